"""Signs that quotes are not what they are taken for: other units, stale, or American."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.stats import siegelslopes

from roughvol.quotes.pairs import Pairs
from roughvol.validation import Array

AMERICAN = (
    "they are fitted as European, which overstates the volatility of puts and distorts the "
    "forwards, most of all at long maturities"
)
_UNITS = (
    "strikes times 1,000 are read with --column strike_x1000=HEADER, prices in coins with "
    "--column coin=HEADER (the coin's price), and volatilities with --quoted vols"
)
_NAME_THE_UNIT = "Say which with --maturity-unit days or --maturity-unit years"
_LONGEST = 25.0  # Years. Hardly any option is quoted beyond it.
_LOW_VOL = 0.06  # Days read as years divide a volatility by 19.
_FAR = 20  # A ratio of strike and forward.
_NEIGHBOURS, _STALE = 5, 0.1


def doubt_years(maturity: Array) -> str | None:
    """A warning, if these numbers look more like days than years."""
    longest = np.max(maturity, initial=0, where=np.isfinite(maturity))
    if longest > _LONGEST or (longest > 5 and np.all(maturity % 1 == 0)):
        return f"maturities up to {longest:g} are read as years, but may be days. {_NAME_THE_UNIT}"
    return None


def require_years(quotes: pd.DataFrame, notes: list[str]) -> None:
    """Refuse maturities of no stated unit that are hard to believe as years."""
    maturity = quotes["maturity"].to_numpy(float, na_value=np.nan)
    doubt, vol = doubt_years(maturity), quotes["ask_vol"].median()
    if doubt and np.nanmax(maturity) > _LONGEST:
        raise ValueError(f"maturities up to {np.nanmax(maturity):g} may be days. {_NAME_THE_UNIT}")
    if (
        "bid" in quotes
        and vol < _LOW_VOL
        and (np.nanmax(maturity) > 3 or np.all(maturity % 1 == 0))
    ):
        raise ValueError(
            f"with maturities in years, the median volatility is only {vol:.1%}: they may be "
            f"days. {_NAME_THE_UNIT}"
        )
    if doubt:
        notes.append(doubt)


def require_parity_units(chain: list[Pairs]) -> None:
    """Refuse prices and strikes whose parity shows them to be in different units."""
    slopes = [pairs.near_the_money().discount() for pairs in chain if len(pairs) > 1]
    if slopes and not any(0.15 < slope < 2 for slope in slopes):
        cause = "prices and strikes are not in the same unit"
        if (slope := np.median(slopes)) < -0.15:
            cause = "calls and puts seem to be swapped"
        raise ValueError(
            f"{cause}: call less put falls by {slope:.3g} for each unit of strike, where parity "
            f"needs about 1. If that is the cause, {_UNITS}"
        )


def require_forward_units(strike: Array, forward: Array) -> None:
    """Refuse strikes that lie nowhere near their forwards."""
    known = (strike > 0) & (forward > 0)
    ratio = strike[known] / forward[known]
    if known.any() and not np.any((ratio > 1 / _FAR) & (ratio < _FAR)):
        raise ValueError(
            f"strikes lie around {np.median(strike[known]):g}, and forwards around "
            f"{np.median(forward[known]):g}: they are not in the same unit. Check --spot and "
            "--maturity-unit; strikes times 1,000 are read with --column strike_x1000=HEADER"
        )


def require_intrinsic(ask: Array, intrinsic: Array, forward: Array) -> None:
    """Refuse prices that are mostly far below what exercise would pay."""
    deep = (intrinsic > 0.02 * forward) & (ask > 0)
    if deep.any() and np.mean(ask[deep] < intrinsic[deep] / 2) > 0.5:
        raise ValueError(
            "most prices in the money are below half their intrinsic value, so the spot or a unit "
            f"is wrong. Check --spot and --maturity-unit; {_UNITS}"
        )


def off_the_smile(
    distance: Array, vols: Array, suspects: NDArray[np.bool_], sound: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Which `suspects` of one expiry have a bid and an ask far from the line of their neighbours.

    `distance` is log(strike / forward). Suspects vouch for each other only on a side of the
    forward that has no `sound` quote.
    """
    mid, stale = vols.mean(axis=0), np.zeros(len(distance), dtype=bool)
    for i in np.flatnonzero(suspects):
        vouched = np.any(sound & (distance * distance[i] > 0))
        others = np.flatnonzero(
            (sound if vouched else sound | suspects) & (distance != distance[i])
        )
        near = others[np.argsort(np.abs(distance[others] - distance[i]))[:_NEIGHBOURS]]
        if len(np.unique(distance[near])) > 1:
            expected = siegelslopes(mid[near], distance[near] - distance[i]).intercept
            # The further the line is carried, the more the smile may bend away from it.
            leeway = _STALE * expected + abs(expected - np.median(mid[near])) / 2
            stale[i] = vols[0, i] > expected + leeway or vols[1, i] < expected - leeway
    return stale


def look_american(chain: list[Pairs]) -> bool:
    """Whether call less put bends down with the strike, as the early exercise of puts makes it."""
    bent = []
    for pairs in chain:
        pairs = pairs[np.abs(pairs.gaps) < 0.3 * pairs.strikes]
        if len(pairs) >= 5 and pairs.maturity > 0.1:
            centre, span = pairs.strikes.mean(), np.ptp(pairs.strikes)
            fit, covariance = np.polyfit((pairs.strikes - centre) / span, pairs.gaps, 2, cov=True)
            bent.append(-fit[0] > max(5 * np.sqrt(covariance[0, 0]), 0.002 * centre))
    return bool(bent) and sum(bent) >= len(bent) / 3
