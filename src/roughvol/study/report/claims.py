"""results/claims.csv: each published claim beside our finding."""

from itertools import chain
from typing import Any

import pandas as pd

from roughvol.study.report import case_claims, scheme_claims, sweep_claims
from roughvol.study.report.verdicts import INCONCLUSIVE

COLUMNS = ["id", "claim", "published", "reproduced", "uncertainty", "verdict"]
TOO_SMALL = "too small"


def check(
    published: pd.DataFrame,
    scores: pd.DataFrame,
    grid_error: pd.DataFrame,
    runtime: pd.DataFrame,
    boxes: pd.DataFrame,
    bias: pd.DataFrame,
    sizes: pd.DataFrame,
    sweep: pd.DataFrame,
    config: dict[str, Any],
) -> pd.DataFrame:
    """A claim is inconclusive, whatever was found, if the run is smaller than the claim `needs`."""
    claims = published.fillna("").set_index("id")
    values = {
        name: [float(x) for x in str(text).split()] for name, text in claims["values"].items()
    }
    findings = dict(
        chain(
            scheme_claims.tables(scores, values),
            scheme_claims.pricing(grid_error),
            scheme_claims.speed(runtime, values),
            case_claims.reductions(boxes, values),
            case_claims.failure(boxes, values),
            case_claims.bias(bias),
            case_claims.sample_size(sizes, values),
            sweep_claims.stability(sweep, values),
            sweep_claims.negative_prices(sweep),
            sweep_claims.summary(sweep, values),
        )
    )
    table = claims.join(pd.DataFrame([findings[name] for name in claims.index], claims.index))
    small = [not large_enough(needs, config) for needs in table["needs"]]
    table.loc[small, ["rule", "verdict"]] = TOO_SMALL, INCONCLUSIVE
    return table.reset_index()[[*COLUMNS, "rule", "rests_on", "source"]]


def large_enough(needs: str, config: dict[str, Any]) -> bool:
    """Whether the config meets each "section.key>=number". Of a list, the largest counts."""
    for need in needs.split():
        name, least = need.split(">=")
        section, key = name.split(".")
        value = config[section][key]
        if (max(value) if isinstance(value, list) else value) < float(least):
            return False
    return True
