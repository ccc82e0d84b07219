"""Rough Heston's European prices from its characteristic function, with a bound on their error.

With h = K * f(h), f(h) = (p² - p) / 2 + (rho nu p - reversion) h + nu² h² / 2 and the forward
variance xi, the logarithm of E[(S_T / F)^p] is

    psi = ∫_0^T xi(T - t) (f + reversion h) dt.

With theta, that is ∫_0^T (v0 f + reversion theta h) dt.
Prices are undiscounted and in units of the forward.
"""

import cmath
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roughvol.engine.black import implied_stdevs
from roughvol.engine.contract import Exact
from roughvol.engine.heston import fourier, riccati
from roughvol.engine.heston.collocation import Mesh
from roughvol.engine.heston.riccati import Complex
from roughvol.models.curves import PiecewiseConstant
from roughvol.models.reading import read
from roughvol.models.rough_heston import RoughHeston
from roughvol.support.validation import Array


class Level(NamedTuple):
    """The mesh's order, that of the run that checks it, and the panels to a doubling of x."""

    order: int
    check: int
    parts: int


ACCURACY = 1e-5  # In implied volatility.
LEVELS = (Level(6, 4, 1), Level(9, 6, 1), Level(13, 10, 3))
# The logarithm of the tail at which the integral ends, near the rounding of its sum.
_LOG_TAIL = math.log(1e-14)
# The most doublings of the integral's range. They leave under 1e-10 of 1 / x², even if nothing
# decays.
_MOST_DOUBLINGS = 32
_ROUNDING = 2e-14  # The rounding error of a price at the money, in forwards.
# A density's error, as a share of its absolute terms. Its integral has a longer tail than a
# price's.
_DENSITY_ERROR = 1e-7


@dataclass(frozen=True)
class Rule:
    """Where psi is computed, and how finely. Models that lie close together can share one."""

    grid: fourier.Frequencies
    halvings: Array  # Of the mesh, for each frequency.

    @classmethod
    def of(cls, model: RoughHeston, horizon: float, doublings: int, parts: int) -> "Rule":
        grid = fourier.frequencies(doublings, parts)
        # h has done much of its rising when t^a times this rate reaches 1.
        rate = model.nu * (grid.x + 0.5) + model.reversion
        return cls(grid, np.ceil(np.log2(np.maximum(rate * horizon**model.power, 1))))

    def solve(self, model: RoughHeston, horizon: float, order: int) -> tuple[Mesh, Array]:
        mesh = Mesh(model.power, horizon, 1 + int(self.halvings[-1]), order)
        tilts = np.full(mesh.panels * order, model.rho)
        equation = riccati.Equation(model.nu, model.reversion, tilts, 1 - model.rho**2, -1.0)
        return mesh, riccati.solve(mesh, self.grid.x, self.halvings, equation)

    def exponent(self, model: RoughHeston, maturity: float, order: int) -> Complex:
        """psi at the grid's frequencies."""
        return against_curve(model, *self.solve(model, maturity, order))


def against_curve(model: RoughHeston, mesh: Mesh, solution: Array) -> Complex:
    """The integral above, of a `solution` from `riccati.solve`."""
    f, h = solution
    on_f = mesh.integral(read(model.v0, 0.0, mesh.horizon).curve)
    psi = riccati.integrate(on_f, f)
    if model.reversion:
        on_h = on_f if model.theta is None else mesh.integral(model.theta)
        psi += riccati.integrate(model.reversion * on_h, h)
    return psi


def doublings_for(model: RoughHeston, maturity: float, variance: float) -> int:
    """About where the integral may end, for a total `variance`.

    One implicit step of the Riccati equation has the right limits at low and high frequencies.
    """
    pull = maturity**-model.power + model.reversion
    for doublings in range(_MOST_DOUBLINGS):
        p = complex(0.5, 2**doublings)
        linear, constant = pull - model.rho * model.nu * p, p * p - p
        h = constant / (linear + cmath.sqrt(linear * linear - model.nu**2 * constant))
        if variance * pull * h.real < _LOG_TAIL + math.log(p.imag):
            return doublings
    return _MOST_DOUBLINGS


class Inversion(NamedTuple):
    """Out-of-the-money prices with bounds on their errors, and what they were summed from.

    `terms` are as in `fourier.weights`, and `check` holds those of the lower order. If `broken`,
    psi turned positive, which that of no law can, and the integral stops short of there.
    """

    rule: Rule
    terms: Complex
    check: Complex
    time_value: Array
    error: Array
    broken: bool


def settle(model: RoughHeston, maturity: float, level: Level) -> tuple[Rule, Complex, bool]:
    """A rule that reaches far enough, psi on it, and whether psi is `broken`."""
    variance = model.total_variance(maturity)
    doublings = doublings_for(model, maturity, variance)
    while True:
        rule = Rule.of(model, maturity, doublings, level.parts)
        psi = rule.exponent(model, maturity, level.order)
        if psi.real.max() > 0:
            sound = psi.real[: np.argmax(psi.real > 0) + 1]
            doublings = max(int(np.log2(rule.grid.x[sound.argmin()])), 0)
            rule = Rule.of(model, maturity, doublings, level.parts)
            return rule, rule.exponent(model, maturity, level.order), True
        # The estimate aims 100 times lower, so that it seldom has to be raised.
        if psi[-1].real < _LOG_TAIL + math.log(100 * 2**doublings) or doublings == _MOST_DOUBLINGS:
            return rule, psi, False
        doublings += 1


def invert(model: RoughHeston, strikes: Array, maturity: float, level: Level) -> Inversion:
    """Price at one level. The bound is mostly the distance of the lower order's prices."""
    rule, psi, broken = settle(model, maturity, level)
    terms, error = fourier.weights(rule.grid, psi, strikes)
    check = terms * np.exp(rule.exponent(model, maturity, level.check) - psi)
    total = terms.sum(axis=1)
    # With its imaginary part, the distance does not pass through 0 from strike to strike.
    error += np.abs(total - check.sum(axis=1)) + _ROUNDING * np.sqrt(strikes)
    return Inversion(rule, terms, check, np.minimum(strikes, 1) - total.real, error, broken)


def prices(model: RoughHeston, strikes: Array, maturity: float) -> Exact:
    """Prices at the first level that meets `ACCURACY`, or at the last with a status."""
    curve_error = 0.0
    if callable(model.v0):
        curve, curve_error = read(model.v0, 0.0, maturity)
        model = model.changed(v0=curve)
    most, falls = np.minimum(strikes, 1), has_a_fall(model)
    # A jump in the curve cuts a panel in time, where the polynomial is less accurate than its mean.
    for level in LEVELS[1:] if callable(model.v0) else LEVELS:
        inversion = invert(model, strikes, maturity, level)
        value, error = inversion.time_value, inversion.error
        value = np.where((value > 0) & (error < most), value, 0)
        stdev = implied_stdevs(value, strikes)
        with np.errstate(divide="ignore", invalid="ignore"):
            d1 = stdev / 2 - np.log(strikes) / stdev
            vega = math.sqrt(maturity / (2 * math.pi)) * np.exp(-(d1**2) / 2)
        if curve_error:  # That share of the variance moves the volatility by half of it.
            error = error + np.nan_to_num(curve_error / 2 * stdev / math.sqrt(maturity) * vega)
        imprecise = ~(error <= ACCURACY * vega)
        if not imprecise.any() or (falls and inversion.broken):
            break
        # Far in a wing the error is soon all rounding, which no level lowers.
        if not np.any(imprecise & (error > 4 * _ROUNDING * np.sqrt(strikes))):
            break
    caveats = {"imprecise": imprecise}
    if falls:
        caveats = {"impossible-curve": _is_no_distribution(inversion), **caveats}
    return Exact(value, np.minimum(error, most), caveats, stdev)


def has_a_fall(model: RoughHeston) -> bool:
    """Whether a curve that has been `read` ever falls. If not, it is a model's forward variance."""
    return isinstance(model.v0, PiecewiseConstant) and bool(np.any(np.diff(model.v0.values) < 0))


def _is_no_distribution(inversion: Inversion) -> NDArray[np.bool_]:
    """Where the price or the density is negative. The density's terms lack 1 / (x² + 1/4)."""
    terms, factor = inversion.terms, inversion.rule.grid.x**2 + 0.25
    noise = np.abs((terms - inversion.check) @ factor) + _DENSITY_ERROR * (np.abs(terms) @ factor)
    negative = ((terms @ factor).real < -noise) | (inversion.time_value < -inversion.error)
    return np.asarray(negative | inversion.broken)
