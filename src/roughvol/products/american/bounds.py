"""Both bounds on one grid, for all strikes, in memory that does not grow with the paths."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from roughvol.engine.random.streams import Streams
from roughvol.estimators.grids.choice import Grids
from roughvol.products.american.basis import Basis
from roughvol.products.american.rule import Rule
from roughvol.products.american.schedule import Schedule
from roughvol.products.american.state import StateSource
from roughvol.support import blas, parallel
from roughvol.support.memory import keep_freed_memory, require_memory
from roughvol.support.validation import Array

_BATCH, _BATCHES_AT_ONCE = 4096, 64
# The rule is learnt on a quarter as many paths as price it, within these limits.
_FEWEST_TO_LEARN, _MOST_TO_LEARN = 1024, 16384
# In standard deviations. Most of those paths start this near to a strike's moneyness, so that the
# first regressions see more than one state. One in `_ONE_IN` starts this near to the money: for a
# distant strike, the few wild paths that get there would otherwise decide all coefficients.
_NEAR_A_STRIKE, _NEAR_THE_MONEY, _ONE_IN = 0.3, 1.5, 3
_FLOATS_A_STATE, _FLOATS_A_TABLE = 4.5, 9000  # For each time.
LOWER, UPPER, DELTA, PAYS = range(4)


class Bounds(NamedTuple):
    """For each strike, the means of both bounds, of delta and of whether a path pays anything.

    `covariance` is that of those means. `rules` has one for each sign of the payoff.
    """

    means: Array
    covariance: Array
    rules: dict[float, Rule]


@dataclass(frozen=True)
class Problem:
    """Options of one maturity, with the paths to price them on."""

    strikes: Array
    signs: Array
    paths: int
    threads: int
    progress: Callable[[int], object]

    def bounds(self, grids: Grids, schedule: Schedule, streams: Streams) -> Bounds:
        keep_freed_memory()
        with blas.single_threaded():
            source = StateSource.of(grids, schedule.times)
            rules = self._learn(source, schedule, streams.child("rule"), _taught(self.paths))
        slopes = {sign: schedule.slopes(sign) for sign in rules}

        def sums(span: slice) -> Array:
            states, found = source.states(streams, span), []
            for strike, sign in zip(self.strikes, self.signs, strict=True):
                start, payoff = schedule.forward / strike, rules[sign].payoff
                lower, upper, stopped = rules[sign].follow(start, states)
                growth = states.growth[stopped, np.arange(len(stopped))]
                pays = sign * (payoff.asset[stopped] * start * growth - payoff.cash[stopped]) > 0
                # To first order a best rule need not move with the spot. The growth has the mean
                # 1, and taking it off a call's slope keeps the mass that rare paths carry.
                delta = sign * slopes[sign][stopped] * growth * pays
                delta -= (sign > 0) * slopes[sign][-1] * (growth - 1)
                rows = np.stack([strike * lower, strike * upper, delta, pays, np.ones(len(pays))])
                found.append(rows @ rows.T)
            self.progress(span.stop - span.start)
            return np.array(found)

        total = np.zeros((len(self.strikes), 5, 5))
        for first in range(0, self.paths, _BATCH * _BATCHES_AT_ONCE):
            starts = range(first, self.paths, _BATCH)[:_BATCHES_AT_ONCE]
            spans = [slice(each, min(each + _BATCH, self.paths)) for each in starts]
            total += np.sum(parallel.run(sums, spans, self.threads), axis=0)
        if not np.isfinite(total).all():
            raise ValueError(
                f"the variance or the price overflows by maturity={grids.maturity:g} in "
                f"{grids.model!r}"
            )
        means, moments = total[:, -1, :-1] / self.paths, total[:, :-1, :-1] / self.paths
        covariance = (moments - means[:, None] * means[..., None]) / (self.paths - 1)
        return Bounds(means, covariance, rules)

    def _learn(
        self, source: StateSource, schedule: Schedule, streams: Streams, paths: int
    ) -> dict[float, Rule]:
        """A rule depends on the moneyness alone, so one serves all strikes of a kind."""
        states, rules = source.states(streams, slice(0, paths)), {}
        evenly = np.arange(paths) * (np.sqrt(5) - 1) / 2 % 1  # Also along any part of the paths.
        scatter = np.sqrt(source.accrued[-1]) * (2 * evenly - 1)
        for sign in np.unique(self.signs).tolist():
            payoff, own = schedule.payoff(sign), self.strikes[self.signs == sign]
            start = schedule.forward / np.resize(np.repeat(own, _ONE_IN), paths)
            start *= np.exp(_NEAR_A_STRIKE * scatter)
            start[::_ONE_IN] = np.exp(_NEAR_THE_MONEY * scatter[::_ONE_IN])
            rules[sign] = Rule.learn(payoff, Basis.of(payoff, source.accrued), start, states)
        return rules


def require_room(times: int, paths: int, threads: int) -> None:
    """Refuse so many times that the states of a few batches would not fit into memory."""
    held = max(_taught(paths), min(paths, _BATCH * min(threads, _BATCHES_AT_ONCE)))
    require_memory(
        times * (_FLOATS_A_STATE * held + 2 * _FLOATS_A_TABLE),
        f"Exercise at {times:,} times",
        "Use fewer dates, steps or threads",
    )


def _taught(paths: int) -> int:
    return min(max(paths // 4, _FEWEST_TO_LEARN), _MOST_TO_LEARN)
