"""Deribit, from its own interface or through Tardis and optionsDX: prices in coins."""

import datetime
import re
from dataclasses import replace

import numpy as np

from roughvol.files.dates import moments
from roughvol.files.headers import key
from roughvol.files.table import Table
from roughvol.market.contracts.symbols import Contract, add_terms, any_contract
from roughvol.market.tables.layout import Layout, has
from roughvol.support.calendar import Hours, has_time


def _contract(symbol: str) -> Contract | None:
    is_theirs = re.fullmatch(r"[A-Z_]+-\d\d?[A-Z]{3}\d\d-[\dd.]+-[CP]", symbol)
    return any_contract(symbol) if is_theirs else None


def _prepare(table: Table) -> None:
    keys = set(map(key, table.header))
    if keys & {"expirationtimestamp", "ticksize"} and table.label("date") == "creation_timestamp":
        table.drop("date")  # In a list of instruments, that is when each was first listed.
    _find_time_stamp(table)
    if "contract" in table and _contract(str(table.column("contract")[0])):
        for name in {"kind", "expiry", "symbol"} - set(table.named):
            table.drop(name)  # Their kind may be "option", and their expiries have many forms.
        add_terms(table, _contract)
    price = table.first("ask", "mid")
    if price is None or "coin" in table.named:
        return
    prices = table.numbers(price)
    is_linear = "root" in table and all("_" in root for root in table.column("root"))
    if not is_linear and np.count_nonzero(prices < 1) > np.count_nonzero(prices >= 1):
        if "forward" in table:
            table.rename("forward", "coin")
        else:
            table["coin"] = ""  # Parity will give it.


def _find_time_stamp(table: Table) -> None:
    """Those who save these quotes give the time any header, and often a bare date beside it."""

    def has_times(position: int) -> bool:
        return any(map(has_time, moments(table.body[0][position]).values()))

    if "date" in table.named or any(map(has_times, table.positions.get("date", ()))):
        return
    stamps = [
        i
        for i, word in enumerate(map(key, table.header))
        if re.search("time|utc|snapshot|fetch|asof", word)
        and not re.search("exp|matur|creat|trade|settle|deliver", word)
        and has_times(i)
    ]
    if stamps:
        table.positions["date"] = stamps[:1]


_DERIBIT = Layout(
    "Deribit",
    lambda header, row: any(_contract(str(cell)) for cell in row),
    columns={
        "forward": "forward | underlyingprice",
        "spot": "indexprice | estimateddeliveryprice",
        "symbol": "basecurrency",
        "date": "quoteunixtime | date quotedate | timestamp | creationtimestamp",
    },
    prepare=_prepare,
    contract=_contract,
    quoted="prices",
    vol_unit="percent",
    hours=Hours("UTC", datetime.time(8), round_the_clock=True),
    exercise="european",
)
LAYOUTS = [_DERIBIT] + [
    replace(_DERIBIT, fits=has(words))
    for words in ("instrumentname markiv", "basecurrency underlyingprice markiv")
]
