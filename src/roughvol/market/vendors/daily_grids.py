"""A grid of volatilities for each day, under a line for the date and one for spot and strikes."""

from typing import Any

from roughvol.files import numbers
from roughvol.files.headers import key, recognise
from roughvol.files.table import Table
from roughvol.market.tables.columns import SPELLINGS
from roughvol.market.tables.layout import Layout, has

_CARRY = {name: SPELLINGS[name] for name in ("rate", "dividend", "forward")}


def _prepare(table: Table) -> None:
    quotes, picks = [], []
    date = ""
    top: list[Any] = []
    carry: dict[str, list[int]] = {}
    for i, cells in enumerate([cells for _, cells in table.title] + table.body, -len(table.title)):
        if key(cells[0]) == "date":
            date = cells[1]
        elif key(cells[0]) == "indexspot":
            top, carry = cells, recognise(cells, _CARRY, {})
        elif i >= 0 and key(cells[0]) != "tenor":
            day = {name: cells[j] for name, (j, *_) in carry.items()} | {"date": date}
            for strike, vol in zip(top[3:], cells[3:], strict=False):
                if strike != "" and numbers.readings(strike):
                    quotes.append(day | {"spot": top[1], "strike": strike, "mid_vol": vol})
                    picks.append(i)
    table.keep(picks)
    for name in quotes[0]:
        table[name] = [quote.get(name, "") for quote in quotes]


LAYOUTS = [
    Layout(
        "daily grids of volatilities",
        has("tenor maturity expirystrikereltospot"),
        columns={"expiry": "maturity", "maturity": "", "tenor": ""},
        prepare=_prepare,
        quoted="vols",
        date_order="mdy",
    )
]
