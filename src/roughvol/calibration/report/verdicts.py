"""Judging a fit: whether the model or the quotes are to blame for a poor one, and what to try."""

import numpy as np
import pandas as pd

from roughvol.calibration.families.kinds import WIDEST, Kind
from roughvol.models.families import RFSV, NamedModel
from roughvol.models.rough_heston import RoughHeston
from roughvol.support.messages import setting

# Quotes that scatter about their own smile by this share of the RMSE make most of its square.
_NOISY = np.sqrt(0.5)


def cause_of_poor_fit(model: NamedModel, used: pd.DataFrame, all_free: bool) -> str:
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
    if Kind.of(model) == WIDEST:
        return f"{cause}, and it is the widest that there is"
    wider = [setting("kernel", WIDEST.kernel), setting("lognormals", WIDEST.lognormals)]
    if isinstance(model, RoughHeston):
        wider.insert(0, setting("family", RFSV))
    return f"{cause}. A wider one follows them more closely: {' and '.join(wider)}"
