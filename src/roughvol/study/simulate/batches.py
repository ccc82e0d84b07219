"""Batches of prices, which the experiments share."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from roughvol.estimators.base import PathSums, Problem, path_sums
from roughvol.grid import steps_for, time_grid
from roughvol.model import Model
from roughvol.pricing import pose, price
from roughvol.study.simulate.seeds import Settings
from roughvol.validation import Array


def steps_of(settings: Settings) -> int:
    return steps_for(settings["maturity"], settings["steps_per_year"])


def call_batches(
    model: Model, settings: Settings, rng: np.random.SeedSequence
) -> Iterator[tuple[Problem, PathSums]]:
    """Independent batches of hybrid paths. Estimators that get the same batch share its paths."""
    paths, strikes = settings["paths"], np.array(settings["strikes"], dtype=float)
    grid = time_grid(settings["maturity"], steps_of(settings))
    whole = pose(model, strikes, grid, "call", "hybrid", paths * settings["batches"], False, rng, 1)
    sums = path_sums(whole)
    for batch in range(settings["batches"]):
        span = slice(batch * paths, (batch + 1) * paths)
        problem = replace(whole, paths=paths, streams=whole.streams.child(str(batch)))
        yield problem, PathSums(sums.log_m[:, span], sums.q[:, span])


def price_calls(model: Model, settings: Settings, **options: Any) -> pd.DataFrame:
    """`price` at the settings' strikes, maturity and grid, on one thread."""
    steps = steps_of(settings)
    result = price(
        model, settings["strikes"], settings["maturity"], steps=steps, threads=1, **options
    )
    return pd.DataFrame({c: getattr(result, c) for c in ("strike", "price", "stderr", "status")})


def parity_calls(model: Model, settings: Settings, paths: int, rng: Any) -> pd.DataFrame:
    """Calls from conditional puts, whose payoff is bounded, and put-call parity."""
    puts = price_calls(
        model, settings, kind="put", estimator="conditional", antithetic=True, paths=paths, rng=rng
    )
    forward, discount = model.forward(settings["maturity"]), model.discount(settings["maturity"])
    return puts.assign(price=puts["price"] + discount * (forward - puts["strike"]))


def by_batch(strikes: Sequence[float], columns: dict[str, list[Array]]) -> pd.DataFrame:
    """One row for each batch and strike, from one array of strikes for each batch."""
    batches = len(next(iter(columns.values())))
    keys = {"batch": np.repeat(range(batches), len(strikes)), "strike": np.tile(strikes, batches)}
    return pd.DataFrame(keys | {name: np.concatenate(parts) for name, parts in columns.items()})
