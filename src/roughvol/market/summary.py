"""What was read from a chain, in three lines."""

import datetime

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from roughvol.files.dates import UNITS
from roughvol.market.facts import Facts
from roughvol.market.tables.table import OptionTable
from roughvol.support.calendar import day_of, has_time


def origin(
    table: OptionTable, count: int, underlying: str | None, start: datetime.date | None
) -> str:
    line = f"read {table.name} as {table.layout.name}: {count:,} quotes"
    if underlying:
        line += f" on {underlying}"
    if start:
        line += f", dated {start:%Y-%m-%d %H:%M}" if has_time(start) else f", dated {day_of(start)}"
    return line


def terms(quotes: pd.DataFrame, spot: float | None) -> str:
    live = quotes[quotes["maturity"] > 0]
    count, days = live["maturity"].nunique(), live["maturity"] * UNITS["days"]
    longer = live[days >= days.max() / 4]  # The rates of short expiries are mostly noise.
    rates = np.round(-100 * np.log(longer["discount"]) / longer["maturity"], 1) + 0.0
    vols = ((live["bid_vol"] + live["ask_vol"]) / 2)[live["ask_vol"] > 0].dropna()
    parts = [
        _range(f"{count} {'expiry' if count == 1 else 'expiries'} in {{}} days", days.round(2)),
        _range("spot {}", spot or np.nan),
        _range("forward {}", live["forward"]),
        _range("rate {}%", rates),
        _range("median volatility {}%", np.round(100 * vols.median(), 1) if len(vols) else np.nan),
    ]
    return "; ".join(filter(None, parts)) or "all have expired"


def units(
    table: OptionTable,
    quotes: pd.DataFrame,
    facts: Facts,
    names: tuple[str, ...],
    source: str,
    unit: str | None,
    morning: list[bool] | None,
) -> str:
    """`names` are the columns of the quotes, and `source` is that of the maturities."""
    what = "prices in coins, times the forward," if "coin" in table else "prices"
    if "bid" not in quotes:
        what = "volatilities"
    parts = [f"{what} from {' and '.join(map(table.label, names))}"]
    if facts.exercise == "american":
        parts.append("American, with early exercise taken out")
    if source == "expiry":
        parts.append("maturities from the expiries' dates")
        if early := sum(morning or ()):
            parts.append(f"{early:,} options settle at the opening")
    else:
        unit = unit or ("days" if source == "days" else "years")
        parts.append(f"maturities in {unit} from {table.label(source)}")
    if "strike_x1000" in table:
        parts.append("strikes divided by 1,000")
    if "log_moneyness" in quotes:
        parts.append(f"strikes from {table.label('log_moneyness')} as log(strike / forward)")
    return "; ".join(parts)


def _range(text: str, values: ArrayLike) -> str:
    known = np.extract(np.isfinite(values), values)
    ends = dict.fromkeys(f"{end:.6g}" for end in (known.min(), known.max())) if known.size else {}
    return text.format(" to ".join(ends)) if ends else ""
