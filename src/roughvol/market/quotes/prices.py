"""Implied volatilities from the prices of calls and puts."""

import numpy as np
import pandas as pd

from roughvol.files.advice import of_reader
from roughvol.files.headers import column_setting
from roughvol.market.quotes import checks, units
from roughvol.market.quotes.early_exercise import Options, american_vol
from roughvol.market.quotes.forwards import american_forwards, european_forwards
from roughvol.market.quotes.market import Market
from roughvol.support.black import implied_vol
from roughvol.support.messages import setting
from roughvol.support.validation import Array

# The least time value from which an American option in the money gives a volatility. It is a share
# of the forward, which is itself known no better.
_NO_TIME_VALUE = 2e-4
# The share of options with a bid and an ask of 0 above which the market seems to have been shut.
# In an open market, even an option without a bid has an ask.
_MOSTLY_EMPTY = 0.5


def vols_from_prices(
    prices: pd.DataFrame, market: Market, notes: list[str], exercise: str | None, symbol: str | None
) -> pd.DataFrame:
    """Add forward, discount, bid_vol, ask_vol and reason to maturity, strike, kind, bid and ask.

    `reason` is empty, or says why the quote cannot be used. The volatilities of American
    options are those of their European twins. Without `exercise`, options are taken as European.
    """
    maturity, strike, bid, ask = prices[["maturity", "strike", "bid", "ask"]].to_numpy(float).T
    if exercise == "american":
        forward, discount, dividend = american_forwards(prices, market, notes, symbol)
    else:
        forward, discount = european_forwards(prices, market, notes, symbol, exercise is None)
    kind = prices["kind"].to_numpy(object)
    intrinsic = discount * np.where(kind == "call", forward - strike, strike - forward)
    units.require_forward_units(strike, forward)
    units.require_intrinsic(ask, intrinsic, forward)

    known = (maturity > 0) & (forward > 0) & (discount > 0) & (strike > 0)
    vols = np.full((2, len(prices)), np.nan)
    if known.any():
        terms = (values[known] for values in (forward, strike, maturity, kind, discount))
        vols[:, known] = implied_vol(np.stack([bid, ask])[:, known], *terms).vol
    exercised = np.zeros(len(prices), bool)
    if exercise == "american":
        sign, rate = np.where(kind == "call", 1.0, -1.0), -np.log(discount) / maturity
        options = Options(sign, strike, maturity, forward, rate, dividend).rows(known)
        floor = np.maximum(options.exercise_value, intrinsic[known])
        exercised[known] = (floor > 0) & (bid[known] < floor + _NO_TIME_VALUE * options.forward)
        for side, price in zip(vols, (bid, ask), strict=True):
            side[known] = american_vol(options, price[known], side[known])
    inside = in_the_money(prices, forward)
    reasons = {
        "expired": maturity <= 0,
        "no-parity": ~known & (bid > 0),
        "in-the-money": inside & has_twin(prices, (bid > 0) & (ask >= bid)),
        "no-bid": ~(bid > 0),
        "no-ask": ~(ask > 0),
        "at-exercise-value": exercised,
        "outside-price-bounds": ~np.all(vols > 0, axis=0),
    }
    reason = np.select(list(reasons.values()), list(reasons), "").astype(object)
    for time in np.unique(maturity[inside & (reason == "")]):
        rows = np.flatnonzero((maturity == time) & (reason == ""))
        distance = np.log(strike[rows] / forward[rows])
        stale = checks.off_the_smile(distance, vols[:, rows], inside[rows], ~inside[rows])
        reason[rows[stale]] = "stale"
    if count := np.count_nonzero(reason == "stale"):
        notes.append(f"quotes left out as stale, being in the money and off the smile: {count:,}")
    if (empty := np.mean((bid == 0) & (ask == 0))) > _MOSTLY_EMPTY and np.any(reason == ""):
        notes.append(
            f"{empty:.0%} of the options have a bid and an ask of 0, as in a download outside "
            "trading hours: the other quotes may be left from earlier days"
        )
    return prices.assign(
        forward=forward, discount=discount, bid_vol=vols[0], ask_vol=vols[1], reason=reason
    )


def in_the_money(quotes: pd.DataFrame, forward: Array) -> np.ndarray:
    return (quotes["kind"].to_numpy(object) == "call") == (
        quotes["strike"].to_numpy(float) < forward
    )


def has_twin(quotes: pd.DataFrame, sound: np.ndarray) -> np.ndarray:
    """Whether each quote's maturity and strike have both a `sound` call and a sound put."""
    kinds = quotes.assign(kind=quotes["kind"].where(sound)).groupby(["maturity", "strike"])["kind"]
    return kinds.transform("nunique").to_numpy(float) > 1


def guess_kinds(prices: pd.DataFrame, forward: Array, notes: list[str]) -> np.ndarray:
    """The kinds of prices that come without any: calls fall with the strike, and puts rise."""
    above = prices["strike"].to_numpy(float) >= forward
    ordered = prices.assign(above=above)[prices["ask"] > 0].sort_values("strike", kind="stable")
    steps = ordered.groupby(["maturity", "above"])["ask"].diff().to_numpy(float)
    moves = np.abs(steps) > 0
    for name, (call_below, call_above) in {
        "calls": (True, True),
        "puts": (False, False),
        "options out of the money": (False, True),
    }.items():
        falls = np.where(ordered["above"], call_above, call_below)
        if moves.any() and np.mean((steps < 0)[moves] == falls[moves]) > 0.8:
            notes.append(
                "no column gives the kind: by their slope in the strike, these are prices of "
                f"{name} (see {of_reader(column_setting('kind'))} and "
                f"{of_reader(setting('quoted', 'vols'))})"
            )
            return np.where(np.where(above, call_above, call_below), "call", "put")
    raise ValueError(
        "no column gives the kind, and the quotes do not move with the strike as prices of one "
        f"kind do: name it with {of_reader(column_setting('kind'))}, or say "
        f"{of_reader(setting('quoted', 'vols'))}"
    )
