"""The variance as a mixture of lognormals in one Gaussian Y (after Bergomi, 2008).

    v_t = v0(t) Σ_a share_a(t) exp(eta_a Y_t - alpha eta_a² Var Y_t / 2)

Each share is in proportion to weight_a (1 + t / TREND_TIME)^trend_a, and together they are 1.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from roughvol.models import curves
from roughvol.support.validation import Array, real

if TYPE_CHECKING:
    from roughvol.models.rfsv import Model

TREND_TIME = 0.01  # In years. Smiles change as a power of the maturity from a few days on.
_MOST_TREND = 10.0  # No share then underflows within a century.
_ROUNDING = 1e-12  # Weights that add up to 1 within this leave nothing to the last part.

Numbers: TypeAlias = float | tuple[float, ...]


def as_tuple(numbers: Numbers) -> tuple[float, ...]:
    return numbers if isinstance(numbers, tuple) else (numbers,)


def checked_fields(eta2: Any, weight: Any, trend: Any) -> dict[str, Numbers]:
    """Those fields of a `Model`, each as a number for two parts and as a tuple for more."""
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
        raise ValueError("weight must be above 0 for a part whose eta is not negative")
    fields = {"eta2": etas, "weight": weights, "trend": trends if any(trends) else (0.0,)}
    return {name: each if len(each) > 1 else each[0] for name, each in fields.items()}


def all_weights(weight: Numbers) -> tuple[float, ...]:
    """With the last part's."""
    rest = 1 - sum(as_tuple(weight))
    return (*as_tuple(weight), rest if rest > _ROUNDING else 0.0)


def _numbers(name: str, given: Any, low: float, high: float, ends: str) -> tuple[float, ...]:
    is_sequence = isinstance(given, list | tuple) or np.ndim(given) == 1
    values = given if is_sequence and len(given) else [given]
    return tuple(real(name, value, low, high, ends) for value in values)


@dataclass(frozen=True)
class Part:
    """One lognormal of a `model`'s variance, over its share at time 0."""

    model: "Model"
    eta: float
    trend: float = 0.0

    @property
    def alpha(self) -> float:
        return self.model.alpha

    @property
    def correlated(self) -> bool:
        """Whether W drives the price through this part.

        One of negative eta acts through W~ alone. With an index's negative rho it would otherwise
        rise with the price and feed on itself, and the price would be no martingale.
        """
        return self.eta >= 0

    def spread(self, maturity: float) -> float:
        """The standard deviation of its logarithm at `maturity`."""
        return float(abs(self.eta) * np.sqrt(self.model.y_variance(np.array([maturity])))[0])

    def log_trend(self, t: Array) -> Array | float:
        """The logarithm of its share at the times `t` over that at time 0."""
        if self.model.trend == 0:
            return 0.0
        age = np.log1p(t / TREND_TIME)
        total = sum(share * np.exp(part.trend * age) for share, part in self.model.parts)
        return self.trend * age - np.log(total)

    def growth(self, t: Array) -> Array:
        """Its mean over v0(t)."""
        logs = np.zeros(np.shape(t)) + self.log_trend(t)
        if self.alpha < 1:
            logs += (1 - self.alpha) * self.eta**2 * self.model.y_variance(t) / 2
        return np.exp(logs)

    def log_median_variance(self, grid: Array) -> Array:
        """Its logarithm less eta Y, at each time of `grid`."""
        compensator = self.alpha * self.eta**2 * self.model.y_variance(grid) / 2
        return np.log(curves.on_grid(self.model.v0, grid)) + self.log_trend(grid) - compensator

    def log_mean_variance(self, grid: Array) -> Array:
        """The logarithm of the mean of its expectation over each step of `grid`."""
        return log_mean_variances([self], grid)[0]


def log_mean_variances(parts: list[Part], grid: Array) -> list[Array]:
    """`Part.log_mean_variance` for some parts of one model, which share the quadrature."""
    model, least = parts[0].model, np.finfo(float).tiny
    has_exact_means = not callable(model.v0) or isinstance(model.v0, curves.PiecewiseConstant)
    if has_exact_means and model.alpha == 1 and model.trend == 0:  # Each part's mean is the curve.
        return [np.log(np.maximum(curves.on_grid(model.v0, grid)[:-1], least))] * len(parts)
    times, weights, owner = curves.step_rule(model.v0, grid)
    of_curve, logs = weights * curves.evaluate(model.v0, times), []
    for part in parts:
        weighted, at_end = of_curve * np.exp(part.log_trend(times)), np.zeros(len(grid) - 1)
        if growth := (1 - part.alpha) * part.eta**2 / 2:
            # Each step is scaled by its end, because E[v_t] itself can overflow.
            at_end = growth * model.y_variance(grid[1:])
            weighted *= np.exp(growth * model.y_variance(times) - at_end[owner])
        logs.append(at_end + np.log(np.maximum(np.bincount(owner, weighted), least)))
    return logs


def moment(model: "Model", t: Array, q: float) -> Array:
    """E[(v_t / v0(t))^q], by the trapezoid rule over Y, which is exact here to rounding."""
    deviation = np.sqrt(model.y_variance(t))[..., None]
    widest = model.largest_eta * deviation.max()
    step = 0.25 / (1 + widest)  # Resolves the turn from one part to the next.
    reach = 10 + abs(q) * widest  # Ten standard deviations past the integrand's peak.
    x = np.arange(-reach, reach, step)
    log_sum = -np.inf
    for share, part in model.parts:
        spread = part.eta * deviation
        level = np.log(share) + part.log_trend(t[..., None]) - part.alpha * spread**2 / 2
        log_sum = np.logaddexp(log_sum, level + spread * x)
    return np.exp(q * log_sum - x**2 / 2).sum(axis=-1) * step / np.sqrt(2 * np.pi)
