"""results/claims.csv: each published claim beside our finding."""

from itertools import chain
from typing import Any

import pandas as pd

from roughvol.study.aggregate.auto_sweep import with_references
from roughvol.study.report import (
    case_claims,
    model_claims,
    scheme_claims,
    speed_claims,
    sweep_claims,
)
from roughvol.study.report.published import large_enough, values_of
from roughvol.study.report.sensitivity import ASSUMED
from roughvol.study.report.verdicts import (
    BY_REFERENCE,
    DEPENDS,
    INCONCLUSIVE,
    NOT_REPRODUCED,
    ONE_CASE,
    PARTLY,
    REPRODUCED,
    listed,
)

COLUMNS = (
    "id claim published reproduced uncertainty verdict rule rests_on source headline measure"
).split()
TOO_SMALL = "too small"
_OUTCOMES = {
    REPRODUCED: "holds in",
    PARTLY: "partly holds in",
    BY_REFERENCE: "depends on the reference in",
    NOT_REPRODUCED: "fails in",
    INCONCLUSIVE: "is undecided in",
}
_SETTINGS = {
    "sweep": "parts of the sweep",
    "boxes": "choices of maturity and rate",
    "sample_size": "spots",
    "grid_error": "other tolerances",
}


def check(
    published: pd.DataFrame,
    scores: pd.DataFrame,
    moments: pd.DataFrame,
    paths: pd.DataFrame,
    grid_error: pd.DataFrame,
    runtime: pd.DataFrame,
    boxes: pd.DataFrame,
    sizes: pd.DataFrame,
    sweep: pd.DataFrame,
    auto_sweep: pd.DataFrame,
    other_schemes: pd.DataFrame,
    other_models: pd.DataFrame,
    sensitivity: pd.DataFrame,
    config: dict[str, Any],
) -> pd.DataFrame:
    """The verdict at our assumed settings, unless `sensitivity` has a setting that flips it.

    A claim is inconclusive, whatever was found, if the run is smaller than the claim `needs`.
    """
    claims, values = published.fillna("").set_index("id"), values_of(published)
    cells = with_references(sweep, auto_sweep)
    findings = dict(
        chain(
            scheme_claims.tables(scores),
            scheme_claims.moments(moments),
            scheme_claims.path_moments(paths, config["paths"]["paths"]),
            scheme_claims.accuracy(grid_error, config["grid_error"]["maturity"]),
            scheme_claims.failures_alike(other_schemes),
            speed_claims.speed(runtime, values),
            speed_claims.best_pair(runtime, other_schemes),
            case_claims.boxes(boxes, values, config["boxes"]["batches"]),
            case_claims.paths_needed(sizes, values),
            case_claims.sample_size(sizes, values),
            sweep_claims.everything(cells, values, config["sweep"]["batches"]),
            model_claims.similar(other_models),
        )
    )
    table = claims.join(pd.DataFrame([findings[name] for name in claims.index], claims.index))
    table = across_settings(table, sensitivity)
    small = [not large_enough(needs, config) for needs in table["needs"]]
    table.loc[small, ["rule", "verdict"]] = TOO_SMALL, INCONCLUSIVE
    return table.reset_index()[COLUMNS]


def across_settings(table: pd.DataFrame, sensitivity: pd.DataFrame) -> pd.DataFrame:
    """A verdict that a setting flips depends on it. One case of a failure, in any, proves it.

    A claim that holds in no setting depends on none. It gets the kinder of its verdicts, since
    any of the settings may be the paper's. One that depends on the reference stays so.
    """
    table = table.copy()
    others = sensitivity[sensitivity["setting"] != ASSUMED]
    for name, rows in others.groupby("id"):
        assumed = table.loc[name, "verdict"]
        seen = {assumed, *rows["verdict"]}
        if table.loc[name, "rule"] == ONE_CASE:
            verdict = REPRODUCED if REPRODUCED in seen else assumed
        elif not rows["flips"].any():
            if len(seen) == 1 or table.loc[name, "rule"] != "count":
                continue  # An interval is wider on a part of the sweep, which is no news.
            verdict = assumed
        elif assumed == BY_REFERENCE:
            verdict = assumed
        elif REPRODUCED in seen:
            verdict = DEPENDS
        else:
            verdict = PARTLY if PARTLY in seen else INCONCLUSIVE
        table.loc[name, "verdict"] = verdict
        table.loc[name, "reproduced"] += f" {_tally(rows)}"
    return table


def _tally(rows: pd.DataFrame) -> str:
    counts, settings = rows["verdict"].value_counts(), _SETTINGS[rows["experiment"].iloc[0]]
    parts = [f"{words} {counts[key]}" for key, words in _OUTCOMES.items() if key in counts]
    return f"We also tried {len(rows)} {settings}: the paper's claim {listed(parts)}."
