"""Signs that maturities, strikes or prices are in another unit than they are taken to be."""

import numpy as np
import pandas as pd

from roughvol.files.advice import of_reader
from roughvol.files.headers import column_setting
from roughvol.market.quotes.pairs import Pairs
from roughvol.support.messages import setting
from roughvol.support.validation import Array

_LONGEST = 25.0  # The longest maturity that is believed, in years. Hardly any option is longer.
# The median volatility below which maturities may be days: read as years, they divide it by 19.
_LOW_VOL = 0.06
_FAR = 20  # If no strike is within this factor of its forward, the two are in different units.


def _other_units() -> str:
    return (
        f"strikes times 1,000 are read with {of_reader(column_setting('strike_x1000'))}, prices "
        f"in coins with {of_reader(column_setting('coin'))} (the coin's price), and volatilities "
        f"with {of_reader(setting('quoted', 'vols'))}"
    )


def _name_the_unit(reader: str = "read_chain") -> str:
    days, years = (of_reader(setting("maturity_unit", unit), reader) for unit in ("days", "years"))
    return f"Say which with {days} or {years}"


def years_warning(maturity: Array, reader: str = "read_chain") -> str | None:
    """A warning, if these numbers look more like days than years."""
    longest = np.max(maturity, initial=0, where=np.isfinite(maturity))
    if longest > _LONGEST or (longest > 5 and np.all(maturity % 1 == 0)):
        advice = _name_the_unit(reader)
        return f"maturities up to {longest:g} are read as years, but may be days. {advice}"
    return None


def require_years(quotes: pd.DataFrame, notes: list[str]) -> None:
    """Refuse maturities of no stated unit that are hard to believe as years."""
    maturity = quotes["maturity"].to_numpy(float, na_value=np.nan)
    message, vol = years_warning(maturity), quotes["ask_vol"].dropna().median()
    if message and np.nanmax(maturity) > _LONGEST:
        raise ValueError(
            f"maturities up to {np.nanmax(maturity):g} may be days. {_name_the_unit()}"
        )
    if (
        "bid" in quotes
        and vol < _LOW_VOL
        and (np.nanmax(maturity) > 3 or np.all(maturity % 1 == 0))
    ):
        raise ValueError(
            f"with maturities in years, the median volatility is only {vol:.1%}: they may be "
            f"days. {_name_the_unit()}"
        )
    if message:
        notes.append(message)


def require_parity_units(chain: list[Pairs]) -> None:
    """Refuse prices and strikes whose parity shows them to be in different units."""
    slopes = [pairs.near_the_money().discount() for pairs in chain if len(pairs) > 1]
    if slopes and not any(0.05 < slope < 10 for slope in slopes):
        slope = np.median(slopes)
        found = f"call less put falls by {slope:.3g} for each unit of strike, where parity needs 1"
        if slope < -0.05:
            raise ValueError(
                f"calls and puts seem to be swapped: {found}. If another column holds the prices, "
                f"name it with {of_reader(column_setting('mid'))}"
            )
        raise ValueError(
            f"prices and strikes are not in the same unit: {found}. If that is the cause, "
            f"{_other_units()}"
        )


def require_forward_units(strike: Array, forward: Array) -> None:
    """Refuse strikes that lie nowhere near their forwards."""
    known = (strike > 0) & (forward > 0)
    ratio = strike[known] / forward[known]
    if known.any() and not np.any((ratio > 1 / _FAR) & (ratio < _FAR)):
        raise ValueError(
            f"strikes lie around {np.median(strike[known]):g}, and forwards around "
            f"{np.median(forward[known]):g}: they are not in the same unit. Check "
            f"{setting('spot')} and the maturities' unit; strikes times 1,000 are read with "
            f"{of_reader(column_setting('strike_x1000'))}"
        )


def require_intrinsic(ask: Array, intrinsic: Array, forward: Array) -> None:
    """Refuse prices that are mostly far below what exercise would pay."""
    deep = (intrinsic > 0.02 * forward) & (ask > 0)
    if deep.any() and np.mean(ask[deep] < intrinsic[deep] / 2) > 0.5:
        raise ValueError(
            "most prices in the money are below half their intrinsic value, so the spot or a "
            f"unit is wrong. Check {setting('spot')} and the maturities' unit; "
            f"{_other_units()}"
        )
