"""What `simulate` records along a path, and where on the grid that lies.

A variance swap and the squared VIX are both the expected variance over a period, given the path so
far. `Periods` cuts those periods into what is past, the rest of the present step, and later steps.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from roughvol.engine.fixings import Marks
from roughvol.models.curves import Curve
from roughvol.models.grid import MAX_STEPS, steps_for
from roughvol.support.validation import Array

# The rows that a loop records at each date. The swaps follow them, then the squared VIX, and last
# the factors of a state.
Y, DRIVER, VARIANCE, GROWTH, INTEGRAL, FIRST_PERIOD_ROW = range(6)


class Observations(NamedTuple):
    """The `dates` and the `swaps`' maturities, both rising, and the VIX's window or 0.

    `states` says whether to record what the whole forward variance follows from.
    """

    dates: Array
    swaps: Array = np.empty(0)
    window: float = 0.0
    states: bool = False

    @property
    def periods(self) -> int:
        return len(self.swaps) + bool(self.window)

    @property
    def horizon(self) -> float:
        """The last time that any of them looks at."""
        return float(self.swaps.max(initial=self.dates[-1] + self.window))

    def extended(self, grid: Array) -> Array:
        """`grid`, continued in equal steps up to the horizon."""
        steps = max(steps_for(self.horizon, 1 / grid[1]), len(grid) - 1)
        if steps > MAX_STEPS:
            raise ValueError(
                f"the variance swaps or the VIX look {self.horizon:g} years ahead, which is over "
                f"{MAX_STEPS:,} steps of {grid[1]:.3g} years: name a nearer maturity"
            )
        return np.append(grid, grid[1] * np.arange(len(grid), steps + 1))


@dataclass(frozen=True)
class Periods:
    """Each row is for a date, from time 0 on, and each column for a swap or the VIX.

    `ends` are counted in steps. A part of a step counts by its share of the step's variance.
    """

    marks: Marks  # Of the dates, without time 0.
    swap_ends: Marks
    ends: Array
    lengths: Array  # In years.

    @classmethod
    def of(cls, seen: Observations, extended: Array, curve: Curve) -> "Periods":
        def marks_of(times: Array) -> Marks:
            return Marks.of(times / extended[-1], extended, curve)

        swap_ends, dates = marks_of(seen.swaps), np.append(0, seen.dates)
        ends = np.tile(swap_ends.step + swap_ends.share, (len(dates), 1))
        if seen.window:
            ends = np.column_stack([ends, np.add(*marks_of(dates + seen.window))])
        lengths = np.append(seen.swaps, seen.window)[: seen.periods]
        return cls(marks_of(seen.dates), swap_ends, ends, lengths)

    @property
    def steps(self) -> np.ndarray:
        """The step that each date lies in, or ends."""
        return np.append(0, self.marks.step)

    @property
    def shares(self) -> Array:
        return np.append(0.0, self.marks.share)

    @property
    def rest(self) -> Array:
        """The share of the present step that lies after the date, and within the period."""
        return np.maximum(np.minimum(self.ends - self.steps[:, None], 1) - self.shares[:, None], 0)

    @property
    def later(self) -> Array:
        """The number of steps after the present one that lie within the period."""
        return np.maximum(self.ends - self.steps[:, None] - 1, 0)
