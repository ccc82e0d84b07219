"""The iVi scheme in plain NumPy: the oracle of its loops."""

import math

import numpy as np

from roughvol.models.rough_heston import RoughHeston
from roughvol.support.validation import Array


def ivi_steps(
    model: RoughHeston, grid: Array, normals: Array, uniforms: Array
) -> tuple[Array, Array]:
    """Z and U from normals and uniforms shaped (steps, paths), in O(n²) a path.

    The inverse Gaussian is drawn as by Michael, Schucany and Haas: of the two roots of
    Z² = normal² U, the one with the normal's sign is kept, or with some chance the lower one.
    """
    steps = len(grid) - 1
    k = np.diff(grid**model.power) / math.gamma(model.power + 1)
    damping, means = 1 + model.reversion * k[0], grid[1] * model.step_variances(grid)
    slope = model.nu * k[0] / damping
    z, u, forcing = (np.zeros_like(normals) for _ in range(3))
    debt = np.zeros(normals.shape[1])
    for i in range(steps):
        past = k[i:0:-1] @ forcing[:i] / damping
        wanted = means[i] + model.nu * past - debt
        mean, debt = np.maximum(wanted, 0), np.maximum(-wanted, 0)
        lean = slope * normals[i] / 2
        root = np.sqrt(lean**2 + mean)
        sign = np.where(uniforms[i] * root < lean, -1.0, 1.0)
        stdev = root + sign * lean
        z[i], u[i] = sign * normals[i] * stdev, stdev**2
        forcing[i] = z[i] - model.reversion * (past + k[0] / damping * z[i])
    return z, u
