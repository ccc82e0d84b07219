"""The matched scheme: a coarse grid whose sums I and Q have the moments of the model's integrals.

It keeps `hybrid`'s weights on z and drops the residual. Two numbers are then tuned:

- `shift` moves each step's variance from the step's left end towards its middle, until Var Q is
  the model's. It tends to 1/2 where Y is smooth.
- `leverage` multiplies rho, so that rho E[I Q] is the model's.

The moments are those of a flat mean variance on [0, 1]. By self-similarity they depend only on H
and on `spread` = eta T^H, the standard deviation of log v at the maturity.
The scheme is this project's own.
"""

import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import hyp2f1

from roughvol.limits import require_memory
from roughvol.quadrature import gauss_rule
from roughvol.schemes.cells import cell_means
from roughvol.validation import Array

MATCHED = "matched"
_SHIFTS = (-0.5, 1.0)
_SPREADS = (1e-4, 10.0)  # Below, the moments are proportional to their limit. Above, they overflow.
_NODES = 48


class Match(NamedTuple):
    """The two tuned numbers, and a measure of what tuning them could not mend.

    `excess` is how far `leverage` lies above the value that is right for distant steps. It makes
    up for the skew inside a step, and the error that it brings fades only slowly with the grid.
    """

    shift: float
    leverage: float
    excess: float


class Moments(NamedTuple):
    """Var Q, and E[I Q] / eta."""

    variance: float
    skew: float


def shifted_weights(hurst: float, shift: float, lags: Array) -> Array:
    """The weights whose partial sums are w_1 + ... + w_k + shift · w_(k+1)."""
    own = cell_means(hurst, lags)
    return own + shift * (cell_means(hurst, lags + 1) - np.where(lags > 1, own, 0))


@lru_cache(4096)
def match(hurst: float, spread: float, steps: int) -> Match:
    """Tune the scheme. On a grid too coarse to reach Var Q, the shift stops at its bound."""
    from scipy.optimize import brentq  # Slow to import, and the other schemes do not need it.

    if steps == 1:  # The only variance is today's.
        return Match(0.0, 1.0, 0.0)
    what = f"Matching the moments for steps={steps:,}"
    require_memory(5 * steps**2, what, "Use fewer steps or the hybrid scheme")
    spread = min(max(spread, _SPREADS[0]), _SPREADS[1])
    target, grid = model_moments(hurst, spread), _grid_moments(hurst, steps)

    def mismatch(shift: float) -> float:
        return float(np.log(grid.variance(spread, shift) / target.variance))

    try:
        shift = brentq(mismatch, *_SHIFTS, xtol=1e-6)
    except ValueError:  # It has one sign all along.
        shift = min(_SHIFTS, key=lambda bound: abs(mismatch(bound)))
    leverage = target.skew / grid.skew(spread, shift)
    return Match(shift, leverage, leverage - grid.distant_leverage(spread, shift))


def model_moments(hurst: float, spread: float) -> Moments:
    """With C(s, t) = Cov(Y_s, Y_t) and e = `spread`, integrals over 0 < s < t < 1:

    Var Q        = 2 ∫∫ exp(e² C(s, t)) - 1
    E[I Q] / eta =   ∫∫ sqrt(2H) (t - s)^(H - 1/2) exp(e² C(s, t) / 2 - e² C(s, s) / 8)
    """
    area, covariance, kernel, exponent = _model_terms(hurst)
    return Moments(
        2 * float(np.sum(area * np.expm1(spread**2 * covariance))),
        float(np.sum(area * kernel * np.exp(spread**2 * exponent))),
    )


@lru_cache(16)
def _model_terms(hurst: float) -> tuple[Array, ...]:
    """The parts of those integrands that hold no eta, on nodes that crowd at the singular edges."""
    x, weights = gauss_rule(_NODES)
    t, t_weights = x[:, None] ** 2, (2 * x * weights)[:, None]
    gap, gap_weights = x**4 * (5 - 4 * x), 20 * x**3 * (1 - x) * weights  # (t - s) / t
    ratio, power = 1 - gap, hurst + 0.5
    shape = 2 * hurst / power * ratio**power * hyp2f1(1, 1 - power, 1 + power, ratio)
    covariance = t ** (2 * hurst) * shape
    kernel = np.sqrt(2 * hurst) * (t * gap) ** (hurst - 0.5)
    exponent = covariance / 2 - (t * ratio) ** (2 * hurst) / 8
    return t * t_weights * gap_weights, covariance, kernel, exponent


class GridMoments:
    """The same moments as double sums over the steps, for any spread and shift."""

    def __init__(self, hurst: float, steps: int) -> None:
        self._hurst, self._steps, lags = hurst, steps, np.arange(1.0, steps)
        self._base = base = shifted_weights(hurst, 0, lags)
        self._slope = slope = shifted_weights(hurst, 1, lags) - base
        # Cov(Y_i, Y_(i+k)) is a quadratic in the shift. Its terms run over i >= 1, lag by lag.
        inside = np.tri(steps - 1, dtype=bool)[::-1]
        self._lag, self._step = np.nonzero(inside)

        def sums(first: Array, second: Array) -> Array:
            later = sliding_window_view(np.append(second, np.zeros(steps - 2)), steps - 1)
            return np.cumsum(first * later, axis=1)[inside]

        self._terms = sums(base, base), sums(base, slope) + sums(slope, base), sums(slope, slope)

    @property
    def nbytes(self) -> int:
        return 5 * self._lag.nbytes

    def variance(self, spread: float, shift: float) -> float:
        pairs = np.expm1(self._log_covariance(spread, shift))
        return float(2 * pairs.sum() - pairs[: self._steps - 1].sum()) / self._steps**2

    def skew(self, spread: float, shift: float) -> float:
        own, pairs = np.split(self._log_covariance(spread, shift), [self._steps - 1])
        lag, step, weights = self._lag[len(own) :], self._step[len(own) :], self._weights(shift)
        # Y_0 = 0, so the terms of the first step are the bare weights.
        total = weights.sum() + np.sum(weights[lag - 1] * np.exp(pairs / 2 - own[step] / 8))
        return float(total) * self._steps ** (-1.5 - self._hurst)

    def distant_leverage(self, spread: float, shift: float) -> float:
        """The model's E[sqrt(v)] over the grid's, on the last step."""
        missing = (self._steps - 0.5) ** (2 * self._hurst) - np.sum(self._weights(shift) ** 2)
        return float(np.exp(-(spread**2) * self._steps ** (-2 * self._hurst) * missing / 8))

    def _weights(self, shift: float) -> Array:
        return self._base + shift * self._slope

    def _log_covariance(self, spread: float, shift: float) -> Array:
        constant, linear, square = self._terms
        scale = spread**2 * self._steps ** (-2 * self._hurst)
        return scale * (constant + shift * (linear + shift * square))


_grid_moments = cached(LRUCache(2**26, getsizeof=lambda grid: grid.nbytes), lock=threading.Lock())(
    GridMoments
)
