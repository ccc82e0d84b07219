"""How far another seed would move the fitted parameters.

The fit solves gradient = 0. Noise in the prices moves that gradient, and so does noise in their
slopes wherever the model misses the quotes. Both are known for each expiry and scrambling, which
are independent, and the inverse Hessian carries them to the parameters. The distance from where
the search stopped to the optimum depends on the seed too, so it is added.
"""

import numpy as np

from roughvol.calibration.solver import Objective
from roughvol.validation import Array


def standard_errors(objective: Objective, x: Array) -> Array:
    """The Monte Carlo error of each entry of `x`. It is 0 where a bound holds the entry."""
    parameters, slopes, penalty = objective.parameters, objective.slopes, objective.penalty
    errors, root = objective.errors(x)
    pull, stiffness = errors / root / objective.tolerance, root**-3 / objective.tolerance**2
    jacobian = slopes.jacobian()
    gradient = pull @ jacobian + penalty.T @ penalty @ x
    hessian = jacobian.T @ (stiffness[:, None] * jacobian) + penalty.T @ penalty

    starts = np.flatnonzero(np.diff(slopes.expiry, prepend=-1))

    def by_expiry(terms: Array) -> Array:
        """From (bumps, scramblings, quotes) to one gradient for each scrambling and expiry."""
        sums = np.add.reduceat(terms, starts, axis=2)
        return np.einsum("bse,bep->sep", sums, slopes.mixing).reshape(-1, len(x))

    from_slopes = by_expiry(slopes.bumps[:, 1:] * pull)
    from_prices = by_expiry(slopes.bumps[:, :1] * stiffness * objective.noise)

    outwards = np.where(gradient > 0, x - parameters.lower, parameters.upper - x)
    free = ~parameters.near_bound(outwards)
    pushes = np.vstack([gradient, from_slopes, from_prices])[:, free]
    moves = np.linalg.lstsq(hessian[np.ix_(free, free)], pushes.T)[0]
    stderr = np.zeros(len(x))
    stderr[free] = np.linalg.norm(moves, axis=1)
    return np.minimum(stderr, parameters.upper - parameters.lower)
