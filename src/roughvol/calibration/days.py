"""The days of a history, among which a file that cannot be read is one bad day."""

import datetime
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NoReturn

import pandas as pd

from roughvol.files.source import Source, source_name
from roughvol.market.chains import ChainReader
from roughvol.market.days import each_day
from roughvol.market.tables.parts import dates_in_name
from roughvol.support.messages import InputWarning

Reader = Callable[[], pd.DataFrame]


def days_of(source: Source | Sequence[Source], **reading: Any) -> dict[datetime.date, Reader]:
    """As `each_day`, but an unreadable file with a date in its name spoils only that day."""
    try:
        return dict(each_day(source, **reading))
    except ValueError:
        files = source if isinstance(source, list | tuple) else [source]
        named = [(file, _day_in_name(file)) for file in files]
        reasons = {i: _fault(file, reading) for i, (file, day) in enumerate(named) if day}
        rest = [each for i, each in enumerate(named) if not reasons.get(i)]
        if len(rest) in (0, len(named)):
            raise
        days = dict(each_day([file for file, _ in rest], **reading))
        if not any(day in days for _, day in rest):  # The names may hold the expiries of one day.
            raise
    for i, (_, day) in enumerate(named):
        if day and reasons[i]:
            days[day] = partial(_refuse, reasons[i])
    return days


def _day_in_name(file: Source) -> datetime.date | None:
    days = dates_in_name(source_name(file))
    return days.pop() if len(days) == 1 else None


def _fault(file: Source, reading: dict[str, Any]) -> str:
    """Why the file cannot be read, or "" if it can."""
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            ChainReader.of(reading, is_history=True).open(file)
    except ValueError as error:
        return str(error)
    return ""


def _refuse(reason: str) -> NoReturn:
    raise ValueError(reason)
