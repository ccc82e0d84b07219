"""Least squares on a cheap copy of the model, corrected to the accurate one.

The optimiser sees only the cheap copy: few steps, paths and strikes. After each of its runs the
accurate model is priced once, and the gap between the two is added to the copy. The gap changes
slowly with the parameters, so a few rounds bring the two to agree at the optimum.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares

from roughvol.calibration.search.candidates import Found
from roughvol.calibration.search.objective import STALE, Loss, Objective
from roughvol.calibration.search.smiles import SmileNodes
from roughvol.calibration.search.uncertainty import conclude
from roughvol.support import blas
from roughvol.support.validation import Array

MAX_ROUNDS = 5  # Two or three settle a fit. One that needs more is going in circles.
MAX_EVALUATIONS = 40  # The most values of the loss in one round, which is then not settled.
SETTLED = 0.002  # A round that moves the volatilities less (0.2 points, in RMS) is the last.
# A run ends at a step that gains less than this share of the loss. A run on the uncorrected copy
# need only come near, and steps on the tangent are almost free.
GAIN, ROUGH_GAIN, _TANGENT_GAIN = 1e-3, 1e-2, 1e-7
# A run also ends at a step this short, in the parameters' scales. No Monte Carlo error is smaller.
_LEAST_MOVE = 3e-4
# The longest step in log v0 on the tangent. Beyond it, the variance is far from linear.
_CURVE_REACH = 0.2


def rough_optimum(
    objective: Objective, other_starts: Sequence[Array] = (), gain: float = ROUGH_GAIN
) -> Array:
    """The best parameters for the cheap copy alone, to a loose tolerance."""
    ends = [_minimise(objective, start, gain)[0] for start in (objective.start, *other_starts)]
    return min(ends, key=lambda x: float(np.sum(objective.residuals(x) ** 2)))


def solve(
    objective: Objective, x: Array, accurate: SmileNodes, polish: bool, gain: float = GAIN
) -> Found:
    """The best model and its errors, from an `x` that is near the uncorrected copy's optimum.

    `polish` takes a last short step, to the optimum of the copy's tangent.
    """
    for _ in range(MAX_ROUNDS):
        objective.correct(x, accurate)
        before, (x, finished) = objective.vols(x), _minimise(objective, x, gain)
        if settled := finished and np.sqrt(np.mean((objective.vols(x) - before) ** 2)) < SETTLED:
            break
    tangent = objective.tangent(x)
    if polish and settled:
        reach = STALE, _CURVE_REACH if objective.reweighs else np.inf
        x = _minimise(tangent, x, _TANGENT_GAIN, reach)[0]
    return conclude(tangent, x, bool(settled))


def _minimise(
    loss: Loss, x: Array, ftol: float, reach: tuple[float, float] = (np.inf, np.inf)
) -> tuple[Array, bool]:
    """`reach` limits the move of each number and of each piece of the curve, in their scales."""
    # SciPy's first trust region is as large as the start, so the start is moved to 1 in each
    # coordinate's own scale: where the parameters happen to lie then has no bearing on it.
    parameters, scales = loss.parameters, loss.parameters.scales

    def point(z: Array) -> Array:
        return np.clip(x + (z - 1) * scales, parameters.lower, parameters.upper)

    reaches = np.where(np.arange(len(x)) < len(parameters.names), *reach)
    moves = [(bound - x) / scales for bound in (parameters.lower, parameters.upper)]
    with blas.single_threaded():
        result = least_squares(
            lambda z: np.append(np.linalg.norm(loss.residuals(point(z))), np.zeros(len(z))),
            np.ones(len(x)),
            lambda z: _turned(loss.residuals(point(z)), loss.jacobian(point(z)) * scales),
            1 + np.clip(moves, -reaches, reaches),
            ftol=ftol,
            xtol=_LEAST_MOVE,
            max_nfev=MAX_EVALUATIONS,
        )
    return point(result.x), bool(result.success)


def _turned(residuals: Array, jacobian: Array) -> Array:
    """`jacobian`, turned so that the residuals lie along the first axis, without its rows of zeros.

    The loss, its gradient and its curvature stay, and so do SciPy's steps. But it then decomposes
    a row for each parameter, where there was one for each of thousands of quotes.
    """
    along = residuals @ jacobian / (np.linalg.norm(residuals) or 1.0)
    sizes, axes = np.linalg.eigh(jacobian.T @ jacobian - np.outer(along, along))
    return np.vstack([along, np.sqrt(np.maximum(sizes, 0))[:, None] * axes.T])
