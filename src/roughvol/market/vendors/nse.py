"""India's National Stock Exchange: calls left, puts right. Only the file's name has the expiry."""

import datetime
import re

from roughvol.files.records import KEYS
from roughvol.files.table import Table
from roughvol.market.tables.layout import Layout, has
from roughvol.support.calendar import Hours


def _prepare(table: Table) -> None:
    if match := re.search(
        r"option-chain-\w+-([\w&-]+)-(\d\d-[A-Za-z]{3}-\d{4})[^/\\]*$", table.name
    ):
        table["symbol"], table["expiry"] = match.groups()


def _prepare_json(table: Table) -> None:
    """The reply repeats its nearest expiry under "filtered"."""
    if KEYS[1] in table.header and "records" in (keys := table.cells(table.header.index(KEYS[1]))):
        table.keep([key != "filtered" for key in keys])


_HOURS = Hours("Asia/Kolkata", datetime.time(15, 30))
LAYOUTS = [
    Layout(
        "NSE's option chain",
        has("chnginoi ltp"),
        columns={"bid": "", "ask": "", "mid": "", "mid_vol": ""}
        | {"call_bid": "bid bidprice", "put_bid": "bid1 bidprice1", "call_mid": "ltp"}
        | {"call_ask": "ask askprice", "put_ask": "ask1 askprice1", "put_mid": "ltp1"},
        prepare=_prepare,
        quoted="prices",
        hours=_HOURS,
    ),
    Layout(
        "NSE's JSON",
        has("strikeprice ceunderlyingvalue"),
        columns={"spot": "outerunderlyingvalue", "expiry": "expirydate | expirydates"}
        | {"call_bid": "cebidprice | cebuyprice1", "call_ask": "ceaskprice | cesellprice1"}
        | {"put_bid": "pebidprice | pebuyprice1", "put_ask": "peaskprice | pesellprice1"},
        prepare=_prepare_json,
        quoted="prices",
        vol_unit="percent",
        date_order="dmy",
        hours=_HOURS,
    ),
]
