"""Bloomberg's tickers, and its option monitor (OMON), where a line above each expiry has its terms.

The line reads like `18-Jun-27 (109d); CSize 100; R 4.26; IFwd 101.2`, in the terminal's language.
"""

import datetime
import re
from collections import Counter
from typing import Any

from roughvol.files import dates
from roughvol.files.body import trim
from roughvol.files.finding import Found
from roughvol.files.headers import key
from roughvol.files.table import Table
from roughvol.market.contracts.symbols import BLOOMBERG, Contract, any_contract
from roughvol.market.contracts.underlyings import underlying_of
from roughvol.market.tables.columns import SPELLINGS
from roughvol.market.tables.layout import Layout
from roughvol.support.validation import kind_name

_BLOCK = re.compile(r"([^;(]*\d)\s\((\d+)[a-zA-Z]\w?(?: ([\d/]+))?\)(;.*)?")
_ADDED = ["OMON block", "OMON section"]
_SHORT = re.compile(r"([A-Z\d]+) \d\d?(?:/\d\d)? ([CP])(\d*\.?\d+)")


def _contract(symbol: str) -> Contract | None:
    """Also a ticker such as NKY 12 C8000 or HSI 1/24 P13600, which lacks the day of its expiry."""
    if match := _SHORT.fullmatch(symbol):
        return Contract(match[1], None, match[2], float(match[3]))
    return any_contract(symbol)


def _fits(header: list[Any], row: list[Any]) -> bool:
    return "ivm" in map(key, header) or any(
        BLOOMBERG.fullmatch(str(cell)) or _BLOCK.match(str(cell)) for cell in row
    )


def _mend(found: Found) -> Found:
    """Move the lines above the expiries, and Calls or Puts above those, into columns."""
    number, header = found.header[0], trim(found.header[1])
    rows, block, section = [], "", ""
    for row, cells in [*found.title, *found.body]:
        texts = [" ".join(str(cell).split()) for cell in cells if cell != ""]
        if _BLOCK.match(texts[0]):
            block = ";".join(texts)
        elif all(text.isalpha() and kind_name(text) for text in texts):
            section = texts[0] if len(texts) == 1 else ""
        elif row > number and trim(cells) != header:
            cells = trim(cells) + [""] * (len(header) - len(trim(cells)))
            rows.append((row, [*cells, block, section]))
    if not block and not section:
        return found
    return found._replace(header=(number, header + _ADDED), body=rows)


def _prepare(table: Table) -> None:
    columns = [i for i in range(len(table.header)) if any(map(_is_ticker, table.cells(i)[:50]))]
    contracts = [_contract(str(cell)) for i in columns[:1] for cell in table.cells(i)]
    if columns and "contract" not in table.named:
        table.positions["contract"] = columns
    if set(table.positions.get("symbol", ())) & set(table.positions.get("contract", ())):
        table.drop("symbol")
    if _ADDED[0] in table.header:
        _add_blocks(table, contracts)


def _is_ticker(cell: Any) -> bool:
    return bool(BLOOMBERG.fullmatch(str(cell)) or _SHORT.fullmatch(str(cell)))


def _add_blocks(table: Table, contracts: list[Contract | None]) -> None:
    blocks, sections = (table.cells(table.header.index(name)) for name in _ADDED)
    by_block = {block: c for block, c in reversed(list(zip(blocks, contracts, strict=False))) if c}
    terms = {block: _terms(block, by_block.get(block)) for block in set(blocks)}
    kinds = {kind_name(c.kind) for c in contracts if c} or set(map(kind_name, sections))
    has_pairs = len(kinds) > 1 or len(table.positions.get("bid", ())) > 1
    lacks_tickers = not contracts or not all(c and c.expiry for c in contracts)
    # Tickers still show the expiry where a line was cut out, and parity is the better forward.
    for name in ["date", "rate"] + ["expiry"] * lacks_tickers + ["forward"] * (not has_pairs):
        cells = [terms[block].get(name, "") for block in blocks]
        if name == "date":
            cells = [next(filter(None, cells), "")] * len(cells)
        if name not in table and name not in table.named and "" not in cells:
            table[name] = cells
    if not contracts and "kind" not in table and all(sections):
        table["kind"] = sections
    # A monitor shows one underlying, whose weekly options may have roots of their own.
    series = {(underlying_of(c.root), c.expiry) for c in contracts if c}
    if series and "symbol" not in table and len(series) == len({day for _, day in series}):
        table["symbol"] = Counter(root for root, _ in sorted(series)).most_common(1)[0][0]


def _terms(block: str, contract: Contract | None) -> dict[str, Any]:
    if not (match := _BLOCK.match(block)):
        return {}
    terms: dict[str, Any] = {}
    in_ticker = contract.expiry if contract else None
    if expiry := in_ticker or dates.readings(match[3] or match[1]).get("mdy"):
        terms = {"expiry": expiry, "date": expiry - datetime.timedelta(int(match[2]))}
    for name, label, unit in (("rate", "R", 100), ("forward", r"IFwd|FwdI|\w+[F-Z]\d", 1)):
        if number := re.search(rf"; *(?:{label}) (-?\d*[.,]?\d+) *(;|$)", block):
            terms[name] = float(number[1].replace(",", ".")) / unit
    return terms


LAYOUTS = [
    Layout(
        "Bloomberg's options",
        _fits,
        columns={
            "expiry": f"{SPELLINGS['expiry']} | exdt optexpiredt",
            "days": f"{SPELLINGS['days']} | dyex",
            "mid": f"{SPELLINGS['mid']} | dern",
            "mid_vol": f"ivm vim | {SPELLINGS['mid_vol']}",
            "exercise_style": f"{SPELLINGS['exercise_style']} | typx xtyp",
        },
        contract=_contract,
        mend=_mend,
        prepare=_prepare,
        quoted="prices",
        vol_unit="percent",
        date_order="mdy",
    )
]
