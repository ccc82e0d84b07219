"""How far another seed would move the fitted parameters, and how far the quotes let them move.

The fit solves gradient = 0. Noise in the prices moves that gradient, and so does noise in their
slopes wherever the model misses the quotes. Both are known for each expiry and scrambling, which
are independent, and the inverse Hessian carries them to the parameters. The distance from where
the search stopped to the optimum depends on the seed too, so it is added.
"""

import numpy as np

from roughvol.calibration.search.candidates import Found
from roughvol.calibration.search.objective import Tangent
from roughvol.calibration.search.priors import UNNOTICED
from roughvol.support.validation import Array


def conclude(tangent: Tangent, x: Array, converged: bool) -> Found:
    """The model at `x`, near the point of the `tangent`, with both kinds of uncertainty."""
    parameters = tangent.parameters
    errors, room = standard_errors(tangent, x), leeway(tangent, x)
    x, order = parameters.candidates.in_order(parameters.names, x)
    leeways = parameters.named_changes(x, room[order])
    return Found(
        model=parameters.model(x),
        fitted=(*parameters.names, "v0") if parameters.knots else tuple(parameters.names),
        at_bounds=parameters.at_bounds(x),
        converged=converged,
        stderr=parameters.named_changes(x, errors[order]),
        leeway={name: leeways[name] for name in parameters.names},
    )


def leeway(tangent: Tangent, x: Array) -> Array:
    """How far each entry of `x` can move, with the others refitted, for an unnoticed change."""
    stiffness, hessian = _curvature(tangent, x)
    # A pull on a number holds it still, but does not make the quotes determine it.
    pulls = tangent.priors.at(x)[1][tangent.priors.steps :]
    hessian = hessian - pulls.T @ pulls
    span = tangent.parameters.upper - tangent.parameters.lower
    budget = UNNOTICED**2 * stiffness.sum()
    # The added term keeps an entry on which nothing depends within its range.
    return np.sqrt(budget * np.diag(np.linalg.inv(hessian + np.diag(budget / span**2))))


def _curvature(tangent: Tangent, x: Array) -> tuple[Array, Array]:
    """The loss's second derivative in each quote's volatility, and its Hessian in `x`."""
    stiffness = tangent.errors(x)[1] ** -3 / tangent.tolerance**2
    jacobian, others = tangent.vol_slopes, tangent.others(x)[1]
    return stiffness, jacobian.T @ (stiffness[:, None] * jacobian) + others.T @ others


def standard_errors(tangent: Tangent, x: Array) -> Array:
    """The Monte Carlo error of each entry of `x`. It is 0 where a bound holds the entry."""
    parameters, slopes = tangent.parameters, tangent.slopes
    others, of_others = tangent.others(x)
    errors, root = tangent.errors(x)
    pull, (stiffness, hessian) = errors / root / tangent.tolerance, _curvature(tangent, x)
    gradient = pull @ tangent.vol_slopes + others @ of_others

    starts = np.flatnonzero(np.diff(slopes.expiry, prepend=-1))

    def by_expiry(terms: Array) -> Array:
        """From (bumps, scramblings, quotes) to one gradient for each scrambling and expiry."""
        sums = np.add.reduceat(terms, starts, axis=2)
        return np.einsum("bse,bep->sep", sums, slopes.mixing)

    from_slopes = by_expiry(slopes.bumps[:, 1:] * pull)
    if tangent.shares_paths:
        from_slopes = from_slopes.sum(axis=1)
    from_prices = by_expiry(slopes.bumps[:, :1] * stiffness * tangent.noise)

    outwards = np.where(gradient > 0, x - parameters.lower, parameters.upper - x)
    free = ~parameters.near_bound(outwards)
    pushes = np.vstack([each.reshape(-1, len(x)) for each in (gradient, from_slopes, from_prices)])
    moves = np.linalg.lstsq(hessian[np.ix_(free, free)], pushes[:, free].T)[0]
    stderr = np.zeros(len(x))
    stderr[free] = np.linalg.norm(moves, axis=1)
    return np.minimum(stderr, parameters.upper - parameters.lower)
