"""From the bytes of a text file or a workbook to rows of cells."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

from roughvol.files.source import MAX_BYTES, require_size

MAX_ROWS = 500_000
MAX_CELLS = 10**7
DELIMITERS = ",;\t|"
Row: TypeAlias = tuple[int, list[Any]]  # Its number in the file, and its cells.

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_FORMATS = {b"\xd0\xcf\x11\xe0": ".xls", b"PAR1": "Parquet", b"\x1f\x8b": "gzip"}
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
        raise ValueError(f"--encoding must name a text encoding, got {encoding!r}") from None
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        problem = f"{name}, row {row}: the text is not {encoding or 'UTF-8'}"
        if encoding:
            raise ValueError(f"{problem}; name its encoding with --encoding") from None
        # Every such code page spells digits alike, so a wrong guess changes only free text.
        warnings.warn(f"{problem}, and is read as cp1252; --encoding names another", stacklevel=2)
        text = _STRAY.sub(_as_cp1252, data.decode("utf-8", errors="surrogateescape"))
    if "\0" in text.partition("\n")[0].rstrip("\0\r"):
        raise ValueError(f"{name} is not a text file or an .xlsx workbook")
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE))


def _as_cp1252(stray: re.Match[str]) -> str:
    return stray[0].encode("ascii", "surrogateescape").decode("cp1252", errors="replace")


def text_rows(name: str, text: str, delimiter: str) -> Iterator[Row]:
    """The rows that are not empty. A space as the delimiter stands for any run of spaces."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        yield from _tidy(name, ((reader.line_num, cells) for cells in reader))
    except csv.Error as error:
        raise ValueError(f"{name}, row {reader.line_num}: {error}") from None


def sheet_rows(name: str, data: bytes) -> dict[str, list[Row]]:
    """The rows that are not empty, for each visible sheet of a workbook."""
    import openpyxl  # Slow to import, and text files do not need it.

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
    except zipfile.BadZipFile as error:
        raise ValueError(f"{name} is not a readable .xlsx workbook: {error}") from None
    require_size(f"{name}, unpacked,", unpacked, 4 * MAX_BYTES)
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles, which are not read.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {}
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # Some programs write wrong ones.
                    cells = (map(_or_empty, row) for row in sheet.iter_rows(values_only=True))
                    sheets[sheet.title] = list(_tidy(name, enumerate(cells, 1)))
            return sheets
    except (KeyError, OSError, SyntaxError, TypeError, zipfile.BadZipFile) as error:
        raise ValueError(f"{name} is not a readable .xlsx workbook: {error}") from None


def _or_empty(cell: Any) -> Any:
    return "" if cell is None else cell


def _tidy(name: str, rows: Iterable[tuple[int, Iterable[Any]]]) -> Iterator[Row]:
    total = 0
    for kept, (number, raw) in enumerate(rows):
        cells = [_text(cell) if isinstance(cell, str) else cell for cell in raw]
        total += len(cells)
        if total > MAX_CELLS or (kept > MAX_ROWS and any(cells)):
            raise ValueError(f"{name} is past the limit of {MAX_ROWS:,} rows, {MAX_CELLS:,} cells")
        if any(cell != "" for cell in cells):
            yield number, cells


def _text(cell: str) -> str:
    """Without padding, or the ="..." with which exports keep a spreadsheet from converting it."""
    cell = cell.strip()
    return cell[2:-1] if cell.startswith('="') and re.fullmatch(r'="[^"]*"', cell) else cell
