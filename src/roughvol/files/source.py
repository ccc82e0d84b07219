"""The bytes of an input or of the files in it, up to a limit."""

import gzip
import io
import os
import re
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import filterfalse
from pathlib import Path
from typing import TypeAlias

import pandas as pd

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
MAX_BYTES = 50 * 10**6  # The largest file, also once unpacked. It is held in memory whole.
ZIP = b"PK\x03\x04"  # How a zip archive begins, and so an .xlsx workbook too.
# In an archive: folders, what operating systems add, and notes.
_NO_DATA = re.compile(
    r"(?i)/$|(^|/)(\.|__MACOSX|readme|licen[cs]e|thumbs\.db)|\.(md|pdf|png|docx)$"
)


def source_name(source: Source) -> str:
    if not isinstance(source, str | os.PathLike):
        return "the DataFrame"
    return "standard input" if source == "-" else str(source)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The contents of a file, or of standard input for "-"."""
    if path == "-":
        data = sys.stdin.buffer.read(MAX_BYTES + 1)
    else:
        require_size(path, Path(path).stat().st_size)
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)  # A pipe's size is known only by reading it.
    require_size(path, len(data))
    return data


def unpack(name: str, data: bytes) -> dict[str, bytes]:
    """By name, the contents of a plain file, of a gzip file, or of the files in a zip archive."""
    if not data.startswith(ZIP):
        return {name: _gunzip(name, data, MAX_BYTES)}
    with unreadable(name, ".xlsx workbook or zip archive"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    if "[Content_Types].xml" in archive.namelist():
        return {name: data}
    files, room = {}, MAX_BYTES
    for member in sorted(filterfalse(_NO_DATA.search, archive.namelist())):
        with unreadable(name, "zip archive"):
            content = archive.open(member).read(room + 1)
        files[f"{name}/{member}"] = content = _gunzip(name, content, room)
        room -= len(content)
        require_size(f"{name}, unpacked,", MAX_BYTES - room)
    if not files:
        raise ValueError(f"{name} is a zip archive that holds no table")
    return files


def _gunzip(name: str, data: bytes, room: int) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        with unreadable(name, "gzip file"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(room + 1)
    require_size(f"{name}, unpacked,", len(data))
    return data


@contextmanager
def unreadable(name: str, kind: str) -> Iterator[None]:
    """Name the file in any error of a library that reads it: damage raises errors of all types."""
    try:
        yield
    except Exception as error:
        raise ValueError(f"{name} is not a readable {kind}: {error}") from None


def require_size(name: object, size: int, limit: int = MAX_BYTES) -> None:
    if size > limit:
        raise ValueError(f"{name} is larger than the limit of {limit / 1e6:g} MB")
