"""A chain's strikes and quotes, in whichever form and unit its table has them."""

import numpy as np
import pandas as pd

from roughvol.files import numbers
from roughvol.files.headers import column_setting, key, recognise
from roughvol.market.tables.columns import SPELLINGS
from roughvol.market.tables.table import OptionTable
from roughvol.support.messages import setting, warn
from roughvol.support.validation import Array

VOL_UNITS = {"decimal": 1.0, "percent": 100.0}
MAY_BE_PERCENT = 2.0  # A median volatility above this, 200%, is likelier to be in percent.
_COLUMNS = {"bid": ("bid", "ask"), "bid_vol": ("bid_vol", "ask_vol")}


def quote_columns(table: OptionTable, quoted: str | None) -> tuple[str, tuple[str, ...]]:
    """Whether the quotes are "prices" or "vols", and the columns that hold them."""
    quoted = quoted or _prices_or_vols(table)
    if quoted == "prices":
        name = table.require("bid", "mid")
        if name == "mid":
            _pass_over_premium(table)
    elif "mid_vol" in table and ("forward" not in table or table.layout.quoted == "prices"):
        name = table.require("bid_vol", "mid_vol", "bid", "mid")
    else:
        name = table.require("bid_vol", "bid", "mid_vol", "mid")
    return quoted, _COLUMNS.get(name, (name,))


def strikes(table: OptionTable, spot: float | Array | None) -> dict[str, Array]:
    """The column strike, or else log_moneyness."""
    if key(table.label("strike")) == "k" and "strike" not in table.named:
        k = table.numbers("strike")
        if np.any(k < 0) and np.all(np.abs(k) < 10):
            table.rename("strike", "log_moneyness")
    name = table.require("strike", "log_moneyness", "strike_x1000", "strike_over_spot")
    if name == "log_moneyness":
        values = table.numbers(name)
        for i in np.flatnonzero(~(np.abs(values) < 10)).tolist():
            table.fail(i, f"{name} must be log(strike / forward), got {table.column(name)[i]!r}")
        return {name: values}
    if name == "strike_over_spot":
        if spot is None and "spot" not in table:
            raise ValueError(
                f"{table.name} gives strikes as shares of the spot: give {setting('spot')}"
            )
        return {"strike": table.positive(name) * (table.positive("spot") if spot is None else spot)}
    return {"strike": table.positive(name) / (1000 if name == "strike_x1000" else 1)}


def vols(table: OptionTable, names: tuple[str, ...], unit: str | None) -> Array:
    values = np.array([table.numbers(name) for name in names])
    # A cell with a percent sign says its own unit, and has been divided already.
    bare = np.array([[not numbers.is_percent(c) for c in table.column(name)] for name in names])
    if unit is not None:
        return np.where(bare, values / VOL_UNITS[unit], values)
    for name, column, doubtful in zip(names, values, bare & (values > 0), strict=True):
        if doubtful.any() and (median := np.median(column[doubtful])) > MAY_BE_PERCENT:
            if table.layout.vol_unit:
                return vols(table, names, table.layout.vol_unit)
            i = int(np.argmax(doubtful & (column > MAY_BE_PERCENT)))
            table.fail(
                i,
                f"{name} {table.column(name)[i]!r} as a volatility is {column[i]:.0%}, and the "
                f"median is {median:.0%}: the column may be in percent. Say which with "
                f"{setting('vol_unit', 'percent')} or {setting('vol_unit', 'decimal')}"
                + (
                    f", or {setting('quoted', 'prices')} if these are prices"
                    if name == "bid"
                    else ""
                ),
            )
    return values


def coin_forwards(table: OptionTable, prices: pd.DataFrame) -> Array:
    """The coin's forward, from its column or from parity: call - put = 1 - strike / forward."""
    given = table.numbers("coin")
    sound = prices[prices.get("bid", prices.get("mid")) > 0]
    mid = sound["mid"] if "mid" in sound else (sound["bid"] + sound["ask"]) / 2
    sides = mid.groupby([sound["maturity"], sound["strike"], sound["kind"]]).median().unstack()
    gaps = sides.reindex(columns=["call", "put"]).eval("call - put").rename("gap").reset_index()
    implied = (gaps["strike"] / (1 - gaps["gap"])).groupby(gaps["maturity"]).median()
    forwards = np.where(given > 0, given, implied.reindex(prices["maturity"]))
    if not np.any(forwards > 0):
        raise ValueError(
            f"{table.name} has prices in coins, but neither the coin's price nor pairs of a call "
            f"and a put: name a column with {column_setting('coin')}"
        )
    return forwards


def _pass_over_premium(table: OptionTable) -> None:
    """Some brokers call the move to break even the premium. A call's then rises with the strike."""
    if key(label := table.label("mid")) != "premium" or "mid" in table.named:
        return
    others = recognise(table.header, {"mid": SPELLINGS["mid"].replace("premium", "")}, {})
    if not others or "kind" not in table or "strike" not in table:
        return
    signs = np.where(np.array(table.kinds()) == "call", 1, -1)
    order = np.argsort(signs, kind="stable")
    points = np.array([table.numbers("strike"), table.rough_numbers(table.positions["mid"][0])])
    steps = np.diff(points[:, order])
    slopes = steps[0] * steps[1] * signs[order][1:]
    if np.count_nonzero(slopes > 0) > np.count_nonzero(slopes < 0):
        table.positions |= others
        warn(
            f"{table.name}: {label!r} does not move with the strike as a price does, so "
            f"{table.label('mid')!r} is read instead"
        )


def _prices_or_vols(table: OptionTable) -> str:
    name = table.require("bid", "mid", "bid_vol", "mid_vol")
    if name in table.named and name != "bid":
        return "prices" if name == "mid" else "vols"
    has_forward = "forward" in table or ("log_moneyness" in table and "strike" not in table)
    if "bid_vol" in table and name not in table.named and (has_forward or "kind" not in table):
        return "vols"
    if name in ("bid_vol", "mid_vol") or table.layout.quoted == "vols":
        return "vols"
    if table.layout.quoted == "prices" or "coin" in table:
        return "prices"
    if name == "mid":
        return "vols" if "mid_vol" in table and "kind" not in table else "prices"
    if "kind" in table and has_forward:
        raise ValueError(
            f"{table.name} has both a kind and a forward, so bid and ask may be prices "
            f"({setting('quoted', 'prices')}) or implied volatilities "
            f"({setting('quoted', 'vols')})"
        )
    return "vols" if has_forward else "prices"
