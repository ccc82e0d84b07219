"""European prices without simulation, for a small volatility of variance.

The idea is the decomposition formula of Merino, Pospíšil, Sobotka, Sottinen and Vives
(arXiv:1906.07101). We could not read that paper, so the formula is our own derivation. With
Q = ∫ v dt, I = ∫ sqrt(v) dW, w = E[Q] and d = log(F/K) / sqrt(w) + sqrt(w) / 2:

    price = Black(w) + F pdf(d) / sqrt(w) · [(1 - d / sqrt(w)) U + (d² - d sqrt(w) - 1) R / w]

where U = rho E[I Q] / 2 and R = Var Q / 8.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from roughvol.models.base import ModelOrFit
from roughvol.models.clock import When
from roughvol.models.forwards import ForwardCurve
from roughvol.models.moments import integral_moments
from roughvol.models.rfsv import Model, checked
from roughvol.products.european import Smile
from roughvol.products.forward_variance import variance_swap
from roughvol.products.results import ByStrike
from roughvol.schemes.method import Method
from roughvol.support import black
from roughvol.support.status import statuses
from roughvol.support.validation import Array

# The largest error of an "ok" volatility: 0.2 points, and 2% of itself where that is less.
TOLERANCE, _RELATIVE_TOLERANCE = 0.002, 0.02


@dataclass(frozen=True, eq=False, repr=False)
class ApproximatePrices(ByStrike):
    """The result of `approximate_price`. Arrays follow the order of the strikes given.

    `implied_vol_error` is an empirical bound on the formula's error. `status` is "ok", or
    "inaccurate" where that bound passes 0.2 volatility points or 2% of the volatility. A price
    that has no volatility, such as a negative one, also gets the status of `implied_vol`.

    Examples
    --------
    >>> import roughvol as rv
    >>> model = rv.Model(v0=0.04, eta=1.9, rho=-0.9, hurst=0.07)
    >>> rv.approximate_price(model, 1.0, 0.5).status.tolist()
    ['inaccurate']
    """

    strike: Array
    maturity: float
    kind: NDArray[np.str_]
    price: Array
    implied_vol: Array
    implied_vol_error: Array
    status: NDArray[np.str_]

    _shown = ("strike", "kind", "price", "implied_vol", "implied_vol_error", "status")

    @property
    def _heading(self) -> str:
        return f"Approximate prices at the maturity {self.maturity:.4g}"


def approximate_price(
    model: ModelOrFit,
    strikes: ArrayLike,
    maturity: When,
    kind: ArrayLike = "call",
    *,
    forwards: ForwardCurve | None = None,
) -> ApproximatePrices:
    """Black's price, corrected for the variance of the total variance and for its skew.

    The arguments are those of `price`, and the model may have any curve, alpha, kernel and mixture.
    The error grows as the square of eta, and is whole volatility points at an equity index's eta:
    read `status`.

    Returns
    -------
    ApproximatePrices
        Arrays with an entry for each strike: `price`, `implied_vol`, its error bound and `status`.

    Examples
    --------
    >>> model = Model(v0=0.04, eta=0.3, rho=-0.7, hurst=0.1)
    >>> result = approximate_price(model, [0.9, 1.0], maturity=0.5)
    >>> result.implied_vol.round(3).tolist(), result.status.tolist()
    ([0.206, 0.199], ['ok', 'ok'])
    """
    smile = Smile.of(model, strikes, maturity, kind, Method(), forwards)
    model, strikes, signs = checked(smile.model, "approximate_price"), smile.strikes, smile.signs
    maturity, forward = smile.maturity, model.forward(smile.maturity)
    vol = np.sqrt(variance_swap(model, maturity))
    stdev = vol * np.sqrt(maturity)
    skew, convexity = _corrections(model, maturity, stdev)
    d2 = np.log(forward / strikes) / stdev - stdev / 2
    vol_change = vol * (-d2 * skew + ((d2 + stdev) * d2 - 1) * convexity)
    time_value = black.black_price(forward, strikes, maturity, vol, "otm")
    time_value += black.black_vega(forward, strikes, maturity, vol) * vol_change

    implied, vol_status = black.implied_vol(time_value, forward, strikes, maturity, "otm")
    if not all(each.correlated for each in model.components):
        # Opposite etas cancel in the formula's terms, but not in those that it omits.
        aligned = model.changed(eta2=tuple(np.abs(model.eta2, dtype=float).reshape(-1)))
        skew, convexity = np.maximum(
            np.abs([skew, convexity]), np.abs(_corrections(aligned, maturity, stdev))
        )
    error = vol * _relative_error(skew, convexity, np.abs(d2 + stdev / 2) + stdev / 2)
    error *= _tail_weight(model, maturity)
    tolerance = min(TOLERANCE, _RELATIVE_TOLERANCE * vol)
    return ApproximatePrices(
        strike=strikes,
        maturity=maturity,
        kind=np.where(signs > 0, "call", "put"),
        price=model.discount(maturity) * (time_value + np.maximum(signs * (forward - strikes), 0)),
        implied_vol=implied,
        implied_vol_error=error,
        status=statuses({"inaccurate": ~(error <= tolerance)}, vol_status),
    )


def _corrections(model: Model, maturity: float, stdev: float) -> tuple[float, float]:
    """The skew's and the convexity's, both free of units: U / w^(3/2) and R / w²."""
    moments = integral_moments(model, maturity)
    if not np.isfinite(moments).all():
        raise ValueError(
            f"the moments of the variance overflow by the time {maturity:g} with "
            f"eta={model.largest_eta:g}, far beyond the formula's reach: use price"
        )
    return model.rho * moments.skew / (2 * stdev**3), moments.variance / (8 * stdev**4)


def _relative_error(skew: float, convexity: float, distance: Array) -> Array:
    """The terms that the formula omits are the squares of its own, with these powers of d.

    The four numbers are a fit to the errors on set 1 of benchmarks/approximation.py, rounded up.
    """
    return skew**2 * (1.5 + 0.7 * distance**4) + convexity**2 * (15 + 0.25 * distance**6)


def _tail_weight(model: Model, maturity: float) -> float:
    """A mixture's third cumulant of v over that of one lognormal with its variance, to first order.

    It is 1 / share if only one component moves. The shares count today and at the maturity.
    """
    times = np.array([0.0, maturity])
    shares = model.mixture.means(times)
    etas = np.abs(model.mixture.etas)
    if not etas.any():
        return 1.0
    etas, shares = etas / etas.max(), shares / shares.sum(axis=0)
    return float(np.max(etas**2 @ shares / (etas @ shares) ** 2))
