"""From calendar dates to a model's years, counted as in the chain that it was fitted to."""

from __future__ import annotations

import datetime
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from roughvol.support.calendar import (
    DAY,
    FRIDAY,
    NEW_YORK,
    Hours,
    Settlement,
    between,
    day_of,
    has_time,
    has_zone,
    local,
    on_exchange,
    quoted_at,
    with_offset,
)

When: TypeAlias = float | str | datetime.date | np.datetime64  # Years, or a calendar date.
_DAYS_A_YEAR = 365


@dataclass(frozen=True)
class Clock:
    """`date` is the model's, and `now` is its time 0 on the market's clock.

    `now` is that day's close if the chain counted whole days. `expiries` has the local time at
    which each quoted expiry settles, with the maturity that the chain gave it. Other dates follow
    `settlement`, or else run to the close. `vix` is the clock of a joint fit's VIX options.
    """

    date: datetime.date
    now: datetime.datetime
    hours: Hours = NEW_YORK
    settlement: Settlement | None = None
    expiries: tuple[tuple[datetime.datetime, float], ...] = ()
    vix: Clock | None = None

    @classmethod
    def starting(cls, date: datetime.date) -> Clock:
        """Without a chain: whole days from a bare date, and to New York's close from a time."""
        return cls(on_exchange(date), quoted_at(date, NEW_YORK))

    def end_of(self, expiry: datetime.date) -> datetime.datetime:
        """The local time at which it settles. A bare date is the last that is quoted that day."""
        if has_time(expiry):
            return local(expiry, self.hours)
        day = day_of(expiry)
        if quoted := [end for end, _ in self.expiries if end.date() == day]:
            return max(quoted)
        if self.settlement:
            return self.settlement.on(day, self.hours == NEW_YORK)
        return local(day, self.hours)

    def maturity(self, expiry: datetime.date) -> float:
        end = self.end_of(expiry)
        years = self._years_to(end)
        if has_time(expiry) and has_zone(expiry) and has_zone(self.date):
            years = between(with_offset(self.now, self.hours.zone), expiry) / DAY / _DAYS_A_YEAR
        return dict(self.expiries).get(end, years)

    def elapsed(self, date: datetime.date) -> float:
        """The years up to a valuation date. A bare one is its close, or now on the model's day."""
        if date in (self.date, day_of(self.date)):
            return 0.0
        return self._years_to(quoted_at(date, self.hours))

    def is_after(self, date: datetime.date) -> bool:
        """Whether `date` is on an earlier day than the model's."""
        return self.elapsed(date) < 0 and local(date, self.hours).date() < self.now.date()

    def on(self, date: datetime.date) -> Clock:
        """The same market's clock, with its time 0 on `date`."""
        return self if date == self.date else self.after(self.elapsed(date), date)

    def after(self, years: float, date: datetime.date | None = None) -> Clock:
        """With its time 0 so much later, which is on `date` if that is given."""
        span = datetime.timedelta(milliseconds=round(years * _DAYS_A_YEAR * 86_400_000))
        now = local(self._absolute(self.now) + span, self.hours)
        if date is None and isinstance(self.date, datetime.datetime):
            date = with_offset(now, self.hours.zone) if self.date.tzinfo else now
        date = date or (now.date() if now.time() == self.hours.close else now)
        expiries = tuple((end, maturity - years) for end, maturity in self.expiries)
        vix = self.vix and self.vix.after(years)
        return replace(self, date=date, now=now, expiries=expiries, vix=vix)

    @property
    def weekend(self) -> float:
        """From a Friday or a Saturday, the years up to the same time on Monday. Otherwise 0."""
        is_shut = self.now.weekday() in (FRIDAY, FRIDAY + 1) and not self.hours.round_the_clock
        return is_shut * (7 - self.now.weekday()) / _DAYS_A_YEAR

    def entry(self) -> dict[str, Any]:
        """As plain values, for JSON."""
        return {
            "date": self.date.isoformat(),
            "now": self.now.isoformat(),
            **self.hours._asdict() | {"close": self.hours.close.isoformat()},
            "settlement": self.settlement and self.settlement._asdict(),
            "expiries": {end.isoformat(): maturity for end, maturity in self.expiries},
            "vix": self.vix and self.vix.entry(),
        }

    @classmethod
    def from_entry(cls, entry: dict[str, Any]) -> Clock:
        read, close = datetime.datetime.fromisoformat, datetime.time.fromisoformat(entry["close"])
        return cls(
            checked_date("date", entry["date"]),
            read(entry["now"]),
            Hours(entry["zone"], close, entry["round_the_clock"]),
            entry["settlement"] and Settlement(**entry["settlement"]),
            tuple((read(end), float(years)) for end, years in dict(entry["expiries"]).items()),
            entry["vix"] and cls.from_entry(entry["vix"]),
        )

    def _years_to(self, time: datetime.datetime) -> float:
        return (self._absolute(time) - self._absolute(self.now)) / DAY / _DAYS_A_YEAR

    def _absolute(self, time: datetime.datetime) -> datetime.datetime:
        """As in a chain, a change of the clocks counts only abroad, for quotes with an offset."""
        has_offset = self.hours != NEW_YORK and getattr(self.date, "tzinfo", None)
        return with_offset(time, self.hours.zone) if has_offset else time


def is_date(value: object) -> bool:
    """Whether it is meant as one, and not as a number."""
    if isinstance(value, str):
        with suppress(ValueError):
            float(value)
            return False
    return isinstance(value, str | datetime.date | np.datetime64)


def checked_date(name: str, value: object) -> datetime.date:
    """A date, or a datetime if it has a time of day.

    >>> checked_date("date", np.datetime64("2027-01-06T00:00"))
    datetime.date(2027, 1, 6)
    """
    text = str(value).strip()
    if is_date(value) and re.match(r"\d{4}-\d\d-\d\d", text):
        with suppress(ValueError):
            moment = datetime.datetime.fromisoformat(text)
            return moment if has_time(moment) else moment.date()
    raise ValueError(
        f"{name} must be a date such as '2027-01-06' or '2027-01-06 15:45', got {value!r}"
    )
