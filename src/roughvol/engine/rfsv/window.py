"""The lognormal model's VIX: the law of the forward variance over a window at a later time.

Given W up to T, Y_u has the mean X_u = ∫_0^T K(u, s) dW_s, and each component of the variance has

    E[v_u | W up to T] = E[v_u] exp(eta X_u - eta² Var X_u / 2).

X is Gaussian and smooth after T, so a few normals and a quadrature in u give the curve's mean over
a window, with no grid in time. Source: Jacquier, Martini and Muguruza, arXiv:1701.04260.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

from roughvol.engine.random.sobol import DIMENSIONS
from roughvol.engine.rfsv.vix import squares
from roughvol.models import curves
from roughvol.models.base import require_finite
from roughvol.models.kernels import Kernel
from roughvol.models.reading import read
from roughvol.models.rfsv import Model
from roughvol.support.quadrature import crowded_rule, gauss_rule
from roughvol.support.validation import Array

# The edges of the quadrature's panels, as shares of the window. X is rough at T alone, so they
# shrink towards it.
PANELS = np.append(0, 3.0 ** np.arange(-8, 1))
ORDER = 5  # The Gauss nodes in each panel.
_NEGLIGIBLE = 1e-9  # A direction with less than this share of the largest variance is dropped.
# The normals of a coarse window. Two carry the curve of two exponentials, and four all but 0.1% of
# a rough kernel's.
COARSE_NORMALS = 4


@dataclass(frozen=True)
class Window:
    """The curve's mean over a window as Σ_a Σ_i weights[a, i] · a lognormal in etas[a] X_i.

    X = `loadings` · normals. The first normal is the direction in which that mean moves.
    """

    loadings: Array
    etas: Array
    weights: Array

    @classmethod
    def of(cls, model: Model, start: float, length: float) -> Window:
        kernel, edges = model.volterra_kernel, start + length * PANELS
        times = (edges[:-1, None] + np.diff(edges)[:, None] * gauss_rule(ORDER)[0]).ravel()
        covariance = kernel.covariance(model.hurst, times[:, None], times)
        covariance -= kernel.covariance(model.hurst, times[:, None], times, since=start)
        curve = read(model.v0, start, start + length).curve
        rule = np.concatenate([_weights(curve, *panel) for panel in pairwise(edges)]) / length
        with np.errstate(over="ignore"):
            weights = require_finite(model.mixture.means(times) * rule, model, start + length)

        # Directions are ranked by what they do to the mean, in which early nodes count for little.
        scale = np.sqrt(np.abs(rule) / np.abs(rule).sum())
        values, vectors = np.linalg.eigh(scale[:, None] * covariance * scale)
        kept = min(max(int(np.sum(values > _NEGLIGIBLE * values[-1])), 1), DIMENSIONS)
        loadings = (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1][:, :kept] / scale[:, None]
        pull = rule @ loadings
        turn = np.linalg.qr(np.column_stack([pull, np.eye(kept)[:, 1:]]))[0]
        loadings = loadings @ turn
        # Signs are fixed, so that a seed's numbers do not rest on LAPACK's choice of them.
        return cls(loadings * np.where(loadings[0] < 0, -1, 1), model.mixture.etas, weights)

    @classmethod
    def coarse(cls, model: Model, starts: Array, edges: Array) -> list[Window]:
        """For a fit's search: a window from each start, cut at `edges` into cells of two nodes."""
        lags, masses = _coarse_rule(tuple(edges))
        levels = [curves.on_grid(model.v0, start + edges)[:-1] for start in starts]
        means = model.mixture.means(starts[:, None] + lags).swapaxes(0, 1)
        weights = means * (np.repeat(levels, 2, axis=1) * masses)[:, None]
        terms, etas = (model.volterra_kernel, model.hurst, tuple(edges)), model.mixture.etas
        return [
            cls(_coarse_loadings(*terms, start), etas, own)
            for start, own in zip(starts.tolist(), weights, strict=True)
        ]

    def scaled(self, by_cell: Array) -> Window:
        """A `coarse` window, with the curve in each cell multiplied by its factor."""
        return replace(self, weights=self.weights * np.repeat(by_cell, 2))

    @property
    def normals(self) -> int:
        return self.loadings.shape[1]

    def squares(self, normals: Array) -> Array:
        return squares(self.loadings[:, : len(normals)], self.etas, self.weights, normals)

    def peak(self, side: int) -> float:
        """That of the side's widest component."""
        eta = np.max(side * self.etas, initial=0)
        return side * float(min(eta * np.median(self.loadings[:, 0]) / 2, 6))


def _weights(curve: float | curves.PiecewiseConstant, begin: float, end: float) -> Array:
    """∫ v0 times each of a panel's Lagrange polynomials, so that a jump in v0 costs no accuracy."""
    cuts = np.array([begin, end])
    if isinstance(curve, curves.PiecewiseConstant):
        cuts = np.unique(np.clip([begin, *curve.times, end], begin, end))
    nodes, weights = gauss_rule(ORDER)
    times = (cuts[:-1, None] + np.diff(cuts)[:, None] * nodes).ravel()
    masses = (np.diff(cuts)[:, None] * weights).ravel() * curves.evaluate(curve, times)
    moments = masses @ legendre.legvander(2 * (times - begin) / (end - begin) - 1, ORDER - 1)
    return np.linalg.solve(legendre.legvander(2 * nodes - 1, ORDER - 1).T, moments).astype(float)


@cache
def _coarse_rule(edges: tuple[float, ...]) -> tuple[Array, Array]:
    """Two Gauss nodes in each cell, as lags from the window's start, and their shares of it."""
    widths = np.diff(edges)
    lags = np.array(edges[:-1])[:, None] + widths[:, None] * gauss_rule(2)[0]
    return lags.ravel(), np.repeat(widths / edges[-1] / 2, 2)


@lru_cache(256)
def _coarse_loadings(kernel: Kernel, hurst: float, edges: tuple[float, ...], start: float) -> Array:
    """Of X at each node, on its few principal normals."""
    (lags, masses), (nodes, weights) = _coarse_rule(edges), crowded_rule(32)
    past, scale = start * nodes, np.sqrt(masses)[:, None]
    on_w = kernel.value(hurst, lags[:, None] + past, start - past) * np.sqrt(start * weights)
    left, sizes, _ = np.linalg.svd(scale * on_w, full_matrices=False)
    loadings = (left * sizes / scale)[:, :COARSE_NORMALS]
    return loadings * np.where(loadings[0] < 0, -1, 1)  # LAPACK's own signs would jump.
