"""A smile in continuous time: what `continuous` leaves to European options.

The coarse grid runs on half of the fine grid's Sobol points. The limit is kept free of arbitrage,
and the mass that calls lose is extrapolated too.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roughvol.engine.arbitrage import remove_arbitrage
from roughvol.engine.black import implied_stdevs
from roughvol.estimators.auto.estimator import auto, auto_with, side_problem
from roughvol.estimators.auto.pairs import RandomCache
from roughvol.estimators.base import Estimate, Estimator, Problem
from roughvol.estimators.grids.choice import Grids
from roughvol.estimators.grids.continuous import Exposure, extrapolated, richardson, with_grid_error
from roughvol.support.black import black_vega
from roughvol.support.validation import Array

# The most threads at which one runs the coarse grid while the others start on the fine one. The
# coarse grid is a sixth of the work, and much of it holds the interpreter's lock. On two threads
# this saves 4% to 6% of a smile's time.
_FEW_THREADS = 4


def smile_limit(estimator: Estimator, grids: Grids, problem: Problem) -> Estimate:
    """The estimate in continuous time, for a problem that is set on the fine grid."""
    if estimator is auto:
        return combine(grids, problem, on_each_grid(grids, problem))

    # The correction is too small for another estimator's noise, so `auto` measures it.
    smaller = side_problem(problem)
    estimates = on_each_grid(grids, smaller)
    by_auto = combine(grids, smaller, estimates)
    # Where mass is lost, these estimators miss part of a call, but none of a put.
    own = estimator(replace(problem, signs=np.where(by_auto.lost_mass > 0, -1.0, problem.signs)))
    caveats = {
        "local-martingale": problem.may_lose_mass,
        "unchecked-grid": by_auto.caveats["unchecked-grid"],
    }
    return replace(
        by_auto,
        time_value=own.time_value + by_auto.time_value - estimates[0].time_value,
        stderr=np.hypot(own.stderr, by_auto.grid_noise),
        paths=own.paths,
        stdev=None,
        caveats=own.caveats | caveats,
    )


def on_each_grid(grids: Grids, problem: Problem) -> list[Estimate]:
    """`auto` on the fine grid, and then on the coarse one if there is one."""
    if problem.threads == 1 or problem.threads > _FEW_THREADS:
        return run_each(tuned_problems(grids, problem), None)
    coarse: list[Estimate] = []

    def run_coarse() -> None:
        for each in tuned_problems(grids, problem)[1:]:
            coarse.append(auto(replace(each, threads=1), halved=True))

    fine, _ = auto_with(problem, None, False, meanwhile=run_coarse)
    return [fine, *coarse]


def tuned_problems(grids: Grids, problem: Problem) -> list[Problem]:
    """The problem on each grid. No tuning is left for `run_each` and `combine`."""
    _ = grids.convergence
    return [problem, *(replace(problem, dynamics=grid.dynamics()) for grid in grids.each[1:])]


def run_each(problems: Sequence[Problem], cache: RandomCache | None) -> list[Estimate]:
    return [auto(each, halved=i > 0, cache=cache) for i, each in enumerate(problems)]


def combine(grids: Grids, problem: Problem, estimates: Sequence[Estimate]) -> Estimate:
    """The limit, from `auto` on each of the grids."""
    fine, coarse = estimates[0], estimates[-1]
    samples = [estimate.sample for estimate in estimates]
    sample = extrapolated(grids, samples, in_logs=True)
    value, repaired = fine.time_value, fine.caveats["repaired"]
    if grids.extrapolated:
        value, moved = remove_arbitrage(problem.strikes, sample[0])
        repaired = repaired | moved
    stdev = implied_stdevs(value, problem.strikes)
    exposure = Exposure.of_smile(grids.model.rho, problem.strikes, stdev)
    found = with_grid_error(grids, sample, samples[0], exposure)
    caveats = fine.caveats | {"unchecked-grid": np.full(len(problem.strikes), grids.unchecked)}
    if not grids.extrapolated:
        return replace(fine, caveats=caveats, grid_error=found.grid_error, stdev=stdev)

    stderr, caveats["repaired"] = np.hypot(found.stderr, problem.rounding(value)), repaired
    errors = found.sample[1:], found.grid_error, found.grid_noise
    estimate = Estimate(value, stderr, fine.paths, caveats, *errors, stdev=stdev)
    if not problem.dynamics.loses_mass:
        return estimate
    lost = richardson(fine.lost_mass, coarse.lost_mass, grids.coarser)
    lost_stderr = np.hypot(grids.coarser * fine.lost_mass_stderr, coarse.lost_mass_stderr)
    return replace(
        estimate,
        lost_mass=np.clip(lost, 0, value + problem.intrinsic),
        lost_mass_stderr=lost_stderr / (grids.coarser - 1),
    )


def volatilities(time_values: Array, strikes: Array, maturity: float) -> Array:
    """A sample of implied volatilities, from one of time values."""
    vols = implied_stdevs(time_values[0], strikes) / np.sqrt(maturity)
    return np.vstack([vols, time_values[1:] / black_vega(1.0, strikes, maturity, vols)])
