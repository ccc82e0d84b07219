"""The lognormal model's loop behind `price_path`: a path's values at given times."""

import numpy as np

from roughvol.engine.blocks import BLOCK
from roughvol.engine.fixings import DRIVER, GROWTH, INTEGRATED_VARIANCE, SHOCKS, Marks
from roughvol.engine.random.generator import Words, draw, start
from roughvol.engine.recursion import Recursion
from roughvol.engine.rfsv.loops import Noise, block_stdevs, convolve_block, fetch
from roughvol.engine.rfsv.variance import Components
from roughvol.engine.simd.elementary import exp
from roughvol.engine.simd.jit import compiled
from roughvol.engine.simd.vectors import LANES, at_least, fma, load, scratch, splat, sqrt, store
from roughvol.support.validation import Array


@compiled
def fill_marks(
    noise: Noise,
    recursion: Recursion,
    levels: Array,
    slope: float,
    mixture: Components,
    rho: float,
    marks: Marks,
    other_seeds: Words,
    out: Array,
) -> None:
    """Fill `out`, of shape (4, 1 + marks, paths), with the values at time 0 and at each mark.

    Each mark takes two normals from `other_seeds`. The first draws log S given W since the last
    mark. The second cuts the step's z at the mark by a Brownian bridge.
    """
    steps, tiles, rows = len(levels), len(noise.seeds) // LANES, out.shape[1]
    block, ys, pair = scratch(2 * BLOCK), scratch(BLOCK + 1), scratch(2)
    stdevs, variances = scratch(BLOCK), scratch(BLOCK)
    out[:, 0] = 0.0
    out[GROWTH, 0] = 1.0
    for tile in range(tiles):
        state, other_state = start(noise.seeds, tile), start(other_seeds, tile)
        memory, mark = scratch(len(recursion.decays)), 0
        store(ys, 0, splat(0.0))
        shocks = variance = driver = unexplained = splat(0.0)
        for first in range(0, steps, BLOCK):
            count = min(BLOCK, steps - first)
            fetch(noise, state, tile, first, count, block)
            convolve_block(noise, recursion, memory, block, count, ys)
            block_stdevs(levels, slope, mixture, 1.0, first, count, ys, stdevs, variances)
            store(ys, 0, load(ys, count))
            for j in range(count):
                z, stdev, done = load(block, j * noise.sources), load(stdevs, j), 0.0
                whole = load(variances, j) if mixture.levels.size else stdev * stdev
                stdev = rho * stdev
                while done < 1:
                    marked = mark < len(marks.step) and marks.step[mark] == first + j
                    end = marks.share[mark] if marked else 1.0
                    part, length = z, end - done
                    if marked:
                        draw(other_state, pair, 2)
                        if end < 1:
                            ratio = length / (1 - done)
                            part = fma(np.sqrt(ratio * (1 - end)), load(pair, 1), ratio * z)
                            z = z - part
                    shocks, driver = fma(stdev, part, shocks), driver + part
                    variance = fma(length, whole, variance)
                    unexplained = fma(length, whole - stdev * stdev, unexplained)
                    done = end
                    if marked:
                        shocks = fma(sqrt(at_least(unexplained, 0.0)), load(pair, 0), shocks)
                        mark, unexplained = mark + 1, splat(0.0)
                        store(
                            out, (GROWTH * rows + mark) * tiles + tile, fma(-0.5, variance, shocks)
                        )
                        store(out, (SHOCKS * rows + mark) * tiles + tile, shocks)
                        store(out, (INTEGRATED_VARIANCE * rows + mark) * tiles + tile, variance)
                        store(out, (DRIVER * rows + mark) * tiles + tile, driver)
    for row in range((GROWTH * rows + 1) * tiles, (GROWTH + 1) * rows * tiles):
        store(out, row, exp(load(out, row)))
