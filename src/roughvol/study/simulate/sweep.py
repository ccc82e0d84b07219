"""Figures 6 to 9 and 11: the paper's estimators over random parameter sets."""

import pandas as pd

from roughvol.study.simulate.draws import parameter_sets
from roughvol.study.simulate.same_paths import batch_prices
from roughvol.study.simulate.seeds import Settings, cell_rng


def sweep(seed: int, settings: Settings, draws: list[int]) -> pd.DataFrame:
    """`batch_prices` for the parameter sets of `range(*draws)`."""
    return pd.concat(
        batch_prices(model, own, cell_rng(seed, "sweep", labels["draw"], model.alpha)).assign(
            **labels
        )
        for labels, model, own in parameter_sets(seed, settings, draws)
    )
