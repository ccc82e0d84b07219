"""The matched scheme's rho on each step, for paths whose smile must be right at every date.

The scheme's factor on rho makes up for the skew inside a step, which a grid lacks. That is a share
of about k^-(H + 1/2) of the skew up to step k, so one factor suits one maturity only, and leaves an
early smile up to a point too flat. Here the factor has that same shape in time,

    a + b (j + 1/4)^-(H + 1/2)   on step j,

and the two numbers give E[I Q] its value in the model at the last step, and nearly so at an
early one.
"""

import numpy as np

from roughvol.engine.rfsv.grid_moments import grid_moments
from roughvol.engine.rfsv.mixture_tuning import TAME
from roughvol.engine.rfsv.tuning import LEAST_LOG_STDEV, MOST_LOG_STDEV, last_deviation
from roughvol.models.rfsv import Model
from roughvol.schemes.matched.moments import model_moments
from roughvol.support.roots import root_or_end
from roughvol.support.validation import Array

_EARLY_STEPS = 32
# The share of the correction to E[I Q] that is applied. On so few steps, all of it leaves the
# smile's thin wing too low, and none of it leaves the wing four times as much too high.
_SHARE = 0.85


def correlations(model: Model, grid: Array, shift: float, rho: float) -> Array:
    """`shift` and `rho` are the matched scheme's on the whole `grid`."""
    steps = len(grid) - 1
    if steps < 2 * _EARLY_STEPS or rho == 0:
        return np.full(steps, rho)
    early, early_target = _skews(model, float(grid[_EARLY_STEPS]), _EARLY_STEPS, shift)
    whole, whole_target = _skews(model, float(grid[-1]), steps, shift)
    # In units of the constant factor, whose E[I Q] is right at the last step.
    early_target *= whole.sum() / whole_target
    shape = (np.arange(steps) + 0.25) ** -(model.hurst + 0.5)
    shape -= shape[:-1] @ whole / whole.sum()
    b = _SHARE * (early_target - early.sum()) / (shape[: _EARLY_STEPS - 1] @ early)

    def clipped(a: float) -> Array:
        return np.clip(abs(rho) * (a + b * shape), 0, 1)

    def mismatch(a: float) -> float:
        return float(clipped(a)[:-1] @ whole / whole.sum() - abs(rho))

    # What the first steps lose by stopping at ±1, the later ones make up.
    return np.sign(rho) * clipped(root_or_end(mismatch, 0.5, 2.0, tolerance=1e-9))


def _skews(model: Model, maturity: float, steps: int, shift: float) -> tuple[Array, float]:
    """Each step's part of E[I Q] / eta on the grid, and the model's whole.

    A mixture is represented by one lognormal of its typical eta.
    """
    kernel, hurst = model.volterra_kernel.on_grid(maturity, 1), model.hurst
    weights, etas, _ = np.array([each for each in model.components if each.correlated]).T
    if model.share_curves:
        shares = np.exp(model.mixture.log_shares(np.array(maturity / 2)))
        weights = shares[[each.correlated for each in model.components]]
    log_stdev = max(
        float(np.sqrt(np.average(etas**2, weights=weights))) * maturity**hurst, LEAST_LOG_STDEV
    )
    most = TAME if len(etas) > 1 else MOST_LOG_STDEV
    log_stdev = min(log_stdev, most / last_deviation(kernel, hurst))
    on_grid = grid_moments(hurst, steps, kernel).skew_by_step(log_stdev, shift)
    return on_grid, model_moments(hurst, log_stdev, kernel).skew
