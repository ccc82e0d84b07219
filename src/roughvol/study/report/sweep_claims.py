"""The paper's claims about its random parameter sets: Figures 6 to 9 and 11, and the conclusion."""

import numpy as np
import pandas as pd

from roughvol.study.aggregate.sweep import CELL
from roughvol.study.report.bootstrap import bootstrap, median
from roughvol.study.report.verdicts import (
    Findings,
    Interval,
    Published,
    about,
    above,
    count,
    figure,
)

# Our readings of the paper's words.
NEAR_ZERO = 0.2  # "rho near 0"
OUTLIER = 1  # A coefficient of variation above this: the noise exceeds the price.
SMALL_V0 = 0.1  # "v0 near 0"
MOST = 50  # Percent.


def everything(sweep: pd.DataFrame, published: Published) -> Findings:
    yield from stability(sweep, published)
    yield from bias(sweep)
    yield from negative_prices(sweep, published)
    yield from outliers(sweep)
    yield from summary(sweep, published)


def stability(sweep: pd.DataFrame, published: Published) -> Findings:
    turbo = _cells(sweep, "turbo").dropna(subset="variance_factor")
    draws, positive = turbo["draw"], turbo["rho"] > 0
    rises = 100.0 * (turbo["variance_factor"] > 1)
    share = bootstrap(100 - rises[~positive], draws)
    yield (
        "variance-falls",
        above(share, MOST, "It does so for {} of such prices in our sweep.", "%"),
    )
    share, least = bootstrap(rises[positive], draws), published["variance-rises"][0]
    yield "variance-rises", above(share, least, "It does so for {} of such prices.", "%")
    for name, split in (
        ("unstable-eta", turbo["eta"] > published["unstable-eta"][0]),
        ("unstable-alpha", turbo["alpha"] == 0),
    ):
        text = (
            f"It raises the variance of {figure(rises[split].mean())}% of those prices and "
            f"{figure(rises[~split].mean())}% of the others, a difference of {{}} points."
        )
        yield name, above(bootstrap(rises, draws, split=split), 0, text)


def bias(sweep: pd.DataFrame) -> Findings:
    """The paper's measure of bias is the distance from standard's mean, relative to that mean."""
    for name, estimator in (("bias", "turbo"), ("bias-modified", "modified-turbo")):
        cells = _cells(sweep, estimator)
        gap, positive = 100 * cells["relative_error"], cells["rho"] > 0
        there, elsewhere = (_median(gap[side]) for side in (positive, ~positive))
        text = (
            f"Its median distance from plain Monte Carlo is {there}% of the price there, "
            f"against {elsewhere}% for ρ < 0: {{}} points more."
        )
        yield name, above(bootstrap(gap, cells["draw"], median, positive), 0, text)
    cells = _cells(sweep, "turbo").query("rho > 0")
    gap, rfsv = 100 * cells["relative_error"], cells["alpha"] == 0
    there, elsewhere = _median(gap[rfsv]), _median(gap[~rfsv])
    text = f"That distance is {there}% at α = 0, against {elsewhere}% otherwise: {{}} points more."
    yield "bias-alpha", above(bootstrap(gap, cells["draw"], median, rfsv), 0, text)


def negative_prices(sweep: pd.DataFrame, published: Published) -> Findings:
    """The paper sees a negative price where the mean of a cell's batches is negative."""
    negative = _cells(sweep, "turbo").query("mean < 0")
    text = "{} negative mean prices have a strike above the spot."
    yield "negative-otm", count(negative["strike"] > 1, text)
    eta = published["negative-low-eta"][0]
    for name, there, where in (
        ("negative-near-zero", negative["rho"].abs() <= NEAR_ZERO, f"|ρ| ≤ {NEAR_ZERO}"),
        ("negative-low-eta", negative["eta"] < eta, f"η < {eta:g}"),
    ):
        share = bootstrap(100.0 * there, negative["draw"])
        yield name, above(share, MOST, f"{{}} of them have {where}.", "%")


def outliers(sweep: pd.DataFrame) -> Findings:
    before = _cells(sweep, "turbo")[[*CELL, "variation"]]
    cells = _cells(sweep, "modified-turbo").merge(before, on=CELL, suffixes=("", "_before"))
    was, still = cells["variation_before"] > OUTLIER, cells["variation"] > OUTLIER
    text = f"It mends {{}} of the {was.sum():,} prices whose noise exceeds their positive mean."
    share = bootstrap(100.0 * ~still[was], cells["draw"])
    yield "outliers-removed", above(share, MOST, text, "%")
    text = f"{{}} of the {still.sum():,} such prices under the guard have v₀ ≤ {SMALL_V0}."
    share = bootstrap(100.0 * (cells["v0"][still] <= SMALL_V0), cells["draw"])
    yield "outliers-small-v0", above(share, MOST, text, "%")


def summary(sweep: pd.DataFrame, published: Published) -> Findings:
    """The paper defines the ratio as turbo's variance over standard's, so that is averaged."""
    fold, rho = published["mean-reduction"]
    cells = _cells(sweep, "modified-turbo")
    cells = cells[cells["rho"] < rho]
    ratio = cells["variance_factor"]
    ratio = ratio[np.isfinite(ratio) & (ratio > 0)]
    average = bootstrap(ratio, cells["draw"])
    times = Interval(1 / average.estimate, 1 / average.high, 1 / average.low)
    text = (
        f"The mean ratio cuts the variance {{}} times, and the median {_median(1 / ratio)} times."
    )
    yield "mean-reduction", about(times, fold, text)
    mean = bootstrap(100 * cells["variation"], cells["draw"])
    yield "variation-mean", about(mean, published["variation-mean"][0], "It is {}.", "%")
    middle = bootstrap(100 * cells["variation"], cells["draw"], median)
    text = "It is {}. We read the printed figure as a fraction, and so as 0.5%."
    yield "variation-median", about(middle, published["variation-median"][0], text, "%")


def _cells(sweep: pd.DataFrame, estimator: str) -> pd.DataFrame:
    return sweep[sweep["estimator"] == estimator]


def _median(values: pd.Series) -> str:
    return figure(values[np.isfinite(values)].median())
