"""The terms inside an option's symbol."""

import datetime
import re
from collections.abc import Callable
from typing import NamedTuple

from roughvol.files.dates import make_date
from roughvol.files.table import Table
from roughvol.market.contracts.underlyings import underlying_of

BLOOMBERG = re.compile(
    r"(?i)\^?([A-Z\d/.]+)\s+(?:([A-Z]{2})\s+)?(\d\d?)/(\d\d?)/(\d\d)\s+([CP])(\d*\.?\d+)\.?"
    r"(?:\s+(equity|index))?"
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
    return occ(symbol) or bloomberg(symbol)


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
