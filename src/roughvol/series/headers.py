"""Finding the header of a series or of bars of prices, also where it has several rows or none."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from roughvol.files import dates, numbers
from roughvol.files.advice import of_reader
from roughvol.files.body import trim
from roughvol.files.finding import Found, Score
from roughvol.files.headers import key, recognise
from roughvol.series.units import QUOTED
from roughvol.support.messages import setting, warn

SPELLINGS = {
    "date": "date dateid tradedate tradingdate observationdate | datetime timestamp | opentime",
    "symbol": "symbol ticker",
    "variance": "variance realizedvariance realisedvariance dailyvariance | realizedvar "
    "realisedvar rvar var | rv | rv5 | rv5min",
    "volatility": "volatility realizedvolatility realisedvolatility | realizedvol realisedvol "
    "rvol | vol sigma",
    "measure": "measure type",
    "time": "time czas",
    # The Polish spellings are Stooq's, with and without their accents.
    "open": "open otwarcie | openprice",
    "high": "high najwyzszy najwyższy | highprice",
    "low": "low najnizszy najniższy | lowprice",
    "close": "close zamkniecie zamknięcie | closeprice closelast | last | adjclose | price",
}
BAR = ("open", "high", "low", "close")
_SAMPLE = 50  # The rows from which the columns of a file without a header are told.


def rank(named: Mapping[str, str], cells: list[Any], below: list[Any]) -> Score:
    """A row that names a series or a range; or else one of words above data; or else data."""
    names = recognise(cells, SPELLINGS, named)
    if names.keys() & QUOTED or {"high", "low"} <= names.keys():
        return Score(True, len(names), any(map(_is_datum, below)))
    if _is_data(cells):
        return Score(is_familiar=True)
    above_data = len(trim(cells)) >= len(trim(below)) and sum(map(_is_datum, below))
    return Score(False, len(names) + above_data * (not any(map(_is_datum, cells))))


def is_date(cell: Any) -> bool:
    """A number of five digits is a date to a spreadsheet, but may as well count the rows."""
    return bool(dates.moments(cell)) and not re.fullmatch(r"\d{5}([.,]\d*)?", str(cell))


def choose_symbol(name: str, symbols: Sequence[str], wanted: str | None) -> list[bool]:
    """Which of `symbols` are the `wanted` one, or the only one, in any letter case."""
    known = list(dict.fromkeys(symbol.upper() for symbol in symbols))
    found = [each for each in known if wanted is None or key(each) == key(wanted)]
    found = [wanted.upper()] if wanted and wanted.upper() in known else found
    if len(found) != 1:
        lacking = "" if wanted is None else f", and no {wanted}"
        raise ValueError(
            f"{name} has the symbols {', '.join(known[:40])}{lacking}: choose one with "
            f"{of_reader(setting('symbol'), 'read_series')}"
        )
    return [symbol.upper() == found[0] for symbol in symbols]


def with_one_level(frame: pd.DataFrame, symbol: str | None) -> pd.DataFrame:
    """One symbol's columns, of a frame that has each field for each symbol, as yfinance's has."""
    levels = [frame.columns.get_level_values(i).map(str) for i in range(frame.columns.nlevels)]
    fields, symbols = sorted(levels, key=lambda level: -len(recognise(level, SPELLINGS, {})))[:2]
    shared = symbols == ""  # Such as the dates, after reset_index.
    keep = shared.copy()
    keep[~shared] = choose_symbol("the DataFrame", symbols[~shared], symbol)
    return frame.loc[:, keep].set_axis(fields[keep], axis=1).assign(symbol=symbols[keep][-1])


def with_one_header(found: Found, symbol: str | None) -> tuple[Found, bool]:
    """The table with one row for its header, and whether that took the choice of a symbol."""
    number, header = found.header
    if _is_data(header):
        return found._replace(
            header=(number, _header_for(found)), body=[found.header, *found.body]
        ), False
    names = recognise(header, SPELLINGS, {})
    prices = [] if names.keys() & QUOTED else [i for name in BAR for i in names.get(name, ()) if i]
    # yfinance writes a row of symbols beside that of the fields, and then a row with only "Date".
    rows = found.body[:1] + [row for row in found.title[-1:] if key(row[1][0]) == "ticker"]
    for row, cells in rows if prices else ():
        is_words = len(cells) > max(prices) and all(_is_word(cells[i]) for i in prices)
        if is_words and not any(map(_is_datum, cells)):
            chosen = choose_symbol(found.name, [str(cells[i]) for i in prices], symbol)
            own = cells[prices[chosen.index(True)]]
            header = [h if of in (own, "") else "" for h, of in zip(header, cells, strict=False)]
            body = [r for r in found.body[:2] if r[0] != row and len(trim(r[1])) > 1]
            return found._replace(
                header=(number, ["date", *header[1:]]), body=body + found.body[2:]
            ), True
    return found, False


def _header_for(found: Found) -> list[str]:
    """For bare numbers, for dates and numbers, and for the bars that exchanges publish."""
    cells = trim(found.header[1])
    if len(cells) == 1 + is_date(cells[0]):
        return ["date", "value"][-len(cells) :]
    names = ["date", "time", *BAR] if _is_clock(cells[:2][-1]) else ["date", *BAR]
    bars = (row[len(names) - len(BAR) : len(names)] for _, row in found.body[:_SAMPLE])
    if is_date(cells[0]) and all(map(_is_bar, bars)):
        warn(f"{found.name} has no header, and is read as a time, open, high, low and close")
        return [*names, *(f"column {i + 1}" for i in range(len(names), len(cells)))]
    raise ValueError(
        f"{found.name} has no header: add a first row that names the date and the variance, or the "
        "date, open, high, low and close"
    )


def _is_bar(cells: list[Any]) -> bool:
    prices = [value for cell in cells for value in list(numbers.readings(cell).values())[:1]]
    return len(prices) == len(BAR) and prices[1] == max(prices) and prices[2] == min(prices)


def _is_word(cell: Any) -> bool:
    return not numbers.is_missing(cell) and not _is_datum(cell)


def _is_datum(cell: Any) -> bool:
    return not numbers.is_missing(cell) and (bool(numbers.readings(cell)) or is_date(cell))


def _is_clock(cell: Any) -> bool:
    return bool(dates.clock(str(cell))) and not is_date(cell)


def _is_data(cells: list[Any]) -> bool:
    """Whether all are numbers and dates. MetaTrader writes the time of day in a second column."""
    data = [_is_datum(cell) or (i == 1 and _is_clock(cell)) for i, cell in enumerate(trim(cells))]
    return bool(data) and all(data)
