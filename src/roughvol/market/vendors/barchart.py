"""Barchart: a file for each expiry, which only its name gives. The last line has the date."""

import datetime
import re

import numpy as np

from roughvol.files.body import trim
from roughvol.files.dates import moments
from roughvol.files.finding import Found
from roughvol.files.headers import key
from roughvol.files.numbers import is_missing
from roughvol.files.table import Table
from roughvol.market.tables.layout import Layout, has
from roughvol.support.calendar import NEW_YORK, day_of
from roughvol.support.messages import setting, warn
from roughvol.support.validation import kind_name

_CHICAGO_TO_NEW_YORK = datetime.timedelta(hours=1)
_NAME = r"(?i)([a-z.]+)[-_](?:options|volatility[-_]greeks)[-_]exp[-_](\d{4}-\d\d-\d\d)[^/\\]*$"
_FUTURES_NAME = r"(?i)([a-z\d]+[f-z]\d\d)-options-[a-z-]*exp-(\d\d_\d\d_\d\d)[^/\\]*$"
_SETTLED = re.compile(r"[\d,.]+s")  # A settlement price, where there was no trade.


def _mend(found: Found) -> Found:
    """Some downloads have a header without cells. The column of kinds shows where it lies."""
    number, header = found.header
    rows = [cells for _, cells in found.body if len(trim(cells)) > 2]
    keys = [key(cell) for cell in header]

    def has_kinds(words: list[str]) -> bool:
        places = [i for i, word in enumerate(words) if word == "type"]
        cells = [str(row[i]) if i < len(row) else "" for row in rows for i in places]
        return 2 * sum(cell.casefold() in ("call", "put") for cell in cells) > len(cells)

    if has_kinds(keys):
        is_last = {len(row) for row in rows} == {len(header) - 1}
        return found._replace(header=(number, header[:-1])) if is_last else found
    # Which one it is does not matter, as long as it comes after the bid and the ask.
    for spare in ("volumeopeninterestratio", "voloi", "openint"):
        if has_kinds([word for word in keys if word != spare]):
            return found._replace(header=(number, [c for c in header if key(c) != spare]))
    return found


def _unmark_settlements(table: Table) -> None:
    lasts = [i for i, cell in enumerate(table.header) if key(cell) in ("last", "latest")]
    prices = [str(cell) for i in lasts for cell in table.cells(i) if not is_missing(cell)]
    if "bid" not in table and len({bool(_SETTLED.fullmatch(price)) for price in prices}) > 1:
        warn(
            f"{table.name} mixes settlement prices with later trades, which need not fit "
            f"together: give {setting('rate')}, or save the file after the settlement"
        )
    for cells in table.body:
        cells[:] = [cell[:-1] if _SETTLED.fullmatch(str(cell)) else cell for cell in cells]


def _prepare(table: Table) -> None:
    _unmark_settlements(table)
    for pattern in (_FUTURES_NAME, _NAME):
        if match := re.search(pattern, table.name):
            if "symbol" not in table.named:
                table["symbol"] = match[1]
            if "expiry" not in table:
                table["expiry"] = match[2].replace("_", "/")
    if "date" not in table.named and (moment := _moment(table)):
        table["date"] = moment
    keys = [key(cell) for cell in table.header]
    if "spot" not in table and "moneyness" in keys and keys.count("type") == 1:
        # The moneyness is what exercise pays, as a share of the spot.
        signs = [1 if kind_name(cell) == "call" else -1 for cell in table.cells(keys.index("type"))]
        shares = 1 - np.array(signs) * table.rough_numbers(keys.index("moneyness"))
        near = np.abs(shares - 1) < 0.5
        if near.any() and "strike" in table:
            table["spot"] = round(float(np.median(table.numbers("strike")[near] / shares[near])), 2)


def _moment(table: Table) -> datetime.date | None:
    """When the file was saved, in New York. On a weekend the quotes are those of Friday's close."""
    saved = re.search(r"as of (\d\d-\d\d-\d{4} \d\d:\d\d[ap]m) C[DS]T", str(table.footer))
    saved = saved or re.search(r"exp-\d{4}-.*-(\d\d-\d\d-\d{4})[^/\\]*$", table.name)
    if not saved or not (moment := moments(saved[1]).get("mdy")):
        return None
    if isinstance(moment, datetime.datetime):
        moment += _CHICAGO_TO_NEW_YORK
    if moment.weekday() < 5:
        return moment
    friday = day_of(moment) - datetime.timedelta(moment.weekday() - 4)
    warn(f"{table.name} was saved on a weekend, and is dated {friday}")
    return friday


LAYOUTS = [
    Layout(
        "Barchart's download",
        has("strike moneyness openint"),
        signature=r"(?i)from barchart\.com|-options-exp-(\d{4}|\d\d_)",
        columns={"contract": "", "mid": "midpoint mid | last latest"},
        mend=_mend,
        prepare=_prepare,
        quoted="prices",
        date_order="mdy",
        hours=NEW_YORK,
    )
]
