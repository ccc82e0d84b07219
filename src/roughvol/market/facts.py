"""What a chain knows of itself. `DataFrame.attrs` carry it to and from users, and no further."""

from __future__ import annotations

import datetime
import json
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from roughvol.files.dates import moments
from roughvol.models.clock import Clock
from roughvol.models.forwards import AnyModel
from roughvol.support.calendar import day_of, has_time
from roughvol.support.messages import warn

_CLOCK = "roughvol_clock"  # In attrs. It is text, since pandas copies attrs in every operation.


@dataclass(frozen=True)
class Facts:
    spot: float | None = None
    symbol: str | None = None  # Of the underlying, so SPX for the root SPXW.
    date: datetime.date | None = None  # A datetime, if the quotes' time of day is known.
    exercise: str = "european"  # "american" if early exercise was taken out of prices.
    summary: tuple[str, ...] = ()  # What `read_chain` read.
    notes: tuple[str, ...] = ()  # What was assumed or overruled.
    clock: Clock | None = None  # How its expiries became maturities.
    has_rate: bool = False  # Whether a rate was given, which may have been 0.

    @classmethod
    def of(cls, quotes: pd.DataFrame) -> Self:
        given = quotes.attrs
        dates = set(moments(f"{given.get('date')} {given.get('time', '')}".strip()).values())
        return cls(
            spot=given.get("spot"),
            symbol=given.get("symbol"),
            date=dates.pop() if len(dates) == 1 else None,
            exercise=given.get("exercise", "european"),
            summary=tuple(given.get("summary", ())),
            notes=tuple(given.get("notes", ())),
            clock=Clock.from_entry(json.loads(given[_CLOCK])) if _CLOCK in given else None,
            has_rate=given.get("has_rate", False),
        )

    def noting(self, notes: list[str]) -> Self:
        """Warn of each note, and keep it for the report of the fit."""
        for note in notes:
            warn(note)
        return replace(self, notes=(*self.notes, *notes))

    def given_to(self, model: AnyModel, vix: Facts | None) -> AnyModel:
        """A model that was fitted to these quotes and any of the VIX, with what they know."""
        clock = self.clock if self.date else None
        if self.date and vix and vix.clock:
            clock = replace(clock or Clock.starting(self.date), vix=vix.clock)
        seen = {"lacks_vix": vix is None, "american_quotes": self.exercise == "american"}
        return model.changed(date=self.date, symbol=self.symbol, clock=clock, **seen)

    def attach(self, quotes: pd.DataFrame) -> pd.DataFrame:
        """Write them into `quotes.attrs`, as plain values that Parquet can store."""
        known: dict[str, object]
        known = {"spot": self.spot, "symbol": self.symbol, "summary": list(self.summary)}
        known |= {"has_rate": self.has_rate, _CLOCK: self.clock and json.dumps(self.clock.entry())}
        if self.date and "date" not in quotes.attrs:
            known["date"] = day_of(self.date).isoformat()
            known["time"] = has_time(self.date) and self.date.isoformat().partition("T")[2]
        quotes.attrs |= {name: value for name, value in known.items() if value}
        quotes.attrs |= {"exercise": self.exercise, "notes": list(self.notes)}
        return quotes
