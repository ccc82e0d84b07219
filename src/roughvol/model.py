"""The αRFSV model, and the closed forms for its moments."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from roughvol import curves
from roughvol.validation import Array, real


@dataclass(frozen=True)
class Model:
    """The αRFSV model: rough Bergomi at alpha = 1, non-stationary RFSV at alpha = 0.

        Y_t = sqrt(2H) ∫_0^t (t - s)^(H - 1/2) dW_s
        v_t = v0(t) exp(eta Y_t - alpha eta² t^(2H) / 2)
        d log S = (rate - dividend - v/2) dt + sqrt(v) (rho dW + sqrt(1 - rho²) dW~)

    `v0` is a variance, not a volatility: a number, a `PiecewiseConstant` or a function of time.
    `eta` >= 0 is the volatility of variance, `rho` in [-1, 1] the correlation, `hurst` in (0, 1)
    is H, and `alpha` lies in [0, 1]. `spot` is the price at time 0. Times are in years, and `rate`
    and `dividend` compound continuously. Source: Matas and Pospíšil, arXiv:2108.01999, section 2.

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

    def __post_init__(self) -> None:
        checked = {
            "v0": self.v0 if callable(self.v0) else real("v0", self.v0, 0),
            "eta": real("eta", self.eta, 0, ends="[)"),
            "rho": real("rho", self.rho, -1, 1, "[]"),
            "hurst": real("hurst", self.hurst, 0, 1),
            "alpha": real("alpha", self.alpha, 0, 1, "[]"),
            "spot": real("spot", self.spot, 0),
            "rate": real("rate", self.rate),
            "dividend": real("dividend", self.dividend),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def forward(self, maturity: float) -> float:
        """The forward price E[S_T]."""
        return self.spot * _growth("(rate - dividend)", self.rate - self.dividend, maturity)

    def discount(self, maturity: float) -> float:
        """The value today of 1 paid at `maturity`."""
        return 1 / _growth("rate", self.rate, maturity)

    def log_median_variance(self, grid: Array) -> Array:
        """log v - eta Y at each time of `grid`."""
        compensator = self.alpha * self.eta**2 * grid ** (2 * self.hurst) / 2
        return np.log(curves.on_grid(self.v0, grid)) - compensator

    def log_mean_variance(self, grid: Array) -> Array:
        """The logarithm of the mean of E[v_t] over each step of `grid`."""
        times, weights, owner = curves.step_rule(self.v0, grid)
        growth = (1 - self.alpha) * self.eta**2 / 2
        # Each step is scaled by its end, because E[v_t] itself can overflow.
        at_end = growth * grid[1:] ** (2 * self.hurst)
        scaled = np.exp(growth * times ** (2 * self.hurst) - at_end[owner])
        means = np.bincount(owner, weights * curves.evaluate(self.v0, times) * scaled)
        return at_end + np.log(np.maximum(means, np.finfo(float).tiny))

    def spread(self, maturity: float) -> float:
        """eta T^H, the standard deviation of log v at `maturity`."""
        return float(self.eta * maturity**self.hurst)

    def variance_moment(self, t: ArrayLike, q: float = 1.0) -> Array:
        """E[v_t^q] = v0(t)^q exp(eta² q (q - alpha) t^(2H) / 2)."""
        q = real("q", q)
        spread = self.eta**2 * volterra_moment(self.hurst, t, 2)
        return curves.evaluate(self.v0, t) ** q * np.exp(q * (q - self.alpha) * spread / 2)


def volterra_moment(hurst: float, t: ArrayLike, q: float) -> Array:
    """E|Y_t|^q = 2^(q/2) Γ((q + 1)/2) t^(qH) / sqrt(π), for times `t` and a power `q` from 0 up.

    >>> round(float(volterra_moment(0.1, 1.0, 4)), 12)
    3.0
    """
    hurst, q = real("hurst", hurst, 0, 1), real("q", q, 0, ends="[)")
    times = np.asarray(t, dtype=float)
    if not np.all(np.isfinite(times) & (times >= 0)):
        raise ValueError(f"t must be in [0, inf), got {t!r}")
    return 2 ** (q / 2) * math.gamma((q + 1) / 2) / math.sqrt(math.pi) * times ** (q * hurst)


def checked(model: object) -> Model:
    """Return the argument `model` if it is one."""
    if not isinstance(model, Model):
        raise ValueError(f"model must be a roughvol.Model, got {model!r}")
    return model


def _growth(name: str, rate: float, maturity: float) -> float:
    return math.exp(real(f"{name} * maturity", rate * maturity, -300, 300))
