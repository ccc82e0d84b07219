"""The target that makes a wide mixture prefer few crashes, where that fits about as well.

Options see the variance summed over many days. They cannot tell a bad month from one ruinous day,
but a barrier, a cliquet or a risk measure on the fitted model can.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtr

from roughvol.models.rfsv import Model
from roughvol.support.validation import Array

_DAYS, _LOSS = 252, np.log(0.8)  # The trading days in a year, and the log return of a crash.
# The flat variance on which crashes are counted, so that the count is the model's, not the day's.
_CALM = 0.04
_TIMES = (np.arange(12) + 0.5) / 12  # The days that stand for all, as shares of the horizon.
_NORMAL = np.linspace(-7, 7, 281)  # The nodes of the quadrature over Y, in standard deviations.
_CHANCES = np.exp(-(_NORMAL**2) / 2) / np.exp(-(_NORMAL**2) / 2).sum()
# The expected number of crashes that costs as much as an unnoticed change in the smiles.
UNNOTICED_CRASHES = 0.005


@dataclass(frozen=True)
class CrashTarget:
    """Its one value is the expected number of days up to `horizon` that lose a fifth.

    Each day is taken as normal, with the variance at its start. `unnoticed` is as in `priors`.
    """

    unnoticed: float
    horizon: float

    def values(self, model: Model) -> Array:
        mixture, times = model.changed(v0=_CALM).mixture, self.horizon * _TIMES
        y = np.sqrt(mixture.y_variance(times))[:, None] * _NORMAL
        logs = mixture.log_medians(times)[..., None] + mixture.etas[:, None, None] * y
        stdevs = np.exp(np.clip(logsumexp(logs, axis=0), -50, 50) / 2) / np.sqrt(_DAYS)
        return np.array(
            [self.horizon * _DAYS * np.mean(ndtr(_LOSS / stdevs + stdevs / 2) @ _CHANCES)]
        )

    def curve_slopes(self, model: Model, values: Array) -> Array:
        return np.zeros((1, 1))

    def residuals(self, values: Array) -> tuple[Array, Array]:
        weight = self.unnoticed / UNNOTICED_CRASHES
        return weight * values, np.array([weight])
