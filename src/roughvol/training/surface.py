"""One surface of a training set: what `price` gives out of the money by default, on one thread.

Its maturities share their Sobol points. They also take each stage together, because a run's arrays
push the interpreter's own code out of the processor's cache.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from roughvol.engine.random.streams import Streams
from roughvol.estimators.auto.pairs import RandomCache
from roughvol.estimators.base import Estimate, Problem
from roughvol.estimators.grids.choice import Grids
from roughvol.estimators.grids.smile_limit import combine, run_each, tuned_problems
from roughvol.models.base import BaseModel, at_maturity
from roughvol.products.european import Prices, exact_estimate, in_currency, problem_on_grids
from roughvol.schemes.method import Method
from roughvol.support.validation import Array


class _Simulation(NamedTuple):
    grids: Grids
    problems: list[Problem]
    estimates: list[Estimate]


def surface(
    model: BaseModel, strikes: Array, maturities: Array, paths: int, streams: Streams
) -> list[Prices | ValueError]:
    """A smile for each maturity and row of `strikes`, or the reason why it has none."""
    cache: RandomCache = {}

    def tune(j: int, _: None) -> Prices | _Simulation:
        maturity = float(maturities[j])
        local = at_maturity(model, None, maturity)
        moneyness = strikes[j] / local.forward(maturity)
        signs = np.where(moneyness >= 1, 1.0, -1.0)
        if exact := exact_estimate(local, moneyness, maturity):
            return in_currency(local, strikes[j], maturity, signs, exact, steps=0)
        grids = Grids.choose(local, maturity, Method())
        problem = problem_on_grids(grids, strikes[j], signs, paths, "auto", True, streams, 1)
        return _Simulation(grids, tuned_problems(grids, problem), [])

    def run(_: int, own: _Simulation) -> _Simulation:
        return own._replace(estimates=run_each(own.problems, cache))

    def finish(j: int, own: _Simulation) -> Prices:
        grids, problem = own.grids, own.problems[0]
        found = problem.with_caveats(combine(grids, problem, own.estimates))
        return in_currency(
            grids.model, strikes[j], grids.maturity, problem.signs, found, grids.steps
        )

    smiles: list[Any] = [None] * len(maturities)
    stages: tuple[Callable[[int, Any], object], ...] = tune, run, finish
    for stage in stages:
        for j, smile in enumerate(smiles):
            if not isinstance(smile, Prices | ValueError):
                try:
                    smiles[j] = stage(j, smile)
                except ValueError as error:  # One such model must not end a run of days.
                    smiles[j] = error
    return smiles
