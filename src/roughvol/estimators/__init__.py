"""The estimators, by name."""

from collections.abc import Callable

from roughvol.estimators.auto import estimator
from roughvol.estimators.auto import heston_pairs as heston_pairs  # It registers with `pairs`.
from roughvol.estimators.base import Estimate, Estimator, PathSums, Problem, path_sums
from roughvol.estimators.paper import classic, turbo


def _on_path_sums(estimate: Callable[[Problem, PathSums], Estimate]) -> Estimator:
    return lambda problem: estimate(problem, path_sums(problem))


ESTIMATORS: dict[str, Estimator] = {
    "auto": estimator.auto,
    "standard": _on_path_sums(classic.standard),
    "conditional": _on_path_sums(classic.conditional),
    "turbo": _on_path_sums(turbo.turbo),
    "modified-turbo": _on_path_sums(turbo.modified_turbo),
}
