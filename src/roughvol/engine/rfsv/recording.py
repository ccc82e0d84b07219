"""The lognormal model's loop behind `simulate` with dates. `recorder.py` sets it up."""

from typing import NamedTuple

import numpy as np

from roughvol.engine.blocks import BLOCK, next_normal
from roughvol.engine.fixings import Marks
from roughvol.engine.observations import DRIVER, FIRST_PERIOD_ROW, GROWTH, INTEGRAL, VARIANCE, Y
from roughvol.engine.random.generator import Words, start
from roughvol.engine.recursion import Recursion
from roughvol.engine.rfsv.loops import Noise, convolve, fetch
from roughvol.engine.rfsv.variance import Volatility, mixed_step, step_stdev
from roughvol.engine.simd.elementary import exp
from roughvol.engine.simd.jit import compiled, inline
from roughvol.engine.simd.vectors import (
    LANES,
    Vector,
    at_least,
    fma,
    load,
    scratch,
    splat,
    sqrt,
    store,
)
from roughvol.support.validation import Array

# Y at a date is a sum of these: the part that earlier steps explain, the present step's z so far,
# the Y that drives this step, the scheme's remainder for the next Y, a fresh normal, and the
# previous step's z.
ON_EARLIER, ON_PRESENT, ON_DRIVING, ON_REMAINDER, ON_FRESH, ON_PREVIOUS, Y_TERMS = range(7)
# A path's running sums: the martingale part of log S, Σ z since the last date, Σ v Δ, and the
# variance of log S since the last date that W does not explain.
_SHOCKS, _DRIVER, _INTEGRAL, _UNEXPLAINED = range(4)


class Plan(NamedTuple):
    """What to record at each date. Gaussian 0 is for Y, and the others are the nodes' X.

    Y is on steps of length 1 until it is stored.
    """

    marks: Marks
    swap_ends: Marks
    step: float
    y_scale: float
    y_terms: Array  # (dates, Y_TERMS)
    slopes: Array  # Of each component's logarithm in Y.
    log_medians: Array  # (dates, components)
    y_on_memory: Array  # (dates, the recursion's sums)
    on_memory: Array  # (nodes, the recursion's sums)
    on_present: Array  # (dates, nodes)
    compensators: Array  # (dates, nodes): Var X / 2.
    weights: Array  # (dates, components, nodes, periods)
    rest: Array  # (dates, periods)
    lengths: Array  # (periods)


@inline
def _from_earlier(on_memory: Array, memory: Array, given: Array, k: int, row: int) -> Vector:
    """What earlier steps explain of the Gaussian in row k. `row` is its place in `given`."""
    total = load(given, row) if given.size else splat(0.0)
    for m in range(on_memory.shape[1]):
        total = fma(on_memory[k, m], load(memory, m), total)
    return total


@inline
def _record_variance(plan: Plan, mark: int, y: Vector, out: Array, here: int, field: int) -> None:
    variance = splat(0.0)
    for a in range(len(plan.slopes)):
        variance += exp(fma(plan.slopes[a], y, plan.log_medians[mark, a]))
    store(out, Y * field + here, plan.y_scale * y)
    store(out, VARIANCE * field + here, variance)


@inline
def _add_node(plan: Plan, mark: int, node: int, x: Vector, totals: Array) -> None:
    for a in range(len(plan.slopes)):
        slope = plan.slopes[a]
        ratio = exp(fma(slope, x, -(slope**2) * plan.compensators[mark, node]))
        for p in range(len(plan.lengths)):
            store(totals, p, fma(plan.weights[mark, a, node, p], ratio, load(totals, p)))


@inline
def _stdev(volatility: Volatility, step: int, y: Vector) -> tuple[Vector, Vector]:
    """s and v Δ."""
    if volatility.mixture.levels.size:
        return mixed_step(volatility.mixture, step, y)
    stdev = step_stdev(volatility.levels[step], volatility.slope, y)
    return stdev, stdev * stdev


@inline
def _advance(sums: Array, stdev: Vector, variance: Vector, z: Vector, share: float) -> None:
    """Add a `share` of a step, over which W moves by `z`. `stdev` is rho · s."""
    store(sums, _SHOCKS, fma(stdev, z, load(sums, _SHOCKS)))
    store(sums, _DRIVER, z + load(sums, _DRIVER))
    store(sums, _INTEGRAL, fma(share, variance, load(sums, _INTEGRAL)))
    store(sums, _UNEXPLAINED, fma(share, variance - stdev * stdev, load(sums, _UNEXPLAINED)))


@inline
def _record_spot(
    plan: Plan, sums: Array, normal: Vector, out: Array, here: int, field: int
) -> None:
    shocks = fma(sqrt(at_least(load(sums, _UNEXPLAINED), 0.0)), normal, load(sums, _SHOCKS))
    store(out, DRIVER * field + here, np.sqrt(plan.step) * load(sums, _DRIVER))
    store(out, GROWTH * field + here, exp(fma(-0.5, load(sums, _INTEGRAL), shocks)))
    store(out, INTEGRAL * field + here, load(sums, _INTEGRAL))
    store(sums, _SHOCKS, shocks)
    store(sums, _DRIVER, splat(0.0))
    store(sums, _UNEXPLAINED, splat(0.0))


class _Tile(NamedTuple):
    """The state and the scratch space of the paths that go through time together."""

    number: int
    state: Words
    other_state: Words
    fresh_state: Words
    memory: Array
    block: Array
    others: Array
    fresh: Array
    sums: Array
    realized: Array  # ∫ v ds up to each swap's maturity, once that is reached.
    totals: Array


@inline
def _fill_tile(
    noise: Noise,
    recursion: Recursion,
    volatility: Volatility,
    rhos: Array,
    plan: Plan,
    given: Array,
    sign: float,
    tile: _Tile,
    out: Array,
) -> None:
    marks, ends, tiles = plan.marks, plan.swap_ends, len(noise.seeds) // LANES
    field, gaussians, swaps = out.shape[1] * tiles, 1 + len(plan.on_memory), len(ends.step)
    memory, sums, totals, steps = tile.memory, tile.sums, tile.totals, marks.step[-1] + 1
    y, previous, mark, ended, taken = splat(0.0), splat(0.0), 0, 0, 0
    for step in range(steps):
        j = step % BLOCK
        if j == 0:
            fetch(noise, tile.state, tile.number, step, min(BLOCK, steps - step), tile.block)
        z = sign * load(tile.block, j * noise.sources)
        remainder = (sign * noise.scale) * load(tile.block, (j + 1) * noise.sources - 1)
        stdev, variance = _stdev(volatility, step, y)
        stdev = rhos[step] * stdev
        while ended < swaps and ends.step[ended] == step:
            store(tile.realized, ended, fma(ends.share[ended], variance, load(sums, _INTEGRAL)))
            ended += 1

        known, done = splat(0.0), 0.0  # The step's z and its share, up to the last date in it.
        while mark < len(marks.step) and marks.step[mark] == step:
            end, part, here = marks.share[mark], z - known, (mark + 1) * tiles + tile.number
            if end < 1:  # A Brownian bridge.
                ratio, normal = (
                    (end - done) / (1 - done),
                    next_normal(tile.fresh_state, tile.fresh, taken),
                )
                part, taken = (
                    fma(sign * np.sqrt(ratio * (1 - end)), normal, ratio * part),
                    taken + 1,
                )
            _advance(sums, stdev, variance, part, end - done)
            normal = sign * next_normal(tile.other_state, tile.others, mark)
            _record_spot(plan, sums, normal, out, here, field)
            known, done = known + part, end

            row, arrived = (
                mark * gaussians * tiles + tile.number,
                plan.y_terms[mark, ON_REMAINDER] * remainder,
            )
            at_date = _from_earlier(plan.y_on_memory, memory, given, mark, row)
            at_date = fma(plan.y_terms[mark, ON_PREVIOUS], previous, at_date)
            at_date = plan.y_terms[mark, ON_EARLIER] * at_date
            at_date = fma(plan.y_terms[mark, ON_PRESENT], known, at_date + arrived)
            at_date = fma(plan.y_terms[mark, ON_DRIVING], y, at_date)
            if plan.y_terms[mark, ON_FRESH]:
                normal, taken = next_normal(tile.fresh_state, tile.fresh, taken), taken + 1
                at_date = fma(sign * plan.y_terms[mark, ON_FRESH], normal, at_date)
            _record_variance(plan, mark, at_date, out, here, field)

            for p in range(len(plan.lengths)):
                store(totals, p, plan.rest[mark, p] * variance)
            for k in range(1, gaussians):
                x = _from_earlier(plan.on_memory, memory, given, k - 1, row + k * tiles)
                x = fma(plan.on_present[mark, k - 1], known, x)
                _add_node(plan, mark, k - 1, x + arrived if k == 1 else x, totals)
            for p in range(len(plan.lengths)):
                total = at_least(load(totals, p), 0.0)
                if p < swaps:
                    is_over = p < ended and ends.step[p] + ends.share[p] <= step + end
                    total += load(tile.realized, p) if is_over else load(sums, _INTEGRAL)
                store(out, (FIRST_PERIOD_ROW + p) * field + here, total * (1 / plan.lengths[p]))
            mark += 1

        if done < 1:
            _advance(sums, stdev, variance, z - known, 1 - done)
        y, previous = convolve(recursion, memory, z, remainder), z


@compiled
def fill_dates(
    noise: Noise,
    recursion: Recursion,
    volatility: Volatility,
    rhos: Array,
    plan: Plan,
    given: Array,
    other_seeds: Words,
    sign: float,
    out: Array,
) -> None:
    """Fill `out` as `Recorder.record` does, from its first date on.

    `given` is empty, or for a map without a recursion the earlier steps' part of each Gaussian,
    shaped (dates, Gaussians, paths). Each date takes one normal from `other_seeds`, which draws
    log S given W. Their complements give the Brownian bridges and the fresh part of Y.
    """
    block, others, fresh = scratch(2 * BLOCK), scratch(BLOCK), scratch(BLOCK)
    realized, totals = scratch(len(plan.lengths)), scratch(len(plan.lengths))
    fresh_seeds = ~other_seeds
    for index in range(len(noise.seeds) // LANES):
        states = start(noise.seeds, index), start(other_seeds, index), start(fresh_seeds, index)
        memory, sums = scratch(len(recursion.decays)), scratch(4)
        tile = _Tile(index, *states, memory, block, others, fresh, sums, realized, totals)
        _fill_tile(noise, recursion, volatility, rhos, plan, given, sign, tile, out)
