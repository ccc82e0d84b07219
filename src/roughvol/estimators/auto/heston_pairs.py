"""The paths of `auto` for rough Heston, from two measures as in `two_measures`.

The second path of each pair follows the share measure, so each has the weight w = 2 / (1 + M).
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from roughvol.engine.heston.engine import IviDynamics
from roughvol.engine.heston.ivi_loops import DEBT, FIRST_HEDGE_ROW, SUM_I, SUM_Q
from roughvol.estimators.auto.pairs import WeightedPairs, pair_source_for
from roughvol.estimators.auto.two_measures import HEDGE_CENTRES
from roughvol.estimators.base import Problem


@dataclass(frozen=True)
class IviMeasures:
    dynamics: IviDynamics
    problem: Problem

    def simulate(self, scramblings: slice, sizes: np.ndarray, first_pair: int) -> WeightedPairs:
        rho, streams, pairs = self.dynamics.rho, self.problem.streams, int(sizes.sum())
        if self.problem.antithetic:
            runs = [(streams, [[1.0, 0.0], [-1.0, rho]])]
        else:
            runs = [(streams, [[1.0, 0.0]]), (streams.child("share"), [[1.0, rho]])]

        # A hedge turns from -1 to 1 over a range that narrows towards maturity, as a delta does.
        ahead = np.cumsum(self.dynamics.ivi.means[-2::-1])[::-1]
        scale = np.sqrt(ahead[0])
        hedges = HEDGE_CENTRES * scale, 1 / np.sqrt(np.maximum(ahead, 1e-12 * ahead[0]))
        rows = slice(first_pair, first_pair + pairs)
        parts = [
            self.dynamics.all_sums(each.seeds(rows), np.array(legs), *hedges) for each, legs in runs
        ]
        sums = np.concatenate(parts, axis=1)

        log_m = rho * sums[SUM_I] - rho**2 / 2 * sums[SUM_Q]
        weight, weighted_m = 2 * expit(-log_m), 2 * expit(log_m)
        i, q = sums[SUM_I] / scale, sums[SUM_Q] / scale**2
        centred = [q - sums[DEBT] / scale**2 - 1, i, i**2 - q, *sums[FIRST_HEDGE_ROW:] / scale]
        controls = np.array([weight - 1, *(weight * value for value in centred)]).mean(axis=1)
        weighed = np.array([log_m, (1 - rho**2) * sums[SUM_Q], weighted_m, weight])
        return WeightedPairs(weighed, controls, sums[SUM_I], sums[SUM_Q])


pair_source_for.register(IviDynamics, lambda dynamics, problem, _: IviMeasures(dynamics, problem))
