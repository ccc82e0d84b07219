"""`price_along`: a European option's price and deltas on every path and date."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from roughvol.engine.random.streams import Rng, Streams
from roughvol.estimators.states.smiles import StateSmiles
from roughvol.models import curves
from roughvol.models.base import in_years
from roughvol.models.clock import When
from roughvol.models.response import NoResponse, SpotResponse
from roughvol.products.european import signs_of
from roughvol.products.path_results import ModelPaths, states_of
from roughvol.products.path_states import States
from roughvol.support import parallel
from roughvol.support.display import Display, Displayed, term
from roughvol.support.memory import require_memory
from roughvol.support.messages import AccuracyWarning, warn
from roughvol.support.status import status
from roughvol.support.validation import Array, real

MOST_ERROR = 1e-3  # In volatility. A date with a larger `vol_error` has the status "imprecise".
_SAMPLE = 2000  # The paths among which the states to price are chosen.
_PATHS_AT_A_TIME = 2048  # Their arrays stay in the processor's second cache.
_SAME_DATE = 1e-9  # The share of the maturity within which a date is the maturity.
# The edges of a state's cells, as shares of the hedge's horizon, where its curve is steepest. Each
# later cell ends at most at `_GROWTH` times its start.
_FIRST_EDGES, _GROWTH = np.linspace(0, 1, 7) ** 2, 1.4
_EVEN_CELLS = 32  # The further, equal cells of a curve that is a function.
_MOST_KNOTS = 128  # A curve with more knots before the maturity is smooth, and gets equal cells.


@dataclass(frozen=True, eq=False, repr=False)
class PricesAlong(Displayed):
    """The result of `price_along`.

    Attributes
    ----------
    t : the paths' times
    price : shaped as the paths' `spot`, in the money of each date
    delta : the price's slope in the spot, with the forward variance held
    min_variance_delta : the holding of the spot alone that hedges best over a trading day, or up to
        the maturity if that is sooner
    vol_error : for each date, an estimate of the error in the implied volatility, as a root mean
        square over the paths and over strikes within 1.5 standard deviations
    vol_grid_error : for each date, the `implied_vol_grid_error` that `price` gives there. Both
        functions share that bias.
    status : for each date, "ok" or the reasons to doubt it

    Examples
    --------
    >>> import roughvol as rv
    >>> model = rv.Model(v0=0.04, eta=1.9, rho=-0.9, hurst=0.07)
    >>> paths = rv.simulate(model, 0.25, paths=3, dates=2, states=True, rng=1)
    >>> rv.price_along(paths, 1.0, 0.25, rng=2).status.tolist()
    ['ok', 'ok', 'ok']
    """

    strike: float
    maturity: float
    kind: str
    t: Array
    price: Array
    delta: Array
    min_variance_delta: Array
    vol_error: Array
    vol_grid_error: Array
    status: NDArray[np.str_]

    def _display(self) -> Display:
        means = [each.mean(axis=0) for each in (self.price, self.delta, self.min_variance_delta)]
        names = ("t", "price", "delta", "min_variance_delta", "vol_error", "status")
        rows = zip(self.t, *means, self.vol_error, self.status, strict=True)
        option = f"A {self.kind} at {self.strike:g} that expires in {term(self.maturity)}"
        return Display(f"{option}: means over {len(self.price):,} paths", [names, *rows])


def price_along(
    paths: ModelPaths,
    strike: float,
    maturity: When,
    kind: str = "call",
    *,
    rng: Rng = None,
    threads: int | None = None,
) -> PricesAlong:
    """A European option's price and deltas at every date of every path, in continuous time.

    They are those of `price` and `greeks` on `paths.model_at`, at a small part of their cost.

    Parameters
    ----------
    paths : the result of `simulate(..., states=True)`
    strike : one strike, in the spot's units
    maturity : in years from the paths' time 0, or a calendar date if their model has one
        It is one of their dates, or lies after the last. After it, the price is the payoff with
        its interest, and the deltas are 0.
    kind : "call" or "put"
    rng : None, an int, a SeedSequence or a Generator
    threads : by default all cores. The numbers do not depend on it.

    Returns
    -------
    PricesAlong
        `price`, `delta` and `min_variance_delta`, shaped as `paths.spot`, and each date's
        `vol_error` and `status`.

    Examples
    --------
    >>> import roughvol as rv
    >>> model = rv.Model(v0=0.04, eta=1.9, rho=-0.9, hurst=0.07, spot=100)
    >>> paths = rv.simulate(model, 0.25, paths=3, dates=2, states=True, rng=1)
    >>> put = rv.price_along(paths, 100, 0.25, "put", rng=2)
    >>> put.price.shape, put.price[:, 0].round(1)
    ((3, 3), array([3.5, 3.5, 3.5]))
    """
    states, t = states_of(paths), paths.t
    strike, maturity = (
        real("strike", strike, 0),
        real("maturity", in_years(states.model, maturity), 0),
    )
    model, streams, threads = states.model, Streams.from_rng(rng), parallel.thread_count(threads)
    if model.forwards is not None:
        model.forwards.warn_of_delta()
    sign = float(signs_of(kind, model.forward(maturity), np.array([strike]))[0])
    expiry = int(np.searchsorted(t, maturity * (1 - _SAME_DATE)))
    if expiry < len(t) and t[expiry] > maturity * (1 + _SAME_DATE):
        raise ValueError(
            f"the maturity {maturity:g} lies between the paths' dates {t[expiry - 1]:g} and "
            f"{t[expiry]:g}, so they do not show the payoff: add it to the dates of simulate"
        )
    if maturity > curves.FAR:
        raise ValueError(
            f"states reach {curves.FAR:g} years ahead, got the maturity {maturity:g}: "
            f"for {maturity:g} days, give {maturity / 365:.4g}"
        )
    what = f"The prices and deltas of {paths.spot.size:,} states"
    require_memory(3 * paths.spot.size * paths.spot.itemsize / 8, what, "Use simulate_chunks")
    price, delta, hedge = found = np.zeros((3, *paths.spot.shape), paths.spot.dtype)
    discounts = model.discount(maturity) / np.array([model.discount(time) for time in t])

    def work(column: int) -> StateSmiles:
        date = DateStates.of(states, column, maturity)
        smiles = date.smiles(streams.child(str(column)))
        growth = model.forward(maturity) / model.forward(t[column])
        for rows in parallel.spans(len(price), _PATHS_AT_A_TIME):
            spot = paths.spot[rows, column].astype(float)
            values = date.values(smiles, rows, np.log(strike / (growth * spot)), sign)
            values[0] *= spot
            found[:, rows, column] = discounts[column] * growth * values
        return smiles

    dates = parallel.run(work, range(expiry), threads)
    if expiry < len(t):
        gain = sign * (paths.spot[:, expiry] - strike)
        price[:, expiry:] = gain.clip(0)[:, None] * discounts[expiry:] / discounts[expiry]
        delta[:, expiry] = hedge[:, expiry] = np.where(gain > 0, sign, 0)

    errors, statuses = np.zeros((2, len(t))), ["ok"] * len(t)
    for column, each in enumerate(dates):
        errors[:, column] = each.error, each.grid_error
        own = {"imprecise": each.error > MOST_ERROR, "no-response": np.isnan(hedge[0, column])}
        statuses[column] = status(each.caveats | own)
    if (worst := errors[0].max()) > MOST_ERROR:
        warn(
            f"these prices may miss those of price by {100 * worst:.2f} volatility points, as a "
            "root mean square: vol_error has the figure for each date",
            AccuracyWarning,
        )
    name = "call" if sign > 0 else "put"
    accuracy = errors[0], errors[1], np.array(statuses)
    return PricesAlong(strike, maturity, name, t, price, delta, hedge, *accuracy)


@dataclass(frozen=True)
class DateStates:
    """The states of one column, on the cells between `edges`, which end at the maturity."""

    states: States
    column: int
    edges: Array
    horizon: float  # The years that the hedge lasts.

    @classmethod
    def of(cls, states: States, column: int, maturity: float) -> DateStates:
        """The cells follow a state's steep start, and the knots of today's curve."""
        time, curve = float(states.t[column]), states.model.v0
        left = maturity - time
        horizon = min(states.model.with_date_after(time).trading_day, left)
        later = np.geomspace(horizon, left, 1 + math.ceil(math.log(left / horizon, _GROWTH)))
        knots = curves.knots_after(curve, time, left)
        if len(knots) > _MOST_KNOTS or (callable(curve) and not hasattr(curve, "times")):
            knots = np.linspace(0, left, _EVEN_CELLS + 1)
        edges = np.unique([*horizon * _FIRST_EDGES, *later, *knots])
        edges = edges[np.append(np.diff(edges) > _SAME_DATE * maturity, True)]
        return cls(states, column, edges, min(horizon, float(edges[-1])))

    def smiles(self, streams: Streams) -> StateSmiles:
        """They are also fitted where `min_variance_delta` needs them, a day's move to each side."""
        widths = np.diff(self.edges)
        variances = self.states.variances(self.column, self.edges, slice(_SAMPLE))
        others = variances[:0]
        if response := self._response(variances[: _SAMPLE // 8]):
            _, centres, slopes = response
            during = widths * (self.edges[1:] <= self.horizon * (1 + _SAME_DATE))
            move = np.sqrt(centres.sum(axis=1) @ during)[:, None, None] * slopes / centres
            others = np.concatenate(
                [centres * np.exp(k * move.clip(-1, 1)) for k in (-0.5, 0, 0.5)]
            )
        model = self.states.model.without_forwards()
        return StateSmiles.of(model, self.edges, variances * widths, others * widths, streams)

    def values(
        self, smiles: StateSmiles, rows: slice | np.ndarray, log_strikes: Array, sign: float
    ) -> Array:
        """The price and both deltas, undiscounted and for a forward of 1."""
        widths, variances = (
            np.diff(self.edges),
            self.states.variances(self.column, self.edges, rows),
        )
        time_value, delta = smiles.values(variances * widths, log_strikes)
        hedge = np.full(len(delta), np.nan)
        if response := self._response(variances):
            log_spot, centres, slopes = response
            hedge = smiles.values(centres * widths, log_strikes - log_spot, slopes * widths).slope
        intrinsic, parity = np.maximum(-sign * np.expm1(log_strikes), 0), (sign - 1) / 2
        return np.array([time_value + intrinsic, delta.clip(0, 1) + parity, hedge + parity])

    def _response(self, variances: Array) -> SpotResponse | None:
        try:
            return self.states.model.spot_response(self.edges, self.horizon, variances)
        except NoResponse:
            return None
