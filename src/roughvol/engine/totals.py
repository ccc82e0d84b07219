"""The loop that reduces the weighted paths of `auto` to the sums that its regression needs.

In NumPy it would take twice as long, and hold the interpreter's lock meanwhile.
"""

from typing import NamedTuple

import numpy as np

from roughvol.engine.black import stdev_of, weighted_black
from roughvol.engine.simd.jit import compiled, inline
from roughvol.engine.simd.vectors import LANES, fma, if_less, lane_sum, load, scratch, splat, store
from roughvol.engine.weighing import BLACK_VARIANCE, LOG_M, WEIGHT, WEIGHTED_M
from roughvol.support.validation import Array

# The log M beyond which a path has exploded: only a variance that feeds on itself gets there.
_EXPLODED = 1e4


class Totals(NamedTuple):
    """Sums over the pairs of each group. The regressors are 1 and the controls."""

    gram: Array  # (groups, regressors, regressors)
    cross: Array  # (groups, regressors, 1 + kinds, strikes): with the prices, then with `further`.
    squares: Array  # (groups, strikes): of the prices.
    lost: Array  # (groups, regressors, 1): as `cross`, for w M on the exploded paths.


def totals(
    weighed: Array,
    controls: Array,
    further: Array,
    strikes: Array,
    starts: np.ndarray,
    run: int = 1,
) -> Totals:
    """For each pair's weighted out-of-the-money prices, and its `further` values.

    `weighed` and `controls` are as from `fill_weights`, and `further` is shaped (kinds, strikes,
    pairs). Group g is the pairs `starts[g]` to `starts[g + 1]`. In the products, a pair's
    regressors are their means over its `run` of consecutive pairs, counted from the group's start.
    """
    groups, regressors, kinds = len(starts) - 1, 1 + len(controls), 1 + len(further)
    products = np.empty((groups, regressors + kinds * len(strikes) + 1, regressors))
    squares = np.empty((groups, len(strikes)))
    _fill_totals(weighed, controls, further, strikes, starts, run, products, squares)
    products = products.swapaxes(1, 2)
    cross = products[..., regressors:-1].reshape(groups, regressors, kinds, len(strikes))
    return Totals(products[..., :regressors], cross, squares, products[..., -1:])


@inline
def _dot(left: Array, left_row: int, right: Array, right_row: int, rows: int) -> float:
    total = splat(0.0)
    for row in range(rows):
        total = fma(load(left, left_row + row), load(right, right_row + row), total)
    return lane_sum(total)


@inline
def _sum_runs(values: Array, first: int, stop: int, run: int, out: Array) -> None:
    """The sum of each `run` of the values from `first` to `stop`. The last may be shorter."""
    for k in range(len(out)):
        start, total = np.uintp(first + k * run), 0.0
        for pair in range(np.uintp(min(run, stop - first - k * run))):
            total += values[start + pair]
        out[k] = total


@compiled
def _fill_totals(
    weighed: Array,
    controls: Array,
    further: Array,
    strikes: Array,
    starts: np.ndarray,
    run: int,
    products: Array,
    squares: Array,
) -> None:
    """`products[g, c]` is the regressors times the column c.

    The columns are the regressors, the prices, the rows of `further`, and last the lost mass.
    """
    tiles, (groups, columns, regressors) = weighed.shape[2] // LANES, products.shape
    first_further = regressors + len(strikes)
    most = 0
    for g in range(groups):
        most = max(most, (starts[g + 1] - starts[g]) // LANES + 2)
    own, column, lanes = scratch(regressors * most), scratch(most), scratch(1)
    width = (regressors - 1) // LANES + 1  # In rows of lanes.
    stdevs, inverses, product = scratch(2 * most), scratch(2 * most), scratch(width)
    for lane in range(LANES):
        lanes[lane] = lane

    for g in range(groups):
        # A group can share its outer tiles with its neighbours. Its `own` regressors are 0 there.
        first = starts[g] // LANES
        count = (starts[g + 1] - 1) // LANES + 1 - first
        for t in range(count):
            pair = load(lanes, 0) + (first + t) * LANES
            inside = if_less(pair, starts[g], 0.0, if_less(pair, starts[g + 1], 1.0, 0.0))
            store(own, t, inside)
            for r in range(1, regressors):
                store(own, r * count + t, inside * load(controls, (r - 1) * tiles + first + t))
            for leg in range(2):
                stdev = stdev_of(load(weighed, (2 * BLACK_VARIANCE + leg) * tiles + first + t))
                store(stdevs, 2 * t + leg, stdev)
                store(inverses, 2 * t + leg, splat(1.0) / stdev)

        runs = (starts[g + 1] - starts[g] - 1) // run + 1 if run > 1 else 0
        begin, end = starts[g] - first * LANES, starts[g + 1] - first * LANES
        means, sums = scratch(runs * width), np.empty(runs)
        for r in range(regressors):
            _sum_runs(own, r * count * LANES + begin, r * count * LANES + end, run, sums)
            for k in range(runs):
                means[k * width * LANES + r] = sums[k] / min(run, end - begin - k * run)

        for c in range(columns):
            if c < regressors:
                for t in range(count):
                    store(column, t, load(own, c * count + t))
            elif c < first_further:
                strike = strikes[c - regressors]
                log_strike, sign = np.log(strike), 1.0 if strike >= 1 else -1.0
                for t in range(count):
                    both = splat(0.0)
                    for leg in range(2):
                        here = leg * tiles + first + t
                        both += weighted_black(
                            load(weighed, 2 * LOG_M * tiles + here) - log_strike,
                            load(stdevs, 2 * t + leg),
                            load(inverses, 2 * t + leg),
                            load(weighed, 2 * WEIGHTED_M * tiles + here),
                            strike * load(weighed, 2 * WEIGHT * tiles + here),
                            sign,
                        )
                    store(column, t, 0.5 * both * load(own, t))
                squares[g, c - regressors] = _dot(column, 0, column, 0, count)
            elif c < columns - 1:
                for t in range(count):
                    store(column, t, load(further, (c - first_further) * tiles + first + t))
            else:
                for t in range(count):
                    both = splat(0.0)
                    for leg in range(2):
                        here = leg * tiles + first + t
                        log_m = load(weighed, 2 * LOG_M * tiles + here)
                        mass = load(weighed, 2 * WEIGHTED_M * tiles + here)
                        both += if_less(_EXPLODED, log_m, mass, 0.0)
                    store(column, t, 0.5 * both)
            if not runs:
                for r in range(regressors):
                    products[g, c, r] = _dot(own, r * count, column, 0, count)
                continue
            _sum_runs(column, begin, end, run, sums)
            for part in range(width):
                total = splat(0.0)
                for k in range(runs):
                    total = fma(sums[k], load(means, k * width + part), total)
                store(product, part, total)
            for r in range(regressors):
                products[g, c, r] = product[r]
