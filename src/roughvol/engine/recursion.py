"""A convolution as a recursion: the weights from lag 2 on, as a short sum of exponentials.

With w_k = Σ_m gain_m decay_m^(k-2), one running sum for each m replaces the whole history, and a
path costs O(n) operations and O(1) memory.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from roughvol.support.validation import Array

# The most that the root mean square error of any Y_i may be, over that of Y_i's convolution.
TOLERANCE = 1e-10
FEWEST_LAGS = 64  # The fewest lags that a recursion is fitted to. Shorter grids share a fit.


class Recursion(NamedTuple):
    """The weight of the newest normal, and the exponentials that weigh the older ones."""

    newest: float
    decays: Array
    gains: Array

    def weights(self, count: int) -> Array:
        """At the lags from 1 to `count`."""
        return np.append(self.newest, _weights(self.decays, self.gains, count - 1))


NO_RECURSION = Recursion(0.0, np.empty(0), np.empty(0))


def fit_recursion(
    convolution: Callable[[Array], Array], steps: int, tolerance: float = TOLERANCE
) -> Recursion | None:
    """Fit `convolution` by the matrix pencil method, and check every lag. None if that fails."""
    horizon = max(steps, FEWEST_LAGS)
    weights = convolution(np.arange(1.0, horizon + 3))
    tail = weights[1:]

    # Rows of the Hankel matrix change slowly with the lag, so a geometric sample of them will do.
    rows, mass = geometric_sample(horizon // 2, 60)
    scale = np.outer(mass, mass)
    hankel, shifted = (tail[rows[:, None] + rows + shift] * scale for shift in (0, 1))
    left, values, right = np.linalg.svd(hankel)

    lags, mass = geometric_sample(horizon, 240)
    allowed = tolerance**2 * np.cumsum(weights**2)[1:horizon]
    fewest = max(1, int(np.sum(values > 10 * tolerance * np.linalg.norm(weights))))
    for rank in range(fewest, min(fewest + 8, len(values)) + 1):
        root = np.sqrt(np.maximum(values[:rank], np.finfo(float).tiny))
        pencil = (left[:, :rank] / root).T @ shifted @ (right[:rank].T / root)
        decays = np.linalg.eigvals(pencil)
        if np.any(decays.imag != 0) or np.any(np.abs(decays) > 1 + 1 / horizon):
            continue
        decays = np.ascontiguousarray(decays.real)
        design = decays ** lags[:, None] * mass[:, None]
        gains = np.linalg.lstsq(design, tail[lags] * mass, rcond=None)[0]
        error = _weights(decays, gains, horizon - 1) - tail[: horizon - 1]
        if np.all(np.cumsum(error**2) <= allowed):
            return Recursion(float(weights[0]), decays, gains)
    return None


@lru_cache(64)
def geometric_sample(stop: int, size: int) -> tuple[np.ndarray, Array]:
    """Geometrically spaced integers in [0, stop), and the root of how many each stands for."""
    points = np.unique(np.geomspace(1, stop, size).round().astype(int)) - 1
    return points, np.sqrt(np.gradient(points))


def _weights(decays: Array, gains: Array, count: int) -> Array:
    """Σ_m gain_m decay_m^k for k < count, from two tables of sqrt(count) powers."""
    powers = np.arange(int(np.sqrt(count)) + 1)[:, None]
    return ((gains * decays ** (powers * len(powers))) @ (decays**powers).T).ravel()[:count]
