"""The `SLOPES` of a model that has exact prices, by differences at two steps."""

from collections.abc import Callable

import numpy as np

from roughvol.engine.engines import engine_for
from roughvol.estimators.greeks.slopes import SLOPES, reaches
from roughvol.estimators.grids.choice import Grids
from roughvol.estimators.grids.continuous import Limit
from roughvol.models import curves
from roughvol.models.base import BaseModel
from roughvol.support.validation import Array

# As a share of each variable's reach. A smaller step would magnify the prices' own error.
_STEP = 0.02
# A last piece of the curve that is shorter than this share of the maturity is the rounding of a
# knot, or a function's jump at the maturity itself. A difference within it would be all noise.
_SLIVER = 1e-8
_ROUNDING = 1e-14  # Of a one-sided difference's prices together, for a strike of 1.
_STAIR = 2 / (365 * 24)  # A function is read in pieces of an hour or less. This allows for two.

Prices = Callable[[float], Array]  # From a move of one variable to the time values.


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

    def in_field(name: str, step: float, low: float, high: float) -> tuple[Array, Array]:
        value = getattr(model, name)

        def moved(move: float) -> Array:
            return prices(model.changed(**{name: value + move}))

        if low < value - 2 * step and value + 2 * step < high:
            return _central(moved, step)
        return _one_sided(moved, step if 2 * value < low + high else -step)

    # The shorter maturities stay on the curve's last piece.
    end, width, rise = _last_piece(model.v0, maturity)
    back = min(step["maturity"], width / 16)
    found = [
        _central(in_forward, step["delta"]),
        _second(in_forward, step["delta"]),
        _central(in_volatility, step["vega"]),
        in_field(model.vol_of_vol, step["vol_of_vol"], 0, np.inf),
        in_field("rho", step["rho"], -1, 1),
        in_field("hurst", step["hurst"], 0, model.most_hurst),
        _one_sided(lambda move: prices(model, maturity=end + move), -back),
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


def _extrapolated(near: Array, far: Array) -> tuple[Array, Array]:
    """From differences of second order at one step and at two; and the correction."""
    correction = (near - far) / 3
    return near + correction, correction


def _central(prices: Prices, step: float) -> tuple[Array, Array]:
    return _extrapolated(*((prices(h) - prices(-h)) / (2 * h) for h in (step, 2 * step)))


def _second(prices: Prices, step: float) -> tuple[Array, Array]:
    twice = 2 * prices(0.0)
    return _extrapolated(*((prices(h) - twice + prices(-h)) / h**2 for h in (step, 2 * step)))


def _one_sided(prices: Prices, step: float) -> tuple[Array, Array]:
    here, one, two, four = (prices(count * step) for count in (0, 1, 2, 4))
    near = (4 * one - 3 * here - two) / (2 * step)
    return _extrapolated(near, (4 * two - 3 * here - four) / (4 * step))
