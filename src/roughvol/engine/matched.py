"""The matched scheme for one model and maturity, made ready for the kernels."""

from functools import partial

import numpy as np

from roughvol.engine.recursion import Recursion
from roughvol.engine.sampler import Sampler, Volatility, get_sampler
from roughvol.model import Model
from roughvol.schemes.base import LinearMap
from roughvol.schemes.hybrid import Hybrid
from roughvol.schemes.matched import match, shifted_weights
from roughvol.validation import Array


def matched_dynamics(model: Model, grid: Array) -> tuple[Sampler, Volatility, float]:
    """The sampler, the volatility and the rho that stand for `model` on `grid`.

    Each step gets the model's mean variance over that step, so E[Q] is exact for any curve.
    """
    steps, step = len(grid) - 1, grid[1]
    shift, leverage, _ = match(model.hurst, model.spread(float(grid[-1])), steps)
    sampler = _shifted_sampler(model.hurst, steps, shift)
    slope = float(model.eta * step**model.hurst / 2)
    compensator = slope**2 * np.append(0, sampler.map.variance[:-1])
    levels = (model.log_mean_variance(grid) + np.log(step)) / 2 - compensator
    return sampler, Volatility(levels, slope), min(max(leverage * model.rho, -1.0), 1.0)


def _shifted_sampler(hurst: float, steps: int, shift: float) -> Sampler:
    """The shifted weights are sums of `hybrid`'s exponentials, so no new fit is needed."""
    linear_map = LinearMap(steps, kernel=partial(shifted_weights, hurst, shift))
    hybrid = get_sampler(Hybrid(), hurst, steps)
    if not hybrid.recursive:
        return Sampler(linear_map, hybrid.recursion)
    _, decays, gains = hybrid.recursion
    newest = float(linear_map.weights[0])
    return Sampler(linear_map, Recursion(newest, decays, gains * (1 + shift * (decays - 1))))
