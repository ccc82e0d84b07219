"""The loss that a fit minimises: on a cheap copy of the model, or on that copy's tangent."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from roughvol.calibration.quotes.chain import Expiry
from roughvol.calibration.search.parameters import Parameters
from roughvol.calibration.search.priors import Priors
from roughvol.calibration.search.smiles import SmileNodes
from roughvol.calibration.targets.base import OUTLIER, Target, softened
from roughvol.support.validation import Array

_STEP = 5e-3  # The step of a finite difference, in each parameter's scale.
# The Jacobian is renewed once a parameter has moved this far in its scale, or log v0 has in root
# mean square. Within that distance the smiles are nearly linear.
STALE = 0.1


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


class Loss(ABC):
    """Its residuals are the quotes' errors in units of their tolerances, and then the `others`."""

    parameters: Parameters
    priors: Priors
    targets: Sequence[Target]
    mid: Array
    tolerance: Array
    gap: Array  # The accurate model's volatilities less the copy's, where they were last compared.
    vol_slopes: Array  # (quotes, parameters)
    target_slopes: list[Array]  # Likewise for the values of each target.

    @abstractmethod
    def vols(self, x: Array) -> Array: ...

    @abstractmethod
    def target_values(self, x: Array) -> list[Array]: ...

    def errors(self, x: Array) -> tuple[Array, Array]:
        """The errors in tolerances, and the root by which the soft L1 loss damps each."""
        errors = (self.vols(x) + self.gap - self.mid) / self.tolerance
        return errors, np.hypot(1, errors / OUTLIER)

    def others(self, x: Array) -> tuple[Array, Array]:
        """The residuals of the priors and then of the targets, and their Jacobian."""
        residuals, jacobians = ([each] for each in self.priors.at(x))
        terms = self.targets, self.target_values(x), self.target_slopes
        for target, values, slopes in zip(*terms, strict=True):
            own, in_values = target.residuals(values)
            residuals.append(own)
            jacobians.append(in_values[:, None] * slopes)
        return np.concatenate(residuals), np.vstack(jacobians)

    def residuals(self, x: Array) -> Array:
        return np.append(softened(self.errors(x)[0])[0], self.others(x)[0])

    def jacobian(self, x: Array) -> Array:
        weights = softened(self.errors(x)[0])[1] / self.tolerance
        return np.vstack([weights[:, None] * self.vol_slopes, self.others(x)[1]])


class Objective(Loss):
    """The loss on the `cheap` copy, for a search that begins at `start`.

    With `reweighs`, a change in the curve's shape only renews the weights of its two bumps. New
    pricings wait until the total variances or the numbers have moved by `stale`.
    """

    slopes: Slopes

    def __init__(
        self,
        parameters: Parameters,
        start: Array,
        cheap: SmileNodes,
        expiries: list[Expiry],
        priors: Priors,
        targets: Sequence[Target] = (),
        reweighs: bool = False,
        stale: float = STALE,
    ) -> None:
        self.parameters, self.start, self.cheap, self.targets = parameters, start, cheap, targets
        self.mid = np.concatenate([expiry.vols for expiry in expiries])
        self.tolerance = np.concatenate([expiry.tolerances for expiry in expiries])
        self.gap, self.noise = np.zeros(len(self.mid)), np.zeros((1, len(self.mid)))
        self.priors, self.reweighs, self._stale = priors, reweighs and parameters.knots > 0, stale
        self._priced: dict[bytes, tuple[Array, list[Array]]] = {}
        self._differentiate(start)

    def vols(self, x: Array) -> Array:
        return self._price(x)[0][0]

    def target_values(self, x: Array) -> list[Array]:
        return self._price(x)[1]

    def jacobian(self, x: Array) -> Array:
        if self._is_stale_at(x):
            self._differentiate(x)
        else:
            self._reweigh(x)
        return super().jacobian(x)

    def correct(self, x: Array, accurate: SmileNodes) -> None:
        """Make the copy agree with the accurate model at `x`, whose noise it then carries."""
        sample = accurate.sample(self.parameters.model(x))
        self.gap, self.noise = sample[0] - self.vols(x), sample[1:]

    def tangent(self, x: Array) -> "Tangent":
        if self.cheap.shares_paths and not self._is_stale_at(x):
            # Slopes from anchors are no better than that distance makes them.
            self._reweigh(x)
            self.slopes = self.slopes._replace(x=x.copy(), sample=self._price(x)[0])
        else:
            self._differentiate(x)
        return Tangent(self)

    def _differentiate(self, x: Array) -> None:
        """By a finite difference in each of the family's numbers, and by the curve's own slopes."""
        parameters, (sample, values) = self.parameters, self._price(x)
        shapes, expiries = len(parameters.names), len(self.cheap.maturities)
        bumps, mixing = [], np.zeros((shapes, expiries, len(x)))
        self.target_slopes = [np.zeros((len(each), len(x))) for each in values]
        for i in range(shapes):
            inwards = 1 if 2 * x[i] < parameters.lower[i] + parameters.upper[i] else -1
            moved = x.copy()
            moved[i] += inwards * _STEP * parameters.scales[i]
            model, step = parameters.model(moved), moved[i] - x[i]
            bumps.append((self.cheap.sample(model) - sample) / step)
            mixing[i, :, i] = 1
            for target, own, slopes in zip(self.targets, values, self.target_slopes, strict=True):
                slopes[:, i] = (target.values(model) - own) / step
        if parameters.knots:
            model = parameters.model(x)
            curve, weights = self.cheap.curve_slopes(model, sample)
            mixing = np.vstack([mixing, np.pad(weights, [(0, 0), (0, 0), (shapes, 0)])])
            bumps.extend(curve)
            self._renew_targets_in_curve(model, values)
        self.slopes = Slopes(x.copy(), sample, np.array(bumps), mixing, self.cheap.expiry)
        self.vol_slopes = self.slopes.jacobian()

    def _reweigh(self, x: Array) -> None:
        if self.reweighs:
            shapes, model = len(self.parameters.names), self.parameters.model(x)
            self.slopes.mixing[shapes:, :, shapes:] = self.cheap.bump_weights(model)
            self.vol_slopes = self.slopes.jacobian()
            self._renew_targets_in_curve(model, self.target_values(x))

    def _renew_targets_in_curve(self, model: object, values: list[Array]) -> None:
        for target, own, slopes in zip(self.targets, values, self.target_slopes, strict=True):
            slopes[:, len(self.parameters.names) :] = target.curve_slopes(model, own)

    def _price(self, x: Array) -> tuple[Array, list[Array]]:
        """The copy's sample, and each target's values."""
        if x.tobytes() not in self._priced:
            model = self.parameters.model(x)
            values = [target.values(model) for target in self.targets]
            self._priced[x.tobytes()] = self.cheap.sample(model), values
        return self._priced[x.tobytes()]

    def _is_stale_at(self, x: Array) -> bool:
        parameters, other = self.parameters, self.slopes.x
        shape, curve = np.split(np.abs(x - other) / parameters.scales, [len(parameters.names)])
        if self.reweighs:
            widths = np.diff(parameters.maturities, prepend=0)
            totals = [np.cumsum(np.exp(each[len(shape) :]) * widths) for each in (x, other)]
            curve = np.log(totals[0] / totals[1])
        distance = max(shape.max(initial=0), np.sqrt(curve @ curve / max(len(curve), 1)))
        return bool(distance > self._stale)


class Tangent(Loss):
    """The loss with the copy replaced by its tangent, so that it prices nothing.

    It holds until the search goes on with the objective, whose arrays it shares.
    """

    def __init__(self, of: Objective) -> None:
        self.parameters, self.priors, self.targets = of.parameters, of.priors, of.targets
        self.mid, self.tolerance, self.gap, self.noise = of.mid, of.tolerance, of.gap, of.noise
        self.slopes, self.vol_slopes = of.slopes, of.vol_slopes
        self.target_slopes = of.target_slopes
        self.shares_paths, self._values = of.cheap.shares_paths, of.target_values(of.slopes.x)

    def vols(self, x: Array) -> Array:
        return self.slopes.sample[0] + self.vol_slopes @ (x - self.slopes.x)

    def target_values(self, x: Array) -> list[Array]:
        pairs = zip(self._values, self.target_slopes, strict=True)
        return [values + slopes @ (x - self.slopes.x) for values, slopes in pairs]
