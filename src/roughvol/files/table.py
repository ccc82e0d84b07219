"""A user's table: finding its header, and reading its columns without guessing."""

import datetime
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice
from os import PathLike
from typing import Any, NoReturn

import numpy as np

from roughvol.files import dates, numbers
from roughvol.files.headers import recognise
from roughvol.files.rows import DELIMITERS, Row, decode, sheet_rows, text_rows
from roughvol.files.source import read_bytes
from roughvol.validation import Array, choice

DAYS_PER_YEAR = 365
MAX_MATURITY = 100.0
DECIMAL_MARKS = {"point": ".", "comma": ","}
_HEADER_WITHIN = 50  # Rows.
_NUMERIC = ("strike", "maturity", "bid", "ask", "bid_vol", "ask_vol", "forward")
_KINDS = {"c": "call", "call": "call", "calls": "call", "p": "put", "put": "put", "puts": "put"}


@dataclass(frozen=True)
class Dialect:
    """What settles an ambiguous file. Each field is also a flag of the command line."""

    encoding: str | None = None
    decimal: str | None = None  # "point" or "comma".
    date_order: str | None = None  # "dmy", "mdy" or "ymd".
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.decimal is not None:
            choice("decimal", self.decimal, DECIMAL_MARKS)
        if self.date_order is not None:
            choice("date_order", self.date_order, dates.ORDERS)


class Table:
    """The rows below the header, with the `wanted` columns found by name."""

    def __init__(
        self, path: str | PathLike[str], wanted: tuple[str, ...], dialect: Dialect
    ) -> None:
        self.name, self.dialect = "standard input" if path == "-" else str(path), dialect
        self._delimiter: str | None = None
        (first, self.header), *body = self._find(read_bytes(path), wanted)
        found = recognise(self.header, wanted)
        for name, positions in found.items():
            if len(positions) > 1:
                both = " and ".join(repr(self.header[i]) for i in positions)
                raise ValueError(f"{self.name}, row {first}: {both} both name the column {name}")
        self.positions = {name: positions[0] for name, positions in found.items()}
        body = self._data([(number, _trim(cells)) for number, cells in body])
        if not body:
            raise ValueError(f"{self.name} has no rows below its header in row {first}")
        self.rows = [number for number, _ in body]
        for i, (_, cells) in enumerate(body):
            if len(cells) > len(self.header):
                self.fail(
                    i,
                    f"{len(cells)} cells, but the header has {len(self.header)}: name every "
                    "column, and put quotes around a cell that holds the delimiter",
                )
        width = max(len(_trim(self.header)), *(len(cells) for _, cells in body))
        self.header = self.header[:width]
        self.cells = [cells + [""] * (width - len(cells)) for _, cells in body]
        self._numbers: dict[str, Array] | None = None

    def __contains__(self, name: str) -> bool:
        return name in self.positions

    def fail(self, i: int, problem: str) -> NoReturn:
        raise ValueError(f"{self.name}, row {self.rows[i]}: {problem}")

    def require(self, *names: str) -> None:
        """Refuse a table that has none of these columns."""
        if not any(name in self for name in names):
            have = ", ".join(str(cell) for cell in self.header if cell != "")
            raise ValueError(f"{self.name} has no column {' or '.join(names)}; it has {have}")

    def column(self, name: str) -> list[Any]:
        self.require(name)
        return [cells[self.positions[name]] for cells in self.cells]

    def numbers(self, name: str) -> Array:
        """NaN where a cell is empty. All numeric columns together decide the decimal mark."""
        self.require(name)
        if self._numbers is None:
            self._numbers = self._read_numbers()
        return self._numbers[name]

    def positive(self, name: str) -> Array:
        values = self.numbers(name)
        for i in np.flatnonzero(~(values > 0)).tolist():
            self.fail(i, f"{name} must be a positive number, got {self.column(name)[i]!r}")
        return values

    def kinds(self, also: tuple[str, ...] = ()) -> list[str]:
        names, cells = _KINDS | {name: name for name in also}, self.column("kind")
        words = [unicodedata.normalize("NFKC", str(cell)).casefold().rstrip(".") for cell in cells]
        for i, word in enumerate(words):
            if word not in names:
                self.fail(i, f"kind must be call, put, C or P, got {cells[i]!r}")
        return [names[word] for word in words]

    def dates(self, name: str) -> list[datetime.date]:
        cells = [(i, name, cell) for i, cell in enumerate(self.column(name))]
        order = self.dialect.date_order
        return self._read(cells, dates.readings, order, "a date", "--date-order", dates.ORDERS)

    def maturities(self, date: datetime.date | str | None) -> Array:
        """Years: the column `maturity`, or else the days from the valuation date to `expiry`."""
        self.require("maturity", "expiry")
        if "maturity" in self:
            years = self.numbers("maturity")
            for i in np.flatnonzero(~(years <= MAX_MATURITY)).tolist():
                cell = self.column("maturity")[i]
                problem = f"maturity must be a number of years up to {MAX_MATURITY:g}, got {cell!r}"
                self.fail(i, problem + _misnamed("maturity", cell))
            if date is not None:
                unused = f"{self.name} gives maturities in years, so --date is not used"
                warnings.warn(unused, stacklevel=2)
            return years
        expiries, today = self.dates("expiry"), self._valuation_date(date)
        return np.array([(expiry - today).days / DAYS_PER_YEAR for expiry in expiries])

    def _data(self, body: list[Row]) -> list[Row]:
        """Without comments, repeated headers, a first row of units and a last row of totals."""
        header = _trim(self.header)
        body = [row for row in body if row[1] != header and not _is_comment(row[1])]
        if len(body) > 1 and not re.search(r"\d", str(body[0][1])):
            number, cells = body.pop(0)
            if re.search(r"\b(days?|weeks?|months?)\b", str(cells), re.IGNORECASE):
                raise ValueError(f"{self.name}, row {number}: maturities must be in years")
            warnings.warn(f"{self.name}, row {number}: skipped, having no numbers", stacklevel=2)
        if len(body) > 1 and str(body[-1][1][0]).casefold().strip(":") in (
            "total",
            "totals",
            "sum",
        ):
            warnings.warn(f"{self.name}, row {body.pop()[0]}: skipped, as a total", stacklevel=2)
        return body

    def _valuation_date(self, date: datetime.date | str | None) -> datetime.date:
        if date is not None:
            found, order = dates.readings(date), self.dialect.date_order
            days = {found[order]} if order in found else set(found.values())
            if len(days) != 1:
                raise ValueError(f"--date must be a date such as 2027-01-06, got {date!r}")
            return days.pop()
        if "date" not in self:
            raise ValueError(
                f"{self.name} gives expiries as dates: give the valuation date with --date"
            )
        first, *others = self.dates("date")
        for i, day in enumerate(others, 1):
            if day != first:
                self.fail(i, f"the date changes from {first} to {day}: keep one day, or use --date")
        return first

    def _read_numbers(self) -> dict[str, Array]:
        names = [name for name in _NUMERIC if name in self]
        cells = [(i, name, cell) for name in names for i, cell in enumerate(self.column(name))]

        def read(cell: Any) -> dict[str, float]:
            found = numbers.readings(cell)
            return {style: found[mark] for style, mark in DECIMAL_MARKS.items() if mark in found}

        # Between commas, 1.250 can only be meant with a decimal point.
        style = self.dialect.decimal
        if style is None and self._delimiter == "," and not any("," in c for *_, c in cells):
            style = "point"
        values = self._read(cells, read, style, "a number", "--decimal", DECIMAL_MARKS)
        return dict(zip(names, np.reshape(values, (len(names), -1)), strict=True))

    def _read(
        self,
        cells: list[tuple[int, str, Any]],
        readings: Callable[[Any], dict[str, Any]],
        given: str | None,
        what: str,
        flag: str,
        styles: Iterable[str],
    ) -> list[Any]:
        """The cells in one style, which is `given` or else the only one that fits them all."""
        known = {cell: readings(cell) for cell in dict.fromkeys(cell for *_, cell in cells)}
        fitting = [given] if given else list(styles)
        for i, name, cell in cells:
            if not known[cell]:
                self.fail(i, f"{name} must be {what}, got {cell!r}{_misnamed(name, cell)}")
            if not any(style in known[cell] for style in fitting):
                rule = f"{flag} {given}" if given else f"the cells before it ({fitting[0]})"
                self.fail(i, f"{name} {cell!r} is written in another style than {rule}")
            fitting = [style for style in fitting if style in known[cell]]
        for i, name, cell in cells if len(fitting) > 1 else ():
            meanings = {str(known[cell][style]): style for style in reversed(fitting)}
            if len(meanings) > 1:
                options = " or ".join(f"{text} ({flag} {s})" for text, s in meanings.items())
                self.fail(i, f"{name} {cell!r} is ambiguous: it may be {options}")
        return [known[cell][fitting[0]] for *_, cell in cells]

    def _find(self, data: bytes, wanted: tuple[str, ...]) -> list[Row]:
        """The header and the rows below it, in the sheet or with the delimiter that shows one."""
        if data.startswith(b"PK\x03\x04"):
            sheets = sheet_rows(self.name, data)
            if self.dialect.sheet is not None:
                sheet = choice("--sheet", self.dialect.sheet, sheets)
                sheets = {sheet: sheets[sheet]}
            headers = {title: _header(rows, wanted) for title, rows in sheets.items()}
            titles = [title for title, (score, _) in headers.items() if score]
            if len(titles) > 1:
                raise ValueError(f"{self.name} has tables in {titles}: choose one with --sheet")
            if titles:
                return sheets[titles[0]][headers[titles[0]][1] :]
        else:
            text = decode(self.name, data, self.dialect.encoding)
            if not text.strip():
                raise ValueError(f"{self.name} is empty")
            top = text[:100_000]
            headers = {d: _header(text_rows(self.name, top, d), wanted) for d in DELIMITERS + " "}
            self._delimiter = max(headers, key=lambda delimiter: headers[delimiter][0])
            score, position = headers[self._delimiter]
            if score > (self._delimiter == " "):  # Any sentence may hold the word "strike".
                return list(text_rows(self.name, text, self._delimiter))[position:]
        raise ValueError(
            f"{self.name} has no header with the column strike in its first {_HEADER_WITHIN} rows"
        )


def _header(rows: Iterable[Row], wanted: tuple[str, ...]) -> tuple[int, int]:
    """The most columns that one row names along with the strike, and that row's position."""
    found = [recognise(cells, wanted) for _, cells in islice(rows, _HEADER_WITHIN)]
    scores = [len(names) * ("strike" in names) for names in found] or [0]
    return max(scores), scores.index(max(scores))


def _misnamed(name: str, cell: Any) -> str:
    if name == "maturity" and dates.readings(cell):
        return "; a column of dates is named expiry"
    if name == "expiry" and numbers.readings(cell) and not numbers.is_missing(cell):
        return "; a column of years is named maturity"
    return ""


def _is_comment(cells: list[Any]) -> bool:
    return len(cells) == 1 and str(cells[0]).startswith(("#", "```"))


def _trim(cells: list[Any]) -> list[Any]:
    """Without the empty cells at the end."""
    end = len(cells)
    while end and cells[end - 1] == "":
        end -= 1
    return cells[:end]
