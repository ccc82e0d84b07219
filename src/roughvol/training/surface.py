"""One surface of a training set: what `price` gives out of the money by default, on one thread.

Its maturities share their Sobol points. They also take each stage together, because a run's arrays
push the interpreter's own code out of the processor's cache.
"""

from collections.abc import Callable
from typing import Any

from roughvol.engine.random.streams import Streams
from roughvol.estimators.auto.pairs import RandomCache
from roughvol.estimators.base import Estimate, Problem
from roughvol.estimators.grids.smile_limit import combine, run_each, tuned_problems
from roughvol.models.base import BaseModel
from roughvol.products.european import Prices, Smile
from roughvol.schemes.method import Method
from roughvol.support.validation import Array


def surface(
    model: BaseModel, strikes: Array, maturities: Array, paths: int, streams: Streams
) -> list[Prices | ValueError]:
    """A smile for each maturity and row of `strikes`, or the reason why it has none."""
    cache: RandomCache = {}
    smiles: dict[int, Smile] = {}

    def tune(j: int, _: None) -> Prices | list[Problem]:
        smile = smiles[j] = Smile.of(model, strikes[j], maturities[j], "otm", Method())
        if exact := smile.exact():
            return smile.prices(exact)
        return tuned_problems(smile.grids, smile.problem(paths, streams, 1))

    def run(_: int, problems: list[Problem]) -> tuple[Problem, list[Estimate]]:
        return problems[0], run_each(problems, cache)

    def finish(j: int, done: tuple[Problem, list[Estimate]]) -> Prices:
        return smiles[j].prices(combine(smiles[j].grids, *done), done[0])

    results: list[Any] = [None] * len(maturities)
    stages: tuple[Callable[[int, Any], object], ...] = tune, run, finish
    for stage in stages:
        for j, so_far in enumerate(results):
            if not isinstance(so_far, Prices | ValueError):
                try:
                    results[j] = stage(j, so_far)
                except ValueError as error:  # One such model must not end a run of days.
                    results[j] = error
    return results
