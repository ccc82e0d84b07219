"""Caps on each step's volatility, which bound the tails of `auto`'s controls."""

import numpy as np
from scipy.special import log_ndtr, ndtr

from roughvol.engine.rfsv.variance import MAX_LOG_S, Volatility, variance_of_places
from roughvol.support.quadrature import gauss_rule
from roughvol.support.validation import Array

CAP = 3.5  # The cap on log sqrt(v) in the controls, above its median, so that they stay bounded.
_FAR = 9.0  # The bound on a cap's place, in standard deviations of Y. No path gets further.


def capped(volatility: Volatility, deviation: Array) -> tuple[Array, float]:
    """The caps, and the exact mean of Σ min(s, cap)². `deviation` is that of Y on each step."""
    if volatility.mixed:
        return _capped_mixture(volatility, deviation)
    levels = volatility.levels
    log_caps = np.minimum(levels + CAP, MAX_LOG_S)
    log_stdev = np.maximum(volatility.slope * deviation, 1e-100)
    reach = (log_caps - levels) / log_stdev
    above = np.exp(2 * log_caps) * ndtr(-reach)
    return np.exp(log_caps), float(np.sum(_below(levels, log_stdev, reach) + above))


def _capped_mixture(volatility: Volatility, deviation: Array) -> tuple[Array, float]:
    """s rises with Y, so its cap is its value where a first component reaches the limit."""
    mixture = volatility.mixture
    driven = mixture.shares > 0
    levels = mixture.levels[driven]
    log_stdevs = np.maximum(np.outer(mixture.slopes[driven], deviation), 1e-100)
    limit = np.minimum(levels.max(axis=0) + CAP, MAX_LOG_S)
    reach = np.clip(np.min((limit - levels) / log_stdevs, axis=0), -_FAR, _FAR)
    caps = volatility.at(slice(None), reach * deviation)[0]
    total = mixture.shares[driven] @ _below(levels, log_stdevs, reach) + caps**2 * ndtr(-reach)
    if mixture.bend:
        nodes, weights = gauss_rule(64)
        x = (reach + _FAR) * nodes[:, None] - _FAR
        exponents = 2 * (levels[:, None] + log_stdevs[:, None] * x) - x**2 / 2
        # Each component times the normal density, kept above 0 so that their shares are defined.
        components = list(np.exp(np.maximum(exponents, -600)))
        mean = weights @ variance_of_places(components, mixture.places[driven])
        total += mixture.bend * (reach + _FAR) / np.sqrt(2 * np.pi) * mean
    return caps, max(float(total.sum()), 1e-300)


def _below(levels: Array, log_stdev: Array, reach: Array) -> Array:
    """E[exp(levels + log_stdev N)²; N < reach] for a standard normal N."""
    return np.exp(2 * levels + 2 * log_stdev**2 + log_ndtr(reach - 2 * log_stdev))
