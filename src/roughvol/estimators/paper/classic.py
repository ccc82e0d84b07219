"""The estimators `standard` and `conditional`: plain means over the paths.

They are the base and the conditional estimator of McCrickerd and Pakkanen, arXiv:1708.02563.
"""

from collections.abc import Callable

import numpy as np

from roughvol.engine.black import black_values
from roughvol.engine.random.streams import normals
from roughvol.estimators.base import Estimate, PathSums, Problem, sample_estimate, sample_moments
from roughvol.support.validation import Array


def standard(problem: Problem, sums: PathSums) -> Estimate:
    """The mean payoff. Given W, one more normal draws log S_T from its exact law on the grid."""
    streams = problem.streams.child("spot")

    def payoffs(span: slice, leg: int) -> Array:
        normal = normals(streams.seeds(span), 1, 1)[0, 0, : span.stop - span.start]
        stdev = np.sqrt(sums.variance(problem.rho, leg, span))
        spot = np.exp(sums.log_m[leg, span] + stdev * ((-1) ** leg * normal - stdev / 2))
        return np.maximum(problem.signs[:, None] * (spot - problem.strikes[:, None]), 0)

    return _mean(problem, sums, payoffs)


def conditional(problem: Problem, sums: PathSums) -> Estimate:
    """The mean of X = Black(F¹, K, (1 - rho²) Q), the payoff's expectation given W."""
    return _mean(problem, sums, lambda span, leg: conditional_values(problem, sums, span, leg))


def conditional_values(problem: Problem, sums: PathSums, span: slice, leg: int) -> Array:
    """X for each strike and sample."""
    variance = sums.variance(problem.rho, leg, span)
    return black_values(sums.log_m[leg, span], variance, problem.strikes, problem.signs)


def _mean(problem: Problem, sums: PathSums, values: Callable[[slice, int], Array]) -> Estimate:
    mean, covariance, samples = sample_moments(problem, sums, lambda *at: [values(*at)])
    return sample_estimate(problem, mean[:, 0], covariance[:, 0, 0], samples)
