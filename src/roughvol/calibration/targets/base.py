"""What a fit matches beside the smiles. Each is cheap to price, and has no noise."""

from typing import Any, Protocol

import numpy as np

from roughvol.support.validation import Array

OUTLIER = 4.0  # Beyond this many tolerances, an error's cost grows only linearly.


class Target(Protocol):
    def values(self, model: Any) -> Array:
        """The model's numbers."""

    def curve_slopes(self, model: Any, values: Array) -> Array:
        """Their slopes in the logarithm of each piece of the model's curve, one column a piece."""

    def residuals(self, values: Array) -> tuple[Array, Array]:
        """Each number's residual in the least squares, and its slope in that number."""


def softened(errors: Array) -> tuple[Array, Array]:
    """Residuals whose squares are the soft L1 loss of `errors`, and their slopes in those.

    SciPy's own `loss` would also soften the penalty on the curve's steps.
    """
    root = np.hypot(1, errors / OUTLIER)
    return errors * np.sqrt(2 / (1 + root)), np.sqrt((1 + root) / 2) / root


def overlaps(edges: Array, knots: Array) -> Array:
    """The time that each cell between `edges` spends on each piece of a curve with these ends."""
    starts, ends = np.append(0, knots[:-1]), np.append(knots[:-1], np.inf)
    shared = np.minimum(edges[1:, None], ends) - np.maximum(edges[:-1, None], starts)
    return np.maximum(shared, 0)
