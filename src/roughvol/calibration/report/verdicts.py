"""Judging a fit: why it is poor and what to try, and where it misses a variance swap."""

import numpy as np
import pandas as pd

from roughvol.calibration.families.rfsv import ways_to_widen
from roughvol.calibration.targets.swaps import SHORTEST
from roughvol.models.base import BaseModel
from roughvol.support.messages import setting

# The quotes' scatter about their own smile, as a share of the RMSE, from which they are blamed for
# a poor fit. It then makes over half of the squared error.
_NOISY = np.sqrt(0.5)
# A fit warns of a swap that it misses by more than this share of the chain's, which is a point at
# an index's 23%, and also by more than this volatility.
_WIDE_GAP, _LEAST_WIDE_GAP = 0.045, 0.01


def cause_of_poor_fit(model: BaseModel, used: pd.DataFrame, all_free: bool) -> str:
    """A model's misfit changes slowly from strike to strike, and a bad quote's error does not."""
    smiles = used.sort_values("strike").groupby("maturity")["error_vol_points"]
    bends = pd.Series(np.concatenate([np.diff(errors, 2) for _, errors in smiles]))
    # The second difference of independent errors has six times their variance.
    scatter = np.sqrt((bends**2).mean() / 6)
    if not scatter < _NOISY * np.sqrt((used["error_vol_points"] ** 2).mean()):
        return "look for stale or misread quotes in the residuals"
    cause = "the quotes are smooth, but this model cannot take the shape of their smiles"
    if not all_free:
        return f"{cause}. Try it without {setting('fixed', flag='--fix')}"
    if not (wider := ways_to_widen(model)):
        return f"{cause}, and it is the widest that there is"
    return f"{cause}. A wider one follows them more closely: {' and '.join(wider)}"


def widest_gap(swaps: pd.DataFrame) -> pd.Series | None:
    """The row of a fit's `variance_swaps` where the model and the chain part most, if they part."""
    swaps = swaps[swaps["maturity"] >= SHORTEST]
    allowed = np.maximum(_WIDE_GAP * swaps["chain"], _LEAST_WIDE_GAP)
    excess = (swaps["model"] - swaps["chain"]).abs() / allowed
    return swaps.loc[excess.idxmax()] if (excess > 1).any() else None
