"""Which quotes a fit uses, and why it leaves out the others."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from roughvol.calibration.parity import quotes_from_prices

COLUMNS = ("maturity", "strike", "forward", "bid_vol", "ask_vol")
MAX_VOL = 10.0
MAX_ASK_OVER_BID = 2.0
# A quote of several hundred percent has a sizeable delta wherever it lies, so the distance from
# the forward is also limited in standard deviations at the money.
MAX_DISTANCE = 10.0
MIN_QUOTES_PER_EXPIRY = 2


def screen(quotes: pd.DataFrame, min_delta: float) -> pd.DataFrame:
    """A copy of `quotes` with `mid_vol`, `discount` and `reason`, which is "" for those to use."""
    if not isinstance(quotes, pd.DataFrame):
        raise ValueError(
            f"quotes must be a DataFrame (read_chain reads a file), got {type(quotes).__name__}"
        )
    if "bid_vol" not in quotes and "kind" in quotes:
        quotes = quotes_from_prices(quotes)
    for name in COLUMNS:
        if name not in quotes:
            raise ValueError(
                f"quotes must have the columns {', '.join(COLUMNS)}, or for prices maturity, "
                f"strike, kind, bid and ask; {name!r} is not among {list(quotes)}"
            )
        if not pd.api.types.is_numeric_dtype(quotes[name]):
            raise ValueError(f"quotes[{name!r}] must hold numbers, got {quotes[name].dtype}")
    values = quotes[list(COLUMNS)].to_numpy(float, na_value=np.nan)
    maturity, strike, forward, bid, ask = np.where(np.isfinite(values), values, np.nan).T
    mid = (bid + ask) / 2
    with np.errstate(divide="ignore", invalid="ignore"):
        distance, stdev = np.log(strike / forward), mid * np.sqrt(maturity)
        d1 = stdev / 2 - distance / stdev
    reason = np.full(len(quotes), "", dtype=object)
    if "reason" in quotes:
        reason[:] = quotes["reason"].fillna("").to_numpy(object)

    def leave_out(why: str, rows: np.ndarray) -> None:
        reason[rows & (reason == "")] = why

    leave_out("expired", maturity <= 0)
    leave_out("no-maturity", np.isnan(maturity))
    leave_out("no-strike", ~(strike > 0))
    leave_out("no-forward", ~(forward > 0))
    leave_out("no-bid", ~(bid > 0))
    leave_out("no-ask", ~(ask > 0))
    leave_out("crossed", bid > ask)
    leave_out("vol-above-1000%", mid > MAX_VOL)
    leave_out("wide-spread", ask > MAX_ASK_OVER_BID * bid)
    if min_delta > 0:
        leave_out("far-wing", ndtr(np.where(distance >= 0, d1, -d1)) < min_delta)
    for time in np.unique(maturity[reason == ""]):
        expiry = maturity == time
        rows = np.flatnonzero(expiry & (reason == ""))
        at_the_money = np.median(stdev[rows[np.argsort(np.abs(distance[rows]))[:3]]])
        if min_delta > 0:
            leave_out("far-wing", expiry & (np.abs(distance) > MAX_DISTANCE * at_the_money))
        if np.count_nonzero(expiry & (reason == "")) < MIN_QUOTES_PER_EXPIRY:
            leave_out("lone-quote", expiry)
    return quotes.assign(discount=quotes.get("discount", 1.0), mid_vol=mid, reason=reason)
