"""H and eta from a daily series, by how the changes of its logarithm grow with the lag.

Under the model, the mean of (log v_(t+L) - log v_t)² is proportional to L^(2H).
The idea is that of Gatheral, Jaisson and Rosenbaum (arXiv:1410.3394).
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.special import expit, gamma, stdtrit

from roughvol.plots.scaling import draw_moments, scaling_plot, title
from roughvol.series.daily import DailySeries
from roughvol.series.patterns import is_like_squared_returns
from roughvol.support.display import Display, Displayed
from roughvol.support.messages import FitWarning, setting, warn
from roughvol.support.status import status
from roughvol.support.validation import Array, count, real

POWERS = (0.5, 1.0, 1.5, 2.0, 3.0)
# The stretches that the jackknife leaves out in turn. By default each is twice as long as any lag:
# shorter ones share too many changes, and the interval is then too narrow.
_STRETCHES = 15
# H's spread on the model's paths, over the jackknife's error. Neighbouring stretches share changes.
_OVERLAP = 1.1
_LONGEST_LAG = 100  # In days. Beyond it, mean reversion bends the scaling of an index.
_SMOOTHED = 0.5  # The H of Brownian motion. An interval above it gets the status "smooth".
# An interval below this H gets the status "noisy": the mean squared change then grows by under half
# from 1 day to 100. Real indices have 0.07 or more.
_FLAT = 0.04
_ROUGH = 0.1  # The largest H that squared returns give, even from a very volatile variance.


@dataclass(frozen=True, eq=False, repr=False)
class HurstEstimate(Displayed):
    """The result of `estimate_hurst`.

    `eta` is that of `Model`: of the log variance, with time in years. `nu` is the same in the
    convention of Gatheral, Jaisson and Rosenbaum: the standard deviation of one day's change in
    the log volatility. `hurst_interval` is at 95%. The errors are those of sampling alone: noise
    that is left in the series lowers H, and averaging over the day raises it.

    `status` is "ok"; "no-scaling" if the interval reaches 0, as it does for pure noise;
    "smooth" if it lies above 1/2, or the series looks like an average or a price; "outlier" if a
    value is so far from the one before that it looks like a fault in the data; or "noisy" if the
    series looks like nearly all noise, as squared daily returns are.
    `scaling` has the mean of |change in log volatility|^q, by lag and by q, with any noise in it.

    `noise` is the variance that was taken off each day's log variance, and `plain_hurst` is H with
    that noise left in. `assumptions` says in sentences what was done to the series.

    Examples
    --------
    >>> import roughvol as rv
    >>> model = rv.Model(v0=0.04, eta=1.5, rho=-0.7, hurst=0.1)
    >>> variances = rv.simulate(model, 10.0, steps=2520, paths=1, rng=1).variance[0]
    >>> estimate = rv.estimate_hurst(variances)
    >>> round(estimate.hurst, 2), estimate.status
    (0.1, 'ok')
    """

    hurst: float
    hurst_stderr: float
    hurst_interval: tuple[float, float]
    eta: float
    eta_stderr: float
    nu: float
    observations: int
    gaps: int
    days_per_year: float
    max_lag: int
    status: str
    scaling: pd.DataFrame = field(repr=False)
    noise: float = 0.0
    plain_hurst: float | None = None  # None only in what an earlier release has pickled.
    assumptions: tuple[str, ...] = ()

    def __repr__(self) -> str:
        plain = f", plain_hurst={self.plain_hurst:.3f}" if self.noise else ""
        return (
            f"HurstEstimate(hurst={self.hurst:.3f} ± {self.hurst_stderr:.3f}{plain}, "
            f"eta={self.eta:.2f} ± {self.eta_stderr:.2f}, observations={self.observations}, "
            f"status={self.status!r})"
        )

    def _display(self) -> Display:
        rows = [
            ("parameter", "estimate", "standard error"),
            ("hurst", f"{self.hurst:.3f}", f"{self.hurst_stderr:.3f}"),
            ("eta", f"{self.eta:.2f}", f"{self.eta_stderr:.2f}"),
        ]
        heading = f"H from {self.observations:,} days, with the status {self.status!r}"
        return Display(heading, rows, self.assumptions)

    def plot(self, ax: Any = None) -> Any:
        """Draw the moments of the changes against the lag, and return Matplotlib's axes.

        Without `ax`, a new figure also shows their slopes against q, as `roughvol estimate` does.
        """
        if ax is None:
            return scaling_plot(self, for_file=False).axes[0]
        draw_moments(self, ax)
        ax.set_title(title(self))
        return ax


def estimate_hurst(
    daily_variances: Any,
    *,
    quoted: str | None = None,
    max_lag: int | None = None,
    days_per_year: float | None = None,
    noise: float | None = None,
) -> HurstEstimate:
    """Estimate H and eta from at least 200 days of realized variance in any unit, or of prices.

    Parameters
    ----------
    daily_variances : a list, an array, a pandas Series, or what `read_series` takes
        With dates the order is free, and a missing date is a gap. Without them the oldest comes
        first. NaN and 0 are gaps. A table of prices needs each day's high and low, or bars within
        the day.
    quoted : "variance" or "volatility". By default as the series' name says, or else "variance".
    max_lag : the longest lag in days. By default a thirtieth of the series, and at most 100.
    days_per_year : for `eta`. By default 252, or 365 for dates that include the weekends.
    noise : the variance of the error in a day's log variance, which is taken off
        By default that of an estimate from prices, and otherwise 0.

    Returns
    -------
    HurstEstimate
        H and eta with their standard errors, the `status`, and what was assumed.

    Examples
    --------
    >>> import roughvol as rv
    >>> model = rv.Model(v0=0.04, eta=1.5, rho=-0.7, hurst=0.1)
    >>> variances = rv.simulate(model, 20.0, steps=5040, paths=1, rng=1).variance[0]
    >>> estimate = estimate_hurst(variances)
    >>> round(estimate.hurst, 1), round(estimate.eta, 1)
    (0.1, 1.5)
    """
    return estimate_from(DailySeries.of(daily_variances, quoted, noise), max_lag, days_per_year)


def estimate_from(
    series: DailySeries, max_lag: int | None = None, days_per_year: float | None = None
) -> HurstEstimate:
    if max_lag is None:
        max_lag = min(series.observations // (2 * _STRETCHES), _LONGEST_LAG)
    lags = np.arange(1, count("max_lag", max_lag, 2, series.observations // 10) + 1)
    year = series.days_per_year if days_per_year is None else days_per_year
    year = real("days_per_year", year, 1, 366, "[]")

    squares, pairs, scaling = _changes(series.adjusted, lags)
    # Column 0 is the whole series, and each other column lacks one stretch.
    squares, pairs = (np.column_stack([x.sum(1), x.sum(1)[:, None] - x]) for x in (squares, pairs))
    for lag in lags[np.any(squares <= 0, axis=1)].tolist():
        raise ValueError(f"the series has too few changes over {lag} days to give H")
    # A lag's weight is 1 / L, so that each doubling of the lag counts the same.
    slope, level = np.polyfit(np.log(lags), np.log(squares / pairs), 1, w=lags**-0.5)
    plain_hurst = float(slope[0] / 2)
    if series.noise:
        slope, level = _line_under_noise(lags, squares / pairs, series.noise)
    hursts = slope / 2
    etas = np.sqrt(np.exp(level) * year**slope * _innovation_share(hursts))

    hurst, stderr = float(hursts[0]), _jackknife(hursts[1:])
    margin = float(stdtrit(_STRETCHES - 1, 0.975)) * stderr
    caveats = {
        "no-scaling": hurst <= margin,
        "smooth": hurst - margin > _SMOOTHED or "smooth" in series.doubts,
        "outlier": "outlier" in series.doubts,
        "noisy": _is_noisy(series, hurst, margin),
    }
    return HurstEstimate(
        hurst=hurst,
        hurst_stderr=stderr,
        hurst_interval=(hurst - margin, hurst + margin),
        eta=float(etas[0]),
        eta_stderr=_jackknife(etas[1:]),
        nu=float(np.exp(level[0] / 2) / 2),
        observations=series.observations,
        gaps=len(series.logs) - series.observations,
        days_per_year=year,
        max_lag=len(lags),
        status=status(caveats),
        scaling=pd.DataFrame(scaling, pd.Index(lags, name="lag"), pd.Index(POWERS, name="q")),
        noise=series.noise,
        plain_hurst=plain_hurst,
        assumptions=series.assumptions,
    )


def _is_noisy(series: DailySeries, hurst: float, margin: float) -> bool:
    """Whether noise that was not taken off may be nearly all of the changes. If so, it warns."""
    if not series.noise and hurst < _ROUGH and is_like_squared_returns(series.adjusted):
        sign = "many days fall far below their neighbours, as squared daily returns do"
    elif margin < hurst < _FLAT - margin:
        sign = "it changes almost as much in a day as in weeks"
    else:
        return False
    advice = "Give prices with their highs and lows, or a variance from returns within the day"
    warn(
        f"the series looks like nearly all noise: {sign}. Noise gives an H near 0, such as this "
        f"{hurst:.3f}, whatever the true one. "
        + ("Leave out any stretch of faulty or thinly traded days" if series.noise else advice),
        FitWarning,
    )
    return True


def _line_under_noise(lags: np.ndarray, means: Array, noise: float) -> tuple[Array, Array]:
    """For each column of mean squared changes, the slope and level of the part that is not noise.

    Noise adds twice its variance at every lag. It is added to the fitted power law, rather than
    taken off the means, of which a few may by chance lie below it.
    """
    weights = lags**-0.5
    rest = np.average(means, axis=0, weights=weights**2) - 2 * noise
    if np.any(rest <= 0):
        raise ValueError(
            f"the series changes no more than its noise of variance {noise:.3g} explains, so it "
            f"shows no H. {setting('noise', 0)} gives the plain estimate"
        )
    design = np.column_stack([np.log(lags), np.ones(len(lags))])

    def misses(line: Array, observed: Array) -> Array:
        return weights * (np.logaddexp(design @ line, np.log(2 * noise)) - observed)

    def slopes(line: Array, observed: Array) -> Array:
        return (weights * expit(design @ line - np.log(2 * noise)))[:, None] * design

    # The bounds are those of an H from -1/2 to 1, and hold only where the noise drowns the rest.
    fit = partial(least_squares, misses, jac=slopes, bounds=([-1, -np.inf], [2, np.inf]))
    whole = fit([0.0, np.log(rest[0])], args=(np.log(means[:, 0]),)).x
    slope, level = np.array([fit(whole, args=(np.log(each),)).x for each in means.T]).T
    return slope, level


def _changes(logs: Array, lags: np.ndarray) -> tuple[Array, Array, Array]:
    """By lag and stretch, the sum of the squared changes and their number; and `scaling`."""
    seen = np.cumsum(np.isfinite(logs))
    stretch = np.maximum(seen - 1, 0) * _STRETCHES // seen[-1]
    squares, pairs = np.zeros((2, len(lags), _STRETCHES))
    scaling = np.zeros((len(lags), len(POWERS)))
    for row, lag in enumerate(lags):
        changes = logs[lag:] - logs[:-lag]
        starts = np.flatnonzero(np.isfinite(changes))
        sizes, owner = np.abs(changes[starts]), stretch[starts + lag // 2]
        squares[row] = np.bincount(owner, sizes**2, _STRETCHES)
        pairs[row] = np.bincount(owner, minlength=_STRETCHES)
        scaling[row] = [np.sum((sizes / 2) ** q) / max(len(sizes), 1) for q in POWERS]
    return squares, pairs, scaling


def _innovation_share(hurst: Array) -> Array:
    """The share of a change's variance that is new, when the process has a long past.

    The model's Y starts with no past, so its Var Y_t = t^(2H) is this share alone. The fit may
    stray outside the range in which the share is defined.
    """
    hurst = np.clip(hurst, 0.0, 0.99)
    return gamma(1.5 - hurst) / (gamma(hurst + 0.5) * gamma(2 - 2 * hurst))


def _jackknife(estimates: Array) -> float:
    return _OVERLAP * float(np.sqrt((len(estimates) - 1) * estimates.var()))
