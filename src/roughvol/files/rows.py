"""From a text file, from Parquet or from a DataFrame to rows of cells."""

import codecs
import csv
import datetime
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import pandas as pd

from roughvol.files.source import unreadable
from roughvol.support.messages import setting, warn
from roughvol.support.optional import require_extra

# The most rows and cells in a table. A year of the SPX's closing quotes has about 5 million rows.
MAX_ROWS, MAX_CELLS = 20 * 10**6, 4 * 10**8
# The most cells in a sheet. A tiny workbook can declare billions, which would take hours to read.
MAX_SHEET_CELLS = 10**7
DELIMITERS = ",;\t|"
Row: TypeAlias = tuple[int, list[Any]]  # Its number in the file, and its cells.

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_FORMATS = {b"Rar!": "RAR", b"7z\xbc\xaf": "7z"}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a\0"))
_STRAY = re.compile("[\udc80-\udcff]")  # What a byte becomes if it is not UTF-8.


def decode(name: str, data: bytes, encoding: str | None) -> str:
    """Text in the given encoding, or in the one that the bytes show."""
    for mark, kind in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise ValueError(f"{name} is in the {kind} format: save it as CSV or .xlsx")
    encoding = encoding or next((e for mark, e in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and data[:400].count(0) > len(data[:400]) / 4:
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(
            f"{setting('encoding')} must name a text encoding, got {encoding!r}"
        ) from None
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        problem = f"{name}, row {row}: the text is not {encoding or 'UTF-8'}"
        if encoding:
            raise ValueError(f"{problem}; name its encoding with {setting('encoding')}") from None
        # Every such code page spells digits alike, so a wrong guess changes only free text.
        warn(f"{problem}, and is read as cp1252; {setting('encoding')} names another")
        text = _STRAY.sub(_as_cp1252, data.decode("utf-8", errors="surrogateescape"))
    if "\0" in text.partition("\n")[0].rstrip("\0\r"):
        raise ValueError(f"{name} is not a text file or an .xlsx workbook")
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE))


def _as_cp1252(stray: re.Match[str]) -> str:
    return stray[0].encode("ascii", "surrogateescape").decode("cp1252", errors="replace")


def text_rows(name: str, text: str, delimiter: str) -> Iterator[Row]:
    """The rows that are not empty. A space as the delimiter stands for any run of spaces."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)

    def numbered() -> Iterator[Row]:
        start = 1  # A quoted cell may run over several lines.
        try:
            for cells in reader:
                yield start, cells
                start = reader.line_num + 1
        except csv.Error as error:
            raise ValueError(f'{name}, row {start}: {error}; is a quote (") not closed?') from None

    return tidy(name, numbered())


def parquet_rows(name: str, data: bytes) -> list[Row]:
    parquet = require_extra("pyarrow.parquet", "parquet")
    with unreadable(name, "Parquet file"):
        file = parquet.ParquetFile(io.BytesIO(data))
    _require_room(name, file.metadata.num_rows, file.metadata.num_rows * file.metadata.num_columns)
    with unreadable(name, "Parquet file"):
        frame = file.read().to_pandas()
    return frame_rows(name, frame)


def frame_rows(name: str, frame: pd.DataFrame) -> list[Row]:
    """The header as row 1 and the rows after it, as in a CSV file. A named index is a column."""
    _require_room(name, len(frame), frame.size)
    if named := [level for level in frame.index.names if level not in (None, *frame.columns)]:
        frame = frame.reset_index(named)
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    return list(tidy(name, enumerate([list(frame.columns), *cells], 1)))


def tidy(
    name: str, rows: Iterable[tuple[int, Iterable[Any]]], max_cells: int = MAX_CELLS
) -> Iterator[Row]:
    total = 0
    for kept, (number, raw) in enumerate(rows):
        cells = [_text(cell) if isinstance(cell, str) else _plain(cell) for cell in raw]
        total += len(cells)
        is_empty = cells.count("") == len(cells)
        _require_room(name, 0 if is_empty else kept, total, max_cells)
        if not is_empty:
            yield number, cells


def _require_room(name: str, rows: int, cells: int, max_cells: int = MAX_CELLS) -> None:
    if rows > MAX_ROWS or cells > max_cells:
        raise ValueError(f"{name} is past the limit of {MAX_ROWS:,} rows, {max_cells:,} cells")


def _plain(cell: Any) -> Any:
    """A number, date or time as it is, and anything else, such as a list, as text."""
    if isinstance(cell, pd.Timestamp):
        return cell.to_pydatetime(warn=False)
    return cell if isinstance(cell, int | float | datetime.date | datetime.time) else str(cell)


def _text(cell: str) -> str:
    """Without padding, or the ="..." with which exports keep a spreadsheet from converting it."""
    cell = cell.strip()
    return cell[2:-1] if cell.startswith('="') and re.fullmatch(r'="[^"]*"', cell) else cell
