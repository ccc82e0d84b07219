"""When a path is recorded: at a trade's fixings, and at the dates of its hedges."""

from dataclasses import dataclass

import numpy as np

from roughvol.estimators.grids.choice import Grids
from roughvol.support.validation import Array

_HEDGE_DATES = 48  # The most dates on which the controls' hedges are rebalanced.


@dataclass(frozen=True)
class Schedule:
    """The `times` at which a path is recorded, as shares of the last, and what each is for.

    `fixings` and `hedges` count those times from 1. Hedges begin at 0, which is today.
    """

    times: Array
    fixings: np.ndarray
    hedges: np.ndarray
    variances: Array  # The mean of ∫ v over each hedge's period, roughly.
    on_z: Array  # About how far each period's z moves the variance that lies ahead.

    @classmethod
    def of(cls, grids: Grids, dates: Array) -> "Schedule":
        """Hedge on some of the fixings, and between few of them on some of the coarsest steps."""
        model, steps = grids.model, grids.each[-1].steps
        fixings = dates / dates[-1]
        if len(dates) >= _HEDGE_DATES // 2:
            times, chosen = fixings, fixings[:: -_every(len(dates))][::-1]
        else:
            extra = np.arange(0, steps, _every(steps))[1:] / steps
            apart = np.abs(extra[:, None] - fixings).min(axis=1) > 1e-6
            times = chosen = np.union1d(fixings, extra[apart])
        starts = np.append(0, chosen[:-1])
        middles, lengths = (starts + chosen) / 2, chosen - starts
        with np.errstate(over="ignore"):
            if grids.continuous:  # A period's middle would miss an event, or overrate it.
                means = model.step_variances(dates[-1] * np.append(0, chosen))
            else:
                means = model.mean_variance(dates[-1] * middles)
        means = np.clip(means, 1e-100, 1e100)
        return cls(
            times=times,
            fixings=np.searchsorted(times, fixings) + 1,
            hedges=np.append(0, np.searchsorted(times, chosen) + 1),
            variances=means * lengths * dates[-1],
            on_z=(1 - middles + 1e-6) ** (model.hurst - 0.5),
        )


def _every(count: int) -> int:
    return -(-count // _HEDGE_DATES)
