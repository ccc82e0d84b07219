"""The basis: the same option's value and Greeks in Black and Scholes's model, at several levels.

They come from finite differences, on the model's own curve of variance times a level. So the basis
has the option's dates, dividends and kinks, and is exact far from the strike.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgtsv
from scipy.sparse import csr_array

from roughvol.products.american.payoff import Payoff
from roughvol.products.american.state import LEAST_LEVEL, MOST_LEVEL, States
from roughvol.support.validation import Array

_SHIFTS = (0, -2, -1, 1)  # The levels that the basis looks up, less the path's own.
_NODES = 201
# The nodes are evenly spaced in asinh(log moneyness / scale). These are that scale and the last
# node, in standard deviations up to the maturity.
_SCALE, _REACH = 0.3, 25.0
_MOST_LOG_MONEYNESS = 12.0
# Waiting that is worth less than this many standard deviations marks a state near the boundary.
_NEAR_THE_BOUNDARY = 1 / 30


class Terms(NamedTuple):
    """The basis at one time, with a column for each path.

    `waiting` is the value of waiting less `Payoff.signed`, and `gain` is that of the hedges up to
    the next time, both by Black and Scholes. A rule corrects the first by `values` and the second
    by `gains`, each times each of the `factors`.
    """

    waiting: Array
    gain: Array
    values: Array
    gains: Array
    factors: Array


@dataclass(frozen=True)
class Basis:
    """`table` is shaped (times, levels, nodes, 4): `Terms.waiting`, delta, vega and gamma.

    The last two are for relative changes in the remaining variance.
    """

    nodes: Array
    scale: float
    table: np.ndarray

    @classmethod
    def of(cls, payoff: Payoff, accrued: Array) -> "Basis":
        """`accrued` is the mean of ∫ v up to each time."""
        stdev = float(np.sqrt(accrued[-1]))
        drift = float(np.abs(np.log(payoff.asset / payoff.cash)).max())
        scale = min(_SCALE * stdev + drift / 2, 1.0)
        last = np.arcsinh(min(_REACH * stdev + 2 * drift, _MOST_LOG_MONEYNESS) / scale)
        nodes = np.exp(scale * np.sinh(np.linspace(-last, last, _NODES)))
        levels = 2.0 ** np.arange(LEAST_LEVEL + min(_SHIFTS), MOST_LEVEL + max(_SHIFTS) + 2)
        # The generator is half of m² times the second derivative, and is 0 at both ends.
        gaps = np.diff(nodes)
        weight = levels[:, None] * nodes[1:-1] ** 2 / (gaps[:-1] + gaps[1:])
        down, up = (np.pad(weight / gap, [(0, 0), (1, 1)]).ravel() for gap in (gaps[:-1], gaps[1:]))

        table = np.zeros((len(accrued) - 1, len(levels), _NODES, 4), np.float32)
        value = np.tile(payoff.value(-1, nodes), (len(levels), 1))
        for time in reversed(range(len(table))):
            half = (accrued[time + 1] - accrued[time]) / 2
            bands = -half * down[1:], 1 + half * (down + up), -half * up[:-1]
            for _ in range(2):  # Implicit steps, for all levels in one system.
                value = dgtsv(*bands, value.ravel())[3].reshape(value.shape)
            slopes, (waiting, delta, vega, gamma) = np.diff(value) / gaps, table[time].T
            waiting.T[:] = value - payoff.signed(time, nodes)
            delta.T[:, 1:-1] = (slopes[:, 1:] + slopes[:, :-1]) / 2
            delta.T[:, [0, -1]] = slopes[:, [0, -1]]
            vega.T[1:-1] = (value[2:] - value[:-2]) / np.log(4)
            gamma.T[:, 1:-1] = np.diff(slopes) * weight * (accrued[-1] - accrued[time])
            if payoff.allowed[time]:
                value = np.maximum(value, payoff.value(time, nodes))
        return cls(nodes, scale, table)

    def terms(self, time: int, start: Array | float, states: States) -> Terms:
        """`start` is the moneyness at time 0."""
        moneyness, later = start * states.growth[time : time + 2]
        stdev, level, slope, move, far, near, square = (each[time] for each in states[1:])
        inside = np.clip(moneyness, self.nodes[0], self.nodes[-1])
        waiting, delta, vega, gamma = self._look_up(time, inside, level)
        on_one = np.vstack([(delta[1:] - delta[0]) * (inside.astype(np.float32) * stdev), vega])
        nearness = stdev / (stdev + np.abs(waiting[0]) / _NEAR_THE_BOUNDARY)
        return Terms(
            waiting=waiting[0],
            gain=delta[0] * (later - moneyness) + (vega[0] * far + gamma[0] * square),
            values=np.vstack([waiting[1:] - waiting[0], vega, gamma]),
            gains=np.vstack(
                [on_one * move, on_one * far, on_one * square, gamma * square, gamma * near]
            ),
            factors=np.stack([np.ones_like(slope), slope, np.tanh(level / 3), nearness]),
        )

    def _look_up(self, time: int, moneyness: Array, level: Array) -> Array:
        """Shaped (4, shifts, paths). Bilinear interpolation is a product with a sparse matrix."""
        nodes, size, middle = self.nodes, len(moneyness), _NODES // 2
        place = np.arcsinh(np.log(moneyness, dtype=np.float32) / self.scale)
        place *= middle / float(np.arcsinh(np.log(nodes[-1]) / self.scale))
        node = np.minimum((place + middle).astype(np.int32), _NODES - 2)
        right = ((moneyness - nodes.take(node)) / np.diff(nodes).take(node)).astype(np.float32)
        whole = np.maximum(np.floor(level), LEAST_LEVEL)
        upper, cell = level - whole, (whole.astype(np.int32) - LEAST_LEVEL) * _NODES + node
        cells = np.column_stack([cell + offset for offset in (0, 1, _NODES, _NODES + 1)])
        weights = np.column_stack([a * b for a in (1 - upper, upper) for b in (1 - right, right)])

        count = MOST_LEVEL - LEAST_LEVEL + 2
        rows = np.stack([self.table[time, each - min(_SHIFTS) :][:count] for each in _SHIFTS], -1)
        starts = np.arange(0, 4 * size + 1, 4, dtype=np.int32)
        matrix = csr_array((weights.ravel(), cells.ravel(), starts), (size, count * _NODES))
        found = matrix @ rows.reshape(count * _NODES, -1)
        return np.ascontiguousarray(found.T).reshape(4, len(_SHIFTS), size)
