"""Reading a daily series of variances from a file or a DataFrame that holds them, or prices."""

from __future__ import annotations

import datetime
import re
from collections import Counter
from collections.abc import Mapping
from functools import partial
from pathlib import PurePath

import numpy as np
import pandas as pd

from roughvol.files import dates
from roughvol.files.advice import of_reader
from roughvol.files.finding import Dialect, find
from roughvol.files.headers import column_setting, key, recognise
from roughvol.files.source import Source
from roughvol.files.table import Table
from roughvol.series import headers, roles
from roughvol.series.headers import BAR, SPELLINGS
from roughvol.series.prices import daily_variances
from roughvol.series.units import QUOTED, as_variances, quoted_by_name
from roughvol.support.messages import setting, warn
from roughvol.support.validation import choice, flag

_NOT_A_VARIANCE = re.compile("open|high|low|close|last|price|return|volume")


class _SeriesTable(Table):
    numeric = BAR

    def hint_for_missing(self, names: tuple[str, ...]) -> str:
        variance, volatility, prices = (
            of_reader(column_setting(*names), "read_series")
            for names in (["variance"], ["volatility"], ["high", "low"])
        )
        advice = f"{variance}, or {volatility}"
        if "close" in self:
            return (
                "H cannot be had from daily prices with closes alone, as one return says almost "
                "nothing of its day's variance: it needs each day's high and low too, or prices "
                "within the day. If a column holds a variance, or an index such as the VIX, use "
                f"{advice}"
            )
        return f"Name one with {advice}, or name the prices with {prices}"


def read_series(
    path: Source,
    *,
    symbol: str | None = None,
    quoted: str | None = None,
    drop_negative: bool = False,
    columns: Mapping[str, str] | None = None,
    measure: str | None = None,
    **dialect: str | None,
) -> pd.Series:
    """A file's daily variances, in its order and its units, and by date if it has dates.

    From bars of prices, each is an estimate of the variance of the day's log return, from its open
    to its close. `attrs["noise"]` is then the variance of the error in its logarithm, which
    `estimate_hurst` takes off.

    Parameters
    ----------
    path : a CSV, .xlsx or Parquet file, "-" for standard input, or a DataFrame
    symbol : chooses one of several underlyings, in a column of symbols or among the headers
    quoted : "variance" or "volatility", by default as the header says. Volatilities are squared.
    drop_negative : whether a negative value, which some measures of variance give, is a gap
    columns : the header of any column that is not recognised, such as {"variance": "rk"}
        The others are date, time, symbol, measure, volatility, open, high, low and close.
    measure : chooses among several estimates for each day, in a column such as Type
    encoding, decimal, date_order, sheet : as in `read_chain`

    Returns
    -------
    Series
        One variance for each day, which `estimate_hurst` takes.

    Examples
    --------
    >>> import roughvol as rv
    >>> import pandas as pd
    >>> table = pd.DataFrame({"date": ["2027-01-04", "2027-01-05"], "rv5": [1e-4, 2e-4]})
    >>> rv.read_series(table).tolist()
    [0.0001, 0.0002]
    """
    if not isinstance(columns, Mapping | None):
        raise ValueError(f"columns must be a dict such as {{'variance': 'rv5'}}, got {columns!r}")
    named = {
        choice(setting("columns", flag="--column"), n, SPELLINGS): str(h)
        for n, h in (columns or {}).items()
    }
    if len(given := [name for name in QUOTED if named.get(name)]) > 1:
        raise ValueError("name the column of the variance or of the volatility, not both")
    style = Dialect(**dialect)
    if isinstance(path, pd.DataFrame):
        path = headers.with_one_level(path, symbol) if path.columns.nlevels > 1 else path
        if isinstance(path.index, pd.DatetimeIndex):  # Only an index with a name is read.
            path = path.rename_axis(path.index.name or "date")
    found = find(path, style, partial(headers.rank, named), "variance", named.get("variance", ""))
    found, has_symbol = headers.with_one_header(found, symbol)
    table = _SeriesTable(found, SPELLINGS, style, named, has_unit=True)
    roles.check_numbers(table)
    roles.find_dates(table)
    _select_symbol(table, None if has_symbol else symbol)
    _select_measure(table, measure)
    if _holds_bars(table) or roles.find_bars(table):
        if quoted is not None:
            warn(f"{table.name} holds prices, so {setting('quoted')} is not used")
        return _from_bars(table, symbol)
    name = table.first(*QUOTED) or _only_series(table)

    values, label = table.numbers(name), table.label(name)
    if flag("drop_negative", drop_negative):
        values[values < 0] = np.nan
    for i in np.flatnonzero(values < 0).tolist():
        table.fail(
            i,
            f"{label} is negative, {values[i]:g}: "
            f"{of_reader(setting('drop_negative', True), 'read_series')} makes such days gaps",
        )
    where = f"{table.name}, column {label!r}"
    quoted = quoted or next(iter(given), None)
    variances, quoted = as_variances(values, quoted, label, where)
    series = pd.Series(
        variances, _times(table).normalize() if "date" in table else None, name="variance"
    )
    order = "with dates" if "date" in table else "with no dates, so as days in a row, oldest first"
    series.attrs["summary"] = f"{where}: {len(series):,} rows, read as {quoted}, {order}"
    return series


def _holds_bars(table: Table) -> bool:
    """Whether the variances are to come from prices. Beside those, Vol is the volume."""
    if any(table.named.get(name) for name in (*QUOTED, *BAR)):
        return not any(table.named.get(name) for name in QUOTED)
    if "variance" in table or ("volatility" in table and key(table.label("volatility")) != "vol"):
        return False
    if "high" in table and "low" in table:
        return True
    return "close" in table and "date" in table and _times(table).normalize().has_duplicates


def _from_bars(table: Table, symbol: str | None) -> pd.Series:
    times = _times(table) if "date" in table else None
    bars = pd.DataFrame({name: table.numbers(name) for name in BAR if name in table}, times)
    series, noise, method = daily_variances(table.name, bars)
    if "vix" in f"{PurePath(table.name).name} {symbol}".casefold():
        warn(
            f"{table.name} is read as prices, which for the VIX gives the H of its own "
            "volatility. To read its closes as volatilities, use "
            f"{of_reader(column_setting('volatility', header=table.label('close')), 'read_series')}"
        )
    order = "" if "date" in table else ", with no dates, so as days in a row, oldest first"
    summary = f"{table.name}: {len(bars):,} bars of prices on {len(series):,} days{order}"
    series.attrs = {"summary": summary, "noise": noise, "method": method}
    return series.rename("variance")


def _select_symbol(table: Table, symbol: str | None) -> None:
    """Keep one underlying's rows, or take its column."""
    if "symbol" in table:
        symbols = [str(cell) for cell in table.column("symbol")]
        table.keep(headers.choose_symbol(table.name, symbols, symbol))
    elif symbol is not None:
        column = recognise(table.header, {}, {"variance": symbol})
        if not column or table.named.keys() & QUOTED:
            raise ValueError(
                f"{setting('symbol', symbol)} chooses nothing: {table.name} has no column of "
                f"symbols. Name one with {of_reader(column_setting('symbol'), 'read_series')}"
            )
        table.drop("volatility")
        table.positions |= column


def _select_measure(table: Table, measure: str | None) -> None:
    """Keep one of several estimates of the same days, as Risk Lab's download has them."""
    if "measure" not in table:
        if measure is not None:
            raise ValueError(
                f"{table.name} has no column of measures: name one with "
                f"{of_reader(column_setting('measure'), 'read_series')}"
            )
        return
    cells = [str(cell) for cell in table.column("measure")]
    counts = Counter(cells)
    if measure is None:
        if len(counts) == 1 or "date" not in table or len(set(table.column("date"))) == len(table):
            return
        measure = counts.most_common(1)[0][0]
        warn(
            f"{table.name} has {', '.join(list(counts)[:10])} under {table.label('measure')!r}: "
            f"{measure} is read, and {of_reader(setting('measure'), 'read_series')} chooses another"
        )
    choice("measure", measure, counts)
    table.keep([cell == measure for cell in cells])


def _only_series(table: Table) -> str:
    """Take the one column that is left, unless its header says that it is something else."""
    rest = [i for i in roles.unread(table) if table.header[i] != ""]
    if (
        len(rest) == 1
        and not table.first(*BAR)
        and not _NOT_A_VARIANCE.search(key(table.header[rest[0]]))
    ):
        table.positions["variance"] = rest
        if not quoted_by_name(label := table.label("variance")):
            warn(f"{table.name}: {label!r} is read as the series")
    return table.require(*QUOTED)


def _times(table: Table) -> pd.DatetimeIndex:
    """Each date and time as it is written, whatever its time zone. A history's year 99 is 1999."""
    times, this_year = [], datetime.date.today().year
    hours = table.column("time") if "time" in table else [""] * len(table)
    clocks = {cell: _clock(cell) for cell in set(hours)}
    cells = table.column("date")
    moments = roles.unix_times(cells) or table.moments("date")
    for cell, moment, hour in zip(cells, moments, hours, strict=True):
        day = dates.day_of(moment)
        if day.year > this_year and not re.search(r"\d{4}", str(cell)):
            day = day.replace(year=day.year - 100)
        own = moment.time() if isinstance(moment, datetime.datetime) else datetime.time()
        times.append(datetime.datetime.combine(day, clocks[hour] or own, tzinfo=None))
    return pd.DatetimeIndex(times, name="date")


def _clock(cell: object) -> datetime.time | None:
    """Also a time such as 153000, as Stooq writes it."""
    return dates.clock(re.sub(r"^(\d\d?)(\d\d)(\d\d)$", r"\1:\2:\3", str(cell)))
