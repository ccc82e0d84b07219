"""The mesh on which rough Heston's Riccati equation is solved, and its integration weights.

With a = H + 1/2, the solution is smooth in z = t^a, but at high frequencies it does all its rising
at once. So the panels in z double in width, from one that is short enough for the highest
frequency. On each, a function is the polynomial in z through its values at Radau's nodes.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import legendre

from roughvol.models.curves import PiecewiseConstant
from roughvol.support.quadrature import gauss_rule
from roughvol.support.validation import Array

# How often the first panel is halved towards 0, where dt is singular in z. The rest is negligible.
_HALVINGS = 24


@dataclass(frozen=True)
class Mesh:
    """`panels` panels of `order` nodes each, on the times from 0 to `horizon`."""

    power: float  # a
    horizon: float
    panels: int
    order: int

    @property
    def unit(self) -> float:
        """The first panel's width in z."""
        return float(self.horizon**self.power / 2 ** (self.panels - 1))

    @property
    def times(self) -> Array:
        return (self.unit * _nodes(self.panels, self.order)) ** (1 / self.power)

    def convolution(self) -> Array:
        """The matrix that takes f to K * f, at the nodes."""
        return self.unit * _convolution(self.power, self.panels, self.order)

    def refinement(self) -> Array:
        """Entry m takes values on the first m + 1 panels, joined into one, to their own nodes."""
        return _refinement(self.panels, self.order)

    def integral(self, curve: float | PiecewiseConstant) -> Array:
        """The weights of ∫ curve(horizon - t) f(t) dt up to the horizon."""
        if not isinstance(curve, PiecewiseConstant):
            return curve * self.horizon * _mean(self.power, self.panels, self.order)
        times, panel, weights = self._cells(self.horizon - np.array(curve.times))
        levels = curve(self.horizon - (times[:-1] + times[1:]) / 2)
        columns = [np.bincount(panel, levels * each) for each in weights.T]
        return np.array(columns, dtype=float).T.ravel()

    def integrals(self, ends: Array) -> Array:
        """The weights of ∫ f dt from 0 to each of `ends`, along a new last axis."""
        times, panel, weights = self._cells(ends.ravel())
        cells = np.zeros((len(times), self.panels, self.order))
        cells[np.arange(1, len(times)), panel] = weights
        return np.cumsum(cells.reshape(len(times), -1), axis=0)[np.searchsorted(times, ends)]

    def _cells(self, cuts: Array) -> tuple[Array, np.ndarray, Array]:
        """The edges of cells that cross no panel's end or cut; each one's panel and weights."""
        own = self.horizon * 0.5 ** (np.arange(self.panels + _HALVINGS) / self.power)
        times = np.unique(np.concatenate([[0.0], own, np.clip(cuts, 0, self.horizon)]))
        edges = times**self.power / self.unit
        nodes, shares = gauss_rule(self.order // 2 + 4)
        z = edges[:-1, None] + np.diff(edges)[:, None] * nodes
        masses = shares * z ** (1 / self.power - 1)
        masses *= (np.diff(times) / masses.sum(axis=1))[:, None]
        panel = np.clip(np.ceil(np.log2(z.mean(axis=1))), 0, self.panels - 1).astype(int)
        low, high = _ends(panel[:, None])
        basis = _basis(self.order, (z - low) / (high - low))
        return times, panel, (masses[:, None] @ basis)[:, 0]


def _ends(panel: np.ndarray) -> tuple[Array, Array]:
    """Where panels begin and end, in units of the first."""
    high = 2.0**panel
    return np.where(panel > 0, high / 2, 0.0), high


@cache
def _radau(order: int) -> tuple[Array, Array]:
    """The nodes in (0, 1], and their Lagrange polynomials' Legendre coefficients.

    The last node is 1, which makes the method damp what it cannot resolve.
    """
    roots = legendre.legroots([0.0] * (order - 1) + [-1.0, 1.0]).real
    roots[-1] = 1.0
    return (roots + 1) / 2, np.linalg.inv(legendre.legvander(roots, order - 1)).astype(float)


def _nodes(panels: int, order: int) -> Array:
    low, high = _ends(np.arange(panels)[:, None])
    return (low + (high - low) * _radau(order)[0]).ravel()


def _basis(order: int, x: Array) -> Array:
    """Each Lagrange polynomial at `x` in [0, 1], along a new last axis."""
    values = legendre.legvander(2 * x.ravel() - 1, order - 1) @ _radau(order)[1]
    return values.reshape(*x.shape, order)


@cache
def _tanh_sinh(order: int) -> tuple[Array, Array, Array, Array]:
    """A rule on [0, 1] for singular ends: its nodes x, 1 - x, and two sets of weighted bases.

    The first integrates over a whole panel, and the second up to each of its nodes.
    """
    step = 1 / 7  # With this step and reach, x^(-1/2) times a polynomial is right to 1e-12.
    s = step * np.arange(-26, 27)
    x, rest = (1 / (1 + np.exp(sign * np.pi * np.sinh(s))) for sign in (-1, 1))
    weights = (step * np.pi * np.cosh(s) * x * rest)[:, None]
    shares = _radau(order)[0][:, None]
    whole, partial = weights * _basis(order, x), weights * _basis(order, shares * x)
    return x, rest, whole, shares[..., None] * partial


@cache
def _log_ratios(panels: int, order: int) -> Array:
    """log(z / source), from each node z to the points of `_tanh_sinh` on [0, 1] and on [1, 2].

    It is shaped (2, panels, order, points). Entry 0 of each is for that panel's own nodes, whose
    sources end at the node. Near there the gap is given exactly, since the kernel is singular.
    """
    x, rest, _, _ = _tanh_sinh(order)
    shares, doublings = _radau(order)[0][:, None], 2.0 ** np.arange(panels - 1)[:, None, None]
    ratios = np.empty((2, panels, order, len(x)))
    for low in (0, 1):
        ratios[low, 0] = shares * rest / (low + shares * x)
        ratios[low, 1:] = ((low + 1) * (doublings * (1 + shares) - 1) + rest) / (low + x)
    return np.log1p(ratios)


@lru_cache(256)
def _convolution(power: float, panels: int, order: int) -> Array:
    """`Mesh.convolution` for a first panel of width 1. The later panels are all alike in shape."""
    _, _, whole, partial = _tanh_sinh(order)
    # K(t - s) ds = (t / s - 1)^(a - 1) dz / Γ(a + 1), where z = s^a.
    kernel = np.expm1(_log_ratios(panels, order) / power) ** (power - 1)
    blocks = kernel @ whole
    blocks[:, 0] = (kernel[:, 0, :, None] @ partial)[:, :, 0]
    from_first, from_second = blocks / math.gamma(power + 1)
    matrix = np.zeros((panels, order, panels, order))
    matrix[:, :, 0] = from_first
    for source in range(1, panels):
        matrix[source:, :, source] = 2.0 ** (source - 1) * from_second[: panels - source]
    return matrix.reshape(panels * order, -1)


@cache
def _refinement(panels: int, order: int) -> Array:
    return _basis(order, np.minimum(_nodes(panels, order) / 2.0 ** np.arange(panels)[:, None], 1))


@lru_cache(256)
def _mean(power: float, panels: int, order: int) -> Array:
    x, _, whole, _ = _tanh_sinh(order)
    first, second = np.array([x, 1 + x]) ** (1 / power - 1) @ whole / power
    growth = 2.0 ** (np.arange(1 - panels, 0)[:, None] / power)
    return np.append(2.0 ** ((1 - panels) / power) * first, growth * second)
