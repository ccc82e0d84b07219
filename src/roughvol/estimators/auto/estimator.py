"""The estimator `auto`: conditional prices on weighted paths, with cross-fitted controls.

The groups of `regression` are independent Sobol scramblings. All strikes share the controls, w - 1
and w M - 1 among them. The estimate is therefore the price under one reweighting of the paths, with
mass 1 and the right forward: parity holds exactly, and there is no arbitrage across strikes as
long as no path's weight turns negative. The combination is this project's own.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from roughvol.engine.arbitrage import remove_arbitrage
from roughvol.engine.random.sobol import MAX_POINTS
from roughvol.engine.totals import Totals, totals
from roughvol.estimators import regression
from roughvol.estimators.auto.pairs import PairSource, RandomCache, WeightedPairs, pair_source_for
from roughvol.estimators.auto.two_measures import MOST_CONTROLS
from roughvol.estimators.base import Estimate, Problem, norms
from roughvol.support import blas, parallel
from roughvol.support.memory import keep_freed_memory, require_memory
from roughvol.support.validation import Array

MIN_PAIRS_FOR_CONTROLS = 100  # With fewer pairs, the regression would fit their noise.
# The effective pairs, (Σ x)² / Σ x², that a price needs on a named grid not to be unresolved.
MIN_EFFECTIVE_PAIRS = 10
# The same in continuous time. Just above 10, a sample passes mostly because it lacks the rare large
# path, and is too low.
_MIN_IN_CONTINUOUS_TIME = 20

_STRIKES_AT_A_TIME = 128  # So that no array holds all strikes of a task's paths.

# From pairs of paths and some strikes to further weighted values, shaped (kinds, strikes, pairs).
More = Callable[[WeightedPairs, Array], Array]
_NO_MORE = np.empty((0, 0, 0))
_MOST_KINDS = 5  # The most kinds of value that a `More` gives, for the check of memory.
_COPIES = 5  # The copies of the sums in memory while they are gathered, joined and corrected.
# The pairs in each scrambling of a small sample, and the fewest scramblings. A power of two
# balances the Sobol points, and fills whole tiles on the coarse grid too.
_FULL_SCRAMBLINGS, _FEWEST_SCRAMBLINGS = (128, 64), 16
# The ridge on the controls in continuous time, as a share of their sums of squares. At a small eta
# or rho some nearly coincide, and a Greek would magnify the rounding of their coefficients.
_SHRINKAGE = 1e-8
# The number of tasks from which the last is cut up, so that threads end together. That saves 3% of
# a default smile's time on two threads.
_MANY_TASKS = 8


def auto(problem: Problem, halved: bool = False, cache: RandomCache | None = None) -> Estimate:
    """Price out of the money, where the payoff is smallest, and let parity give the rest.

    `halved` takes only the first half of each scrambling's points, unless that leaves few.
    Runs that share a `cache` and their streams make their Sobol points only once.
    """
    return auto_with(problem, None, halved, cache)[0]


def auto_with(
    problem: Problem,
    more: More | None,
    halved: bool,
    cache: RandomCache | None = None,
    meanwhile: Callable[[], object] | None = None,
) -> tuple[Estimate, Array]:
    """Also a sample of `more` under the same controls, shaped (rows, kinds, strikes).

    `meanwhile` is other work, which one of the threads does between its tasks.
    """
    pairs = max(2, (problem.paths + 1) // 2)
    scramblings = _scramblings(pairs, problem.on_named_grid)
    if halved and pairs >= 32 * scramblings:
        pairs //= 2
        problem = replace(problem, paths=2 * pairs)
    columns = len(problem.strikes) * (1 + _MOST_KINDS * (more is not None))
    require_memory(
        _COPIES * scramblings * (MOST_CONTROLS + 1) * (MOST_CONTROLS + 1 + columns),
        f"The sums of paths={problem.paths:,} for {len(problem.strikes):,} strikes",
        "Use fewer paths or strikes",
    )
    keep_freed_memory()
    edges = np.arange(scramblings + 1) * pairs // scramblings
    tasks = _tasks(problem, scramblings, pairs)
    with blas.single_threaded():
        source = pair_source_for(problem.dynamics, problem, cache)
        reduce = partial(_reduce, source, problem.strikes, more, edges)
        jobs: list[Callable[[], Any]] = [partial(reduce, task) for task in tasks]
        if meanwhile:  # Not first: it would hold the interpreter while the others want to start.
            jobs.insert(min(problem.threads, len(tasks) // 2), meanwhile)
        done = parallel.run(lambda job: job(), jobs, problem.threads)
        parts = [part for job, part in zip(jobs, done, strict=True) if job is not meanwhile]
        gram, cross, squares, lost = _joined(parts)
        control_weights = None
        if pairs >= MIN_PAIRS_FOR_CONTROLS:
            control_weights = regression.control_weights(
                gram, 0.0 if problem.on_named_grid else _SHRINKAGE
            )

    sizes, flat = edges[1:] - edges[:-1], cross.reshape(*cross.shape[:2], -1)
    sample = regression.cross_fit(flat, control_weights, sizes).reshape(-1, *cross.shape[2:])
    value, repaired = remove_arbitrage(problem.strikes, sample[0, 0])
    deviations = sample[1:, 0]

    fewest = MIN_EFFECTIVE_PAIRS if problem.on_named_grid else _MIN_IN_CONTINUOUS_TIME
    carried = cross[:, 0, 0].sum(axis=0) ** 2 > fewest * squares.sum(axis=0)
    loses_mass = problem.may_lose_mass & bool(problem.dynamics.loses_mass and lost.any())
    caveats = {
        "repaired": repaired,
        "unresolved": ~carried | (pairs < MIN_PAIRS_FOR_CONTROLS),
        "local-martingale": loses_mass,
    }
    stderr = np.maximum(norms(deviations), problem.rounding(value))
    estimate = Estimate(value, stderr, 2 * pairs, caveats, deviations)
    if loses_mass.any():
        mass = regression.cross_fit(lost, control_weights, sizes)
        estimate = replace(
            estimate,
            lost_mass=np.clip(mass[0] * loses_mass, 0, value + problem.intrinsic),
            lost_mass_stderr=np.linalg.norm(mass[1:]) * loses_mass,
        )
    return estimate, sample[:, 1:]


def _scramblings(pairs: int, on_named_grid: bool) -> int:
    usual = regression.group_count(pairs, MAX_POINTS)
    for size in () if on_named_grid else _FULL_SCRAMBLINGS:
        if pairs // size >= _FEWEST_SCRAMBLINGS:
            return min(usual, pairs // size)
    return usual


def _tasks(problem: Problem, scramblings: int, pairs: int) -> list[slice]:
    """Ranges of scramblings. A power of two in each gives the threads equal shares of the 32."""
    # Short paths go in larger tasks, or the threads would mostly queue for the interpreter.
    work_a_pair = problem.steps + 4 * len(problem.strikes)  # A strike costs about four steps.
    pairs_a_task = MAX_POINTS * min(max(1024 // work_a_pair, 1), 4)
    size = max(1, pairs_a_task * scramblings // pairs)
    tasks = parallel.spans(scramblings, 1 << (size.bit_length() - 1))
    while len(tasks) >= _MANY_TASKS and tasks[-1].stop - tasks[-1].start > 1:
        start, stop = tasks[-1].start, tasks[-1].stop
        tasks[-1:] = slice(start, (start + stop) // 2), slice((start + stop) // 2, stop)
    return tasks


def _joined(parts: list[Totals]) -> Totals:
    return parts[0] if len(parts) == 1 else Totals(*map(np.concatenate, zip(*parts, strict=True)))


def side_problem(problem: Problem) -> Problem:
    """A smaller, independent sample, for `auto` to measure what another estimator cannot."""
    paths, streams = max(problem.paths // 4, 1024), problem.streams.child("beside")
    return replace(problem, paths=paths, streams=streams, antithetic=True)


def with_lost_mass(problem: Problem, estimate: Estimate) -> Estimate:
    """Another estimator's result, with its excess over the expected payoff if mass is lost."""
    if not problem.may_lose_mass.any():
        return estimate
    parity = auto(side_problem(problem))
    distance = estimate.time_value - (parity.time_value - parity.lost_mass)
    stderr = np.hypot(estimate.stderr, parity.stderr + parity.lost_mass_stderr)
    lost = (parity.lost_mass > 0) & (distance > 0)
    return replace(
        estimate, lost_mass=np.where(lost, distance, 0), lost_mass_stderr=np.where(lost, stderr, 0)
    )


def _reduce(
    source: PairSource, strikes: Array, more: More | None, edges: np.ndarray, scramblings: slice
) -> Totals:
    """Simulate some scramblings, and keep only their sums."""
    edges = edges[scramblings.start : scramblings.stop + 1]
    drawn = source.simulate(scramblings, edges[1:] - edges[:-1], int(edges[0]))
    parts, starts = [], edges - edges[0]
    for span in parallel.spans(len(strikes), _STRIKES_AT_A_TIME):
        further = _NO_MORE if more is None else more(drawn, strikes[span])
        parts.append(
            totals(drawn.weighed, drawn.controls, further, strikes[span], starts, drawn.run)
        )
    if len(parts) == 1:
        return parts[0]
    return parts[0]._replace(
        cross=np.concatenate([part.cross for part in parts], axis=-1),
        squares=np.concatenate([part.squares for part in parts], axis=-1),
    )
