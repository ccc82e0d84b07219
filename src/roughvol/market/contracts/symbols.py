"""The terms inside an option's symbol."""

import datetime
import re
from collections.abc import Callable
from typing import NamedTuple

from roughvol.files.dates import make_date, readings
from roughvol.files.table import Table
from roughvol.market.contracts.underlyings import underlying_of

BLOOMBERG = re.compile(
    r"(?i)\^?([A-Z\d/.]+)\s+(?:([A-Z]{2})\s+)?(\d\d?)/(\d\d?)/(\d\d)\s+([CP])(\d*\.?\d+)\.?"
    r"(?:\s+(equity|index))?"
)
_KIND, _STRIKE = r"(C|P|CE|PE|CALL|PUT)", r"\$?(\d{1,3}(?:,\d{3})+(?:\.\d+)?|\d*[.D]?\d+)"
# A root, a date, and then the kind and the strike in either order.
_SPELT = re.compile(
    r"[-+.]?(?!US\.)([$^/]?[A-Z][A-Z\d._/]*?)([ _-]*)(\d{6}|(?<=[ -])\w[\w/.,' -]*\d)"
    rf"(?:[ _-]*{_KIND}[ _-]*{_STRIKE}|[ _-]+{_STRIKE}[ _-]*{_KIND})"
)


class Contract(NamedTuple):
    root: str
    expiry: datetime.date | None
    kind: str
    strike: float


def occ(symbol: str) -> Contract | None:
    """Read a symbol of the Options Clearing Corporation.

    >>> occ("SPXW270416C03800000")
    Contract(root='SPXW', expiry=datetime.date(2027, 4, 16), kind='C', strike=3800.0)
    """
    match = re.fullmatch(r"(?:O:)?([A-Z][A-Z\d.]{0,5}) *(\d\d)(\d\d)(\d\d)([CP])(\d{8})", symbol)
    if not match:
        return None
    root, year, month, day, kind, strike = match.groups()
    return Contract(root, make_date(year, month, day), kind, int(strike) / 1000)


def bloomberg(symbol: str) -> Contract | None:
    """Read a ticker of Bloomberg, with or without its market and its sector.

    >>> bloomberg("AAPL US 06/18/27 P172.5 Equity")
    Contract(root='AAPL', expiry=datetime.date(2027, 6, 18), kind='P', strike=172.5)
    """
    if not (match := BLOOMBERG.fullmatch(symbol)):
        return None
    root, _, month, day, year, kind, strike, _ = match.groups()
    return Contract(root.upper(), make_date(year, month, day), kind.upper(), float(strike))


def any_contract(symbol: str) -> Contract | None:
    """Read an option's symbol in any common spelling. With slashes, the month comes first.

    >>> spellings = "-XYZ270319P95", "XYZ 03/19/2027 95.00 P", "XYZ-19MAR27-95-P"
    >>> set(map(any_contract, spellings))
    {Contract(root='XYZ', expiry=datetime.date(2027, 3, 19), kind='P', strike=95.0)}
    """
    text = " ".join(symbol[:80].upper().removeprefix("'").split())
    if contract := occ(text.lstrip("-+.")) or bloomberg(text):
        return contract
    if not (match := _SPELT.fullmatch(text)):
        return None
    root, gap, day = match[1], match[2], match[3]
    kind, strike = match[4] or match[7], match[5] or match[6]
    if re.fullmatch(r"\d{6}", day):  # After an underscore, the year comes last.
        day = day[4:] + day[:4] if gap == "_" else day
        expiry = make_date(day[:2], day[2:4], day[4:])
    else:
        found = readings(day)
        expiry = found.get("mdy") or found.get("dmy")
    level = float(strike.replace(",", "").replace("D", "."))
    return Contract(root, expiry, kind[0], level) if expiry and level else None


def add_terms(table: Table, read: Callable[[str], Contract | None]) -> None:
    """Fill the columns that `table` lacks from its contracts' symbols, if it has such symbols."""
    if len(table.positions.get("contract", ())) != 1 and "contract" not in table.made:
        return
    cells = table.column("contract")
    known = {cell: read(str(cell)) for cell in set(cells)}
    contracts = [contract for cell in cells if (contract := known[cell])]
    lacking = [name for name in Contract._fields if name not in table]
    if len(contracts) == len(cells):
        for name in lacking:
            if name != "expiry" or any(contract.expiry for contract in contracts):
                table[name] = [getattr(contract, name) for contract in contracts]
        if len(expiries := table.alternatives("expiry")) == 1 and "" in expiries[0]:
            pairs = zip(expiries[0], contracts, strict=True)
            table["expiry"] = [cell or contract.expiry for cell, contract in pairs]
    elif contracts and ({"strike", "kind"} & set(lacking) or _would_pool(table, contracts)):
        i = next(i for i, cell in enumerate(cells) if not known[cell])
        table.fail(i, f"{cells[i]!r} is not a contract's symbol, as the other rows have")


def _would_pool(table: Table, contracts: list[Contract]) -> bool:
    """Whether the symbols show several underlyings, which no other column tells apart."""
    others = set(table.positions.get("symbol", ())) - set(table.positions.get("contract", ()))
    is_told = others or "symbol" in table.made or "root" in table
    return not is_told and len({underlying_of(contract.root) for contract in contracts}) > 1
