"""Each estimator's error across the correlation."""

import numpy as np
import pandas as pd


def bias(raw: pd.DataFrame) -> pd.DataFrame:
    """Each estimator's error against the parity price.

    Adding `lost_mass` to an error gives the error against the expected payoff.
    """
    cells = raw.assign(error=raw["price"] - raw["parity"]).groupby(["rho", "strike", "estimator"])
    return cells.agg(
        parity=("parity", "first"),
        parity_stderr=("parity_stderr", "first"),
        mean_error=("error", "mean"),
        mean_error_stderr=("error", "sem"),
        median_error=("error", "median"),
        rmse=("error", lambda error: np.sqrt(np.mean(error**2))),
        lost_mass=("lost_mass", "first"),
        lost_mass_stderr=("lost_mass_stderr", "first"),
    ).reset_index()
