"""The variance as a function of the step and of Y: one lognormal, or the sum of several."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from roughvol.engine.rfsv.mixture_tuning import place_of_each
from roughvol.engine.simd.elementary import exp2_normal
from roughvol.engine.simd.jit import inline
from roughvol.engine.simd.vectors import Vector, at_least, at_most, fma, splat, sqrt
from roughvol.models.rfsv import Model
from roughvol.support.validation import Array

# A cap on log s = log sqrt(v Δ) that keeps Q finite. Long before it, S_T is 0 to the last bit.
MAX_LOG_S = 100.0
_MIN_LOG_S = -700.0  # The floor on log s, at which s is still a normal float and s² is 0.
# The floor on a component's log s, so that a product of two components stays a normal float.
MIN_LOG_COMPONENT = -150.0
_LOG2_E = 1 / math.log(2)
SLOPE, SHARE, PLACE = range(3)


class Components(NamedTuple):
    """A mixture's components, with a row of `levels` and of `terms` each. For one lognormal, none.

    A row of `terms` is the component's slope, its share and its place. The step's variance is the
    sum of the components. What moves with z, which is the square of the step's s, is `shares` ·
    components, plus `bend` times the `variance_of_places` of those that have a share. A share is 1,
    or 0 for a component that is not correlated with the price. Only the matched scheme has other
    shares, and a bend: `mixture_tuning.py` explains them.
    """

    levels: Array
    terms: Array
    bend: float = 0.0

    @property
    def slopes(self) -> Array:
        return self.terms[:, SLOPE]

    @property
    def shares(self) -> Array:
        return self.terms[:, SHARE]

    @property
    def places(self) -> Array:
        return self.terms[:, PLACE]


class Volatility(NamedTuple):
    """s_j = sqrt(v_j Δ) = exp(levels[j] + slope Y_j), with Y on steps of length 1.

    For a `mixture`, those two are its first component's.
    """

    levels: Array
    slope: float
    mixture: Components = Components(np.empty((0, 0)), np.empty((0, 3)))

    @classmethod
    def of(cls, model: Model, grid: Array) -> "Volatility":
        step = grid[1]
        levels = (model.mixture.log_medians(grid)[:, :-1] + np.log(step)) / 2
        return cls.of_components(model, step, levels)

    @classmethod
    def of_components(
        cls,
        model: Model,
        step: float,
        levels: Array,
        shares: tuple[float, ...] | float = 1.0,
        bend: float = 0.0,
    ) -> "Volatility":
        """`levels` are for each of the model's components, and `shares` for the correlated ones."""
        own_slopes = slopes(model, step)
        if len(levels) == 1:
            return cls(levels[0], float(own_slopes[0]))
        terms, driven = np.zeros((len(levels), 3)), [each.correlated for each in model.components]
        terms[:, SLOPE] = own_slopes
        terms[driven, SHARE] = shares
        terms[driven, PLACE] = place_of_each(tuple(terms[driven, SLOPE]))
        return cls(levels[0], float(own_slopes[0]), Components(levels, terms, bend))

    @property
    def mixed(self) -> bool:
        return len(self.mixture.levels) > 0

    def explodes_with(self, rho: float) -> bool:
        """Whether the variance rises with the price, and so explodes under the share measure."""
        return bool(rho > 0 and self.mixture.slopes.max(initial=self.slope) > 0)

    def raised(self, rise: Array) -> "Volatility":
        """With each step's s multiplied by exp(rise)."""
        mixture = self.mixture._replace(levels=self.mixture.levels + rise) if self.mixed else None
        return Volatility(self.levels + rise, self.slope, mixture or self.mixture)

    def at(self, steps: int | slice, y: Array) -> tuple[Array, Array]:
        """s and v Δ in plain NumPy. The last axis of `y` runs over `steps`."""
        if not self.mixed:
            stdev = np.exp(np.minimum(self.levels[steps] + self.slope * y, MAX_LOG_S))
            return stdev, stdev**2
        mixture = self.mixture
        components = np.array(
            [
                np.exp(2 * np.clip(levels[steps] + slope * y, MIN_LOG_COMPONENT, MAX_LOG_S))
                for levels, slope in zip(mixture.levels, mixture.slopes, strict=True)
            ]
        )
        driven = mixture.shares > 0
        bent = mixture.bend * variance_of_places(list(components[driven]), mixture.places[driven])
        return np.sqrt(np.tensordot(mixture.shares, components, 1) + bent), components.sum(axis=0)


def variance_of_places(components: Sequence[Array], places: Array) -> Array:
    """The components' sum times the variance of their places. For two, that is ab / (a + b)."""
    total = np.sum(components, axis=0)
    weighted = np.zeros_like(total)
    for a, b in combinations(range(len(components)), 2):
        weighted += (places[a] - places[b]) ** 2 * components[a] * (components[b] / total)
    return weighted


def slopes(model: Model, step: float) -> Array:
    """Each component's slope of log s in Y, on steps of length 1."""
    return model.mixture.etas * step**model.hurst / 2


@inline
def _clipped_exp(level: float, slope: float, y: Vector, low: float, high: float) -> Vector:
    """exp(level + slope y), with the exponent held between `low` and `high`."""
    exponent = fma(_LOG2_E * slope, y, _LOG2_E * level)
    return exp2_normal(at_most(at_least(exponent, _LOG2_E * low), _LOG2_E * high))


@inline
def step_stdev(level: float, slope: float, y: Vector) -> Vector:
    """s for one lognormal."""
    return _clipped_exp(level, slope, y, _MIN_LOG_S, MAX_LOG_S)


@inline
def _component(level: float, slope: float, y: Vector) -> Vector:
    return _clipped_exp(2 * level, 2 * slope, y, 2 * MIN_LOG_COMPONENT, 2 * MAX_LOG_S)


@inline
def mixed_step(mixture: Components, j: int, y: Vector) -> tuple[Vector, Vector]:
    """s and v Δ on the step j, for a mixture."""
    terms = mixture.terms
    whole = driven = total = by_place = by_square = splat(0.0)
    for a in range(len(terms)):
        component = _component(mixture.levels[a, j], terms[a, SLOPE], y)
        whole, driven = whole + component, fma(terms[a, SHARE], component, driven)
        if mixture.bend != 0 and terms[a, SHARE] > 0:
            placed = terms[a, PLACE] * component
            total, by_place = total + component, by_place + placed
            by_square = fma(terms[a, PLACE], placed, by_square)
    if mixture.bend != 0:
        driven = fma(mixture.bend, at_least(by_square - by_place * by_place / total, 0.0), driven)
    return sqrt(driven), whole
