"""`auto` over the sweep, and the references that every estimator is judged against there."""

import pandas as pd

from roughvol.study.simulate.batches import parity_calls, price_calls, repeated_calls
from roughvol.study.simulate.draws import parameter_sets
from roughvol.study.simulate.seeds import Settings, cell_rng


def auto_sweep(seed: int, settings: Settings, draws: list[int]) -> pd.DataFrame:
    """Batches of `auto` on the sweep's parameter sets."""
    return pd.concat(
        repeated_calls(
            model, own, "auto", cell_rng(seed, "auto", labels["draw"], model.alpha)
        ).assign(**labels)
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
        frames.append(pd.DataFrame(columns | {"lost_mass": auto["lost_mass"]}))
    return pd.concat(frames)
