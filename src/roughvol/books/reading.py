"""The one reader of books, for the command and for Python."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from roughvol.books.columns import NAMES, BookTable
from roughvol.books.holdings import SHARE, holdings, on_underlying
from roughvol.books.sizes import read_size, units
from roughvol.files import numbers
from roughvol.files.finding import Dialect
from roughvol.files.headers import column_setting, key
from roughvol.files.source import Source
from roughvol.market.calendar import settlement
from roughvol.market.calendar.clocks import on_their_exchange, timed
from roughvol.market.calendar.maturities import (
    IN_YEARS,
    SOURCES,
    find_expiries,
    given_moment,
    lengths,
    source_of_maturities,
    years,
)
from roughvol.market.contracts.symbols import bloomberg, occ
from roughvol.market.contracts.underlyings import is_volatility_index, underlying_of
from roughvol.market.quotes.units import years_warning
from roughvol.models.base import BaseModel
from roughvol.models.clock import Clock, checked_date
from roughvol.support.calendar import NEW_YORK, day_of
from roughvol.support.messages import setting, warn
from roughvol.support.validation import Array

_VALUED_ON, _NAMED = "valued_on", "roughvol_columns"  # In a book's attrs.
_HALF_A_DAY = 0.5 / 365  # An option that settled less than this long ago did so today.


class Book(NamedTuple):
    """`frame` is the user's table, and `rows` has what each of its rows holds.

    `rows` has the columns of `holdings`, `maturity`, the row's `number` in its file, and any
    `quantity` and `units`. `notes` are for whoever values it. `fault` is why sizes were not read.
    """

    frame: pd.DataFrame
    rows: pd.DataFrame
    date: datetime.date | None = None
    notes: tuple[str, ...] = ()
    fault: str = ""
    has_late_kind: bool = False  # Whether release 0.4 gave this table no column kind.


def read_options(
    path: Source,
    *,
    date: datetime.date | str | None = None,
    maturity_unit: str | None = None,
    columns: Mapping[str, str] | None = None,
    **dialect: str | None,
) -> pd.DataFrame:
    """Read a book: each row's strike, maturity or expiry, and kind, from columns or its symbol.

    Those columns get their standard names and spellings, and `maturity` is in years. Quantities
    and multipliers become numbers, and all other columns are kept as they are. A row that is no
    option has no maturity. The index is a DataFrame's own, or the row's number in the file.
    An American index's options that settle at the opening end there, as in `read_chain`.

    Parameters
    ----------
    path : the file, "-" for standard input, or a DataFrame
    date : the valuation date of all rows, from which expiries are counted
        To count from the day of a fit, pass the file itself to `price_options`.
    maturity_unit : "years", "months", "weeks", "days" or "trading-days"
    columns : the header of any column that is not recognised, such as {"kind": "Side"}
        A header with "", as in {"cap": ""}, ignores that column.
    encoding, decimal, date_order, sheet : settle an ambiguous file
        Such as "cp1250"; "point" or "comma"; "dmy", "mdy" or "ymd"; and a sheet's name.

    Returns
    -------
    DataFrame
        The book's rows, as `price_options` takes them. `attrs["valued_on"]` has the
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
    book = read_book(path, None, date=date, maturity_unit=maturity_unit, columns=columns, **dialect)
    if book.fault:
        warn(f"{book.fault}. The column is kept as it is")
    return book.frame


def read_book(
    path: Source,
    model: BaseModel | None,
    /,
    *,
    date: datetime.date | str | None = None,
    symbol: str | None = None,
    maturity_unit: str | None = None,
    columns: Mapping[str, str] | None = None,
    **dialect: str | None,
) -> Book:
    """As `read_options`. A `model` chooses the underlying, and counts expiries on its clock."""
    has_unit = maturity_unit is not None
    if isinstance(path, pd.DataFrame) and isinstance(columns, Mapping | None):
        earlier = path.attrs.get(_NAMED, {}).items()
        kept = {n: h for n, h in earlier if (h if n in NAMES else n) in ("", *path.columns)}
        columns = {**kept, **(columns or {})}
    table = BookTable(path, columns, Dialect(**dialect), has_unit, keeps_totals=model is not None)
    find_expiries(table)
    rows = holdings(table).assign(number=table.rows)
    is_share = (rows["kind"] == SHARE).to_numpy()
    is_held = is_share | (rows["strike"] > 0).to_numpy()
    sizes, fault = {}, ""
    try:
        for name in ("quantity", "multiplier"):
            if (size := read_size(table, name, is_held)) is not None:
                sizes[name] = size
    except ValueError as error:
        sizes, fault = {}, str(error)
    if model is not None:
        rows = on_underlying(rows, table, model.symbol, symbol)
    if "quantity" in sizes:
        held = units(table, sizes, is_share & (rows["reason"] == "").to_numpy())
        rows = rows.assign(quantity=sizes["quantity"], **({} if held is None else {"units": held}))

    ends, start = _ends(table, rows, path, model, date, maturity_unit)
    rows["maturity"] = ends["maturity"]
    is_open = (rows["reason"] == "") & ~is_share
    rows.loc[is_open & rows["maturity"].isna(), "reason"] = "no-expiry"
    rows.loc[is_open & (rows["maturity"] < -_HALF_A_DAY), "reason"] = "expired"
    parsed = dict(strike=rows["strike"], **ends)
    if (kinds := rows["kind"].mask(is_share, "")).any():
        parsed["kind"] = kinds.mask(kinds == "")
    frame = _frame(table, parsed, sizes)
    if named := {n: h for n, h in (columns or {}).items() if n not in (*parsed, *SOURCES)}:
        frame.attrs[_NAMED] = named
    if start:
        frame.attrs[_VALUED_ON] = start.isoformat()
    first = "".join(str(cells[0]) for cells in table.alternatives("contract"))
    is_late = "strike" in table and "kind" not in table and not (occ(first) or bloomberg(first))
    return Book(frame, rows, start, tuple(table.notes), fault, is_late and "kind" in parsed)


def _frame(table: BookTable, terms: dict[str, Any], sizes: dict[str, Array]) -> pd.DataFrame:
    """The table with what was read in place of its cells. Words that were not read stay."""
    frame = pd.DataFrame(table.body, dtype=object)
    names = [f"input_{cell}" if cell in terms else str(cell) for cell in table.header]
    for name, values in (terms | sizes).items():
        position, cells = table.positions.get(name, [len(names)])[0], list(values)
        for i in np.flatnonzero(pd.isna(cells)) if name in table.positions else ():
            if not numbers.is_missing(cell := table.body[i][position]):
                cells[i] = cell if name in sizes or not numbers.readings(cell) else np.nan
        frame[position] = cells
        if name in terms:
            names[position : position + 1] = [name]
    return frame.set_axis(names, axis=1).set_axis(table.index(names))


def _ends(
    book: BookTable,
    rows: pd.DataFrame,
    path: Source,
    model: BaseModel | None,
    date: datetime.date | str | None,
    unit: str | None,
) -> tuple[pd.DataFrame, datetime.date | None]:
    """The options' maturities and any expiries, and the date from which they count."""
    options = rows[rows["strike"] > 0]
    table, clock = book.subset(options.index.tolist()), model and model.date and model.calendar()
    table["root"] = options["root"].tolist()
    if options["expiry"].notna().any() and len(table.alternatives("expiry")) < 2:
        own = table.column("expiry") if "expiry" in table else [""] * len(table)
        pairs = zip(own, options["expiry"], strict=True)
        table["expiry"] = [(end or "") if numbers.is_missing(cell) else cell for cell, end in pairs]
    # In a list of quotes the trade date is theirs. In a book, it is when a position was opened.
    is_traded = "date" not in table.named and "trade" in key(table.label("date"))
    if is_traded and (clock or "quantity" in book):
        dates = [i for i in table.places("date") if "trade" not in key(table.header[i])]
        table.drop("date")
        table.positions |= {"date": dates[:1]} if dates else {}

    text = getattr(path, "attrs", {}).get(_VALUED_ON)
    counted_from = checked_date(_VALUED_ON, text) if text else None
    is_new_day = date is not None and given_moment(table, "date", date) != counted_from
    source = source_of_maturities(table, date is not None)
    passed = 0.0  # The years from the day of the book's own maturities to `date`.
    if clock and date is not None and is_new_day and source != "expiry":
        own_day = counted_from or _date_of_maturities(table, clock, source, unit)
        given = given_moment(table, "date", date)
        passed = clock.elapsed(given) - (clock.elapsed(own_day) if own_day else 0)
        if "expiry" in table and abs(passed) > _HALF_A_DAY:
            if not counted_from:
                warn(
                    f"{table.name}: {table.label(source)!r} may be of another day, so maturities "
                    f"are counted from {setting('date')} to {table.label('expiry')!r}"
                )
            source = "expiry"
        passed *= source != "expiry" and own_day is not None and day_of(own_day) != day_of(given)
    has_end = [not numbers.is_missing(cell) for cell in table.column(source)]
    if any(has_end):
        table.keep(has_end)
        options = options[has_end]

    if source == "expiry" or (clock and date is not None):
        start = _start(table, date)
        if is_traded and date is None and "trade" in key(table.label("date")):
            warn(f"{table.name} is valued on its {table.label('date')!r}; see {setting('date')}")
    else:
        start = _date_of_maturities(table, clock, source, unit) if clock and not text else None
        if is_new_day:
            warn(f"{table.name} gives maturities, so {setting('date')} is not used")
    start = start or counted_from or (clock.date if clock else None)
    if model is None and start is None and source == "expiry":
        raise ValueError(
            f"{table.name} gives expiries as dates: give the valuation date with read_options(..., "
            "date=), or pass the file itself to price_options, which knows a dated model's day"
        )
    morning = _mornings(table, start) if start and source == "expiry" else None
    counted = None
    if model and clock and start and morning:
        counted = _on_clock(table, model, start, morning)
    maturity = years(table, source, start, unit, morning, counted) - passed
    if source in IN_YEARS and unit is None and np.any(maturity > 0):
        if message := years_warning(maturity[maturity > 0], "read_options"):
            warn(f"{table.name}: {message}")
    ends = pd.DataFrame({"maturity": maturity}, options.index)
    if source == "expiry":
        ends.insert(0, "expiry", [day_of(moment) for moment in table.moments("expiry")])
    return ends.reindex(rows.index), start


def _on_clock(
    table: BookTable, model: BaseModel, start: datetime.date, morning: list[bool]
) -> Array:
    """The years to each expiry. In America, a row's root says whether it ends at the opening."""
    expiries = table.moments("expiry")
    is_vix = [is_volatility_index(underlying_of(root)) for root in table.column("root")]
    rows, maturities = list(zip(expiries, morning, is_vix, strict=True)), {}
    # On the model's own day an earlier hour changes nothing, unless options expire on that day.
    ends_today = day_of(start) in map(day_of, expiries)
    is_told = "am_settlement" in table or any(table.column("root"))
    for expiry, is_early, of_vix in set(rows):
        clock = model.calendar(of_vix=of_vix)
        if clock.elapsed(start) > 0 or clock.is_after(start) or ends_today:
            clock = clock.on(start)
        end = timed(expiry, is_early) if is_told and clock.hours == NEW_YORK else expiry
        maturities[expiry, is_early, of_vix] = clock.maturity(end)
    return np.array([maturities[row] for row in rows])


def _start(table: BookTable, date: datetime.date | str | None) -> datetime.date | None:
    option = setting("date")
    if date is not None:
        if len({str(cell) for i in table.positions.get("date", ()) for cell in table.cells(i)}) > 1:
            warn(f"{table.name} has several dates, but all rows are valued on {option}")
        return on_their_exchange(table, [given_moment(table, "date", date)])[0]
    if "date" not in table:
        return None
    first, *others = on_their_exchange(table, table.moments("date"))
    for i, other in enumerate(others, 1):
        if day_of(other) != day_of(first):
            change = f"the date changes from {day_of(first)} to {day_of(other)}"
            table.fail(i, f"{change}: keep one day, or value all rows on one with {option}")
    return first if all(other == first for other in others) else day_of(first)


def _date_of_maturities(
    table: BookTable, clock: Clock, source: str, unit: str | None
) -> datetime.date | None:
    """The book's own valuation date. Beside maturities, a column "date" may hold the expiries."""
    try:
        if "date" in table and "expiry" not in table:
            to_dates = [clock.maturity(day) for day in table.moments("date")]
            if np.allclose(to_dates, lengths(table, source, unit), rtol=0.01, atol=_HALF_A_DAY):
                return None
        return _start(table, None)
    except ValueError as error:
        warn(
            f"{error}. The book is valued on the model's date; "
            f"{column_setting('date', header='')} ignores this column"
        )
        return None


def _mornings(table: BookTable, start: datetime.date) -> list[bool] | None:
    """Which options settle at the opening, as in a chain."""
    twinned = settlement.roots_with_twins(table)
    morning = settlement.settles_in_the_morning(table, "expiry", twinned, start)
    for note in settlement.note_on_guess(table, twinned, start, morning):
        warn(f"{table.name}: {note}")
    return morning
