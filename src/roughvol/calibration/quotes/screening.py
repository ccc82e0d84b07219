"""Which quotes a fit uses, and why it leaves out the others."""

import datetime
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr

from roughvol.files import dates
from roughvol.files.advice import of_reader
from roughvol.files.headers import column_setting, recognise
from roughvol.market.facts import Facts
from roughvol.market.quotes.forms import complete
from roughvol.market.quotes.market import Market
from roughvol.market.quotes.units import require_years
from roughvol.market.tables.columns import SPELLINGS
from roughvol.support.calendar import day_of
from roughvol.support.messages import setting

COLUMNS = ("maturity", "strike", "forward", "bid_vol", "ask_vol")
MAX_VOL = 10.0  # The highest mid volatility that is fitted. Above 1,000%, a quote is misread.
MAX_ASK_OVER_BID = 2.0  # The widest ratio of their volatilities at which a mid still says much.
# A quote of several hundred percent has a sizeable delta wherever it lies, so the distance from
# the forward is also limited in standard deviations at the money.
MAX_DISTANCE = 10.0
MIN_QUOTES_PER_EXPIRY = 2  # An expiry's own piece of the curve would fit a lone quote exactly.
MAX_EXPIRIES = 500  # More distinct maturities mean that those within an expiry differ.
# The range of a chain's median volatility, as a decimal. Outside it, a unit is probably wrong.
MIN_MEDIAN_VOL, MAX_MEDIAN_VOL = 0.02, 3.0


def screen(
    quotes: pd.DataFrame, min_delta: float, market: Market | None = None
) -> tuple[pd.DataFrame, Facts]:
    """A copy of `quotes` with `mid_vol`, `discount` and `reason`, which is "" for those to use."""
    if not isinstance(quotes, pd.DataFrame):
        raise ValueError(
            f"quotes must be a DataFrame (read_chain reads a file), got {type(quotes).__name__}"
        )
    facts, date = Facts.of(quotes), _only_date(quotes)
    has_rate = facts.has_rate or ("discount" in quotes and not facts.summary)
    facts = replace(facts, date=facts.date or date, has_rate=has_rate)
    notes: list[str] = []
    is_raw = "bid_vol" not in quotes
    quotes, facts = complete(quotes, facts, market or Market(), notes)
    if is_raw:
        require_years(quotes, notes)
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
    if np.any(reason == "") and (median := np.median(mid[reason == ""])) < MIN_MEDIAN_VOL:
        notes.append(
            f"the median volatility is only {median:.2%}: check the units of maturities "
            f"({setting('maturity_unit')} in reading them), strikes and quotes"
        )
    return quotes.assign(mid_vol=mid, reason=reason), facts.noting(notes)


def _only_date(quotes: pd.DataFrame) -> datetime.date | None:
    """The date in a column of the quotes, if it is beyond doubt. Several days are refused."""
    if levels := [name for name in quotes.index.names if name and name not in quotes]:
        quotes = quotes.reset_index(levels)
    found = recognise(list(quotes.columns), {"date": SPELLINGS["date"]}, {}).get("date")
    if not found or "maturity" not in quotes:
        return None
    cells = quotes.iloc[:, found[0]]
    readings = {cell: dates.moments(cell) for cell in cells.dropna().unique()}
    orders = [order for order in dates.ORDERS if all(order in each for each in readings.values())]
    if not orders:
        return None
    days = cells.map({cell: day_of(each[orders[-1]]) for cell, each in readings.items()})
    pairs = pd.DataFrame({"day": days.to_numpy(), "maturity": quotes["maturity"].to_numpy()})
    pairs = pairs.dropna().drop_duplicates().sort_values("day")
    count, maturities = pairs["day"].nunique(), pairs["maturity"]
    # A column "date" that rises in step with the maturity holds the expiries.
    are_expiries = (
        count == len(pairs) and maturities.is_unique and maturities.is_monotonic_increasing
    )
    if count > 1 and not are_expiries:
        raise ValueError(
            f"the quotes are of {count:,} days, from {pairs['day'].min()} to {pairs['day'].max()} "
            f"in the column {cells.name!r}: choose one with read_chain(..., date=), or fit each "
            "with calibrate_history"
        )
    if count != 1 or (len(pairs) == 1 and str(cells.name).casefold() == "date"):
        return None  # Beside one maturity, a column "date" may hold its expiry.
    moments = {each[order] for each in readings.values() for order in orders}
    moments = moments if len(moments) == 1 else set(map(day_of, moments))
    return moments.pop() if len(moments) == 1 else None


def require_usable(table: pd.DataFrame) -> None:
    """Refuse screened quotes that no fit can use, and name the cause."""
    used = table[table["reason"] == ""]
    if used.empty:
        counts = table["reason"].value_counts()
        reasons = ", ".join(f"{reason}: {number:,}" for reason, number in counts.items())
        advice = "".join(f". {text}" for reason in counts.index[:2] if (text := _advice(reason)))
        raise ValueError(f"no quote can be used ({reasons or 'there are none'}){advice}")
    if (median := table["mid_vol"].median()) > MAX_MEDIAN_VOL:
        raise ValueError(
            f"the median volatility must be at most {MAX_MEDIAN_VOL:g}, got {median:g}: "
            "volatilities are decimals, so 20% is 0.2, and prices are for one share"
        )
    if (expiries := used["maturity"].nunique()) > MAX_EXPIRIES:
        raise ValueError(
            f"quotes must have at most {MAX_EXPIRIES} maturities, got {expiries:,}: "
            "all quotes of an expiry must have the very same maturity"
        )


def _advice(reason: str) -> str | None:
    spot, rate = setting("spot"), setting("rate")
    last_prices = of_reader(column_setting("mid"))
    return {
        "no-parity": "Without a forward, parity needs a call and a put at two strikes of an expiry "
        f"that imply a sane rate, or at one with {rate}. For calls alone, or options out of the "
        f"money, give {spot}, {rate} and {setting('dividend')}",
        "expired": f"Check {of_reader(setting('date'))}; options that expire "
        "on that day need its time, as in '2027-03-01 10:00'",
        "no-bid": "Quotes taken while the market is closed have no bids; "
        f"{last_prices} reads last prices instead",
        "outside-price-bounds": f"Check {spot}, and that prices are for one unit of the underlying",
        "vol-above-1000%": f"Read percentages with {setting('vol_unit', 'percent')}, and prices "
        f"with {setting('quoted', 'prices')}",
        "lone-quote": "All quotes of an expiry must have the very same maturity",
    }.get(reason)
