"""The `SLOPES` of a model that has exact prices, by differences at two steps."""

import numpy as np

from roughvol.engine.engines import engine_for
from roughvol.estimators.greeks.slopes import SLOPES, reaches
from roughvol.estimators.grids.choice import Grids
from roughvol.estimators.grids.continuous import Limit
from roughvol.models import curves
from roughvol.models.base import BaseModel
from roughvol.support.stencil import CURVATURE, ONE_SIDED, SLOPE
from roughvol.support.validation import Array

# The step, as a share of each variable's reach. A smaller one would magnify the prices' error.
_STEP = 0.02
# The shortest last piece of the curve, as a share of the maturity. A shorter one is a knot's
# rounding, or a function's jump at the maturity, and a difference within it would be all noise.
_SLIVER = 1e-8
_ROUNDING = 1e-14  # The rounding error of a one-sided difference's prices together, in forwards.
_STAIR = 2 / (365 * 24)  # Two hours, in years. A function is read in pieces of an hour or less.


def exact_slopes(grids: Grids, strikes: Array, price_error: Array) -> Limit:
    """`strikes` are in units of the forward. The sample has no deviations."""
    model, maturity = grids.model, grids.maturity
    reach = reaches(grids)
    step = dict(zip(SLOPES, _STEP * reach, strict=True))
    step["delta"] = min(step["delta"], _STEP)

    def prices(model: BaseModel, strikes: Array = strikes, maturity: float = maturity) -> Array:
        exact = engine_for(model).exact(strikes, maturity)
        assert exact is not None
        return exact.time_value

    def in_forward(move: float) -> Array:
        """The same options, which may now be in the money."""
        moneyness, signs = strikes / (1 + move), np.where(strikes >= 1, 1, -1)
        return (1 + move) * (prices(model, moneyness) + np.maximum(signs * (1 - moneyness), 0))

    def in_volatility(move: float) -> Array:
        return prices(model.changed(v0=curves.with_volatility_shifted(model.v0, move)))

    def in_field(name: str, step: float, low: float, high: float) -> Array:
        value = getattr(model, name)

        def moved(move: float) -> Array:
            return prices(model.changed(**{name: value + move}))

        if low < value - 2 * step and value + 2 * step < high:
            return SLOPE.of(moved, step)
        return ONE_SIDED.of(moved, step if 2 * value < low + high else -step)

    # The shorter maturities stay on the curve's last piece.
    end, width, rise = _last_piece(model.v0, maturity)
    back = min(step["maturity"], width / 16)
    found = [
        SLOPE.of(in_forward, step["delta"]),
        CURVATURE.of(in_forward, step["delta"]),
        SLOPE.of(in_volatility, step["vega"]),
        in_field(model.vol_of_vol, step["vol_of_vol"], 0, np.inf),
        in_field("rho", step["rho"], -1, 1),
        in_field("hurst", step["hurst"], 0, model.most_hurst),
        ONE_SIDED.of(lambda move: prices(model, maturity=end + move), -back),
    ]
    values, corrections = np.array(found).swapaxes(0, 1)
    gamma, vega = (np.abs(values[SLOPES.index(name)]) for name in ("gamma", "vega"))
    # A share of the variance that the reading misses moves the volatility by half of it.
    price_error = price_error + grids.curve_error / 2 * grids.volatility * vega
    error = np.abs(corrections) + price_error / reach[:, None]
    in_maturity = error[SLOPES.index("maturity")]
    in_maturity += _ROUNDING * np.sqrt(strikes) / back
    if grids.curve_error and width < _STAIR:
        # The slope is E[v_T gamma] / 2, and the function's end is within a stair of its last mean.
        in_maturity += abs(rise) * gamma / 2
    return Limit(values[None], error, np.zeros_like(error))


def _last_piece(curve: curves.Curve, maturity: float) -> tuple[float, float, float]:
    """The end and the width of the last piece that is no sliver, and the step up to it."""
    if not isinstance(curve, curves.PiecewiseConstant):
        return maturity, maturity, 0.0
    widths = np.diff(curve.times, prepend=0)
    last = np.flatnonzero(widths > _SLIVER * maturity)[-1]
    return curve.times[last], widths[last], curve.values[last] - curve.values[max(last - 1, 0)]
