"""The paper's claims about its random parameter sets: Figures 6 to 9 and 11, and the conclusion."""

import numpy as np
import pandas as pd

from roughvol.study.aggregate.sweep import CELL, PARAMETERS
from roughvol.study.report import bias_claims
from roughvol.study.report.bootstrap import bootstrap, interval, median, resamples
from roughvol.study.report.verdicts import (
    FACTOR,
    Finding,
    Findings,
    Interval,
    Published,
    about,
    above,
    count,
    figure,
    unmeasured,
)
from roughvol.support.validation import Array

# Our readings of the paper's words.
NEAR_ZERO = 0.2  # "rho near 0"
OUTLIER = 1  # A coefficient of variation above this: the noise exceeds the price.
SMALL_V0 = 0.1  # "v0 near 0"
MOST = 50  # Percent.
_BINS = 10  # Enough to follow a bend, and few enough for 50 draws in each.
_SYMBOLS = {"v0": "v₀", "eta": "η", "hurst": "H", "rate": "r", "maturity": "T", "alpha": "α"}


def everything(sweep: pd.DataFrame, published: Published, batches: int) -> Findings:
    """`sweep` has the columns that `with_references` adds."""
    yield from variance(sweep, published)
    yield from stability(sweep, published)
    yield from best_side(sweep)
    yield from main_parameter(sweep)
    yield from negative_prices(sweep, published)
    yield from bias_claims.gap(sweep)
    yield from bias_claims.bias(sweep, batches)
    yield from outliers(sweep)
    yield from regions_to_avoid(sweep, published)
    yield from summary(sweep, published)


def variance(sweep: pd.DataFrame, published: Published) -> Findings:
    """By the paper's own measure, the ratio of two sample variances."""
    turbo, conditional = (
        _cells(sweep, name).dropna(subset="variance_factor") for name in ("turbo", "conditional")
    )
    draws, positive, ratio = turbo["draw"], turbo["rho"] > 0, turbo["variance_factor"]
    text = "For ρ < 0, turbo lowers the variance of {} of the prices that we tried."
    yield "variance-falls", above(bootstrap(100.0 * (ratio[~positive] < 1), draws), MOST, text, "%")
    rises = 100.0 * (ratio > 1)
    seeming = 100 * (conditional.loc[conditional["rho"] > 0, "variance_factor"] > 1).mean()
    text = (
        f"Turbo's sample variance is the higher for {{}} of prices at ρ > 0, and "
        f"{figure(rises[~positive].mean())}% at ρ < 0. But at ρ > 0 so is the conditional "
        f"estimator's for {figure(seeming)}%, though its true variance is never higher."
    )
    yield "variance-rises", _often_noisier(turbo, published, text)


def _often_noisier(turbo: pd.DataFrame, published: Published, text: str = "") -> Finding:
    """The paper's measure of instability: how often turbo's sample variance is the higher."""
    ratio = turbo.loc[turbo["rho"] > 0, "variance_factor"].dropna()
    share = bootstrap(100.0 * (ratio > 1), turbo["draw"])
    return above(share, published["variance-rises"][0], text, "%")


def stability(sweep: pd.DataFrame, published: Published) -> Findings:
    """A price is unstable if turbo has FACTOR times the variance of standard and of conditional.

    Standard alone would not do. It looks steady where it misses the paths that carry the price,
    and conditional, whose true variance is never higher, then looks as unstable as turbo.
    """
    rivals = sweep[sweep["estimator"].isin(["standard", "conditional"])].groupby(CELL)["variance"]
    turbo = _cells(sweep, "turbo").join(rivals.max().rename("rival"), on=CELL)
    unstable = 100.0 * (turbo["variance"] > FACTOR * turbo["rival"])
    eta = published["unstable-eta"][0]
    for name, split, where in (
        ("unstable-positive", turbo["rho"] > 0, "ρ > 0"),
        ("unstable-eta", turbo["eta"] > eta, f"η > {eta:g}"),
        ("unstable-alpha", turbo["alpha"] == 0, "α = 0"),
    ):
        text = (
            f"Turbo clearly raises the variance of "
            f"{figure(unstable[split].mean())}% of the prices at {where}, and of "
            f"{figure(unstable[~split].mean())}% of the others"
        )
        if name == "unstable-positive":
            own = _often_noisier(turbo, published).verdict
            text += (
                "; by the paper's measure, how often turbo's sample variance exceeds plain Monte "
                f"Carlo's, the claim is {own}"
            )
        text += ". The gap is {} points."
        if name == "unstable-positive":
            text += _where_unstable(turbo[split], unstable[split] > 0)
        yield name, above(bootstrap(unstable, turbo["draw"], split=split), 0, text)


def _where_unstable(positive: pd.DataFrame, unstable: pd.Series) -> str:
    lower = 100 * (positive["variance_factor"].dropna() < 1).mean()
    text = f" Even at ρ > 0, turbo lowers the variance of {figure(lower)}% of the prices."
    if positive["lost_mass"].isna().all() or not unstable.any():
        return text
    there = 100.0 * ((positive["lost_mass"] > 0) | (positive["rho"] < NEAR_ZERO))
    return (
        f" Of the unstable prices at ρ > 0, {figure(there[unstable].mean())}% lose mass or have "
        f"ρ < {NEAR_ZERO}, as do {figure(there.mean())}% of all prices there.{text}"
    )


def best_side(sweep: pd.DataFrame) -> Findings:
    turbo = _cells(sweep, "turbo").dropna(subset="variance_factor")
    # Ratios of 0 and infinity have their place in a median.
    log_cut, negative = -np.log(turbo["variance_factor"].clip(1e-300, 1e300)), turbo["rho"] < 0
    there, elsewhere = (figure(np.exp(log_cut[side].median())) for side in (negative, ~negative))
    ratio = Interval(*np.exp(bootstrap(log_cut, turbo["draw"], median, negative)))
    text = (
        f"At the median, turbo cuts the variance {there} times for ρ < 0 and {elsewhere} times "
        "for ρ > 0: a ratio of {}."
    )
    yield "best-negative", above(ratio, 1, text)


def main_parameter(sweep: pd.DataFrame) -> Findings:
    """Which parameter alone explains most of the variance ratio's rank, which no outlier sways."""
    turbo = _cells(sweep, "turbo").dropna(subset="variance_factor")
    if turbo["variance_factor"].nunique() < 2:
        yield "rho-matters-most", unmeasured("above")
        return
    times = resamples(turbo["draw"].nunique())
    shares = {name: _explained(turbo, name, times) for name in [*PARAMETERS, "alpha"]}
    of_rho = shares.pop("rho")
    rival = max(shares, key=lambda name: shares[name][0])
    text = (
        f"ρ explains {figure(of_rho[0])}% of the spread in the variance ratio's rank, and "
        f"{_SYMBOLS[rival]} {figure(shares[rival][0])}%: a lead of {{}} points. The strike, which "
        f"is no parameter of the model, explains {figure(_explained(turbo, 'strike', times)[0])}%."
    )
    lead = of_rho - np.max(list(shares.values()), axis=0)
    yield "rho-matters-most", above(interval(lead, times), 0, text)


def _explained(cells: pd.DataFrame, name: str, times: np.ndarray) -> Array:
    """The percentage of the rank's variance that lies between bins of `name`, in each resample."""
    rank = cells["variance_factor"].rank(pct=True)
    bins = np.ceil(_BINS * cells[name].rank(pct=True))
    by_draw = rank.groupby([cells["draw"], bins]).agg(["sum", "size"]).unstack(fill_value=0)
    sums, sizes = times @ by_draw["sum"].to_numpy(), times @ by_draw["size"].to_numpy()
    of_mean = sums.sum(axis=1) ** 2 / sizes.sum(axis=1)
    between = (sums**2 / np.maximum(sizes, 1)).sum(axis=1) - of_mean
    total = times @ (rank**2).groupby(cells["draw"]).sum().to_numpy() - of_mean
    return 100 * between / np.where(total > 0, total, np.nan)


def negative_prices(sweep: pd.DataFrame, published: Published) -> Findings:
    """The paper sees a negative price where the mean of a cell's batches is negative."""
    negative = _cells(sweep, "turbo").query("mean < 0")
    text = "Of turbo's negative mean prices, {} have a strike above the spot."
    yield "negative-otm", count(negative["strike"] > 1, text)
    eta = published["negative-low-eta"][0]
    for name, there, where in (
        ("negative-near-zero", negative["rho"].abs() <= NEAR_ZERO, f"|ρ| ≤ {NEAR_ZERO}"),
        ("negative-low-eta", negative["eta"] < eta, f"η < {eta:g}"),
    ):
        share = bootstrap(100.0 * there, negative["draw"])
        yield name, above(share, MOST, f"{{}} of the negative prices have {where}.", "%")


def outliers(sweep: pd.DataFrame) -> Findings:
    before = _cells(sweep, "turbo")[[*CELL, "variation"]]
    cells = _cells(sweep, "modified-turbo").merge(before, on=CELL, suffixes=("", "_before"))
    was, still = cells["variation_before"] > OUTLIER, cells["variation"] > OUTLIER
    text = f"The guard mends {{}} of the {was.sum():,} prices whose noise exceeds their mean."
    share = bootstrap(100.0 * ~still[was], cells["draw"])
    yield "outliers-removed", above(share, MOST, text, "%")
    text = f"{{}} of the {still.sum():,} outliers that the guard leaves have v₀ ≤ {SMALL_V0}."
    share = bootstrap(100.0 * (cells["v0"][still] <= SMALL_V0), cells["draw"])
    yield "outliers-small-v0", above(share, MOST, text, "%")


def regions_to_avoid(sweep: pd.DataFrame, published: Published) -> Findings:
    """Judged by the share of higher variances that the paper holds against rho > 0."""
    eta, least = published["avoid-extremes"]
    rho = published["mean-reduction"][1]
    rfsv = sweep.dropna(subset="variance_factor").query("alpha == 0")
    rfsv = rfsv.assign(there=(rfsv["v0"] <= SMALL_V0) | (rfsv["eta"] > eta))
    cells = _cells(rfsv, "modified-turbo")
    there, rises = cells["there"], 100.0 * (cells["variance_factor"] > 1)
    seeming = 100 * (_cells(rfsv, "conditional").query("there")["variance_factor"] > 1).mean()
    text = (
        f"In either region, guarded turbo raises the variance of {{}} of prices, against "
        f"{figure(rises[~there].mean())}% elsewhere. We ask for {least:g}%, as the paper does for "
        f"ρ > 0, but the conditional estimator seems to raise {figure(seeming)}% there too. Within "
        f"the paper's advice of ρ < −{-rho:g}, guarded turbo's share is "
        f"{figure(rises[there & (cells['rho'] < rho)].mean())}%."
    )
    yield "avoid-extremes", above(bootstrap(rises[there], cells["draw"]), least, text, "%")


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
        "Guarded turbo cuts the variance {} times on average, over our ranges of the parameters. "
        f"The median cut is {_median(1 / ratio)} times."
    )
    yield "mean-reduction", about(times, fold, text)
    mean = bootstrap(100 * cells["variation"], cells["draw"])
    text = "Guarded turbo's mean coefficient of variation is {}."
    yield "variation-mean", about(mean, published["variation-mean"][0], text, "%")
    middle = bootstrap(100 * cells["variation"], cells["draw"], median)
    text = "Guarded turbo's median is {}. If the paper meant the fraction 0.005, that is 0.5%."
    yield "variation-median", about(middle, published["variation-median"][0], text, "%")


def _cells(sweep: pd.DataFrame, estimator: str) -> pd.DataFrame:
    return sweep[sweep["estimator"] == estimator]


def _median(values: pd.Series) -> str:
    return figure(values[np.isfinite(values)].median())
