"""Least squares on a cheap copy of the model, corrected to the accurate one.

The optimiser sees only the cheap copy: few steps, paths and strikes. After each of its runs the
accurate model is priced once, and the gap between the two is added to the copy. The gap changes
slowly with the parameters, so a few rounds bring the two to agree at the optimum.
"""

import numpy as np
from scipy.optimize import least_squares

from roughvol import blas
from roughvol.calibration.parameters import Parameters
from roughvol.calibration.smiles import Smiles
from roughvol.validation import Array

MAX_ROUNDS = 5
MAX_EVALUATIONS = 40  # In one round.
OUTLIER = 4.0  # Beyond this many tolerances, an error's cost grows only linearly.
SETTLED = 0.002  # A round that moves the volatilities less, in root mean square, is the last.
# About the change in each parameter that moves a smile equally far; 1 for a log variance.
_SCALES = {"hurst": 0.2, "eta": 2.0, "rho": 0.5, "alpha": 1.0}
_STEP = 5e-3  # Of a finite difference, in those scales.
# The Jacobian is kept until H, eta, rho or alpha has moved this far in those scales, or the curve
# has in root mean square.
_STALE = 0.1


class Objective:
    """Errors in units of each quote's tolerance, then the curve's steps times `smoothing`."""

    def __init__(
        self, parameters: Parameters, cheap: Smiles, mid: Array, tolerance: Array, smoothing: float
    ) -> None:
        self.parameters, self.cheap, self.mid, self.tolerance = parameters, cheap, mid, tolerance
        self.scales = np.array([_SCALES[n] for n in parameters.names] + [1.0] * parameters.knots)
        self.gap = np.zeros(len(mid))
        self._penalty = smoothing * np.diff(
            np.eye(len(self.scales))[len(parameters.names) :], axis=0
        )
        self._vols: dict[bytes, Array] = {}
        self._slopes: tuple[Array, Array] | None = None

    def vols(self, x: Array) -> Array:
        if x.tobytes() not in self._vols:
            self._vols[x.tobytes()] = self.cheap.vols(self.parameters.model(x))
        return self._vols[x.tobytes()]

    def residuals(self, x: Array) -> Array:
        """Their squares are the soft L1 loss, which SciPy's `loss` would put on the penalty too."""
        errors, root = self._errors(x)
        return np.append(errors * np.sqrt(2 / (1 + root)), self._penalty @ x)

    def jacobian(self, x: Array) -> Array:
        if self._slopes is None or self._distance(x, self._slopes[0]) > _STALE:
            self._slopes = x.copy(), self._differentiate(x)
        _, root = self._errors(x)
        weights = np.sqrt((1 + root) / 2) / root / self.tolerance
        return np.vstack([weights[:, None] * self._slopes[1], self._penalty])

    def _distance(self, x: Array, other: Array) -> float:
        shape, curve = np.split(np.abs(x - other) / self.scales, [len(self.parameters.names)])
        return max(shape.max(initial=0), np.sqrt(curve @ curve / max(len(curve), 1)))

    def _errors(self, x: Array) -> tuple[Array, Array]:
        errors = (self.vols(x) + self.gap - self.mid) / self.tolerance
        return errors, np.hypot(1, errors / OUTLIER)

    def _differentiate(self, x: Array) -> Array:
        parameters, vols, columns = self.parameters, self.vols(x), []
        for i in range(len(parameters.names)):
            inwards = 1 if 2 * x[i] < parameters.lower[i] + parameters.upper[i] else -1
            moved = x.copy()
            moved[i] += inwards * _STEP * self.scales[i]
            columns.append((self.cheap.vols(parameters.model(moved)) - vols) / (moved[i] - x[i]))
        if parameters.knots:
            columns.append(self.cheap.curve_jacobian(parameters.model(x), vols))
        return np.column_stack(columns)


def solve(objective: Objective, accurate: Smiles) -> tuple[Array, bool]:
    """The best parameters, and whether the search settled on them."""
    parameters, x = objective.parameters, objective.parameters.start
    if not len(x):
        return x, True
    x, _ = _minimise(objective, x, 1e-2)
    for _ in range(MAX_ROUNDS):
        before = objective.vols(x)
        objective.gap = accurate.vols(parameters.model(x)) - before
        x, finished = _minimise(objective, x, 1e-3)
        if finished and np.sqrt(np.mean((objective.vols(x) - before) ** 2)) < SETTLED:
            return x, True
    return x, False


def _minimise(objective: Objective, x: Array, ftol: float) -> tuple[Array, bool]:
    # SciPy's first trust region is as large as the start, so the start is moved to 1 in each
    # coordinate's own scale: where the parameters happen to lie then has no bearing on it.
    parameters, scales = objective.parameters, objective.scales

    def point(z: Array) -> Array:
        return np.clip(x + (z - 1) * scales, parameters.lower, parameters.upper)

    with blas.single_threaded():
        result = least_squares(
            lambda z: objective.residuals(point(z)),
            np.ones(len(x)),
            lambda z: objective.jacobian(point(z)) * scales,
            [1 + (bound - x) / scales for bound in (parameters.lower, parameters.upper)],
            ftol=ftol,
            xtol=3e-4,
            max_nfev=MAX_EVALUATIONS,
        )
    return point(result.x), bool(result.success)
