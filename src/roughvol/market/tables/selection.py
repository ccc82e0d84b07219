"""Choosing one underlying, one moment and perhaps one expiry from a file that has several."""

import datetime
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from roughvol.files.dates import UNITS
from roughvol.files.headers import column_setting
from roughvol.market.calendar.clocks import on_their_exchange
from roughvol.market.calendar.maturities import SOURCES, given_moment, lengths
from roughvol.market.contracts.underlyings import is_volatility_index, ticker, underlying_of
from roughvol.market.tables.columns import STRIKES
from roughvol.market.tables.table import OptionTable
from roughvol.support.calendar import NEW_YORK, day_of, has_time, local
from roughvol.support.messages import setting, warn
from roughvol.support.validation import Array

_TERMS = ("root", "kind", *SOURCES, *STRIKES)


def select_underlying(table: OptionTable, symbol: str | None, is_vix: bool | None) -> str | None:
    """Keep the rows of one underlying, or of one root such as SPXW, and return its name.

    Without a `symbol`, `is_vix` can choose the table's one volatility index, or its one other.
    """
    if "symbol" in table.positions and "symbol" not in table.named:
        columns = [table.cells(i) for i in table.positions.pop("symbol")]
        if columns := [cells for cells in columns if _names_underlyings(table, cells)]:
            table["symbol"] = max(columns, key=lambda cells: len(set(cells)))
    if not (source := table.first("symbol", "root")):
        if symbol is not None:
            raise ValueError(f"{table.name} names no underlying: use {column_setting('symbol')}")
        return None
    table["root"] = [ticker(cell) for cell in table.column(table.require("root", "symbol"))]
    names = [ticker(cell) for cell in table.column(source)]
    present = set(names)
    # After a split or a merger, the root AAPL1 delivers something else than AAPL does.
    bases = {n: n[:-1] if re.fullmatch(r"\D+\d", n) and n[:-1] in present else n for n in present}
    names = [underlying_of(bases[name]) for name in names]
    wanted = None if symbol is None else ticker(symbol)
    if wanted is None and is_vix is not None:
        fitting = sorted({name for name in set(names) if is_volatility_index(name) == is_vix})
        if is_vix and len(fitting) != 1 and len(set(names)) > 1:
            raise ValueError(
                f"{table.name} must hold the options of one volatility index, such as VIX, but has "
                f"{', '.join(sorted(set(names))[:8])}"
            )
        wanted = fitting[0] if len(fitting) == 1 else None
    if wanted not in names and wanted in table.column("root"):
        return _keep(table, "symbol", table.column("root"), wanted, "roots")
    name = _keep(table, "symbol", names, wanted, "underlyings")
    roots = table.column("root")
    adjusted = {root for root in set(roots) if root[:-1] == name and root[-1:].isdigit()}
    if adjusted and name in roots:
        table.keep([root not in adjusted for root in roots])
        skipped = f"{table.name}: skipped the adjusted options {', '.join(sorted(adjusted))}"
        warn(skipped)
    return name


def select_date(
    table: OptionTable, date: datetime.date | str | None, source: str, takes_last: bool
) -> datetime.date | None:
    """Keep the rows of one day and one snapshot, and return their moment.

    `source` is the column that gives the maturities. Of several snapshots, the user must choose
    one unless `takes_last`.
    """
    moment = _select_moment(table, date, source, takes_last)
    return moment and on_their_exchange(table, [moment])[0]


def _select_moment(
    table: OptionTable, date: datetime.date | str | None, source: str, takes_last: bool
) -> datetime.date | None:
    needed = source == "expiry"
    given = None if date is None else given_moment(table, "date", date)
    if "date" not in table:
        if given and not needed and not _count_from(given, table, source):
            unused = f"{setting('date')} is not used to count them, and only dates the fit"
            warn(f"{table.name} gives maturities, so {unused}")
        return given
    try:
        table["date"] = table.moments("date")
    except ValueError:
        if len(set(table.column("date"))) > 1 or (needed and not given):
            raise
        return given
    days = [day_of(moment) for moment in on_their_exchange(table, table.column("date"))]
    day = given and day_of(on_their_exchange(table, [given])[0])
    if (
        isinstance(given, datetime.datetime) and has_time(given) and not given.tzinfo
    ):  # It may be a stamp less its zone.
        stamps = (f"{moment:%Y-%m-%d %H:%M}" for moment in table.column("date"))
        day = dict(zip(stamps, days, strict=True)).get(f"{given:%Y-%m-%d %H:%M}", day)
        if day != day_of(given):
            given = datetime.datetime.combine(given, given.time(), table.column("date")[0].tzinfo)
    if not needed and _are_expiries(days, lengths(table, source)):
        return None
    if given and len(set(days)) == 1 and days[0] != day:
        effect = "replaces that" if needed else "is not used"
        warn(f"{table.name} is dated {days[0]}, and {setting('date')} {effect}")
        return given if needed else days[0]
    if needed:
        table["expiry"] = table.moments("expiry")  # While all rows can settle the order of a date.
    files = set(table.files)
    _keep(table, "date", days, day, "quote dates")
    if others := sorted(files - set(table.files)):
        warn(f"files of other days are left out: {', '.join(others)}")

    minutes = [f"{moment:%Y-%m-%d %H:%M}" for moment in table.column("date")]
    wanted = f"{given:%Y-%m-%d %H:%M}" if given and has_time(given) else None
    if len(set(minutes)) > 1:
        terms = list(zip(*(table.column(name) for name in _TERMS if name in table), strict=True))
        ends = _ends_of_snapshots(minutes, terms)
        if len(set(ends.values())) > 1:
            if takes_last and wanted is None:
                wanted = max(minutes)
                warn(f"{table.name} has several snapshots in a day, of which the last is read")
            _keep(
                table,
                "date",
                [ends[m] for m in minutes],
                ends.get(wanted or "", wanted),
                "snapshots",
            )
    hours = table.layout.hours or NEW_YORK
    if given and wanted and has_time(given):
        return given
    return max(table.column("date"), key=lambda moment: local(moment, hours))


def select_expiry(table: OptionTable, expiry: datetime.date | str) -> None:
    """Keep the rows of one expiry, or give it to a table that has no such column.

    Its time of day, if it has one, goes to the rows that have none.
    """
    given = given_moment(table, "expiry", expiry)
    if "expiry" in table:
        table["expiry"] = table.moments("expiry")
        days = [day_of(moment) for moment in table.column("expiry")]
        _keep(table, "expiry", days, day_of(given), "expiries")
        if has_time(given):
            table["expiry"] = [e if has_time(e) else given for e in table.column("expiry")]
    elif table.first("maturity", "days", "tenor"):
        raise ValueError(
            f"{table.name} gives maturities and no expiries, so {setting('expiry')} finds none"
        )
    else:
        table["expiry"] = given


def _count_from(date: datetime.date, table: OptionTable, source: str) -> bool:
    """Whether the maturities in the column `source` are the days from `date` to the expiries."""
    if "expiry" not in table:
        return False
    try:
        days = [(day_of(expiry) - day_of(date)).days for expiry in table.moments("expiry")]
    except ValueError:
        return False
    # Half a day leaves room for an hour of settlement, and 0.1% for a year of 365.25 days.
    return np.allclose(UNITS["days"] * lengths(table, source), days, rtol=0.001, atol=0.5)


def _ends_of_snapshots(minutes: list[str], terms: list[tuple[Any, ...]]) -> dict[str, str]:
    """For each minute, the last of its snapshot. A download runs on until an option comes again."""
    options: dict[str, set[tuple[Any, ...]]] = {}
    for minute, option in zip(minutes, terms, strict=True):
        options.setdefault(minute, set()).add(option)
    ends, seen = {}, set[tuple[Any, ...]]()
    for minute in sorted(options, reverse=True):
        if not seen or seen & options[minute]:
            end, seen = minute, set()
        ends[minute] = end
        seen |= options[minute]
    return ends


def _names_underlyings(table: OptionTable, cells: list[Any]) -> bool:
    """False for a column "symbol" that names each option, or "underlying" that holds its price."""
    names, strike = set(cells), table.first(*STRIKES)
    if names == {""} or any(re.fullmatch(r"[\d,]+[.,]\d*[1-9]\d*", str(n)) for n in names):
        return False
    if strike is None or len(names) == 1:
        return True
    return len(set(zip(cells, table.column(strike), strict=True))) > len(names)


def dates_are_expiries(table: OptionTable) -> bool:
    """Whether the column "date" holds the expiries of a table that also gives their maturities."""
    if "expiry" in table or not (source := table.first(*SOURCES)):
        return False
    try:
        return _are_expiries([day_of(m) for m in table.moments("date")], lengths(table, source))
    except ValueError:
        return False


def _are_expiries(days: list[datetime.date], maturities: Array) -> bool:
    """Whether a column "date" rises in step with the maturity, as no quote date does."""
    pairs = sorted(set(zip(days, maturities, strict=True)))
    return len(pairs) > 1 and all(a[0] < b[0] and a[1] < b[1] for a, b in pairwise(pairs))


def _keep(table: OptionTable, option: str, values: Sequence[Any], wanted: Any, plural: str) -> Any:
    choices = sorted(set(values))
    if wanted is None and len(choices) == 1:
        return choices[0]
    if wanted in choices:
        table.keep([value == wanted for value in values])
        return wanted
    shown = ", ".join(
        map(str, choices if len(choices) <= 8 else [*choices[:6], "...", choices[-1]])
    )
    if wanted is not None:
        raise ValueError(
            f"{setting(option, str(wanted))} is not among the {plural} in {table.name}: {shown}"
        )
    raise ValueError(
        f"{table.name} has {len(choices):,} {plural} ({shown}): choose one with {setting(option)}"
    )
