"""The matched scheme for one model and maturity, made ready for the loops."""

import math
import threading
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
from cachetools import LRUCache, cached

from roughvol.engine.recursion import FEWEST_LAGS, NO_RECURSION, TOLERANCE, Recursion, fit_recursion
from roughvol.engine.rfsv.dynamics import GaussianDynamics
from roughvol.engine.rfsv.mixture_tuning import match_mixture
from roughvol.engine.rfsv.sampler import Sampler
from roughvol.engine.rfsv.tuning import Match, match
from roughvol.engine.rfsv.variance import Volatility, slopes
from roughvol.models.kernels.base import Kernel, LagKernel
from roughvol.models.rfsv import Model
from roughvol.schemes.base import LinearMap
from roughvol.schemes.matched.weights import opening, shifted_matrix, shifted_weights
from roughvol.support import blas
from roughvol.support.validation import Array


def tuning(model: Model, maturity: float, steps: int) -> Match:
    kernel = model.volterra_kernel.on_grid(maturity, 1)
    correlated = [each for each in model.components if each.correlated]
    log_stdevs = tuple(float(each.eta * maturity**model.hurst) for each in correlated)
    if len(log_stdevs) == 1:
        return match(model.hurst, log_stdevs[0], steps, kernel)
    halfway = np.exp(model.mixture.log_shares(np.array(maturity / 2)))
    weights = tuple(halfway[[each.correlated for each in model.components]].tolist())
    # Near rho = ±1, the component that needs the largest factor on rho would take it from all the
    # others, so each factor is clipped. Mixtures of two components are not, since clipping would
    # change their seeded numbers on a named grid.
    most = 1 / abs(model.rho) if len(model.components) > 2 and model.rho else np.inf
    return match_mixture(model.hurst, log_stdevs, weights, steps, kernel, most)


def matched_dynamics(model: Model, grid: Array, tolerance: float = TOLERANCE) -> GaussianDynamics:
    """Each step gets the model's mean variance over that step, so E[Q] is exact for any curve."""
    steps, step, maturity = len(grid) - 1, grid[1], float(grid[-1])
    tuned = tuning(model, maturity, steps)
    kernel = model.volterra_kernel.on_grid(maturity, 1).on_grid(1.0, steps)
    sampler = _shifted_sampler(kernel, model.hurst, steps, tuned.shift, tolerance)
    log_means = model.mixture.log_step_means(grid) + math.log(step)
    levels = log_means / 2 - slopes(model, step)[:, None] ** 2 * sampler.map.driving_variance
    volatility = Volatility.of_components(model, step, levels, tuned.shares, tuned.bend)
    return GaussianDynamics(min(max(tuned.rho_factor * model.rho, -1.0), 1.0), sampler, volatility)


def _shifted_sampler(
    kernel: Kernel, hurst: float, steps: int, shift: float, tolerance: float
) -> Sampler:
    """The shifted weights are sums of `hybrid`'s exponentials, so no new fit is needed."""
    if not isinstance(kernel, LagKernel):
        return _dense_sampler(kernel, hurst, steps, shift)
    linear_map = LinearMap(steps, convolution=partial(shifted_weights, kernel, hurst, shift))
    hybrid = hybrid_recursion(kernel, hurst, max(steps, FEWEST_LAGS), tolerance)
    if hybrid is None:
        return Sampler(linear_map, NO_RECURSION).within_memory()
    return Sampler(linear_map, shifted_recursion(hybrid, float(linear_map.weights[0]), shift))


@cached(LRUCache(2**26, getsizeof=lambda sampler: sampler.nbytes), lock=threading.Lock())
def _dense_sampler(kernel: Kernel, hurst: float, steps: int, shift: float) -> Sampler:
    dense = shifted_matrix(kernel, hurst, shift, steps)
    linear_map, factor = LinearMap(steps, dense=dense), np.zeros_like(dense)
    factor[:, 0] = opening(kernel, hurst, steps)
    if factor.any():
        linear_map = replace(linear_map, sources=2, factor=factor)
    return Sampler(linear_map, NO_RECURSION)


@lru_cache(4096)
def hybrid_recursion(
    kernel: LagKernel, hurst: float, steps: int, tolerance: float
) -> Recursion | None:
    """That of the unshifted weights, if one fits."""
    with blas.single_threaded():
        return fit_recursion(partial(kernel.cell_means, hurst), steps, tolerance)


def shifted_recursion(hybrid: Recursion, newest: float, shift: float) -> Recursion:
    return Recursion(newest, hybrid.decays, hybrid.gains * (1 + shift * (hybrid.decays - 1)))
