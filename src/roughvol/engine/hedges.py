"""The control variates of `price_path`: the gains of simple hedges along each path.

Every hedge has the mean 0 whatever the constants below are. They only set how much noise it takes.
"""

import numpy as np

from roughvol.engine.fixings import DRIVER, GROWTH, INTEGRATED_VARIANCE, LEAST_GROWTH, SHOCKS
from roughvol.engine.simd.jit import compiled
from roughvol.engine.simd.vectors import LANES, at_least, at_most, fma, load, splat, sqrt, store
from roughvol.support.validation import Array

# A delta hedge is a constant holding plus a staircase of ramps in the moneyness, whose heights the
# regression chooses. Side by side, they span the 1.6 standard deviations each way in which a delta
# does most of its turning.
_RAMPS = 4
_RAMP_WIDTH = 0.8
_FIRST_RAMP_CENTRE = -1.2
# The hedges before the ramps: the constant holding, two that hold W, and one that holds gamma.
_FIRST_RAMP_ROW = 4
HEDGES_PER_TARGET = _FIRST_RAMP_ROW + _RAMPS
# Vega and gamma are bell-shaped in the moneyness. A polynomial that ends this many standard
# deviations out follows the normal density closely, and needs no exponential.
_BELL_RADIUS = 2.5
# These bound the holdings, so that no single path can decide a regression weight.
_MOST_HELD = 5.0  # In forwards.
_MOST_PACE = 3.0  # The most by which a busy period may scale up the volatility that lies ahead.
# What is added to a period's variance, as a share of its mean, so that the pace stays over 1/3.
_LEAST_RECENT = 0.02


@compiled
def fill_hedges(
    values: Array,
    dates: np.ndarray,
    gap: Array,
    active: Array,
    plan: Array,
    martingale: bool,
    out: Array,
) -> None:
    """The strategies' gains, into `out` of shape (`HEDGES_PER_TARGET`, paths).

    Hedge h runs from the mark `dates[h]` of `values` to `dates[h + 1]`. Row h of `plan` holds its
    exposure, the standard deviation that lies ahead, the mean variance of the period before, and a
    weight on z. With m the gap in standard deviations, five strategies hold S, in steps of m as a
    delta does. Two hold W and one the squared return less its variance, near m = 0 as vega and
    gamma do. Unless S is a true `martingale`, its logarithm's martingale part stands in for it.
    `active` multiplies each holding, unless it is empty.
    """
    rows, tiles = values.shape[1], values.shape[2] // LANES
    out[:] = 0.0
    for h in range(len(dates) - 1):
        exposure, ahead, usual, on_z = plan[h, 0], plan[h, 1], plan[h, 2], plan[h, 3]
        for tile in range(tiles):
            now, then = dates[h] * tiles + tile, dates[h + 1] * tiles + tile
            size, before = rows * tiles, dates[max(h - 1, 0)] * tiles + tile
            growth = load(values, GROWTH * size + now)
            variance = load(values, INTEGRATED_VARIANCE * size + now)
            shock = load(values, SHOCKS * size + then) - load(values, SHOCKS * size + now)
            surprise = shock * shock - (load(values, INTEGRATED_VARIANCE * size + then) - variance)
            z = load(values, DRIVER * size + then) - load(values, DRIVER * size + now)
            held = at_most(growth, _MOST_HELD)
            live = load(active, h * tiles + tile) if active.size else splat(1.0)
            gain = load(values, GROWTH * size + then) - growth if martingale else held * shock

            # The pace scales the volatility ahead, by how busy the last period was.
            recent = (variance - load(values, INTEGRATED_VARIANCE * size + before)) * (1 / usual)
            pace = splat(1.0) if h == 0 else at_most(sqrt(sqrt(recent + _LEAST_RECENT)), _MOST_PACE)
            m = load(gap, h * tiles + tile) / (at_least(growth, LEAST_GROWTH) * pace * ahead)
            m = at_most(at_least(m, -_BELL_RADIUS), _BELL_RADIUS)
            bell = fma(m * m, -1 / _BELL_RADIUS**2, 1.0)
            bell = live * held * bell * bell * bell
            gain = live * exposure * gain
            vega = bell * pace * (ahead * on_z) * z
            terms = (gain, vega, vega * m, bell * surprise * (exposure**2 / ahead) / pace)
            for k in range(_FIRST_RAMP_ROW):
                store(out, k * tiles + tile, load(out, k * tiles + tile) + terms[k])
            for k in range(_RAMPS):
                row = (_FIRST_RAMP_ROW + k) * tiles + tile
                centre = _RAMP_WIDTH * k + _FIRST_RAMP_CENTRE
                ramp = at_most(at_least(m - centre, -_RAMP_WIDTH / 2), _RAMP_WIDTH / 2)
                store(out, row, fma(ramp, gain, load(out, row)))
