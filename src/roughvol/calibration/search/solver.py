"""Least squares on a cheap copy of the model, corrected to the accurate one.

The optimiser sees only the cheap copy: few steps, paths and strikes. After each of its runs the
accurate model is priced once, and the gap between the two is added to the copy. The gap changes
slowly with the parameters, so a few rounds bring the two to agree at the optimum.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import least_squares

from roughvol.calibration.quotes.chain import Expiry
from roughvol.calibration.search.candidates import Found
from roughvol.calibration.search.objective import STALE, STEP, Loss, Objective, Tangent
from roughvol.calibration.search.parameters import Parameters
from roughvol.calibration.search.priors import Priors
from roughvol.calibration.search.smiles import SmileNodes
from roughvol.calibration.search.uncertainty import conclude
from roughvol.calibration.targets.base import Target
from roughvol.support import blas
from roughvol.support.validation import Array

MAX_ROUNDS = 5  # Two or three settle a fit. One that needs more is going in circles.
MAX_EVALUATIONS = 40  # Of the loss, in one round.
SETTLED = 0.002  # A round that moves the volatilities less, in root mean square, is the last.
_SAME_MARKET = 0.004
# A run ends at a step that gains less than this share of the loss. A run on the uncorrected copy
# need only come near, and steps on the tangent are almost free.
GAIN, ROUGH_GAIN, _TANGENT_GAIN = 1e-3, 1e-2, 1e-7
_CURVE_GAIN = 5e-2  # Likewise for a run on the curve alone, which the search then goes on from.
# A run also ends at a step this short, in the parameters' scales. No Monte Carlo error is smaller.
_LEAST_MOVE = 3e-4
ROUGHLY_STALE = 0.25  # In place of `STALE`, for a run that need only come near.
# The longest step in log v0 on the tangent. Beyond it, the variance is far from linear.
_CURVE_REACH = 0.2


def rough_optimum(
    objective: Objective, other_starts: Sequence[Array] = (), gain: float = ROUGH_GAIN
) -> Array:
    """The best parameters for the cheap copy alone, to a loose tolerance."""
    ends = [_minimise(objective, start, gain)[0] for start in (objective.start, *other_starts)]
    return min(ends, key=lambda x: float(np.sum(objective.residuals(x) ** 2)))


def carry_curve(
    parameters: Parameters,
    start: Array,
    cheap: SmileNodes,
    expiries: list[Expiry],
    priors_of: Callable[[Parameters], Priors],
    targets: Sequence[Target],
    reweighs: bool = False,
) -> tuple[Array, bool]:
    """`start`, with its curve fitted to these quotes and its numbers held at an earlier fit's.

    The curve changes far more from day to day than the numbers do, and its slopes cost far less.
    """
    if not (parameters.knots and parameters.names):
        return start, False
    curve = Parameters(parameters.candidates, expiries, parameters.maturities, only_curve=True)
    terms = cheap, expiries, priors_of(curve), targets, reweighs, ROUGHLY_STALE
    objective = Objective(curve, curve.start, *terms)
    x = rough_optimum(objective, gain=_CURVE_GAIN)
    return parameters.vector_of(curve.values(x)), _move(objective, curve.start, x) < _SAME_MARKET


def solve(
    objective: Objective,
    accurate: SmileNodes,
    polish: bool,
    gain: float = GAIN,
    is_near: bool = False,
) -> Found:
    """The best model, with its errors. `polish` takes a last step to the tangent's optimum.

    `is_near` says that the start needs no first run on the uncorrected copy. The step to the
    tangent's optimum is then tried first, and if it is short, it is the only one.
    """
    x = objective.start if is_near else rough_optimum(objective)
    for _ in range(MAX_ROUNDS):
        before = x
        objective.correct(x, accurate)
        if is_near:
            tangent = objective.tangent(x)
            end, is_within_reach = _tangent_step(tangent, x)
            if is_within_reach and _move(tangent, x, end) < SETTLED:
                return conclude(tangent, end, converged=True)
        x, finished = _minimise(objective, x, gain)
        settled = finished and _move(objective, before, x) < SETTLED
        if settled:
            break
    tangent = objective.tangent(x)
    return conclude(tangent, _tangent_step(tangent, x)[0] if polish and settled else x, settled)


def _move(loss: Loss, start: Array, end: Array) -> float:
    """Of the copy's volatilities, in root mean square."""
    return float(np.sqrt(np.mean((loss.vols(end) - loss.vols(start)) ** 2)))


def _tangent_step(tangent: Tangent, x: Array) -> tuple[Array, bool]:
    """The tangent's best point near `x`, and whether no number wants to go further."""
    of_curve, parameters = _CURVE_REACH if tangent.reweighs else np.inf, tangent.parameters
    end, finished = _minimise(tangent, x, _TANGENT_GAIN, (STALE, of_curve))
    moves = (np.abs(end - x) / parameters.scales)[: len(parameters.names)]
    return end, finished and bool((moves < STALE - STEP).all())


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
