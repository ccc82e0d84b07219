"""Output files that appear whole or not at all."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A scratch path of the same name, which replaces `path` if the block ends without an error.

    An output that cannot be written is refused on entry, before any work is done for it.
    """
    if Path(path).is_dir():
        raise ValueError(f"cannot write {path}: it is a folder")
    if Path(path).exists() and not Path(path).is_file():
        yield Path(path)  # A pipe or a device has no contents to keep, and must not be replaced.
        return
    if (descriptor := _descriptor(path)) is not None:
        # The shell has opened this file, perhaps to append to it, so it is written where it stands.
        with tempfile.TemporaryDirectory(prefix="roughvol-") as folder:
            yield (scratch := Path(folder, Path(path).name))
            with open(scratch, "rb") as done, open(descriptor, "wb", closefd=False) as stream:
                shutil.copyfileobj(done, stream)
        return
    target = Path(path).resolve()
    if not target.parent.is_dir():
        raise ValueError(f"cannot write {path}: the folder {Path(path).parent} does not exist")
    if not os.access(target.parent, os.W_OK) or (
        target.exists() and not os.access(target, os.W_OK)
    ):
        raise ValueError(f"cannot write {path}: permission denied")
    with tempfile.TemporaryDirectory(prefix=".roughvol-", dir=target.parent) as folder:
        scratch = Path(folder, Path(path).name)
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)


def _descriptor(path: str | os.PathLike[str]) -> int | None:
    """The open descriptor that `path` stands for, as /dev/stdout and /dev/fd/3 do."""
    match = re.fullmatch(r"/(?:dev|proc/[^/]+)/fd/(\d+)", os.path.abspath(path))
    for descriptor in [int(match[1])] if match else [1, 2]:
        with suppress(OSError):
            if os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return descriptor
    return None
