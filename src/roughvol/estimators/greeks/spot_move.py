"""Prices before and after a small move of the spot, to which the forward variance responds.

The model's family gives that response: see `models/response.py`. Both prices are on the same grids
and the same random numbers.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from roughvol.engine.engines import engine_for
from roughvol.estimators.auto.pairs import RandomCache
from roughvol.estimators.base import Problem
from roughvol.estimators.grids.choice import Grids
from roughvol.estimators.grids.continuous import Exposure, Limit, limit
from roughvol.estimators.grids.smile_limit import run_each, volatilities
from roughvol.models.base import BaseModel
from roughvol.models.curves import knots_after
from roughvol.models.reading import read
from roughvol.models.response import NoResponse
from roughvol.support.validation import Array

# The move of the log spot, in standard deviations up to the maturity, and the most by which it may
# change a variance swap, as a share of it. That is far above the rounding of an exact price.
_STEP = 1e-3
# The factor on that step where the curve leaves room for a central difference. At a small eta, the
# rounding of the controls' coefficients would otherwise triple a volatility's noise.
_WIDER = 10
# The edges of the cells, as shares of the horizon, and of the time after it. The response is steep
# just after both starts.
_DURING = np.linspace(0, 1, 17) ** 2
_AFTER = np.append(0, np.geomspace(1e-4, 1, 48))
_OF_CELLS = 0.002  # The relative error that they and the step leave in a slope.
_SLIVER = 1e-9  # The shortest cell, as a share of the last edge. A shorter one is only rounding.
_MOST, _MOST_LOG_SPOT = 1e100, 100.0  # The bounds on a variance and a log spot, clear of overflow.

# The error for each unit of `SpotMove.spread`: in a delta; further in a delta whose option expires
# at the horizon; and as a share of a volatility's slope. They are the envelopes of the gaps to
# regressions on simulated paths: see benchmarks/hedging.py.
_IN_A_DELTA, _AT_EXPIRY, _IN_A_VOLATILITY = 0.04, 0.07, 0.15


@dataclass(frozen=True)
class SpotMove:
    """`models` are those before and after a move of the log spot by `size`.

    `log_spot` is where that move is taken, less today's log spot. `spread` is the standard
    deviation of a variance swap's relative change over the horizon. The slope at one state stands
    in for the mean over all states, with an error in proportion to that spread. `share` is the
    horizon's share of the variance up to the maturity.
    """

    models: tuple[BaseModel, BaseModel]
    size: float
    log_spot: float
    spread: float
    share: float

    @classmethod
    def of(cls, model: BaseModel, maturity: float, horizon: float, rolled: bool) -> "SpotMove":
        """If `rolled`, the models start at the horizon, and serve only `volatility_slope`."""
        start = horizon if rolled else 0.0
        end = start + maturity
        model = model.changed(v0=read(model.v0, 0.0, end).curve)
        knots = knots_after(model.v0, 0.0, end)
        edges = np.unique([*horizon * _DURING, *horizon + (end - horizon) * _AFTER, *knots])
        edges = edges[np.append(True, np.diff(edges) > _SLIVER * end)]
        kept, widths = edges[1:] > start + _SLIVER * end, np.diff(edges)
        with np.errstate(all="ignore"):
            today = model.component_variances(edges)
            log_spot, variances, slopes = model.spot_response(edges, horizon, today)
            # At rho = 1, the spot's move explains all of the curve's.
            whole = model.changed(rho=1.0).spot_response(edges, horizon, today).slopes
            swap = variances.sum(axis=0) @ (widths * kept)
            in_swap = np.abs(whole).sum(axis=0) @ (widths * kept) / swap
        if not (swap < _MOST and in_swap < _MOST and abs(log_spot) < _MOST_LOG_SPOT):
            raise NoResponse("this model's variance is so wild that its response overflows")
        step = max(_STEP, engine_for(model).difference_step)
        # A volatility's slope moves no spot, so a weak response can take a long step.
        pace = (abs(model.rho) * in_swap or 1.0) if rolled else max(swap**-0.5, in_swap, 1)
        # In this direction the curve rises, so a quiet day's variance cannot turn negative.
        size = math.copysign(step / pace, model.rho)
        if rolled and np.all(np.abs(_WIDER * size * slopes) < variances):
            size *= _WIDER
            variances = variances - size / 2 * slopes
        before, after = (
            model.with_forward_variance(edges[1:][kept] - start, levels[:, kept].clip(1 / _MOST))
            for levels in (variances, variances + size * slopes)
        )
        parts = today.sum(axis=0) * widths
        early = float(parts[edges[:-1] < horizon].sum())
        spread, share = float(in_swap) * math.sqrt(early), early / parts.sum()
        return cls((before, after), size, float(log_spot), spread, share)

    def time_values(
        self, grids: Grids, problem: Problem | None, strikes: Array, cache: RandomCache | None
    ) -> Array:
        """Samples shaped (grids, `models`, rows, strikes). `strikes` has a row for each model.

        Without a `problem` the prices are exact, and the same on each of the grids.
        """
        found = []
        for model, own in zip(self.models, strikes, strict=True):
            if problem is None:
                exact = engine_for(model).exact(own, grids.maturity)
                assert exact is not None
                found.append([exact.time_value[None]] * len(grids.each))
                continue
            dynamics = [replace(grid, model=model).dynamics() for grid in grids.each]
            problems = [replace(problem, dynamics=each, strikes=own) for each in dynamics]
            found.append([estimate.sample for estimate in run_each(problems, cache)])
        return np.array(found).swapaxes(0, 1)

    def delta(
        self, grids: Grids, problem: Problem | None, strikes: Array, cache: RandomCache | None
    ) -> Limit:
        """The slope along the move of options that are now out of the money, for a forward of 1."""
        spots = np.exp(self.log_spot + self.size * np.array([[-0.5], [0.5]]))
        values = self.time_values(grids, problem, strikes / spots, cache) * spots[:, None]
        values[:, :, 0] += np.maximum(np.where(strikes >= 1, 1, -1) * (spots - strikes), 0)
        slopes = list((values[:, 1] - values[:, 0]) / (spots[1] - spots[0]))
        found = limit(grids, slopes, Exposure(np.zeros(()), np.zeros(())))
        allowance = (_IN_A_DELTA + _AT_EXPIRY * self.share**2) * self.spread
        return found._replace(grid_error=found.grid_error + allowance)

    def volatility_slope(self, grids: Grids, problem: Problem | None) -> Limit:
        """The slope of the at-the-money volatility along the move."""
        slopes = []
        for values in self.time_values(grids, problem, np.ones((2, 1)), {}):
            before, after = (volatilities(each, np.ones(1), grids.maturity) for each in values)
            slopes.append((after - before)[:, 0] / self.size)
        found = limit(grids, slopes, Exposure.of_slopes(slopes[0][0], np.zeros(())))
        share = _OF_CELLS + _IN_A_VOLATILITY * self.spread
        return found._replace(grid_error=found.grid_error + share * abs(found.value))
