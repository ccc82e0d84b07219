"""Each estimator's noise against its run time."""

import numpy as np
import pandas as pd

from roughvol.study.simulate.seeds import Settings


def efficiency(raw: pd.DataFrame, smiles: list[Settings], published_paths: int) -> pd.DataFrame:
    """The spread of a smile's volatilities in points, its time, and its gain on the published one.

    `gain` is the published mean variance over ours, scaled to the same number of paths.
    """
    keys = ["rho", "estimator", "paths"]
    variance = raw.groupby([*keys, "strike"])["implied_vol"].var().groupby(keys).mean() * 100**2
    table = raw.groupby(keys).agg(
        seconds=("seconds", "median"), missing=("implied_vol", lambda vols: vols.isna().mean())
    )
    table = table.assign(std_vol_points=np.sqrt(variance)).reset_index()
    published = table["rho"].map({s["rho"]: np.mean(np.square(s["published_sd"])) for s in smiles})
    scaled = table["std_vol_points"] ** 2 * table["paths"] / published_paths
    return table.assign(gain=published / scaled)
