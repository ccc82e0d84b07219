"""`path_greeks`: delta, gamma and vega of a path payoff.

A payoff may jump, as a barrier's does, so small differences would be all noise. These take steps
of one and two sizes to both sides, on the same paths. The two are extrapolated to a step of 0, and
the size of that correction joins `grid_error`. A density can have a peak far narrower than its
standard deviation, so the step in the spot is halved for as long as finer steps disagree with it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from roughvol.engine.random.streams import Rng, Streams
from roughvol.estimators.grids.continuous import limit
from roughvol.models import curves
from roughvol.models.base import ModelOrFit, with_market
from roughvol.models.clock import When
from roughvol.models.forwards import ForwardCurve
from roughvol.products.european import DEFAULT_PATHS
from roughvol.products.exotics.payoffs import Payoff
from roughvol.products.exotics.pricing import exposure_of, in_currency
from roughvol.products.exotics.sample import sample
from roughvol.products.exotics.simulation import Simulation
from roughvol.products.exotics.trade import Trade
from roughvol.schemes.base import Scheme
from roughvol.schemes.method import Method
from roughvol.support.parallel import thread_count
from roughvol.support.stencil import CURVATURE, MOVES, SLOPE, Stencil
from roughvol.support.validation import Array, count

if TYPE_CHECKING:
    import pandas as pd

# The steps in the spot and in the volatility, as shares of the distance over which a price bends.
# At these, the correction is about as large as the noise on the default paths.
_SPOT_STEP, _VOLATILITY_STEP = 0.2, 0.05
_HALVINGS = 3  # The most halvings of the spot's step. Each nearly triples the noise in gamma.
# The gap to a finer step's Greek, in standard errors, that halves the step. Chance all but never
# passes the first. Once a narrow peak has shown itself, less evidence will do.
_FIRST_DISAGREEMENT, _LATER_DISAGREEMENT = 4.0, 1.5
# The cap on that distance in log spot, which keeps the lowest spot well above 0.
_MOST_SPOT_REACH = 0.5


def path_greeks(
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
) -> pd.DataFrame:
    """One row: the fields of `price_path`, with `price_stderr` for `stderr`, and three Greeks.

    `delta`, `gamma` and `vega` are as in `greeks`, and each has a `NAME_stderr` and a
    `NAME_grid_error`. The `history` does not move with the spot. The arguments are `price_path`'s.

    Returns
    -------
    DataFrame
        One row. Its display leaves out the errors, so that the Greeks can be seen.

    Examples
    --------
    >>> from roughvol import Asian, Model
    >>> model = Model(v0=0.235**2, eta=1.9, rho=-0.9, hurst=0.07, spot=100)
    >>> path_greeks(model, Asian(100), 1.0, paths=4096, rng=1)["delta"].round(1).tolist()
    [0.6]
    """
    from roughvol.products.greek_table import GreekTable  # It loads pandas, which is slow.

    model, forwards = with_market(model, forwards)
    if forwards is not None:
        forwards.warn_of_delta()
    trade = Trade.of(model, payoff, maturity, dates, history, Method(steps, scheme), forwards)
    paths, threads, streams = count("paths", paths, 2), thread_count(threads), Streams.from_rng(rng)
    grids, reach = trade.grids, _spot_reach(trade)
    spot_step, volatility_step = _SPOT_STEP * reach, _VOLATILITY_STEP * grids.volatility

    # Each grid has a column for each spot, and then the four other volatilities.
    spot_moves = np.append(MOVES, np.outer(0.5 ** np.arange(1, _HALVINGS + 1), [1, -1]))
    simulations = []
    for grid in grids.each:
        simulations.append(Simulation.of(trade, grid, factors=1 + spot_step * spot_moves))
        for move in MOVES[1:]:
            curve = curves.with_volatility_shifted(grid.model.v0, move * volatility_step)
            simulations.append(Simulation.of(trade, grid.with_fields(v0=curve), hedged=False))
    means = sample(simulations, streams, paths, threads)
    samples = np.split(means.sample, len(grids.each), axis=1)

    exposure = exposure_of(trade, streams, paths, threads)
    price = limit(grids, [each[:, 0] for each in samples], exposure)
    row = asdict(in_currency(trade, price, means, paths))

    def in_spot(stencil: Stencil) -> Array:
        """The stencil's weights on all columns, for each halving of the step."""
        found = np.zeros((_HALVINGS + 1, 2, samples[0].shape[1]))
        for halvings, rows in enumerate(found):
            columns = [list(spot_moves).index(move) for move in MOVES / 2**halvings]
            rows[:, columns] = stencil.weights(model.spot * spot_step / 2**halvings)
        return found

    in_volatility = np.zeros((2, samples[0].shape[1]))
    in_volatility[:, [0, -4, -3, -2, -1]] = SLOPE.weights(volatility_step)
    for name, candidates, own_reach in (
        ("delta", in_spot(SLOPE), model.spot * reach),
        ("gamma", in_spot(CURVATURE), (model.spot * reach) ** 2),
        ("vega", in_volatility[None], grids.volatility),
    ):
        weights, from_steps = _widest_that_holds(samples[0], candidates)
        slopes = [each @ weights for each in samples]
        found = limit(grids, slopes, exposure.over(np.asarray(own_reach)))
        row[name] = trade.discount * found.value
        row[f"{name}_stderr"] = trade.discount * found.stderr
        row[f"{name}_grid_error"] = trade.discount * (found.grid_error + from_steps)
    return GreekTable.of([row])


def _widest_that_holds(sample: Array, candidates: Array) -> tuple[Array, float]:
    """The extrapolated weights of the widest step that no finer one contradicts, and their bias.

    That is Lepski's rule. Each candidate is as from `Stencil.weights`.
    """
    weights, corrections = candidates.swapaxes(0, 1)
    for i, own in enumerate(weights):
        gaps = sample @ (weights[i + 1 :] - own).T
        noise = np.linalg.norm(gaps[1:], axis=0)
        bias = abs(sample[0] @ corrections[i])
        # At first, a gap within the correction is covered already, however small the noise is.
        allowed = (
            _LATER_DISAGREEMENT * noise if i else np.maximum(_FIRST_DISAGREEMENT * noise, bias)
        )
        if np.all(np.abs(gaps[0]) <= allowed):
            break
    return own, float(bias)


def _spot_reach(trade: Trade) -> float:
    """The change in log spot over which the price bends.

    That is a standard deviation up to the middle fixing. Near a level that the first fixing may
    cross it is less, down to the standard deviation up to that fixing.
    """
    model = trade.grids.model

    def stdev(time: float) -> float:
        grid = np.linspace(0, time, 65)
        return float(np.sqrt(curves.on_grid(model.v0, grid)[:-1].mean() * time))

    # Three standard deviations off, a level is out of reach.
    to_level = trade.payoff.room(float(trade.forwards[0]), trade.history) / 3
    middle = trade.times[(len(trade.times) - 1) // 2]
    return min(max(stdev(trade.times[0]), to_level), stdev(middle), _MOST_SPOT_REACH)
