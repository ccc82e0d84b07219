"""results/claims.csv: each published claim beside our finding."""

from itertools import chain
from typing import Any

import pandas as pd

from roughvol.study.report import case_claims, scheme_claims, sweep_claims
from roughvol.study.report.published import large_enough, values_of
from roughvol.study.report.verdicts import DEPENDS, INCONCLUSIVE

COLUMNS = "id claim published reproduced uncertainty verdict rule rests_on source headline".split()
TOO_SMALL = "too small"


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
    sensitivity: pd.DataFrame,
    config: dict[str, Any],
) -> pd.DataFrame:
    """The verdict at our assumed settings, unless `sensitivity` has a setting that flips it.

    A claim is inconclusive, whatever was found, if the run is smaller than the claim `needs`.
    """
    claims, values = published.fillna("").set_index("id"), values_of(published)
    findings = dict(
        chain(
            scheme_claims.tables(scores),
            scheme_claims.moments(moments),
            scheme_claims.path_moments(paths, config["paths"]["paths"]),
            scheme_claims.pricing(grid_error, config["grid_error"]["maturity"]),
            scheme_claims.speed(runtime, values),
            case_claims.boxes(boxes, values, config["boxes"]["batches"]),
            case_claims.paths_needed(sizes, values),
            case_claims.sample_size(sizes, values),
            sweep_claims.everything(sweep, values),
        )
    )
    table = claims.join(pd.DataFrame([findings[name] for name in claims.index], claims.index))
    table.loc[table.index.isin(sensitivity.loc[sensitivity["flips"], "id"]), "verdict"] = DEPENDS
    small = [not large_enough(needs, config) for needs in table["needs"]]
    table.loc[small, ["rule", "verdict"]] = TOO_SMALL, INCONCLUSIVE
    return table.reset_index()[COLUMNS]
