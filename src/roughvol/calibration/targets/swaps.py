"""The variance swaps that a chain implies, and the target that holds a model to them.

A swap's fair variance is 2 / T times the integral of the out-of-the-money price over K² (Demeterfi,
Derman, Kamal and Zou, 1999). A model can match every quote and still miss it, by keeping variance
on paths too rare for any quote to see. All swaps here are volatilities, the roots of variances.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from roughvol.calibration.quotes.chain import Chain
from roughvol.calibration.search.family import Task
from roughvol.calibration.search.parameters import Parameters
from roughvol.calibration.targets.base import Target, overlaps
from roughvol.models.base import BaseModel
from roughvol.models.curves import PiecewiseConstant
from roughvol.models.reading import read
from roughvol.support import black
from roughvol.support.validation import Array

# Quotes too far out or too wide to be fitted still carry a part of the integral.
_COUNTED = ("", "far-wing", "wide-spread")
_FEWEST_STRIKES = 8  # A smile needs about this many before lines between them will do.
# Prices fall away from the money. A tick's rounding can double a far one, but one that is this many
# times its inner neighbours' is a bad quote, which could add any amount to the swap.
_MOST_RISE, _NEIGHBOURS = 4.0, 3
# Total variance cannot fall. A swap with this many times the next expiry's has a bad quote left.
_MOST_FALL = 1.25
_NODES = 401
_REACH = 6.0  # In standard deviations past the last strike, where no price is left.
# An expiry has enough strikes if rising wings would add less than this share to flat ones.
_MOST_UNSEEN = 0.03
# Below this maturity a few bids of one tick, far out, are much of the swap. It is only reported.
SHORTEST = 0.05
# As shares of the chain's swap: the gap that a fit allows at no cost, and the one that is warned
# of. At an index's 23% they are 0.5 and 1 point. The first leaves room for the unseen wings. VIX
# options price more variance than the index's own do, so beside them it is 0.8 points, or 0.7 on
# a named grid.
FREE_GAP, _WIDE_GAP = 0.02, 0.045
FREE_GAP_WITH_VIX, FREE_GAP_WITH_VIX_ON_A_GRID = 0.035, 0.03
_LEAST_WIDE_GAP = 0.01
_TOLERANCE = 0.0025  # Each such share past the free gap costs as much as missing all its quotes.
_LOOSE_GAP, _LOOSE_TOLERANCE = 0.15, 0.02  # The same two, for every other fit and expiry.


def chain_swaps(chain: Chain) -> pd.DataFrame:
    """A row for each expiry with strikes on both sides of the forward.

    `chain` is its swap with flat wings, and `most` that with rising ones. `seen` says that it has
    enough strikes for the first to count as its swap. `quotes` is the number that are fitted.
    """
    table = chain.table[chain.table["reason"].isin(_COUNTED)]
    maturity, strike, forward, vol = (
        table[["maturity", "strike", "forward", "mid_vol"]].to_numpy(float).T
    )
    rows = []
    for expiry in chain.expiries:
        own = maturity == expiry.maturity
        logs, first = np.unique(np.log(strike[own] / forward[own]), return_index=True)
        if not logs[0] < 0 < logs[-1]:
            continue
        stdevs = vol[own][first] * np.sqrt(expiry.maturity)
        sound = _sound(logs, stdevs)
        logs, stdevs = logs[sound], stdevs[sound]
        flat, rising = (_total_variance(logs, stdevs, wings) for wings in (False, True))
        seen = len(logs) >= _FEWEST_STRIKES and np.sqrt(rising / flat) < 1 + _MOST_UNSEEN
        swaps = np.sqrt(np.array([flat, rising]) / expiry.maturity)
        rows.append((expiry.maturity, *swaps, len(expiry.strikes), seen))
    columns = ["maturity", "chain", "most", "quotes", "seen"]
    swaps = pd.DataFrame(np.reshape(rows, (-1, 5)), columns=columns).astype({"seen": bool})
    least, most = (swaps[name] ** 2 * swaps["maturity"] for name in ("chain", "most"))
    # Only an expiry with enough strikes can show that the one before it is too high.
    falls = (least > _MOST_FALL * most.shift(-1)) & swaps["seen"].shift(-1, fill_value=False)
    return swaps[~falls].reset_index(drop=True)


def _sound(logs: Array, stdevs: Array) -> np.ndarray:
    """The positions of the quotes, without those that are far dearer than ones nearer the money."""
    prices = black.black_price(1.0, np.exp(logs), 1.0, stdevs, "otm").tolist()
    kept: list[int] = []
    for side in np.flatnonzero(logs < 0)[::-1], np.flatnonzero(logs >= 0):
        inner: list[float] = []
        for i in side.tolist():
            if not inner or prices[i] <= _MOST_RISE * max(inner[-_NEIGHBOURS:]):
                inner.append(prices[i])
                kept.append(i)
    return np.sort(kept)


def _total_variance(logs: Array, stdevs: Array, rising: bool) -> float:
    """Past the strikes the total variance is flat, or `rising` along its chord from the money."""
    at_the_money, (left, right) = np.interp(0, logs, stdevs), stdevs[[0, -1]]
    # The nodes crowd near the money, and one lies on the kink there.
    sides = np.arcsinh(
        np.array([logs[0] - _REACH * left, logs[-1] + _REACH * right]) / at_the_money
    )
    steps = np.linspace(0, 1, _NODES // 2 + 1)
    x = at_the_money * np.sinh(np.append(sides[0] * steps[:0:-1], sides[1] * steps))
    variances = np.interp(x, logs, stdevs) ** 2
    if rising:
        for end, stdev in ((logs[0], left), (logs[-1], right)):
            variances += max(stdev**2 - at_the_money**2, 0) * np.maximum(x / end - 1, 0)
    prices = black.black_price(1.0, np.exp(x), 1.0, np.sqrt(variances), "otm")
    return 2 * float(np.trapezoid(prices * np.exp(-x), x))


def model_swaps(model: BaseModel, maturities: Array) -> Array:
    if not len(maturities):
        return np.empty(0)
    edges = np.append(0, maturities)
    model = model.changed(v0=read(model.v0, 0.0, float(edges[-1])).curve)
    with np.errstate(over="ignore"):
        return np.sqrt(np.cumsum(model.step_variances(edges) * np.diff(edges)) / maturities)


def widest_gap(swaps: pd.DataFrame) -> pd.Series | None:
    """The row of a fit's `variance_swaps` where the model and the chain part most, if they part."""
    swaps = swaps[swaps["maturity"] >= SHORTEST]
    allowed = np.maximum(_WIDE_GAP * swaps["chain"], _LEAST_WIDE_GAP)
    excess = (swaps["model"] - swaps["chain"]).abs() / allowed
    return swaps.loc[excess.idxmax()] if (excess > 1).any() else None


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

    @classmethod
    def loose(cls, swaps: pd.DataFrame) -> "SwapTarget":
        """Around all that each expiry's wings might hold. It only stops a curve that runs away."""
        held = swaps.loc[swaps["maturity"] >= SHORTEST, ["maturity", "chain", "most", "quotes"]]
        maturities, least, most, quotes = held.to_numpy(float).T
        gaps = np.log(most / least) / 2 + _LOOSE_GAP
        return cls(maturities, np.sqrt(least * most), quotes, gaps, _LOOSE_TOLERANCE)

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


def loose_swaps(task: Task, parameters: Parameters) -> list[Target]:
    """That target, if the fit has a curve to hold and the chain a swap to hold it to."""
    target = SwapTarget.loose(task.swaps)
    return [target] if task.hold_swaps and parameters.knots and len(target.maturities) else []
