"""Black's formula for many paths and strikes at once, and its inverse, as compiled loops.

`support/black.py` is their plain version. It serves users' own prices, and tests hold these to it.
"""

import numpy as np

from roughvol.engine.random.streams import padded
from roughvol.engine.simd.elementary import exp, log, normal_density, time_value
from roughvol.engine.simd.jit import compiled, inline
from roughvol.engine.simd.vectors import (
    LANES,
    Vector,
    absolute,
    at_least,
    at_most,
    fma,
    if_less,
    lane_sum,
    load,
    splat,
    sqrt,
    store,
)
from roughvol.support.validation import Array

# The range of time values that have an implied volatility, over min(forward, strike). Below it the
# compiled formula underflows, and above it the price is its upper bound to rounding.
_LEAST_SHARE, _MOST_SHARE = 1e-250, 1 - 4 * np.finfo(float).eps
_LAST_STEP = 1e-9  # The relative step at which Newton's method stops. Its square is left.
_MOST_ITERATIONS = 100  # A price near its upper bound takes 40.


def black_values(log_forward: Array, variance: Array, strikes: Array, signs: Array) -> Array:
    """Black(forward, strike, variance) for each strike (rows) and path (columns)."""
    paths = len(log_forward)
    out = np.empty((len(strikes), padded(paths)))
    inputs = _whole_tiles(log_forward), _whole_tiles(variance)
    _fill_black(*inputs, np.ascontiguousarray(strikes), np.ascontiguousarray(signs), out)
    return out[:, :paths]


def implied_stdevs(time_values: Array, strikes: Array) -> Array:
    """Black's vol · sqrt(maturity) for out-of-the-money prices on a forward of 1, or NaN."""
    size = len(strikes)
    shares = time_values / np.minimum(strikes, 1)
    solvable = (shares > _LEAST_SHARE) & (shares < _MOST_SHARE)
    rows = np.full((3, padded(size)), 0.5)
    rows[0, :size], rows[1, :size] = np.abs(np.log(strikes)), np.where(solvable, shares, 0.5)
    _fill_stdevs(rows[0], rows[1], rows[2])
    return np.where(solvable, rows[2, :size], np.nan)


def _whole_tiles(values: Array) -> Array:
    spare = padded(len(values)) - len(values)
    return np.append(values, np.ones(spare)) if spare else np.ascontiguousarray(values)


@inline
def stdev_of(variance: Vector) -> Vector:
    """Its root, held above 0 so that it has an inverse."""
    return at_least(sqrt(variance), 1e-150)


@inline
def weighted_black(
    log_moneyness: Vector, stdev: Vector, inverse: Vector, asset: Vector, cash: Vector, sign: float
) -> Vector:
    """w times Black's price, from `asset` = w · forward and `cash` = w · strike.

    The products are given, because they can be finite where the forward overflows and w is 0.
    """
    share = time_value(absolute(log_moneyness), stdev, inverse)
    return fma(at_most(asset, cash), share, at_least(sign * (asset - cash), 0.0))


@compiled
def _fill_black(
    log_forward: Array, variance: Array, strikes: Array, signs: Array, out: Array
) -> None:
    tiles = len(log_forward) // LANES
    log_strikes = np.empty(len(strikes))
    for k in range(len(strikes)):
        log_strikes[k] = np.log(strikes[k])
    for tile in range(tiles):
        stdev, forward = stdev_of(load(variance, tile)), exp(load(log_forward, tile))
        inverse = splat(1.0) / stdev
        for k in range(len(strikes)):
            moneyness, strike = load(log_forward, tile) - log_strikes[k], splat(strikes[k])
            value = weighted_black(moneyness, stdev, inverse, forward, strike, signs[k])
            store(out, k * tiles + tile, value)


@compiled
def _fill_stdevs(distances: Array, shares: Array, out: Array) -> None:
    """The price's logarithm is concave, so Newton's steps from below never overshoot."""
    root_two_pi = np.sqrt(2 * np.pi)
    for tile in range(len(out) // LANES):
        distance, share = load(distances, tile), load(shares, tile)
        target, moving = log(share), splat(1.0)
        tail = sqrt(-2.0 * target)
        stdev = at_least(root_two_pi * share, sqrt(fma(tail, tail, 2.0 * distance)) - tail)
        for _ in range(_MOST_ITERATIONS):
            inverse = splat(1.0) / stdev
            value = at_least(time_value(distance, stdev, inverse), 1e-300)
            slope = normal_density(0.5 * stdev - distance * inverse) / (root_two_pi * value)
            step = if_less(0.0, moving, (target - log(value)) / slope, 0.0)
            stdev = stdev + at_least(step, 0.0)
            moving = if_less(_LAST_STEP * stdev, step, 1.0, 0.0)
            if lane_sum(moving) == 0:
                break
        store(out, tile, stdev)
