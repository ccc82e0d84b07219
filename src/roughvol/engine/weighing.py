"""The loop that turns the sums along paths into weighted paths and their controls.

`auto/two_measures.py` states the weights. In NumPy they would take a third as long as the
paths, and hold the interpreter's lock meanwhile.
"""

import numpy as np

from roughvol.engine.simd.elementary import exp
from roughvol.engine.simd.jit import compiled, inline
from roughvol.engine.simd.vectors import LANES, Vector, at_least, fma, load, splat, store
from roughvol.support.validation import Array

# The rows of the paths' sums. With s_j = sqrt(v_j Δ) and c_j = min(s_j, cap_j), they are Σ s z,
# Σ s², Σ c², Σ lead · s, a mixture's Σ v Δ, the last v Δ, Σ Y and Σ Y².
SUM_I, SUM_Q, CAPPED_Q, LEAD_STDEV, SUM_V, LAST_V, SUM_Y, SUM_Y_SQUARED, FIRST_GAIN = range(9)
# Two rows follow for a holding of 1, and then two for each hedge. The first has the gains c z, and
# the second the gains c (z - rho s), which have the mean 0 under the share measure.

WIDTH = 1.6  # The standard deviation of the leading direction, which reaches both wings.
# The rows of a weighed leg: the logarithm of the factor M on its forward, the variance that is left
# to Black's formula, M times its weight, and that weight.
LOG_M, BLACK_VARIANCE, WEIGHTED_M, WEIGHT = range(4)
_OWN_CONTROLS = 5  # Those before the hedges' gains.
_FURTHER_CONTROLS = 4  # The same, among the further controls.


def control_count(hedges: int, further: bool) -> int:
    return _OWN_CONTROLS + hedges + further * (_FURTHER_CONTROLS + hedges)


@inline
def _log_widening(x: Vector) -> Vector:
    """The logarithm of the widened density over the normal one."""
    return fma(x * x, (1 - WIDTH**-2) / 2, -np.log(WIDTH))


@inline
def add_leg(out: Array, row: int, leg: int, value: Vector) -> None:
    """Add one leg's half of a pair's mean."""
    store(out, row, fma(0.5, value, load(out, row) if leg else splat(0.0)))


@compiled
def fill_weights(
    sums: Array,
    leading: Array,
    rho: float,
    capped_q: float,
    y_squares: float,
    mixed: bool,
    out: Array,
    controls: Array,
) -> None:
    """Fill `out`, of shape (4, 2 legs, pairs), and `controls`, of shape (rows, pairs).

    `leading` is the coordinate that each leg drew: u · z for the first, and u · (z - drift) for
    the second. `capped_q` and `y_squares` are the means of Σ c² and Σ Y². The further controls are
    filled if `controls` has rows for them.
    """
    rows, tiles = sums.shape[1], sums.shape[2] // LANES
    per_scale, hedges = 1 / np.sqrt(capped_q), (rows - FIRST_GAIN) // 2 - 1
    per_y = 1 / np.sqrt(y_squares) if y_squares else 0.0  # On one step, Y is 0.
    for leg in range(2):
        for tile in range(tiles):
            first, here = leg * rows * tiles + tile, leg * tiles + tile
            i, q = load(sums, first + SUM_I * tiles), load(sums, first + SUM_Q * tiles)
            v = load(sums, first + SUM_V * tiles) if mixed else q
            log_m = rho * i - rho**2 / 2 * q
            variance = at_least(v - rho**2 * q, 0.0) if mixed else (1 - rho**2) * q

            drift = rho * load(sums, first + LEAD_STDEV * tiles)
            drawn = load(leading, here)
            log_plain = _log_widening(drawn + drift if leg else drawn)
            log_share = _log_widening(drawn if leg else drawn - drift)
            # Both are quotients, not products, because M overflows where the volatility explodes.
            log_odds = log_m + log_share - log_plain
            weight = 2.0 * exp(0.0 - log_plain) / (1.0 + exp(log_odds))
            weighted_m = 2.0 * exp(0.0 - log_share) / (1.0 + exp(0.0 - log_odds))
            store(out, LOG_M * 2 * tiles + here, log_m)
            store(out, BLACK_VARIANCE * 2 * tiles + here, variance)
            store(out, WEIGHTED_M * 2 * tiles + here, weighted_m)
            store(out, WEIGHT * 2 * tiles + here, weight)

            gain = per_scale * load(sums, first + FIRST_GAIN * tiles)
            share_of_q = load(sums, first + CAPPED_Q * tiles) / splat(capped_q)
            add_leg(controls, tile, leg, weight - 1.0)
            add_leg(controls, tiles + tile, leg, weighted_m - 1.0)
            add_leg(controls, 2 * tiles + tile, leg, weight * (share_of_q - 1.0))
            add_leg(controls, 3 * tiles + tile, leg, weight * gain)
            add_leg(controls, 4 * tiles + tile, leg, weight * (gain * gain - share_of_q))
            for h in range(hedges):
                hedge = per_scale * load(sums, first + (FIRST_GAIN + 2 * h + 2) * tiles)
                add_leg(controls, (_OWN_CONTROLS + h) * tiles + tile, leg, weight * hedge)
            if len(controls) == _OWN_CONTROLS + hedges:
                continue

            row = (_OWN_CONTROLS + hedges) * tiles + tile
            y_surprise = load(sums, first + SUM_Y_SQUARED * tiles) - y_squares
            gain = per_scale * load(sums, first + (FIRST_GAIN + 1) * tiles)
            add_leg(controls, row, leg, weight * per_y * load(sums, first + SUM_Y * tiles))
            add_leg(controls, row + tiles, leg, weight * per_y**2 * y_surprise)
            add_leg(controls, row + 2 * tiles, leg, weighted_m * gain)
            add_leg(controls, row + 3 * tiles, leg, weighted_m * (gain * gain - share_of_q))
            for h in range(hedges):
                hedge = per_scale * load(sums, first + (FIRST_GAIN + 2 * h + 3) * tiles)
                add_leg(controls, row + (_FURTHER_CONTROLS + h) * tiles, leg, weighted_m * hedge)
