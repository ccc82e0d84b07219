"""The loops behind `estimators/regression.py`.

Their arrays are so small that NumPy's overhead alone would take a sixth of a small price.
"""

import numpy as np

from roughvol.engine.simd.jit import compiled
from roughvol.support.validation import Array

# The ridge on the Gram matrix, as a share of its diagonal, and what is added to that diagonal
# first. They settle controls that coincide or vanish, as at rho = 0, at eta = 0 and on very few
# steps, and are too small to disturb the others.
_RIDGE, _LEAST_SQUARES = 1e-13, 1e-10


@compiled
def fill_control_weights(grams: Array, shrinkage: float, work: Array, out: Array) -> None:
    """Solve each group's normal equations, which are those of all the other groups.

    `work` is shaped (regressors, regressors + 1, groups). With the groups innermost, the compiler
    solves them side by side. A Gram matrix needs no pivoting.
    """
    groups, size, _ = grams.shape
    for i in range(size):
        for j in range(i, size):
            total = 0.0
            for g in range(groups):
                total += grams[g, i, j]
            for g in range(groups):
                work[i, j, g] = total - grams[g, i, j]
                if i == j:
                    work[i, j, g] += _RIDGE * (work[i, j, g] + _LEAST_SQUARES)
                    work[i, j, g] += shrinkage * total if i else 0.0
        for g in range(groups):
            work[i, size, g] = grams[g, 0, i] if i else 0.0
    for k in range(size):  # Only the upper triangle is kept, and the lower takes the multipliers.
        for i in range(k + 1, size):
            for g in range(groups):
                work[i, k, g] = work[k, i, g] / work[k, k, g]
            for j in range(i, size + 1):
                for g in range(groups):
                    work[i, j, g] -= work[i, k, g] * work[k, j, g]
    for i in range(size - 1, -1, -1):
        for g in range(groups):
            rest = work[i, size, g]
            for j in range(i + 1, size):
                rest -= work[i, j, g] * out[g, j]
            out[g, i] = rest / work[i, i, g]


@compiled
def fill_sample(
    cross: Array, weights: Array, sizes: np.ndarray, widening: float, out: Array
) -> None:
    """The means in row 0 of `out`, and each group's deviations below them."""
    groups, _, values = cross.shape
    count = 0
    for g in range(groups):
        count += sizes[g]
    for v in range(values):
        for g in range(groups):
            out[1 + g, v] = cross[g, 0, v]
        for r in range(weights.shape[1]):
            total = 0.0
            for g in range(groups):
                total += cross[g, r, v]
            for g in range(groups):
                out[1 + g, v] -= weights[g, r] * (total - cross[g, r, v])
        total = 0.0
        for g in range(groups):
            total += out[1 + g, v]
        out[0, v] = total / count
        for g in range(groups):
            out[1 + g, v] = (out[1 + g, v] - sizes[g] * out[0, v]) * (widening / count)
