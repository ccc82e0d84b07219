"""A path payoff with its dates and its past, checked, and the grids that it is priced on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from roughvol.estimators.grids.choice import Grids
from roughvol.models.base import BaseModel, in_years
from roughvol.models.clock import When
from roughvol.models.forwards import ForwardCurve
from roughvol.models.grid import MAX_DATES, checked_dates
from roughvol.products.exotics.payoffs import Payoff, as_payoff
from roughvol.products.exotics.schedule import Schedule
from roughvol.schemes.method import Method
from roughvol.support.messages import warn
from roughvol.support.validation import Array, count, positive_vector, real

_FAR = 10  # The ratio of the last fixing to the spot, either way, that suggests another unit.


@dataclass(frozen=True)
class Trade:
    """`times` and `forwards` are those of the fixings to come."""

    payoff: Payoff
    times: Array
    forwards: Array
    history: Array
    discount: float
    to_maturity: Array  # What 1 paid on each fixing to come is worth at the maturity.
    grids: Grids
    schedule: Schedule

    @classmethod
    def of(
        cls,
        model: BaseModel,
        payoff: object,
        maturity: When,
        dates: int | ArrayLike,
        history: ArrayLike | None,
        method: Method,
        forwards: ForwardCurve | None,
    ) -> "Trade":
        maturity, payoff = real("maturity", in_years(model, maturity), 0), as_payoff(payoff)
        dates = in_years(model, dates, "dates", listed=True)
        times = checked_dates(
            dates, maturity, "give the spots of today's and earlier fixings as history"
        )
        if payoff.needs_last_spot and times[-1] < maturity:
            raise ValueError(
                f"this payoff needs the spot at the maturity {maturity:g}, but dates end at "
                f"{times[-1]:g}: add the maturity to them"
            )

        def up_to(time: float) -> BaseModel:
            return forwards.apply(model, time) if forwards else model

        grids = Grids.choose(model, float(times[-1]), method, times)
        discount, at_fixings = up_to(maturity).discount(maturity), [(up_to(t), t) for t in times]
        return cls(
            payoff=payoff,
            times=times,
            forwards=np.array([local.forward(time) for local, time in at_fixings]),
            history=_history(history, model.spot),
            discount=discount,
            to_maturity=np.array([local.discount(time) / discount for local, time in at_fixings]),
            grids=grids,
            schedule=Schedule.of(grids, times),
        )

    def at_maturity(self, payoffs: Array) -> Array:
        """Each path's payments as one amount at the maturity. Those of past fixings are gone."""
        if payoffs.ndim == 1:
            return payoffs
        dates = len(self.times)
        if payoffs.shape[1] not in (dates, len(self.history) + dates):
            raise ValueError(
                f"payoff must return one number a path, or one for each of the {dates:,} dates: "
                f"it gave the shape {payoffs.shape}. Give 0 for a date on which nothing is paid"
            )
        return payoffs[:, -dates:] @ self.to_maturity


def _history(history: ArrayLike | None, spot: float) -> Array:
    if history is None or not np.size(history):
        return np.empty(0)
    spots = positive_vector("history", history)
    count("the number of fixings in history", len(spots), 1, MAX_DATES)
    if not 1 / _FAR < spots[-1] / spot < _FAR:
        warn(
            f"history ends at {spots[-1]:g}, but the model's spot is {spot:g}: history holds the "
            "spots at past fixings, in the same unit",
        )
    return spots
