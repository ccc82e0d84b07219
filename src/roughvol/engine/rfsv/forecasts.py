"""What a path's past says about Y at its dates, and about the variance of later steps.

Let X be the part of a later step's Y that is known at a date. For each component,

    E[v | the past] = E[v] exp(eta X - eta² Var X / 2)

is an exact martingale on the grid. X is smooth in the logarithm of the lag, so a swap or the VIX
needs it only at a few lags, the nodes. The weights add up exactly, so the mean is exact too.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from roughvol.engine.fixings import Marks
from roughvol.engine.forecaster import ConvolutionForecaster
from roughvol.engine.observations import Periods
from roughvol.engine.rfsv.variance import slopes
from roughvol.models.kernels.base import LagKernel
from roughvol.models.rfsv import Model
from roughvol.support.memory import require_memory
from roughvol.support.validation import Array


@dataclass(frozen=True)
class LognormalForecaster(ConvolutionForecaster):
    """The shocks are z, and a move is X on steps of length 1."""

    slopes: Array  # Of each component's logarithm in X.

    @classmethod
    def on(cls, model: Model, grid: Array, marks: Marks, shift: float) -> "LognormalForecaster":
        """`shift` is the matched scheme's, or 0 on a named grid."""
        model.require_restart()
        kernel = model.volterra_kernel.on_grid(float(grid[-1]), len(grid) - 1)
        assert isinstance(kernel, LagKernel)

        def weights(lags: Array) -> Array:
            own, following = (kernel.cell_means(model.hurst, lags + k) for k in (0, 1))
            return own + shift * (following - own * (lags > 1))

        return cls.of(weights, grid, marks, slopes=2 * slopes(model, grid[1]))

    def _moved(self, date: int, loadings: Array, factors: Array, means: Array) -> Array:
        variance = self.sums.variance(loadings[:, 1:], self.marks.step[date])
        variance += loadings[:, 0] ** 2 * self.marks.share[date]
        logs = (factors @ loadings.T)[:, None] * self.slopes[:, None]
        logs += np.log(means) - self.slopes[:, None] ** 2 * variance / 2
        return np.exp(logs, out=logs)


class Loadings(NamedTuple):
    """Gaussians at each date, as weights on the z of all steps.

    `earlier` is None for a convolution, whose earlier steps the loop's recursion weighs. Otherwise
    it is shaped (dates, Gaussians, steps + 1), and its last column is for the opening normal.
    """

    on_present: Array  # (dates, Gaussians): on the present step's z, as far as it is known.
    variance: Array  # (dates, Gaussians): of the earlier steps' part.
    earlier: Array | None

    @classmethod
    def of(
        cls, weights: Array, opening: Array, steps: np.ndarray, lags: np.ndarray, dense: bool
    ) -> "Loadings":
        """For the Y that drives the step `lags` after each of `steps`.

        `weights` are a convolution's, or a matrix with a row for each Y.
        """
        rows = steps[:, None] + lags - 1
        if not dense:
            squares = np.cumsum(weights**2)
            on_present = np.tile(weights[lags - 1], (len(steps), 1))
            return cls(on_present, squares[rows] - squares[lags - 1], None)
        columns = np.arange(steps[-1] + 1)
        what = f"The weights of {len(steps):,} dates on {len(columns):,} steps"
        require_memory(3 * rows.size * len(columns), what, "Use fewer dates")
        rows = np.minimum(rows, len(weights) - 1)  # Such a node lies beyond every period.
        if weights.ndim == 1:
            on_z = weights[np.maximum(rows[..., None] - columns, 0)]
        else:
            on_z = weights[:, columns][rows]
        on_present = on_z[np.arange(len(steps)), :, steps]
        earlier = np.dstack([on_z * (columns < steps[:, None, None]), opening[rows]])
        return cls(on_present, np.sum(earlier**2, axis=2), earlier)


def nodes_for(periods: Periods) -> np.ndarray:
    """The lags 1, 2, 3, 4, 6, 8, 12 and so on: the ends and the middles of panels that double."""
    if not periods.ends.size:
        return np.empty(0, np.int64)
    starts = 2 ** np.arange(
        1, max(np.ceil(np.log2(max(periods.later.max(), 1))), 2), dtype=np.int64
    )
    return np.unique([1, *starts, *3 * starts // 2, *2 * starts])


def node_weights(periods: Periods, nodes: np.ndarray, means: Array) -> Array:
    """Shaped (dates, components, nodes, periods). `means` is each component's E[v] Δ on each step.

    Between the nodes, E[v | the past] / E[v] is taken to be a parabola on each panel.
    """
    weights = np.zeros((len(periods.steps), len(means), len(nodes), len(periods.lengths)))
    if not weights.size:
        return weights
    # Each panel has its first, middle and last node. The lags 1 and 2 are panels of their own.
    panels = np.vstack([[0, 0, 0], [1, 1, 1], np.arange(1, len(nodes) - 2, 2)[:, None] + range(3)])
    edges, lags = np.append(0, nodes[panels[:, 2]]), np.arange(1.0, nodes[-1] + 1)
    own = nodes[panels[np.searchsorted(edges, lags[2:]) - 1]].T
    others = np.roll(own, 1, axis=0), np.roll(own, 2, axis=0)
    parabolas = np.full((3, len(lags)), 1 / 3)
    parabolas[:, 2:] = np.prod([(lags[2:] - other) / (own - other) for other in others], axis=0)
    to_nodes = 1.0 * (np.arange(len(nodes))[:, None] == panels.T.ravel())
    sums = np.zeros((len(means), 3, len(lags) + 2))
    for date, (step, later) in enumerate(zip(periods.steps, periods.later, strict=True)):
        count = min(int(np.ceil(later.max())), means.shape[1] - step - 1)
        by_lag = means[:, None, step + 1 : step + 1 + count] * parabolas[:, :count]
        np.cumsum(by_lag, axis=2, out=sums[..., 1 : count + 1])
        whole, part = np.divmod(np.minimum(edges[:, None], np.minimum(later, count)), 1)
        below, above = (sums[..., np.minimum(whole.astype(int) + k, count)] for k in (0, 1))
        by_panel = np.diff(below + part * (above - below), axis=2)
        weights[date] = to_nodes @ by_panel.reshape(len(means), -1, len(later))
    return weights
