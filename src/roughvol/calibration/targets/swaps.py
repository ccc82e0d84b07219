"""The target that holds a model to the chain's variance swaps, all given as volatilities.

A model can match every quote and still miss a swap, by keeping variance on paths too rare for any
quote to see.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from roughvol.calibration.targets.base import Target, overlaps
from roughvol.models.base import BaseModel
from roughvol.models.curves import PiecewiseConstant
from roughvol.models.reading import read
from roughvol.support.validation import Array

# The shortest maturity, in years, whose swap is held. Below it, a few bids of one tick far out are
# much of the swap, so it is only reported.
SHORTEST = 0.05
# The half-width of the band in which a swap's relative error is free. It leaves room for the wings
# that no quote shows, and is 0.5 points at an index's 23%.
FREE_GAP = 0.02
# The tolerance on a swap's relative error outside that band. Each such share costs as much as
# missing all of its expiry's quotes by one of their tolerances.
_TOLERANCE = 0.0025
# The free band's half-width and the tolerance beyond it, where a swap only stops a runaway curve.
_LOOSE_GAP, _LOOSE_TOLERANCE = 0.15, 0.02


def model_swaps(model: BaseModel, maturities: Array) -> Array:
    if not len(maturities):
        return np.empty(0)
    edges = np.append(0, maturities)
    model = model.changed(v0=read(model.v0, 0.0, float(edges[-1])).curve)
    with np.errstate(over="ignore"):
        return np.sqrt(np.cumsum(model.step_variances(edges) * np.diff(edges)) / maturities)


@dataclass(frozen=True)
class SwapTarget:
    """It costs nothing within a band around the chain's swaps, and much beyond it."""

    maturities: Array
    swaps: Array
    quotes: Array
    free_gap: float | Array
    tolerance: float = _TOLERANCE

    @classmethod
    def tight(cls, swaps: pd.DataFrame, free_gap: float) -> "SwapTarget":
        """Around the swaps of the expiries that have enough strikes."""
        held = swaps[(swaps["maturity"] >= SHORTEST) & swaps["seen"]]
        maturities, levels, quotes = held[["maturity", "chain", "quotes"]].to_numpy(float).T
        return cls(maturities, levels, quotes, free_gap)

    def smooth_curve(self, knots: Array) -> PiecewiseConstant:
        """A curve with about these swaps. Each piece is their slope over a third of its time."""
        middles = knots - np.diff(knots, prepend=0) / 2
        times = np.outer([0.85, 1, 1.15], middles)
        early, mean, late = np.interp(times, self.maturities, self.swaps**2)
        slopes = (late * times[2] - early * times[0]) / (times[2] - times[0])
        return PiecewiseConstant(knots, np.clip(slopes, mean / 2, 2 * mean))

    def values(self, model: BaseModel) -> Array:
        return model_swaps(model, self.maturities)

    def curve_slopes(self, model: BaseModel, values: Array) -> Array:
        """Half of each piece's share of the variance, times the swap."""
        knots = np.array(getattr(model.v0, "times", ()))
        edges = np.union1d(np.append(0, knots), self.maturities)
        by_cell = model.step_variances(edges)[:, None] * overlaps(edges, knots)
        accrued = np.cumsum(by_cell, axis=0)[np.searchsorted(edges, self.maturities) - 1]
        return values[:, None] / 2 * accrued / accrued.sum(axis=1, keepdims=True)

    def residuals(self, values: Array) -> tuple[Array, Array]:
        """The gap beyond the band, with a corner that is rounded over one tolerance."""
        gaps = np.log(values / self.swaps)
        beyond, weights = (np.abs(gaps) - self.free_gap) / self.tolerance, np.sqrt(self.quotes)
        slopes = expit(beyond) * np.sign(gaps) / (self.tolerance * values)
        return weights * np.logaddexp(0, beyond), weights * slopes


def loose_swaps(swaps: pd.DataFrame, holds_curve: bool) -> list[Target]:
    """A band around all that each expiry's wings might hold. It only stops a runaway curve."""
    held = swaps.loc[swaps["maturity"] >= SHORTEST, ["maturity", "chain", "most", "quotes"]]
    if not holds_curve or held.empty:
        return []
    maturities, least, most, quotes = held.to_numpy(float).T
    gaps = np.log(most / least) / 2 + _LOOSE_GAP
    return [SwapTarget(maturities, np.sqrt(least * most), quotes, gaps, _LOOSE_TOLERANCE)]
