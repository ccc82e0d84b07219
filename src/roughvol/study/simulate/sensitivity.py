"""The batches of `boxes` at other maturities and rates, which the paper does not state."""

from itertools import product

import pandas as pd

from roughvol.study.simulate.boxes import boxes
from roughvol.study.simulate.seeds import Settings, cell_rng


def sensitivity(
    seed: int, settings: Settings, maturities: list[float], rates: list[float], batches: int
) -> pd.DataFrame:
    """`settings` are those of `boxes`. Each pair of a maturity and a rate has its own paths."""
    frames, batches = [], min(batches, settings["batches"])
    for maturity, rate in product(maturities, rates):
        cases = {case: settings[case] | {"rate": rate} for case in ("benign", "failing")}
        own_seed = int(cell_rng(seed, "sensitivity", maturity, rate).generate_state(1)[0])
        prices = boxes(own_seed, settings | cases | {"maturity": maturity, "batches": batches})
        frames.append(prices.assign(maturity=maturity, rate=rate, batches=batches))
    return pd.concat(frames) if frames else pd.DataFrame(columns=["maturity", "rate", "batches"])
