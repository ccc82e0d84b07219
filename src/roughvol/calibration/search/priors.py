"""What a fit prefers where the quotes do not care: a smooth curve, a tame model, old numbers.

Each preference is a residual that is linear in the optimiser's vector, up to a limit. Their weights
grow with the number of quotes, so that a dense chain and a sparse one strike the same balance.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from roughvol.calibration.quotes.chain import Expiry
from roughvol.calibration.search.parameters import Parameters
from roughvol.support.validation import Array

# A change in the fitted volatilities, in weighted root mean square, that is too small to act on.
UNNOTICED = 0.001
_FIRST_MONTH = 31.5 / 365  # In years. Within it, daily expiries show weekends and events.
# The weight of a step in log v0 after the first month. A step of 1, between pieces whose middles
# are a factor of e apart, costs as much as missing an average expiry by this many tolerances.
_STIFFNESS = 1.0
# The prior's standard deviation around an earlier fit's number, in that number's scale: such a move
# costs as much as an unnoticed change. The cost levels off there, so the quotes can overrule it.
_DRIFT = 0.5
# The prior's standard deviation around a number's tamest value, in the same units. At 1, the fit to
# a chain of one month gives up two points on the VIX for its smaller etas.
_WILDNESS = 2.0


class Priors(NamedTuple):
    """The residuals are `matrix @ x - offset`. The first `steps` of them are the curve's.

    Each levels off at its entry of `limits`, which may be infinite.
    """

    matrix: Array
    offset: Array
    limits: Array
    steps: int

    @classmethod
    def of_steps(cls, parameters: Parameters, weights: float | Array) -> "Priors":
        """Each step in log v0, times its weight."""
        of_curve = np.eye(len(parameters.scales))[len(parameters.names) :]
        steps = np.diff(of_curve, axis=0)
        matrix = np.reshape(weights, (-1, 1)) * steps if len(steps) else steps
        return cls(matrix, np.zeros(len(steps)), np.full(len(steps), np.inf), len(steps))

    def at(self, x: Array) -> tuple[Array, Array]:
        """The residuals, and their Jacobian."""
        linear = self.matrix @ x - self.offset
        root = np.hypot(1, linear / self.limits)
        return linear / root, self.matrix / root[:, None] ** 3

    def pulling(
        self,
        parameters: Parameters,
        values: Mapping[str, float],
        weight: float,
        limit: float = np.inf,
    ) -> "Priors":
        """With a pull of the named numbers towards `values`: `weight` for each of their scales."""
        pulled = [i for i, name in enumerate(parameters.names) if name in values]
        rows = np.diag(weight / parameters.scales)[pulled]
        centre = parameters.vector_of(parameters.values(parameters.start) | dict(values))
        return Priors(
            np.vstack([self.matrix, rows]),
            np.append(self.offset, rows @ centre),
            np.append(self.limits, np.full(len(rows), limit)),
            self.steps,
        )


def unnoticed_residual(expiries: Sequence[Expiry]) -> float:
    """The one residual that costs as much as moving every volatility by `UNNOTICED`."""
    tolerances = np.concatenate([expiry.tolerances for expiry in expiries])
    return UNNOTICED * float(np.linalg.norm(1 / tolerances))


def priors_for(
    parameters: Parameters, expiries: Sequence[Expiry], smoothing: float, least: float = 1.0
) -> Priors:
    """Those of a fit in continuous time. No step weighs less than `smoothing` times `least`."""
    candidates, knots = parameters.candidates, parameters.maturities
    quotes = np.mean([len(expiry.strikes) for expiry in expiries])
    apart = np.diff(np.log(knots - np.diff(knots, prepend=0) / 2))
    stiff = _STIFFNESS * np.sqrt(smoothing * quotes / apart)
    weights = np.maximum(smoothing * least, np.where(knots[:-1] > _FIRST_MONTH, stiff, 0))
    priors = Priors.of_steps(parameters, weights)

    unnoticed = unnoticed_residual(expiries)
    priors = priors.pulling(parameters, candidates.tamest, unnoticed / _WILDNESS)
    if candidates.follows_a_fit:
        priors = priors.pulling(parameters, candidates.start, unnoticed / _DRIFT, limit=unnoticed)
    return priors
