"""The forward variance given a path so far, where it follows from a convolution of past shocks.

Each later step has a `move`, which is the part of that convolution known at a date. Moves are
smooth in the logarithm of the lag, so they are taken as flat on cells of lags that grow
geometrically. Over its limited past, a path's factors give the move at any lag, however distant.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from roughvol.engine.contract import Forecaster
from roughvol.engine.fixings import Marks
from roughvol.engine.running_sums import RunningSums
from roughvol.models.curves import FAR
from roughvol.support.validation import Array

# A cell of lags ends at about this multiple of its start. A price moves by 0.01 volatility points.
_GROWTH = 1.12
_MOST_MISFIT = 0.01  # The share of a move's standard deviation that the factors may miss.


@dataclass(frozen=True)
class ConvolutionForecaster(Forecaster):
    """The factors are the present step's shock so far, and the running sums of earlier ones."""

    marks: Marks
    step: float
    sums: RunningSums
    lags: Array  # The edges of the cells, in steps from the present step's start.
    loadings: Array  # (cells, factors)

    @classmethod
    def of(
        cls, weights: Callable[[Array], Array], grid: Array, marks: Marks, **own: object
    ) -> Self:
        """`weights` gives a shock's weight at lags from 1 up, which need not be whole."""
        step, sums = float(grid[1]), RunningSums.for_any_kernel(len(grid) - 1)
        lags = np.unique(np.round(_GROWTH ** np.arange(math.log(2 + FAR / step, _GROWTH))))
        lags = np.append(0, lags)
        middles = (lags[:-1] + lags[1:] - 1) / 2

        def at_ages(ages: Array) -> Array:
            return weights((middles[:, None] + 1 + ages).ravel()).reshape(len(middles), -1)

        earlier, misfit = sums.fit(at_ages)
        if misfit > _MOST_MISFIT:
            raise ValueError(
                "this kernel oscillates or jumps too much for states: a few running sums of the "
                f"path's past miss {misfit:.0%} of its effect on the forward variance"
            )
        loadings = np.column_stack([np.append(0, weights(middles[1:])), earlier])
        return cls(marks, step, sums, lags, loadings, **own)

    @property
    def factors(self) -> int:
        return self.loadings.shape[1]

    def fill(self, shocks: Array, so_far: Array, out: Array) -> None:
        """From each step's shock, and each date's part of its own step's."""
        out[:, 0], out[0, 1:] = 0, so_far
        self.sums.fill(shocks, self.marks.step, out[1:, 1:])

    def knots(self, date: int) -> Array:
        return (self.marks.step[date] + self.lags[1:]) * self.step

    def variances(self, date: int, factors: Array, times: Array, means: Array) -> Array:
        cells = np.searchsorted(self.knots(date)[:-1], times, side="right")
        return self._moved(date, self.loadings[cells], factors, means)

    @abstractmethod
    def _moved(self, date: int, loadings: Array, factors: Array, means: Array) -> Array:
        """As `variances`, with a row of `loadings` for each cell."""
