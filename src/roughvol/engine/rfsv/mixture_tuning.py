"""The matched scheme's shift and factor on rho, for a mixture of lognormals.

They share one shift. Where one of them dominates, the mixture is that lognormal, and needs its
factor on rho. In between, the squared factor is the components' own, averaged by their shares p of
the variance, plus `bend` times the variance under p of their `places`. For two components that is

    first · p + second · (1 - p) + bend · p (1 - p),

and `bend` makes it right where the two furthest apart have equal shares.
"""

from functools import lru_cache
from itertools import combinations

import numpy as np

from roughvol.engine.rfsv.grid_moments import grid_moments
from roughvol.engine.rfsv.tuning import LEAST_LOG_STDEV, UNTUNED, Match, last_deviation, match
from roughvol.models.kernels import Kernel
from roughvol.schemes.matched.moments import model_moments

# The largest `log_stdev` at which a mixture is tuned. Past it, the moments come from paths too rare
# to matter to a price.
TAME = 3.0
# The floor on the factor on rho, which keeps a wild component's share of z from underflowing.
_LEAST_RHO_FACTOR = 1e-3


@lru_cache(4096)
def match_mixture(
    hurst: float,
    log_stdevs: tuple[float, ...],
    weights: tuple[float, ...],
    steps: int,
    kernel: Kernel,
    most_rho_factor: float = np.inf,
) -> Match:
    """For the components that are correlated with the price. None gets more than `most_rho_factor`.

    `rho_factor` is the largest for any p, and `shares` and `bend` are divided by its square.
    """
    if steps == 1:
        return UNTUNED
    tame = TAME / last_deviation(kernel, hurst)
    typical = np.sqrt(np.average(np.square(log_stdevs), weights=weights))
    shift = match(hurst, min(float(typical), tame), steps, kernel).shift

    # Each component alone, and last a lognormal halfway between the two furthest apart.
    lowest, highest = min(log_stdevs), max(log_stdevs)
    squares, excesses = [], []
    for log_stdev in (*log_stdevs, (lowest + highest) / 2):
        rho_factor, excess = _alone(hurst, log_stdev, tame, shift, steps, kernel)
        squares.append(min(max(rho_factor, _LEAST_RHO_FACTOR), most_rho_factor) ** 2)
        excesses.append(excess)
    halfway = squares.pop()

    # At p = 1/2 the quadratic is the mean of its ends, plus a quarter of the bend.
    mean_of_ends = (squares[log_stdevs.index(lowest)] + squares[log_stdevs.index(highest)]) / 2
    bend = 4 * (halfway - mean_of_ends)
    bend = max(bend, -min(squares))  # Any lower, and s could fall as Y rises.

    places, peak = place_of_each(log_stdevs), max(squares)
    for a, b in combinations(range(len(log_stdevs)), 2):
        peak = max(peak, _peak(squares[a], squares[b], bend * (places[a] - places[b]) ** 2))
    shares = tuple(float(square / peak) for square in squares)
    return Match(shift, float(np.sqrt(peak)), max(excesses, key=abs), shares, float(bend / peak))


def _alone(
    hurst: float, log_stdev: float, tame: float, shift: float, steps: int, kernel: Kernel
) -> tuple[float, float]:
    """The factor on rho and the excess of one lognormal, at the mixture's shift.

    The skew inside a step is matched at a tame `log_stdev`, and that of distant steps at its own.
    """
    grid, tamed = grid_moments(hurst, steps, kernel), min(max(log_stdev, LEAST_LOG_STDEV), tame)
    matched = _tame_rho_factor(hurst, tamed, shift, steps, kernel)
    distant = grid.distant_rho_factor(tamed, shift)
    return matched / distant * grid.distant_rho_factor(log_stdev, shift), matched - distant


@lru_cache(16)  # All wild components ask for the same.
def _tame_rho_factor(
    hurst: float, log_stdev: float, shift: float, steps: int, kernel: Kernel
) -> float:
    on_grid = grid_moments(hurst, steps, kernel).skew(log_stdev, shift)
    return model_moments(hurst, log_stdev, kernel).skew / on_grid


def place_of_each(log_stdevs: tuple[float, ...]) -> list[float]:
    """From 0 for the least `log_stdev` to 1 for the largest."""
    lowest, highest = min(log_stdevs), max(log_stdevs)
    return [(log_stdev - lowest) / (highest - lowest or 1.0) for log_stdev in log_stdevs]


def _peak(first: float, second: float, bend: float) -> float:
    """The largest value for p in [0, 1], with two components. More components reach no higher."""
    if bend <= 0:
        return max(first, second)
    p = min(max(0.5 + (first - second) / (2 * bend), 0), 1)
    return first * p + second * (1 - p) + bend * p * (1 - p)
