"""The model's volatilities at the quotes, on common random numbers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline

from roughvol import black, curves, parallel
from roughvol.estimators.auto import auto
from roughvol.grid import time_grid
from roughvol.model import Model
from roughvol.pricing import pose
from roughvol.schemes.base import Scheme
from roughvol.validation import Array

# Far below the market's price, the model's is mostly noise and may be 0. It is held softly above
# this share of the market's, so that the volatility stays a smooth function of the parameters.
_FLOOR = 0.01
_BUMP = 0.01


@dataclass(frozen=True)
class Expiry:
    """The quotes of one maturity, by rising strike, with strikes in units of the forward."""

    maturity: float
    strikes: Array
    vols: Array


class Smiles:
    """A deterministic function from a model to one volatility for each quote.

    With `nodes`, only that many strikes of an expiry are priced, and a spline gives the others.
    """

    def __init__(
        self,
        expiries: Sequence[Expiry],
        seeds: Sequence[int],
        *,
        steps: int | None,
        paths: int,
        scheme: str | Scheme,
        threads: int,
        progress: Callable[[], object],
        nodes: int | None = None,
    ) -> None:
        self._seeds, self._paths, self._scheme = seeds, paths, scheme
        self._threads, self._progress = threads, progress
        self._grids = [time_grid(expiry.maturity, steps) for expiry in expiries]
        self._strikes, self._splines = zip(*(_thin(e, nodes) for e in expiries), strict=True)
        sizes = [len(strikes) for strikes in self._strikes]
        self._edges = np.cumsum(sizes)[:-1]
        self._terms = np.concatenate(self._strikes), np.repeat([g[-1] for g in self._grids], sizes)
        market = [
            np.interp(k, e.strikes, e.vols) for k, e in zip(self._strikes, expiries, strict=True)
        ]
        self._floor = _FLOOR * black.black_price(1.0, *self._terms, np.concatenate(market), "otm")

    def vols(self, model: Model) -> Array:
        return np.concatenate(self._sweep(model))

    def curve_jacobian(self, model: Model, vols: Array) -> Array:
        """The derivatives of `vols` in the logarithm of each piece of the curve, from two sweeps.

        Let u(t) be the share of an expiry's variance that accrues by t. A volatility responds to
        log v0(t) with a density that is close to a + b (2u - 1) in u. Bumps of 1 and of 2u - 1
        move it by a and by b / 3, and the density's integral over each piece is that column.
        """
        level, tilt = (
            (np.concatenate(self._sweep(model, bump)) - vols) / _BUMP
            for bump in (np.ones_like, lambda u: 2 * u - 1)
        )
        knots = np.array([0.0] + [grid[-1] for grid in self._grids])
        total = np.append(0, np.cumsum(curves.on_grid(model.v0, knots)[:-1] * np.diff(knots)))
        u = np.minimum(total / total[1:, None], 1)
        sizes = [len(part) for part in self._spread(np.zeros(len(self._floor)))]
        flat, sloped = (np.repeat(np.diff(area), sizes, axis=0) for area in (u, 3 * (u**2 - u)))
        return level[:, None] * flat + tilt[:, None] * sloped

    def _sweep(self, model: Model, bump: Callable[[Array], Array] | None = None) -> list[Array]:
        def time_values(i: int) -> Array:
            grid, strikes, seed = self._grids[i], self._strikes[i], self._seeds[i]
            problem = pose(model, strikes, grid, "otm", self._scheme, self._paths, True, seed, 1)
            if bump is not None:
                variance = curves.on_grid(model.v0, grid)[:-1]
                u = (np.cumsum(variance) - variance / 2) / variance.sum()
                levels = problem.volatility.levels + _BUMP * bump(u) / 2
                problem = replace(problem, volatility=problem.volatility._replace(levels=levels))
            return auto(problem).time_value

        longest_first = range(len(self._grids))[::-1]
        values = np.concatenate(parallel.run(time_values, longest_first, self._threads)[::-1])
        ceiling = np.minimum(self._terms[0], 1) * (1 - 1e-9)
        values = np.minimum(np.hypot(values, self._floor), ceiling)
        self._progress()
        return self._spread(black.implied_vol(values, 1.0, *self._terms, "otm").vol)

    def _spread(self, at_nodes: Array) -> list[Array]:
        parts = zip(self._splines, np.split(at_nodes, self._edges), strict=True)
        return [vols if spline is None else spline @ vols for spline, vols in parts]


def _thin(expiry: Expiry, nodes: int | None) -> tuple[Array, Array | None]:
    """The strikes to price, and the matrix that takes their volatilities to the quotes'."""
    if nodes is None or len(np.unique(expiry.strikes)) <= nodes:
        return expiry.strikes, None
    # In this coordinate the nodes crowd near the money, where the smile bends.
    scale = expiry.vols.min() * np.sqrt(expiry.maturity)
    x = np.arcsinh(np.log(expiry.strikes) / scale)
    knots = np.linspace(x[0], x[-1], nodes)
    return np.exp(scale * np.sinh(knots)), CubicSpline(knots, np.eye(nodes))(x)
