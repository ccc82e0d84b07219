"""A day's decay: tomorrow's price less today's, on the same random numbers.

It is not a day's worth of theta. Theta shortens the option at its end, and a day that passes takes
the curve's first day, whose variance may be many times the last day's.
"""

from dataclasses import dataclass, replace

import numpy as np

from roughvol.engine.engines import engine_for
from roughvol.estimators.auto.estimator import auto
from roughvol.estimators.greeks.slopes import Run
from roughvol.estimators.grids.choice import Grids
from roughvol.estimators.grids.continuous import Exposure, Limit, limit
from roughvol.support.validation import Array

DAY = 1 / 365
_SLIVER = 1e-9  # Of a day. An option with no more left expires tomorrow, but for rounding.
_ERROR_OF_PIECES = 1e-5  # From rolling a smooth curve as a step function, as a share of a price.


@dataclass(frozen=True)
class Tomorrow:
    """`strikes` are in units of tomorrow's forward. `unit` is its value over that of today's."""

    strikes: Array
    unit: float

    def simulated(self, grids: Grids, runs: list[Run], exposure: Exposure) -> Limit:
        """The change in the time values, from today's `runs` on each of the grids."""
        changes = []
        for run in runs:
            change = -run.estimate.sample
            if later := _a_day_later(run.grid):
                problem = replace(run.problem, dynamics=later.dynamics(), strikes=self.strikes)
                change += self.unit * auto(problem, run.halved, run.cache).sample
            changes.append(change)
        # The slow bias changes with the share of the variance that the day takes.
        first, whole = (
            grids.model.step_variances(np.array([0, t]))[0] * t for t in (DAY, grids.maturity)
        )
        share = min(max(first / whole, DAY / grids.maturity), 1)
        return limit(grids, changes, exposure.over(np.asarray(1 / share)))

    def exact(self, grids: Grids, time_value: Array, error: Array) -> Limit:
        """The same for a model that needs no simulation, from today's values and their bounds."""
        change = -time_value
        later = _a_day_later(grids)
        if later and (found := engine_for(later.model).exact(self.strikes, later.maturity)):
            change, error = change + self.unit * found.time_value, error + self.unit * found.error
        if not grids.model.v0_is_forward_variance:
            error = error + _ERROR_OF_PIECES * time_value
        return Limit(change[None], error, np.zeros_like(error))


def _a_day_later(grids: Grids) -> Grids | None:
    """None if the option has expired by then."""
    if grids.maturity <= DAY * (1 + _SLIVER):
        return None
    left = grids.maturity - DAY
    return replace(grids, model=grids.model.with_rolled_variance(DAY, left), maturity=left)
