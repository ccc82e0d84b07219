"""Each estimator's error across the correlation."""

import pandas as pd

from roughvol.estimators import ESTIMATORS
from roughvol.model import Model
from roughvol.study.simulate.batches import parity_calls, repeated_calls
from roughvol.study.simulate.seeds import Settings, cell_rng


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
            prices = repeated_calls(model, settings, name, cell_rng(seed, "bias", rho))
            frames.append(prices.join(parity, on="strike").assign(rho=rho))
    return pd.concat(frames)
