"""Each estimator's noise against its run time."""

import time

import pandas as pd

from roughvol.estimators import ESTIMATORS
from roughvol.models.rfsv import Model
from roughvol.study.simulate.batches import price_at
from roughvol.study.simulate.seeds import Settings, cell_rng


def efficiency(seed: int, settings: Settings) -> pd.DataFrame:
    """Implied volatilities and the time that each took on one thread. The estimators take turns."""
    rows = []
    for smile in settings["smiles"]:
        model, strikes = Model(**settings["model"] | {"rho": smile["rho"]}), smile["strikes"]
        own, steps = settings | {"strikes": strikes}, settings["steps"]
        for paths in settings["paths"]:
            for batch in range(-1, settings["batches"]):  # Batch -1 warms the caches up.
                for name in ESTIMATORS:
                    rng = cell_rng(seed, "efficiency", model.rho, paths, batch)
                    start = time.perf_counter()
                    result = price_at(
                        model, own, kind="otm", steps=steps, paths=paths, estimator=name, rng=rng
                    )
                    seconds = time.perf_counter() - start
                    for strike, vol in zip(strikes, result.implied_vol, strict=True):
                        rows.append((model.rho, name, paths, batch, strike, vol, seconds))
    columns = ["rho", "estimator", "paths", "batch", "strike", "implied_vol", "seconds"]
    return pd.DataFrame(rows, columns=columns).query("batch >= 0")
