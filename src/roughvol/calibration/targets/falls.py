"""Keeping rough Heston's curve from falling faster than its variance can.

With a = H + 1/2, the forward variance solves D^a (v0 - v0(0)) + reversion v0 = inflow, where D^a is
the fractional derivative. Paths can follow the curve as long as that inflow is not negative.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import expit, gamma

from roughvol.estimators.grids.choice import Grids
from roughvol.models.curves import PiecewiseConstant
from roughvol.models.rough_heston import RoughHeston
from roughvol.schemes.method import Method
from roughvol.support.validation import Array

# The tolerance on a piece's shortfall, as a share of its level. Each such share costs as much as
# missing an average piece's quotes by one of their tolerances.
_TOLERANCE = 0.02
# The shortfall that is free, in tolerances, so that the cost's rounded corner does not bias a flat
# curve.
_GRACE = 3.5
_HORIZONS = 2.0 ** np.arange(-6, 3)  # The maturities that are checked: six days to four years.
# One more maturity, as a multiple of the steepest fall's time: paths are then furthest off.
_SOON = 1.1
_CUTS = 8  # The steps into which `in_small_steps` cuts each piece.


@dataclass(frozen=True)
class FallTarget:
    """Its values are the mean inflows of all pieces but the first.

    Each is in units of the rise of that piece that would bring it about, as a share of its level.
    """

    knots: Array
    quotes: int

    def values(self, model: RoughHeston) -> Array:
        return self._terms(model).sum(axis=1)

    def curve_slopes(self, model: RoughHeston, values: Array) -> Array:
        return self._terms(model) - values[:, None] * np.eye(len(self.knots))[1:]

    def residuals(self, values: Array) -> tuple[Array, Array]:
        weight = np.sqrt(self.quotes / len(self.knots))
        lack = -values / _TOLERANCE - _GRACE
        return weight * np.logaddexp(0, lack), -weight * expit(lack) / _TOLERANCE

    def _terms(self, model: RoughHeston) -> Array:
        """What each piece adds to each value."""
        edges, order = np.append(0, self.knots), 1 - model.power
        levels, widths = model.step_variances(edges), np.diff(edges)
        lags = np.maximum(edges[:, None] - edges[1:-1], 0)
        since_jumps = np.where(lags > 0, lags**order, 0) / gamma(1 + order)
        of_jumps = np.diff(since_jumps, axis=0)[1:]
        own = np.eye(len(levels))
        terms = of_jumps @ np.diff(own, axis=0) + model.reversion * widths[1:, None] * own[1:]
        return terms * levels / (np.diag(terms, 1) * levels[1:])[:, None]


def first_impossible_horizon(model: RoughHeston) -> float | None:
    """A maturity at which paths cannot follow a curve in pieces, if there is one."""
    if not isinstance(model.v0, PiecewiseConstant) or len(times := model.v0.times) == 1:
        return None
    after_a_fall = _SOON * times[int(np.diff(np.log(model.v0.values)).argmin())]
    for horizon in np.union1d(_HORIZONS[_HORIZONS <= times[-1]], after_a_fall).tolist():
        if Grids.choose(model, horizon, Method()).dynamics().caveats["impossible-curve"]:
            return horizon
    return None


def in_small_steps(curve: PiecewiseConstant) -> PiecewiseConstant:
    """A curve with the same total variance at each knot, which glides where `curve` jumps.

    Even a fall that is slow enough on average is too fast for some paths, if it comes all at once.
    """
    edges = np.append(0, curve.times)
    cuts = np.interp(np.arange(_CUTS * len(curve.times) + 1) / _CUTS, range(len(edges)), edges)
    totals = PchipInterpolator(edges, curve.integral(edges))(cuts)
    return PiecewiseConstant(cuts[1:], np.diff(totals) / np.diff(cuts))
