"""What in a series of log variances, with NaN in its gaps, would mislead an estimate of H."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter
from scipy.special import fdtrc

from roughvol.support.validation import Array

# The least size of a moving window's echo, as a correlation and in standard errors. A window's
# changes have a correlation near -1/2 at its length, and near -1/4 if it holds five squared
# returns.
_ECHO, _ECHO_ERRORS = 0.15, 4.0
# The standard errors that the other lags' largest correlation reaches by chance.
_CHANCE_ERRORS = 3.0
_LONGEST_WINDOW = 260  # In days: a year of trading.
# The correlation of successive changes above which a series looks like an average or a price.
# Roughness and noise undo part of each change: at H = 0.3 it is -0.24.
_NOT_UNDONE = -0.15
# The ratio of the largest rises to the largest falls that marks an exponential average, which can
# fall only by its decay. The VIX's ratio is 1.5.
_LOPSIDED = 1.8
# The median daily change in a logarithm below which a series is like a price. An index's is 0.005,
# and the VIX's 0.04.
_PRICE_MOVE = 0.025
_CHANCE = 1e-3  # The significance level of the test for a weekly pattern.
_MATERIAL = 0.02  # The least share of the mean squared daily change that a pattern must explain.
_FEWEST_WEEKS = 20
# An outlier's least change, in median changes and as a factor on the variance. The first is eight
# standard deviations of a normal change, and the second spares a calm series' busy day.
_OUTLIER_MEDIANS, _OUTLIER_FACTOR = 12.0, 100.0
_NEIGHBOURS = 10  # The days on each side whose median is a value's usual level.
# The share of the surrounding days' variance below which a weekday is a few hours' trading. Sunday
# evenings of real currencies and indices have 2% to 12%, and the weekends of coins 45% or more.
_SHORT_DAY = 0.2
# How far the 5% quantile of the log variance lies below its local median, at least, in a series of
# squared returns: outright, and as a multiple of how far the 95% quantile lies above. The logarithm
# of a squared normal has 4.8 and 2.2, and that of its absolute value 2.4 and 2.2.
_DEEP_FALL, _DEEPER_THAN_RISE = 1.8, 1.3


def weekly_pattern(logs: Array, length: int) -> Array | None:
    """How far each day of a week of that `length` lies from the week's mean, if that is no chance.

    The test is Hotelling's, on the weeks that have no gap. The first entry is that of `logs[0]`.
    """
    weeks = logs[: len(logs) // length * length].reshape(-1, length)
    weeks = weeks[np.isfinite(weeks).all(axis=1)]
    if (count := len(weeks)) < _FEWEST_WEEKS:
        return None
    offsets = weeks - weeks.mean(axis=1, keepdims=True)
    pattern, free = offsets.mean(axis=0), length - 1  # The offsets add up to 0.
    distance = pattern[1:] @ np.linalg.pinv(np.cov(offsets[:, 1:].T)) @ pattern[1:]
    chance = fdtrc(free, count - free, count * distance * (count - free) / (free * (count - 1)))
    is_material = 2 * pattern.var() > _MATERIAL * np.nanmean(np.diff(logs) ** 2)
    return pattern if chance < _CHANCE and is_material else None


def moving_window(logs: Array) -> int | None:
    """The length of the window, if each change is undone that many values later."""
    changes = _changes(logs)
    lags = np.arange(1, min(len(changes) // 3, _LONGEST_WINDOW) + 1)
    correlations = np.array([_correlation(changes, lag) for lag in lags.tolist()])
    window, echo = int(lags[correlations.argmin()]), -correlations.min()
    # Noise and roughness undo a change on the next day, and a weekly pattern does so every week.
    rival, error = -correlations[np.abs(lags - window) > 2].min(), len(changes) ** -0.5
    is_alone = rival < max(echo / 2, _CHANCE_ERRORS * error)
    return window if window > 2 and is_alone and echo > max(_ECHO, _ECHO_ERRORS * error) else None


def is_exponential_average(logs: Array) -> bool:
    """Whether the series jumps up and decays, as RiskMetrics' and GARCH's variances do."""
    changes = _changes(logs)
    fall, rise = np.quantile(changes, [0.01, 0.99])
    return bool(rise > -_LOPSIDED * fall and _correlation(changes, 1) > _NOT_UNDONE)


def is_like_a_price(logs: Array) -> bool:
    """Whether the volatility moves as little as a price does, and undoes as little of each move."""
    changes = _changes(logs) / 2
    return bool(np.median(np.abs(changes)) < _PRICE_MOVE and _correlation(changes, 1) > _NOT_UNDONE)


def is_short_day(logs: Array, is_that_day: NDArray[np.bool_]) -> bool:
    """Whether the values of one weekday lie far below those of the days around them."""
    return bool(np.median(_off_level(logs)[is_that_day]) < np.log(_SHORT_DAY))


def is_like_squared_returns(logs: Array) -> bool:
    """Whether many single days fall far below the rest, as those with a return near 0 do."""
    low, high = np.quantile(_off_level(logs[np.isfinite(logs)]), [0.05, 0.95])
    return bool(-low > max(_DEEP_FALL, _DEEPER_THAN_RISE * high))


def outliers(logs: Array) -> tuple[NDArray[np.intp], Array]:
    """The positions of the values that look like faults, and the jump to or from each."""
    days = np.flatnonzero(np.isfinite(logs))
    values = logs[days]
    changes = np.diff(values)
    sizes = np.abs(changes) / np.sqrt(np.diff(days))  # Across a gap, as for a random walk.
    limit = max(_OUTLIER_MEDIANS * np.median(sizes[sizes > 0]), np.log(_OUTLIER_FACTOR))
    jumps: dict[int, float] = {}
    for i in np.flatnonzero(sizes > limit).tolist():
        level = np.median(values[max(i - _NEIGHBOURS, 0) : i + _NEIGHBOURS + 1])
        is_later = abs(values[i + 1] - level) >= abs(values[i] - level)
        jumps.setdefault(i + int(is_later), changes[i] if is_later else -changes[i])
    return days[list(jumps)], np.array(list(jumps.values()))


def _off_level(values: Array) -> Array:
    return values - median_filter(values, 2 * _NEIGHBOURS + 1)


def _changes(logs: Array) -> Array:
    return np.diff(logs[np.isfinite(logs)])


def _correlation(changes: Array, lag: int) -> float:
    changes = changes - changes.mean()
    return float(changes[lag:] @ changes[:-lag] / (changes @ changes))
