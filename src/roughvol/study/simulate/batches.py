"""Batches of prices, which the experiments share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from roughvol.models.base import BaseModel
from roughvol.models.grid import steps_for
from roughvol.models.rfsv import Model
from roughvol.products.european import Prices, price
from roughvol.study.simulate.seeds import Settings
from roughvol.support.validation import Array


def steps_of(settings: Settings) -> int:
    return steps_for(settings["maturity"], settings["steps_per_year"])


def price_at(model: BaseModel, settings: Settings, **options: Any) -> Prices:
    """`price` at the settings' strikes and maturity, on one thread."""
    return price(model, settings["strikes"], settings["maturity"], threads=1, **options)


def price_calls(model: Model, settings: Settings, **options: Any) -> pd.DataFrame:
    """`price_at` on the settings' grid, as a table."""
    return price_at(model, settings, steps=steps_of(settings), **options).to_frame()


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


def repeated_calls(
    model: Model, settings: Settings, estimator: str, seed: np.random.SeedSequence
) -> pd.DataFrame:
    """One estimator's calls in each batch, by a call of `price` for each."""
    steps, paths, rng = steps_of(settings), settings["paths"], np.random.default_rng(seed)
    results = [
        price_at(model, settings, steps=steps, paths=paths, estimator=estimator, rng=rng)
        for _ in range(settings["batches"])
    ]
    columns = {name: [getattr(r, name) for r in results] for name in ("price", "stderr", "status")}
    return by_batch(settings["strikes"], columns).assign(estimator=estimator)
