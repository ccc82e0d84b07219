"""The forecast of a daily variance whose logarithm is fractional Brownian motion.

Gatheral, Jaisson and Rosenbaum (arXiv:1410.3394) condition on a continuous past. Here the same law
is conditioned on the days that were seen, so gaps need no filling and H may exceed 1/2.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike

from roughvol.series.daily import DailySeries
from roughvol.series.hurst import HurstEstimate, estimate_from
from roughvol.support.validation import Array, positive_vector

# The past days used. Twice as many lower the error's variance a year ahead by under 1%.
_MEMORY = 1000


def forecast_variance(
    daily_variances: Any,
    days: ArrayLike,
    *,
    quoted: str | None = None,
    max_lag: int | None = None,
    noise: float | None = None,
) -> float | Array:
    """The expected variance of the day that lies `days` trading days after the last value.

    `days` is a number or a list. The result is in the unit of the series, or in its square if that
    holds volatilities. From prices, it is the variance of a day's log return from open to close.
    The other arguments are those of `estimate_hurst`, which gives H and eta.
    Nothing reverts to a mean, so a forecast beyond a few months is too high.

    Returns
    -------
    ndarray
        The expected variance for each of the `days`, shaped (days,).

    Examples
    --------
    >>> import roughvol as rv
    >>> model = rv.Model(v0=0.04, eta=1.5, rho=-0.7, hurst=0.1)
    >>> variances = rv.simulate(model, 10.0, steps=2520, paths=1, rng=1).variance[0]
    >>> rv.forecast_variance(variances, days=[1, 21]).round(3).tolist()
    [0.015, 0.032]
    """
    horizons = positive_vector("days", days)
    series = DailySeries.of(daily_variances, quoted, noise)
    forecast = forecast_from(series, estimate_from(series, max_lag), horizons)
    return forecast if np.ndim(days) else float(forecast[0])


def forecast_from(series: DailySeries, estimate: HurstEstimate, horizons: Array) -> Array:
    if not 0 < estimate.hurst < 1:
        raise ValueError(
            f"the series has H = {estimate.hurst:.3f}, and a forecast needs one in (0, 1)"
        )
    seen = np.flatnonzero(np.isfinite(series.logs))[-_MEMORY:]
    logs, noise = series.adjusted, series.noise
    past, last = (seen[:-1] - seen[-1]).astype(float), logs[seen[-1]]

    def covariance(s: Array, t: Array) -> Array:
        """Of the changes in the log variance from the last day to s and to t."""
        power = 2 * estimate.hurst
        return 2 * estimate.nu**2 * (abs(s) ** power + abs(t) ** power - abs(s - t) ** power)

    # Every change shares the last day's noise, and has its own day's too. With the noise of the day
    # ahead, the forecast is the mean of that day's estimate, which is the mean of its variance.
    with_past = covariance(past[:, None], horizons) + noise
    among_past = covariance(past[:, None], past) + noise * (1 + np.eye(len(past)))
    weights = scipy.linalg.solve(among_past, with_past, assume_a="pos")
    weekday = ((seen[-1] + np.ceil(horizons)) % len(series.week)).astype(int)
    mean = last + (logs[seen[:-1]] - last) @ weights + series.week[weekday]
    variance = covariance(horizons, horizons) + 2 * noise - np.sum(weights * with_past, axis=0)
    with np.errstate(over="ignore"):
        forecast = np.exp(mean + variance / 2)
    if not np.isfinite(forecast).all():
        raise ValueError(f"the forecast overflows by {horizons.max():g} days")
    return forecast
