"""The sizes that the package refuses, before it allocates anything."""

import os
from pathlib import Path

from roughvol.validation import real

MAX_STEPS = 1_000_000
MEMORY_VARIABLE = "ROUGHVOL_MAX_MEMORY_GB"


def memory_limit() -> float:
    """Bytes that one request may take: half the memory, or `ROUGHVOL_MAX_MEMORY_GB`."""
    if text := os.environ.get(MEMORY_VARIABLE):
        try:
            return real(MEMORY_VARIABLE, float(text), 0) * 1e9
        except ValueError:
            raise ValueError(f"{MEMORY_VARIABLE} must be a positive number, got {text!r}") from None
    if not hasattr(os, "sysconf"):  # Windows
        return 4e9
    total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    try:  # A container sees the host's memory, but is killed at its own limit.
        total = min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        pass
    return total / 2


def require_memory(floats: float, what: str, instead: str) -> None:
    """Refuse a request that needs more float64 values than the limit holds."""
    limit = memory_limit()
    if 8 * floats > limit:
        raise ValueError(
            f"{what} would take {8 * floats / 1e9:,.1f} GB of memory, and the limit is "
            f"{limit / 1e9:,.1f} GB. {instead}, or raise the limit with {MEMORY_VARIABLE}."
        )
