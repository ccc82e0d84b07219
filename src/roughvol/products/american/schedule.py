"""The times at which an option is hedged and may be exercised, with the market at each."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from roughvol.models.base import BaseModel
from roughvol.products.american.dividends import SAME_TIME, Forwards
from roughvol.products.american.payoff import Payoff
from roughvol.support.validation import Array


@dataclass(frozen=True)
class Schedule:
    """`times` run from 0 to the maturity. Exercise today is left to the caller."""

    times: Array
    allowed: NDArray[np.bool_]
    discounts: Array
    forwards: Forwards
    any_time: bool

    @classmethod
    def of(
        cls, model: BaseModel, forwards: Forwards, dates: Array, any_time: bool, hedges: int
    ) -> "Schedule":
        """Exercise is on the `dates`, and if it stands for `any_time` also on the ex-dates.

        The periods between them are divided evenly, so that there are at least `hedges` in all.
        """
        maturity, ex_dates = dates[-1], forwards.ex_dates[forwards.ex_dates <= dates[-1]]
        for ex_date in ex_dates:
            same = np.abs(dates - ex_date) < SAME_TIME * maturity
            if any_time or same.any():
                dates = np.union1d(dates[~same], ex_date)
        edges = np.append(0, dates)
        parts = np.ceil(np.diff(edges) / maturity * hedges * (1 - 1e-9)).astype(int)
        places = np.append(0, np.cumsum(parts))
        times = np.interp(np.arange(places[-1] + 1), places, edges)
        allowed = np.isin(np.arange(len(times)), places[1:])
        return cls(times, allowed, np.array([model.discount(t) for t in times]), forwards, any_time)

    @property
    def forward(self) -> float:
        return float(self.forwards.at(self.times[-1:])[0])

    def payoff(self, sign: float) -> Payoff:
        """On an ex-date, a call that can be is exercised just before the drop, and a put after."""
        levels = self.forwards.at(self.times, self.any_time and sign > 0)
        return Payoff(sign, self.discounts * levels / self.forward, self.discounts, self.allowed)

    def slopes(self, sign: float) -> Array:
        """At each time, the slope in today's spot of the discounted forward that `payoff` uses."""
        return self.discounts * self.forwards.slopes(self.times, self.any_time and sign > 0)

    def has_premium(self, sign: float) -> bool:
        """Whether any model could make the option worth more than the European one."""
        payoff = self.payoff(sign)
        return bool(payoff.early.any() or payoff.asset[-1] > payoff.cash[-1] * (1 + 1e-12))
