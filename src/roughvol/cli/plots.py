"""The file that a command draws its figure to."""

from pathlib import Path

from roughvol.support.optional import require_extra

SUFFIXES = (".png", ".pdf", ".svg")


def check(path: Path | None) -> None:
    """Refuse a plot that cannot be made, before the work for it is done."""
    if path is not None:
        if path.suffix.lower() not in SUFFIXES:
            raise ValueError(f"a plot must end in {', '.join(SUFFIXES)}, got {path}")
        require_extra("matplotlib", "plot")
