"""The one spot of a chain, where it is known."""

import numpy as np
import pandas as pd

# The largest relative range of one spot, which moves while the quotes are gathered.
_DRIFT = 0.003
# The largest |log(first forward / spot)| is this times 1 + T, with T in years. As a rule that holds
# even for the VIX, so a price further off is of something else, or in another unit.
_NEAR_FORWARD = 0.5


def spot_in(quotes: pd.DataFrame) -> float | None:
    """The spot in the column of that name, unless it holds futures or something else.

    >>> spot_in(pd.DataFrame({"maturity": [0.5, 1], "spot": [100, 100]}))
    100.0
    >>> spot_in(pd.DataFrame({"maturity": [0.5, 1], "spot": [102, 104]}))
    """
    columns = quotes.filter(["spot", "forward", "maturity"])
    rows = columns.apply(pd.to_numeric, errors="coerce").astype(float)
    rows = rows.reindex(columns=["spot", "forward", "maturity"])
    expiries = rows.query("spot > 0 and maturity > 0").groupby("maturity").median()
    if expiries.empty:
        return None
    spot = float(expiries["spot"].median())
    if np.ptp(expiries["spot"]) > _DRIFT * spot:
        return None
    for time, nearest in expiries["forward"].dropna().head(1).items():
        if not abs(np.log(abs(nearest) / spot)) < _NEAR_FORWARD * (1 + time):
            return None
    return spot
