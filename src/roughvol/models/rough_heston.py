"""The rough Heston model, and its forward variance."""

from __future__ import annotations

import datetime
import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from roughvol.models import curves
from roughvol.models.base import BaseModel, LastMarket
from roughvol.models.clock import Clock
from roughvol.models.forwards import ForwardCurve
from roughvol.models.reading import read
from roughvol.models.response import Memory, SpotResponse
from roughvol.support.slips import variance_warning
from roughvol.support.validation import Array, real

# The trapezoid rule on Weideman and Trefethen's parabola (Mathematics of Computation, 2007)
# inverts a Laplace transform to about 1e-13 with this many nodes on each side.
_CONTOUR_NODES = 16
_LARGEST = 1e9  # Of nu and reversion. The transform's mesh grows with their logarithms.


@dataclass(frozen=True)
class RoughHeston(BaseModel):
    """The rough Heston model of El Euch and Rosenbaum (arXiv:1609.02108).

        V_t = v0 + ∫_0^t K(t - s) [reversion (theta - V_s) ds + nu sqrt(V_s) dW_s]
        K(x) = x^(H - 1/2) / Γ(H + 1/2)
        d log S = (rate - dividend - V/2) dt + sqrt(V) (rho dW + sqrt(1 - rho²) dW~)

    With `theta`, `v0` is today's variance. Without it, `v0` is the forward variance E[V_t]: a
    number, a `PiecewiseConstant` or a function of time. `reversion` then pulls V to that curve.
    `nu` >= 0 is the volatility of variance, and `hurst` in (0, 1/2] is H. At 1/2 this is Heston's
    model. `rho`, `spot`, `rate`, `dividend`, `forwards`, `date` and `symbol` are as in `Model`.

    Examples
    --------
    >>> model = RoughHeston(v0=0.02, nu=0.3, rho=-0.7, hurst=0.1, reversion=0.3, theta=0.06)
    >>> model.mean_variance([0.0, 1.0]).round(4)
    array([0.02  , 0.0307])
    """

    v0: curves.Curve
    nu: float
    rho: float
    hurst: float
    reversion: float = 0.0
    theta: float | None = None
    spot: float = 1.0
    rate: float = 0.0
    dividend: float = 0.0
    forwards: ForwardCurve | None = field(default=None, compare=False, repr=False)
    _last_market: LastMarket = field(default=None, compare=False, repr=False, kw_only=True)
    date: datetime.date | str | None = field(default=None, compare=False, repr=False, kw_only=True)
    symbol: str | None = field(default=None, compare=False, repr=False, kw_only=True)
    clock: Clock | None = field(default=None, compare=False, repr=False, kw_only=True)
    lacks_vix: bool = field(default=False, compare=False, repr=False, kw_only=True)
    american_quotes: bool = field(default=False, compare=False, repr=False, kw_only=True)
    vol_of_vol = "nu"
    most_hurst = 0.5

    def __post_init__(self) -> None:
        if self.theta is not None and callable(self.v0):
            raise ValueError(
                "theta and a curve v0 would both set the forward variance: "
                "give theta with a number as v0, or the curve alone"
            )
        if real("hurst", self.hurst) > self.most_hurst:
            raise ValueError(
                f"hurst must be in (0, 0.5] for RoughHeston, got {self.hurst!r}: "
                "with a kernel that rises, nothing keeps the variance from turning negative"
            )
        real("hurst", self.hurst, 0, self.most_hurst, "(]")
        self._settle(
            nu=real("nu", self.nu, 0, _LARGEST, "[]"),
            reversion=real("reversion", self.reversion, 0, _LARGEST, "[]"),
            theta=None if self.theta is None else real("theta", self.theta, 0, ends="[)"),
        )

    @property
    def has_random_variance(self) -> bool:
        return self.nu > 0

    @property
    def slips(self) -> list[str]:
        found = [variance_warning("theta", self.theta or 0.0)]
        if self.theta not in (None, self.v0) and self.reversion == 0:
            found.append(
                f"theta is {self.theta:g}, but has no effect while reversion is 0: "
                "give a reversion, or leave theta out"
            )
        return super().slips + [message for message in found if message]

    @property
    def power(self) -> float:
        """H + 1/2, the order of the fractional integral."""
        return self.hurst + 0.5

    @property
    def v0_is_forward_variance(self) -> bool:
        return self.theta is None or self.reversion == 0

    def with_curve(self, curve: curves.Curve) -> Self:
        return self.changed(v0=curve, theta=None)

    def mean_variance(self, t: ArrayLike) -> Array:
        """The forward variance E[V_t], at times `t` from 0 up."""
        times = np.asarray(t, dtype=float)
        if not np.all(np.isfinite(times) & (times >= 0)):
            raise ValueError(f"t must be in [0, inf), got {t!r}")
        return self._towards_theta(times, 1)

    def step_variances(self, grid: Array) -> Array:
        if callable(self.v0):
            return curves.on_grid(read(self.v0, 0.0, float(grid[-1])).curve, grid)[:-1]
        totals = grid * self._towards_theta(grid, 2)
        return np.maximum((totals[1:] - totals[:-1]) / (grid[1:] - grid[:-1]), 0)

    def spot_response(self, edges: Array, horizon: float, variances: Array) -> SpotResponse:
        """The curve moves by nu sqrt(V) dW, times the kernel with the reversion folded in."""
        power, reversion = self.power, self.reversion
        memory = Memory.of(
            lambda lag: self.nu * mittag_leffler(power, power, reversion * lag**power),
            power,
            edges,
            horizon,
        )
        shares = memory.during(variances)
        shares = shares / shares.sum(axis=-1, keepdims=True)
        tilt = memory.carried(shares * memory.gathered(memory.widths))
        return memory.response(variances + tilt, self.rho * memory.carried(shares))

    def kernel_integral(self, t: Array) -> Array:
        """R(t) = t^a E_(a, a + 1)(-reversion t^a): the kernel's integral, as reversion damps it."""
        reach = t**self.power
        return reach * mittag_leffler(self.power, self.power + 1, self.reversion * reach)

    def total_variance(self, maturity: float) -> float:
        """E ∫ V dt, from 0 to `maturity`."""
        if callable(self.v0):
            return maturity * float(self.step_variances(np.array([0.0, maturity]))[0])
        return maturity * float(self._towards_theta(np.asarray(maturity), 2))

    def _towards_theta(self, times: Array, second: int) -> Array:
        """The forward variance if `second` is 1, and its mean since time 0 if it is 2."""
        start = curves.evaluate(self.v0, times)
        if self.theta is None or self.reversion == 0:
            return start
        left = mittag_leffler(self.power, second, self.reversion * times**self.power)
        return self.theta + (start - self.theta) * np.maximum(left, 0)


def mittag_leffler(power: float, second: float, x: Array) -> Array:
    """E_(power, second)(-x) for x >= 0 and a power up to 1, from its Laplace transform."""
    weights, poles = _contour(power, second)
    return (weights / (poles + x[..., None])).real.sum(axis=-1)


@lru_cache(64)
def _contour(power: float, second: float) -> tuple[np.ndarray, np.ndarray]:
    step, height = 3 / _CONTOUR_NODES, math.pi * _CONTOUR_NODES / 12
    root = 1 + 1j * step * (np.arange(_CONTOUR_NODES) + 0.5)  # The lower half is its mirror image.
    s = height * root**2
    return 2 * step * height / math.pi * root * np.exp(s) * s ** (power - second), s**power
