"""Control variates, cross-fitted over independent groups of samples.

Each group is corrected with regression weights fitted on all the others, so each is unbiased, and
their spread gives the standard error. The regressors are 1 and then the controls, of mean 0.
"""

from functools import cache

import numpy as np
from scipy.special import ndtri, stdtrit

from roughvol.engine.cross_fitting import fill_control_weights, fill_sample
from roughvol.support.validation import Array

_GROUPS = 32  # The usual number of groups. Student's factor then widens an error bar by only 4%.


def group_count(samples: int, largest: int) -> int:
    """32 groups; fewer if there are fewer samples, and more once each has `largest` of them."""
    return max(min(_GROUPS, samples), -(-samples // largest))


def control_weights(grams: Array, shrinkage: float = 0.0) -> Array:
    """How each group's controls weigh the others' sums, from each group's Gram matrix.

    `shrinkage` is a ridge, as a share of each control's sum of squares over all groups.
    """
    groups, size, _ = grams.shape
    work, out = np.empty((size, size + 1, groups)), np.empty((groups, size))
    fill_control_weights(np.ascontiguousarray(grams), shrinkage, work, out)
    return out


def cross_fit(cross: Array, weights: Array | None, sizes: np.ndarray) -> Array:
    """A sample of the means, from sums shaped (groups, regressors, values).

    Without `weights`, the controls are left out.
    """
    out = np.empty((1 + len(sizes), cross.shape[2]))
    weights = np.empty((0, 0)) if weights is None else weights
    fill_sample(np.ascontiguousarray(cross), weights, sizes, _widening(len(sizes)), out)
    return out


@cache
def _widening(groups: int) -> float:
    """The spread comes from few groups. Student's factor keeps ± 1.96 stderr a 95% interval."""
    return float(np.sqrt(groups / (groups - 1)) * stdtrit(groups - 1, 0.975) / ndtri(0.975))
