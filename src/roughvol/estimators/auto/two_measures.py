"""The paths of `auto`: drawn from two measures, under which together every payoff is bounded.

Half of the paths follow the pricing measure. The other half follow the share measure, of density
M, under which z_j gains the drift rho sqrt(v_(j-1) Δ). In both halves the leading direction of W
is drawn too wide. Each path then has the weight

    w = 2 / (h(u · z) + M h(u · (z - drift))),    h = widened density / normal density,

and both w and w M are at most 2 * WIDTH. So a call, which is at most M, is as tame as a put, and
the rare paths that carry a call's value for rho > 0 are common in the second half.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from roughvol.engine.random.generator import Words
from roughvol.engine.random.sobol import sobol_normals
from roughvol.engine.random.streams import Streams, normals, padded
from roughvol.engine.rfsv import plain
from roughvol.engine.rfsv.dynamics import GaussianDynamics
from roughvol.engine.rfsv.guided import Guide, fill_guided
from roughvol.engine.weighing import (
    LAST_V,
    SUM_I,
    SUM_Q,
    WIDTH,
    control_count,
    fill_weights,
)
from roughvol.estimators.auto.caps import capped
from roughvol.estimators.auto.pairs import RandomCache, WeightedPairs, pair_source_for
from roughvol.estimators.base import Problem
from roughvol.support import parallel
from roughvol.support.validation import Array

HEDGE_CENTRES = np.linspace(-1.5, 1.5, 5)  # Where each hedge turns, in standard deviations of I.
# The centres beside the further controls, which hold each hedge under both measures.
_FEWER_CENTRES = np.array([-1.0, 0.0, 1.0])
_FEWEST_PATHS_FOR_FURTHER = 1024
MOST_CONTROLS = control_count(len(_FEWER_CENTRES), further=True)
# The fewest runs of consecutive Sobol points, and the most pairs in one. The further controls are
# fitted on the runs' means: single pairs would spend them on noise that those points cancel anyway.
_FEWEST_RUNS, _LONGEST_RUN = 128, 128


@dataclass
class TwoMeasures:
    """The source of pairs for one problem. `capped_q` is the exact mean of the capped Q."""

    dynamics: GaussianDynamics
    problem: Problem
    guide: Guide
    to_block_sums: Array
    capped_q: float
    cache: RandomCache | None

    @classmethod
    def of(
        cls, dynamics: GaussianDynamics, problem: Problem, cache: RandomCache | None
    ) -> "TwoMeasures":
        blocks = _blocks(problem.steps, problem.directions)
        deviation = np.sqrt(dynamics.sampler.map.driving_variance)
        caps, capped_q = capped(dynamics.volatility, deviation)
        scale = math.sqrt(capped_q)
        centres = scale * (_FEWER_CENTRES if _takes_further_controls(problem) else HEDGE_CENTRES)
        guide = Guide(blocks.edges, blocks.lead, caps, centres, blocks.slopes / scale, dynamics.rho)
        return cls(dynamics, problem, guide, blocks.to_sums, capped_q, cache)

    def simulate(self, scramblings: slice, sizes: np.ndarray, first_pair: int) -> WeightedPairs:
        """The pairs of some scramblings: one path under each measure."""
        rho, streams, pairs = self.problem.rho, self.problem.streams, int(sizes.sum())
        legs = np.array([[1.0, 0.0], [-1.0 if self.problem.antithetic else 1.0, rho]])
        sums = np.empty((2, self.guide.rows, padded(pairs)))
        group = scramblings, sizes, first_pair
        if self.problem.antithetic:
            leading = self._simulate(streams, legs, *group, sums)
        else:
            plain_lead = self._simulate(streams, legs[:1], *group, sums[:1])
            share_lead = self._simulate(streams.child("share"), legs[1:], *group, sums[1:])
            leading = np.vstack([plain_lead, share_lead])

        further, mixed = _takes_further_controls(self.problem), self.dynamics.volatility.mixed
        weighed = np.empty((4, *leading.shape))
        controls = np.empty((control_count(len(self.guide.centres), further), padded(pairs)))
        means = self.capped_q, float(self.dynamics.sampler.map.driving_variance.sum())
        fill_weights(sums, leading, rho, *means, mixed, weighed, controls)
        run = _run_length(self.problem.paths // 2) if further else 1
        own = sums[:, SUM_I], sums[:, SUM_Q], sums[:, LAST_V]
        return WeightedPairs(weighed, controls, *own, run)

    def _simulate(
        self,
        streams: Streams,
        legs: Array,
        scramblings: slice,
        sizes: np.ndarray,
        first_pair: int,
        sums: Array,
    ) -> Array:
        """Fill `sums` with the rows of `fill_guided`. Gives each leg's leading coordinate."""
        seeds, block_sums, leading = self._randomness(streams, scramblings, sizes, first_pair)
        sampler, volatility, guide = self.dynamics.sampler, self.dynamics.volatility, self.guide
        levels, slope, mixture = volatility
        steering = sampler.recursion, levels, slope, mixture if volatility.mixed else None, guide
        if sampler.fused:
            fill_guided(sampler.fused_noise(seeds), *steering, block_sums, legs, sums)
            return legs[:, :1] * leading

        for span in parallel.spans(len(seeds), sampler.batch):  # The normals fill memory.
            own, out = block_sums[:, span].copy(), np.empty(sums[..., span].shape)
            if sampler.recursive:
                fill_guided(sampler.noise(seeds[span]), *steering, own, legs, out)
            else:
                drawn = normals(seeds[span], sampler.map.sources, sampler.map.steps)
                for leg, rows in zip(legs, out, strict=True):
                    rows[:] = plain.guided_sums(sampler.map, volatility, guide, own, leg, drawn)
            sums[..., span] = out
        return legs[:, :1] * leading

    def _randomness(
        self, streams: Streams, scramblings: slice, sizes: np.ndarray, first_pair: int
    ) -> tuple[Words, Array, Array]:
        """The pairs' seeds, their sums of z over each block, and their leading coordinate."""
        cache = {} if self.cache is None else self.cache
        key = streams, first_pair, sizes.tobytes(), len(self.guide.lead)
        if key not in cache:
            points = sobol_normals(streams.child("sobol"), scramblings, sizes, len(self.guide.lead))
            points[0] *= WIDTH
            cache[key] = streams.seeds(slice(first_pair, first_pair + int(sizes.sum()))), points
        seeds, points = cache[key]
        if (key, self.problem.steps) not in cache:
            cache[key, self.problem.steps] = self.to_block_sums @ points
        return seeds, cache[key, self.problem.steps], points[0]


pair_source_for.register(GaussianDynamics, TwoMeasures.of)


def _takes_further_controls(problem: Problem) -> bool:
    """They would overfit a small sample."""
    return problem.further_controls and problem.paths >= _FEWEST_PATHS_FOR_FURTHER


def _run_length(pairs: int) -> int:
    """A power of two, since such a run of Sobol points is itself evenly spread."""
    return 1 << (min(max(pairs // _FEWEST_RUNS, 1), _LONGEST_RUN).bit_length() - 1)


class _Blocks(NamedTuple):
    """As in `Guide`, for a unit of variance. `to_sums` takes Sobol points to the blocks' Σ z."""

    edges: np.ndarray
    lead: Array
    slopes: Array
    to_sums: Array


@lru_cache(256)
def _blocks(steps: int, directions: int) -> _Blocks:
    blocks = min(directions, (steps + 1) // 2)
    edges = np.minimum(2 * (np.arange(blocks + 1) * ((steps + 1) // 2) // blocks), steps)
    roots, basis = np.sqrt(np.diff(edges)), _basis(blocks)
    # A hedge turns from -1 to 1 over a range that narrows towards maturity, as a delta does.
    slopes = 1 / np.sqrt(1 - edges[:-1] / steps)
    return _Blocks(edges, basis[:, 0] / roots, slopes, roots[:, None] * basis)


@cache
def _basis(blocks: int) -> Array:
    """Orthonormal directions, slowest first: cosines, led by (1 - t/T)^(1/4).

    That lies between the direction that moves I most, a constant, and the one that moves Q most.
    """
    times = (np.arange(blocks) + 0.5) / blocks
    directions = np.cos(np.pi * np.outer(times, np.arange(blocks)))
    directions[:, 0] = (1 - times) ** 0.25
    basis, triangle = np.linalg.qr(directions)
    return basis * np.sign(np.diag(triangle))
