"""Finite differences at one step and at two, extrapolated to a step of 0."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from roughvol.support.validation import Array


class Stencil(NamedTuple):
    """Weights on values at the `moves`, in steps, for the derivative of that `order`.

    `near` and `far` are differences at one step and at two, whose errors go as the step's square.
    """

    moves: Array
    near: Array
    far: Array
    order: int = 1

    def weights(self, step: float) -> Array:
        """Two rows: the extrapolated difference, and the correction, which bounds its error."""
        correction = (self.near - self.far) / 3
        return np.array([self.near + correction, correction]) / step**self.order

    def of(self, function: Callable[[float], Array], step: float) -> Array:
        """The same two rows for a `function` of the move."""
        used = (self.near != 0) | (self.far != 0)
        return self.weights(step)[:, used] @ [function(step * move) for move in self.moves[used]]


MOVES = np.array([0, 1, -1, 2, -2])
SLOPE = Stencil(MOVES, np.array([0, 1, -1, 0, 0]) / 2, np.array([0, 0, 0, 1, -1]) / 4)
CURVATURE = Stencil(MOVES, np.array([-2, 1, 1, 0, 0]), np.array([-2, 0, 0, 1, 1]) / 4, order=2)
ONE_SIDED = Stencil(
    np.array([0, 1, 2, 4]), np.array([-3, 4, -1, 0]) / 2, np.array([-3, 0, 4, -1]) / 4
)
