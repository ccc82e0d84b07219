"""The one grid on which paths follow the model in continuous time.

A price extrapolates from two grids, and a path cannot. So the last date gets more steps than a
price takes, and each earlier date at least those of a price's coarse grid. benchmarks/paths.py
measures the bias that is left.
"""

import math
from typing import NamedTuple

import numpy as np

from roughvol.engine.engines import engine_for
from roughvol.estimators.grids.choice import Grids
from roughvol.models.base import BaseModel
from roughvol.models.grid import steps_for, time_grid
from roughvol.schemes.method import Method
from roughvol.support.messages import setting
from roughvol.support.validation import Array

# The most steps, unless there are more dates. Tuning the scheme then takes about a second.
MOST_STEPS = 8192
_FINER = 2  # The last date's steps, over those of a price's finer grid.
_STEPS_A_YEAR = 365  # The fewest steps a year. The VIX's window then has 30.
# A volatility's bias 1.5 standard deviations out, over rho² · volatility · `Convergence.excess`.
_SLOW_IN_THE_WING = 0.1
# The estimated bias of a volatility below which no steps are added, and that above which we warn.
# Measured errors are mostly under half of the estimate.
_AIM, _MOST_BIAS = 0.0012, 0.0015
# The bias is taken to fall as steps to the power -`_RATE`. Each try has `_LEAST_GROWTH` times more.
_RATE, _LEAST_GROWTH = 0.7, 1.1
# The share of the maturity from which default times are judged. The first lie single steps apart.
_DEFAULT_TIMES_FROM = 1 / 16
_ON_THE_GRID = 1e-6  # A date's distance from the grid, in least gaps, that is only rounding.
# The bias of a named grid, as a share of the volatility, from which we warn: 0.6 points at 20%.
_COARSE = 0.03


class PathGrid(NamedTuple):
    """`warning` says why options on these paths may miss their prices, if they may."""

    times: Array
    warning: str | None


def path_grid(model: BaseModel, dates: Array, are_named: bool) -> PathGrid:
    """`are_named` says that the caller chose the `dates`, and so may care for each of them."""
    maturity = float(dates[-1])
    first = 0 if are_named else int(_DEFAULT_TIMES_FROM * len(dates))
    # Dates that are less than twice apart need about the same.
    judged = np.searchsorted(
        dates, dates[first] * 2.0 ** np.arange(math.log2(maturity / dates[first]))
    )
    prices = [Grids.choose(model, t, Method()) for t in np.unique([*dates[judged], maturity])]
    last = prices[-1]
    if not last.extrapolated:  # Every grid is exact.
        return PathGrid(time_grid(maturity, _through_the_dates(len(dates), dates)), None)

    steps = max(_FINER * _slowness(last) * last.steps, steps_for(maturity, _STEPS_A_YEAR))
    for each in prices:
        most, own = MOST_STEPS * each.maturity / maturity, _fewest_steps(each)
        while own < most and (bias := _bias(each, own)) > _AIM:
            own = math.ceil(min(own * max((bias / _AIM) ** (1 / _RATE), _LEAST_GROWTH), most))
        steps = max(steps, steps_for(maturity, own / each.maturity))
    steps = _through_the_dates(max(min(steps, MOST_STEPS), len(dates)), dates)
    return PathGrid(time_grid(maturity, steps), _warning(prices, steps / maturity))


def coarse_grid_warning(model: BaseModel, grid: Array) -> str | None:
    """For a `grid` that the caller named."""
    steps = len(grid) - 1
    if engine_for(model).named_grid_bias(float(grid[-1]), steps) < _COARSE:
        return None
    return (
        f"{steps:,} step{'s are' if steps > 1 else ' is'} too few for this model: options on these "
        f"paths may miss its volatilities by {_COARSE:.0%} of their size or more, and prices in "
        f"the wings by far more. For the model's own paths at those times, give {setting('dates')} "
        f"and name neither {setting('steps')} nor {setting('scheme')}"
    )


def _slowness(price: Grids) -> int:
    """2 for a model whose bias falls more slowly than 1 / steps, and else 1."""
    return round(price.convergence.safety)


def _fewest_steps(price: Grids) -> int:
    return _slowness(price) * price.steps // price.coarser


def _bias(price: Grids, steps: int) -> float:
    """An estimate of the largest bias in a volatility, on one grid of so many steps."""
    found = price.with_steps(steps).convergence
    slow = _SLOW_IN_THE_WING * price.model.rho**2 * found.excess
    return price.volatility * (slow + found.first_order / steps)


def _warning(prices: list[Grids], steps_a_year: float) -> str | None:
    said = "options on these paths may miss the model's prices by over 0.1 volatility points"
    if any(each.unchecked for each in prices):
        return f"{said}: the model or its curve is outside the range in which we checked the steps"

    def is_resolved(price: Grids) -> bool:
        steps = round(steps_a_year * price.maturity)
        return steps >= _fewest_steps(price) and _bias(price, steps) <= _MOST_BIAS

    missed = [i for i, each in enumerate(prices) if not is_resolved(each)]
    if not missed:
        return None
    if missed[-1] == len(prices) - 1:
        return f"{said}: at such a small H and large eta, the bias fades very slowly with the steps"
    return (
        f"{said} before the time {prices[missed[-1] + 1].maturity:.3g}: the first dates have too "
        "few steps before them. Paths with an earlier last date take shorter steps"
    )


def _through_the_dates(steps: int, dates: Array) -> int:
    """At least so many steps. Dates that are multiples of their least gap all lie on the grid."""
    periods = round(dates[-1] / np.diff(dates, prepend=0).min())
    places = dates / dates[-1] * periods
    if periods <= max(MOST_STEPS, steps) and np.all(np.abs(places - places.round()) < _ON_THE_GRID):
        return periods * math.ceil(steps / periods)
    return max(steps, min(periods, MOST_STEPS))
