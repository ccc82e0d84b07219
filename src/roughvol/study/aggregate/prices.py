"""Statistics over batches of prices, for the paper's figures."""

import numpy as np
import pandas as pd

CELL = ["draw", "alpha", "strike"]
PARAMETERS = ["v0", "eta", "rho", "hurst", "rate", "maturity"]


def gather(raw: pd.DataFrame) -> pd.DataFrame:
    """Shards that need only be put together."""
    return raw


def boxes(raw: pd.DataFrame, shown: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The batches that the figures show, and statistics of all batches.

    `reduction` is Var(standard) / Var(estimator). Its 95% range at `shown` batches, which is the
    paper's noise, and its standard error come from a bootstrap over the batches.
    """
    rng, rows = np.random.default_rng(0), []
    for (case, strike), cell in raw.groupby(["case", "strike"]):
        wide = cell.pivot(index="batch", columns="estimator", values="price")
        base, picks = wide["standard"].to_numpy(), rng.integers(len(wide), size=(2000, len(wide)))
        for estimator, batches in cell.groupby("estimator"):
            prices = wide[estimator].to_numpy()
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                full, few = (
                    base[p].var(axis=1) / prices[p].var(axis=1) for p in (picks, picks[:, :shown])
                )
                row = {
                    "mean": prices.mean(),
                    "median": np.median(prices),
                    "std": prices.std(ddof=1),
                    "negative_share": np.mean(prices < 0),
                    "replaced_share": batches["replaced"].mean(),
                    "reduction": base.var() / prices.var(),
                    "reduction_stderr": full.std(),
                    "reduction_low": np.quantile(few, 0.025, method="lower"),
                    "reduction_high": np.quantile(few, 0.975, method="higher"),
                }
            rows.append({"case": case, "strike": strike, "estimator": estimator} | row)
    return raw[raw["batch"] < shown], pd.DataFrame(rows)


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
