"""A path's past as a few running sums of its shocks, each of which forgets at its own rate."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from roughvol.engine.recursion import FEWEST_LAGS, geometric_sample
from roughvol.support.validation import Array

# The rates of forgetting, per step. With this ratio between neighbours, from the fastest down to a
# rate that forgets nothing, the sums follow a power kernel to about a part in 10,000.
_FASTEST_RATE, _RATE_RATIO = 2.0, 2.5
_SAMPLED_AGES = 120  # The ages at which weights are fitted.


@dataclass(frozen=True)
class RunningSums:
    """Σ decay^age · shock for each decay, on at most `steps` shocks. The newest has the age 0."""

    decays: Array
    steps: int

    @classmethod
    def for_any_kernel(cls, steps: int) -> "RunningSums":
        count = math.ceil(math.log(_FASTEST_RATE * max(steps, FEWEST_LAGS), _RATE_RATIO)) + 2
        decays = np.exp(-_FASTEST_RATE * _RATE_RATIO ** -np.arange(count))
        return cls(np.concatenate([[0], decays, [1]]), steps)

    def fit(self, weights: Callable[[Array], Array]) -> tuple[Array, float]:
        """Loadings on the sums for each row of `weights(ages)`, and the worst row's error.

        That error is a share of the largest row's norm.
        """
        ages, mass = geometric_sample(max(self.steps, FEWEST_LAGS), _SAMPLED_AGES)
        design, wanted = self.decays[:, None] ** ages * mass, weights(ages.astype(float)) * mass
        loadings = np.linalg.lstsq(design.T, wanted.T, rcond=1e-10)[0].T
        missed, whole = (
            np.linalg.norm(x, axis=1).max() for x in (loadings @ design - wanted, wanted)
        )
        return loadings, float(missed / max(whole, 1e-300))

    def variance(self, loadings: Array, counts: np.ndarray | int) -> Array:
        """Of each row of `loadings`, on the sums of `counts` standard normals."""
        products, counts = np.outer(self.decays, self.decays), np.asarray(counts)[..., None, None]
        is_one = np.abs(products - 1) < 1e-12
        gram = np.where(is_one, counts, (1 - products**counts) / np.where(is_one, 1, 1 - products))
        return np.maximum((loadings[:, None] @ gram @ loadings[..., None])[:, 0, 0], 0)

    def fill(self, shocks: Array, counts: np.ndarray, out: Array) -> None:
        """The sums after each of the rising `counts` of `shocks`, as (decays, counts, paths)."""
        gaps = np.diff(counts, prepend=0)
        powers = self.decays[:, None] ** np.arange(gaps.max(), -1, -1)
        sums = np.zeros((len(self.decays), shocks.shape[1]))
        for k, (count, gap) in enumerate(zip(counts, gaps, strict=True)):
            recent = powers[:, powers.shape[1] - gap :] @ shocks[count - gap : count]
            out[:, k] = sums = powers[:, -1 - gap, None] * sums + recent
