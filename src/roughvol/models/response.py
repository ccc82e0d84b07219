"""How the forward variance responds to a move of the spot over a horizon.

The regression of a price's change on the log return is a mean, over the horizon and over paths, of
the price's slope along the move that W gives to the spot and to the curve together. Paths count in
proportion to their variance. That slope is taken once, at the mean state under those weights, which
is exact to first order in the slope's own change. For an index, that state has a lower spot and a
higher curve than today's. Both it and the move are drifts of W, which the kernel carries forward.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from roughvol.support.quadrature import gauss_rule
from roughvol.support.validation import Array

TRADING_DAY = 1 / 252  # In years.
# The lags at which a kernel's shape is read, as shares of the longest. Neighbours differ by 2%.
_LAGS = np.append(0, np.geomspace(1e-9, 1, 1024))
_NODES = 24  # Of Gauss and Hermite's rule for a mixture's mean volatility.


class NoResponse(ValueError):
    """The model cannot say how its forward variance moves with the spot."""


class SpotResponse(NamedTuple):
    """The state at which to take a price's slope, and the direction in which to take it.

    `log_spot` is that state's log spot less today's, and `variances` are its forward variances.
    `slopes` are their changes for a unit of log spot. Both are shaped (..., components, cells).
    """

    log_spot: Array
    variances: Array
    slopes: Array


class Memory(NamedTuple):
    """What a drift of W during the horizon adds to ∫ K dW, on the cells between some edges.

    The horizon covers `widths` of the first cells. Row j of `effects` is the mean effect on each
    cell of a drift that adds up to 1 over the width j. An instant counts as one width of 1.
    """

    effects: Array
    widths: Array
    horizon: float

    @classmethod
    def of(
        cls, shape: Callable[[Array], Array], power: float, edges: Array, horizon: float
    ) -> "Memory":
        """For the kernel shape(lag) lag^(power - 1), whose singularity is integrated exactly."""
        lags = edges[-1] * _LAGS
        parts = shape((lags[:-1] + lags[1:]) / 2) * np.diff(lags**power) / power

        def integral(lag: Array) -> Array:
            return np.interp(np.maximum(lag, 0) ** power, lags**power, np.append(0, parts.cumsum()))

        if horizon == 0:
            return cls((np.diff(integral(edges)) / np.diff(edges))[None], np.ones(1), 0.0)
        starts = np.append(edges[:-1][edges[:-1] < horizon], min(horizon, edges[-1]))
        (nodes, weights), widths = gauss_rule(4), np.diff(starts)
        times = edges[:-1, None] + np.diff(edges)[:, None] * nodes
        effects = -np.diff(integral(times - starts[:, None, None]) @ weights, axis=0)
        return cls(effects / widths[:, None], widths, horizon)

    def during(self, values: Array) -> Array:
        """The integral over each of the `widths`, of `values` on all cells."""
        return values[..., : len(self.widths)] * self.widths

    def carried(self, drift: Array) -> Array:
        """The effect on each cell of a drift with these integrals over the `widths`."""
        return drift @ self.effects

    def gathered(self, weights: Array) -> Array:
        """For each of the `widths`, its effect on the horizon's cells, summed with `weights`."""
        return weights @ self.effects[:, : len(self.widths)].T * (self.horizon > 0)

    def response(self, variances: Array, slopes: Array) -> SpotResponse:
        """Weighting by the variance shifts the log spot by their covariance over the horizon."""
        log_spot = self.during(slopes).sum(axis=(-2, -1)) * (self.horizon > 0)
        return SpotResponse(log_spot, variances, slopes)


def mean_root(means: Array, etas: Array, y_variance: Array) -> tuple[Array, Array]:
    """E sqrt(v) for a sum v of lognormals in Y, and the c for which sqrt(v) tilts Y as e^(cY) does.

    `means` is shaped (..., components, times), and `etas` is a column.
    """
    if len(etas) == 1:
        return np.sqrt(means[..., 0, :]) * np.exp(-(etas[0] ** 2) * y_variance / 8), etas[0] / 2
    nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    root, tilted = np.zeros((2, *means[..., 0, :].shape))
    for node, weight in zip(nodes, weights / weights.sum(), strict=True):
        terms = means * np.exp(etas * (node * np.sqrt(y_variance) - etas * y_variance / 2))
        here = np.sqrt(np.maximum(terms.sum(axis=-2), 1e-300))
        root += weight * here
        tilted += weight * (etas * terms).sum(axis=-2) / (2 * here)  # By Stein's lemma.
    return root, tilted / root
