"""The chain of VIX options, and how to tell it from an index's."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from roughvol.calibration.quotes.chain import Chain, Expiry
from roughvol.market.contracts.underlyings import is_volatility_index
from roughvol.market.quotes.market import Market
from roughvol.support.messages import setting

MIN_DELTA = 0.03  # The least delta of a VIX option that is fitted. Further out it is worth a tick.
# What VIX quotes look like: the range that its futures have never left, in points, and about the
# lowest that their volatility at the money has been.
_FUTURES, _LEAST_VOL = (9.0, 90.0), 0.4
# The least relative rise of their volatility, from half a standard deviation below the future to
# one above. The VIX's is a third or more, and a commodity's about a tenth.
_LEAST_RISE = 0.2
# In VIX points. Between two expiries, a future this far from the line through the market's is
# warned of. The market's own lie within 0.5 of the line through their neighbours.
MAX_SWING = 1.0
_WEEK = 7 / 365  # In years.


def refuse_if_vix(chain: Chain, has_vix: bool) -> None:
    """The VIX is not traded and has no forward by carry, so it cannot be fitted as a share is."""
    symbol = chain.facts.symbol
    advice = (
        f"The index's own quotes come first, and only the VIX's go with {setting('vix')}"
        if has_vix
        else f"Give them with {setting('vix')}, beside the quotes of the index itself"
    )
    if is_volatility_index(symbol):
        raise ValueError(f"these are options on {symbol}, which is not a share. {advice}")
    if symbol is None and _looks_like_vix(chain):
        raise ValueError(
            f"these look like VIX options: a forward of {chain.forwards.forwards[0]:.3g}, and high "
            f"volatilities that rise steeply with the strike. {advice}. If they are on something "
            "else, name it in a column symbol"
        )


def _looks_like_vix(chain: Chain) -> bool:
    def rise(expiry: Expiry) -> float:
        stdev = expiry.at_the_money * np.sqrt(expiry.maturity)
        below, above = np.interp([-stdev / 2, stdev], np.log(expiry.strikes), expiry.vols)
        return float((above - below) / expiry.at_the_money)

    return bool(
        _has_vix_levels(chain)
        and np.median([expiry.at_the_money for expiry in chain.expiries]) > _LEAST_VOL
        and np.median([rise(expiry) for expiry in chain.expiries]) > _LEAST_RISE
    )


def _has_vix_levels(chain: Chain) -> bool:
    return bool(_FUTURES[0] <= np.median(chain.forwards.forwards) <= _FUTURES[1])


def vix_chain(quotes: pd.DataFrame, min_delta: float, rate: float | None) -> Chain:
    """The argument `vix` of `calibrate`. Its forwards are the futures."""
    try:
        market = Market.checked(None, rate, None)
        chain = Chain.of(quotes, max(min_delta, MIN_DELTA), market)
    except ValueError as error:
        raise ValueError(f"vix: {error}") from None
    symbol, level = chain.facts.symbol, np.median(chain.forwards.forwards)
    if not (is_volatility_index(symbol) or _has_vix_levels(chain)):
        raise ValueError(
            f"vix must hold options on the VIX, with futures in points such as 20, got "
            f"{'quotes' if symbol is None else symbol} with a forward of {level:g}"
        )
    return chain


def weeks_between(maturities: Sequence[float]) -> list[float]:
    """Times about a week apart, strictly between each two neighbours."""
    return [
        float(time)
        for start, end in pairwise(maturities)
        for time in np.linspace(start, end, round((end - start) / _WEEK) + 1)[1:-1]
    ]
