"""The paper's claims about its random parameter sets: Figures 6 to 9 and 11, and the conclusion."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from roughvol.study.report.scheme_claims import Findings, Published
from roughvol.study.report.verdicts import LEVEL, Interval, about, above, count, figure
from roughvol.validation import Array

NEAR_ZERO = 0.2  # Our reading of "rho near 0".
_RESAMPLES = 1000


def bootstrap(
    values: pd.Series,
    draws: pd.Series,
    statistic: Callable[[Array], float] = np.mean,
    split: pd.Series | None = None,
) -> Interval:
    """A statistic of the finite values; with `split`, where it is true less where it is false.

    Whole draws are resampled, because the cells of a draw share their parameters and paths.
    """
    values = values[np.isfinite(values)]
    x, groups = values.to_numpy(float), pd.factorize(draws[values.index])[0]
    side = None if split is None else split[values.index].to_numpy()
    if not x.size:
        return Interval(np.nan, np.nan, np.nan)

    def of(rows: np.ndarray) -> float:
        if side is None:
            return statistic(x[rows])
        first, second = x[rows[side[rows]]], x[rows[~side[rows]]]
        return statistic(first) - statistic(second) if first.size and second.size else np.nan

    rng, rows, size = np.random.default_rng(0), np.arange(x.size), groups.max() + 1
    times = rng.multinomial(size, np.full(size, 1 / size), _RESAMPLES)
    resampled = [of(np.repeat(rows, each[groups])) for each in times]
    return Interval(of(rows), *np.quantile(resampled, [LEVEL / 2, 1 - LEVEL / 2]))


def stability(sweep: pd.DataFrame, published: Published) -> Findings:
    turbo = sweep[sweep["estimator"] == "turbo"]
    draws, positive, factor = turbo["draw"], turbo["rho"] > 0, turbo["variance_factor"]
    rises = 100.0 * (factor.dropna() > 1).reindex(turbo.index).astype(float)
    share = bootstrap(rises[positive], draws)
    yield "variance-rises", above(share, published["variance-rises"][0], "{} of cells", "%")
    share = bootstrap(100 - rises[~positive], draws)
    yield "variance-falls", above(share, 50, "{} of cells", "%")
    for name, split in (
        ("unstable-eta", turbo["eta"] > published["unstable-eta"][0]),
        ("unstable-alpha", turbo["alpha"] == 0),
    ):
        text = f"variance rises in {rises[split].mean():.1f}% of cells against "
        text += f"{rises[~split].mean():.1f}%: {{}} points more"
        yield name, above(bootstrap(rises, draws, split=split), 0, text)
    gap = bootstrap(100 * turbo["relative_error"], draws, np.median, positive)
    yield "bias-gap", above(gap, 0, "the median gap is {} percentage points larger")


def negative_prices(sweep: pd.DataFrame) -> Findings:
    """The paper sees a negative price where the mean of a cell's batches is negative."""
    negative = sweep[(sweep["estimator"] == "turbo") & (sweep["mean"] < 0)]
    yield "negative-otm", count(negative["strike"] > 1, "negative mean prices have K > 1")
    near = bootstrap(100.0 * (negative["rho"].abs() <= NEAR_ZERO), negative["draw"])
    yield "negative-near-zero", above(near, 50, f"{{}} have |ρ| ≤ {NEAR_ZERO}", "%")
    lowest = sweep.loc[sweep["estimator"] == "modified-turbo", "lowest"]
    yield "none-negative", count(lowest >= 0, "cells have no negative price in any batch")


def summary(sweep: pd.DataFrame, published: Published) -> Findings:
    fold, rho = published["mean-reduction"]
    cells = sweep[(sweep["estimator"] == "modified-turbo") & (sweep["rho"] < rho)]
    factor = cells["variance_factor"]
    factor = factor[np.isfinite(factor) & (factor > 0)]
    text = f"{{}}; the median is {figure((1 / factor).median())}"
    yield "mean-reduction", about(bootstrap(1 / factor, cells["draw"]), fold, text)
    inverse = bootstrap(factor, cells["draw"], lambda x: 1 / x.mean())
    yield "mean-factor", about(inverse, fold, "{}")
    percent = 100 * cells["variation"]
    mean, median = bootstrap(percent, cells["draw"]), bootstrap(percent, cells["draw"], np.median)
    yield "variation-mean", about(mean, published["variation-mean"][0], "{}", "%")
    text = f"{{}}, which is {median.estimate / 100:.2g} as a fraction"
    yield "variation-median", about(median, published["variation-median"][0], text, "%")
