"""The mean of a payoff on one grid, or on two that share their Brownian motion."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from roughvol.engine.random.generator import Words
from roughvol.engine.random.streams import Streams, normals, padded
from roughvol.estimators import regression
from roughvol.products.exotics.simulation import Simulation
from roughvol.support import blas, parallel
from roughvol.support.memory import require_memory
from roughvol.support.validation import Array

_MOST_IN_A_GROUP = 2**15  # The most paths in a group of the cross-fit, which is one thread's task.
_PATHS_FOR_A_CONTROL = 40  # The paths needed for each regressor. With fewer, controls are left out.
_MOST_REGRESSORS = 50  # A bound on their number, for the check of memory.
# The ridge on the controls, as a share of their sums of squares. A hedge near a distant barrier
# acts on few paths, which would otherwise set its weight.
_SHRINKAGE = 1e-4
# The tail is heavy if one path in so many, and at most so many paths, make this share of the noise.
# The standard error then rests on those few, and rarer paths, not sampled, may move the mean.
_ONE_IN, _MOST_EXTREMES, _HEAVY_SHARE = 2048, 32, 0.6


class Means(NamedTuple):
    """A sample, as `grids/continuous.py` defines it, with a column for each row of payoffs.

    `effective_paths` is the effective number of paths that pay, and `has_heavy_tail` says whether a
    few make most of the noise. Both are for the first row.
    """

    sample: Array
    effective_paths: float
    has_heavy_tail: bool


def sample(simulations: Sequence[Simulation], streams: Streams, paths: int, threads: int) -> Means:
    """The first simulation has the finest grid. Each other one's steps are sums of its steps."""
    groups = regression.group_count(paths, _MOST_IN_A_GROUP)
    require_memory(4 * groups * _MOST_REGRESSORS**2, f"The sums of paths={paths:,}", "Use fewer")
    dynamics, marks = simulations[0].dynamics, simulations[0].size
    in_memory = 0 if dynamics.fused and len(simulations) == 1 else dynamics.steps
    floats = 8 * marks + (dynamics.sources + 3) * in_memory  # For each path.
    batch = min(2048, padded(2**20 // floats + 1))
    what = f"{marks:,} dates on {dynamics.steps:,} steps"
    require_memory(floats * batch * threads, what, "Use fewer dates, steps or threads")
    edges = np.arange(groups + 1) * paths // groups

    def sums(group: int) -> tuple[Array, Array, Array, Array]:
        parts, extremes = [], np.empty((0, 0))
        for first in range(edges[group], edges[group + 1], batch):
            span = slice(int(first), int(min(first + batch, edges[group + 1])))
            payoffs, controls = _batch(simulations, streams, span)
            regressors = np.vstack([np.ones(payoffs.shape[1]), *controls])
            sizes = np.array([np.abs(payoffs[0]).sum(), payoffs[0] @ payoffs[0]])
            parts.append((regressors @ regressors.T, regressors @ payoffs.T, sizes))
            rows = _most_extreme(np.vstack([regressors, payoffs[:1]]))
            extremes = _most_extreme(np.hstack([extremes, rows])) if extremes.size else rows
        gram, cross, sizes = (np.sum(each, axis=0) for each in zip(*parts, strict=True))
        return gram, cross, sizes, extremes

    with blas.single_threaded():
        results = parallel.run(sums, range(groups), threads)
        *totals, extremes = zip(*results, strict=True)
        grams, cross, sizes = map(np.array, totals)
        controlled = paths >= _PATHS_FOR_A_CONTROL * grams.shape[1]
        control_weights = regression.control_weights(grams, _SHRINKAGE) if controlled else None
        total, squares = sizes.sum(axis=0)
        regressors = grams.shape[1] if controlled else 1
        terms = grams.sum(axis=0)[:regressors, :regressors], cross.sum(axis=0)[:regressors, 0]
        share = _share_of_extremes(*terms, squares, np.hstack(extremes))
    effective_paths = float(total**2 / squares) if squares else 0.0
    means = regression.cross_fit(cross, control_weights, np.diff(edges))
    return Means(means, effective_paths, share > _HEAVY_SHARE)


def _most_extreme(rows: Array) -> Array:
    """The columns whose last row, the payoff, is highest or lowest."""
    order, kept = np.argsort(rows[-1]), _MOST_EXTREMES // 4
    return rows if len(order) <= 2 * kept else rows[:, np.append(order[:kept], order[-kept:])]


def _share_of_extremes(gram: Array, cross: Array, squares: float, extremes: Array) -> float:
    """The share of the noise that the controls leave, which comes from the most extreme paths."""
    ridge = _SHRINKAGE * np.diag(np.append(0, np.diag(gram)[1:] + 1e-10))
    slopes = np.linalg.solve(gram + ridge, cross)
    noise = squares - 2 * slopes @ cross + slopes @ gram @ slopes
    if not noise > 1e-10 * squares:  # The controls leave only rounding.
        return 0.0
    residuals = np.sort((extremes[-1] - slopes @ extremes[: len(slopes)]) ** 2)
    count = int(np.clip(gram[0, 0] // _ONE_IN, 1, _MOST_EXTREMES))
    return float(residuals[-count:].sum() / noise)


def _batch(
    simulations: Sequence[Simulation], streams: Streams, span: slice
) -> tuple[Array, list[Array]]:
    seeds, others = streams.seeds(span), streams.child("spot").seeds(span)
    on_grid = _shared_normals(simulations, seeds) if len(simulations) > 1 else {}
    payoffs, controls = [], []
    for simulation in simulations:
        dynamics, drawn = simulation.dynamics, None
        if on_grid:
            drawn = on_grid[dynamics.steps][: dynamics.sources]
        paid, gains = simulation.values(seeds, drawn, others, span.stop - span.start)
        payoffs.append(paid)
        controls.append(gains)
    return np.vstack(payoffs), controls


def _shared_normals(simulations: Sequence[Simulation], seeds: Words) -> dict[int, Array]:
    """For each number of steps, as many normals a step as any of the simulations takes."""
    sources = max(simulation.dynamics.sources for simulation in simulations)
    finest = simulations[0].dynamics.steps
    on_grid = {finest: normals(seeds, sources, finest)}
    for steps in {simulation.dynamics.steps for simulation in simulations} - {finest}:
        groups = on_grid[finest].reshape(sources, steps, -1, len(seeds))
        on_grid[steps] = groups.sum(axis=2) / np.sqrt(finest // steps)
    return on_grid
