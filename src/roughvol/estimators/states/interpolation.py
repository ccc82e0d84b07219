"""A smooth function of many variables from its values at a few points: a Gaussian process."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from roughvol.support.validation import Array

# The kernel's lengths that are tried, in root mean square distances of the points from their mean.
_LENGTHS = (2.0, 5.0, 12.0, 30.0)
# The variances of the values' noise that are tried, as shares of the kernel's.
_NOISES = 10.0 ** np.arange(-10, -1)


def spread_out(points: Array, rng: np.random.Generator) -> Iterator[int]:
    """Rows of `points`, each likely to lie far from those before it, until none is left.

    The first is row 0. Then the furthest row takes turns with one that is drawn as in Arthur and
    Vassilvitskii's k-means++, so that both the outliers and the bulk are covered.
    """
    row, nearest = 0, np.full(len(points), np.inf)
    for turn in range(len(points)):
        yield row
        apart = points - points[row]
        nearest = np.minimum(nearest, np.vecdot(apart, apart))
        chances = np.cumsum(nearest * (nearest > 1e-14))
        if chances[-1] == 0:
            return
        drawn = np.searchsorted(chances, rng.random() * chances[-1], side="right")
        row = int(drawn if turn % 2 else nearest.argmax())


def squared_distances(points: Array, others: Array) -> Array:
    found = points @ (-2 * others.T)
    found += np.vecdot(points, points)[:, None]
    found += np.vecdot(others, others)
    return found


@dataclass(frozen=True)
class Interpolant:
    """`error` is the root mean square of its misses at each point, when fitted to the others."""

    points: Array
    length: float
    mean: Array
    coefficients: Array
    error: float

    @classmethod
    def of(cls, points: Array, values: Array, weights: Array) -> "Interpolant":
        """With the length and the noise whose `error` is least. `weights` multiply the misses."""
        spread = np.sqrt(points.var(axis=0).sum()) or 1.0
        mean, squares, found = values.mean(axis=0), squared_distances(points, points), []
        for length in spread * np.array(_LENGTHS):
            eigenvalues, vectors = np.linalg.eigh(np.exp(-squares / (2 * length**2)))
            for noise in _NOISES:
                inverse = vectors / (eigenvalues + noise) @ vectors.T
                coefficients = inverse @ (values - mean)
                misses = coefficients / np.diag(inverse)[:, None]
                error = float(np.linalg.norm(weights * misses))
                found.append(cls(points, length, mean, coefficients, error))
        return min(found, key=lambda each: each.error)

    def __call__(self, points: Array) -> Array:
        return self.mean + self._kernel(points) @ self.coefficients

    def with_slope(self, points: Array, directions: Array) -> tuple[Array, Array]:
        """Its values, and their slopes along each point's own direction."""
        kernel = self._kernel(points)
        towards = directions @ self.points.T - np.vecdot(directions, points)[:, None]
        slopes = (kernel * towards) @ self.coefficients / self.length**2
        return self.mean + kernel @ self.coefficients, slopes

    def _kernel(self, points: Array) -> Array:
        squares = squared_distances(points, self.points)
        squares *= -0.5 / self.length**2
        return np.exp(squares, out=squares)
