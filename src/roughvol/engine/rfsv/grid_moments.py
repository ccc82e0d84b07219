"""The matched scheme's moments on a grid, by a loop where the kernel is a convolution."""

import threading
from functools import lru_cache

import numpy as np
from cachetools import LRUCache, cached

from roughvol.engine.simd.elementary import expm1
from roughvol.engine.simd.jit import allocating, compiled, inline
from roughvol.engine.simd.vectors import LANES, fma, lane_sum, load, scratch, splat, store
from roughvol.models.kernels.base import Kernel, LagKernel
from roughvol.schemes.matched.moments import GridMoments, MatrixMoments
from roughvol.schemes.matched.weights import weight_rows
from roughvol.support.validation import Array

# The most steps to tune. The sums take steps² operations, which is a minute at this size.
_MOST_STEPS = 100_000


def grid_moments(hurst: float, steps: int, kernel: Kernel) -> GridMoments:
    """`kernel` counts time in maturities."""
    kernel = kernel.on_grid(1.0, steps)
    return (_convolved if isinstance(kernel, LagKernel) else _by_matrix)(hurst, steps, kernel)


@lru_cache(32)
def _convolved(hurst: float, steps: int, kernel: LagKernel) -> GridMoments:
    return ConvolvedMoments(hurst, steps, kernel)


@cached(LRUCache(2**28, getsizeof=lambda grid: grid.nbytes), lock=threading.Lock())
def _by_matrix(hurst: float, steps: int, kernel: Kernel) -> GridMoments:
    return MatrixMoments(hurst, steps, kernel)


class ConvolvedMoments(GridMoments):
    """Each covariance follows from the one before it, so the pairs take no memory."""

    def __init__(self, hurst: float, steps: int, kernel: LagKernel) -> None:
        if steps > _MOST_STEPS:
            raise ValueError(
                f"scheme 'matched' takes at most {_MOST_STEPS:,} steps, got {steps:,}: "
                "use fewer steps or the hybrid scheme"
            )
        super().__init__(hurst, steps, kernel)
        self._in_last_y = np.ascontiguousarray(weight_rows(kernel, hurst, steps)[:, :-1])

    def variance(self, log_stdev: float, shift: float) -> float:
        return float(_variance(self._in_last_y, shift, self._scale(log_stdev))) / self._steps**2

    def skew_by_step(self, log_stdev: float, shift: float) -> Array:
        out = np.empty(self._steps - 1)
        _fill_skews(self._in_last_y, shift, self._scale(log_stdev), out)
        return out * self._steps ** (-1.5 - self._hurst)


@allocating
def _padded(rows: Array, shift: float) -> tuple[Array, Array, Array]:
    """The weights at the shift, 1 for each of them, and zeros. All end in a tile of zeros."""
    count = rows.shape[1]
    tiles = count // LANES + 2
    weights, inside, zeros = scratch(tiles), scratch(tiles), scratch(tiles)
    for k in range(count):
        weights[k], inside[k] = rows[0, k] + shift * rows[1, k], 1.0
    return weights, inside, zeros


@inline
def _pair_sum(
    weights: Array,
    inside: Array,
    covariances: Array,
    i: int,
    count: int,
    scale: float,
    by_lag: Array,
) -> float:
    """Σ_k by_lag[k] expm1(scale Cov(Y_i, Y_(i+k))). It takes `covariances` on from i - 1 to i."""
    later, counted, total = weights[i:], inside[i:], splat(0.0)
    for tile in range((count - i - 1) // LANES + 1):
        covariance = fma(weights[i], load(later, tile), load(covariances, tile))
        store(covariances, tile, covariance)
        total = fma(load(by_lag, tile), expm1(scale * covariance * load(counted, tile)), total)
    return lane_sum(total)


@compiled
def _variance(rows: Array, shift: float, scale: float) -> float:
    (weights, inside, covariances), count = _padded(rows, shift), rows.shape[1]
    half_at_lag_0, total = scratch(len(inside) // LANES), 0.0
    for k in range(count):
        half_at_lag_0[k] = 1.0 if k else 0.5
    for i in range(count):
        total += _pair_sum(weights, inside, covariances, i, count, scale, half_at_lag_0)
    return 2 * total  # Each pair counts in both orders.


@compiled
def _fill_skews(rows: Array, shift: float, scale: float, out: Array) -> None:
    (weights, inside, covariances), count = _padded(rows, shift), rows.shape[1]
    links, linked, own_variance = scratch(len(inside) // LANES), 0.0, 0.0
    for k in range(count):
        links[k + 1] = weights[k]  # Of z_(i+1) in Y_(i+k+1).
        linked += weights[k]
    out[0] = linked  # Y_0 = 0, so the terms of the first step are the bare weights.
    for i in range(count - 1):
        linked, own_variance = linked - weights[count - 1 - i], own_variance + weights[i] ** 2
        later = _pair_sum(weights, inside, covariances, i, count, scale / 2, links)
        out[i + 1] = (later + linked) * np.exp(-scale * own_variance / 8)
