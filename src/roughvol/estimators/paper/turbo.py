"""McCrickerd and Pakkanen's mixed estimator (arXiv:1708.02563), and the paper's patch of it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roughvol.engine.black import black_values
from roughvol.estimators.base import Estimate, PathSums, Problem, sample_estimate, sample_moments
from roughvol.estimators.paper.classic import conditional_values, standard
from roughvol.support.validation import Array


class TurboFit(NamedTuple):
    """The parts of the price mean(X) + omega (mean(Y) - E[Y]), for each strike."""

    conditional_mean: Array
    control_mean: Array
    control_expectation: Array
    omega: Array
    conditional_variance: Array
    variance: Array
    samples: int


def fit_turbo(problem: Problem, sums: PathSums) -> TurboFit:
    """Regress X on the control Y = Black(F¹, K, rho² (Q̂ - Q)), where Q̂ = max Q."""
    rho, strikes, signs = problem.rho, problem.strikes, problem.signs
    most = sums.q.max()

    def values(span: slice, leg: int) -> list[Array]:
        rest = rho**2 * (most - sums.q[leg, span])
        control = black_values(sums.log_m[leg, span], rest, strikes, signs)
        return [conditional_values(problem, sums, span, leg), control]

    mean, covariance, samples = sample_moments(problem, sums, values)
    expectation = black_values(np.zeros(1), np.array([rho**2 * most]), strikes, signs)[:, 0]
    # A control that does not vary, as at rho = 0, has no weight. There is no other guard.
    spread, joint = covariance[:, 1, 1], covariance[:, 0, 1]
    varies = (spread > 0) & (rho != 0)
    omega = -np.divide(joint, spread, out=np.zeros_like(joint), where=varies)
    before = covariance[:, 0, 0]
    after = before + omega * joint
    return TurboFit(mean[:, 0], mean[:, 1], expectation, omega, before, after, samples)


def turbo(problem: Problem, sums: PathSums) -> Estimate:
    """The mixed estimator, failures included. `unstable-control` marks those it can see."""
    fit = fit_turbo(problem, sums)
    correction = fit.omega * (fit.control_mean - fit.control_expectation)
    estimate = sample_estimate(
        problem, fit.conditional_mean + correction, fit.variance, fit.samples
    )
    # A sound control moves the price by no more than a few standard errors of mean(X).
    usual = np.sqrt(fit.conditional_variance / fit.samples)
    estimate.caveats["unstable-control"] = np.abs(correction) > 5 * usual + 1e-14
    return estimate


def modified_turbo(problem: Problem, sums: PathSums) -> Estimate:
    """`turbo`, with each suspicious price replaced by `standard` from the same paths."""
    return patched(problem, turbo(problem, sums), lambda: standard(problem, sums))


def patched(problem: Problem, mixed: Estimate, fallback: Callable[[], Estimate]) -> Estimate:
    """`mixed`, with the prices of `fallback` in place of its suspicious ones."""
    replace = suspicious(problem, mixed.time_value + problem.intrinsic)
    if not replace.any():
        return mixed
    plain = fallback()
    caveats = {**mixed.caveats, "replaced-by-standard": replace}
    caveats["unstable-control"] = caveats["unstable-control"] & ~replace
    return Estimate(
        np.where(replace, plain.time_value, mixed.time_value),
        np.where(replace, plain.stderr, mixed.stderr),
        mixed.paths,
        caveats,
    )


def suspicious(problem: Problem, prices: Array) -> NDArray[np.bool_]:
    """Calls below 0 or above the spot, and in strike order the first that rises and all after it.

    Puts get the mirror image: their bound is the strike, and their order runs downwards.
    """
    upper = np.where(problem.signs > 0, problem.spot, problem.strikes)
    flagged = ~((prices >= 0) & (prices <= upper))
    for sign in (1, -1):
        side = np.flatnonzero(problem.signs == sign)
        order = side[np.argsort(sign * problem.strikes[side], kind="stable")]
        flagged[order[1:]] |= np.logical_or.accumulate(np.diff(prices[order]) > 0)
    return flagged
