"""The bytes of an input, up to a limit."""

import gzip
import io
import os
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"
MAX_BYTES = 50 * 10**6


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


def unpack(name: str, data: bytes) -> bytes:
    """The contents of a gzip file, or of a zip archive that holds one file."""
    if data.startswith(b"\x1f\x8b"):
        with unreadable(name, "gzip file"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
    elif data.startswith(b"PK\x03\x04"):
        with unreadable(name, ".xlsx workbook or zip archive"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            if len(members := archive.namelist()) == 1:
                data = archive.open(members[0]).read(MAX_BYTES + 1)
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
