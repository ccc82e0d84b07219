"""What an estimator is given, and what it returns.

Estimators work undiscounted and in units of the forward F. With M = exp(rho I - rho² Q / 2), which
is F¹ / F, the price S_T / F is lognormal given W, with mean M and log-variance (1 - rho²) Q.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roughvol.engine.contract import Dynamics
from roughvol.engine.random.directions import DIMENSIONS
from roughvol.engine.random.streams import Streams
from roughvol.support import parallel
from roughvol.support.memory import require_memory
from roughvol.support.once import once
from roughvol.support.validation import Array


@dataclass(frozen=True)
class Problem:
    """Options of one maturity, and the means to simulate them."""

    dynamics: Dynamics
    strikes: Array
    signs: Array  # +1 for a call, -1 for a put.
    spot: float  # In the same units as the prices.
    streams: Streams
    paths: int
    antithetic: bool
    threads: int
    directions: int = DIMENSIONS  # The most directions of W that Sobol points drive.
    on_named_grid: bool = True  # There a seed keeps its numbers from release to release.
    further_controls: bool = False  # Whether `auto` may take them, given enough paths.

    @property
    def steps(self) -> int:
        return self.dynamics.steps

    @property
    def rho(self) -> float:
        return self.dynamics.rho

    @once
    def intrinsic(self) -> Array:
        return np.maximum(self.signs * (1 - self.strikes), 0)

    @property
    def may_lose_mass(self) -> NDArray[np.bool_]:
        """The calls whose underlying, in continuous time, is only a local martingale."""
        return (self.signs > 0) & self.dynamics.loses_mass

    def with_caveats(self, estimate: "Estimate") -> "Estimate":
        """`estimate`, with the statuses that the dynamics give to all strikes."""
        own = {name: np.full(len(self.strikes), x) for name, x in self.dynamics.caveats.items()}
        return replace(estimate, caveats=estimate.caveats | own) if own else estimate

    def rounding(self, time_value: Array) -> Array:
        """The least error that a price can claim."""
        return 1e-14 * (time_value + self.intrinsic)


def norms(deviations: Array) -> Array:
    """The standard error of each column."""
    return np.sqrt((deviations * deviations).sum(axis=0))


def _zero() -> Array:
    return np.zeros(())


@dataclass(frozen=True)
class Estimate:
    """Prices less their intrinsic value, which would drown a small time value in its rounding.

    `caveats` maps a status to the strikes that get it. `deviations` has a row for each independent
    part of `auto`'s sample, and `stderr` is the norm of a column: estimates from the same streams
    combine row by row. `grid_noise` is the standard error of `grid_error`.
    """

    time_value: Array
    stderr: Array
    paths: int
    caveats: dict[str, NDArray[np.bool_]] = field(default_factory=dict)
    deviations: Array = field(default_factory=_zero)
    grid_error: Array = field(default_factory=_zero)
    grid_noise: Array = field(default_factory=_zero)
    lost_mass: Array = field(default_factory=_zero)
    lost_mass_stderr: Array = field(default_factory=_zero)
    stdev: Array | None = None  # As in `Exact`, where it is known already.

    @property
    def sample(self) -> Array:
        """The time values above their deviations, as `continuous` takes them."""
        return np.concatenate([self.time_value[None], self.deviations])


Estimator = Callable[[Problem], Estimate]


class PathSums(NamedTuple):
    """log M and Q, each shaped (legs, samples). An antithetic pair is two legs of one sample.

    `v` is a mixture's Σ v Δ, which the matched scheme sets apart from the Q in M.
    """

    log_m: Array
    q: Array
    v: Array | None = None

    def variance(self, rho: float, leg: int, span: slice) -> Array:
        return given_w(rho, self.q[leg, span], None if self.v is None else self.v[leg, span])


def given_w(rho: float, q: Array, v: Array | None) -> Array:
    """The variance of log S_T given W."""
    return (1 - rho**2) * q if v is None else np.maximum(v - rho**2 * q, 0)


class Moments(NamedTuple):
    """Sample means (strikes, variables) and covariances (strikes, variables, variables)."""

    mean: Array
    covariance: Array
    samples: int


def path_sums(problem: Problem) -> PathSums:
    """Simulate the two numbers that a European price needs from each path."""
    legs = 2 if problem.antithetic else 1
    require_memory(
        problem.dynamics.sum_rows * problem.paths,
        f"The sums of paths={problem.paths:,}",
        "Use fewer paths or the estimator 'auto', which keeps none",
    )
    samples = slice(0, problem.paths // legs)
    i, q, *v = problem.dynamics.sums(problem.streams, samples, legs, problem.threads)
    for span in parallel.spans(i.shape[1], 2**16):  # In place, without a third large array.
        i[:, span] = problem.rho * i[:, span] - problem.rho**2 / 2 * q[:, span]
    return PathSums(i, q, *v)


def sample_moments(
    problem: Problem, sums: PathSums, values: Callable[[slice, int], list[Array]]
) -> Moments:
    """Moments of `values(samples, leg)`: fresh (strikes, samples) arrays, one for each variable.

    They are made and reduced piece by piece, so no array holds all strikes of all paths.
    """
    legs, samples = sums.q.shape

    def reduce(span: slice) -> tuple[Array, Array]:
        variables = values(span, 0)
        if legs == 2:
            variables = [(a + b) / 2 for a, b in zip(variables, values(span, 1), strict=True)]
        means = [variable.mean(axis=1) for variable in variables]
        for variable, mean in zip(variables, means, strict=True):
            variable -= mean[:, None]
        return np.array(means), np.array([[np.vecdot(a, b) for a in variables] for b in variables])

    spans = parallel.spans(samples, max(256, min(8192, 2**16 // len(problem.strikes)) // 32 * 32))
    # Each thread works on about eight arrays, and a span leaves six sums, which are copied thrice.
    floats = (8 * spans[0].stop * problem.threads + 24 * len(spans)) * len(problem.strikes)
    what = f"{len(problem.strikes):,} strikes on paths={problem.paths:,}"
    require_memory(floats, what, "Price fewer strikes at a time, or use the estimator 'auto'")
    means, squares = map(np.array, zip(*parallel.run(reduce, spans, problem.threads), strict=True))
    sizes = np.array([span.stop - span.start for span in spans])
    mean = np.einsum("s,svk->vk", sizes / samples, means)
    between = np.einsum("s,sak,sbk->abk", sizes, means - mean, means - mean)
    return Moments(mean.T, (squares.sum(axis=0) + between).T / (samples - 1), samples)


def sample_estimate(problem: Problem, mean: Array, variance: Array, samples: int) -> Estimate:
    """The estimate from the mean and variance of independent samples of the price."""
    stderr = np.sqrt(np.maximum(variance, 0) / samples)
    caveats = {"local-martingale": problem.may_lose_mass}
    return Estimate(mean - problem.intrinsic, stderr, problem.paths, caveats)
