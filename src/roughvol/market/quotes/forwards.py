"""Each price's forward and discount factor: from a column, from parity or from the spot."""

from dataclasses import replace

import numpy as np
import pandas as pd

from roughvol.files.advice import of_reader
from roughvol.market.quotes import american, checks, units
from roughvol.market.quotes.carry import carry
from roughvol.market.quotes.market import Market
from roughvol.market.quotes.pairs import Pairs, pairs_by_expiry
from roughvol.market.quotes.spot import spot_in
from roughvol.support.messages import setting
from roughvol.support.validation import Array

_SAME_SPOT = 0.003  # The least relative change to a given spot that is worth a note.


def european_forwards(
    prices: pd.DataFrame,
    market: Market,
    notes: list[str],
    symbol: str | None,
    may_be_american: bool,
) -> tuple[Array, Array]:
    chain = _pairs(prices)
    if may_be_american and checks.look_american(chain):
        notes.append(
            "the quotes look American, as puts in the money are dear, but are read as European. "
            f"If they are American, say so with {of_reader(setting('exercise', 'american'))}, and "
            f"give {setting('spot')} and {setting('rate')}"
        )
    return _forwards(prices, chain, market, notes, symbol)


def american_forwards(
    prices: pd.DataFrame, market: Market, notes: list[str], symbol: str | None
) -> tuple[Array, Array, Array]:
    """Also the dividend yield that takes the spot to each forward."""
    chain, maturity = _pairs(prices), prices["maturity"].to_numpy(float)
    # A column's spot serves for exercise only, and a dividend yield gives no forward by itself.
    for_forwards = Market() if market.spot is None else market
    if market.spot is None:
        market = replace(market, spot=spot_in(prices))
    assumed = []
    if market.rate is None and chain:
        rate = american.infer_rate(chain, market)
        market = replace(market, rate=rate or 0.0)
        assumed.append(
            f"{setting('rate')} is taken as 0, as too few pairs show it"
            if rate is None
            else f"{setting('rate')} is inferred as {rate:.1%}, which may be a point or two off"
        )
    spot = market.spot
    if chain:
        rates = _rates(chain, maturity, market)
        assert rates is not None
        solution = american.european_pairs(chain, rates, market)
        chain, spot = solution.chain, solution.spot
        if market.spot is None:
            how = (
                "the forwards" if len(chain) > 1 else f"the forward and {setting('dividend')}, or 0"
            )
            assumed.append(f"{setting('spot')} is inferred as {spot:.6g}, from {how}")
        elif abs((given := np.nanmedian(market.spot)) / spot - 1) > _SAME_SPOT:
            assumed.append(f"the spot is taken as {spot:.6g}, as the quotes contradict {given:.6g}")
    for_forwards = replace(for_forwards, rate=market.rate)
    forward, discount = _forwards(prices, chain, for_forwards, notes, symbol)
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = -np.log(discount) / maturity
        if spot is not None:
            dividend = american.yields(spot, forward, rates, maturity)
        else:
            dividend = np.zeros(len(prices)) + (0 if market.dividend is None else market.dividend)
            if market.dividend is None and np.any(forward > 0):
                assumed.append(
                    f"{setting('dividend')} is taken as 0, as there is no {setting('spot')}"
                )
    if assumed:
        notes.append(f"the options are American; to take early exercise out, {'; '.join(assumed)}")
    return forward, discount, dividend


def _pairs(prices: pd.DataFrame) -> list[Pairs]:
    chain = pairs_by_expiry(prices)
    if "forward" not in prices:
        units.require_parity_units(chain)
    return chain


def _rates(chain: list[Pairs], maturity: Array, market: Market) -> Array | None:
    """The market's rate at each expiry of the chain."""
    if market.rate is None:
        return None
    rates = pd.Series(market.rate, index=maturity).groupby(level=0).median()
    return rates.fillna(rates.median())[[pairs.maturity for pairs in chain]].to_numpy()


def _forwards(
    prices: pd.DataFrame, chain: list[Pairs], market: Market, notes: list[str], symbol: str | None
) -> tuple[Array, Array]:
    maturity = prices["maturity"].to_numpy(float)
    given = prices["forward"].to_numpy(float) if "forward" in prices else np.zeros(len(prices))
    needed = np.isin([pairs.maturity for pairs in chain], maturity[~(given > 0)])
    rates = _rates(chain, maturity, market)
    curve = carry(chain, rates, needed, symbol, notes).dropna()
    forward, discount = curve.reindex(maturity).to_numpy(float).T
    forward = np.where(given > 0, given, forward)

    if market.rate is not None or curve.empty:
        discount = market.discount(maturity)
        if market.rate is None and np.any(forward > 0):
            notes.append(f"no pairs give discount factors, so {setting('rate')} is taken as 0")
    else:
        rates = np.interp(maturity, curve.index, -np.log(curve["discount"]) / curve.index)
        discount = np.where(discount > 0, discount, np.exp(-rates * maturity))
    if np.any(missing := ~(forward > 0) & (maturity > 0)):
        forward = np.where(missing, market.forward(maturity, discount, notes), forward)
    elif market.dividend is not None:
        notes.append(f"the quotes give every forward, so {setting('dividend')} is not used")
    is_known = (maturity > 0) & ((forward > 0) | (market.rate is not None))
    return forward, np.where(is_known, discount, np.nan)
