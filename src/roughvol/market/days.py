"""The chains of many days, from one reading of their source."""

import contextlib
import datetime
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import pandas as pd

from roughvol.files.headers import column_setting
from roughvol.files.source import Source
from roughvol.market.calendar.clocks import on_their_exchange
from roughvol.market.calendar.maturities import given_moment
from roughvol.market.chains import ChainReader
from roughvol.market.tables.selection import dates_are_expiries
from roughvol.support.calendar import day_of
from roughvol.support.messages import setting


def each_day(
    source: Source | Sequence[Source], **read_chain_options: Any
) -> Iterator[tuple[datetime.date, Callable[[], pd.DataFrame]]]:
    """Each quote date, oldest first, with a function that returns that day's chain.

    The arguments are those of `read_chain`, and `date` chooses one day. The source is read once,
    when the first day is asked for. What is wrong with all of it, such as a missing column or
    a date that cannot be read, raises then. What is wrong with one day's quotes raises only when
    that day's function is called. A day with several snapshots gives its last, with a warning.
    """
    reader = ChainReader.of(read_chain_options, is_history=True)
    table, underlying = reader.open(source)

    def chain(rows: Sequence[int]) -> pd.DataFrame:
        return reader.chain(table.subset(rows), underlying)

    if reader.date is not None:
        (moment,) = on_their_exchange(table, [given_moment(table, "date", reader.date)])
        yield day_of(moment), partial(chain, range(len(table)))
        return
    if "date" not in table or dates_are_expiries(table):
        raise ValueError(
            f"{table.name} has no column of quote dates: name one with {column_setting('date')}, "
            f"or give the date of a single day with {setting('date')}"
        )
    table["date"] = moments = table.moments("date")
    if "expiry" in table:
        # All days together may settle the order of day and month where one alone does not.
        with contextlib.suppress(ValueError):
            table["expiry"] = table.moments("expiry")
    days: dict[datetime.date, list[int]] = {}
    for i, moment in enumerate(on_their_exchange(table, moments)):
        days.setdefault(day_of(moment), []).append(i)
    for day in sorted(days):
        yield day, partial(chain, days[day])
