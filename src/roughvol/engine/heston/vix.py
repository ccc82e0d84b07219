"""Rough Heston's VIX, from the Laplace transform of its square X, which is affine in the noise.

Let R(t) be the integral of the kernel as reversion damps it, and k(t) its mean slope over the
window that starts at t. Then

    X = E[X] + nu ∫_0^T k(T - s) sqrt(V_s) dW_s.

So log E exp(w X) is w E[X] plus the integral of `transform.py`, with
f(h) = nu² (h + w k)² / 2 - reversion h. On a line Re w > 0 on which that is finite,

    E (sqrt(X) - K)⁺ = 1 / sqrt(4π) ∫_0^∞ Re E[exp(w X)] erfc(K sqrt(w)) / w^(3/2) d Im w.

The index and the strikes are decimals here, not points.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx

from roughvol.engine.heston import fourier, riccati
from roughvol.engine.heston.collocation import Mesh
from roughvol.engine.heston.riccati import Complex
from roughvol.engine.heston.transform import against_curve, has_a_fall
from roughvol.models.reading import read
from roughvol.models.rough_heston import RoughHeston
from roughvol.support.validation import Array

_ORDER, _CHECK = 8, 6  # The orders of the mesh, and of the mesh that checks it.
_DOUBLINGS = (12, 18, 26, 36)  # The doublings of the integral's range, until its tail is small.
# The longest first panel, as a share of the VIX's window. k is smooth in t and not in t^a, which
# does not show on a panel this short.
_FIRST_PANEL = 1e-4
_LARGEST_EXPONENT = 600.0  # The cap on a strike's exponent, past which a call is below e^-300.
_ROUNDING = 1e-11  # The error of `fourier`'s polynomials, as a share of the sum's absolute terms.


def calls(
    model: RoughHeston, maturity: float, window: float, strikes: Array
) -> tuple[Array, Array, bool]:
    """Undiscounted calls, bounds on their errors, and whether X has no law. A strike may be 0."""
    model = model.changed(v0=read(model.v0, 0.0, maturity + window).curve)
    law = _Square.of(model, maturity, window)
    if not model.has_random_variance:
        return np.maximum(math.sqrt(law.mean) - strikes, 0), np.zeros(len(strikes)), False
    for doublings in _DOUBLINGS:
        psi = law.exponent(fourier.frequencies(doublings, 1).x, _ORDER)
        ends = psi.real[fourier.ORDER - 1 :: fourier.ORDER]
        # Under a law, the transform is largest on the real axis.
        turns_up = bool(ends.min() > fourier.NEGLIGIBLE and ends.max() > psi[0].real + 1e-3)
        if turns_up or ends.min() < fourier.NEGLIGIBLE:
            break
    grid = fourier.worth_summing(psi)
    psi, w = psi[: len(grid.x)], law.scale * (0.5 + 1j * grid.x)

    # Lewis's integral has the same wave if its strike is exp(scale K²), and the rest is smooth.
    exponents = np.minimum(law.scale * strikes**2, _LARGEST_EXPONENT)
    terms, _ = fourier.weights(grid, psi, np.exp(exponents))
    terms *= np.exp(-exponents)[:, None] * erfcx(strikes[:, None] * np.sqrt(w))
    terms *= law.scale * math.sqrt(math.pi) / 2 * (grid.x**2 + 0.25) / w**1.5
    change = terms @ np.expm1(law.exponent(grid.x, _CHECK) - psi)
    tail = np.exp(psi[-1].real - exponents / 2) / np.sqrt(np.pi * abs(w[-1]))
    error = np.abs(change) + tail + _ROUNDING * np.abs(terms).sum(axis=1)
    most = math.sqrt(law.mean)  # By Jensen's inequality.
    value = np.clip(terms.real.sum(axis=1), np.finfo(float).tiny, most)
    return value, np.minimum(error, most), turns_up and has_a_fall(model)


@dataclass(frozen=True)
class _Square:
    """X, and the line w = scale · (1/2 + i x)."""

    model: RoughHeston
    maturity: float
    window: float
    mean: float
    scale: float

    @classmethod
    def of(cls, model: RoughHeston, maturity: float, window: float) -> "_Square":
        mean = float(model.step_variances(np.array([0, maturity, maturity + window]))[1])
        near, far = model.kernel_integral(np.array([window, maturity]))
        # h is bounded while 2 nu² R(T) k(0) Re w <= 1. The line keeps to half of that.
        scale = 1 / max(mean, 2 * model.nu**2 * far * near / window)
        return cls(model, maturity, window, mean, scale)

    def exponent(self, x: Array, order: int) -> Complex:
        model, power = self.model, self.model.power
        first = float(model.kernel_integral(np.array([self.window]))[0]) / self.window
        rate = model.nu**2 * first * self.scale * x[-1] + model.reversion
        rate = max(rate, (_FIRST_PANEL * self.window) ** -power)
        halvings = max(math.ceil(math.log2(rate * self.maturity**power)), 0)
        mesh = Mesh(power, self.maturity, 1 + halvings, order)
        k = (
            model.kernel_integral(mesh.times + self.window) - model.kernel_integral(mesh.times)
        ) / self.window
        equation = riccati.Equation(model.nu, model.reversion, model.nu * self.scale * k, 0.0, 0.0)
        solution = riccati.solve(mesh, x, np.full(len(x), float(halvings)), equation)
        return self.scale * (0.5 + 1j * x) * self.mean + against_curve(model, mesh, solution)
