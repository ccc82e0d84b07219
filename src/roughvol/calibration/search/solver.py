"""Least squares on a cheap copy of the model, corrected to the accurate one.

The optimiser sees only the cheap copy: few steps, paths and strikes. After each of its runs the
accurate model is priced once, and the gap between the two is added to the copy. The gap changes
slowly with the parameters, so a few rounds bring the two to agree at the optimum.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from roughvol.calibration.quotes.chain import Expiry
from roughvol.calibration.search.parameters import Parameters
from roughvol.calibration.search.priors import Priors
from roughvol.calibration.search.smiles import SmileNodes
from roughvol.calibration.targets.base import OUTLIER, Target, softened
from roughvol.support import blas
from roughvol.support.validation import Array

MAX_ROUNDS = 5  # Two or three settle a fit. One that needs more is going in circles.
MAX_EVALUATIONS = 40  # In one round.
SETTLED = 0.002  # A round that moves the volatilities less, in root mean square, is the last.
_SAME_MARKET = 0.004  # Likewise for a curve that is carried over. A copy's own error is half of it.
# A run ends at a step that gains less than this share of the loss. The first run need only come
# near, since the copy is not yet corrected, and steps on the tangent are almost free.
GAIN, ROUGH_GAIN, _TANGENT_GAIN = 1e-3, 1e-2, 1e-7
_CURVE_GAIN = 5e-2  # Likewise for a curve alone, which the search then goes on with.
_LEAST_MOVE = 3e-4  # In the parameters' scales. It is below any Monte Carlo error.
_STEP = 5e-3  # Of a finite difference, in the parameters' scales.
# The Jacobian is kept until a parameter has moved this far in those scales, or the curve has in
# root mean square.
STALE = 0.1
ROUGHLY_STALE = 0.25  # For a run that need only come near.
_CURVE_REACH = 0.2  # Of a step on the tangent, in log v0. Variance is far from linear beyond it.


class Slopes(NamedTuple):
    """The cheap copy's derivatives at `x`. Each is a mix, by expiry, of a few bumps' effects."""

    x: Array
    sample: Array  # At `x` itself.
    bumps: Array  # (bumps, rows of a sample, quotes)
    mixing: Array  # (bumps, expiries, parameters)
    expiry: np.ndarray  # Of each quote.

    def jacobian(self) -> Array:
        parts = np.split(self.bumps[:, 0], np.flatnonzero(np.diff(self.expiry)) + 1, axis=1)
        return np.vstack([part.T @ self.mixing[:, i] for i, part in enumerate(parts)])


class Objective:
    """Errors in units of each quote's tolerance, and then the `others`.

    With `reweighs`, a change in the curve's shape only renews the weights of its two bumps. New
    pricings wait until the total variances or the numbers have moved by `stale`.
    """

    slopes: Slopes

    def __init__(
        self,
        parameters: Parameters,
        cheap: SmileNodes,
        expiries: list[Expiry],
        priors: Priors,
        targets: Sequence[Target] = (),
        reweighs: bool = False,
        stale: float = STALE,
    ) -> None:
        self.parameters, self.cheap, self.targets = parameters, cheap, targets
        self.mid = np.concatenate([expiry.vols for expiry in expiries])
        self.tolerance = np.concatenate([expiry.tolerances for expiry in expiries])
        self.scales, self.stale = parameters.scales, stale
        self.gap, self.noise = np.zeros(len(self.mid)), np.zeros((1, len(self.mid)))
        self.priors, self.reweighs = priors, reweighs and parameters.knots > 0
        self._priced: dict[bytes, tuple[Array, list[Array]]] = {}
        self.is_linear = False
        self.differentiate(parameters.start)

    def vols(self, x: Array) -> Array:
        if self.is_linear:
            return self.slopes.sample[0] + self._jacobian @ (x - self.slopes.x)
        return self._price(x)[0][0]

    def errors(self, x: Array) -> tuple[Array, Array]:
        """The errors in tolerances, and the root by which the soft L1 loss damps each."""
        errors = (self.vols(x) + self.gap - self.mid) / self.tolerance
        return errors, np.hypot(1, errors / OUTLIER)

    def others(self, x: Array) -> tuple[Array, Array]:
        """The residuals of the priors and then of the targets, and their Jacobian."""
        residuals, jacobians = ([each] for each in self.priors.at(x))
        known = self._price(self.slopes.x if self.is_linear else x)[1]
        for target, values, slopes in zip(self.targets, known, self._target_slopes, strict=True):
            if self.is_linear:
                values = values + slopes @ (x - self.slopes.x)
            own, in_values = target.residuals(values)
            residuals.append(own)
            jacobians.append(in_values[:, None] * slopes)
        return np.concatenate(residuals), np.vstack(jacobians)

    def residuals(self, x: Array) -> Array:
        return np.append(softened(self.errors(x)[0])[0], self.others(x)[0])

    def jacobian(self, x: Array) -> Array:
        if not self.is_linear and self._distance(x, self.slopes.x) > self.stale:
            self.differentiate(x)
        elif not self.is_linear:
            self._reweigh(x)
        weights = softened(self.errors(x)[0])[1] / self.tolerance
        return np.vstack([weights[:, None] * self._jacobian, self.others(x)[1]])

    def correct(self, x: Array, accurate: SmileNodes) -> None:
        """Make the copy agree with the accurate model at `x`, whose noise it then carries."""
        sample = accurate.sample(self.parameters.model(x))
        self.gap, self.noise = sample[0] - self.vols(x), sample[1:]

    def linearise(self, x: Array) -> None:
        """From now on, replace the copy by its tangent at `x`, which needs no more pricing."""
        if self.cheap.shares_paths and self._distance(x, self.slopes.x) <= self.stale:
            # Slopes from anchors are no better than that distance makes them.
            self._reweigh(x)
            self.slopes = self.slopes._replace(x=x.copy(), sample=self._price(x)[0])
        else:
            self.differentiate(x)
        self.is_linear = True

    def differentiate(self, x: Array) -> None:
        """By a finite difference in each of the family's numbers, and by the curve's own slopes."""
        parameters, (sample, values) = self.parameters, self._price(x)
        shapes, expiries = len(parameters.names), len(self.cheap.maturities)
        bumps, mixing = [], np.zeros((shapes, expiries, len(x)))
        self._target_slopes = [np.zeros((len(each), len(x))) for each in values]
        for i in range(shapes):
            inwards = 1 if 2 * x[i] < parameters.lower[i] + parameters.upper[i] else -1
            moved = x.copy()
            moved[i] += inwards * _STEP * self.scales[i]
            model, step = parameters.model(moved), moved[i] - x[i]
            bumps.append((self.cheap.sample(model) - sample) / step)
            mixing[i, :, i] = 1
            for target, own, slopes in zip(self.targets, values, self._target_slopes, strict=True):
                slopes[:, i] = (target.values(model) - own) / step
        if parameters.knots:
            model = parameters.model(x)
            curve, weights = self.cheap.curve_slopes(model, sample)
            mixing = np.vstack([mixing, np.pad(weights, [(0, 0), (0, 0), (shapes, 0)])])
            bumps.extend(curve)
            for target, own, slopes in zip(self.targets, values, self._target_slopes, strict=True):
                slopes[:, shapes:] = target.curve_slopes(model, own)
        self.slopes = Slopes(x.copy(), sample, np.array(bumps), mixing, self.cheap.expiry)
        self._jacobian = self.slopes.jacobian()

    def _reweigh(self, x: Array) -> None:
        if not self.reweighs:
            return
        shapes, model = len(self.parameters.names), self.parameters.model(x)
        self.slopes.mixing[shapes:, :, shapes:] = self.cheap.bump_weights(model)
        self._jacobian = self.slopes.jacobian()
        for target, own, slopes in zip(
            self.targets, self._price(x)[1], self._target_slopes, strict=True
        ):
            slopes[:, shapes:] = target.curve_slopes(model, own)

    def _price(self, x: Array) -> tuple[Array, list[Array]]:
        """The copy's sample, and each target's values."""
        if x.tobytes() not in self._priced:
            model = self.parameters.model(x)
            values = [target.values(model) for target in self.targets]
            self._priced[x.tobytes()] = self.cheap.sample(model), values
        return self._priced[x.tobytes()]

    def _distance(self, x: Array, other: Array) -> float:
        shape, curve = np.split(np.abs(x - other) / self.scales, [len(self.parameters.names)])
        if self.reweighs:
            widths = np.diff(self.parameters.maturities, prepend=0)
            totals = [np.cumsum(np.exp(each[len(shape) :]) * widths) for each in (x, other)]
            curve = np.log(totals[0] / totals[1])
        return max(shape.max(initial=0), np.sqrt(curve @ curve / max(len(curve), 1)))


def rough_optimum(
    objective: Objective, other_starts: Sequence[Array] = (), gain: float = ROUGH_GAIN
) -> Array:
    """The best parameters for the cheap copy alone, to a loose tolerance."""
    starts = objective.parameters.start, *other_starts
    ends = [_minimise(objective, start, gain)[0] for start in starts]
    return min(ends, key=lambda x: float(np.sum(objective.residuals(x) ** 2)))


def carry_curve(
    parameters: Parameters,
    cheap: SmileNodes,
    expiries: list[Expiry],
    priors_of: Callable[[Parameters], Priors],
    targets: Sequence[Target],
    reweighs: bool = False,
) -> bool:
    """Move the start's curve to these quotes, with the numbers held at an earlier fit's.

    The curve changes far more from day to day than the numbers do, and its slopes cost far less.
    It returns whether the market is known to have hardly moved.
    """
    if not (parameters.knots and parameters.names):
        return False
    curve = Parameters(parameters.family, expiries, parameters.maturities, only_curve=True)
    objective = Objective(
        curve, cheap, expiries, priors_of(curve), targets, reweighs, ROUGHLY_STALE
    )
    x = rough_optimum(objective, gain=_CURVE_GAIN)
    parameters.start_from(curve.values(x))
    return _move(objective, curve.start, x) < _SAME_MARKET


def solve(
    objective: Objective,
    accurate: SmileNodes,
    polish: bool,
    gain: float = GAIN,
    is_near: bool = False,
) -> tuple[Array, bool]:
    """The best parameters, and whether the search settled on them.

    It leaves `objective` linearised there. `polish` takes a last step to that tangent's optimum.
    `is_near` says that the start needs no first run on the uncorrected copy. The step to the
    tangent's optimum is then tried first, and if it is short, it is the only one.
    """
    x = objective.parameters.start if is_near else rough_optimum(objective)
    for _ in range(MAX_ROUNDS):
        before = x
        objective.correct(x, accurate)
        if is_near:
            objective.linearise(x)
            end, is_within_reach = _tangent_step(objective, x)
            if is_within_reach and _move(objective, x, end) < SETTLED:
                return end, True
            objective.is_linear = False
        x, finished = _minimise(objective, x, gain)
        settled = finished and _move(objective, before, x) < SETTLED
        if settled:
            break
    objective.linearise(x)
    return _tangent_step(objective, x)[0] if polish and settled else x, settled


def _move(objective: Objective, start: Array, end: Array) -> float:
    """Of the copy's volatilities, in root mean square."""
    return float(np.sqrt(np.mean((objective.vols(end) - objective.vols(start)) ** 2)))


def _tangent_step(objective: Objective, x: Array) -> tuple[Array, bool]:
    """The best point near `x` for a linearised `objective`, and whether no number wants further."""
    of_curve = _CURVE_REACH if objective.reweighs else np.inf
    end, finished = _minimise(objective, x, _TANGENT_GAIN, (STALE, of_curve))
    moves = (np.abs(end - x) / objective.scales)[: len(objective.parameters.names)]
    return end, finished and bool((moves < STALE - _STEP).all())


def _minimise(
    objective: Objective, x: Array, ftol: float, reach: tuple[float, float] = (np.inf, np.inf)
) -> tuple[Array, bool]:
    """`reach` limits the move of each number and of each piece of the curve, in their scales."""
    # SciPy's first trust region is as large as the start, so the start is moved to 1 in each
    # coordinate's own scale: where the parameters happen to lie then has no bearing on it.
    parameters, scales = objective.parameters, objective.scales

    def point(z: Array) -> Array:
        return np.clip(x + (z - 1) * scales, parameters.lower, parameters.upper)

    reaches = np.where(np.arange(len(x)) < len(parameters.names), *reach)
    moves = [(bound - x) / scales for bound in (parameters.lower, parameters.upper)]
    with blas.single_threaded():
        result = least_squares(
            lambda z: np.append(np.linalg.norm(objective.residuals(point(z))), np.zeros(len(z))),
            np.ones(len(x)),
            lambda z: _turned(objective.residuals(point(z)), objective.jacobian(point(z)) * scales),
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
