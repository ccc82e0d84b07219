"""Where `auto` gets its pairs of paths: plain ones, unless the dynamics register better ones."""

from dataclasses import dataclass
from functools import singledispatch
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from roughvol.engine.contract import Dynamics
from roughvol.engine.random.streams import padded
from roughvol.estimators.base import Problem, given_w
from roughvol.support.validation import Array

# Where a source may store its random numbers, so that later runs on the same streams reuse them.
RandomCache: TypeAlias = dict[object, Any]


class WeightedPairs(NamedTuple):
    """Weighted paths. The last axis runs over the pairs, padded to whole tiles with further ones.

    `weighed` has four rows of two legs each: log M; the variance of log S_T, given W; w M; and the
    weight w. Each row of `controls` has the mean 0.
    """

    weighed: Array
    controls: Array
    i: Array
    q: Array
    last_variance: Array | None = None  # v Δ on the last step, if the source records it.
    run: int = 1  # The regression is fitted on the means of so many consecutive pairs.


class PairSource(Protocol):
    def simulate(self, scramblings: slice, sizes: np.ndarray, first_pair: int) -> WeightedPairs:
        """The pairs of some independent groups, which have these `sizes`."""


@singledispatch
def pair_source_for(dynamics: Dynamics, problem: Problem, cache: RandomCache | None) -> PairSource:
    return PlainPairs(problem)


@dataclass(frozen=True)
class PlainPairs:
    """Paths under the pricing measure, with the controls that every model has."""

    problem: Problem

    def simulate(self, scramblings: slice, sizes: np.ndarray, first_pair: int) -> WeightedPairs:
        dynamics, streams, rho = self.problem.dynamics, self.problem.streams, self.problem.rho
        pairs = slice(first_pair, first_pair + padded(int(sizes.sum())))
        if self.problem.antithetic:
            sums = dynamics.sums(streams, pairs, 2, 1)
        else:
            legs = [dynamics.sums(each, pairs, 1, 1) for each in (streams, streams.child("other"))]
            sums = np.concatenate(legs, axis=1)
        i, q, *v = sums
        log_m = rho * i - rho**2 / 2 * q
        m = np.exp(log_m)
        variance = given_w(rho, q, v[0] if v else None)
        controls = np.array([m - 1, i, i**2 - q]).mean(axis=1)
        return WeightedPairs(np.array([log_m, variance, m, np.ones_like(m)]), controls, i, q)
