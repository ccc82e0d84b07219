"""Each scheme's smile as its grid is refined."""

import pandas as pd

from roughvol.model import Model
from roughvol.pricing import price
from roughvol.study.simulate.seeds import Settings, cell_rng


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
