"""A payoff and its controls on one grid, a batch of paths at a time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from roughvol.engine.contract import Dynamics
from roughvol.engine.fixings import GROWTH, LEAST_GROWTH, Marks
from roughvol.engine.hedges import HEDGES_PER_TARGET, fill_hedges
from roughvol.engine.random.generator import Words
from roughvol.estimators.grids.choice import Grids
from roughvol.products.exotics.payoffs import Outlook
from roughvol.products.exotics.trade import Trade
from roughvol.support.validation import Array


@dataclass(frozen=True)
class Simulation:
    """The payoff is taken once for each of the `factors` on today's spot. The first is 1."""

    trade: Trade
    dynamics: Dynamics
    marks: Marks
    hedged: bool
    factors: Array

    @classmethod
    def of(
        cls, trade: Trade, grid: Grids, hedged: bool = True, factors: ArrayLike = (1.0,)
    ) -> "Simulation":
        marks = Marks.of(trade.schedule.times, grid.times, grid.model.v0)
        return cls(trade, grid.dynamics(), marks, hedged, np.asarray(factors))

    @property
    def size(self) -> int:
        """The dates that a path keeps."""
        return len(self.trade.history) + len(self.trade.schedule.times)

    def values(
        self, seeds: Words, drawn: Array | None, others: Words, paths: int
    ) -> tuple[Array, Array]:
        """The payoffs of the first `paths` paths, and their controls, one to a row."""
        recorded = np.empty((4, len(self.trade.schedule.times) + 1, len(others)))
        self.dynamics.fill_marks(seeds, drawn, self.marks, others, recorded)
        spots = self._spots(recorded, 1.0)
        # These come first, since a payoff may overwrite the spots.
        controls = self._controls(recorded, spots) if self.hedged else spots[:0]
        payoffs = [self._payoffs(spots[:, :paths])]
        for factor in self.factors[1:]:
            payoffs.append(self._payoffs(self._spots(recorded, factor)[:, :paths]))
        return np.array(payoffs), controls[:, :paths]

    def _spots(self, recorded: Array, factor: float) -> Array:
        """At all fixings, past and to come, shaped (fixings, paths)."""
        spots = recorded[GROWTH, self.trade.schedule.fixings]
        np.maximum(spots, LEAST_GROWTH, out=spots)
        spots *= factor * self.trade.forwards[:, None]
        if not len(self.trade.history):
            return spots
        return np.vstack([np.repeat(self.trade.history[:, None], spots.shape[1], axis=1), spots])

    def _payoffs(self, spots: Array) -> Array:
        payoffs = self.trade.at_maturity(self.trade.payoff(spots.T))
        if not np.isfinite(payoffs).all():
            bad = np.flatnonzero(~np.isfinite(payoffs))[0]
            raise ValueError(
                f"payoff must be finite, got {payoffs[bad]} on a path whose fixings run from "
                f"{spots[:, bad].min():g} to {spots[:, bad].max():g}"
            )
        return payoffs

    def _controls(self, recorded: Array, spots: Array) -> Array:
        trade, schedule, starts = self.trade, self.trade.schedule, self.trade.schedule.hedges[:-1]
        seen = len(trade.history) + np.searchsorted(schedule.fixings, starts, side="right")
        forwards = np.append(trade.history, trade.forwards)
        targets = trade.payoff.targets(Outlook(recorded[GROWTH, starts], seen, spots, forwards))
        before = np.append(1, schedule.variances[:-1])
        controls = np.empty((len(targets), HEDGES_PER_TARGET, spots.shape[1]))
        for (gap, exposure, active), out in zip(targets, controls, strict=True):
            ahead = np.sqrt(np.cumsum((exposure**2 * schedule.variances)[::-1])[::-1])
            plan = np.column_stack([exposure, ahead, before, schedule.on_z])
            live = np.empty((0, 0)) if active is None else active.astype(float)
            fill_hedges(recorded, schedule.hedges, gap, live, plan, self.dynamics.rho <= 0, out)
        return controls.reshape(-1, spots.shape[1]) / forwards[-1]
