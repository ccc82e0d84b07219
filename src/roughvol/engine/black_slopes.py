"""The slopes of Black's price given W, on the weighted paths of `auto`."""

import numpy as np

from roughvol.engine.black import stdev_of
from roughvol.engine.simd.elementary import normal_cdf, normal_density
from roughvol.engine.simd.jit import compiled
from roughvol.engine.simd.vectors import (
    LANES,
    absolute,
    at_least,
    at_most,
    fma,
    load,
    splat,
)
from roughvol.engine.weighing import BLACK_VARIANCE, LOG_M, WEIGHTED_M, add_leg
from roughvol.support.validation import Array

# The slopes in a factor on the forward, twice; in a factor on the whole path's volatility; in rho;
# and gamma times the last v Δ.
DELTA, GAMMA, IN_SCALE, IN_RHO, GAMMA_TIMES_LAST = range(5)


def black_slopes(
    weighed: Array,
    sums: tuple[Array, Array, Array | None],
    kinds: int,
    rho: float,
    bandwidth: float,
    strikes: Array,
) -> Array:
    """Each pair's first `kinds` weighted slopes out of the money, shaped (kinds, strikes, pairs).

    `weighed` is as from `fill_weights`. `sums` are each leg's I, Q and last v Δ, which only the
    last kind needs. Gamma takes a variance of at least `bandwidth`² Q.
    """
    given = np.array([each for each in sums if each is not None])
    out = np.empty((kinds, len(strikes), weighed.shape[2]))
    _fill_slopes(weighed, given, rho, bandwidth**2, np.log(strikes), out)
    return out


@compiled
def _fill_slopes(
    weighed: Array, sums: Array, rho: float, least: float, log_strikes: Array, out: Array
) -> None:
    tiles = weighed.shape[2] // LANES
    a_kind = len(log_strikes) * tiles
    for tile in range(tiles):
        for leg in range(2):
            here = leg * tiles + tile
            i, q = load(sums, here), load(sums, 2 * tiles + here)
            variance = load(weighed, 2 * BLACK_VARIANCE * tiles + here)
            stdev, wider = stdev_of(variance), stdev_of(at_least(variance, least * q))
            inverse, inverse_wider = splat(1.0) / stdev, splat(1.0) / wider
            asset = load(weighed, 2 * WEIGHTED_M * tiles + here)
            height = asset * inverse_wider * (1 / np.sqrt(2 * np.pi))
            in_rho = fma(-rho, q, i)  # The slope of log M. That of the variance is -2 rho Q.
            for k in range(len(log_strikes)):
                distance = load(weighed, 2 * LOG_M * tiles + here) - log_strikes[k]
                sign = 1.0 if log_strikes[k] >= 0 else -1.0
                d1 = at_most(at_least(fma(distance, inverse, 0.5 * stdev), -100.0), 100.0)
                delta = sign * asset * normal_cdf(sign * d1)
                d1 = at_most(absolute(fma(distance, inverse_wider, 0.5 * wider)), 100.0)
                gamma = height * normal_density(d1)  # Half of it is the slope in the variance.

                row = k * tiles + tile
                add_leg(out, DELTA * a_kind + row, leg, delta)
                add_leg(out, GAMMA * a_kind + row, leg, gamma)
                if len(out) > IN_RHO:
                    add_leg(
                        out, IN_SCALE * a_kind + row, leg, rho * in_rho * delta + variance * gamma
                    )
                    add_leg(out, IN_RHO * a_kind + row, leg, in_rho * delta - rho * q * gamma)
                if len(out) > GAMMA_TIMES_LAST:
                    last = load(sums, 4 * tiles + here)
                    add_leg(out, GAMMA_TIMES_LAST * a_kind + row, leg, gamma * last)
