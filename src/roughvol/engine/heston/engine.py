"""The engine of the rough Heston model: its transform for European prices, and iVi for paths."""

import math
from dataclasses import dataclass

import numpy as np

from roughvol.engine.contract import Convergence, Dynamics, Engine, Exact
from roughvol.engine.fixings import Marks
from roughvol.engine.heston import ivi_loops, transform, vix
from roughvol.engine.heston.ivi import Ivi
from roughvol.engine.heston.recorder import IviRecorder
from roughvol.engine.observations import Observations
from roughvol.engine.random.generator import Words
from roughvol.engine.random.streams import Streams, padded
from roughvol.models.grid import time_grid
from roughvol.models.rough_heston import RoughHeston
from roughvol.schemes.base import Scheme
from roughvol.schemes.method import Method
from roughvol.support.messages import AccuracyWarning, warn
from roughvol.support.once import once
from roughvol.support.validation import Array, real

IVI = "ivi"
# The finer grid's steps in continuous time. Before extrapolation, their bias is about 0.1% of a
# volatility.
_STEPS = 128
_MOST_STEPS = 2048
# The largest tilt, rho times a step's slope, on the finer grid. The price on a grid is a martingale
# while the tilt is below 1, and the coarser grid has up to 4 times this tilt.
_MOST_TILT = 0.125
# The share by which the paths' variance may exceed the curve's before the curve counts as
# impossible. It is 0.01 points on a volatility of 20%.
_MOST_SURPLUS = 1e-3
_PILOT_PATHS = 1024  # The paths that measure that share, to a tenth of itself.
# A volatility's relative bias, times the steps, is within _BIAS + |rho| _BIAS_OF_RHO. That is the
# envelope of `ivi_prices` in benchmarks/heston_oracles.py on random models, with a third to spare.
_BIAS, _BIAS_OF_RHO = 0.1, 0.25
# The range over which benchmarks/rough_heston.py checks `grid_error`.
LEAST_HURST = 0.01
MOST_VARIANCE = 2.0  # Its integral up to the maturity T.
MOST_NOISE = 30.0  # nu T^(H + 1/2), over the root of that integral.
MOST_PULL = 100.0  # reversion T^(H + 1/2).

_PLAIN_LEGS = np.array([[1.0, 0.0], [-1.0, 0.0]])
_NO_HEDGES = np.empty(0)
_NO_NORMALS = np.empty((0, 0))


@dataclass(frozen=True)
class IviDynamics(Dynamics):
    ivi: Ivi
    may_fall: bool  # Whether v0 is a curve. A number, with or without theta, never falls too fast.

    @property
    def steps(self) -> int:
        return len(self.ivi.means) - 1

    @property
    def sources(self) -> int:
        return 1

    @property
    def batch(self) -> int:
        return min(4096, padded(2**20 // self.steps + 1))

    @once
    def surplus(self) -> float:
        """The paths' debt as a share of the curve's integral, from a fixed pilot sample.

        It is that at the end, or its mean over time if that is larger.
        """
        if not self.may_fall or np.all(np.diff(self.ivi.means) >= 0):
            return 0.0
        sums = self.all_sums(Streams((0,)).seeds(slice(0, _PILOT_PATHS)), _PLAIN_LEGS[:1])
        debt = max(sums[ivi_loops.DEBT].mean(), sums[ivi_loops.SUM_DEBT].mean() / self.steps)
        return float(debt / self.ivi.means[:-1].sum())

    @property
    def caveats(self) -> dict[str, bool]:
        return {"impossible-curve": self.surplus > _MOST_SURPLUS}

    def all_sums(
        self, seeds: Words, legs: Array, centres: Array = _NO_HEDGES, slopes: Array = _NO_HEDGES
    ) -> Array:
        """The rows of `ivi_loops.fill_sums`."""
        out = np.empty((ivi_loops.FIRST_HEDGE_ROW + len(centres), len(legs), len(seeds)))
        ivi_loops.fill_sums(self.ivi, seeds, legs, centres, slopes, out)
        return out

    def fill_sums(self, seeds: Words, out: Array) -> None:
        out[:] = self.all_sums(seeds, _PLAIN_LEGS[: out.shape[1]])[:2]

    def fill_marks(
        self, seeds: Words, drawn: Array | None, marks: Marks, others: Words, out: Array
    ) -> None:
        normals = _NO_NORMALS if drawn is None else np.ascontiguousarray(drawn[0])
        ivi_loops.fill_marks(self.ivi, self.rho, seeds, normals, marks, others, out)


@dataclass(frozen=True)
class HestonEngine(Engine):
    model: RoughHeston
    continuous_scheme = IVI
    # A step may take its other root as a parameter moves, so a smaller difference is mostly noise.
    difference_step = 3e-3

    def grid(self, method: Method, maturity: float) -> Array:
        if not method.continuous:
            return time_grid(maturity, method.steps)
        maturity, steps = real("maturity", maturity, 0), _STEPS
        while steps < _MOST_STEPS and self._tilt(maturity / steps) > _MOST_TILT:
            steps *= 2
        return time_grid(maturity, steps)

    def dynamics(self, grid: Array, scheme: str | Scheme | None) -> IviDynamics:
        model = self.model
        if scheme not in (None, IVI):
            raise ValueError(
                f"RoughHeston cannot take the scheme {scheme!r}, which draws a Gaussian process: "
                "its variance is not one. Name only steps, for its own scheme, iVi"
            )
        if self._tilt(float(grid[1])) >= 1:
            raise ValueError(
                f"steps={len(grid) - 1} are too few for nu={model.nu:g} and rho={model.rho:g}: "
                "the price on that grid would lose part of its mean. Use more steps"
            )
        return IviDynamics(model.rho, Ivi.of(model, grid), may_fall=callable(model.v0))

    def path_maker(self, grid: Array, scheme: str | Scheme | None) -> IviRecorder:
        return self.recorder(grid, scheme, Observations(grid[1:]), continuous=False)

    def recorder(
        self, grid: Array, scheme: str | Scheme | None, seen: Observations, continuous: bool
    ) -> IviRecorder:
        dynamics = self.dynamics(grid, scheme)
        if dynamics.surplus > _MOST_SURPLUS:
            warn(
                "v0 falls faster than a rough Heston model's forward variance can: the variance "
                f"stops at 0, so these paths have {dynamics.surplus:.1%} more of it than the curve",
                AccuracyWarning,
            )
        return IviRecorder.of(self.model, grid, seen, continuous, dynamics.batch)

    def convergence(self, maturity: float, steps: int) -> Convergence:
        model, reach = self.model, maturity**self.model.power
        variance = model.total_variance(maturity)
        checked = (
            model.hurst >= LEAST_HURST
            and variance <= MOST_VARIANCE
            and model.nu * reach <= MOST_NOISE * math.sqrt(variance)
            and model.reversion * reach <= MOST_PULL
        )
        noise = min(model.nu * reach / math.sqrt(variance), 1)
        first_order = noise * (_BIAS + _BIAS_OF_RHO * abs(model.rho))
        return Convergence(safety=1.0, excess=0.0, checked=checked, first_order=first_order)

    def exact(self, strikes: Array, maturity: float) -> Exact:
        return transform.prices(self.model, strikes, maturity)

    def exact_vix(
        self, maturity: float, window: float, strikes: Array
    ) -> tuple[Array, Array, bool]:
        return vix.calls(self.model, maturity, window, strikes)

    def _tilt(self, step: float) -> float:
        """rho times the slope of U in Z, on steps of this length."""
        model = self.model
        first = step**model.power / math.gamma(model.power + 1)
        return float(model.rho * model.nu * first / (1 + model.reversion * first))
