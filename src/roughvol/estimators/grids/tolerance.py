"""Pricing to a tolerance: more paths, and in continuous time more steps too.

Each round draws fresh paths, and aims well past what the last one says is needed, so that the
final round is seldom chosen for having been lucky.
"""

import math
from dataclasses import replace

import numpy as np

from roughvol.estimators.base import Estimate, Estimator, Problem
from roughvol.estimators.grids.choice import MOST_STEPS, Grids
from roughvol.estimators.grids.smile_limit import smile_limit
from roughvol.support.validation import Array

# The share of the tolerance that the grid's bias may take. The rest is for noise.
_BIAS_SHARE = 0.6


def refine_sample(
    estimator: Estimator, problem: Problem, tolerance: float, quantile: float, max_paths: int
) -> Estimate:
    """Grow the sample until quantile · stderr is within `tolerance`."""
    most = tolerance / quantile
    while True:
        estimate = estimator(problem)
        short = ~(estimate.stderr <= most)
        if not short.any() or problem.paths >= max_paths:
            return replace(estimate, caveats={**estimate.caveats, "max-paths": short})
        problem = _grown(problem, estimate.stderr / most, max_paths)


def refine_both(
    estimator: Estimator,
    grids: Grids,
    problem: Problem,
    tolerance: float,
    quantile: float,
    max_paths: int,
) -> tuple[Estimate, Problem]:
    """Refine until quantile · stderr + grid_error is within `tolerance`. Also gives the problem."""
    while True:
        estimate = smile_limit(estimator, grids, problem)
        width = quantile * estimate.stderr + estimate.grid_error
        short = ~(width <= tolerance)
        # The rest of `grid_error` may be noise, which more paths cure and more steps do not.
        bias = np.maximum(estimate.grid_error - 2 * estimate.grid_noise, 0)
        too_coarse = short & (bias > _BIAS_SHARE * tolerance)
        if too_coarse.any() and problem.steps < MOST_STEPS:
            factor = 4 if np.any(bias > 2 * tolerance) else 2
            grids = grids.with_steps(min(factor * problem.steps, MOST_STEPS))
            problem = replace(problem, dynamics=grids.dynamics())
            continue
        # Where the bias alone is too large, paths are added only while they still matter.
        hopeless = short & (bias >= tolerance)
        noise = (width - bias) / np.where(hopeless, bias, tolerance - bias)
        noisy = short & ~(hopeless & (noise <= 1))
        if not noisy.any() or problem.paths >= max_paths:
            caveats = {"max-paths": noisy, "max-steps": too_coarse}
            return replace(estimate, caveats=estimate.caveats | caveats), problem
        problem = _grown(problem, noise[noisy], max_paths)


def _grown(problem: Problem, overshoot: Array, max_paths: int) -> Problem:
    """A fresh sample, for errors that were `overshoot` times too large."""
    with np.errstate(over="ignore"):
        growth = np.nan_to_num(1.5 * np.max(overshoot) ** 2, nan=np.inf)
    paths = 2 * math.ceil(min(float(growth) * problem.paths, max_paths) / 2)
    return replace(problem, paths=paths, streams=problem.streams.child("more"))
