"""Each scheme's smile error as its grid is refined."""

import numpy as np
import pandas as pd


def grid_error(raw: pd.DataFrame, reference: pd.DataFrame, hurst: float) -> pd.DataFrame:
    """Each smile less the limit of fine grids, in volatility points.

    `noise` is the smile's own standard error, and `stderr` adds the limit's uncertainty.
    """
    both = raw.merge(limit(reference, hurst), on="strike")
    noise = 100 * both["implied_vol_stderr"]
    return both[["scheme", "steps", "strike", "implied_vol", "steps_reference"]].assign(
        error=100 * (both["implied_vol"] - both["limit"]),
        stderr=np.hypot(noise, both["limit_uncertainty"]),
        noise=noise,
        limit=both["limit"],
        limit_uncertainty=both["limit_uncertainty"],
    )


def limit(smiles: pd.DataFrame, hurst: float) -> pd.DataFrame:
    """Richardson's extrapolation from two grids, and its uncertainty in volatility points.

    The error falls at the rate min(3H + 1/2, 1) (Gassiat, arXiv:2203.09298). That is proved for
    the exact left-point scheme, and only as the steps grow, so half of the extrapolation counts as
    uncertain, beside the standard error.
    """
    most, fewest = smiles["steps"].max(), smiles["steps"].min()
    fine, coarse = (smiles[smiles["steps"] == n].set_index("strike") for n in (most, fewest))
    weight = 1 / ((most / fewest) ** min(3 * hurst + 0.5, 1) - 1) if most > fewest else 0
    step = weight * (fine["implied_vol"] - coarse["implied_vol"])
    noise = np.hypot(
        (1 + weight) * fine["implied_vol_stderr"], weight * coarse["implied_vol_stderr"]
    )
    columns = {
        "steps_reference": most,
        "limit": fine["implied_vol"] + step,
        "limit_uncertainty": 100 * np.hypot(noise, step / 2),
    }
    return pd.DataFrame(columns).reset_index()
