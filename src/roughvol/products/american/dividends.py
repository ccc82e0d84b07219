"""Forwards that drop by each dividend on its ex-date, and still pass through a market's own."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from roughvol.models.base import BaseModel, in_years
from roughvol.models.forwards import ForwardCurve
from roughvol.support.messages import warn
from roughvol.support.validation import Array, real

SAME_TIME = 1e-7  # Times closer than this share of the maturity are one.
_BUMP = 1e-6  # Of the spot, for the forwards' slope in it.
# Even a smooth curve may outgrow its interest by this share of its level, plus this rate a year.
_NOISE_OF_LEVEL, _NOISE_OF_RATE = 5e-4, 5e-3


@dataclass(frozen=True)
class Forwards:
    """The `levels` at the `knots`, from the spot at time 0, and the dividends' dates and amounts.

    Between two knots the forward grows at the one rate that makes it meet both. After the last, it
    grows at the `carry`, which is the model's own rate there and ignores the dividends.
    """

    knots: Array
    levels: Array
    carry: float
    ex_dates: Array
    amounts: Array
    names: dict[float, str]  # Each ex-date as the user gave it.

    @classmethod
    def of(
        cls, model: BaseModel, curve: ForwardCurve | None, dividends: object, maturity: float
    ) -> "Forwards":
        knots = np.array([0, *(curve.maturities if curve else ())], float)
        levels = np.array([model.spot, *(curve.forwards if curve else ())])
        paid: dict[float, float] = {}
        names = {}
        for when, amount in _pairs(dividends):
            name = "each ex-date of dividends"
            time = real(name, in_years(model, when, name), 0)
            same = (
                t for t in (maturity, *knots[1:], *paid) if abs(t - time) < SAME_TIME * maturity
            )
            time, amount = next(same, time), real("each dividend", amount, 0, np.inf, "[)")
            paid[time], names[time] = paid.get(time, 0.0) + amount, str(when)
        ex_dates = np.array(sorted(time for time in paid if paid[time]))
        amounts = np.array([paid[time] for time in ex_dates])
        carry = np.log(levels[-1] / levels[0]) / knots[-1] if curve else model.rate - model.dividend
        found = cls(knots, levels, carry, ex_dates, amounts, names)
        if found.at(np.array([maturity]))[0] <= 0:
            raise ValueError(
                f"the dividends up to the maturity are worth more than the spot, {model.spot:g}: "
                "give each as an amount for one share, in the spot's units"
            )
        return found

    def at(self, times: Array, before_dividends: bool = False) -> Array:
        """A dividend that goes ex at one of the `times` is already off, unless asked otherwise."""
        rates = [*map(self._rate_after, range(len(self.knots) - 1)), self.carry]
        knots = np.searchsorted(self.knots, times, "right") - 1
        found = [self._grown(k, rates[k], time) for k, time in zip(knots, times, strict=True)]
        return np.array(found) + before_dividends * (times[:, None] == self.ex_dates) @ self.amounts

    def slopes(self, times: Array, before_dividends: bool = False) -> Array:
        """The slope of `at` in the spot. The amounts stay, and a market's forwards scale."""
        moved = replace(self, levels=self.levels * (1 + _BUMP)).at(times, before_dividends)
        return (moved - self.at(times, before_dividends)) / (_BUMP * self.levels[0])

    def warn_of_unheld(self, model: BaseModel, maturity: float) -> bool:
        """Whether the market's forwards lack a dividend, in a period that the option reaches."""
        spans, periods = np.diff(self.knots), np.searchsorted(self.knots, self.ex_dates) - 1
        interest = -np.diff(np.log([1, *map(model.discount, self.knots[1:])])) / spans
        rates = np.array([*map(self._rate_after, range(len(spans)))])
        excess = (rates - interest - _NOISE_OF_RATE) * spans
        # Periods without a dividend show the curve's own noise. The first also has the spot's.
        own = excess[np.setdiff1d(np.arange(1, len(spans)), periods)].max(initial=0)
        reached, lacking = self.knots[:-1] < maturity * (1 - SAME_TIME), []
        for k in np.intersect1d(
            periods, np.flatnonzero(reached & (excess > own + _NOISE_OF_LEVEL))
        ):
            held = max(self.levels[k] * np.exp(interest[k] * spans[k]) - self.levels[k + 1], 0)
            lacking.append(
                f"{held:.3g} of the {self.amounts[periods == k].sum():g} going ex at "
                f"{' and '.join(self.names[time] for time in self.ex_dates[periods == k])}, which "
                f"implies a carry of {rates[k]:.1%} against interest of {interest[k]:.1%}"
            )
        if lacking:
            warn(
                f"the forwards hold only {'; and '.join(lacking)}. That overvalues a call's early "
                "exercise. Check the dividends, and leave them out for a fit to American quotes"
            )
        return bool(lacking)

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
