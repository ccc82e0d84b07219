"""What a chain knows of itself. `DataFrame.attrs` carry it to and from users, and no further."""

import datetime
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from roughvol.files.dates import day_of, has_time, moments
from roughvol.support.messages import warn


@dataclass(frozen=True)
class Facts:
    spot: float | None = None
    symbol: str | None = None  # Of the underlying, so SPX for the root SPXW.
    date: datetime.date | None = None  # A datetime, if the quotes' time of day is known.
    exercise: str = "european"  # "american" if early exercise was taken out of prices.
    summary: tuple[str, ...] = ()  # What `read_chain` read.
    notes: tuple[str, ...] = ()  # What was assumed or overruled.

    @classmethod
    def of(cls, quotes: pd.DataFrame) -> Self:
        given = quotes.attrs
        dates = set(moments(f"{given.get('date')} {given.get('time', '')}".strip()).values())
        date = dates.pop() if len(dates) == 1 else None
        lines = (tuple(given.get(name, ())) for name in ("summary", "notes"))
        exercise = given.get("exercise", "european")
        return cls(given.get("spot"), given.get("symbol"), date, exercise, *lines)

    def noting(self, notes: list[str]) -> Self:
        """Warn of each note, and keep it for the report of the fit."""
        for note in notes:
            warn(note)
        return replace(self, notes=(*self.notes, *notes))

    def attach(self, quotes: pd.DataFrame) -> pd.DataFrame:
        """Write them into `quotes.attrs`, as plain values that Parquet can store."""
        known: dict[str, object]
        known = {"spot": self.spot, "symbol": self.symbol, "summary": list(self.summary)}
        if self.date and "date" not in quotes.attrs:
            known["date"] = day_of(self.date).isoformat()
            known["time"] = has_time(self.date) and self.date.isoformat().partition("T")[2]
        quotes.attrs |= {name: value for name, value in known.items() if value}
        quotes.attrs |= {"exercise": self.exercise, "notes": list(self.notes)}
        return quotes
