"""The quotes of one underlying, sorted into the expiries that a fit prices."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from roughvol.calibration.quotes.screening import require_usable, screen
from roughvol.market.facts import Facts
from roughvol.market.quotes.market import Market
from roughvol.models.forwards import ForwardCurve
from roughvol.support.validation import Array

# The least tolerance on a quote, as a volatility. Without it, the model's own misfit at a few tight
# quotes would decide the fit.
MIN_TOLERANCE = 0.005
# The most that log(first forward / spot) may be, either way: a constant, and more for each year. No
# market has such a carry, so a spot beyond it is in other units, or of another underlying.
_SPOT_GAP, _SPOT_GAP_A_YEAR = 0.2, 1.0


@dataclass(frozen=True)
class Expiry:
    """The quotes of one maturity, by rising strike, with strikes in units of the forward."""

    maturity: float
    strikes: Array
    vols: Array
    tolerances: Array

    @property
    def at_the_money(self) -> float:
        return float(np.interp(1.0, self.strikes, self.vols))


@dataclass(frozen=True)
class Chain:
    """`table` has every quote. `rows` are the positions of those in `expiries`, in their order."""

    table: pd.DataFrame
    rows: np.ndarray
    expiries: list[Expiry]
    forwards: ForwardCurve
    facts: Facts

    @classmethod
    def of(cls, quotes: pd.DataFrame, min_delta: float, market: Market) -> "Chain":
        table, facts = screen(quotes, min_delta, market)
        require_usable(table)
        rows = np.flatnonzero(table["reason"] == "")
        moneyness = (table["strike"] / table["forward"]).to_numpy(float, na_value=np.nan)
        rows = rows[np.lexsort((moneyness[rows], table["maturity"].iloc[rows].to_numpy(float)))]

        used = table.iloc[rows]
        columns = ["maturity", "bid_vol", "mid_vol", "ask_vol", "forward", "discount"]
        maturity, bid, mid, ask, forward, discount = used[columns].to_numpy(float).T
        tolerance = np.hypot((ask - bid) / 2, MIN_TOLERANCE)
        maturities, starts = np.unique(maturity, return_index=True)
        groups = np.split(np.arange(len(rows)), starts[1:])
        expiries = [
            Expiry(time, moneyness[rows[group]], mid[group], tolerance[group])
            for time, group in zip(maturities.tolist(), groups, strict=True)
        ]
        forwards = [np.median(forward[group]) for group in groups]
        discounts = [np.nanmedian(discount[group]) for group in groups]
        checked = _with_checked_spot(facts, maturities[0], forwards[0])
        curve = ForwardCurve(maturities, forwards, discounts, checked.spot)
        # The table goes back to the user, as the fit's `quotes`.
        return cls(replace(checked, spot=facts.spot).attach(table), rows, expiries, curve, checked)

    @property
    def lacks_rate(self) -> bool:
        """Prices imply discount factors, or else have a note. Volatilities imply none."""
        is_known = self.facts.has_rate or "bid" in self.table
        return not is_known and set(self.forwards.discounts) == {1.0}

    def beside(self, priced: pd.DataFrame) -> pd.DataFrame:
        """`table`, with the model's numbers for the quotes of `expiries`, and their errors."""
        used = self.table.iloc[self.rows]
        bid, mid, ask = used[["bid_vol", "mid_vol", "ask_vol"]].to_numpy(float).T
        priced = priced.assign(
            error_vol_points=100 * (priced["model_vol"] - mid),
            inside=priced["model_vol"].between(bid, ask).astype("boolean"),
        )
        everywhere = priced.set_axis(self.rows).reindex(range(len(self.table)))
        table = self.table.assign(**everywhere.set_axis(self.table.index))
        if "quoted_on" in table:  # Last, so that the released columns keep their places.
            table["quoted_on"] = table.pop("quoted_on")
        return table


def _with_checked_spot(facts: Facts, maturity: float, forward: float) -> Facts:
    """Without the spot that came with the quotes, if it cannot belong to their first forward."""
    spot = facts.spot
    if spot is None or abs(np.log(forward / spot)) <= _SPOT_GAP + _SPOT_GAP_A_YEAR * maturity:
        return facts
    note = f"the spot {spot:g} is too far from the first forward, {forward:g}, and is not used"
    return replace(facts, spot=None).noting([note])
