"""The slopes of out-of-the-money prices on one grid, in units of the forward.

Given W, the price is Black's, so delta and gamma are means of Black's delta and gamma on the paths
of the price itself. In continuous time, so are the slope in rho and a flat curve's vega. Each other
slope takes one more run on the same random numbers, with its parameter moved a little. All are
samples, as `continuous` defines them.
"""

from dataclasses import dataclass, replace

import numpy as np

from roughvol.engine.black_slopes import (
    DELTA,
    GAMMA,
    GAMMA_TIMES_LAST,
    IN_RHO,
    IN_SCALE,
    black_slopes,
)
from roughvol.engine.engines import engine_for
from roughvol.estimators.auto.estimator import auto, auto_with
from roughvol.estimators.auto.pairs import RandomCache, WeightedPairs
from roughvol.estimators.base import Estimate, Problem
from roughvol.estimators.grids.choice import Grids
from roughvol.models import curves
from roughvol.models.reading import read
from roughvol.support.validation import Array

# In this order: in a factor on the forward, twice; in a shift of sqrt(v0); in the model's
# `vol_of_vol`; in rho; in H; and in the maturity, with the forward and the curve held.
SLOPES = ("delta", "gamma", "vega", "vol_of_vol", "rho", "hurst", "maturity")
# The distance that differences keep from eta = 0 and rho = 0, where a control vanishes and the
# noise jumps.
CLEAR_OF_ZERO = 1e-4
# Gamma's smoothing in standard deviations, the paths for which that holds, and its cap. Near rho =
# ±1, W leaves S almost no variance, and gamma is a density of near-points. The width falls as
# paths^(-1/4), which keeps its bias below the noise. Past the cap it would flatten the density's
# peak.
_BANDWIDTH, _ON_PATHS, _MOST_BANDWIDTH = 0.04, 2**16, 0.15


def reaches(grids: Grids) -> Array:
    """For each of `SLOPES`, about the change of its variable over which a price's bias changes.

    The bias swings once across a smile, so within half a standard deviation. It grows as eta² and
    as rho^4, and halves as H rises by 0.1. benchmarks/error_bars_beyond.py checks the result.
    """
    model, volatility = grids.model, grids.volatility
    half_stdev = volatility * np.sqrt(grids.maturity) / 2
    reach = {
        "delta": half_stdev,
        "gamma": half_stdev**2,
        "vega": volatility,
        "vol_of_vol": max(abs(getattr(model, model.vol_of_vol)) / 2, 0.1),
        "rho": 0.25,
        "hurst": min(model.hurst, 0.1),
        "maturity": grids.maturity,
    }
    return np.array([reach[name] for name in SLOPES])


@dataclass
class Run:
    """`problem` is set on the `grid`. `halved` and `cache` are as in `auto`."""

    grid: Grids
    problem: Problem
    halved: bool
    cache: RandomCache | None

    def __post_init__(self) -> None:
        self._own_paths = auto_with(self.problem, self._given_w, self.halved, self.cache)

    @property
    def estimate(self) -> Estimate:
        return self._own_paths[0]

    def slopes(self) -> Array:
        """Shaped (rows, `SLOPES`, strikes)."""
        delta, gamma = self._own_paths[1][:, DELTA], self._own_paths[1][:, GAMMA]
        vega, in_vol_of_vol = self._vega(), self._in_vol_of_vol()
        others = self._in_rho(), self._in_hurst(), self._in_maturity(vega, in_vol_of_vol)
        return np.stack([delta, gamma, vega, in_vol_of_vol, *others], axis=1)

    @property
    def _step(self) -> float:
        return engine_for(self.grid.model).difference_step

    @property
    def _bandwidth(self) -> float:
        return min(_BANDWIDTH * (_ON_PATHS / self.problem.paths) ** 0.25, _MOST_BANDWIDTH)

    @property
    def _is_sharp(self) -> bool:
        """Whether gamma has to be smoothed."""
        return 1 - self.problem.rho**2 < self._bandwidth**2

    @property
    def _takes_own_paths(self) -> bool:
        """Whether slopes of Black's price may stand in for a difference, which needs a run.

        They are as exact and as noisy, unless gamma is smoothed or paths explode. A named grid
        takes differences, because it keeps its numbers.
        """
        return self.grid.continuous and not self._is_sharp and not self.problem.dynamics.loses_mass

    def _given_w(self, pairs: WeightedPairs, strikes: Array) -> Array:
        needs_last = self.grid.continuous and callable(self.grid.model.v0)  # In `_in_maturity`.
        last = pairs.last_variance if needs_last else None
        kinds = 1 + (
            GAMMA_TIMES_LAST if last is not None else IN_RHO if self._takes_own_paths else GAMMA
        )
        return black_slopes(
            pairs.weighed,
            (pairs.i, pairs.q, last),
            kinds,
            self.problem.rho,
            self._bandwidth,
            strikes,
        )

    def _vega(self) -> Array:
        is_scale = self.problem.dynamics.scales_with_v0 and not callable(self.grid.model.v0)
        if is_scale and self._takes_own_paths:
            return self._own_paths[1][:, IN_SCALE] / self.grid.volatility
        step = self._step * self.grid.volatility
        louder = self._with(v0=curves.with_volatility_shifted(self.grid.model.v0, step))
        return (self._sample(louder) - self.estimate.sample) / step

    def _in_vol_of_vol(self) -> Array:
        name = self.grid.model.vol_of_vol
        value, start = getattr(self.grid.model, name), self.estimate.sample
        if abs(value) < CLEAR_OF_ZERO:
            value = CLEAR_OF_ZERO
            start = self._sample(self._with(**{name: value}))
        return (self._sample(self._with(**{name: value + self._step})) - start) / self._step

    def _in_rho(self) -> Array:
        """In the grid's own rho, towards 0, because the matched scheme's may have stopped at ±1."""
        rho_factor = engine_for(self.grid.model).rho_factor(self.grid.times, self.grid.scheme)
        if self._takes_own_paths:
            return rho_factor * self._own_paths[1][:, IN_RHO]
        rho, start = self.problem.rho, self.estimate.sample
        # Where gamma has to be smoothed, so has this slope: it moves variance out of W's reach.
        size = max(self._bandwidth**2 / 2, self._step) if self._is_sharp else self._step
        step = -size if rho >= 0 else size
        if abs(rho) < CLEAR_OF_ZERO:  # A central difference, which steps over 0.
            rho, step = rho + 2 * CLEAR_OF_ZERO, -4 * CLEAR_OF_ZERO
            start = self._sample(self._with_rho(rho))
        return (self._sample(self._with_rho(rho + step)) - start) / (step / rho_factor)

    def _in_hurst(self) -> Array:
        model, start = self.grid.model, self.estimate.sample
        step = self._step * min(model.hurst, 1 - model.hurst)
        if model.hurst + step > model.most_hurst:
            step = -step
        moved = self._with(hurst=model.hurst + step)
        if moved.dynamics.sources != self.problem.dynamics.sources:  # Cholesky's, at H = 1/2.
            start = self._sample(moved)
            moved = self._with(hurst=model.hurst + 2 * step)
        return (self._sample(moved) - start) / step

    def _in_maturity(self, vega: Array, in_vol_of_vol: Array) -> Array:
        """From the left, so that at a knot of the curve the piece that ends there counts."""
        grid, model = self.grid, self.grid.model
        if model.self_similar and not callable(model.v0):  # Then it takes no further run.
            through_eta = model.hurst * getattr(model, model.vol_of_vol) * in_vol_of_vol
            return (grid.volatility / 2 * vega + through_eta) / grid.maturity

        of_last_step = self._own_paths[1][:, GAMMA_TIMES_LAST:]
        if of_last_step.size:
            # Dupire's E[v_T gamma] / 2. A difference would slide the curve's jumps across the
            # steps, and measure how the grid's bias wavers as they pass. This has no such error,
            # but ten times the noise.
            at_end = model.mean_variance(np.nextafter([grid.maturity], 0))[0]
            in_last_step = model.step_variances(grid.times)[-1] * grid.times[1]
            return of_last_step[:, 0] * (at_end / in_last_step / 2)

        start = self.estimate.sample
        if callable(model.v0) and not isinstance(model.v0, curves.PiecewiseConstant):
            # A named grid reads a function at points, which a difference would push over a jump.
            grid = grid.with_fields(v0=read(model.v0, 0.0, grid.maturity).curve)
            start = self._sample(replace(self.problem, dynamics=grid.dynamics()))
        step = self._step * grid.maturity
        earlier = replace(grid, maturity=grid.maturity - step).dynamics()
        return (start - self._sample(replace(self.problem, dynamics=earlier))) / step

    def _with(self, **fields: object) -> Problem:
        return replace(self.problem, dynamics=self.grid.with_fields(**fields).dynamics())

    def _with_rho(self, rho: float) -> Problem:
        return replace(self.problem, dynamics=replace(self.problem.dynamics, rho=rho))

    def _sample(self, problem: Problem) -> Array:
        return auto(problem, self.halved, self.cache).sample
