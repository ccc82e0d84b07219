"""Forwards, discount factors and implied volatilities from the prices of calls and puts."""

import numpy as np
import pandas as pd

from roughvol.black import implied_vol
from roughvol.validation import real

NEAREST_PAIRS = 40
# A slope that implies a rate beyond this, give or take the rounding of prices, is not parity.
_MAX_RATE, _ROUNDING = 0.5, 0.02


def quotes_from_prices(prices: pd.DataFrame, rate: float | None = None) -> pd.DataFrame:
    """Add forward, discount, bid_vol, ask_vol and reason to maturity, strike, kind, bid and ask.

    Put-call parity, C - P = discount * (forward - strike), gives each maturity's forward unless
    there is a column `forward`, and its discount factor unless there is a `rate`. `reason` is
    empty, or says why the quote cannot be used.
    """
    missing = [name for name in ("maturity", "strike", "kind", "bid", "ask") if name not in prices]
    if missing:
        raise ValueError(f"prices must have the column {missing[0]!r}, got {list(prices)}")
    unknown = prices["kind"][~prices["kind"].isin(["call", "put"])]
    if len(unknown):
        raise ValueError(f"kind must be 'call' or 'put', got {unknown.iloc[0]!r}")
    rate = None if rate is None else real("rate", rate, -1, 1)
    maturity, strike, bid, ask = prices[["maturity", "strike", "bid", "ask"]].to_numpy(float).T
    forward, discount = np.full((2, len(prices)), np.nan)
    for time in np.unique(maturity[maturity > 0]):
        rows = maturity == time
        forward[rows], discount[rows] = _parity(prices[rows], time, rate)
    if "forward" in prices:
        given = prices["forward"].to_numpy(float)
        forward = np.where(given > 0, given, forward)

    known, kind = (forward > 0) & (discount > 0) & (strike > 0), prices["kind"].to_numpy(object)
    vols = np.full((2, len(prices)), np.nan)
    if known.any():
        terms = (values[known] for values in (forward, strike, maturity, kind, discount))
        vols[:, known] = implied_vol(np.stack([bid, ask])[:, known], *terms).vol
    twin = prices.assign(sound=(bid > 0) & (ask >= bid)).groupby(["maturity", "strike"])["sound"]
    in_the_money = np.where(kind == "call", strike < forward, strike >= forward)
    reasons = {
        "expired": maturity <= 0,
        "no-parity": ~known,
        "in-the-money": in_the_money & (twin.transform("sum").to_numpy() > 1),
        "no-bid": ~(bid > 0),
        "no-ask": ~(ask > 0),
        "outside-price-bounds": ~np.all(vols > 0, axis=0),
    }
    reason = np.select(list(reasons.values()), list(reasons), "")
    return prices.assign(
        forward=forward, discount=discount, bid_vol=vols[0], ask_vol=vols[1], reason=reason
    )


def _parity(prices: pd.DataFrame, maturity: float, rate: float | None) -> tuple[float, float]:
    """The forward and the discount factor, by medians, which a few stale quotes do not move."""
    discount = np.nan if rate is None else float(np.exp(-rate * maturity))
    sound = prices[(prices["bid"] > 0) & (prices["ask"] >= prices["bid"])]
    calls, puts = (
        ((side["bid"] + side["ask"]) / 2).groupby(side["strike"].to_numpy()).median()
        for side in (sound[sound["kind"] == kind] for kind in ("call", "put"))
    )
    gaps = (calls - puts).dropna()
    gaps = gaps.loc[gaps.abs().nsmallest(NEAREST_PAIRS).index]
    strikes, values = gaps.index.to_numpy(float), gaps.to_numpy(float)
    if rate is None and len(gaps) >= 2:
        first, second = np.triu_indices(len(gaps), 1)
        slopes = (values[first] - values[second]) / (strikes[second] - strikes[first])
        slope = float(np.median(slopes))
        if slope > 0 and abs(np.log(slope)) <= _MAX_RATE * maturity + _ROUNDING:
            discount = slope
    return float(np.median(strikes + values / discount)) if len(gaps) else np.nan, discount
