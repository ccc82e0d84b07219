"""The matched scheme's shift and factor on rho, for one lognormal."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from roughvol.engine.rfsv.grid_moments import grid_moments
from roughvol.models.kernels import POWER, Kernel
from roughvol.schemes.matched.moments import model_moments
from roughvol.support.roots import root_or_end

# The range of the shift, in steps. A whole step ahead is the most that has a meaning. Half a step
# back leaves the first weight positive, and is needed only for a smooth kernel on a very coarse
# grid.
_SHIFTS = (-0.5, 1.0)
# The range of `log_stdev` for tuning. Below it the moments are proportional to their limit, and
# above it they overflow.
LEAST_LOG_STDEV, MOST_LOG_STDEV = 1e-4, 10.0


class Match(NamedTuple):
    """The two tuned numbers, and a measure of what tuning them could not mend.

    `excess` is how far `rho_factor` lies above the value that is right for distant steps. It makes
    up for the skew inside a step, and the error that it brings fades only slowly with the grid.
    """

    shift: float
    rho_factor: float
    excess: float
    # For a mixture's correlated components, as in `variance.Components`.
    shares: tuple[float, ...] | float = 1.0
    bend: float = 0.0


UNTUNED = Match(0.0, 1.0, 0.0)  # For one step, whose only variance is today's.


@lru_cache(4096)
def match(hurst: float, log_stdev: float, steps: int, kernel: Kernel = POWER) -> Match:
    """Tune the scheme. On a grid too coarse to reach Var Q, the shift stops at its bound."""
    if steps == 1:
        return UNTUNED
    deviation = last_deviation(kernel, hurst)
    log_stdev = min(max(log_stdev * deviation, LEAST_LOG_STDEV), MOST_LOG_STDEV) / deviation
    target, grid = model_moments(hurst, log_stdev, kernel), grid_moments(hurst, steps, kernel)
    if not target.variance > 0:
        raise ValueError(
            "the kernel oscillates too fast for the scheme 'matched' and for continuous time: "
            "name steps"
        )

    def mismatch(shift: float) -> float:
        return math.log(grid.variance(log_stdev, shift) / target.variance)

    shift = root_or_end(mismatch, *_SHIFTS, tolerance=1e-11)
    rho_factor = target.skew / grid.skew(log_stdev, shift)
    return Match(shift, rho_factor, rho_factor - grid.distant_rho_factor(log_stdev, shift))


@lru_cache(64)
def last_deviation(kernel: Kernel, hurst: float) -> float:
    """The standard deviation of Y at the maturity, which is 1 for the power kernel."""
    return float(np.sqrt(kernel.variance(hurst, np.ones(1))[0]))
