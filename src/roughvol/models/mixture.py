"""The variance as a mixture of lognormals in one Gaussian Y (after Bergomi, 2008).

    v_t = v0(t) Σ_a share_a(t) exp(eta_a Y_t - alpha eta_a² Var Y_t / 2)

Each share is in proportion to weight_a (1 + t / TREND_TIME)^trend_a, times its share curve if the
model has those, and together they are 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from roughvol.models import curves
from roughvol.support.validation import Array, real

TREND_TIME = 0.01  # In years. Smiles change as a power of the maturity from a few days on.
_MOST_TREND = 10.0  # No share then underflows within a century.
_ROUNDING = 1e-12  # Weights that add up to 1 within this leave nothing to the last component.

Numbers: TypeAlias = float | tuple[float, ...]
ShareCurves: TypeAlias = tuple[curves.PiecewiseConstant, ...] | None


def as_tuple(numbers: Numbers) -> tuple[float, ...]:
    return numbers if isinstance(numbers, tuple) else (numbers,)


def checked_fields(eta2: Any, weight: Any, trend: Any) -> dict[str, Numbers]:
    """Those fields of a `Model`, each as a number for two components, or as a tuple."""
    etas = _numbers("eta2", eta2, -np.inf, np.inf, "()")
    weights = _numbers("weight", weight, 0, 1, "[]")
    trends = _numbers("trend", trend, -_MOST_TREND, _MOST_TREND, "[]")
    if len(weights) != len(etas):
        raise ValueError(
            f"weight must be as long as eta2, got {weight!r} for {eta2!r}: it has the shares of "
            "eta and of each eta2 but the last, which takes the rest"
        )
    if any(trends) and len(trends) != len(weights):
        raise ValueError(f"trend must be as long as weight, got {trend!r} for {weight!r}")
    if sum(weights) > 1 + _ROUNDING:
        raise ValueError(f"weight must be at most 1 in all, got {weight!r}")
    if not weights[0] and all(
        eta < 0 or not share for eta, share in zip(etas, all_weights(weights)[1:], strict=True)
    ):
        raise ValueError("weight must be above 0 for a component whose eta is not negative")
    fields = {"eta2": etas, "weight": weights, "trend": trends if any(trends) else (0.0,)}
    return {name: each if len(each) > 1 else each[0] for name, each in fields.items()}


def checked_share_curves(given: Any, components: int) -> ShareCurves:
    """That field of a `Model`, as a tuple."""
    if given is None:
        return None
    if not (
        isinstance(given, list | tuple)
        and len(given) == components
        and all(isinstance(each, curves.PiecewiseConstant) for each in given)
    ):
        raise ValueError(
            f"share_curves must be None, or {components} PiecewiseConstant curves: one for eta and "
            "one for each eta2"
        )
    return tuple(given)


def all_weights(weight: Numbers) -> tuple[float, ...]:
    """With the last component's."""
    rest = 1 - sum(as_tuple(weight))
    return (*as_tuple(weight), rest if rest > _ROUNDING else 0.0)


def _numbers(name: str, given: Any, low: float, high: float, ends: str) -> tuple[float, ...]:
    is_sequence = isinstance(given, list | tuple) or np.ndim(given) == 1
    values = given if is_sequence and len(given) else [given]
    return tuple(real(name, value, low, high, ends) for value in values)


class Component(NamedTuple):
    """One lognormal of the variance. `weight` is its share at time 0."""

    weight: float
    eta: float
    trend: float = 0.0

    @property
    def correlated(self) -> bool:
        """Whether W drives the price through this component.

        One of negative eta acts through W~ alone. With an index's negative rho it would otherwise
        rise with the price and feed on itself, and the price would be no martingale.
        """
        return self.eta >= 0


@lru_cache(256)  # A price asks for them dozens of times.
def components_of(
    eta: float, eta2: Numbers, weight: Numbers, trend: Numbers
) -> tuple[Component, ...]:
    """From those checked fields of a `Model`. A component without weight is left out."""
    etas = (eta, *as_tuple(eta2))
    trends = (*as_tuple(trend), 0.0) if trend else (0.0,) * len(etas)
    return tuple(each for each in map(Component, all_weights(weight), etas, trends) if each.weight)


@dataclass(frozen=True)
class Mixture:
    """The closed forms of such a variance. Each result has a row for each component."""

    components: tuple[Component, ...]
    v0: curves.Curve
    alpha: float
    y_variance: Callable[[Array], Array]  # From t to Var Y_t.
    share_curves: ShareCurves = None

    @property
    def etas(self) -> Array:
        return np.array([component.eta for component in self.components])

    def log_shares(self, t: Array) -> Array:
        """The logarithm of each share at the times `t`."""
        logs = self._by_row([math.log(each.weight) for each in self.components], t)
        if not self.has_moving_shares:
            return logs + np.zeros(np.shape(t))
        trends = self._by_row([each.trend for each in self.components], t)
        logs = logs + trends * np.log1p(t / TREND_TIME)
        if self.share_curves:
            logs = logs + np.log([curve(t) for curve in self.share_curves])
        return logs - np.log(np.exp(logs).sum(axis=0))

    def means(self, t: Array) -> Array:
        """Each component's mean at the times `t`, over v0(t)."""
        logs = self.log_shares(t)
        if self.alpha < 1:
            logs += (1 - self.alpha) * self._by_row(self.etas, t) ** 2 * self.y_variance(t) / 2
        return np.exp(logs)

    def log_medians(self, grid: Array) -> Array:
        """Each component's logarithm less eta Y, at each time of `grid`."""
        compensators = self.alpha * self.etas[:, None] ** 2 * self.y_variance(grid) / 2
        return np.log(curves.on_grid(self.v0, grid)) + self.log_shares(grid) - compensators

    def log_step_means(self, grid: Array) -> Array:
        """The logarithm of the mean of each component's expectation, over each step of `grid`."""
        least = np.finfo(float).tiny
        has_exact_means = not callable(self.v0) or isinstance(self.v0, curves.PiecewiseConstant)
        if has_exact_means and self.alpha == 1 and not self.has_moving_shares:
            if not callable(self.v0):
                flat = [math.log(self.v0) + math.log(each.weight) for each in self.components]
                return np.array(flat)[:, None] + np.zeros(len(grid) - 1)
            of_curve = np.log(np.maximum(curves.on_grid(self.v0, grid)[:-1], least))
            return of_curve + self.log_shares(grid[:-1])
        knots = [time for curve in self.share_curves or () for time in curve.times]
        times, weights, owner = curves.step_rule(self.v0, grid, knots)
        of_curve, logs = weights * curves.evaluate(self.v0, times), []
        for component, log_share in zip(self.components, self.log_shares(times), strict=True):
            weighted, at_end = of_curve * np.exp(log_share), np.zeros(len(grid) - 1)
            if growth := (1 - self.alpha) * component.eta**2 / 2:
                # Each step is scaled by its end, because E[v_t] itself can overflow.
                at_end = growth * self.y_variance(grid[1:])
                weighted *= np.exp(growth * self.y_variance(times) - at_end[owner])
            logs.append(at_end + np.log(np.maximum(np.bincount(owner, weighted), least)))
        return np.array(logs)

    def moment(self, t: Array, q: float) -> Array:
        """E[(v_t / v0(t))^q] of the sum, by the trapezoid rule over Y, exact here to rounding."""
        deviation = np.sqrt(self.y_variance(t))[..., None]
        widest = np.abs(self.etas).max() * deviation.max()
        step = 0.25 / (1 + widest)  # Resolves the turn from one component to the next.
        reach = 10 + abs(q) * widest  # Ten standard deviations past the integrand's peak.
        x = np.arange(-reach, reach, step)
        log_sum = -np.inf
        for eta, log_share in zip(self.etas, self.log_shares(t[..., None]), strict=True):
            log_stdev = eta * deviation
            level = log_share - self.alpha * log_stdev**2 / 2
            log_sum = np.logaddexp(log_sum, level + log_stdev * x)
        return np.exp(q * log_sum - x**2 / 2).sum(axis=-1) * step / np.sqrt(2 * np.pi)

    @property
    def has_moving_shares(self) -> bool:
        return bool(self.share_curves) or any(component.trend for component in self.components)

    @staticmethod
    def _by_row(values: ArrayLike, t: Array) -> Array:
        """One value for each component, shaped to broadcast against the times `t`."""
        return np.reshape(values, (-1,) + (1,) * np.ndim(t))
