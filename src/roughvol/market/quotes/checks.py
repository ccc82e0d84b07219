"""Signs that quotes are stale, American, or of several chains."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roughvol.files.advice import of_reader
from roughvol.files.headers import column_setting
from roughvol.market.quotes.pairs import Pairs
from roughvol.support.robust import median_line
from roughvol.support.validation import Array

_LOWEST_RATE = -0.01  # The lowest yearly rate that is believed. The Swiss franc's reached -0.75%.
_NOISE = 0.002  # The error that ticks and spreads may leave in a discount factor from parity.
_NEIGHBOURS = (5, 11)  # The fewest and the most quotes in the line that a suspect is held against.
_STALE = 0.1  # The gap from that line, as a share of its volatility, beyond which a quote is stale.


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
        count = np.clip(len(others) // 3, *_NEIGHBOURS)
        near = others[np.argsort(np.abs(distance[others] - distance[i]))[:count]]
        if len(np.unique(distance[near])) > 1:
            expected = median_line(mid[near], distance[near] - distance[i]).intercept
            # The further the line is carried, the more the smile may bend away from it.
            leeway = _STALE * expected + abs(expected - np.median(mid[near])) / 2
            stale[i] = vols[0, i] > expected + leeway or vols[1, i] < expected - leeway
    return stale


def look_american(chain: list[Pairs]) -> bool:
    """Whether call less put bends down with the strike, as the early exercise of puts makes it.

    That also makes it fall so steeply that parity's rate is below any that a market has had.
    """
    near = [pairs.near_the_money() for pairs in chain if len(pairs) >= 5]
    steep = [pairs.discount() > np.exp(-_LOWEST_RATE * pairs.maturity) + _NOISE for pairs in near]
    if steep and np.mean(steep) > 0.5:
        return True
    bent = []
    for pairs in chain:
        pairs = pairs[np.abs(pairs.gaps) < 0.3 * pairs.strikes]
        if len(pairs) >= 5 and pairs.maturity > 0.1:
            centre, span = pairs.strikes.mean(), np.ptp(pairs.strikes)
            fit, covariance = np.polyfit((pairs.strikes - centre) / span, pairs.gaps, 2, cov=True)
            bent.append(-fit[0] > max(5 * np.sqrt(covariance[0, 0]), 0.002 * centre))
    return bool(bent) and sum(bent) >= len(bent) / 3


def pooled(quotes: pd.DataFrame, form: tuple[str, ...]) -> list[str]:
    """Warnings, if the quotes in the columns `form` seem to come from more than one chain."""
    found = [
        f"the quotes have {count:,} values of {name}, and all are pooled: read_chain chooses one"
        for name in ("symbol", "ticker", "date", "quote_date")
        if name in quotes and 1 < (count := quotes[name].nunique()) < len(quotes) / 2
    ]
    terms = ["maturity", "strike", "kind"]
    if "kind" in quotes and not found:
        if repeats := quotes.drop_duplicates([*terms, *form]).duplicated(terms).sum():
            found.append(
                f"{repeats:,} quotes repeat an option at another price, and all are pooled. If a "
                "column tells underlyings, dates or settlements apart, name it as symbol, date "
                f"or am_settlement, as in {of_reader(column_setting('symbol'))}"
            )
    return found
