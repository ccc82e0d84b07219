"""The bytes of an input, up to a limit."""

import os
import sys
from pathlib import Path

MAX_BYTES = 50 * 10**6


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


def require_size(name: object, size: int, limit: int = MAX_BYTES) -> None:
    if size > limit:
        raise ValueError(f"{name} is larger than the limit of {limit / 1e6:g} MB")
