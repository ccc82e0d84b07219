"""Forwards that drop by each dividend on its ex-date, and still pass through a market's own."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from roughvol.models.base import BaseModel, in_years
from roughvol.models.forwards import ForwardCurve
from roughvol.support.validation import Array, real

SAME_TIME = 1e-7  # Times closer than this share of the maturity are one.
_BUMP = 1e-6  # Of the spot, for the forwards' slope in it.


@dataclass(frozen=True)
class Forwards:
    """The `levels` at the `knots`, from the spot at time 0, and the dividends' dates and amounts.

    Between two knots the forward grows at the one rate that makes it meet both. After the last, it
    grows at the mean of those rates, or at the model's own if there is no market.
    """

    knots: Array
    levels: Array
    carry: float
    ex_dates: Array
    amounts: Array

    @classmethod
    def of(
        cls, model: BaseModel, curve: ForwardCurve | None, dividends: object, maturity: float
    ) -> "Forwards":
        knots = np.array([0, *(curve.maturities if curve else ())], float)
        levels = np.array([model.spot, *(curve.forwards if curve else ())])
        paid: dict[float, float] = {}
        for when, amount in _pairs(dividends):
            name = "each ex-date of dividends"
            time = real(name, in_years(model, when, name), 0)
            same = (
                t for t in (maturity, *knots[1:], *paid) if abs(t - time) < SAME_TIME * maturity
            )
            time, amount = next(same, time), real("each dividend", amount, 0, np.inf, "[)")
            paid[time] = paid.get(time, 0.0) + amount
        ex_dates = np.array(sorted(time for time in paid if paid[time]))
        amounts = np.array([paid[time] for time in ex_dates])
        found = cls(knots, levels, model.rate - model.dividend, ex_dates, amounts)
        if found.at(np.array([maturity]))[0] <= 0:
            raise ValueError(
                f"the dividends up to the maturity are worth more than the spot, {model.spot:g}: "
                "give each as an amount for one share, in the spot's units"
            )
        return found

    def at(self, times: Array, before_dividends: bool = False) -> Array:
        """A dividend that goes ex at one of the `times` is already off, unless asked otherwise."""
        rates = [self._rate_after(knot) for knot in range(len(self.knots) - 1)]
        rates.append(np.average(rates, weights=np.diff(self.knots)) if rates else self.carry)
        knots = np.searchsorted(self.knots, times, "right") - 1
        found = [self._grown(k, rates[k], time) for k, time in zip(knots, times, strict=True)]
        return np.array(found) + before_dividends * (times[:, None] == self.ex_dates) @ self.amounts

    def slopes(self, times: Array, before_dividends: bool = False) -> Array:
        """The slope of `at` in the spot. The amounts stay, and a market's forwards scale."""
        moved = replace(self, levels=self.levels * (1 + _BUMP)).at(times, before_dividends)
        return (moved - self.at(times, before_dividends)) / (_BUMP * self.levels[0])

    def _grown(self, knot: int, rate: float, time: float) -> float:
        due = (self.knots[knot] < self.ex_dates) & (self.ex_dates <= time)
        paid = self.amounts[due] @ np.exp(rate * (time - self.ex_dates[due]))
        return float(self.levels[knot] * np.exp(rate * (time - self.knots[knot])) - paid)

    def _rate_after(self, knot: int) -> float:
        (start, end), (first, last) = self.knots[knot : knot + 2], self.levels[knot : knot + 2]
        total = self.amounts[(start < self.ex_dates) & (self.ex_dates <= end)].sum()
        if not total:
            return float(np.log(last / first) / (end - start))
        if total >= first:
            raise ValueError(
                f"the dividends up to the time {end:g} are worth more than the forward, {first:g}: "
                "give each as an amount for one share, in the spot's units"
            )
        low, high = np.log(last / first), np.log((last + total) / (first - total))
        ends = np.array([low - 0.01, high + 0.01]) / (end - start)
        return brentq(lambda rate: self._grown(knot, rate, end) - last, *ends, xtol=1e-15)


def _pairs(dividends: object) -> list[tuple[object, object]]:
    if dividends is None:
        return []
    if not hasattr(dividends, "items"):  # A pandas Series will do.
        raise ValueError(
            "dividends must map each ex-date to its amount, as {0.25: 1.5} does, "
            f"got {dividends!r}. A yield goes into the model's dividend"
        )
    return list(dividends.items())
