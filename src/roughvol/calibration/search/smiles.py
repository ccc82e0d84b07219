"""The model's volatilities at the quotes, on common random numbers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from roughvol.calibration.quotes.chain import Expiry
from roughvol.calibration.quotes.floor import PriceFloor
from roughvol.estimators.auto.estimator import auto
from roughvol.estimators.auto.pairs import RandomCache
from roughvol.estimators.grids.choice import Grids
from roughvol.estimators.grids.smile_limit import smile_limit
from roughvol.models import curves
from roughvol.models.base import BaseModel
from roughvol.products.european import problem_on_grids
from roughvol.support import parallel
from roughvol.support.validation import Array

_BUMP = 0.01  # The rise of log v0 in a difference: small enough for a slope, far above rounding.
ACCURATE_STRIKES = 24  # A spline through this many gives a smile to well within its noise.

Bump = Callable[[Array], Array]  # From the share of an expiry's variance accrued, to log v0's rise.


class SmileNodes(ABC):
    """A deterministic function from a model to one volatility for each quote.

    A sample of it has the volatilities in row 0, then their deviations, one row a scrambling.
    With `nodes`, only that many strikes of an expiry are priced, and a spline gives the others.
    """

    shares_paths = False  # Whether the deviations of different expiries depend on each other.

    def __init__(self, expiries: Sequence[Expiry], nodes: int | None) -> None:
        self.maturities = np.array([expiry.maturity for expiry in expiries])
        self.expiry = np.repeat(range(len(expiries)), [len(e.strikes) for e in expiries])
        self.strikes, self._splines = zip(*(thin(e, nodes) for e in expiries), strict=True)
        sizes = [len(strikes) for strikes in self.strikes]
        self._edges = np.cumsum(sizes)[:-1]
        self._terms = np.concatenate(self.strikes), np.repeat(self.maturities, sizes)

    @abstractmethod
    def at_nodes(self, model: Any, bump: Bump | None) -> Array:
        """A sample at `strikes`."""

    def sample(self, model: Any, bump: Bump | None = None) -> Array:
        return self._at_quotes(self.at_nodes(model, bump).T).T

    def curve_slopes(self, model: Any, sample: Array) -> tuple[Array, Array]:
        """Two bumps' effects on `sample`, and their weights in each expiry's slopes in log v0.

        Let u(t) be the share of an expiry's variance that accrues by t. A volatility responds to
        log v0(t) with a density that is close to a + b (2u - 1) in u. Bumps of 1 and of 2u - 1
        move it by a and by b / 3, and the density's integral over each piece is that slope.
        """
        bumped = [self.sample(model, _level), self.sample(model, _tilt)]
        return (np.array(bumped) - sample) / _BUMP, self.bump_weights(model)

    def bump_weights(self, model: Any) -> Array:
        """The second result of `curve_slopes`, which needs no pricing."""
        knots = np.append(0, model.v0.times)
        total = np.append(0, np.cumsum(model.v0.values * np.diff(knots)))
        u = np.minimum(total / np.interp(self.maturities, knots, total)[:, None], 1)
        of_level, of_tilt = u, 3 * (u**2 - u)  # The integrals of 1 and of 3 (2u - 1).
        return np.diff([of_level, of_tilt])

    def split(self, at_nodes: Array) -> list[Array]:
        """A sample at `strikes`, expiry by expiry."""
        return np.split(at_nodes, self._edges, axis=1)

    def _at_quotes(self, at_nodes: Array) -> Array:
        """From a row for each node to a row for each quote."""
        parts = zip(self._splines, np.split(at_nodes, self._edges), strict=True)
        return np.concatenate([part if spline is None else spline @ part for spline, part in parts])


class Smiles(SmileNodes):
    """Each expiry is priced by itself."""

    def __init__(
        self,
        expiries: Sequence[Expiry],
        *,
        threads: int,
        progress: Callable[[], object],
        nodes: int | None = None,
    ) -> None:
        super().__init__(expiries, nodes)
        self._threads, self._progress = threads, progress
        market = [
            np.interp(k, e.strikes, e.vols) for k, e in zip(self.strikes, expiries, strict=True)
        ]
        self._floor = PriceFloor(*self._terms, np.concatenate(market))

    @abstractmethod
    def time_values(self, model: Any, i: int, bump: Bump | None) -> Array:
        """The prices out of the money at `strikes[i]`, and below them any rows of deviations."""

    def at_nodes(self, model: Any, bump: Bump | None) -> Array:
        time_values = partial(self.time_values, model, bump=bump)
        longest_first = range(len(self.maturities))[::-1]
        sample = np.hstack(parallel.run(time_values, longest_first, self._threads)[::-1])
        self._progress()
        vols = self._floor.vols(sample[0])
        return np.vstack([vols, sample[1:] * self._floor.slopes(sample[0], vols)])


class SimulatedSmiles(Smiles):
    """Any model's smiles, by `auto`. `seeds` has one for each expiry.

    `grids_for` gives a model's grids up to a maturity. With a `cache`, a named grid keeps its Sobol
    points from one model to the next.
    """

    def __init__(
        self,
        expiries: Sequence[Expiry],
        seeds: Sequence[int],
        *,
        grids_for: Callable[[BaseModel, float], Grids],
        paths: int,
        cache: RandomCache | None = None,
        **options: Any,
    ) -> None:
        super().__init__(expiries, **options)
        self._seeds, self._grids_for, self._paths, self._cache = seeds, grids_for, paths, cache

    def time_values(self, model: BaseModel, i: int, bump: Bump | None) -> Array:
        maturity, strikes, seed = float(self.maturities[i]), self.strikes[i], self._seeds[i]
        grids = self._grids_for(model, maturity)
        signs = np.where(strikes >= 1, 1.0, -1.0)
        problem = problem_on_grids(grids, strikes, signs, self._paths, "auto", True, seed, 1)
        if bump is not None:
            variance = curves.on_grid(model.v0, grids.times)[:-1]
            accrued = (np.cumsum(variance) - variance / 2) / variance.sum()
            dynamics = problem.dynamics.raised(bump(accrued) / 2)
            if dynamics is None:
                curve = curves.PiecewiseConstant(grids.times[1:], variance * np.exp(bump(accrued)))
                dynamics = grids.with_fields(v0=curve).dynamics()
            problem = replace(problem, dynamics=dynamics)
        if grids.continuous:
            return smile_limit(auto, grids, problem).sample
        return auto(problem, cache=self._cache).sample


def _level(accrued: Array) -> Array:
    return np.full_like(accrued, _BUMP)


def _tilt(accrued: Array) -> Array:
    return _BUMP * (2 * accrued - 1)


def thin(expiry: Expiry, nodes: int | None) -> tuple[Array, Array | None]:
    """The strikes to price, and the matrix that takes their volatilities to the quotes'."""
    if nodes is None or len(np.unique(expiry.strikes)) <= nodes:
        return expiry.strikes, None
    # In this coordinate the nodes crowd near the money, where the smile bends.
    scale = expiry.vols.min() * np.sqrt(expiry.maturity)
    x = np.arcsinh(np.log(expiry.strikes) / scale)
    knots = np.linspace(x[0], x[-1], nodes)
    return np.exp(scale * np.sinh(knots)), _even_spline(nodes)((x - x[0]) / (x[-1] - x[0]))


@cache
def _even_spline(nodes: int) -> CubicSpline:
    """The weight of each of so many even nodes on [0, 1]."""
    return CubicSpline(np.linspace(0, 1, nodes), np.eye(nodes))
