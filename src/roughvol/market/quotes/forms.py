"""The forms in which quotes come, each brought to bid and ask volatilities on a forward."""

from dataclasses import replace

import numpy as np
import pandas as pd

from roughvol.files.advice import of_reader
from roughvol.files.headers import column_setting
from roughvol.market.contracts.underlyings import exercise_of, ticker, underlying_of
from roughvol.market.facts import Facts
from roughvol.market.quotes import checks, units
from roughvol.market.quotes.market import Market
from roughvol.market.quotes.prices import guess_kinds, has_twin, in_the_money, vols_from_prices
from roughvol.market.quotes.spot import spot_in
from roughvol.support.messages import setting
from roughvol.support.validation import Array, kind_names

_PRICES = (("bid", "ask"), ("mid",))


def complete(
    quotes: pd.DataFrame, facts: Facts, market: Market, notes: list[str], style: str | None = None
) -> tuple[pd.DataFrame, Facts]:
    """`quotes` with strike, forward, discount, bid_vol and ask_vol, and `facts` with what they add.

    By default the symbol decides the `style` of exercise. `notes` gets any warnings.
    """
    if "symbol" in quotes and len(symbols := quotes["symbol"].dropna().unique()) == 1:
        facts = replace(facts, symbol=underlying_of(ticker(symbols[0])))
    if _form(quotes) in _PRICES:
        style = style or ("american" if facts.exercise == "american" else exercise_of(facts.symbol))
        facts = replace(facts, exercise=style or "european")
    facts = replace(facts, has_rate=facts.has_rate or market.rate is not None)
    done = _with_vols(quotes, market, notes, style, facts.symbol)
    if isinstance(market.spot, int | float):
        facts = replace(facts, spot=float(market.spot))
    elif ("strike" in quotes or "forward" in quotes) and (spot := spot_in(done)):
        facts = replace(facts, spot=spot)
    return done, facts


def _with_vols(
    quotes: pd.DataFrame, market: Market, notes: list[str], style: str | None, symbol: str | None
) -> pd.DataFrame:
    form = _form(quotes)
    maturity = quotes["maturity"].to_numpy(float, na_value=np.nan)
    if "strike" not in quotes:
        if "forward" not in quotes and market.spot is None:
            quotes = quotes.assign(forward=1.0)
        forward = _forward(quotes, maturity, market, notes)
        quotes = quotes.assign(strike=forward * np.exp(quotes["log_moneyness"]), forward=forward)
        market = Market(rate=market.rate)
    if "bid_vol" not in form:
        notes += checks.pooled(quotes, form)
    if form == ("mid",):
        quotes = quotes.assign(bid=quotes["mid"], ask=quotes["mid"])
    if form in _PRICES:
        if "kind" in quotes:
            return vols_from_prices(
                quotes.assign(kind=_kinds(quotes)), market, notes, style, symbol
            )
        if "forward" not in quotes and market.spot is None:
            raise ValueError(
                "the quotes have no kind and no forward. Name the kind with "
                f"{of_reader(column_setting('kind'))}; for calls alone, puts alone or volatilities "
                f"({of_reader(setting('quoted', 'vols'))}), {_ask_for_forward()}"
            )
        kinds = guess_kinds(quotes, _forward(quotes, maturity, market, []), notes)
        return vols_from_prices(quotes.assign(kind=kinds), market, notes, style, symbol)

    forward = _forward(quotes, maturity, market, notes)
    units.require_forward_units(quotes["strike"].to_numpy(float, na_value=np.nan), forward)
    quotes = quotes.assign(forward=forward)
    if market.rate is not None or "discount" not in quotes:
        quotes = quotes.assign(discount=market.discount(maturity))
    if form == ("mid_vol",):
        quotes = quotes.assign(bid_vol=quotes["mid_vol"], ask_vol=quotes["mid_vol"])
        if "kind" in quotes:
            quotes = quotes.assign(kind=_kinds(quotes))
            spare = in_the_money(quotes, forward) & has_twin(
                quotes, quotes["mid_vol"].to_numpy() > 0
            )
            quotes = quotes.assign(reason=np.where(spare, "in-the-money", ""))
    return quotes


def quotes_from_prices(prices: pd.DataFrame, rate: float | None = None) -> pd.DataFrame:
    """Add forward, discount, bid_vol, ask_vol and reason to maturity, strike, kind, bid and ask."""
    missing = [name for name in ("maturity", "strike", "kind", "bid", "ask") if name not in prices]
    if missing:
        raise ValueError(f"prices must have the column {missing[0]!r}, got {list(prices)}")
    notes: list[str] = []
    prices, market = prices.assign(kind=_kinds(prices)), Market.checked(None, rate, None)
    facts = Facts.of(prices)
    quotes = vols_from_prices(prices, market, notes, None, facts.symbol)
    return facts.noting(notes).attach(quotes)


def _form(quotes: pd.DataFrame) -> tuple[str, ...]:
    """The columns that hold the quotes."""
    mids = [("mid",), ("mid_vol",)] if "kind" in quotes else [("mid_vol",), ("mid",)]
    forms = [f for f in (("bid_vol", "ask_vol"), ("bid", "ask"), *mids) if set(f) <= set(quotes)]
    strike = "strike" if "strike" in quotes else "log_moneyness"
    if not forms or "maturity" not in quotes or strike not in quotes:
        raise ValueError(
            "quotes must have the columns maturity, strike or log_moneyness, and either "
            "volatilities (bid_vol and ask_vol, or mid_vol) or prices (bid and ask, or mid), "
            f"got {list(quotes)}; read_chain takes a table with other names"
        )
    for name in ("maturity", strike, "forward", *forms[0]):
        if name in quotes and not pd.api.types.is_numeric_dtype(quotes[name].infer_objects()):
            raise ValueError(f"quotes[{name!r}] must hold numbers, got {quotes[name].dtype}")
    return forms[0]


def _forward(quotes: pd.DataFrame, maturity: Array, market: Market, notes: list[str]) -> Array:
    if "forward" in quotes:
        if market.dividend is not None:
            notes.append(f"the quotes give every forward, so {setting('dividend')} is not used")
        return quotes["forward"].to_numpy(float, na_value=np.nan)
    if market.spot is None:
        raise ValueError(f"volatilities need a forward: {_ask_for_forward()}")
    return market.forward(maturity, market.discount(maturity), notes)


def _ask_for_forward() -> str:
    return (
        f"give {setting('spot')}, {setting('rate')} and {setting('dividend')}, or name a column "
        f"with {of_reader(column_setting('forward'))}"
    )


def _kinds(quotes: pd.DataFrame) -> np.ndarray:
    return kind_names(quotes["kind"], ("call", "put"))
