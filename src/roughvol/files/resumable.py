"""A folder that a long run fills part by part, and that a later run with the same settings resumes.

It holds `settings.json` and one file for each finished part. A part is written under another name,
flushed to the disk and then renamed, so a kill or a full disk never leaves half of one.
"""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SETTINGS = "settings.json"
_UNFINISHED = ".unfinished-"


@dataclass(frozen=True)
class Resumable:
    folder: Path

    @classmethod
    def open(cls, folder: str | os.PathLike[str], settings: Mapping[str, Any]) -> "Resumable":
        """Start the folder, or check that it was started with these `settings`, which are JSON."""
        own, text = cls(Path(folder)), json.dumps(settings, indent=1, allow_nan=False)
        leftovers = set(own.folder.glob(f"{_UNFINISHED}*"))
        if (before := recorded_settings(folder)) is None:
            if own.folder.is_file() or set(own.folder.glob("*")) - leftovers:
                raise ValueError(
                    f"cannot write to {folder}: it exists, and is neither empty nor the folder of "
                    "an earlier run. Name a new folder"
                )
            own.folder.mkdir(parents=True, exist_ok=True)
            own.write(SETTINGS, lambda path: path.write_text(text + "\n", encoding="utf-8"))
        elif before != (now := json.loads(text)):
            name = next(key for key in [*now, *before] if before.get(key) != now.get(key))
            raise ValueError(
                f"{folder} was started with other settings: its {name} is "
                f"{_short(before.get(name))}, and this run's is {_short(now.get(name))}. Run it "
                f"as it was started, which {SETTINGS} describes, or name a new folder"
            )
        for leftover in leftovers:
            leftover.unlink(missing_ok=True)
        return own

    @staticmethod
    def kept(folder: str | os.PathLike[str] | None, name: str, default: Any) -> Any:
        """A setting that the first run chose for itself, such as its seed, or else `default`."""
        before = None if folder is None else recorded_settings(folder)
        return (before or {}).get(name, default)

    def has(self, name: str) -> bool:
        return (self.folder / name).is_file()

    def write(self, name: str, save: Callable[[Path], object]) -> None:
        """`save` writes the part to the path that it is given, which has the same suffix."""
        scratch = self.folder / f"{_UNFINISHED}{os.getpid()}-{name}"
        try:
            save(scratch)
            with open(scratch, "r+b") as file:
                os.fsync(file.fileno())
            os.replace(scratch, self.folder / name)
        except OSError as error:
            reason = f"{error.strerror or error}. The finished parts are kept: run again to resume"
            raise OSError(error.errno, reason, str(self.folder / name)) from None
        finally:
            scratch.unlink(missing_ok=True)


def recorded_settings(folder: str | os.PathLike[str]) -> dict[str, Any] | None:
    """The settings that the folder was started with, or None if it never was."""
    file = Path(folder, SETTINGS)
    if not file.is_file():
        return None
    try:
        return dict(json.loads(file.read_bytes()))
    except (ValueError, TypeError):
        raise ValueError(f"{file} is damaged, or is not ours: name a new folder") from None


def _short(value: object) -> str:
    text = json.dumps(value)
    return text if len(text) <= 200 else f"{text[:200]}..."
