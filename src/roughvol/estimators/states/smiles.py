"""One maturity's smile as a function of the forward variance.

Let w be a curve's total variance. Black's deviation over sqrt(w), as a function of log(K / F) over
sqrt(w), changes little and smoothly with the curve. So the mean state is priced as `price` does it.
A few others are priced roughly, on the same random numbers as a rough price of the mean state, and
only their differences from that one are kept. A Gaussian process carries those to all states. This
needs nothing of a family but its prices on a given curve.
"""

from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import ndtr

from roughvol.engine.black import implied_stdevs
from roughvol.engine.engines import engine_for
from roughvol.engine.random.streams import Streams
from roughvol.estimators.auto.estimator import auto
from roughvol.estimators.auto.pairs import RandomCache
from roughvol.estimators.base import Problem
from roughvol.estimators.grids.choice import Grids
from roughvol.estimators.grids.smile_limit import smile_limit
from roughvol.estimators.states.interpolation import Interpolant, spread_out, squared_distances
from roughvol.models.base import BaseModel
from roughvol.schemes.method import Method
from roughvol.support.validation import Array

# A smile is a spline in asinh(x / _BEND), where x is log(K / F) / sqrt(w). Its knots reach 7
# standard deviations, and lie an eighth of one apart at the money.
_BEND, _KNOTS = 0.7, np.linspace(-3.0, 3.0, 33)
_DISTANCES = _BEND * np.sinh(_KNOTS)
_SPLINE = CubicSpline(_KNOTS, np.eye(len(_KNOTS)), bc_type="natural").c  # (powers, pieces, knots)
# Errors are measured at the knots within this many at-the-money deviations, which enclose 1.5.
_JUDGED = 1.8
_CLEAR_OF_ERROR = 3  # The multiple of its error above which a price is used.
# The paths for the mean state, and for each other one. The first leaves 0.01 points of noise.
_PATHS, _ROUGH_PATHS = 2**15, 2**11
# The variance of a rough difference for each unit of squared distance between two states, over the
# variance of the mean state's price. `benchmarks/along.py accuracy` checks the resulting `error`.
_NOISE_OF_DISTANCE = 4 * _PATHS / _ROUGH_PATHS
_ROUGH_DIRECTIONS = 16  # The directions of W that Sobol points drive.
# The numbers of states to price, in turn, until the interpolation errs by less than `_AIM`.
_STATES, _AIM = (24, 48, 96, 192, 384), 4e-4  # In volatility.
_LEVEL = 0.05  # A unit of log w counts as this distance between the roots of two curves' shares.
# The range of w in which states are priced. One outside it takes the smile at the nearer end.
_LEAST_VARIANCE, _MOST_VARIANCE = 1e-12, 4.0


class Values(NamedTuple):
    """Calls, undiscounted and in units of the forward F, and slopes in F with the strike held."""

    time_value: Array
    slope: Array


@dataclass(frozen=True)
class StateSmiles:
    """States are the integrals of the forward variance over cells: (states, components, cells).

    `error` is the root mean square error of an implied volatility, over the states and out to 1.5
    standard deviations. `grid_error` is the mean state's there, as `price` bounds it.
    """

    smiles: Interpolant
    error: float
    grid_error: float
    caveats: dict[str, bool]

    @classmethod
    def of(
        cls, model: BaseModel, edges: Array, states: Array, others: Array, streams: Streams
    ) -> "StateSmiles":
        """From a sample of `states`, with `others` at which the smile is wanted too."""
        roots = np.sqrt(states / states.sum(axis=(1, 2), keepdims=True)).mean(axis=0)
        level = np.exp(np.log(states.sum(axis=(1, 2))).mean())
        pool = np.concatenate([[level * roots**2 / np.sum(roots**2)], states, others])
        totals = pool.sum(axis=(1, 2))
        pool *= (totals.clip(_LEAST_VARIANCE, _MOST_VARIANCE) / totals)[:, None, None]
        points, pricer = _points(pool), _Pricer(model, edges, pool[0], streams)
        volatilities = np.sqrt(states.sum(axis=(1, 2)).clip(max=_MOST_VARIANCE) / edges[-1])

        chosen: list[int] = []
        rough: list[Array] = []
        rows = spread_out(points, np.random.default_rng(streams.key))
        for size in _STATES:
            more = list(islice(rows, size - len(chosen)))
            chosen, rough = chosen + more, rough + [pricer.rough(pool[row]) for row in more]
            logs = np.array([_filled(each - rough[0]) for each in rough]) + pricer.mean_smile
            # Each priced state stands for those that are nearest to it.
            nearest = squared_distances(points[1 : 1 + len(states)], points[chosen]).argmin(axis=1)
            shares = np.bincount(nearest, volatilities**2, len(chosen)) / len(states)
            weights = np.sqrt(shares[:, None] * pricer.judged / pricer.judged.sum()) * np.exp(logs)
            smiles = Interpolant.of(points[chosen], logs, weights)
            # Once every state is priced, nothing is interpolated.
            misfit = smiles.error * (len(chosen) == size)
            if misfit < _AIM:
                break
        typical = float(np.sqrt(np.mean(volatilities**2)))
        # The rough prices' noise cancels as far as a state resembles the mean one.
        apart = squared_distances(points[1 : 1 + len(states)], points[:1]).clip(0)[:, 0]
        noise = pricer.noise**2 * (1 + _NOISE_OF_DISTANCE * apart)
        error = float(np.sqrt(misfit**2 + np.mean(volatilities**2 * noise)))
        return cls(smiles, error, typical * pricer.grid_error, pricer.caveats)

    def values(self, states: Array, log_strikes: Array, slopes: Array | None = None) -> Values:
        """At one log(K / F) for each state. The states move by `slopes` for a unit of log F."""
        total, points = states.sum(axis=(1, 2)), _points(states)
        distance = log_strikes / np.sqrt(total)
        place = np.arcsinh(distance / _BEND)
        if slopes is None:
            smiles, (growth, moved) = self.smiles(points), np.zeros((2, len(total)))
        else:
            growth = slopes.sum(axis=(1, 2)) / total  # Of log w.
            of_shares = (slopes / states).reshape(len(total), -1) - growth[:, None]
            directions = np.column_stack([points[:, :-1] * of_shares / 2, _LEVEL * growth])
            smiles, changes = self.smiles.with_slope(points, directions)
            moved = _splined(changes, place)[0]
        logs, steepness = _splined(smiles, place)
        stdev = np.sqrt(total) * np.exp(logs)
        shift = -(1 / np.sqrt(total) + distance * growth / 2) / np.hypot(distance, _BEND)
        d1, side = stdev / 2 - log_strikes / stdev, np.where(log_strikes >= 0, 1.0, -1.0)
        value = side * (ndtr(side * d1) - np.exp(log_strikes) * ndtr(side * (d1 - stdev)))
        vega = stdev * np.exp(-(d1**2) / 2) / np.sqrt(2 * np.pi)
        return Values(value.clip(0), ndtr(d1) + vega * (growth / 2 + moved + steepness * shift))


def _points(states: Array) -> Array:
    """The roots of each state's shares of w, and its level."""
    total = states.sum(axis=(1, 2))
    level = _LEVEL * np.log(total.clip(_LEAST_VARIANCE, _MOST_VARIANCE))
    return np.column_stack([np.sqrt(states.reshape(len(total), -1) / total[:, None]), level])


def _splined(rows: Array, places: Array) -> tuple[Array, Array]:
    """Each row's spline at its own place, and the slope there. Past its knots it is flat."""
    inside = places.clip(_KNOTS[0], _KNOTS[-1])
    piece = np.searchsorted(_KNOTS[1:-1], inside)
    (a, b, c, d), x = np.vecdot(_SPLINE[:, piece], rows), inside - _KNOTS[piece]
    return ((a * x + b) * x + c) * x + d, ((3 * a * x + 2 * b) * x + c) * (inside == places)


class _Pricer:
    """Prices states at the knots, as log(Black's deviation / sqrt(w)).

    `noise` and `grid_error` are those of the `mean_smile`, as shares of sqrt(w).
    """

    def __init__(self, model: BaseModel, edges: Array, mean: Array, streams: Streams) -> None:
        self.model, self.edges, maturity = model, edges, float(edges[-1])
        self.cache: RandomCache = {}
        own, strikes = self._terms(mean)
        self.problem: Problem | None = None
        if exact := engine_for(own).exact(strikes, maturity):
            value, bound, caveats = exact.time_value, exact.error, exact.caveats
            stderr = np.zeros_like(value)
        else:
            grids = Grids.choose(own, maturity, Method())
            problem = Problem(
                *(grids.dynamics(), strikes, np.full(len(strikes), -1.0), 1.0, streams),
                *(_PATHS, True, 1),
                on_named_grid=False,
                further_controls=engine_for(own).has_light_tails(maturity),
            )
            found = problem.with_caveats(smile_limit(auto, grids, problem))
            value, stderr, bound, caveats = (
                found.time_value,
                found.stderr,
                found.grid_error,
                found.caveats,
            )
            self.grids = grids.with_steps(grids.steps // 2)
            self.problem = replace(
                problem, paths=_ROUGH_PATHS, directions=_ROUGH_DIRECTIONS, further_controls=False
            )
        self.mean_smile = _filled(_smile(value, stderr, strikes, mean))
        stdev = np.exp(self.mean_smile) * np.sqrt(mean.sum())
        vega = np.exp(-((stdev / 2 - np.log(strikes) / stdev) ** 2) / 2) / np.sqrt(2 * np.pi)
        self.judged = judged = np.abs(_DISTANCES) < _JUDGED * np.exp(
            self.mean_smile[len(_KNOTS) // 2]
        )
        self.noise, self.grid_error = (
            float(np.sqrt(np.mean((each[judged] / vega[judged]) ** 2) / mean.sum()))
            for each in (stderr, np.broadcast_to(bound, value.shape))
        )
        self.caveats = {
            name: bool(x[judged].any()) for name, x in caveats.items() if name != "repaired"
        }

    def rough(self, state: Array) -> Array:
        own, strikes = self._terms(state)
        if self.problem is None:
            exact = engine_for(own).exact(strikes, float(self.edges[-1]))
            assert exact is not None
            return _smile(exact.time_value, exact.error, strikes, state)
        dynamics = replace(self.grids, model=own).dynamics()
        found = auto(replace(self.problem, dynamics=dynamics, strikes=strikes), cache=self.cache)
        return _smile(found.time_value, found.stderr, strikes, state)

    def _terms(self, state: Array) -> tuple[BaseModel, Array]:
        own = self.model.with_forward_variance(self.edges[1:], state / np.diff(self.edges))
        return own, np.exp(_DISTANCES * np.sqrt(state.sum()))


def _smile(time_value: Array, error: Array, strikes: Array, state: Array) -> Array:
    """NaN where a price is lost in its `error`."""
    logs = np.log(implied_stdevs(time_value, strikes) / np.sqrt(state.sum()))
    return np.where(time_value > _CLEAR_OF_ERROR * error, logs, np.nan)


def _filled(values: Array) -> Array:
    """With each NaN taken from the nearest knots that have a value."""
    known = np.isfinite(values)
    return np.interp(_KNOTS, _KNOTS[known], values[known]) if known.any() else np.zeros(len(known))
