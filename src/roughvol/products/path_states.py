"""The state of each path at each date: its forward variance, given the path so far."""

from dataclasses import dataclass

import numpy as np

from roughvol.engine.contract import Forecaster
from roughvol.models import curves
from roughvol.models.base import BaseModel
from roughvol.support.validation import Array

_LEAST, _MOST = 1e-100, 1e100  # The range of a forward variance, whose square must stay a float.
_SLIVER = 1e-9  # A cell shorter than this share of the time since 0 is only rounding.


@dataclass(frozen=True, eq=False)
class States:
    """At a date, a path is in `model` again, with its own spot and its own `variances`.

    A column is an index into `t`, as for the paths. `factors`, shaped (paths, columns, factors),
    are the few numbers from which the `forecaster` makes a curve.
    """

    model: BaseModel  # With the market's forwards.
    t: Array
    forecaster: Forecaster
    factors: Array

    def variances(
        self, column: int, edges: Array, paths: slice | np.ndarray = slice(None)
    ) -> Array:
        """The expected mean variance between `edges`, in years from that column's date.

        The edges rise from 0. The result is shaped (paths, components, cells), with the components
        of `model.component_variances`.
        """
        fine = self._cut(column, edges)
        times, factors = self.t[column] + fine, self.factors[paths, column].astype(float)
        with np.errstate(over="ignore", invalid="ignore"):
            if column == 0:
                found = np.tile(self.model.component_variances(times), (len(factors), 1, 1))
            else:
                means = self.model.component_variances(np.append(0, times))[:, 1:]
                middles = (times[:-1] + times[1:]) / 2
                found = self.forecaster.variances(column - 1, factors, middles, means)
        owner = np.searchsorted(edges, fine[:-1], side="right") - 1
        shares = (owner[:, None] == np.arange(len(edges) - 1)) * np.diff(fine)[:, None]
        found = np.fmin(np.maximum(found, _LEAST, out=found), _MOST, out=found)
        return (found.reshape(-1, len(owner)) @ (shares / np.diff(edges))).reshape(
            *found.shape[:2], -1
        )

    def model_at(self, path: int, column: int, spot: float) -> BaseModel:
        """The model of one state, on cells that hold all of its curve."""
        if column == 0:
            return self.model
        time, model = float(self.t[column]), self.model
        if isinstance(model.v0, float | curves.PiecewiseConstant):  # Its knots are known.
            edges = np.union1d([0, curves.FAR], curves.knots_after(model.v0, time, curves.FAR))
        else:
            edges = curves.rolling_cells(model.v0, time, None)
        edges = self._cut(column, edges)
        levels = self.variances(column, edges, slice(path, path + 1))[0]
        later = model.without_forwards().with_forward_variance(edges[1:], levels).changed(spot=spot)
        later = later.with_date_after(time)
        if model.forwards is None:
            return later
        return later.changed(forwards=model.forwards.rolled(model, time, spot))

    def _cut(self, column: int, edges: Array) -> Array:
        """`edges`, with the forecaster's knots between them."""
        time = self.t[column]
        knots = self.forecaster.knots(max(column - 1, 0)) - time
        knots = knots[(knots > 0) & (knots < edges[-1])]
        after = np.searchsorted(edges, knots)
        apart = np.minimum(edges[after] - knots, knots - edges[after - 1])
        return np.union1d(edges, knots[apart > _SLIVER * (time + knots)])
