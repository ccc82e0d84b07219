"""`price_american`: options with early exercise, between a lower and an upper bound."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from roughvol.engine.random.streams import Rng, Streams
from roughvol.estimators.grids.choice import COARSER, Grids
from roughvol.estimators.grids.continuous import Exposure, with_grid_error
from roughvol.models.base import BaseModel, ModelOrFit, at_maturity, in_years, with_market
from roughvol.models.clock import When
from roughvol.models.forwards import ForwardCurve
from roughvol.models.grid import checked_dates, time_grid
from roughvol.products.american.bounds import (
    DELTA,
    LOWER,
    PAYS,
    UPPER,
    Bounds,
    Problem,
    require_room,
)
from roughvol.products.american.dividends import Forwards
from roughvol.products.american.results import AmericanPrices, Region
from roughvol.products.american.schedule import Schedule
from roughvol.products.european import Prices, price
from roughvol.products.greeks import greeks
from roughvol.schemes.base import Scheme
from roughvol.schemes.method import Method
from roughvol.support.jobs import progress_bar
from roughvol.support.parallel import thread_count
from roughvol.support.status import status
from roughvol.support.validation import count, flag, real

DEFAULT_PATHS = 2**14
# On the finer grid: the dates that stand for exercise at any time, the hedges with those dates and
# with a Bermudan option's, and the fewest steps. More hedges narrow the gap between the bounds, and
# more dates widen it. benchmarks/early_exercise.py measures the result.
_DATES, _HEDGES, _HEDGES_OF_A_BERMUDAN, _STEPS = 128, 384, 192, 2048
_LONG_RUN = 2**17  # Paths times strikes, from which a bar is shown by default.
_PLOTTED_DATES = 16  # At most.
_FEWEST_THAT_PAY = 20  # With no more paths than this ending in a payment, a price is unresolved.
# Waiting for the first date forgoes some interest or yield. At the exercise boundary the option's
# time value wins back about 0.4 of that, so a loss above this share of it shows that exercise pays.
_LOSS_OF_WAITING = 0.8


def price_american(
    model: ModelOrFit,
    strikes: ArrayLike,
    maturity: When,
    kind: ArrayLike = "put",
    dates: int | ArrayLike | None = None,
    dividends: Mapping[Any, float] | None = None,
    *,
    steps: int | None = None,
    scheme: str | Scheme | None = None,
    paths: int = DEFAULT_PATHS,
    rng: Rng = None,
    threads: int | None = None,
    forwards: ForwardCurve | None = None,
    progress: bool | None = None,
) -> AmericanPrices:
    """Price American or Bermudan options of one maturity, all on the same paths.

    A rule of exercise and its hedges are learnt on some paths. On others, following the rule gives
    a lower bound, and the hedges give an upper one.

    Parameters
    ----------
    model, strikes, maturity : a model or a fit, strikes in the spot's units, and a time in years
        A model with a date also takes calendar dates, here and in `dates` and `dividends`.
    kind : "put", "call" or "otm", for all strikes or for each
    dates : None, for exercise at any time, today included; or the dates of a Bermudan option
        Those are a number of equally spaced dates, or their rising times, as in `price_path`.
        Today is none of them, and the maturity is always one.
    dividends : a mapping from each ex-date to its amount
        The forward drops by that amount there. A market's forwards, as a fit has, keep their values
        at its expiries. If they do not hold a dividend, the status is `unheld-dividend`.
    steps, scheme : as in `simulate`. With neither, time is continuous.
        On a named grid, exercise at any time means exercise after each step.
    paths : those that price the rule, on each of the two grids of continuous time
    rng, threads, forwards : as in `price`
    progress : whether to show a bar; by default for a long run in a terminal or a notebook

    Returns
    -------
    AmericanPrices
        Arrays with an entry for each strike: `price`, `stderr`, `grid_error`, `lower`, `upper`,
        `european`, `delta`, `status` and more. The 95% interval is ± (1.96 `stderr` +
        `grid_error`), which covers the gap between the bounds too.

    Examples
    --------
    >>> from roughvol import Model
    >>> model = Model(v0=0.09, eta=1.9, rho=-0.9, hurst=0.07, spot=100, rate=0.05)
    >>> puts = price_american(model, 110, maturity=1.0, dates=12, paths=2048, rng=1)
    >>> puts.price.round().tolist(), puts.european.round().tolist()
    ([13.0], [12.0])
    """
    bare, curve = with_market(model, forwards)
    maturity, method = real("maturity", in_years(bare, maturity), 0), Method(steps, scheme)
    dates = in_years(bare, dates, "dates", listed=True)
    paths, threads = count("paths", paths, 2), thread_count(threads)
    progress = None if progress is None else flag("progress", progress)
    drops = Forwards.of(bare, curve, dividends, maturity)
    on_grids = _on_grids(bare.changed(forwards=curve), drops, maturity, dates, method)
    schedule = on_grids[0][1]
    require_room(len(schedule.times), paths, threads)
    curve_lacks_dividends = drops.warn_of_unheld(bare.changed(forwards=curve), maturity)
    if len(drops.ex_dates):
        curve = ForwardCurve([maturity], [schedule.forward], schedule.discounts[-1:])
    flat = at_maturity(bare, curve, maturity)
    settings: dict[str, Any] = {"steps": steps, "scheme": scheme, "rng": rng, "threads": threads}
    european = price(flat, strikes, maturity, kind, **settings)

    strikes, signs = european.strike, np.where(european.kind == "call", 1.0, -1.0)
    early = np.where(signs > 0, schedule.has_premium(1.0), schedule.has_premium(-1.0))
    found = {name: getattr(european, name).copy() for name in ("price", "stderr", "grid_error")}
    found |= {name: european.price.copy() for name in ("lower", "upper")}
    found |= {name: np.zeros(len(strikes)) for name in ("delta", "delta_stderr")}
    found["status"] = european.status.astype(object)
    if not early.all():
        slopes = greeks(flat, strikes[~early], maturity, european.kind[~early], **settings)
        # There the forward is in proportion to the spot, and here the dividends stay as they are.
        scale = drops.slopes(schedule.times[-1:]) * bare.spot / schedule.forward
        for name in ("delta", "delta_stderr"):
            found[name][~early] = scale * np.asarray(slopes[name])
    sizes, regions = (european.paths, european.steps), []
    if early.any():
        streams = Streams.from_rng(rng).child("early exercise")
        show = False if progress is None and paths * early.sum() < _LONG_RUN else progress
        with progress_bar(paths * len(on_grids), "paths", show) as bar:
            problem = Problem(strikes[early], signs[early], paths, threads, bar.update)
            bounds = [problem.bounds(*each, streams.child(str(each[0].steps))) for each in on_grids]
        for name, values in _limit(problem, *on_grids[0], bounds, european, early).items():
            found[name][early] = values
        sizes, regions = (paths, on_grids[0][0].steps), _regions(schedule, bounds[0])
    if curve_lacks_dividends:
        found["status"] = [f"unheld-dividend; {s}".removesuffix("; ok") for s in found["status"]]
    found["status"] = np.array(found["status"], str)
    return AmericanPrices(
        strike=strikes,
        maturity=maturity,
        kind=european.kind,
        european=european.price,
        paths=sizes[0],
        steps=sizes[1],
        _regions=tuple(regions),
        **found,
    )


def _on_grids(
    model: BaseModel, drops: Forwards, maturity: float, dates: Any, method: Method
) -> list[tuple[Grids, Schedule]]:
    """The named grid; or a fine one, and one with a quarter of its steps, hedges and dates."""
    grids = Grids.choose(model.without_forwards(), maturity, method)
    if dates is not None:
        dates = checked_dates(dates, maturity, "today is no date of a Bermudan option")
        dates = np.union1d(dates, maturity)

    def schedule(coarser: int) -> Schedule:
        if dates is not None:
            return Schedule.of(model, drops, dates, False, _HEDGES_OF_A_BERMUDAN // coarser)
        times = time_grid(maturity, _DATES // coarser) if method.continuous else grids.times
        return Schedule.of(model, drops, times[1:], True, _HEDGES // coarser)

    if not method.continuous:
        return [(grids, schedule(1))]
    # Evenly spaced times lie on both grids. Without a random variance, any grid is exact.
    fine = schedule(1)
    block = _HEDGES if dates is None else COARSER * (len(fine.times) - 1)
    steps = block * math.ceil(max(_STEPS * grids.extrapolated, grids.steps) / block)
    coarse = grids.with_steps(steps // COARSER), schedule(COARSER)
    return [(grids.with_steps(steps), fine), coarse]


def _limit(
    problem: Problem,
    grids: Grids,
    schedule: Schedule,
    bounds: list[Bounds],
    european: Prices,
    rows: np.ndarray,
) -> dict[str, Any]:
    """The fields of the result, for the `rows` of the strikes that the `problem` has."""
    strikes, signs = problem.strikes, problem.signs
    now = np.maximum(signs * (grids.model.spot - strikes), 0) * schedule.any_time
    fine, coarse = bounds[0], bounds[-1]  # They value waiting, and know nothing of today.
    # Richardson's correction comes from the lower bounds, which hardly depend on the hedges.
    weight = (len(bounds) - 1) / (COARSER - 1)
    correction = weight * (fine.means[:, LOWER] - coarse.means[:, LOWER])
    first = int(schedule.allowed.argmax())
    later = [
        k * schedule.payoff(s).signed(first, schedule.forward / k)
        for k, s in zip(strikes, signs, strict=True)
    ]
    most = fine.means[:, UPPER] + 3 * np.sqrt(np.abs(fine.covariance[:, UPPER, UPPER]))
    most += grids.continuous * _LOSS_OF_WAITING * np.maximum(now - later, np.abs(correction))
    waits = (now == 0) | (now <= np.maximum(most, european.price[rows]))
    floor = np.maximum(european.price[rows], now)
    lower, upper = np.maximum(waits * (fine.means[:, [LOWER, UPPER]].T + correction), floor)
    mix = np.array([0.5 + weight, 0.5, 0, 0])
    variance = mix @ fine.covariance @ mix + weight**2 * coarse.covariance[:, LOWER, LOWER]

    stdev = np.nan_to_num(european.implied_vol[rows]) * math.sqrt(grids.maturity)
    exposure = Exposure.of_smile(grids.model.rho, strikes / schedule.forward, stdev)
    nothing, unit = np.zeros((1, len(strikes))), schedule.forward * schedule.discounts[-1]
    slow = unit * with_grid_error(grids, nothing, nothing, exposure).grid_error
    bias = waits * (max(grids.convergence.safety, 1) * np.abs(correction) + slow)
    middle, stderr = (lower + upper) / 2, waits * np.sqrt(np.maximum(variance, 0))
    grid_error, dynamics = (upper - lower) / 2 + bias, grids.dynamics()
    too_few = waits & (fine.means[:, PAYS] * problem.paths <= _FEWEST_THAT_PAY)
    statuses = [
        status(
            dynamics.caveats
            | {"local-martingale": sign > 0 and dynamics.loses_mass}
            | {"unchecked-grid": grids.unchecked, "unresolved": unresolved}
        )
        for sign, unresolved in zip(
            signs, too_few | (middle <= 2 * stderr + grid_error), strict=True
        )
    ]
    found = {"price": middle, "stderr": stderr, "grid_error": grid_error, "status": statuses}
    found |= {"lower": lower, "upper": upper, "delta": np.where(waits, fine.means[:, DELTA], signs)}
    return found | {"delta_stderr": waits * np.sqrt(np.abs(fine.covariance[:, DELTA, DELTA]))}


def _regions(schedule: Schedule, bounds: Bounds) -> list[Region]:
    return [
        Region(
            "call" if sign > 0 else "put",
            float(schedule.times[time]),
            moneyness * rule.payoff.asset[time] / rule.payoff.cash[time],
            stdev / math.sqrt(schedule.times[-1] - schedule.times[time]),
            exercised,
        )
        for sign, rule in bounds.rules.items()
        for time, (moneyness, stdev, exercised) in list(rule.decisions.items())[
            :: len(rule.decisions) // _PLOTTED_DATES + 1
        ]
    ]
