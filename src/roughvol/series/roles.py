"""Which columns hold the dates and the prices, where a header misleads or does not say."""

import datetime
import re
from typing import Any

import numpy as np

from roughvol.files import dates, numbers
from roughvol.files.headers import key, recognise
from roughvol.files.table import Table
from roughvol.series.headers import BAR, SPELLINGS, is_date
from roughvol.series.units import QUOTED
from roughvol.support.messages import warn

_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
_WORDS = {"high": "high(est)?", "low": "low(est)?", "open": "open(ing)?", "close": "clos(e|ing)"}


def check_numbers(table: Table) -> None:
    """Pass over a column of words or times, such as Close, if another can stand for it."""
    for name in {*QUOTED, *BAR} & table.positions.keys() - table.named.keys():
        if not any(table.holds(i, numbers.readings) for i in table.positions[name]):
            free = [i for i in unread(table) if table.holds(i, numbers.readings)]
            others = [header if i in free else "" for i, header in enumerate(table.header)]
            table.positions |= recognise(others, {name: SPELLINGS[name]}, {})


def find_dates(table: Table) -> None:
    """Take the first column of dates, whatever its header, unless one that is named so has them.

    pandas and R leave that header empty, and Oxford-Man's open_time is a time of day.
    """
    headed, label = table.positions.get("date", []), table.label("date")
    # A spreadsheet's serial numbers are dates under such a header, but 70000 may be seven o'clock.
    is_opening = key(label) == "opentime"
    fits = is_date if is_opening else dates.moments
    if "date" in table.named or any(table.holds(i, fits) for i in headed):
        return
    times = table.positions.get("time", [])
    others = [i for i in unread(table) if "volume" not in key(table.header[i])]
    dated = [i for i in headed if unix_times(table.cells(i))]
    dated += [i for i in (*times, *others) if table.holds(i, is_date)]
    if dated := dated or [i for i in times if unix_times(table.cells(i))]:
        table.positions["date"] = dated[:1]
        if dated[0] in times:
            table.drop("time")
        if headed and dated[0] not in headed and not is_opening:
            warn(f"{table.name}: {label!r} holds no dates, so {table.label('date')!r} is read")
    elif is_opening and not table.holds(headed[0], dates.moments):
        table.drop("date")


def unix_times(cells: list[Any]) -> list[datetime.datetime]:
    """The times of a column that counts from 1970, or else none.

    Before September 2001 such a time has under ten digits, and only its column shows what it is.
    A column that lies wholly within three years of 1970 cannot be told from dates such as 20270301.
    """
    if not all(re.fullmatch(r"-?\d{1,19}(\.0*)?", str(cell)) for cell in cells):
        return []
    counts = [int(str(cell).partition(".")[0]) for cell in cells]
    largest = str(max(map(abs, counts)))
    if len(largest) < 9 or (len(largest) > 9 and not dates.moments(largest)):
        return []
    per_second = 10 ** max(len(largest) - 10, 0)
    return [_EPOCH + datetime.timedelta(seconds=count // per_second) for count in counts]


def find_bars(table: Table) -> bool:
    """Take headers such as "24h High" or AAPL.High for prices, if their cells make bars."""
    headers = {i: str(table.header[i]).casefold() for i in unread(table)}
    found = {
        name: table.positions.get(name)
        or [i for i, header in headers.items() if re.search(rf"(?<![a-z]){word}(?![a-z])", header)]
        for name, word in _WORDS.items()
        if table.named.get(name) != ""
    }
    if table.first(*QUOTED) or any(len(found.get(name, ())) != 1 for name in ("high", "low")):
        return False
    high, low = (table.rough_numbers(found[name][0]) for name in ("high", "low"))
    for name, positions in found.items():
        prices = {i: table.rough_numbers(i) for i in positions}
        found[name] = [i for i, x in prices.items() if np.mean((low <= x) & (x <= high)) > 0.5][:1]
    if not found.get("close"):  # Without one, they may as well be the bounds of an interval.
        return False
    table.positions |= {name: positions for name, positions in found.items() if positions}
    labels = ", ".join(repr(table.label(name)) for name in BAR if name in table)
    warn(f"{table.name}: {labels} are read as the prices")
    return True


def unread(table: Table) -> list[int]:
    taken = {i for positions in table.positions.values() for i in positions}
    return [i for i in range(len(table.header)) if i not in taken]
