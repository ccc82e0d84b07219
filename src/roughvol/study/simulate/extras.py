"""Our own experiments: `auto` over the sweep, bias across rho, efficiency, and grid error."""

import time

import numpy as np
import pandas as pd

from roughvol.estimators import ESTIMATORS
from roughvol.model import Model
from roughvol.pricing import price
from roughvol.study.simulate.batches import by_batch, parity_calls, price_calls, steps_of
from roughvol.study.simulate.draws import parameter_sets
from roughvol.study.simulate.seeds import Settings, cell_rng


def auto_sweep(seed: int, settings: Settings, draws: list[int]) -> pd.DataFrame:
    """Batches of `auto` on the sweep's parameter sets."""
    return pd.concat(
        _batches(model, own, "auto", cell_rng(seed, "auto", labels["draw"], model.alpha)).assign(
            **labels
        )
        for labels, model, own in parameter_sets(seed, settings, draws)
    )


def references(
    seed: int, settings: Settings, draws: list[int], auto_paths: int, parity_paths: int
) -> pd.DataFrame:
    """Two references for each cell of the sweep, from streams of their own.

    `parity` shares no method with `auto`, but is too noisy in the far wings to judge it there.
    `reference` is `auto` itself on many more paths, and `parity` audits it.
    """
    frames = []
    for labels, model, own in parameter_sets(seed, settings, draws):
        cell = labels["draw"], model.alpha
        auto = price_calls(model, own, paths=auto_paths, rng=cell_rng(seed, "reference", *cell))
        parity = parity_calls(model, own, parity_paths, cell_rng(seed, "parity", *cell))
        columns = {"draw": cell[0], "alpha": cell[1], "strike": auto["strike"]}
        for name, prices in (("reference", auto), ("parity", parity)):
            columns |= {name: prices["price"], f"{name}_stderr": prices["stderr"]}
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames)


def bias(seed: int, settings: Settings) -> pd.DataFrame:
    """Batches of each estimator across rho, beside the parity reference."""
    frames = []
    for rho in settings["rhos"]:
        model = Model(**settings["model"] | {"rho": rho})
        rng = cell_rng(seed, "bias", "parity", rho)
        parity = parity_calls(model, settings, settings["reference_paths"], rng)
        parity = parity.set_index("strike")[["price", "stderr"]].set_axis(
            ["parity", "parity_stderr"], axis=1
        )
        for name in ESTIMATORS:
            prices = _batches(model, settings, name, cell_rng(seed, "bias", rho))
            frames.append(prices.join(parity, on="strike").assign(rho=rho))
    return pd.concat(frames)


def efficiency(seed: int, settings: Settings) -> pd.DataFrame:
    """Implied volatilities and the time that each took on one thread. The estimators take turns."""
    rows = []
    for smile in settings["smiles"]:
        model, strikes = Model(**settings["model"] | {"rho": smile["rho"]}), smile["strikes"]
        for paths in settings["paths"]:
            for batch in range(-1, settings["batches"]):  # Batch -1 warms the caches up.
                for name in ESTIMATORS:
                    rng = cell_rng(seed, "efficiency", model.rho, paths, batch)
                    start = time.perf_counter()
                    result = price(
                        model,
                        strikes,
                        settings["maturity"],
                        "otm",
                        steps=settings["steps"],
                        paths=paths,
                        estimator=name,
                        rng=rng,
                        threads=1,
                    )
                    seconds = time.perf_counter() - start
                    for strike, vol in zip(strikes, result.implied_vol, strict=True):
                        rows.append((model.rho, name, paths, batch, strike, vol, seconds))
    columns = ["rho", "estimator", "paths", "batch", "strike", "implied_vol", "seconds"]
    return pd.DataFrame(rows, columns=columns).query("batch >= 0")


def smiles(seed: int, settings: Settings, scheme: str, steps: list[int]) -> pd.DataFrame:
    """One scheme's smile on each of several grids."""
    model, frames = Model(**settings["model"]), []
    for n in steps:
        result = price(
            model,
            settings["strikes"],
            settings["maturity"],
            steps=n,
            paths=settings["paths"],
            scheme=scheme,
            rng=cell_rng(seed, "grid", scheme, n),
            threads=1,
        )
        frame = result.to_frame()[["steps", "strike", "implied_vol", "implied_vol_stderr"]]
        frames.append(frame.assign(scheme=scheme))
    return pd.concat(frames)


def _batches(
    model: Model, settings: Settings, estimator: str, seed: np.random.SeedSequence
) -> pd.DataFrame:
    strikes, rng = settings["strikes"], np.random.default_rng(seed)
    results = [
        price(
            model,
            strikes,
            settings["maturity"],
            steps=steps_of(settings),
            paths=settings["paths"],
            estimator=estimator,
            rng=rng,
            threads=1,
        )
        for _ in range(settings["batches"])
    ]
    columns = {name: [getattr(r, name) for r in results] for name in ("price", "stderr", "status")}
    return by_batch(strikes, columns).assign(estimator=estimator)
