"""The weights of z in Y, when each Y is moved `shift` of a step ahead."""

import threading
from functools import lru_cache

import numpy as np
from cachetools import LRUCache, cached

from roughvol.models.kernels.base import Kernel, LagKernel
from roughvol.support.validation import Array

# The least opening, as a share of Var Y. A smaller one is lost in the quadrature's error.
_LEAST_OPENING = 1e-4


def shifted_weights(kernel: LagKernel, hurst: float, shift: float, lags: Array) -> Array:
    """The weights whose partial sums are w_1 + ... + w_k + shift · w_(k+1), at the lags 1..n."""
    return at_shift(weight_rows(kernel, hurst, len(lags)), shift)


@lru_cache(16)
def weight_rows(kernel: LagKernel, hurst: float, count: int) -> Array:
    """Those weights are linear in the shift. These two rows are their values at 0, and slopes."""
    means = kernel.cell_means(hurst, np.arange(1.0, count + 2))
    return np.array([means[:-1], means[1:] - np.append(0, means[1:-1])])


def at_shift(rows: Array, shift: float) -> Array:
    return rows[0] + shift * rows[1]


def shifted_matrix(kernel: Kernel, hurst: float, shift: float, steps: int) -> Array:
    """The same for a kernel that is no convolution: a row for each Y, a column for each z."""
    means = _cell_matrix(kernel, hurst, steps + 1)[:, :-1]
    return means[:-1] + shift * (np.tril(means[1:]) - np.tril(means[:-1], -1))


def opening(kernel: Kernel, hurst: float, steps: int) -> Array:
    """Each Y's weight on one more normal, for what the first step leaves beside its z.

    A kernel that is singular at s = 0, as Molchan and Golosov's is, never forgets that residual.
    """
    times = np.arange(2.0, steps + 2)
    on_first_z = _cell_matrix(kernel, hurst, steps + 1)[1:, 0]
    # Covariances with the last Y: in all, and from the second step on.
    whole = kernel.covariance(hurst, times, times[-1])
    later = kernel.covariance(hurst, times, times[-1], since=1.0)
    residual = whole - later - on_first_z * on_first_z[-1]
    if residual[-1] <= _LEAST_OPENING * whole[-1]:
        return np.zeros(steps)
    return residual / np.sqrt(residual[-1])


@cached(LRUCache(2**26, getsizeof=lambda matrix: matrix.nbytes), lock=threading.Lock())
def _cell_matrix(kernel: Kernel, hurst: float, steps: int) -> Array:
    return kernel.cell_matrix(hurst, steps)
