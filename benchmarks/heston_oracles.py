"""Rough Heston's prices by independent routes, for `rough_heston.py` and for the tests."""

import math

import numpy as np
from scipy.interpolate import make_interp_spline

from roughvol.engine.heston import fourier
from roughvol.engine.heston.riccati import Complex
from roughvol.engine.heston.transform import LEVELS, settle
from roughvol.models.rough_heston import RoughHeston
from roughvol.support import black
from roughvol.support.quadrature import gauss_rule
from roughvol.support.validation import Array

_MOST_PANELS = 2**17  # Of `adams_prices`, which follows every wave of the integrand.


def ivi_prices(model: RoughHeston, strikes: Array, maturity: float, steps: int) -> Array:
    """The iVi scheme's own out-of-the-money prices on a grid, free of noise, for a forward of 1.

    A step has E exp(a Z + b U) = exp(g · mean), where g = b + (a + slope g)² / 2. Backwards in
    time, that gives the characteristic function, for a curve that does not fall too fast.
    """
    grid = np.linspace(0, maturity, steps + 1)
    frequencies = settle(model, maturity, LEVELS[0])[0].grid
    k, response = np.diff(grid**model.power) / math.gamma(model.power + 1), np.zeros(steps)
    for i in range(steps):
        damped = k[i] - model.reversion * k[i:0:-1] @ response[:i]
        response[i] = damped / (1 + model.reversion * k[0])
    p, slope = 0.5 + 1j * frequencies.x, model.nu * response[0]
    b, g = ((1 - model.rho**2) * p**2 - p) / 2, np.zeros((steps, len(p)), dtype=complex)
    for i in range(steps):
        a = model.rho * p + model.nu * response[i:0:-1] @ g[:i]
        g[i] = (2 * b + a**2) / (1 - a * slope + np.sqrt(1 - 2 * a * slope - 2 * b * slope**2))
    psi = grid[1] * model.step_variances(grid)[::-1] @ g
    return np.minimum(strikes, 1) - fourier.weights(frequencies, psi, strikes)[0].real.sum(axis=1)


def adams_prices(model: RoughHeston, strikes: Array, maturity: float, steps: int = 200) -> Array:
    """Out-of-the-money prices for a forward of 1, by methods that the transform does not use.

    psi is extrapolated from `steps` and twice as many. Gauss's rule integrates its spline, less
    Black's transform.
    """
    trial = np.geomspace(1, 2**23, 24)
    end = trial[np.argmax(np.append(_adams(model, trial, maturity, 64).real[:-1], -99) < -22)]
    y = np.linspace(0, np.arcsinh(2 * end), 160)
    x = np.sinh(y) / 2
    coarse, fine = (_adams(model, x, maturity, n) for n in (steps, 2 * steps))
    psi = (4 * fine - coarse) / 3
    spline, variance = make_interp_spline(y, psi / (x**2 + 0.25), k=9), -8 * psi[0].real

    waves = end * np.abs(np.log(strikes)).max() + abs(psi[-1].imag)
    if waves / 8 > _MOST_PANELS:
        raise ValueError("the integrand has too many waves for the plain method")
    edges = np.union1d(x[::4], np.linspace(0, end, 2 + int(waves / 8)))
    nodes, weights = gauss_rule(12)
    x = (edges[:-1, None] + np.diff(edges)[:, None] * nodes).ravel()
    square, weights = x**2 + 0.25, np.outer(np.diff(edges), weights).ravel()
    gap = np.exp(-variance * square / 2) - np.exp(square * spline(np.arcsinh(2 * x)))
    sums = [(np.exp(-1j * x * np.log(k)) * gap).real @ (weights / square) for k in strikes]
    lognormal = black.black_price(1.0, strikes, 1.0, np.sqrt(variance), "otm")
    return lognormal + np.sqrt(strikes) / np.pi * sums


def _adams(model: RoughHeston, x: Array, maturity: float, steps: int) -> Complex:
    """psi by the implicit product-trapezoid rule, on steps that crowd towards t = 0."""
    a, p = model.power, 0.5 + 1j * x
    t = maturity * np.linspace(0, 1, steps + 1) ** (2.5 / a)
    c0, c1, c2 = (p * p - p) / 2, model.rho * model.nu * p - model.reversion, model.nu**2 / 2
    f, h = np.zeros((2, steps + 1, len(x)), dtype=complex)
    f[0] = c0
    for k in range(1, steps + 1):
        lag = t[k] - t[:k]
        share = np.diff(t[: k + 1]) / lag  # Each step's length, over the lag of its start.
        with np.errstate(divide="ignore"):
            mass, moment = (-np.expm1(b * np.log1p(-share)) / b for b in (a, a + 1))
        on_end = np.where(share < 1e-6, mass / 2, (mass - moment) / share)
        on_start, on_end = lag**a / math.gamma(a) * np.array([mass - on_end, on_end])
        known = (on_start + np.append(0, on_end[:-1])) @ f[:k]
        w = on_end[-1]
        g, b = known + w * c0, 1 - w * c1
        h[k] = 2 * g / (b + np.sqrt(b * b - 4 * w * c2 * g))
        f[k] = (h[k] - known) / w

    if model.theta is not None:
        forcing = model.v0 * f + model.reversion * model.theta * h
        return np.asarray(np.trapezoid(forcing, t, axis=0), dtype=complex)
    # Each step meets the curve's mean and first moment over it, from sixty-four parts of the step.
    middles = (np.arange(64) + 0.5) / 64
    parts = np.append((t[:-1, None] + np.diff(t)[:, None] * (middles - middles[0])).ravel(), t[-1])
    edges, at = np.unique(maturity - parts, return_inverse=True)  # Rounding joins the shortest.
    levels = model.step_variances(edges)[np.minimum(at[1:], len(edges) - 2)].reshape(steps, -1)
    on_start, on_end = (np.diff(t) * (levels * hat).mean(axis=1) for hat in (1 - middles, middles))
    forcing = f + model.reversion * h
    return on_start @ forcing[:-1] + on_end @ forcing[1:]
