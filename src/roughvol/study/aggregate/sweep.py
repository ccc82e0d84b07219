"""Figures 6 to 9 and 11: statistics of each cell of the sweep."""

import numpy as np
import pandas as pd

CELL = ["draw", "alpha", "strike"]
PARAMETERS = ["v0", "eta", "rho", "hurst", "rate", "maturity"]


def cell_statistics(raw: pd.DataFrame) -> pd.DataFrame:
    """For each cell and estimator: the mean, variance and coefficient of variation of the batches.

    `variance_factor` is the variance over standard's, and `relative_error` the distance from
    standard's mean over that mean. They are inf or NaN where every standard payoff was 0.
    """
    keys = [*CELL, *PARAMETERS]
    cells = raw.groupby([*keys, "estimator"])["price"]
    cells = cells.agg(mean="mean", variance="var", lowest="min").reset_index()
    base = cells[cells["estimator"] == "standard"].set_index(CELL)[["mean", "variance"]]
    base = cells[CELL].join(base, on=CELL)
    return cells.assign(
        variation=np.sqrt(cells["variance"]) / cells["mean"],
        variance_factor=cells["variance"] / base["variance"],
        relative_error=(cells["mean"] - base["mean"]).abs() / base["mean"],
    )
