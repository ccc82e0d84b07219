"""The loops of the iVi scheme. `ivi.py` states it, and `plain.ivi_steps` is their oracle.

A path takes its normals from its seeds, and its uniforms from the seeds' complements.
"""

import numpy as np

from roughvol.engine.blocks import BLOCK
from roughvol.engine.fixings import DRIVER, GROWTH, INTEGRATED_VARIANCE, SHOCKS, Marks
from roughvol.engine.heston.ivi import Ivi
from roughvol.engine.random.generator import Words, draw, sfc64, start
from roughvol.engine.simd.elementary import exp
from roughvol.engine.simd.jit import compiled, inline
from roughvol.engine.simd.vectors import (
    LANES,
    Vector,
    at_least,
    at_most,
    fma,
    if_less,
    load,
    reinterpret,
    scratch,
    splat,
    sqrt,
    store,
)
from roughvol.support.validation import Array

# The rows of `fill_sums`: I, Q, the debt at the end, its sum over the steps, and then the hedges.
SUM_I, SUM_Q, DEBT, SUM_DEBT, FIRST_HEDGE_ROW = range(5)
_ONE_BITS = 0x3FF << 52


@inline
def uniform_from(state: Words) -> Vector:
    """The next number in [0, 1), from the top 52 bits of a word."""
    word, a, b, c = sfc64(
        load(state, 0), load(state, 1), load(state, 2), np.int64(state[3 * LANES])
    )
    store(state, 0, a)
    store(state, 1, b)
    store(state, 2, c)
    state[3 * LANES] += np.uint64(1)
    return reinterpret((word >> 12) | _ONE_BITS) - 1.0


@inline
def step_mean(ivi: Ivi, step: int, past: Vector, debt: Vector) -> tuple[Vector, Vector]:
    """A step's mean, and the debt that it leaves."""
    wanted = fma(ivi.nu, past, ivi.means[step]) - debt
    mean = at_least(wanted, 0.0)
    return mean, mean - wanted


@inline
def passage(mean: Vector, slope: float, normal: Vector, uniform: Vector) -> tuple[Vector, Vector]:
    """Z and sqrt(U), where U = mean + slope · Z. It needs no division, and holds at slope 0."""
    lean = (slope / 2) * normal
    root = sqrt(fma(lean, lean, mean))
    sign = if_less(uniform * root, lean, -1.0, 1.0)
    stdev = fma(sign, lean, root)
    return sign * normal * stdev, stdev


@inline
def remember(ivi: Ivi, memory: Array, past: Vector, z: Vector) -> Vector:
    """Take a step's Z into the running sums, and give what the past adds to the next y."""
    newest, decays, gains = ivi.recursion
    forcing = fma(-ivi.reversion, fma(newest, z, past), z)
    total = splat(0.0)
    for m in range(len(decays)):
        running = fma(decays[m], load(memory, m), forcing)
        store(memory, m, running)
        total = fma(gains[m], running, total)
    return total


@compiled
def fill_sums(
    ivi: Ivi, seeds: Words, legs: Array, centres: Array, slopes: Array, out: Array
) -> None:
    """Sums over each path, into `out` of shape (FIRST_HEDGE_ROW + centres, legs, paths).

    A leg is a sign for the normals and a tilt. It follows the measure whose density is
    exp(tilt I - tilt² Q / 2), under which Z has the drift tilt · U. A hedge holds
    (I - centre) times the step's entry of `slopes`, kept within ±1.
    """
    steps, tiles, rows = len(ivi.means) - 1, len(seeds) // LANES, len(out)
    normals, uniforms, coins = scratch(BLOCK), scratch(BLOCK), ~seeds
    slope, width = ivi.nu * ivi.recursion.newest, len(ivi.recursion.decays) + rows + 1
    for tile in range(tiles):
        state, coin_state = start(seeds, tile), start(coins, tile)
        carried = scratch(len(legs) * width)  # For each leg: its sums, its past and its memory.
        for first in range(0, steps, BLOCK):
            count = min(BLOCK, steps - first)
            draw(state, normals, count)
            for j in range(count):
                store(uniforms, j, uniform_from(coin_state))
            for leg in range(len(legs)):
                sign, tilt = legs[leg, 0], legs[leg, 1]
                stretch = 1 / (1 - tilt * slope)
                sums = carried[leg * width * LANES :]
                past, memory = load(sums, rows), sums[(rows + 1) * LANES :]
                for j in range(count):
                    mean, debt = step_mean(ivi, first + j, past, load(sums, DEBT))
                    store(sums, DEBT, debt)
                    store(sums, SUM_DEBT, load(sums, SUM_DEBT) + debt)
                    mean, normal = stretch * mean, sign * load(normals, j)
                    z, stdev = passage(mean, stretch * slope, normal, load(uniforms, j))
                    z = fma(tilt * stdev, stdev, z)
                    past = remember(ivi, memory, past, z)
                    before = load(sums, SUM_I)
                    store(sums, SUM_I, before + z)
                    store(sums, SUM_Q, fma(stdev, stdev, load(sums, SUM_Q)))
                    for k in range(len(centres)):
                        held = (before - centres[k]) * slopes[first + j]
                        held = at_most(at_least(held, -1.0), 1.0)
                        store(
                            sums, FIRST_HEDGE_ROW + k, fma(held, z, load(sums, FIRST_HEDGE_ROW + k))
                        )
                store(sums, rows, past)
        for leg in range(len(legs)):
            for row in range(rows):
                store(out, (row * len(legs) + leg) * tiles + tile, load(carried, leg * width + row))


@compiled
def fill_marks(
    ivi: Ivi, rho: float, seeds: Words, drawn: Array, marks: Marks, other_seeds: Words, out: Array
) -> None:
    """Fill `out` as `engine/fixings.py` describes.

    `drawn` is empty, or the normals as (steps, paths). A mark inside a step cuts it into pieces,
    whose normals come from a Brownian bridge.
    """
    steps, tiles, rows = len(ivi.means) - 1, len(seeds) // LANES, out.shape[1]
    normals, pair, coins = scratch(BLOCK), scratch(2), ~seeds
    slope, across = ivi.nu * ivi.recursion.newest, np.sqrt(1 - rho**2)
    to_driver = 1 / np.sqrt(ivi.means.mean())
    out[:, 0] = 0.0
    out[GROWTH, 0] = 1.0
    for tile in range(tiles):
        state, coin_state = start(seeds, tile), start(coins, tile)
        other_state, memory = start(other_seeds, tile), scratch(len(ivi.recursion.decays))
        past = debt = total = variance = recent = apart = splat(0.0)
        mark = 0
        for step in range(steps):
            if not drawn.size and step % BLOCK == 0:
                draw(state, normals, min(BLOCK, steps - step))
            rest = load(drawn, step * tiles + tile) if drawn.size else load(normals, step % BLOCK)
            mean, debt = step_mean(ivi, step, past, debt)
            whole, done = splat(0.0), 0.0
            while done < 1:
                marked = mark < len(marks.step) and marks.step[mark] == step
                end = marks.share[mark] if marked else 1.0
                normal, length = rest, end - done
                if marked:
                    draw(other_state, pair, 2)
                if end < 1:
                    near, far = np.sqrt(length / (1 - done)), np.sqrt((1 - end) / (1 - done))
                    normal = fma(near, rest, far * load(pair, 1))
                    rest = fma(far, rest, -near * load(pair, 1))
                z, stdev = passage(length * mean, slope, normal, uniform_from(coin_state))
                whole, recent, done = whole + z, fma(stdev, stdev, recent), end
                if marked:
                    apart = fma(across * sqrt(recent), load(pair, 0), apart)
                    variance, recent, mark = variance + recent, splat(0.0), mark + 1
                    shocks = fma(rho, total + whole, apart)
                    store(out, (GROWTH * rows + mark) * tiles + tile, fma(-0.5, variance, shocks))
                    store(out, (SHOCKS * rows + mark) * tiles + tile, shocks)
                    store(out, (INTEGRATED_VARIANCE * rows + mark) * tiles + tile, variance)
                    store(out, (DRIVER * rows + mark) * tiles + tile, to_driver * (total + whole))
            past, total = remember(ivi, memory, past, whole), total + whole
    for row in range((GROWTH * rows + 1) * tiles, (GROWTH + 1) * rows * tiles):
        store(out, row, exp(load(out, row)))
