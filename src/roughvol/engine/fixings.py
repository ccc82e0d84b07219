"""The times at which `price_path` looks at a path, and what a model's loop records there.

`Dynamics.fill_marks` fills an array of shape (4, 1 + marks, paths), with the four values below at
time 0 and at each mark.
"""

from typing import NamedTuple

import numpy as np

from roughvol.models.curves import Curve, PiecewiseConstant
from roughvol.support.validation import Array

# S / forward, the martingale part of its logarithm, Σ v Δ, and Σ z.
GROWTH, SHOCKS, INTEGRATED_VARIANCE, DRIVER = range(4)
# A spot is reported as at least this share of its forward, so that its returns and its logarithm
# stay finite on a path whose variance has exploded.
LEAST_GROWTH = 1e-100
_ON_THE_GRID = 1e-9  # The distance from a grid time, in steps, that is only rounding.


class Marks(NamedTuple):
    """Rising times, each as a step and the share of its variance, in (0, 1], that lies before."""

    step: np.ndarray
    share: Array

    @classmethod
    def of(cls, times: Array, grid: Array, curve: Curve) -> "Marks":
        """`times` are shares of the whole grid. Only a `PiecewiseConstant` varies inside a step."""
        steps = len(grid) - 1
        position = times * steps
        whole = np.round(position)
        position = np.where(
            (np.abs(position - whole) < _ON_THE_GRID) & (whole > 0), whole, position
        )
        step = np.ceil(position).astype(np.int64) - 1
        share = position - step
        if isinstance(curve, PiecewiseConstant):
            start, end = curve.integral(grid[step]), curve.integral(grid[step + 1])
            before = curve.integral(times * grid[-1]) - start
            # Rounding may leave nothing of a step whose variance is tiny. Its time then serves.
            inside = (share < 1) & (before > 0) & (before < end - start)
            share[inside] = before[inside] / (end - start)[inside]
        return cls(step, share)
