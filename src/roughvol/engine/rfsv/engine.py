"""The engine of the αRFSV model."""

from dataclasses import dataclass

import numpy as np

from roughvol.engine.contract import Convergence, Engine, Recorder
from roughvol.engine.observations import Observations
from roughvol.engine.recursion import TOLERANCE
from roughvol.engine.rfsv import recorder
from roughvol.engine.rfsv.dynamics import GaussianDynamics
from roughvol.engine.rfsv.matched import matched_dynamics, tuning
from roughvol.engine.rfsv.model_paths import Euler, EulerPaths
from roughvol.engine.rfsv.sampler import Sampler, get_sampler
from roughvol.engine.rfsv.variance import Volatility
from roughvol.engine.rfsv.window import Window
from roughvol.models import curves
from roughvol.models.grid import time_grid
from roughvol.models.kernels import FractionalOU, TwoDecays
from roughvol.models.rfsv import Model
from roughvol.schemes import default_scheme, get_scheme
from roughvol.schemes.base import Scheme
from roughvol.schemes.matched import MATCHED
from roughvol.schemes.method import Method, matched_steps
from roughvol.support.messages import AccuracyWarning, warn
from roughvol.support.validation import Array

# The matched scheme with a shorter recursion. It serves where a seed's numbers may change.
_CONTINUOUS = "matched in continuous time"
# That recursion's relative tolerance, over |H - 1/2|. A least-squares fit errs in a price only to
# second order, which leaves under 0.0003 volatility points. The tolerance shrinks as the kernel
# flattens, so that the slope in H stays right.
_LOOSE_RECURSION = 1e-3

# The models on which benchmarks/error_bars.py checks `grid_error`. Others get `unchecked-grid`.
_HURSTS = (0.01, 0.5)
_MOST_LOG_STDEV = 4.0  # The standard deviation of log v at the maturity.
_MOST_VARIANCE = 5.0  # The integral of v0 up to the maturity.
# Rough Bergomi's wider range of those two, for these rhos: benchmarks/training_set.py checks it.
_USUAL_LOG_STDEV, _USUAL_VARIANCE, _USUAL_RHOS = 5.7, 0.35, (-0.95, 0.0)
# The least H, and the largest `log_stdev`, for the wilder of a mixture's two components.
_WILD_HURST, _WILD_LOG_STDEV = 0.15, 15.0
# The same two bounds for all components but the tamest, with the kernel `TwoDecays`.
_JOINT_HURST, _JOINT_LOG_STDEV = 0.4, 25.0
_MOST_REVERSION = 300.0  # Reversion times maturity, for the kernel `FractionalOU`.
# For any other kernel, the first 4 steps may hold up to 75% of its integral.
_FIRST_STEPS, _MOST_IN_FIRST_STEPS = 4, 0.75

# The most steps that a model may need for `converges_early`. In models that need more, a coarser
# second grid leaves half as much bias again.
_MOST_EARLY_STEPS = 128
# The largest `log_stdev` for `auto`'s further controls. Beyond it rare paths decide their
# coefficients, and they can triple the noise in a mixture's prices.
_MOST_LIGHT_LOG_STDEV = 3.5
# The factor on a mixture's `grid_error`. Its bias falls more slowly than 1 / steps, and what
# extrapolation leaves of it is up to twice the correction.
_MIXTURE_SAFETY = 2
# The largest decay rate times the step's length, so that the coarser grid sees a fast decay too.
_MOST_DECAY_A_STEP = 0.4
_FINEST = 1024  # The most steps for that. Tuning more would take longer than the paths.
# The factors of `named_grid_bias`, a regression on `hybrid`'s errors one standard deviation
# from the forward. `benchmarks/paths.py coarse` checks it on other models.
_EULER, _EULER_AT_NO_RHO = 0.03, 0.2


@dataclass(frozen=True)
class RfsvEngine(Engine):
    model: Model
    continuous_scheme = _CONTINUOUS

    def grid(self, method: Method, maturity: float) -> Array:
        grid, kernel = method.grid(self.model, maturity), self.model.kernel
        if method.continuous and isinstance(kernel, TwoDecays):
            steps = len(grid) - 1
            while kernel.fast_decay * grid[-1] > _MOST_DECAY_A_STEP * steps and steps < _FINEST:
                steps *= 2
            return time_grid(maturity, steps)
        return grid

    def dynamics(self, grid: Array, scheme: str | Scheme | None) -> GaussianDynamics:
        if scheme == _CONTINUOUS:
            return matched_dynamics(self.model, grid, self._loose_tolerance)
        if scheme == MATCHED:
            return matched_dynamics(self.model, grid)
        volatility = Volatility.of(self.model, grid)
        return GaussianDynamics(self.model.rho, self._sampler(grid, scheme), volatility)

    def path_maker(self, grid: Array, scheme: str | Scheme | None) -> EulerPaths:
        return EulerPaths(Euler.of(self.model, grid), self._sampler(grid, scheme))

    def recorder(
        self, grid: Array, scheme: str | Scheme | None, seen: Observations, continuous: bool
    ) -> Recorder:
        if len(seen.swaps) and self.model.log_stdev(float(grid[-1])) > _MOST_LOG_STDEV:
            warn(
                "rare paths carry part of this model's variance, so a sample's mean of a variance "
                "swap is mostly too low, and can miss by many of its own standard errors",
                AccuracyWarning,
            )
        if continuous:
            dynamics = self.dynamics(grid, _CONTINUOUS)
            return recorder.in_continuous_time(
                self.model, grid, dynamics, seen, self._loose_tolerance
            )
        named = None if scheme is None else get_scheme(scheme)  # This refuses "matched".
        return recorder.on_named_grid(self.model, grid, self.dynamics(grid, named), seen)

    def vix_law(self, maturity: float, window: float) -> Window:
        return Window.of(self.model, maturity, window)

    def rho_factor(self, grid: Array, scheme: str | Scheme | None) -> float:
        if scheme not in (MATCHED, _CONTINUOUS):
            return 1.0
        return tuning(self.model, float(grid[-1]), len(grid) - 1).rho_factor

    def convergence(self, maturity: float, steps: int) -> Convergence:
        return Convergence(
            safety=1 if len(self.model.components) == 1 else _MIXTURE_SAFETY,
            excess=abs(tuning(self.model, maturity, steps).excess),
            checked=self._has_checked_numbers(maturity)
            and self._has_checked_kernel(maturity, steps),
        )

    def named_grid_bias(self, maturity: float, steps: int) -> float:
        model = self.model
        eta_squared = sum(each.weight * each.eta**2 for each in model.components)
        square = min(eta_squared * model.y_stdev(maturity) ** 2, _MOST_LOG_STDEV**2)
        return _EULER * square * (_EULER_AT_NO_RHO + model.rho**2) / (steps * model.hurst) ** 0.5

    def converges_early(self, maturity: float) -> bool:
        return self.model.self_similar and matched_steps(self.model, maturity) <= _MOST_EARLY_STEPS

    def has_light_tails(self, maturity: float) -> bool:
        return self.model.log_stdev(maturity) <= _MOST_LIGHT_LOG_STDEV

    @property
    def _loose_tolerance(self) -> float:
        return max(_LOOSE_RECURSION * abs(self.model.hurst - 0.5), TOLERANCE)

    def _sampler(self, grid: Array, scheme: str | Scheme | None) -> Sampler:
        steps = len(grid) - 1
        kernel = self.model.volterra_kernel.on_grid(float(grid[-1]), steps)
        named = get_scheme(default_scheme(kernel) if scheme is None else scheme)
        return get_sampler(named, self.model.hurst, steps, kernel)

    def _has_checked_numbers(self, maturity: float) -> bool:
        model = self.model
        deviation = model.y_stdev(maturity)
        *tamer, wilder = sorted(abs(each.eta) * deviation for each in model.components)
        is_general = len(tamer) > 1 or not all(each.correlated for each in model.components)
        if not is_general:
            most = _WILD_LOG_STDEV if model.hurst >= _WILD_HURST else _MOST_LOG_STDEV
            has_checked_stdevs = max(tamer, default=wilder) <= _MOST_LOG_STDEV and wilder <= most
        elif isinstance(model.kernel, TwoDecays) and model.hurst >= _JOINT_HURST:
            has_checked_stdevs = tamer[0] <= _MOST_LOG_STDEV and wilder <= _JOINT_LOG_STDEV
        else:
            has_checked_stdevs = wilder <= _MOST_LOG_STDEV
        mean = (
            curves.on_grid(model.v0, time_grid(maturity, 1))[0] if callable(model.v0) else model.v0
        )
        if (
            model.self_similar
            and model.alpha == 1
            and _USUAL_RHOS[0] <= model.rho <= _USUAL_RHOS[1]
        ):
            has_checked_stdevs |= wilder <= _USUAL_LOG_STDEV and mean * maturity <= _USUAL_VARIANCE
        return bool(
            _HURSTS[0] <= model.hurst <= _HURSTS[1]
            and has_checked_stdevs
            and mean * maturity <= _MOST_VARIANCE
        )

    def _has_checked_kernel(self, maturity: float, steps: int) -> bool:
        if self.model.kernel is None:
            return True
        if isinstance(self.model.kernel, FractionalOU):
            return self.model.kernel.reversion * maturity <= _MOST_REVERSION
        kernel = self.model.volterra_kernel.on_grid(maturity, steps)
        lags = np.arange(0.5, steps, dtype=float)
        memory = kernel.value(self.model.hurst, lags, steps - lags)
        return bool(
            memory.min() >= 0 and memory[:_FIRST_STEPS].sum() <= _MOST_IN_FIRST_STEPS * memory.sum()
        )
