"""The VIX's futures and smiles as a target of the fit, by a quadrature that needs no paths.

It takes the law of the VIX on fewer nodes than `vix` does, and at fixed points. The report then
prices the fitted model with `vix` itself.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, Protocol

import numpy as np
from scipy.special import ndtri

from roughvol.calibration.quotes.chain import Chain
from roughvol.calibration.quotes.floor import PriceFloor
from roughvol.calibration.quotes.vix import weeks_between
from roughvol.calibration.targets.base import overlaps, softened
from roughvol.engine.contract import VixLaw
from roughvol.models import curves
from roughvol.models.base import BaseModel
from roughvol.products.vix import POINTS, WINDOW
from roughvol.support.validation import Array

# The edges of the window's cells. They narrow towards its start, where the curve moves most.
_EDGES = WINDOW * np.linspace(0, 1, 9) ** 2
_NODES, _FIRST_NORMAL = 1024, (-6.0, 7.0)  # The quadrature's points, and its first normal's range.
_BUMP = 0.01  # The relative rise of v0 in one cell, for a slope.
# The tolerance on a quoted future, in VIX points. The futures together weigh as much as the index's
# quotes, and so do the options.
_FUTURE_TOLERANCE = 0.25
# The tolerance on a future between the expiries. The market's own lie this near the line through
# their neighbours.
_LINE_TOLERANCE = 0.5
_NEAR_A_KNOT = 5 / 365  # A window that ends this close to an expiry needs no knot of its own.


class CoarseLaw(VixLaw, Protocol):
    """A law on at most four normals, whose window is cut into cells."""

    def scaled(self, by_cell: Array) -> VixLaw:
        """With v0 in each cell multiplied by its factor."""


class VixTarget:
    """Its values are the futures, then the volatilities at the market's shares of each future.

    `laws_of` takes a model, the starts of the windows and the edges of their cells. No option's
    tolerance is below `min_tolerance`. With `between`, the future of each week between the
    expiries follows. It is drawn to the line through the market's futures.
    """

    def __init__(
        self,
        vix: Chain,
        index_quotes: int,
        laws_of: Callable[[Any, Array, Array], Sequence[CoarseLaw]],
        min_tolerance: float,
        between: bool,
    ) -> None:
        self._laws_of = laws_of
        self._expiries, futures = vix.expiries, np.array(vix.forwards.forwards)
        self._maturities = np.array(vix.forwards.maturities)
        self._sizes = [len(expiry.strikes) for expiry in vix.expiries]
        strikes = np.concatenate([expiry.strikes for expiry in vix.expiries])
        quoted = vix.table.iloc[vix.rows][["bid_vol", "mid_vol", "ask_vol"]]
        bid, vols, ask = quoted.to_numpy(float).T
        tolerances = np.hypot((ask - bid) / 2, min_tolerance)
        self._floor = PriceFloor(strikes, np.repeat(self._maturities, self._sizes), vols)
        weeks = np.array(weeks_between(vix.forwards.maturities) if between else [])
        hats = np.eye(len(futures))
        self._line = np.array([np.interp(weeks, self._maturities, hat) for hat in hats]).T
        self._starts = np.append(self._maturities, weeks)
        self._market = np.concatenate([futures, vols, self._line @ futures])
        of_futures = np.full(len(futures), _FUTURE_TOLERANCE)
        of_weeks = np.full(len(weeks), _LINE_TOLERANCE)
        self._tolerances = np.concatenate([of_futures, tolerances, of_weeks])
        counts = [len(futures), len(vols), len(weeks)]
        self._weights = np.sqrt(index_quotes / np.repeat(counts, counts))

    def knots_beside(self, maturities: Array) -> Array:
        """Ends for more pieces of the curve, so that each future has one to move it."""
        ends = self._maturities + WINDOW
        return ends[np.abs(ends[:, None] - maturities).min(axis=1) > _NEAR_A_KNOT]

    def values(self, model: BaseModel) -> Array:
        quoted = self._priced(self._laws_of(model, self._maturities, _EDGES))
        return np.append(quoted, self._between(model, quoted[: len(self._sizes)]))

    def curve_slopes(self, model: BaseModel, values: Array) -> Array:
        """From a bump of each cell, in all windows at once, and each piece's share of that cell."""
        laws, in_cells = self._laws_of(model, self._maturities, _EDGES), []
        values, weekly = np.split(values, [len(values) - len(self._line)])
        for factors in 1 + _BUMP * np.eye(len(_EDGES) - 1):
            in_cells.append((self._priced([law.scaled(factors) for law in laws]) - values) / _BUMP)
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

    def _between(self, model: BaseModel, futures: Array) -> Array:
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

    def _priced(self, laws: Sequence[VixLaw]) -> Array:
        (normals, chances), futures, prices = _points(), [], []
        for expiry, law in zip(self._expiries, laws, strict=True):
            index = POINTS * np.sqrt(law.squares(normals[: law.normals])).ravel()
            futures.append(index @ chances)
            prices.append(_out_of_the_money(index / futures[-1], chances, expiry.strikes))
        return np.append(futures, self._floor.vols(np.concatenate(prices)))


def _out_of_the_money(index: Array, chances: Array, strikes: Array) -> Array:
    """For an `index` of mean 1 and rising `strikes`: puts by running sums, calls by parity."""
    bins = np.searchsorted(strikes, index)
    below, below_sum = (
        np.cumsum(np.bincount(bins, each, len(strikes) + 1))[:-1]
        for each in (chances, chances * index)
    )
    return strikes * below - below_sum - np.maximum(strikes - 1, 0)


@cache
def _points() -> tuple[Array, Array]:
    """Normals, and the chances of each and then of its mirror image, as `squares` returns them.

    The first is on an even grid, which reaches far into both tails. The others are Kronecker's
    sequences, the multiples of irrational numbers.
    """
    first = np.linspace(*_FIRST_NORMAL, _NODES)
    irrational = np.array([(np.sqrt(5) - 1) / 2, np.sqrt(2), np.sqrt(3)])
    others = ndtri(np.outer(irrational, np.arange(1, _NODES + 1)) % 1)
    chances = np.tile(np.exp(-(first**2) / 2), 2)
    return np.vstack([first, others]), chances / chances.sum()
