"""Lists of options to price."""

from __future__ import annotations

import datetime
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from roughvol.files.finding import Dialect
from roughvol.files.headers import column_setting
from roughvol.files.source import Source
from roughvol.market.calendar import settlement
from roughvol.market.calendar.clocks import timed
from roughvol.market.calendar.maturities import (
    IN_YEARS,
    SOURCES,
    given_moment,
    source_of_maturities,
    years,
)
from roughvol.market.contracts.symbols import add_terms, any_contract
from roughvol.market.contracts.underlyings import ticker
from roughvol.market.quotes.units import years_warning
from roughvol.market.tables.table import Headers, OptionTable
from roughvol.models.base import BaseModel
from roughvol.models.clock import Clock, checked_date
from roughvol.support.calendar import NEW_YORK, day_of
from roughvol.support.messages import setting, warn
from roughvol.support.validation import Array

_COLUMNS = ("strike", *SOURCES, "date", "kind", "contract", "root", "am_settlement")
_VALUED_ON = "valued_on"  # In a book's attrs.


def read_options(
    path: Source,
    *,
    date: datetime.date | str | None = None,
    maturity_unit: str | None = None,
    columns: Mapping[str, str] | None = None,
    **dialect: str | None,
) -> pd.DataFrame:
    """Read strike, maturity or expiry, and kind if it is there, from a table in a file.

    Those columns get their standard names and spellings, and `maturity` is in years. All others
    are kept as they are. The index is a DataFrame's own, or the row's number in the file.
    An American index's options that settle at the opening end there, as in `read_chain`.

    Parameters
    ----------
    path : the file, "-" for standard input, or a DataFrame
    date : the valuation date of all rows, from which expiries are counted
    maturity_unit : "years", "months", "weeks", "days" or "trading-days"
    columns : the header of any column that is not recognised, such as {"kind": "Side"}
    encoding, decimal, date_order, sheet : settle an ambiguous file
        Such as "cp1250"; "point" or "comma"; "dmy", "mdy" or "ymd"; and a sheet's name.

    Returns
    -------
    DataFrame
        A row for each option, which `price_options` takes as a book. `attrs["valued_on"]` has the
        date from which expiries were counted, to which a fit is then rolled.

    Examples
    --------
    >>> import roughvol as rv
    >>> import pandas as pd
    >>> table = pd.DataFrame({"Strike": [100], "Expiry": ["2027-03-15"], "Type": ["P"]})
    >>> options = rv.read_options(table, date="2027-01-01")
    >>> options[["kind", "maturity"]].values.tolist()
    [['put', 0.2]]
    """
    return read_book(path, None, date=date, maturity_unit=maturity_unit, columns=columns, **dialect)


def read_book(
    path: Source,
    model: BaseModel | None,
    /,
    *,
    date: datetime.date | str | None = None,
    maturity_unit: str | None = None,
    columns: Mapping[str, str] | None = None,
    **dialect: str | None,
) -> pd.DataFrame:
    """As `read_options`, with expiries counted on the clock of a `model` that has a date."""
    clock = model.calendar() if model and model.date else None
    headers, style = Headers(_COLUMNS, columns), Dialect(**dialect)
    table = OptionTable(headers.find_one(path, style), headers, style, maturity_unit is not None)
    add_terms(table, any_contract)
    table.find_kinds()
    parsed: dict[str, Any] = {"strike": table.positive("strike")}
    source = source_of_maturities(table, date is not None)
    if clock and date is not None and valuation_date(path) and "expiry" in table:
        if given_moment(table, "date", date) != valuation_date(path):
            source = "expiry"  # Its maturities are those of another day.
    if source != "expiry" and date is not None and not clock:
        warn(f"{table.name} gives maturities, so {setting('date')} is not used")
    start = _start(table, date) if source == "expiry" or (clock and date is not None) else None
    start = start or valuation_date(path) or (clock.date if clock else None)
    morning = _mornings(table, start) if start and source == "expiry" else None
    counted = None
    if clock and start and source == "expiry":
        counted = _on_clock(table, clock, start, morning)
    maturity = years(table, source, start, maturity_unit, morning, counted)
    for i in np.flatnonzero(maturity <= 0).tolist():
        cell = table.column(source)[i]
        table.fail(i, f"{source} {cell!r} must lie after the valuation date")
    if (
        source in IN_YEARS
        and maturity_unit is None
        and (message := years_warning(maturity, "read_options"))
    ):
        warn(f"{table.name}: {message}")
    if source == "expiry":
        parsed["expiry"] = [day_of(moment) for moment in table.moments("expiry")]
    parsed["maturity"] = maturity
    if "kind" in table:
        parsed["kind"] = table.kinds(also=("otm",))
    elif "kind" not in table.named:
        _warn_of_puts(table)

    frame = pd.DataFrame(table.body, dtype=object)
    names = [f"input_{cell}" if cell in parsed else str(cell) for cell in table.header]
    for name, values in parsed.items():
        position = table.positions.get(name, [len(names)])[0]
        frame[position], names[position : position + 1] = values, [name]
    frame = frame.set_axis(names, axis=1).set_axis(table.index(names))
    if start:
        frame.attrs[_VALUED_ON] = start.isoformat()
    return frame


def valuation_date(book: Source) -> datetime.date | None:
    """The date from which the maturities were counted, if the book was read with one."""
    text = getattr(book, "attrs", {}).get(_VALUED_ON)
    return checked_date(_VALUED_ON, text) if text else None


def _on_clock(
    table: OptionTable, clock: Clock, start: datetime.date, morning: list[bool] | None
) -> Array:
    """The years to each expiry. In America, a row's root says whether it ends at the opening."""
    expiries = table.moments("expiry")
    # On the model's own day an earlier hour changes nothing, unless options expire on that day.
    if clock.elapsed(start) > 0 or clock.is_after(start) or day_of(start) in map(day_of, expiries):
        clock = clock.on(start)
    if morning and clock.hours == NEW_YORK:
        expiries = [timed(*row) for row in zip(expiries, morning, strict=True)]
    maturities = {expiry: clock.maturity(expiry) for expiry in set(expiries)}
    return np.array([maturities[expiry] for expiry in expiries])


def _start(table: OptionTable, date: datetime.date | str | None) -> datetime.date | None:
    if date is not None:
        if len({str(cell) for i in table.positions.get("date", ()) for cell in table.cells(i)}) > 1:
            ignored = (
                f"{table.name} has several dates, but all rows are valued on {setting('date')}"
            )
            warn(ignored)
        return given_moment(table, "date", date)
    if "date" not in table:
        return None
    first, *others = table.moments("date")
    for i, other in enumerate(others, 1):
        if day_of(other) != day_of(first):
            change = f"the date changes from {day_of(first)} to {day_of(other)}"
            table.fail(
                i, f"{change}: keep one day, or value all rows on one with {setting('date')}"
            )
    return first if all(other == first for other in others) else day_of(first)


def _mornings(table: OptionTable, start: datetime.date) -> list[bool] | None:
    """Which options settle at the opening, as in a chain. A column of tickers gives roots too."""
    for name in ("root", "contract"):
        if columns := table.alternatives(name):
            known = {cell: any_contract(str(cell)) for cell in set(columns[0])}
            roots = {cell: ticker(terms.root if terms else cell) for cell, terms in known.items()}
            table["root"] = [roots[cell] for cell in columns[0]]
            break
    twinned = settlement.roots_with_twins(table)
    morning = settlement.settles_in_the_morning(table, "expiry", twinned, start)
    for note in settlement.note_on_guess(table, twinned, start, morning):
        warn(f"{table.name}: {note}")
    return morning


def _warn_of_puts(table: OptionTable) -> None:
    """Without a kind all rows are calls, which a column that speaks of puts makes doubtful."""
    for i, header in enumerate(table.header):
        text = " ".join(map(str, {header, *table.cells(i)}))
        if re.search(r"(?<![a-z])(is_?call|(is)?puts?)(?![a-z])", text, re.IGNORECASE):
            warn(
                f"{table.name} has no column kind, so all rows are calls, although {header!r} "
                f"hints at puts: see {column_setting('kind')}"
            )
