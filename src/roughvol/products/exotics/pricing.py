"""`price_path`: a path-dependent payoff's price, with its errors."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from roughvol.engine.random.streams import Rng, Streams
from roughvol.estimators.auto.estimator import MIN_EFFECTIVE_PAIRS
from roughvol.estimators.grids.continuous import Exposure, Limit, limit
from roughvol.models import curves
from roughvol.models.base import ModelOrFit, with_market
from roughvol.models.clock import When
from roughvol.models.forwards import ForwardCurve
from roughvol.products.european import DEFAULT_PATHS
from roughvol.products.exotics.payoffs import Payoff
from roughvol.products.exotics.sample import Means, sample
from roughvol.products.exotics.simulation import Simulation
from roughvol.products.exotics.trade import Trade
from roughvol.schemes.base import Scheme
from roughvol.schemes.method import Method
from roughvol.support.parallel import thread_count
from roughvol.support.status import status
from roughvol.support.validation import Array, count

# The relative change in the volatility and in rho, and the paths, that measure an `Exposure`. It
# only scales an allowance, so a wide difference on few paths will do.
_BUMP, _BUMP_PATHS = 0.1, 8192


@dataclass(frozen=True)
class PathPrice:
    """The result of `price_path`. The fields mean what those of `Prices` do.

    Examples
    --------
    >>> import roughvol as rv
    >>> model = rv.Model(v0=0.04, eta=1.9, rho=-0.9, hurst=0.07)
    >>> result = rv.price_path(model, rv.Asian(1.0), 1.0, paths=4096, rng=1)
    >>> round(result.price, 2), result.status
    (0.04, 'ok')
    """

    price: float
    stderr: float
    grid_error: float
    status: str
    paths: int
    steps: int


def price_path(
    model: ModelOrFit,
    payoff: Payoff | Callable[[Array], Any],
    maturity: When,
    dates: int | ArrayLike = 12,
    *,
    steps: int | None = None,
    scheme: str | Scheme | None = None,
    paths: int = DEFAULT_PATHS,
    rng: Rng = None,
    threads: int | None = None,
    history: ArrayLike | None = None,
    forwards: ForwardCurve | None = None,
) -> PathPrice:
    """The discounted mean of a payoff that depends on the spot at some fixing dates.

    The controls are the gains of hedges along each path, whose means are 0 on any grid.

    Parameters
    ----------
    model : a `Model`, a `RoughHeston` or a fit
    payoff : an `Asian`, a `Barrier`, a `Lookback` or a function
        A function takes the spots at the fixings, shaped (paths, dates), and returns one payoff a
        path. Or it returns an array of that same shape, with the amount paid on each date, which
        is discounted from there. It is called on batches of paths, from several threads.
    maturity : when a single payoff is paid, in years
    dates : a number of equally spaced fixings, the last at `maturity`; or their rising times
        A model with a `date` takes calendar dates for these and for `maturity`.
        None is at time 0. They are hit exactly, whether or not they lie on the grid.
    steps, scheme : as in `price`, up to the last fixing. With neither, time is continuous.
    paths, rng, threads, forwards : as in `price`
    history : the spots at the fixings already made, oldest first, and today's if it counts
        The payoff sees them before those of `dates`.

    Returns
    -------
    PathPrice
        The discounted `price`, with its `stderr`, `grid_error` and `status`.

    Examples
    --------
    >>> from roughvol import Asian, Model
    >>> model = Model(v0=0.235**2, eta=1.9, rho=-0.9, hurst=0.07, spot=100)
    >>> result = price_path(model, Asian(100), maturity=1.0, paths=8192, rng=1)
    >>> round(result.price), result.status
    (5, 'ok')
    """
    model, forwards = with_market(model, forwards)
    trade = Trade.of(model, payoff, maturity, dates, history, Method(steps, scheme), forwards)
    paths, threads, streams = count("paths", paths, 2), thread_count(threads), Streams.from_rng(rng)
    simulations = [Simulation.of(trade, grid) for grid in trade.grids.each]
    means = sample(simulations, streams, paths, threads)
    found = limit(trade.grids, list(means.sample.T), exposure_of(trade, streams, paths, threads))
    return in_currency(trade, found, means, paths)


def in_currency(trade: Trade, found: Limit, means: Means, paths: int) -> PathPrice:
    """Turn the limit of the `means` into a discounted price, with its status."""
    payoff, grids, dynamics = trade.payoff, trade.grids, trade.grids.dynamics()
    value, grid_error = float(found.value), float(found.grid_error)
    stderr = math.hypot(float(found.stderr), 1e-14 * value)
    caveats = dynamics.caveats | {
        "local-martingale": not payoff.bounded and dynamics.loses_mass,
        "heavy-tail": not payoff.bounded and means.has_heavy_tail,
        "past-barrier": not len(trade.history) and payoff.is_hit(np.array([grids.model.spot])),
        "unchecked-grid": grids.unchecked,
        "unresolved": means.effective_paths <= MIN_EFFECTIVE_PAIRS
        or abs(value) <= 2 * stderr + grid_error,
    }
    if payoff.is_over(trade.history):  # Then 0 is exact.
        caveats = {}
    errors = trade.discount * stderr, trade.discount * grid_error
    return PathPrice(trade.discount * value, *errors, status(caveats), paths, grids.steps)


def exposure_of(trade: Trade, streams: Streams, paths: int, threads: int) -> Exposure:
    """The payoff's slopes in the volatility and in rho, on the coarse grid, if they are needed."""
    grids, grid = trade.grids, trade.grids.each[-1]
    if not (grids.convergence.excess and grids.model.rho or grids.curve_error):
        return Exposure(np.zeros(()), np.zeros(()))
    own = Simulation.of(trade, grid, hedged=False)
    curve = curves.transformed(grid.model.v0, lambda v: v * math.exp(2 * _BUMP))
    louder = replace(own, dynamics=grid.with_fields(v0=curve).dynamics())
    weaker = replace(own, dynamics=replace(own.dynamics, rho=own.dynamics.rho * (1 - _BUMP)))
    means = sample([own, louder, weaker], streams.child("slow"), min(paths, _BUMP_PATHS), threads)
    base, when_louder, when_weaker = means.sample[0]
    return Exposure.of_slopes((when_louder - base) / _BUMP, (when_weaker - base) / _BUMP)
