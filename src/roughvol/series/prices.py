"""Each day's variance from bars of prices, and the size of the noise in its logarithm.

The estimates from a day's range are those of Parkinson (1980) and of Garman and Klass (1980).
"""

import functools
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri, polygamma

from roughvol.support.messages import warn
from roughvol.support.validation import Array

# The variance of the logarithm of each estimate, as a polynomial in the share of days that close at
# their high or low. That share rises as trades get fewer, and so does the noise. Both were fitted
# to random walks of 13 to 2,000 steps a day.
_GARMAN_KLASS_NOISE, _PARKINSON_NOISE = (0.255, 0.52, 0.71), (0.324, 0.55, 0.43)
_USUAL_SHARE, _LARGEST_SHARE = 0.057, 0.31  # That share for walks of 390 steps a day, and of 13.
_UNRELIABLE = 0.1  # The share of wrong opens or closes, or of repeated bars, that discredits all.
_ROUNDING = 1e-6  # The relative error of a price that was adjusted for dividends.
_FINEST = "5min"  # The shortest return. A shorter one is mostly the bounce between bid and ask.
# The fewest returns a day whose sum of squares is less noisy than its range.
_RETURNS_FOR_RANGE = 8
_FEWEST_RETURNS = 4
_SPREADS = np.linspace(0, 2.5, 11)  # Standard deviations of the log variance within a day.
_DRAWS = 500_000  # The normals that measure the noise, to within a few percent.
_WHOLE_DAY = 0.75  # The share of the usual number of returns below which a day is a gap.
_NIGHT = 4  # The shortest pause that ends a day, in hours. That of futures is no clear end.
_STRAY = 0.1  # The bars that make an hour part of the session, as a share of the busiest hour's.


class Measured(NamedTuple):
    variances: pd.Series
    noise: float  # The variance of the error in a day's log variance.
    method: str


def daily_variances(name: str, bars: pd.DataFrame) -> Measured:
    """From `bars` with some of open, high, low and close, by their times if those are known."""
    if count := int((bars <= 0).drop(columns="open", errors="ignore").any(axis=1).sum()):
        warn(f"{name}: {count:,} bars have a price of 0 or less, which counts as missing")
    bars = bars.where(bars > 0)
    has_range = {"high", "low"} <= set(bars)
    if isinstance(bars.index, pd.DatetimeIndex) and _is_within_days(bars.index):
        bars = _by_session(name, _in_order(name, bars))
        if "close" in bars:
            returns = _returns(bars)
            usual = returns.groupby(level=0).size().median()
            if usual >= (_RETURNS_FOR_RANGE if has_range else _FEWEST_RETURNS):
                return _from_returns(name, returns, usual)
        ends = {"open": "first", "high": "max", "low": "min", "close": "last"}
        bars = bars.groupby(bars.index.normalize()).agg({n: ends[n] for n in bars})
    elif isinstance(bars.index, pd.DatetimeIndex) and has_range:
        bars = _once_a_day(name, bars)
    if not has_range:
        raise ValueError(
            f"{name} has no highs and lows, and too few prices within each day. H cannot be had "
            "from daily prices alone, as one return says almost nothing of its day's variance"
        )
    return _from_ranges(name, bars)


def _is_within_days(times: pd.DatetimeIndex) -> bool:
    return times.nunique() > 1.5 * times.normalize().nunique()


def _once_a_day(name: str, bars: pd.DataFrame) -> pd.DataFrame:
    """Of a day that was saved twice while it traded, the later bar, whose range is the wider."""
    days, ranges = bars.index.normalize(), (bars["high"] - bars["low"]).to_numpy()
    differing = bars.set_axis(days).reset_index().drop_duplicates().iloc[:, 0].duplicated()
    if not 0 < differing.mean() <= _UNRELIABLE:
        return bars
    order = np.lexsort((-np.arange(len(bars)), -ranges))
    is_spare = days[order].duplicated()[np.argsort(order)]
    warn(
        f"{name}: {is_spare.sum():,} bars repeat a day, from {days[is_spare].min():%Y-%m-%d} on. "
        "Each day's bar with the widest range is read"
    )
    return bars[~is_spare]


def _in_order(name: str, bars: pd.DataFrame) -> pd.DataFrame:
    repeats = bars.index.duplicated()
    if repeats.mean() > _UNRELIABLE:
        raise ValueError(
            f"{name} has several bars for {bars.index[repeats][0]}: give those of one underlying"
        )
    if repeats.any():
        warn(f"{name}: {repeats.sum():,} bars have the time of an earlier one, and are left out")
    return bars[~repeats].sort_index()


def _by_session(name: str, bars: pd.DataFrame) -> pd.DataFrame:
    """`bars` on a clock whose midnight lies in the market's night, as Sydney's does not in UTC.

    A day that held parts of two sessions would average their variances, which raises H.
    """
    counts = np.bincount(bars.index.hour)
    hours = np.flatnonzero(counts >= _STRAY * counts.max())
    pauses = np.diff(hours, append=hours[0] + 24)  # The last is that over midnight.
    longest = pauses.argmax()
    if pauses[longest] <= max(_NIGHT, 2 * pauses[-1]):
        return bars
    start = int(hours[longest] + pauses[longest] // 2)
    warn(f"{name}: trading runs over midnight, so each day is taken to start at {start:02}:00")
    shift = -start if start <= 12 else 24 - start
    return bars.set_axis(bars.index + pd.Timedelta(hours=shift))


def _returns(bars: pd.DataFrame) -> pd.Series:
    """The log returns within each day, by day. The night between two days has none."""
    bars = bars.dropna(subset="close")
    ends = {name: end for name, end in (("open", "first"), ("close", "last")) if name in bars}
    logs = np.log(bars.groupby(bars.index.floor(_FINEST)).agg(ends))
    logs.index = logs.index.normalize()
    before = logs["close"].groupby(level=0).shift().to_numpy()
    if "open" in logs:
        before = np.where(np.isnan(before), logs["open"], before)
    return (logs["close"] - before).dropna()


def _from_returns(name: str, returns: pd.Series, usual: float) -> Measured:
    squares = (returns**2).groupby(level=0)
    is_whole = squares.size() >= _WHOLE_DAY * usual
    if short := int((~is_whole).sum()):
        warn(
            f"{name}: {short:,} days have far fewer than the usual {usual:g} returns, and are gaps"
        )
    variances = squares.sum().where(is_whole)
    ratio = ((returns**4).groupby(level=0).sum() / variances.where(variances > 0) ** 2).mean()
    noise = _noise_of_sum(round(usual), ratio)
    return Measured(variances, noise, f"the sum of its {usual:.0f} squared returns")


def _noise_of_sum(count: int, ratio: float) -> float:
    """The variance of the logarithm of a sum of so many squared returns.

    `ratio` is the mean of their fourth powers' sum over the square of that sum. Normal returns of
    one variance have the ratio 3 / (count + 2), and the noise trigamma(count / 2). A busy opening
    or a jump raises both. How far is taken from returns whose variances are spread lognormally.
    """
    excess = np.interp(ratio * (count + 2) / 3, *_growth_with_spread(count))
    return float(excess * polygamma(1, count / 2))


@functools.cache
def _growth_with_spread(count: int) -> tuple[Array, Array]:
    """The ratio and the noise of `_noise_of_sum` at each of _SPREADS, over those at none."""
    squares = np.random.default_rng(0).standard_normal((_DRAWS // count, count)) ** 2
    ratios, noises = np.zeros((2, len(_SPREADS)))
    for i, spread in enumerate(_SPREADS):
        weights = np.exp(spread * ndtri((np.arange(count) + 0.5) / count))
        sums = squares @ weights
        ratios[i], noises[i] = np.mean(squares**2 @ weights**2 / sums**2), np.log(sums).var()
    return ratios / ratios[0], noises / noises[0]


def _from_ranges(name: str, bars: pd.DataFrame) -> Measured:
    logs = np.log(bars.reindex(columns=["open", "high", "low", "close"]))
    first, high, low, last = logs.to_numpy().T
    moves = high > low
    if not moves.any():
        raise ValueError(f"{name} has no day with a high above its low, so it shows no variance")
    if still := int(np.sum(high <= low)):
        warn(f"{name}: {still:,} days have no high above their low, and are gaps")

    def is_reliable(is_wrong: np.ndarray) -> bool:
        return bool(np.mean(is_wrong[moves]) < _UNRELIABLE)

    bad_open, bad_close = (~((x > low - _ROUNDING) & (x < high + _ROUNDING)) for x in (first, last))
    share = _USUAL_SHARE
    if is_reliable(bad_close):
        at_an_end = np.minimum(high - last, last - low) < _ROUNDING
        share = float(np.mean(at_an_end[moves & ~bad_close]))
    if share > _LARGEST_SHARE:
        warn(
            f"{name}: {share:.0%} of the days close at their high or low, as with very few trades. "
            "Their noise may be larger than is taken off, and H then too low"
        )
    variances = (high - low) ** 2 / (4 * np.log(2))
    noise, method = _PARKINSON_NOISE, "Parkinson's estimate, from its high and low"
    # Old histories of an index copy the close into the open.
    if is_reliable(bad_open | bad_close | (first == last)):
        better = (high - low) ** 2 / 2 - (2 * np.log(2) - 1) * (last - first) ** 2
        variances = np.where(bad_open | bad_close, variances, better)
        noise = _GARMAN_KLASS_NOISE
        method = "Garman and Klass's estimate, from its open, high, low and close"
    size = np.polynomial.polynomial.polyval(min(share, _LARGEST_SHARE), noise)
    return Measured(pd.Series(np.where(moves, variances, np.nan), bars.index), float(size), method)
