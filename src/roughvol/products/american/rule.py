"""A rule of exercise and its hedges: learnt by regression on some paths, and valued on others.

Following the rule gives a lower bound (Longstaff and Schwartz, 2001). The hedges' gains are a
martingale, so the best exercise in hindsight, less those gains, gives an upper one (Rogers, 2002).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from roughvol.products.american.basis import Basis, Terms
from roughvol.products.american.payoff import Payoff
from roughvol.products.american.state import States
from roughvol.support.validation import Array

# The weight that a regression gives to the sums of the time after it. Coefficients change slowly,
# so this cuts their noise, and few paths suffice to learn them.
_MEMORY_OF_HEDGES, _MEMORY_OF_VALUES = 0.9, 0.5
# A ridge draws the rule to Black and Scholes's. One part of it is this share of the Gram matrix's
# diagonal. The other is a prior of this precision on each coefficient, which holds down those of
# terms that few paths have made large.
_RIDGE, _PRIOR = 1e-4, 3.0
# A state's residual is divided by this many standard deviations plus the value of waiting, so that
# the states near the boundary decide the rule.
_BOUNDARY_WIDTH = 0.1
# In mean absolute residuals. One wild path would otherwise disturb all earlier regressions.
_MOST_RESIDUAL = 8
_KEPT_PATHS = 2048  # For the plot.


class Decisions(NamedTuple):
    """What a rule did at one time, on some of the paths that it was learnt on."""

    moneyness: Array
    stdev: Array
    exercised: np.ndarray


@dataclass
class _Regression:
    memory: float
    gram: Array | float = 0.0
    cross: Array | float = 0.0

    def update(self, rows: Array, target: np.ndarray) -> Array:
        """The coefficients, once these observations are added."""
        self.gram = self.memory * self.gram + (rows @ rows.T).astype(float)
        self.cross = self.memory * self.cross + (rows @ target).astype(float)
        diagonal = np.diag(self.gram)
        noise = _PRIOR * float(target @ target) / len(target)
        ridge = np.diag(_RIDGE * (diagonal + diagonal.mean() / 10) + noise + 1e-30)
        return np.linalg.solve(self.gram + ridge, self.cross).astype(np.float32)


@dataclass(frozen=True)
class Rule:
    """For each time, the coefficients of `Terms.gains` and, if it may pay, of `Terms.values`."""

    payoff: Payoff
    basis: Basis
    hedges: dict[int, Array]
    values: dict[int, Array]
    decisions: dict[int, Decisions]

    @classmethod
    def learn(cls, payoff: Payoff, basis: Basis, start: Array, states: States) -> "Rule":
        """Go back from the maturity. `start` is each path's moneyness at time 0."""
        rule = cls(payoff, basis, {}, {}, {})
        of_hedges, of_values = _Regression(_MEMORY_OF_HEDGES), _Regression(_MEMORY_OF_VALUES)
        hedged = payoff.value(-1, start * states.growth[-1])  # What the rule pays, less the gains.
        for time in reversed(range(len(states.level))):
            terms, moneyness = basis.terms(time, start, states), start * states.growth[time]
            values, gains = _crossed(terms, terms.values), _crossed(terms, terms.gains)
            hedged, now = hedged - terms.gain, payoff.signed(time, moneyness)
            # Far outside the table, its value of waiting is no guide, and nothing is to be learnt.
            inside = (basis.nodes[0] < moneyness) & (moneyness < basis.nodes[-1])
            excess = np.where(inside, hedged - now - terms.waiting, 0).astype(np.float32)

            # The part that the state explains is only noise to the hedges, so it comes off first.
            roughly = excess - rule.hedges[time + 1] @ gains if rule.hedges else excess
            explained = _Regression(0.0).update(values, roughly) @ values
            rule.hedges[time] = of_hedges.update(gains, excess - explained)
            gain = rule.hedges[time] @ gains
            residual = excess - explained - gain
            most = _MOST_RESIDUAL * np.abs(residual).mean()
            hedged -= gain + (residual - np.clip(residual, -most, most))
            if not payoff.early[time]:
                continue
            stdev, may_pay = states.stdev[time], payoff.may_pay(time, moneyness)
            weights = may_pay / (np.abs(terms.waiting) / stdev.mean() + _BOUNDARY_WIDTH)
            rule.values[time] = of_values.update(values * weights, (excess - gain) * weights)
            stops = may_pay & rule._prefers_exercise(time, terms)
            hedged = np.where(stops, now, hedged)
            if stops[:_KEPT_PATHS].any():
                shown = (each[:_KEPT_PATHS].copy() for each in (moneyness, stdev, stops))
                rule.decisions[time] = Decisions(*shown)
        return rule

    def follow(self, start: float, states: States) -> tuple[Array, Array, np.ndarray]:
        """Each path's lower and upper bound, and the time at which the rule stops it."""
        payoff, last = self.payoff, len(states.level)
        lower = payoff.value(last, start * states.growth[last])
        upper, stopped = lower.copy(), np.full(len(lower), last)
        for time in reversed(range(last)):
            terms = self.basis.terms(time, start, states)
            gain = terms.gain + _combined(terms, terms.gains, self.hedges[time])
            lower, upper = lower - gain, upper - gain
            if payoff.early[time]:
                moneyness = start * states.growth[time]
                now, may_pay = payoff.signed(time, moneyness), payoff.may_pay(time, moneyness)
                stops = may_pay & self._prefers_exercise(time, terms)
                lower, stopped = np.where(stops, now, lower), np.where(stops, time, stopped)
                upper = np.where(may_pay, np.maximum(upper, now), upper)
        return lower, upper, stopped

    def _prefers_exercise(self, time: int, terms: Terms) -> np.ndarray:
        return terms.waiting + _combined(terms, terms.values, self.values[time]) < 0


def _crossed(terms: Terms, rows: Array) -> Array:
    """Each of the `rows` times each factor."""
    return (terms.factors[:, None] * rows).reshape(-1, rows.shape[1])


def _combined(terms: Terms, rows: Array, coefficients: Array) -> Array:
    """`coefficients @ _crossed(terms, rows)`, without that large array."""
    return np.sum((coefficients.reshape(len(terms.factors), -1) @ rows) * terms.factors, axis=0)
