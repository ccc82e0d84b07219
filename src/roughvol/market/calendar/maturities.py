"""From a table's maturities, or its dates and times of day, to years."""

import datetime
import re

import numpy as np

from roughvol.files import dates, numbers
from roughvol.files.dates import UNITS
from roughvol.files.headers import column_setting, key, recognise
from roughvol.market.tables.table import OptionTable
from roughvol.support.calendar import (
    DAY,
    NEW_YORK,
    Hours,
    between,
    day_of,
    has_time,
    has_zone,
    local,
    quoted_at,
    with_offset,
)
from roughvol.support.messages import setting, warn
from roughvol.support.validation import Array, choice

MAX_MATURITY = 100.0  # In years. A larger number is in another unit, or a date.
SOURCES = ("maturity", "expiry", "days", "tenor")
IN_YEARS = ("maturity", "tenor")  # The columns whose unit is years, unless the user names one.
_LEAST_YEAR = 1900  # The least number that may be a year, a month such as 2703, or a date.
# The maturity, in days, beyond which 16 hours change a volatility by about 1% of itself or less.
_TIME_MATTERS = 30
_NEGLIGIBLE = 0.02  # The share of a maturity that changes a volatility by 1% of itself.
_MORNING = datetime.timedelta(hours=6.5)  # From New York's opening to its close.


def find_expiries(table: OptionTable) -> None:
    """Take a column "maturity" that holds dates for the expiries."""
    if "maturity" in table:
        cell = next((cell for cell in table.column("maturity") if not numbers.is_missing(cell)), "")
        if dates.readings(cell) and not numbers.readings(cell):
            table.rename("maturity", "expiry")


def source_of_maturities(table: OptionTable, has_date: bool) -> str:
    """Which of the SOURCES to use."""
    find_expiries(table)
    if not has_date and "date" not in table and (name := table.first("maturity", "days", "tenor")):
        return name
    return table.require(*SOURCES)


def find_lengths(table: OptionTable, has_unit: bool) -> None:
    """Take lengths of time from the vague headers Expiry and Days.

    This is for chains, whose prices show a wrong unit.
    """
    if _holds_lengths(table):
        if table.first("maturity", "days", "tenor"):
            table.drop("expiry")
        else:
            table.rename("expiry", "maturity")
    if table.first("maturity", "days", "tenor") or "days" in table.named:
        return
    table.positions |= recognise(table.header, {"days": "days"}, {})
    if "days" in table and "expiry" in table:
        if not _are_calendar_days(table):
            table.drop("days")
    elif "days" in table and not has_unit:
        assumed = (
            f"is read as calendar days to expiry; see {setting('maturity_unit', 'trading-days')}"
        )
        warn(f"{table.name}: {table.label('days')!r} {assumed}")


def years(
    table: OptionTable,
    source: str,
    start: datetime.date | None,
    unit: str | None,
    morning: list[bool] | None = None,
    counted: Array | None = None,
) -> Array:
    """Each row's maturity. `morning` marks the options that settle at the opening.

    `counted` are the years to the expiries, where a model's clock has given them.
    """
    early = np.array(morning or [False] * len(table))
    if unit is not None:
        choice("maturity_unit", unit, UNITS)
    if source == "expiry":
        if start is None:
            raise ValueError(
                f"{table.name} gives expiries as dates: give the valuation date with "
                f"{setting('date')}" + _last_trade(table)
            )
        if unit is not None:
            unused = (
                f"{table.name} gives expiries as dates, so {setting('maturity_unit')} is not used"
            )
            warn(unused)
        values = _days(table, start, early) / UNITS["days"] if counted is None else counted
    else:
        values = lengths(table, source, unit)
        merged = early & np.isin(values, values[~early])
        values = values - merged * (_MORNING / DAY / UNITS["days"])
    for i in np.flatnonzero(~(values <= MAX_MATURITY)).tolist():
        cell, hint = table.column(source)[i], ""
        if source == "maturity" and dates.readings(cell):
            hint = f"; a column of dates is named expiry ({column_setting('expiry')})"
        elif source in IN_YEARS and values[i] > 0:
            hint = f"; if these are days, say so with {setting('maturity_unit', 'days')}"
        what = "a date" if source == "expiry" else "a number,"
        table.fail(
            i, f"{source} must be {what} at most {MAX_MATURITY:g} years away, got {cell!r}{hint}"
        )
    return values


def note_on_missing_time(
    table: OptionTable, start: datetime.date | None, given: object, maturity: Array
) -> list[str]:
    """A market that never closes has no time of day that a bare date could stand for."""
    hours, days = table.layout.hours, maturity[maturity > 0] * UNITS["days"]
    if not hours or not hours.round_the_clock or not start or has_time(start):
        return []
    is_timed = isinstance(start, datetime.datetime)
    if (is_timed and given is not None) or not np.any(days < _TIME_MATTERS):
        return []
    assumed = datetime.time() if is_timed else hours.close
    example = f"{day_of(start)}T14:30"
    return [
        f"the quotes have no time of day, so {assumed:%H:%M} {hours.zone} is assumed. The first "
        f"expiry is then {24 * days.min():.0f} hours away, and its volatility depends on that: "
        f"give the time, as in {setting('date', example)}"
    ]


def lengths(table: OptionTable, source: str, unit: str | None = None) -> Array:
    """The years in a column that holds lengths of time, not dates."""
    values = _tenors(table, source)
    if np.isnan(values).any():
        return table.numbers(source) / UNITS[unit or ("days" if source == "days" else "years")]
    return values


def given_moment(table: OptionTable, option: str, value: datetime.date | str) -> datetime.date:
    """The date, with or without a time of day, that a user gave."""
    order = table.dialect.date_order
    found = dates.moments(value, order)
    moments = {found[order]} if order in found else set(found.values())
    if len(moments) != 1:
        raise ValueError(f"{setting(option)} must be a date such as 2027-01-06, got {value!r}")
    return moments.pop()


def _holds_lengths(table: OptionTable) -> bool:
    """Whether the column "expiry" holds years or days, and no dates."""
    if "expiry" in table.named or len(table.positions.get("expiry", ())) != 1:
        return False
    cells = set(table.column("expiry"))
    if all(re.fullmatch(dates.TENOR, str(cell)) for cell in cells):
        return True
    return all(min(numbers.readings(c).values(), default=np.nan) < _LEAST_YEAR for c in cells)


def _are_calendar_days(table: OptionTable) -> bool:
    """Whether the column "days" rises from expiry to expiry as their dates do."""
    try:
        ends = np.array([moment.toordinal() for moment in table.moments("expiry")])
        return len(set(ends)) > 1 and bool(np.ptp(ends - table.numbers("days")) < 1)
    except ValueError:
        return False


def _last_trade(table: OptionTable) -> str:
    """A hint at the day of the quotes. It is no more than that, as trading may have paused."""
    places = [i for i, cell in enumerate(table.header) if key(cell) == "lasttradedate"]
    cells = {str(cell)[:10] for i in places for cell in table.cells(i)}
    days = [cell for cell in cells if re.fullmatch(r"\d{4}-\d\d-\d\d", cell)]
    return f" (its last trade was on {max(days)})" if days else ""


def _tenors(table: OptionTable, source: str) -> Array:
    """Years for the cells that are written like 3M, and NaN for the others."""
    units = {name[0]: size for name, size in UNITS.items()}
    matches = [re.fullmatch(dates.TENOR, str(cell)) for cell in table.column(source)]
    return np.array([float(m[1]) / units[m[2].lower()] if m else np.nan for m in matches])


def counts_hours(table: OptionTable, start: datetime.date) -> bool:
    """Whether the maturities run from the quotes' time of day, or else are whole days."""
    hours = table.layout.hours
    if hours and hours.round_the_clock:
        return isinstance(start, datetime.datetime)
    expiries = set(table.moments("expiry")) if has_time(start) and not hours else set()
    if not expiries or any(map(has_time, expiries)):
        return has_time(start)
    # The market is not known, so its close is assumed only where whole days will not do.
    return local(start, NEW_YORK).time() < NEW_YORK.close and day_of(start) in map(day_of, expiries)


def _days(table: OptionTable, start: datetime.date, early: np.ndarray) -> Array:
    hours = table.layout.hours or NEW_YORK
    expiries = [e if has_time(e) else day_of(e) for e in table.moments("expiry")]
    if table.layout.hours == NEW_YORK:  # Until 2015, Friday's options were dated Saturday.
        expiries = [e - DAY if e.weekday() == 5 and e.year < 2016 else e for e in expiries]
    distinct = set(expiries)
    has_clock = counts_hours(table, start)
    if has_time(start) and not table.layout.hours and not any(map(has_time, distinct)):
        if has_clock:
            warn(f"{table.name} gives no time of expiry: 16:00 in New York is assumed")
        else:
            _warn_of_unused_time(table, start, distinct)

    if has_clock:
        spans = {expiry: _span(start, expiry, hours) for expiry in distinct}
    else:  # Whole days, up to the last expiry of each day.
        clocks = {expiry: local(expiry, hours) for expiry in distinct}
        last = {
            day_of(expiry): clocks[expiry] for expiry in sorted(distinct, key=clocks.__getitem__)
        }
        spans = {e: day_of(e) - day_of(start) + (clocks[e] - last[day_of(e)]) for e in distinct}
    days = np.array([spans[expiry] / DAY for expiry in expiries])
    untimed = np.array([not has_time(expiry) for expiry in expiries])
    return days - (early & untimed) * (_MORNING / DAY)


def _warn_of_unused_time(
    table: OptionTable, start: datetime.date, expiries: set[datetime.date]
) -> None:
    """Whole days leave out the rest of the quotes' day, which counts for an expiry soon after."""
    now = local(start, NEW_YORK)
    rest = local(now.date(), NEW_YORK) - now
    first = min((expiry for expiry in expiries if expiry > day_of(start)), default=None)
    if first and rest > _NEGLIGIBLE * (first - day_of(start)):
        close = local(first, NEW_YORK)
        example = with_offset(close, NEW_YORK.zone) if getattr(start, "tzinfo", None) else close
        warn(
            f"{table.name} gives no time of expiry, so maturities are whole days, and the quotes' "
            f"time of day is not used. To use it, write each expiry with its time, as in "
            f"{example.isoformat(timespec='minutes')}"
        )


def _span(start: datetime.date, expiry: datetime.date, hours: Hours) -> datetime.timedelta:
    if has_zone(start) and has_zone(expiry):
        return between(start, expiry)
    return local(expiry, hours) - (local if has_time(expiry) else quoted_at)(start, hours)
