"""Each scheme's smile error as its grid is refined."""

import numpy as np
import pandas as pd


def grid_error(raw: pd.DataFrame, reference: pd.DataFrame) -> pd.DataFrame:
    """Each smile less the exact scheme's on a fine grid, in volatility points."""
    both = raw.merge(reference, on="strike", suffixes=("", "_reference"))
    return both[["scheme", "steps", "strike", "implied_vol", "steps_reference"]].assign(
        error=100 * (both["implied_vol"] - both["implied_vol_reference"]),
        stderr=100 * np.hypot(both["implied_vol_stderr"], both["implied_vol_stderr_reference"]),
    )
