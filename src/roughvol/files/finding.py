"""Finding the table in a file: its sheet or delimiter, and its header."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from roughvol.files import dates
from roughvol.files.headers import column_setting
from roughvol.files.numbers import DECIMAL_MARKS
from roughvol.files.records import parse, record_rows
from roughvol.files.rows import DELIMITERS, Row, decode, frame_rows, parquet_rows, text_rows
from roughvol.files.source import ZIP, Source, read_bytes, source_name, unpack
from roughvol.files.workbooks import XLS, sheet_rows
from roughvol.support.messages import setting
from roughvol.support.validation import choice

ALL_SHEETS = "all"
_HEADER_WITHIN = 50  # The rows that are searched for a header, which titles and notes may precede.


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


class Score(NamedTuple):
    """How much a row looks like the header. The row with the highest score is."""

    has_essentials: bool = False  # The columns without which the table is of no use.
    columns: int = 0  # How many it names.
    is_familiar: bool = False  # As a whole, from files of a known kind.


Rank: TypeAlias = Callable[[list[Any], list[Any]], Score]  # Given a row, and the row below it.


class Found(NamedTuple):
    """The rows of a file, around its header."""

    name: str
    title: list[Row]
    header: Row
    body: list[Row]
    delimiter: str | None  # Of a text file.
    labels: pd.Index | None = None  # A DataFrame's index, whose first row has the number 2.


def find(source: Source, dialect: Dialect, rank: Rank, essential: str, header: str = "") -> Found:
    """The one table in `source`. See `find_all`."""
    first, *others = find_all(source, dialect, rank, essential, header)
    if others:
        raise ValueError(
            f"{source_name(source)} holds {len(others) + 1:,} tables ({first.name}, "
            f"{others[0].name}{', ...' * (len(others) > 1)}): give one at a time"
        )
    return first


def find_all(
    source: Source, dialect: Dialect, rank: Rank, essential: str, header: str = ""
) -> list[Found]:
    """The table in a file, or those in a zip archive or on all sheets, with headers by `rank`.

    A refusal names the `essential` column, or the `header` that the user gave for it.
    """
    tables = []
    for name, rows, delimiter in _tables(source, dialect, rank):
        score, position = _header(rows, rank)
        if not any(score):
            raise ValueError(
                f"{name} has no header with the column {header or essential} in its first "
                f"{_HEADER_WITHIN} rows; {column_setting(essential)} names another"
            )
        labels = source.index if isinstance(source, pd.DataFrame) else None
        tables.append(
            Found(name, rows[:position], rows[position], rows[position + 1 :], delimiter, labels)
        )
    return tables


def _tables(
    source: Source, dialect: Dialect, rank: Rank
) -> Iterator[tuple[str, list[Row], str | None]]:
    """The name, the rows and the delimiter of each."""
    if isinstance(source, pd.DataFrame):
        yield source_name(source), frame_rows(source_name(source), source), None
        return
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"path must be a file's name or a DataFrame, got {type(source).__name__}")
    for name, data in unpack(source_name(source), read_bytes(source)).items():
        if data.startswith(b"PAR1"):
            yield name, parquet_rows(name, data), None
        elif data.startswith((ZIP, XLS)):
            sheets = _sheets(name, sheet_rows(name, data), dialect.sheet, rank)
            for title, rows in sheets.items():
                yield f"{name}/{title}" if len(sheets) > 1 else name, rows, None
        elif not (text := decode(name, data, dialect.encoding)).strip():
            raise ValueError(f"{name} is empty")
        elif (document := parse(name, text)) is not None:
            yield name, record_rows(name, document, lambda cells: any(rank(cells, []))), None
        else:
            delimiter = _delimiter(name, text[:100_000], rank)
            yield name, list(text_rows(name, text, delimiter)), delimiter


def _delimiter(name: str, top: str, rank: Rank) -> str:
    headers = {d: _header(text_rows(name, top, d), rank) for d in DELIMITERS + " "}
    best = max(DELIMITERS, key=lambda d: headers[d][0])
    (score, _), (spaced, position) = headers[best], headers[" "]
    # Spaces are the last resort, as any sentence, or a header such as "24h High", may hold the
    # name of a column. They lose to a delimiter that splits that row and the next alike.
    if score.is_familiar or not score < Score(True, 2) <= spaced:
        return best
    widths = [len(cells) for _, cells in islice(text_rows(name, top, best), position, position + 2)]
    return best if len(widths) == 2 and widths[0] == widths[1] > 2 else " "


def _sheets(
    name: str, sheets: dict[str, list[Row]], title: str | None, rank: Rank
) -> dict[str, list[Row]]:
    if title is not None and (title != ALL_SHEETS or title in sheets):
        return {title: sheets[choice("sheet", title, sheets)]}
    scores = {title: _header(rows, rank)[0] for title, rows in sheets.items()}
    titles = [title for title, score in scores.items() if score.has_essentials]
    titles = titles or [title for title, score in scores.items() if any(score)]
    if len(titles) > 1 and title is None:
        raise ValueError(
            f"{name} has tables in {titles}: choose one with {setting('sheet')}, or read the "
            f"parts of one chain together with {setting('sheet', ALL_SHEETS)}"
        )
    return {title: sheets[title] for title in titles} or {"": []}


def _header(rows: Iterable[Row], rank: Rank) -> tuple[Score, int]:
    """The highest score, and the position of the first row that has it."""
    top = [cells for _, cells in islice(rows, _HEADER_WITHIN)]
    scores = [rank(cells, below) for cells, below in pairwise([*top, []])] or [Score()]
    return max(scores), scores.index(max(scores))
