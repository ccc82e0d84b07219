"""Var Q and E[I Q]: the model's, as double integrals, and the grid's, as double sums.

They are those of a flat mean variance on [0, 1]. They depend only on H, on the kernel with time
counted in maturities, and on `log_stdev` = eta T^H.
"""

import math
from abc import ABC, abstractmethod
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from roughvol.models.kernels import POWER, Kernel
from roughvol.schemes.matched.weights import at_shift, opening, shifted_matrix
from roughvol.support.memory import require_memory
from roughvol.support.quadrature import crowded_rule, gauss_rule
from roughvol.support.validation import Array

_NODES = 48  # The quadrature's nodes, which give both integrals five digits down to H = 0.01.
_MOST_EXPONENT = 100  # The cap on the logarithm of `distant_rho_factor`, which keeps it finite.


class Moments(NamedTuple):
    """Var Q, and E[I Q] / eta."""

    variance: float
    skew: float


@lru_cache(64)  # Both grids of a price ask for the same.
def model_moments(hurst: float, log_stdev: float, kernel: Kernel = POWER) -> Moments:
    """With C(s, t) = Cov(Y_s, Y_t) and e = `log_stdev`, integrals over 0 < s < t < 1:

    Var Q        = 2 ∫∫ exp(e² C(s, t)) - 1
    E[I Q] / eta =   ∫∫ K(t, s) exp(e² C(s, t) / 2 - e² C(s, s) / 8)
    """
    area, covariance, value, exponent = _model_terms(hurst, kernel)
    return Moments(
        2 * float((area * np.expm1(log_stdev**2 * covariance)).sum()),
        float((area * value * np.exp(log_stdev**2 * exponent)).sum()),
    )


@lru_cache(256)
def _model_terms(hurst: float, kernel: Kernel) -> tuple[Array, ...]:
    """The parts of those integrands that hold no eta, on nodes that crowd at the singular edges."""
    # Another kernel's covariance is itself a quadrature, so it gets fewer nodes in t, in which
    # the integrands are smooth.
    x, weights = gauss_rule(_NODES if kernel == POWER else _NODES // 3)
    t, t_weights = x[:, None] ** 2, (2 * x * weights)[:, None]
    gap, gap_weights = crowded_rule(_NODES)  # (t - s) / t
    s = t * (1 - gap)
    if kernel == POWER:  # It scales, which saves all but one row of hypergeometric functions.
        covariance = t ** (2 * hurst) * kernel.covariance(hurst, 1 - gap, 1.0)
    else:
        covariance = kernel.covariance(hurst, s, t)
    exponent = covariance / 2 - kernel.variance(hurst, s) / 8
    return t * t_weights * gap_weights, covariance, kernel.value(hurst, t * gap, s), exponent


class GridMoments(ABC):
    """The same moments as sums over the pairs (Y_i, Y_(i+k)), for any log_stdev and shift.

    `kernel` counts time in steps. Y_0 is 0, so i runs from 1. A weight is linear in the shift, and
    is kept as the two rows (at the shift 0, slope).
    """

    _in_last_y: Array  # The weight of each z.

    def __init__(self, hurst: float, steps: int, kernel: Kernel) -> None:
        self._hurst, self._steps = hurst, steps
        # What z must explain of the model's Var Y, in the middle of the last step.
        self._last_variance = float(kernel.variance(hurst, np.full(1, steps - 0.5))[0])

    @abstractmethod
    def variance(self, log_stdev: float, shift: float) -> float: ...

    @abstractmethod
    def skew_by_step(self, log_stdev: float, shift: float) -> Array:
        """What each step's z adds to E[I Q] / eta. The last step's adds 0, and is left out."""

    def skew(self, log_stdev: float, shift: float) -> float:
        return float(self.skew_by_step(log_stdev, shift).sum())

    def distant_rho_factor(self, log_stdev: float, shift: float) -> float:
        """The model's E[sqrt(v)] over the grid's, on the last step."""
        weights = at_shift(self._in_last_y, shift)
        missing = self._last_variance - float(np.einsum("i,i", weights, weights))
        return math.exp(min(-self._scale(log_stdev) * missing / 8, _MOST_EXPONENT))

    def _scale(self, log_stdev: float) -> float:
        """The covariance of log v over that of Y."""
        return log_stdev**2 * self._steps ** (-2 * self._hurst)


class MatrixMoments(GridMoments):
    """For any kernel. A covariance is a quadratic in the shift.

    The pairs are listed lag by lag, and those of the lag 0, which are the variances, come first.
    """

    def __init__(self, hurst: float, steps: int, kernel: Kernel) -> None:
        what = f"Matching the moments for steps={steps:,}"
        require_memory(6 * steps**2, what, "Use fewer steps or the hybrid scheme")
        super().__init__(hurst, steps, kernel)
        lags, earlier = np.nonzero(np.tri(steps - 1, dtype=bool)[::-1])
        later, apart = earlier + lags, slice(steps - 1, None)
        base = shifted_matrix(kernel, hurst, 0, steps)[:-1, :-1]
        slope = shifted_matrix(kernel, hurst, 1, steps)[:-1, :-1] - base
        weights = np.array([base, slope])
        self._of_first_z = weights[:, :, 0].copy()  # In each Y.
        self._in_last_y = weights[:, -1].copy()
        self._links = weights[:, later[apart], earlier[apart] + 1]  # Of z_(i+1) in Y_(i+k).
        self._earlier = earlier[apart]

        def products(first: Array, second: Array) -> Array:
            return (first @ second.T)[earlier, later]

        on_opening = opening(kernel, hurst, steps)[:-1]
        constant = products(base, base) + on_opening[earlier] * on_opening[later]
        linear = products(base, slope) + products(slope, base)
        self._quadratic = constant, linear, products(slope, slope)
        self._last_variance -= on_opening[-1] ** 2

    @property
    def nbytes(self) -> int:
        return 6 * self._quadratic[0].nbytes

    def variance(self, log_stdev: float, shift: float) -> float:
        pairs = np.expm1(self._log_covariance(log_stdev, shift))
        return float(2 * pairs.sum() - pairs[: self._steps - 1].sum()) / self._steps**2

    def skew_by_step(self, log_stdev: float, shift: float) -> Array:
        own, pairs = np.split(self._log_covariance(log_stdev, shift), [self._steps - 1])
        # Y_0 = 0, so the terms of the first step are the bare weights.
        from_first = at_shift(self._of_first_z, shift).sum()
        links = at_shift(self._links, shift)
        from_later = np.bincount(self._earlier, links * np.exp(pairs / 2 - own[self._earlier] / 8))
        return np.append(from_first, from_later) * self._steps ** (-1.5 - self._hurst)

    def _log_covariance(self, log_stdev: float, shift: float) -> Array:
        constant, linear, square = self._quadratic
        return self._scale(log_stdev) * (constant + shift * (linear + shift * square))
