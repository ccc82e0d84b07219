"""The VIX's futures and smiles as a target of the fit, by a quadrature that needs no paths.

It follows `products/forward_variance.py`, on fewer nodes and fixed points. The report then prices
the fitted model with `vix` itself.
"""

from functools import cache, lru_cache

import numpy as np
from scipy.special import ndtri

from roughvol.calibration.quotes.chain import Chain
from roughvol.calibration.quotes.vix import weeks_between
from roughvol.calibration.targets.base import overlaps, softened
from roughvol.engine.rfsv.vix import squares
from roughvol.models import curves
from roughvol.models.kernels import Kernel
from roughvol.models.rfsv import Model
from roughvol.products.vix import WINDOW
from roughvol.support import black
from roughvol.support.quadrature import crowded_rule, gauss_rule
from roughvol.support.validation import Array

# The window's cells narrow towards its start, where the curve moves most. Each has two nodes.
_EDGES = WINDOW * np.linspace(0, 1, 9) ** 2
_LAGS = (_EDGES[:-1, None] + np.diff(_EDGES)[:, None] * gauss_rule(2)[0]).ravel()
_MASSES = np.repeat(np.diff(_EDGES) / WINDOW / 2, 2)
# Two normals carry the curve of two exponentials, and four all but 0.1% of a rough kernel's.
_NORMALS, _POINTS, _FIRST_NORMAL = 4, 1024, (-6.0, 7.0)
_FLOOR = 0.01  # As in `smiles.py`.
_BUMP = 0.01  # Of a cell's log v0.
# In VIX points. The futures together weigh as much as the index's quotes, and so do the options.
_FUTURE_TOLERANCE = 0.25
_LINE_TOLERANCE = 0.5  # The market's own futures lie this near the line through their neighbours.
_NEAR_A_KNOT = 5 / 365  # A window that ends this close to an expiry needs no knot of its own.


class VixTarget:
    """Its values are the futures, then the volatilities at the market's shares of each future.

    With `between`, the future of each week between the expiries follows. It is drawn to the line
    through the market's futures.
    """

    def __init__(self, vix: Chain, index_quotes: int, between: bool = False) -> None:
        self._expiries, futures = vix.expiries, np.array(vix.forwards.forwards)
        self._maturities = np.array(vix.forwards.maturities)
        self._sizes = [len(expiry.strikes) for expiry in vix.expiries]
        strikes, vols, tolerances = (
            np.concatenate([getattr(expiry, name) for expiry in vix.expiries])
            for name in ("strikes", "vols", "tolerances")
        )
        self._terms = strikes, np.repeat(self._maturities, self._sizes)
        self._floor = _FLOOR * black.black_price(1.0, *self._terms, vols, "otm")
        weeks = np.array(weeks_between(vix.forwards.maturities) if between else [])
        hats = np.eye(len(futures))
        self._line = np.array([np.interp(weeks, self._maturities, hat) for hat in hats]).T
        self._starts = np.append(self._maturities, weeks)
        self._market = np.concatenate([futures, vols, self._line @ futures])
        self._tolerances = np.concatenate(
            [
                np.full(len(futures), _FUTURE_TOLERANCE),
                tolerances,
                np.full(len(weeks), _LINE_TOLERANCE),
            ]
        )
        counts = [len(futures), len(vols), len(weeks)]
        self._weights = np.sqrt(index_quotes / np.repeat(counts, counts))

    def knots_beside(self, maturities: Array) -> Array:
        """Ends for more pieces of the curve, so that each future has one to move it."""
        ends = self._maturities + WINDOW
        return ends[np.abs(ends[:, None] - maturities).min(axis=1) > _NEAR_A_KNOT]

    def values(self, model: Model) -> Array:
        quoted = self._priced(model, self._weights_in_windows(model))
        return np.append(quoted, self._between(model, quoted[: len(self._sizes)]))

    def curve_slopes(self, model: Model, values: Array) -> Array:
        """From a bump of each cell, in all windows at once, and each piece's share of that cell."""
        weights, in_cells = self._weights_in_windows(model), []
        values, weekly = np.split(values, [len(values) - len(self._line)])
        for bump in np.repeat(np.eye(len(_EDGES) - 1), 2, axis=1):
            in_cells.append((self._priced(model, weights * (1 + _BUMP * bump)) - values) / _BUMP)
        assert isinstance(model.v0, curves.PiecewiseConstant)
        knots, levels = np.array(model.v0.times), np.array(model.v0.values)
        masses = np.array([levels * overlaps(start + _EDGES, knots) for start in self._maturities])
        shares = masses / masses.sum(axis=2, keepdims=True)
        expiry = np.arange(len(self._sizes))
        owner = np.append(expiry, np.repeat(expiry, self._sizes))
        slopes = np.einsum("cv,vcp->vp", in_cells, shares[owner])

        windows = np.array(
            [levels * overlaps(np.array([t, t + WINDOW]), knots)[0] for t in self._starts]
        )
        of_roots = windows / windows.sum(axis=1, keepdims=True) / 2
        of_ratios = slopes[expiry] / values[expiry, None] - of_roots[expiry]
        of_weekly = weekly[:, None] * (of_roots[len(expiry) :] + self._line @ of_ratios)
        return np.vstack([slopes, of_weekly])

    def residuals(self, values: Array) -> tuple[Array, Array]:
        residuals, slopes = softened((values - self._market) / self._tolerances)
        return self._weights * residuals, self._weights * slopes / self._tolerances

    def _between(self, model: Model, futures: Array) -> Array:
        """Each week's future, with no quadrature of its own.

        A future is a little below the root of the mean variance in its window. That ratio changes
        slowly with the maturity, so it is interpolated between the quoted futures.
        """
        if not len(self._line):
            return np.empty(0)
        edges = np.unique(np.concatenate([[0], self._starts, self._starts + WINDOW]))
        totals = np.append(0, np.cumsum(model.step_variances(edges) * np.diff(edges)))
        before, after = np.interp([self._starts, self._starts + WINDOW], edges, totals)
        quoted, weekly = np.split(np.sqrt(after - before), [len(futures)])
        return weekly * np.exp(self._line @ np.log(futures / quoted))

    def _weights_in_windows(self, model: Model) -> Array:
        """Each part's mean at each node, times the node's mass: (expiries, parts, nodes)."""
        times = self._maturities[:, None] + _LAGS
        curve = [curves.on_grid(model.v0, start + _EDGES)[:-1] for start in self._maturities]
        means = model.mixture.means(times).swapaxes(0, 1)
        return means * (np.repeat(curve, 2, axis=1) * _MASSES)[:, None]

    def _priced(self, model: Model, weights: Array) -> Array:
        etas, (normals, chances) = model.mixture.etas, _points()
        futures, prices = [], []
        for expiry, own in zip(self._expiries, weights, strict=True):
            loadings = _loadings(model.volterra_kernel, model.hurst, expiry.maturity)
            index = 100 * np.sqrt(squares(loadings, etas, own, normals)).ravel()
            futures.append(index @ chances)
            prices.append(_out_of_the_money(index / futures[-1], chances, expiry.strikes))
        held = np.minimum(np.hypot(np.concatenate(prices), self._floor), self._ceiling)
        return np.append(futures, black.implied_vol(held, 1.0, *self._terms, "otm").vol)

    @property
    def _ceiling(self) -> Array:
        return np.minimum(self._terms[0], 1) * (1 - 1e-9)


def _out_of_the_money(index: Array, chances: Array, strikes: Array) -> Array:
    """For an `index` of mean 1 and rising `strikes`: puts by running sums, calls by parity."""
    bins = np.searchsorted(strikes, index)
    below, below_sum = (
        np.cumsum(np.bincount(bins, each, len(strikes) + 1))[:-1]
        for each in (chances, chances * index)
    )
    return strikes * below - below_sum - np.maximum(strikes - 1, 0)


@lru_cache(256)
def _loadings(kernel: Kernel, hurst: float, maturity: float) -> Array:
    """Of Y's mean at each node, given W up to `maturity`, on its few principal normals."""
    nodes, weights = crowded_rule(32)
    past, scale = maturity * nodes, np.sqrt(_MASSES)[:, None]
    on_w = kernel.value(hurst, _LAGS[:, None] + past, maturity - past) * np.sqrt(maturity * weights)
    left, sizes, _ = np.linalg.svd(scale * on_w, full_matrices=False)
    loadings = (left * sizes / scale)[:, :_NORMALS]
    return loadings * np.where(loadings[0] < 0, -1, 1)  # LAPACK's own signs would jump.


@cache
def _points() -> tuple[Array, Array]:
    """Normals, and the chances of each and then of its mirror image, as `squares` returns them.

    The first is on an even grid, which reaches far into both tails. The others are Kronecker's
    sequences, the multiples of irrational numbers.
    """
    first = np.linspace(*_FIRST_NORMAL, _POINTS)
    irrational = np.array([(np.sqrt(5) - 1) / 2, np.sqrt(2), np.sqrt(3)])
    others = ndtri(np.outer(irrational, np.arange(1, _POINTS + 1)) % 1)
    chances = np.tile(np.exp(-(first**2) / 2), 2)
    return np.vstack([first, others]), chances / chances.sum()
