"""Put-call parity at one expiry: call - put = discount * (forward - strike)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roughvol.support.validation import Array

NEAREST_PAIRS = 40  # The most pairs that give a slope, whose cost grows as their number squared.
_MIN_WIDTH = 2e-4  # A pair's least tolerance, as a share of its strike, for prices with no spread.
_MOST = 0.75  # The share of an expiry's pairs that must lie on one line for it to be believed.
_FRESH_PAIRS = 5  # The number of pairs nearest the money, which trade often enough to be fresh.
# Their tolerance is the larger of a share of the straddle, which is about a long option's spread,
# and a share of the forward, which is about its move between the last trades of a day.
_NOISE, _DRIFT = 0.03, 0.003
# The range of yearly rates that a slope of parity may imply, and the allowance in log discount
# for the rounding of prices. A line outside them runs through stale quotes.
_RATES, _ROUNDING = (-0.03, 0.5), 0.02


@dataclass(frozen=True)
class Pairs:
    """The strikes with a call and a put. Call less put is `gaps`, give or take `widths`."""

    maturity: float
    strikes: Array
    gaps: Array
    widths: Array
    puts: Array

    def __len__(self) -> int:
        return len(self.strikes)

    def __getitem__(self, rows: NDArray) -> "Pairs":
        columns = (self.strikes, self.gaps, self.widths, self.puts)
        return Pairs(self.maturity, *(values[rows] for values in columns))

    @property
    def has_spreads(self) -> bool:
        """False for last prices and settlement prices."""
        return bool(np.any(self.widths > _MIN_WIDTH * self.strikes))

    def near_the_money(self) -> "Pairs":
        return self[np.argsort(np.abs(self.gaps), kind="stable")[:NEAREST_PAIRS]]

    def discount(self) -> float:
        """The median of the slopes (Theil and Sen), which a few stale quotes do not move."""
        return float(np.median(self._slopes()[1])) if len(self) > 1 else np.nan

    def forward(self, discount: float) -> float:
        return float(np.median(self.strikes + self.gaps / discount)) if len(self) else np.nan

    def misses(self, discount: float) -> Array:
        return self.gaps - discount * (self.forward(discount) - self.strikes)

    def is_sane(self, discount: float | Array) -> NDArray[np.bool_]:
        highest, lowest = np.exp(-np.multiply(_RATES, self.maturity) + [_ROUNDING, -_ROUNDING])
        return np.logical_and(discount >= lowest, discount <= highest)

    def agree(self, discount: float) -> bool:
        """Whether most lie on one line of that slope, within their spreads."""
        return bool(np.mean(np.abs(self.misses(discount)) <= self.widths) >= _MOST)

    def agreeing(self, discount: float | None = None) -> "Pairs":
        """All the pairs if most lie on one line, within their spreads, or else the most that do.

        The line has the slope `discount`, or any sane one. Where too few agree to show a line,
        all are returned.
        """
        slope = self.discount() if discount is None else discount
        if len(self) < 3 or slope <= 0:
            return self
        if discount is None:
            through, slopes = self._slopes()
            through, slopes = through[self.is_sane(slopes)], slopes[self.is_sane(slopes)]
        else:
            through, slopes = np.arange(len(self)), np.full(len(self), discount)
        if self.agree(slope) or not len(slopes):
            return self
        steps = self.strikes[through, None] - self.strikes
        inside = (
            np.abs(self.gaps[through, None] + slopes[:, None] * steps - self.gaps) <= self.widths
        )
        best = inside[np.argmax(inside.sum(axis=1))]
        return self[best] if best.sum() >= (3 if discount is None else 2) else self

    def at_the_money(self, discount: float) -> float:
        """The forward of the few pairs nearest the money if they agree, or else NaN.

        Those trade the most, so they are fresh where last prices in the money are days old.
        """
        nearest = self[np.argsort(np.abs(self.gaps), kind="stable")[:_FRESH_PAIRS]]
        forward = nearest.forward(discount)
        misses = np.abs(nearest.misses(discount))
        noise = max(_DRIFT * forward, _NOISE * float(np.median(2 * nearest.puts + nearest.gaps)))
        agreeing = np.count_nonzero(misses <= np.maximum(nearest.widths, noise))
        return forward if agreeing >= max(3, _MOST * len(nearest)) else np.nan

    def _slopes(self) -> tuple[NDArray[np.intp], Array]:
        """For each two pairs, the position of the first, and the discount factor they imply."""
        i, j = np.triu_indices(len(self), 1)
        return i, (self.gaps[i] - self.gaps[j]) / (self.strikes[j] - self.strikes[i])


def pairs_by_expiry(prices: pd.DataFrame) -> list[Pairs]:
    """The pairs of each maturity that has any, from the shortest up."""
    terms = prices[["maturity", "strike", "bid", "ask"]].astype(float).assign(kind=prices["kind"])
    sound = terms.query("maturity > 0 and bid > 0 and ask >= bid")
    sound = sound.assign(mid=(sound["bid"] + sound["ask"]) / 2, spread=sound["ask"] - sound["bid"])
    calls, puts = (
        sound[sound["kind"] == kind].groupby(["maturity", "strike"])[["mid", "spread"]].median()
        for kind in ("call", "put")
    )
    both = calls.join(puts.add_suffix("_put"), how="inner").sort_index().reset_index()
    both["gap"] = both["mid"] - both["mid_put"]
    both["width"] = np.maximum(
        (both["spread"] + both["spread_put"]) / 2, _MIN_WIDTH * both["strike"]
    )
    return [
        Pairs(maturity, *group[["strike", "gap", "width", "mid_put"]].to_numpy(float).T)
        for maturity, group in both.groupby("maturity")
    ]
