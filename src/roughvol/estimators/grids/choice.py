"""The grids that a product runs on: the one that was named, or two for continuous time."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from roughvol.engine.contract import Convergence, Dynamics
from roughvol.engine.engines import engine_for
from roughvol.models import curves
from roughvol.models.base import BaseModel
from roughvol.models.grid import time_grid
from roughvol.models.reading import read
from roughvol.schemes.base import Scheme
from roughvol.schemes.method import Method
from roughvol.support.once import once
from roughvol.support.validation import Array

COARSER = 4  # The coarse grid has this many times fewer steps.
# That ratio for a smile that converges early. The extrapolation then magnifies the noise by 8/7
# instead of 4/3.
_COARSER_FOR_SMILES = 8
# The factor on `grid_error` with that ratio, which shows 15% less of a bias that falls as
# steps^-0.7.
_SAFETY_FOR_SMILES = 1.15
MOST_STEPS = 2048  # The cap on the fine grid. Tuning the matched scheme takes time as steps².
# An event puts much of the variance into few steps, so steps are doubled until the next two bounds
# hold. A smooth curve passes at once, and a fit to the SPX's daily expiries within two doublings.
# The first is the least number of steps that carry the variance, as a share of a flat curve's.
_EVEN_ENOUGH = 0.8
_MOST_SPIKES = 0.005  # The most `_spikes`, which then move a smile's wing by under 0.05 points.
# The same bounds once `MOST_STEPS` is reached. benchmarks/events.py checks `grid_error` up to them.
_EVEN_AT_LEAST, _SPIKES_AT_MOST = 0.4, 0.03
# The `Convergence.excess` for each unit of `_spikes`, whose bias lies in the skew as the slow one
# does. It bounds the bias of one earnings day, and that of the SPX's fitted curve with room to
# spare.
_EXCESS_OF_SPIKES = 2.0


@dataclass(frozen=True)
class Grids:
    """`steps` equal steps up to `maturity`, and in continuous time also a coarser grid.

    In continuous time the `model`'s curve is as `reading.read` gives it, with its `curve_error`.
    `spikes` measures what is left of its events that the coarse grid cannot see.
    `resolved` says whether the steps are enough for the curve's events and for the fixings.
    """

    model: BaseModel
    maturity: float
    scheme: str | Scheme | None
    steps: int
    continuous: bool = False
    curve_error: float = 0.0
    spikes: float = 0.0
    resolved: bool = True
    coarser: int = COARSER

    @classmethod
    def choose(
        cls, model: BaseModel, maturity: float, method: Method, fixings: Array | None = None
    ) -> "Grids":
        """`fixings` are the rising times that a payoff looks at, the last at `maturity`."""
        engine = engine_for(model)
        grid = engine.grid(method, maturity)
        maturity, steps = float(grid[-1]), len(grid) - 1
        if not method.continuous:
            return cls(model, maturity, method.scheme, steps)

        curve, curve_error = read(model.v0, 0.0, maturity)
        if callable(model.v0):
            model = model.changed(v0=curve)
        grids = cls(model, maturity, engine.continuous_scheme, steps, True, curve_error)
        if not grids.extrapolated:
            return grids
        if fixings is not None:
            return grids._with_enough_steps(fixings)
        if callable(curve):
            grids = grids._with_enough_steps(np.array([maturity]))
        if not engine.converges_early(maturity):
            return grids
        if callable(curve) and _spikes(grids._variances, _COARSER_FOR_SMILES)[-1] > _MOST_SPIKES:
            return grids
        return replace(grids, coarser=_COARSER_FOR_SMILES)

    @once
    def extrapolated(self) -> bool:
        """Whether there are two grids. Without a random variance, every grid is exact."""
        return self.continuous and self.model.has_random_variance

    @property
    def each(self) -> "list[Grids]":
        """The fine grid, and then the coarse one if there is one."""
        return [self, self.with_steps(self.steps // self.coarser)] if self.extrapolated else [self]

    @once
    def times(self) -> Array:
        return time_grid(self.maturity, self.steps)

    @property
    def volatility(self) -> float:
        """The root of the curve's mean."""
        return float(np.sqrt(self._variances.mean()))

    @once
    def convergence(self) -> Convergence:
        if not self.extrapolated:
            return Convergence(safety=0.0, excess=0.0, checked=True)
        own = engine_for(self.model).convergence(self.maturity, self.steps)
        safety = own.safety * (1 if self.coarser == COARSER else _SAFETY_FOR_SMILES)
        return own._replace(safety=safety, excess=own.excess + _EXCESS_OF_SPIKES * self.spikes)

    @property
    def unchecked(self) -> bool:
        """Whether a result gets the status "unchecked-grid"."""
        return not (self.resolved and self.convergence.checked)

    def with_steps(self, steps: int) -> "Grids":
        return replace(self, steps=steps)

    def with_fields(self, **fields: object) -> "Grids":
        """The same steps for a changed model, as a difference needs."""
        return replace(self, model=self.model.changed(**fields))

    def dynamics(self) -> Dynamics:
        return engine_for(self.model).dynamics(self.times, self.scheme)

    @once
    def _variances(self) -> Array:
        return curves.on_grid(self.model.v0, self.times)[:-1]

    def _with_enough_steps(self, fixings: Array) -> "Grids":
        # The coarse grid gets a step between any two fixings, and equally spaced ones lie on it.
        periods = math.ceil(self.maturity / np.diff(fixings, prepend=0).min() * (1 - 1e-9))
        block = COARSER * periods
        steps, most = block * math.ceil(self.steps / block), MOST_STEPS // block * block
        if steps > MOST_STEPS:
            return replace(self, steps=MOST_STEPS, resolved=False)
        while callable(self.model.v0):
            grid = time_grid(self.maturity, steps)
            variances = curves.on_grid(self.model.v0, grid)[:-1]
            variances /= variances.max()
            # A payoff may hang on one early fixing, so each is judged by the steps up to it.
            ends = np.searchsorted(grid, fixings * (1 - 1e-12)) - 1
            evenness = _evenness(variances)[ends].min() * steps / self.steps
            spikes = float(_spikes(variances, COARSER)[ends].max())
            if steps == most or (evenness >= _EVEN_ENOUGH and spikes <= _MOST_SPIKES):
                resolved = bool(evenness >= _EVEN_AT_LEAST and spikes <= _SPIKES_AT_MOST)
                return replace(self, steps=steps, spikes=spikes, resolved=resolved)
            steps = min(2 * steps, most)
        return self.with_steps(steps)


def _evenness(variances: Array) -> Array:
    """Up to each step, the share of the steps that carry the variance: (Σ v)² / Σ v² of them."""
    carriers = np.cumsum(variances) ** 2 / np.maximum(np.cumsum(variances**2), 1e-300)
    return carriers / np.arange(1, len(variances) + 1)


def _spikes(variances: Array, width: int) -> Array:
    """Up to each step, the share of the variance in peaks narrower than `width` steps.

    A peak counts with the square of its height in volatility, since a low one does little harm.
    """
    volatilities = np.sqrt(variances)
    lows = sliding_window_view(volatilities, width).min(axis=1)
    without_peaks = sliding_window_view(np.pad(lows, width - 1), width).max(axis=1)
    return np.cumsum((volatilities - without_peaks) ** 2) / np.cumsum(variances + 1e-300)
