"""What early exercise adds to an option's price, at a flat volatility, rate and dividend yield.

The premium is Kim's (1990) integral along the exercise boundary. The boundary is the fixed point
of value matching, on a few nodes in the root of time (Andersen, Lake and Offengenden, 2016).
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr

from roughvol.support.black import black_value, black_vega
from roughvol.support.validation import Array

# The boundary's nodes and sweeps, and the quadrature points of the boundary and of the premium.
# With these, prices lie within 0.01 volatility points of QuantLib's finest scheme.
_NODES, _SWEEPS, _BOUNDARY_POINTS, _PREMIUM_POINTS = 6, 8, 7, 20
_VOL_STEP = 0.125  # The spacing in log volatility of the boundaries that an expiry's strikes share.
# The change in volatility that ends the secant method, far below any spread, and its most steps.
_VOL_TOLERANCE, _MOST_STEPS = 1e-5, 15


class Options(NamedTuple):
    """Arrays of one shape. `sign` is 1 for a call and -1 for a put."""

    sign: Array
    strike: Array
    maturity: Array
    forward: Array
    rate: Array
    dividend: Array

    def rows(self, rows: NDArray) -> "Options":
        return Options(*(values[rows] for values in self))

    @property
    def spot(self) -> Array:
        return self.forward * np.exp((self.dividend - self.rate) * self.maturity)

    @property
    def exercise_value(self) -> Array:
        return np.maximum(self.sign * (self.spot - self.strike), 0)

    @property
    def may_exercise(self) -> NDArray[np.bool_]:
        """A call is exercised for the dividends, and a put for the interest on its strike."""
        return np.where(self.sign > 0, self.dividend, self.rate) > 0

    def european(self, vol: Array) -> tuple[Array, Array]:
        """Black's price and vega."""
        stdev, discount = vol * np.sqrt(self.maturity), np.exp(-self.rate * self.maturity)
        price = black_value(self.forward, self.strike, stdev, self.sign)
        vega = black_vega(self.forward, self.strike, self.maturity, vol)
        return discount * price, discount * vega


def premium(options: Options, vol: Array) -> Array:
    """The American price less the European one."""
    values, rows = np.zeros(len(vol)), options.may_exercise & (vol > 0)
    if not rows.any():
        return values
    options, vol = options.rows(rows), vol[rows]
    # A call is a put with the spot and the strike swapped, and the two rates.
    is_call = options.sign > 0
    spot, strike = np.where(is_call, [options.strike, options.spot], [options.spot, options.strike])
    rate = np.where(is_call, options.dividend, options.rate)
    dividend = np.where(is_call, options.rate, options.dividend)
    depths = _shared_depths(options.maturity, rate, dividend, vol)
    above = np.log(spot / strike / _last_boundary(rate, dividend))

    waits, weights = options.maturity[:, None] * _WAITS, options.maturity[:, None] * _WEIGHTS
    r, q, stdev = rate[:, None], dividend[:, None], vol[:, None] * np.sqrt(waits)
    distance = above[:, None] + _interpolated(depths, _TO_PREMIUM)
    d1 = (distance + (r - q) * waits) / stdev + stdev / 2
    interest = r * strike[:, None] * np.exp(-r * waits) * ndtr(stdev - d1)
    dividends = q * spot[:, None] * np.exp(-q * waits) * ndtr(-d1)
    held = np.sum((interest - dividends) * weights, axis=1)
    exercised = options.exercise_value - options.european(vol)[0]
    values[rows] = np.where(above + depths[:, -1] > 0, np.maximum(held, exercised), exercised)
    return np.maximum(values, 0)


def american_vol(options: Options, price: Array, european_vol: Array) -> Array:
    """The volatility at which the American option is worth `price`, or NaN if there is none.

    The secant method starts at `european_vol`, at which the European option is worth `price`.
    """
    has_time_value = price > options.exercise_value * (1 + 1e-9)
    vol = np.where(options.may_exercise & ~has_time_value, np.nan, european_vol)
    rows = np.flatnonzero(options.may_exercise & (vol > 0))
    last_vol, last_miss = np.full((2, len(vol)), np.nan)
    for _ in range(_MOST_STEPS):
        if not rows.size:
            break
        some, now = options.rows(rows), vol[rows]
        european, vega = some.european(now)
        miss = european + premium(some, now) - price[rows]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            secant = (miss - last_miss[rows]) / (now - last_vol[rows])
            step = np.nan_to_num(miss / np.where(secant > 0, secant, vega))
        last_vol[rows], last_miss[rows] = now, miss
        vol[rows] = np.clip(now - step, 0.7 * now, np.minimum(1.3 * now, european_vol[rows]))
        rows = rows[np.abs(vol[rows] - now) > _VOL_TOLERANCE]
    vol[rows] = np.nan
    return vol


def _last_boundary(rate: Array, dividend: Array) -> Array:
    """A put's boundary just before its expiry, for a strike of 1."""
    return rate / np.maximum(rate, dividend)


def _shared_depths(maturity: Array, rate: Array, dividend: Array, vol: Array) -> Array:
    """`_depths`, from a few volatilities that serve all the strikes of an expiry."""
    below, share = np.divmod(np.log(vol) / _VOL_STEP, 1)
    terms = pd.DataFrame(np.tile([maturity, rate, dividend], 2).T)
    terms["step"] = np.concatenate([below, below + 1])
    groups = terms.groupby(list(terms)).ngroup().to_numpy()
    times, rates, dividends, steps = terms.to_numpy()[np.unique(groups, return_index=True)[1]].T
    lower, upper = np.split(_depths(times, rates, dividends, np.exp(steps * _VOL_STEP))[groups], 2)
    return lower ** (1 - share[:, None]) * upper ** share[:, None]


def _depths(maturity: Array, rate: Array, dividend: Array, vol: Array) -> Array:
    """How far a put's log boundary lies below its last value, at each node's time to expiry."""
    last = np.log(_last_boundary(rate, dividend))[:, None]
    r, q, sigma = (values[:, None, None] for values in (rate, dividend, vol))
    # The integral's points, and then the expiry, where the strike takes the boundary's place.
    left = (maturity[:, None] * _ROOTS**2)[:, :, None]
    waits = left * np.append(_INNER_WAITS, 1)
    stdev = sigma * np.sqrt(waits)
    drift = (r - q) * waits / stdev + stdev / 2
    cash, shares = np.exp(-r * waits), np.exp(-q * waits)
    cash[..., :-1] *= r * left * _INNER_WEIGHTS
    shares[..., :-1] *= q * left * _INNER_WEIGHTS

    depths = stdev[..., -1] * np.where(last < 0, 0.6, 1.2)  # A rough start.
    later = np.empty_like(waits)
    later[..., -1] = last
    for _ in range(_SWEEPS):
        later[..., :-1] = _interpolated(depths, _TO_INNER).reshape(len(depths), _NODES, -1)
        d1 = (later - depths[..., None]) / stdev + drift
        paid, given = np.sum(cash * ndtr(d1 - stdev), axis=2), np.sum(shares * ndtr(d1), axis=2)
        boundary = np.log(np.maximum(paid, 1e-300)) - np.log(np.maximum(given, 1e-300))
        depths = np.clip(last - boundary, 1e-9, 50)
    return depths


def _interpolated(depths: Array, matrix: Array) -> Array:
    """The square of the depth is nearly a polynomial in the root of the time left."""
    return np.sqrt(np.maximum(depths**2 @ matrix, 0))


def _rule(points: int) -> tuple[Array, Array]:
    """Gauss's rule on (0, 1) in the angle of sin², which smooths a square root at either end."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    angles = (nodes + 1) * np.pi / 4
    return np.sin(angles) ** 2, weights * np.sin(2 * angles) * np.pi / 4


def _from_nodes(roots: Array) -> Array:
    """The matrix that takes a polynomial through 0 from its values at `_ROOTS` to `roots`."""
    powers = np.arange(1, _NODES + 1)[:, None]
    return np.linalg.solve(_ROOTS**powers, roots.ravel() ** powers).astype(float)


_ROOTS = (1 - np.cos(np.pi * np.arange(1, _NODES + 1) / _NODES)) / 2  # Chebyshev's, without 0.
_WAITS, _WEIGHTS = _rule(_PREMIUM_POINTS)
_INNER_WAITS, _INNER_WEIGHTS = _rule(_BOUNDARY_POINTS)
_TO_PREMIUM = _from_nodes(np.sqrt(1 - _WAITS))
_TO_INNER = _from_nodes(np.outer(_ROOTS, np.sqrt(1 - _INNER_WAITS)))
