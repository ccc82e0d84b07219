"""Option chains, quoted as prices or as implied volatilities."""

import datetime
import warnings
from os import PathLike

import numpy as np
import pandas as pd

from roughvol.files.table import Dialect, Table
from roughvol.quotes.forms import quotes_from_prices
from roughvol.validation import Array, choice, real

QUOTED = ("prices", "vols")
VOL_UNITS = {"decimal": 1.0, "percent": 100.0}
MAY_BE_PERCENT = 2.0  # A median volatility above this.
_COLUMNS = tuple("strike maturity expiry date kind bid ask bid_vol ask_vol forward".split())


def read_chain(
    path: str | PathLike[str],
    *,
    date: datetime.date | str | None = None,
    rate: float | None = None,
    quoted: str | None = None,
    vol_unit: str | None = None,
    **dialect: str | None,
) -> pd.DataFrame:
    """Read quotes for `calibrate` from CSV or .xlsx. The index is the row's number in the file.

    With a column `kind`, bid and ask are prices, and put-call parity gives the forwards. With a
    column `forward` instead, they are implied volatilities. If there are both, `quoted` must say
    "prices" or "vols". `rate` sets the discount factors, and `vol_unit` is "decimal" or "percent".
    See `read_options` for the rest.
    """
    table = Table(path, _COLUMNS, Dialect(**dialect))
    if vol_unit is not None:
        choice("vol_unit", vol_unit, VOL_UNITS)
    quoted = _layout(table) if quoted is None else choice("quoted", quoted, QUOTED)
    frame = pd.DataFrame(
        {"maturity": table.maturities(date), "strike": table.positive("strike")},
        index=pd.Index(table.rows, name="row"),
    )
    if "forward" in table or quoted == "vols":
        frame["forward"] = table.numbers("forward")
    if quoted == "prices":
        if vol_unit is not None:
            warnings.warn(f"{table.name} holds prices, so --vol-unit is not used", stacklevel=2)
        prices = frame.assign(
            kind=table.kinds(), bid=table.numbers("bid"), ask=table.numbers("ask")
        )
        return quotes_from_prices(prices, rate)
    bid, ask = _vols(table, vol_unit)
    discount = np.exp(-(0.0 if rate is None else real("rate", rate, -1, 1)) * frame["maturity"])
    return frame.assign(discount=discount, bid_vol=bid, ask_vol=ask)


def _layout(table: Table) -> str:
    if "forward" in table and "bid_vol" in table:
        return "vols"
    table.require("kind", "forward")
    if "kind" in table and "forward" in table:
        raise ValueError(
            f"{table.name} has both a kind and a forward, so bid and ask may be prices "
            "(--quoted prices) or implied volatilities (--quoted vols)"
        )
    return "prices" if "kind" in table else "vols"


def _vols(table: Table, unit: str | None) -> Array:
    names = ("bid_vol", "ask_vol") if "bid_vol" in table else ("bid", "ask")
    vols = np.array([table.numbers(name) for name in names])
    # A cell with a percent sign says its own unit, and has been divided already.
    bare = np.array([["%" not in str(cell) for cell in table.column(name)] for name in names])
    if unit is not None:
        return np.where(bare, vols / VOL_UNITS[unit], vols)
    for name, values, doubtful in zip(names, vols, bare & (vols > 0), strict=True):
        if doubtful.any() and (median := np.median(values[doubtful])) > MAY_BE_PERCENT:
            i = int(np.argmax(doubtful & (values > MAY_BE_PERCENT)))
            table.fail(
                i,
                f"{name} {table.column(name)[i]!r} as a volatility is {values[i]:.0%}, and the "
                f"median is {median:.0%}: the column may be in percent. Say which with "
                "--vol-unit percent or --vol-unit decimal",
            )
    return vols
