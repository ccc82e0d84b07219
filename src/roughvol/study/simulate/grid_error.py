"""Each scheme's smile as its grid is refined, and the fine grids that give the limit."""

import numpy as np
import pandas as pd

from roughvol.models.rfsv import Model
from roughvol.study.simulate.batches import price_at
from roughvol.study.simulate.seeds import Settings, cell_rng

COARSER = 16  # The limit's second grid has this many times fewer steps.


def smiles(seed: int, settings: Settings, scheme: str, steps: list[int]) -> pd.DataFrame:
    """One scheme's smile on each of several grids."""
    return pd.concat(_smile(settings, scheme, n, cell_rng(seed, "grid", scheme, n)) for n in steps)


def reference(seed: int, settings: Settings, steps: int) -> pd.DataFrame:
    """Hybrid's smile on `steps` steps and on far fewer, from streams of their own."""
    grids = sorted({max(1, steps // COARSER), steps})
    return pd.concat(_smile(settings, "hybrid", n, cell_rng(seed, "limit", n)) for n in grids)


def _smile(
    settings: Settings, scheme: str, steps: int, rng: np.random.SeedSequence
) -> pd.DataFrame:
    model, paths = Model(**settings["model"]), settings["paths"]
    result = price_at(model, settings, steps=steps, paths=paths, scheme=scheme, rng=rng)
    smile = result.to_frame()[["strike", "implied_vol", "implied_vol_stderr"]]
    return smile.assign(scheme=scheme, steps=steps)
