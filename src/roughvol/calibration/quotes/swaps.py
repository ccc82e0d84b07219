"""The variance swaps that a chain implies, as volatilities: the roots of their fair variances.

That variance is 2 / T times the integral of the out-of-the-money price over K² (Demeterfi, Derman,
Kamal and Zou, 1999).
"""

import numpy as np
import pandas as pd

from roughvol.calibration.quotes.chain import Chain
from roughvol.support import black
from roughvol.support.validation import Array

# Quotes too far out or too wide to be fitted still carry a part of the integral.
_COUNTED = ("", "far-wing", "wide-spread")
_FEWEST_STRIKES = 8  # With fewer in an expiry, straight lines between them miss its smile's bend.
# Prices fall away from the money. A tick's rounding can double a far one, but one that is this many
# times its inner neighbours' is a bad quote, which could add any amount to the swap.
_MOST_RISE, _NEIGHBOURS = 4.0, 3
# Total variance cannot fall. A swap with this many times the next expiry's has a bad quote left.
_MOST_FALL = 1.25
_NODES = 401  # The trapezoid rule's points in the log strike: odd, so that one lies at the money.
_REACH = 6.0  # The integral ends this many standard deviations past the last strike.
# An expiry has enough strikes if rising wings would add less than this share to flat ones.
_MOST_UNSEEN = 0.03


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
