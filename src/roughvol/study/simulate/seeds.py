"""Where each cell of an experiment gets its random numbers."""

import hashlib
from typing import Any, TypeAlias

import numpy as np

Settings: TypeAlias = dict[str, Any]


def cell_rng(seed: int, *cell: str | float) -> np.random.SeedSequence:
    """A stream that depends on the seed and the cell's own labels, and on nothing else."""
    labels = [label if isinstance(label, str) else float(label) for label in cell]
    digest = hashlib.sha256(repr(labels).encode()).digest()
    return np.random.SeedSequence([seed, int.from_bytes(digest)])
