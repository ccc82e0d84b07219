"""The αRFSV model, and the closed forms for its moments."""

from __future__ import annotations

import datetime
import math
from dataclasses import dataclass, field
from itertools import compress
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from roughvol.models import base, curves
from roughvol.models.base import BaseModel, LastMarket
from roughvol.models.clock import Clock
from roughvol.models.forwards import ForwardCurve
from roughvol.models.kernels import Kernel, KernelLike, as_kernel
from roughvol.models.kernels.base import LagKernel
from roughvol.models.mixture import (
    Component,
    Mixture,
    Numbers,
    ShareCurves,
    all_weights,
    checked_fields,
    checked_share_curves,
    components_of,
)
from roughvol.models.response import Memory, NoResponse, SpotResponse, mean_root
from roughvol.support.validation import Array, real


@dataclass(frozen=True)
class Model(BaseModel):
    """The αRFSV model: rough Bergomi at alpha = 1, non-stationary RFSV at alpha = 0.

        Y_t = sqrt(2H) ∫_0^t (t - s)^(H - 1/2) dW_s
        v_t = v0(t) exp(eta Y_t - alpha eta² t^(2H) / 2)
        d log S = (rate - dividend - v/2) dt + sqrt(v) (rho dW + sqrt(1 - rho²) dW~)

    `v0` is a variance, not a volatility: a number, a `PiecewiseConstant` or a function of time.
    `eta` >= 0 is the volatility of variance, `rho` in [-1, 1] the correlation, `hurst` in (0, 1)
    is H, and `alpha` lies in [0, 1]. `spot` is the price at time 0. Times are in years, and `rate`
    and `dividend` compound continuously. Source: Matas and Pospíšil, arXiv:2108.01999, section 2.

    `kernel` changes Y: `GammaKernel(decay)` or a function of the lag multiplies the power kernel,
    and `MolchanGolosov()` makes Y fractional Brownian motion. Var Y_t then replaces t^(2H).
    With a `weight` below 1 the variance is a mixture on the same Y (Bergomi, 2008): `weight` times
    the v above, plus 1 - `weight` times that with `eta2` for `eta`. For more components, both are
    sequences: `weight` has the shares of `eta` and of each `eta2` but the last, which has the rest.
    A component of negative eta rises as Y falls, and is not correlated with the price. `trend` has
    a power for each `weight`: a share grows as (1 + 100 t)^trend, and all are scaled back to 1.
    `share_curves`, one `PiecewiseConstant` for eta and each `eta2`, multiply the shares before that
    scaling. `at` and `ModelPaths.model_at` set them, since each component moves on its own.

    A fitted model carries the market's `forwards`, which every product then uses in place of the
    rate and the dividend. In a copy, a new spot scales them, and a new rate or dividend ends them.
    It also has its quotes' `date` and `symbol`, if they are known. A model with a `date`, such as
    "2027-01-06", takes calendar dates in place of years, and `at` rolls it to a later one.

    Examples
    --------
    >>> Model(v0=0.04, eta=1.9, rho=-0.9, hurst=0.07, spot=100).forward(1.0)
    100.0
    """

    v0: curves.Curve
    eta: float
    rho: float
    hurst: float
    alpha: float = 1.0
    spot: float = 1.0
    rate: float = 0.0
    dividend: float = 0.0
    kernel: KernelLike = None
    eta2: Numbers = 0.0
    weight: Numbers = 1.0
    trend: Numbers = 0.0
    forwards: ForwardCurve | None = field(default=None, compare=False, repr=False)
    _last_market: LastMarket = field(default=None, compare=False, repr=False, kw_only=True)
    share_curves: ShareCurves = field(default=None, repr=False, kw_only=True)
    date: datetime.date | str | None = field(default=None, compare=False, repr=False, kw_only=True)
    symbol: str | None = field(default=None, compare=False, repr=False, kw_only=True)
    clock: Clock | None = field(default=None, compare=False, repr=False, kw_only=True)
    lacks_vix: bool = field(default=False, compare=False, repr=False, kw_only=True)
    american_quotes: bool = field(default=False, compare=False, repr=False, kw_only=True)

    vol_of_vol = "eta"

    def __post_init__(self) -> None:
        as_kernel(self.kernel)
        mixed = checked_fields(self.eta2, self.weight, self.trend)
        self._settle(
            eta=real("eta", self.eta, 0, ends="[)"),
            alpha=real("alpha", self.alpha, 0, 1, "[]"),
            share_curves=checked_share_curves(self.share_curves, len(all_weights(mixed["weight"]))),
            **mixed,
        )

    @property
    def has_random_variance(self) -> bool:
        return self.largest_eta > 0

    @property
    def self_similar(self) -> bool:
        return self.kernel is None and self.weight == 1

    @property
    def v0_is_forward_variance(self) -> bool:
        return self.alpha == 1

    def mean_variance(self, t: Array) -> Array:
        return self.variance_moment(t)

    def step_variances(self, grid: Array) -> Array:
        return self.component_variances(grid).sum(axis=0)

    def component_variances(self, grid: Array) -> Array:
        return np.exp(self.mixture.log_step_means(grid))

    def with_forward_variance(self, ends: Array, levels: Array) -> Self:
        curve = curves.PiecewiseConstant(ends, levels.sum(axis=0))
        model = self.changed(v0=curve, alpha=1.0, trend=0.0, share_curves=None)
        weights = np.array([[each.weight] for each in self.components])
        return model._with_share_curves(ends, np.log(levels / weights))

    def require_restart(self) -> None:
        if not isinstance(self.volterra_kernel, LagKernel):
            raise ValueError(
                f"the kernel {self.volterra_kernel.name!r} cannot start again at a later time: it "
                "depends on the time since 0 and not only on the lag, so the model at that time is "
                "not this model with a new curve. Use another kernel"
            )

    def _with_rolled_shares(self, time: float, horizon: float | None) -> Self:
        if len(self.components) == 1 or (self.alpha == 1 and not self.trend):
            rolled = self.share_curves and [curves.rolled(each, time) for each in self.share_curves]
            return self.changed(share_curves=rolled) if rolled else self
        edges = curves.rolling_cells(
            self.share_curves[0] if self.share_curves else 1.0, time, horizon
        )
        wanted = self.changed(v0=1.0).mixture.log_step_means(np.append(0, edges + time))[:, 1:]
        restarted = self.changed(v0=1.0, share_curves=None).mixture.log_step_means(edges)
        return self._with_share_curves(edges[1:], wanted - restarted)

    def _with_share_curves(self, ends: Array, logs: Array) -> Self:
        """`logs` has a row for each of the `components`, which leave out those without weight."""
        if len(logs) == 1:
            return self
        factors = np.ones((len(all_weights(self.weight)), len(ends)))
        factors[np.array(all_weights(self.weight)) > 0] = np.exp(logs - logs.max(axis=0))
        found = [curves.PiecewiseConstant(ends, row) for row in np.maximum(factors, 1e-150)]
        return self.changed(share_curves=found)

    def spot_response(self, edges: Array, horizon: float, variances: Array) -> SpotResponse:
        """Each component's logarithm moves by its eta times the move of Y."""
        hurst, kernel, etas = self.hurst, self.volterra_kernel, self.mixture.etas[:, None]
        if not isinstance(kernel, LagKernel):
            raise NoResponse(
                f"the kernel {kernel.name!r} depends on the time since 0 and not only on the lag, "
                "so after a move of the spot the model is not this one with a new curve"
            )
        memory = Memory.of(
            lambda lag: math.sqrt(2 * hurst) * kernel.shape(hurst, lag, lag),
            hurst + 0.5,
            edges,
            horizon,
        )
        cells, driven = len(memory.widths), [each.correlated for each in self.components]
        y_variance = self.y_variance(edges[:cells] + memory.widths / 2) * (horizon > 0)
        volatility, exponent = mean_root(variances[..., driven, :cells], etas[driven], y_variance)
        weights = memory.during(volatility)
        total = memory.during(variances).sum(axis=(-2, -1))[..., None]
        drift = memory.gathered(weights * exponent / weights.sum(axis=-1, keepdims=True))
        tilted = variances * np.exp(etas * memory.carried(drift * memory.widths)[..., None, :])
        move = memory.carried(self.rho * weights / total)[..., None, :]
        return memory.response(tilted, tilted * etas * move)

    @property
    def volterra_kernel(self) -> Kernel:
        return as_kernel(self.kernel)

    @property
    def components(self) -> tuple[Component, ...]:
        """The lognormals whose sum is the variance. Unless it is a mixture, there is one."""
        return components_of(self.eta, self.eta2, self.weight, self.trend)

    @property
    def mixture(self) -> Mixture:
        weighted = self.share_curves and tuple(
            compress(self.share_curves, all_weights(self.weight))
        )
        return Mixture(self.components, self.v0, self.alpha, self.y_variance, weighted)

    @property
    def largest_eta(self) -> float:
        """In size."""
        return max(abs(component.eta) for component in self.components)

    def y_variance(self, t: Array) -> Array:
        """Var Y_t."""
        return self.volterra_kernel.variance(self.hurst, t)

    def y_stdev(self, t: float) -> float:
        return (
            t**self.hurst if self.kernel is None else math.sqrt(self.y_variance(np.array([t]))[0])
        )

    def log_median_variance(self, grid: Array) -> Array:
        """log v - eta Y at each time of `grid`, if nothing is mixed."""
        return self.mixture.log_medians(grid)[0]

    def log_stdev(self, maturity: float) -> float:
        """The standard deviation of log v at `maturity`, for the largest eta: eta T^H if plain."""
        return self.largest_eta * self.y_stdev(maturity)

    def variance_moment(self, t: ArrayLike, q: float = 1.0) -> Array:
        """E[v_t^q] = v0(t)^q exp(eta² q (q - alpha) Var Y_t / 2), if nothing is mixed.

        A mixture's is a sum for the mean, and a quadrature otherwise.
        """
        q, variance = real("q", q), volterra_moment(self.hurst, t, 2, self.kernel)
        times, scale = np.asarray(t, dtype=float), curves.evaluate(self.v0, t) ** q
        if len(self.components) == 1:
            return scale * np.exp(q * (q - self.alpha) * self.largest_eta**2 * variance / 2)
        if q == 1:
            return scale * self.mixture.means(times).sum(axis=0)
        return scale * self.mixture.moment(times, q)


def volterra_moment(hurst: float, t: ArrayLike, q: float, kernel: KernelLike = None) -> Array:
    """E|Y_t|^q = (2 Var Y_t)^(q/2) Γ((q + 1)/2) / sqrt(π), for times `t` and a power `q` from 0 up.

    `kernel` is as in `Model`. By default Var Y_t is t^(2H).

    Returns
    -------
    ndarray
        The moments, in the shape of `t`.

    Examples
    --------
    >>> round(float(volterra_moment(0.1, 1.0, 4)), 12)
    3.0
    """
    hurst, q = real("hurst", hurst, 0, 1), real("q", q, 0, ends="[)")
    times = np.asarray(t, dtype=float)
    if not np.all(np.isfinite(times) & (times >= 0)):
        raise ValueError(f"t must be in [0, inf), got {t!r}")
    variance = as_kernel(kernel).variance(hurst, times)
    return 2 ** (q / 2) * math.gamma((q + 1) / 2) / math.sqrt(math.pi) * variance ** (q / 2)


def checked(model: object, user: str = "this") -> Model:
    """Return the argument `model` if it is an αRFSV model, which `user` needs."""
    if isinstance(found := base.checked(model), Model):
        return found
    name = type(found).__name__
    raise ValueError(f"{user} needs a variance that is lognormal, as Model's is, and got a {name}")
