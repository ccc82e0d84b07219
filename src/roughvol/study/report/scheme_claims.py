"""The paper's claims about the three schemes: their samples, their prices and their speed."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from roughvol.study.report.verdicts import Finding, agreement, count, critical

Published = Mapping[str, Sequence[float]]
Findings = Iterator[tuple[str, Finding]]

SCHEMES = ["cholesky", "hybrid", "rdonsker"]
SMILE_TOLERANCE = 0.1  # Volatility points. The paper gives none.
_TIMED = "one timing a point"


def tables(scores: pd.DataFrame, published: Published) -> Findings:
    for number in (1, 2, 3):
        cells = scores[scores["steps"] == published[f"table{number}-published"][0]]
        for other in ("published", "theory"):
            z = cells[[f"z_{other}", f"z_variance_{other}"]].stack().dropna()
            yield f"table{number}-{other}", agreement(z, "cells")
    keys = ["steps", "hurst", "q"]
    exact = scores["scheme"] == "cholesky"
    pairs = scores[~exact].merge(scores[exact], on=keys, suffixes=("", "_exact"))
    z = (pairs["z_theory"] - pairs["z_theory_exact"]) / np.sqrt(2)
    yield "equal-quality", agreement(z, "differences from Cholesky")


def pricing(grid_error: pd.DataFrame) -> Findings:
    """A scheme fails if, on the finest grid, an error is past the tolerance beyond doubt."""
    finest = grid_error[grid_error["steps"] == grid_error["steps"].max()]
    finest = finest[finest["scheme"].isin(SCHEMES)]
    error = finest["error"].abs()
    close = error - critical(len(finest)) * finest["stderr"] <= SMILE_TOLERANCE
    worst = ", ".join(
        f"{name} {e:.2f}" for name, e in error.groupby(finest["scheme"]).max().items()
    )
    text = f"schemes within {SMILE_TOLERANCE} volatility points plus noise; worst errors: {worst}"
    noise = f"standard error up to {finest['stderr'].max():.2g}"
    yield "equal-pricing", count(close.groupby(finest["scheme"]).all(), text, noise)


def speed(runtime: pd.DataFrame, published: Published) -> Findings:
    seconds = runtime.pivot(index=["hurst", "steps", "paths"], columns="method", values="seconds")
    many = seconds[seconds.index.get_level_values("paths") > published["break-even"][0]]
    for form in ("", "-looped"):
        ratio = seconds[f"rdonsker{form}"] / seconds[f"hybrid{form}"]
        text = f"timings; median time {ratio.median():.2f} of hybrid's"
        yield f"rdonsker-speed{form}", count(ratio <= 1, text, _TIMED)
        ratio = many["cholesky"] / many[f"hybrid{form}"]
        text = f"timings; Cholesky takes {ratio.min():.2g} to {ratio.max():.2g} times as long"
        yield f"break-even{form}", count(ratio < 1, text if len(many) else "timings", _TIMED)
