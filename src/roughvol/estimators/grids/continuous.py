"""From a product's samples on its grids to its value in continuous time, with both errors.

Most of a grid's bias falls as 1 / steps, so Richardson's extrapolation from two grids removes it.
The bound on what is left is the size of that correction, plus allowances for a bias that falls too
slowly for two grids to show, and for the reading of a function as v0.

A sample is an array with the values in row 0. Each further row has the deviations of one
independent part of the paths, and their norm is the standard error. Samples on the same random
streams therefore add up row by row.
"""

import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from roughvol.estimators.base import norms
from roughvol.estimators.grids.choice import Grids
from roughvol.support import black
from roughvol.support.validation import Array

# The slow bias, for each unit of `Convergence.excess`. All three bounds are the envelopes of the
# errors against fine grids, in benchmarks/error_bars.py and error_bars_beyond.py.
_SLOW_IN_THE_LEVEL = 0.03  # As a share of the volatility, times rho².
_SLOW_IN_THE_WING = 0.05  # The same, times d², d standard deviations into a smile's thin wing.
_SLOW_IN_RHO = 0.15  # As a share of rho, for a payoff that has no such d.


class Exposure(NamedTuple):
    """How far values move with the volatility's logarithm, and with a unit of slow bias in skew."""

    level: Array
    skew: Array

    @classmethod
    def of_smile(cls, rho: float, strikes: Array, stdev: Array) -> "Exposure":
        """For European options, with strikes in units of the forward and Black's `stdev`."""
        known = stdev > 0
        stdev = np.where(known, stdev, 1.0)
        level = np.where(known, stdev * black.black_vega(1.0, strikes, 1.0, stdev), 0)
        wing = np.maximum(-np.sign(rho) * np.log(strikes) / stdev, 0)
        return cls(level, _SLOW_IN_THE_WING * (rho * wing) ** 2 * level)

    @classmethod
    def of_slopes(cls, in_log_volatility: Array, in_log_rho: Array) -> "Exposure":
        return cls(np.abs(in_log_volatility), _SLOW_IN_RHO * np.abs(in_log_rho))

    def over(self, reach: Array) -> "Exposure":
        """That of a price's slopes, if its bias changes over about `reach` of their variables."""
        return Exposure(self.level / reach, self.skew / reach)


class Limit(NamedTuple):
    """`grid_noise` is the standard error of the correction, and so of `grid_error`."""

    sample: Array
    grid_error: Array
    grid_noise: Array

    @property
    def value(self) -> Array:
        return self.sample[0]

    @property
    def stderr(self) -> Array:
        return norms(self.sample[1:])


def limit(grids: Grids, samples: Sequence[Array], exposure: Exposure) -> Limit:
    """`samples` has one for each of `grids.each`. A named grid's passes, with no `grid_error`."""
    return with_grid_error(grids, extrapolated(grids, samples), samples[0], exposure)


def with_grid_error(grids: Grids, sample: Array, fine: Array, exposure: Exposure) -> Limit:
    """The extrapolated `sample` with its bound. `fine` is the sample on the finer grid."""
    correction = sample - fine
    safety, excess, *_ = grids.convergence
    slow = _SLOW_IN_THE_LEVEL * grids.model.rho**2 * exposure.level + exposure.skew
    from_curve = grids.curve_error / 2 * exposure.level
    grid_error = safety * np.abs(correction[0]) + excess * slow + from_curve
    return Limit(sample, grid_error, norms(correction[1:]))


def extrapolated(grids: Grids, samples: Sequence[Array], in_logs: bool = False) -> Array:
    if not grids.extrapolated:
        return samples[0]
    return (_in_logs if in_logs else richardson)(samples[0], samples[1], grids.coarser)


def richardson(fine: Array, coarse: Array, coarser: int) -> Array:
    return (coarser * fine - coarse) / (coarser - 1)


def _in_logs(fine: Array, coarse: Array, coarser: int) -> Array:
    """The same in the logarithm of a time value, where the wings' bias is nearly linear."""
    share = fine[0] / np.maximum(fine[0] + coarse[0], sys.float_info.min)
    # This is log(fine / coarse) to third order, and stays bounded where noise makes either one 0.
    contrast = 2 * (2 * share - 1)
    factor = np.exp(contrast / (coarser - 1))
    apart = (1 - share) * fine[1:] - share * coarse[1:]
    deviations = factor * (fine[1:] + 4 * share / (coarser - 1) * apart)
    return np.concatenate([factor * fine[:1], deviations])
