"""The paper's estimators, all run on the same batches of paths."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from roughvol.estimators.base import Estimate, PathSums, Problem, path_sums
from roughvol.estimators.grids.choice import Grids
from roughvol.estimators.paper.classic import conditional, standard
from roughvol.estimators.paper.turbo import patched, turbo
from roughvol.models.base import BaseModel
from roughvol.products.european import problem_on_grids
from roughvol.study.simulate.batches import by_batch, steps_of
from roughvol.study.simulate.seeds import Settings


def call_batches(
    model: BaseModel, settings: Settings, rng: np.random.SeedSequence, scheme: str | None = "hybrid"
) -> Iterator[tuple[Problem, PathSums]]:
    """Independent batches of paths. Estimators that get the same batch share its paths."""
    paths, strikes = settings["paths"], np.array(settings["strikes"], dtype=float)
    grid = Grids(model, settings["maturity"], scheme, steps_of(settings))
    calls, all_paths = np.ones(len(strikes)), paths * settings["batches"]
    whole = problem_on_grids(grid, strikes, calls, all_paths, "standard", False, rng, 1)
    sums = path_sums(whole)
    for batch in range(settings["batches"]):
        span = slice(batch * paths, (batch + 1) * paths)
        problem = replace(whole, paths=paths, streams=whole.streams.child(str(batch)))
        yield problem, PathSums(sums.log_m[:, span], sums.q[:, span])


def batch_prices(
    model: BaseModel, settings: Settings, rng: np.random.SeedSequence, scheme: str | None = "hybrid"
) -> pd.DataFrame:
    """Each estimator's calls in each batch, all from the same paths."""
    unit = model.forward(settings["maturity"]) * model.discount(settings["maturity"])
    columns: dict[str, dict[str, list[np.ndarray]]] = defaultdict(lambda: defaultdict(list))
    for problem, sums in call_batches(model, settings, rng, scheme):
        none = np.zeros(len(problem.strikes), dtype=bool)
        for name, estimate in _estimates(problem, sums).items():
            columns[name]["price"].append(unit * (estimate.time_value + problem.intrinsic))
            columns[name]["stderr"].append(unit * estimate.stderr)
            columns[name]["replaced"].append(estimate.caveats.get("replaced-by-standard", none))
    frames = [
        by_batch(settings["strikes"], c).assign(estimator=name) for name, c in columns.items()
    ]
    return pd.concat(frames, ignore_index=True)


def _estimates(problem: Problem, sums: PathSums) -> dict[str, Estimate]:
    plain, mixed = standard(problem, sums), turbo(problem, sums)
    return {
        "standard": plain,
        "conditional": conditional(problem, sums),
        "turbo": mixed,
        "modified-turbo": patched(problem, mixed, lambda: plain),
    }
