"""`greeks`: the slopes of European prices, with standard errors."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from roughvol.engine.black import implied_stdevs
from roughvol.engine.contract import Engine
from roughvol.engine.engines import engine_for
from roughvol.engine.random.streams import Rng
from roughvol.estimators.auto.pairs import RandomCache
from roughvol.estimators.base import Estimate, Problem, norms
from roughvol.estimators.greeks.exact_slopes import exact_slopes
from roughvol.estimators.greeks.slopes import CLEAR_OF_ZERO, SLOPES, Run, reaches
from roughvol.estimators.greeks.spot_move import SpotMove
from roughvol.estimators.greeks.tomorrow import DAY, Tomorrow
from roughvol.estimators.grids.choice import Grids
from roughvol.estimators.grids.continuous import Exposure, Limit, limit
from roughvol.estimators.grids.smile_limit import combine, tuned_problems
from roughvol.models.base import BaseModel, ModelOrFit, at_maturity, with_market
from roughvol.models.clock import When
from roughvol.models.forwards import ForwardCurve
from roughvol.models.response import NoResponse
from roughvol.products.european import Smile
from roughvol.schemes.base import Scheme
from roughvol.schemes.method import Method
from roughvol.support.validation import Array, count

if TYPE_CHECKING:
    import pandas as pd

GREEKS = ("delta", "gamma", "vega", "d_eta", "d_rho", "d_hurst", "theta", "d_rate", "theta_day")
MIN_VARIANCE_DELTA = "min_variance_delta"  # It follows those, for each model that has it.
_MOST_CACHED_PATHS = 2**18  # The most paths whose Sobol points the runs share. They take 50 MB.
_INSTANT = 1e-6  # The time over which a curve's last rates are read, as a share of the maturity.


class Greek(NamedTuple):
    """A sample, as `grids/continuous.py` defines it, and two errors that are not in its rows."""

    sample: Array
    rounding: Array
    grid_error: Array

    def columns(self, name: str) -> dict[str, Array]:
        value, stderr = self.sample[0], np.hypot(norms(self.sample[1:]), self.rounding)
        return {name: value, f"{name}_stderr": stderr, f"{name}_grid_error": self.grid_error}


def greeks(
    model: ModelOrFit,
    strikes: ArrayLike,
    maturity: When,
    kind: ArrayLike = "call",
    *,
    steps: int | None = None,
    paths: int | None = None,
    scheme: str | Scheme | None = None,
    rng: Rng = None,
    threads: int | None = None,
    forwards: ForwardCurve | None = None,
) -> pd.DataFrame:
    """European prices and their slopes, one row for each strike.

    The columns are those of `price`, with `price_stderr` for `stderr`, and then ten Greeks:

    - `delta` and `gamma`, in the spot, with v0 held fixed;
    - `vega`, for a parallel shift of the forward volatility sqrt(v0) by 1, or 100 points. Implied
      volatilities move by another amount, so it is not Black's vega;
    - `d_eta`, `d_rho` and `d_hurst`. At the end of a parameter's range they are one-sided.
      `RoughHeston` has `d_nu` for `d_eta`;
    - `theta`, which is minus the slope in the maturity, for a year, with the curves held;
    - `d_rate`, for a parallel shift of the rate by 1, with the spot and the dividend held;
    - `theta_day`, which is tomorrow's price less today's, with the spot held and the curves rolled
      on by 1/365 of a year. With a curve as v0 it can be far from `theta` / 365;
    - `min_variance_delta`, the holding of the spot alone that leaves the least variance over a
      trading day, as the volatility moves with the spot. A model that cannot give it, such as one
      with the kernel `MolchanGolosov`, lacks the column, and the table's display says why.

    Each has a `NAME_stderr` and a `NAME_grid_error`, which mean what they do for the price.

    Parameters
    ----------
    model, strikes, maturity, kind : as in `price`
    steps, scheme : as in `price`. With neither, time is continuous.
    paths, rng, threads, forwards : as in `price`, whose estimator here is `auto`

    Returns
    -------
    DataFrame
        A row for each strike. Its display leaves out the errors, so that the Greeks can be seen.

    Examples
    --------
    >>> from roughvol import Model
    >>> model = Model(v0=0.235**2, eta=1.9, rho=-0.9, hurst=0.07, spot=100)
    >>> greeks(model, 100, maturity=0.25, paths=8192, rng=1)["delta"].round(1).tolist()
    [0.6]
    """
    paths = None if paths is None else count("paths", paths, 2)
    bare, forwards = with_market(model, forwards)
    smile = Smile.of(bare, strikes, maturity, kind, Method(steps, scheme), forwards)
    if forwards is not None:
        forwards.warn_of_delta()
    model, maturity, grids, signs = smile.model, smile.maturity, smile.grids, smile.signs
    rate, growth = _last_rates(bare, forwards, maturity)
    day = min(DAY, maturity)
    today = at_maturity(bare, forwards, day)
    # With the spot held, the forward loses the first day's growth, and the discount its interest.
    day_growth = today.forward(day) / model.spot
    tomorrow = Tomorrow(smile.moneyness * day_growth, 1 / (day_growth * today.discount(day)))

    cache: RandomCache | None = {} if (paths or 0) <= _MOST_CACHED_PATHS else None
    if estimate := smile.exact(rng, threads):
        problem, found = None, exact_slopes(grids, smile.moneyness, estimate.grid_error)
        rounding = np.zeros_like(found.value)
        decay = tomorrow.exact(grids, estimate.time_value, estimate.grid_error)
    else:
        problem = smile.problem(paths, rng, threads)
        estimate, found, decay = _simulated(grids, problem, tomorrow, cache)
        # A difference is off by its step times a curvature, which counts where there is no noise.
        # Ten times the slope bounds that curvature, or the price over its reach if the slope is 0.
        sizes = np.abs(found.value) + 0.1 * estimate.time_value / reaches(grids)[:, None]
        rounding = 10 * engine_for(model).difference_step * sizes
        # Delta and gamma are no differences, so a model's wider step does not touch them.
        rounding[:2] = 10 * Engine.difference_step * sizes[:2]
    slope = {
        name: Greek(found.sample[:, i], rounding[i], found.grid_error[i])
        for i, name in enumerate(SLOPES)
    }

    # So far all is for the out-of-the-money option. Parity adds a forward to the other.
    zeros = np.zeros(len(signs))
    price = Greek(estimate.sample, zeros, zeros + estimate.grid_error)
    intrinsic = np.maximum(signs * (1 - smile.moneyness), 0)
    price.sample[0] += intrinsic
    decay.sample[0] += tomorrow.unit * np.maximum(signs * (1 - tomorrow.strikes), 0) - intrinsic
    parity = (signs - np.where(smile.moneyness >= 1, 1, -1)) / 2
    slope["delta"].sample[0] += parity
    delta, unit = slope["delta"], smile.unit
    wanted = {
        "delta": _sum((unit / model.spot, delta)),
        "gamma": _sum((unit / model.spot**2, slope["gamma"])),
        "vega": _sum((unit, slope["vega"])),
        f"d_{model.vol_of_vol}": _sum((unit, slope["vol_of_vol"])),
        "d_rho": _sum((unit, slope["rho"])),
        "d_hurst": _sum((unit, slope["hurst"])),
        "theta": _sum((unit * rate, price), (-unit * growth, delta), (-unit, slope["maturity"])),
        "d_rate": _sum((unit * maturity, delta), (-unit * maturity, price)),
        "theta_day": _sum((unit, Greek(decay.sample, 1e-14 * price.sample[0], decay.grid_error))),
    }
    refusal = None
    try:
        move = SpotMove.of(grids.model, maturity, min(model.trading_day, maturity), rolled=False)
    except NoResponse as reason:
        refusal = f"There is no {MIN_VARIANCE_DELTA}: {reason}."
    else:
        best = move.delta(grids, problem, smile.moneyness, cache)
        best.sample[0] += parity
        hedge = Greek(best.sample, delta.rounding, best.grid_error + delta.grid_error)
        wanted[MIN_VARIANCE_DELTA] = _sum((unit / model.spot, hedge))
    columns = smile.prices(estimate, problem).columns
    for name, greek in wanted.items():
        columns |= greek.columns(name)

    from roughvol.products.greek_table import GreekTable  # It loads pandas, which is slow.

    return GreekTable.of(columns, refusal)


def _simulated(
    grids: Grids, problem: Problem, tomorrow: Tomorrow, cache: RandomCache | None
) -> tuple[Estimate, Limit, Limit]:
    """The out-of-the-money prices, their `SLOPES` and a day's decay, in the limit of the grids."""
    on_grids = zip(grids.each, tuned_problems(grids, problem), strict=True)
    runs = [Run(grid, own, grid is not grids, cache) for grid, own in on_grids]
    estimate = runs[0].estimate
    if grids.continuous:
        estimate = combine(grids, problem, [run.estimate for run in runs])
    stdev = estimate.stdev
    if stdev is None:
        stdev = implied_stdevs(estimate.time_value, problem.strikes)
    exposure = Exposure.of_smile(grids.model.rho, problem.strikes, stdev)
    found = limit(grids, [run.slopes() for run in runs], exposure.over(reaches(grids)[:, None]))

    if grids.continuous and not grids.extrapolated:
        # Every grid is exact at eta = 0, but its slope in eta is not. That is the one just beside.
        nearby = grids.model.changed(**{grids.model.vol_of_vol: CLEAR_OF_ZERO})
        beside = Grids.choose(nearby, grids.maturity, Method())
        there = _simulated(beside, replace(problem, dynamics=beside.dynamics()), tomorrow, cache)[1]
        row = SLOPES.index("vol_of_vol")
        found.sample[:, row], found.grid_error[row] = there.sample[:, row], there.grid_error[row]
    return estimate, found, tomorrow.simulated(grids, runs, exposure)


def _last_rates(
    model: BaseModel, forwards: ForwardCurve | None, maturity: float
) -> tuple[float, float]:
    """The interest rate and the forward's rate of growth, just before the maturity."""
    if forwards is None:
        return model.rate, model.rate - model.dividend
    before = maturity * (1 - _INSTANT)
    early, late = forwards.apply(model, before), forwards.apply(model, maturity)
    rate = math.log(early.discount(before) / late.discount(maturity))
    growth = math.log(late.forward(maturity) / early.forward(before))
    return rate / (maturity - before), growth / (maturity - before)


def _sum(*terms: tuple[float, Greek]) -> Greek:
    """A weighted sum. Noise cancels where it does on the paths, and the other errors add up."""
    return Greek(
        np.sum([weight * greek.sample for weight, greek in terms], axis=0),
        np.sum([abs(weight) * greek.rounding for weight, greek in terms], axis=0),
        np.sum([abs(weight) * greek.grid_error for weight, greek in terms], axis=0),
    )
