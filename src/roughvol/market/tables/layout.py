"""What a description of a vendor's layout can say."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from roughvol.files.finding import Found
from roughvol.files.headers import key
from roughvol.files.table import Table
from roughvol.market.contracts.symbols import Contract, any_contract
from roughvol.support.calendar import Hours


@dataclass(frozen=True)
class Layout:
    """How a vendor's table differs from a plain one."""

    name: str
    fits: Callable[[list[Any], list[Any]], bool]  # Given the header, and the row below it.
    columns: Mapping[str, str] = field(default_factory=dict)  # In place of the usual spellings.
    prepare: Callable[[Table], None] = lambda table: None  # Adds columns, or reshapes.
    contract: Callable[[str], Contract | None] = any_contract  # Reads the terms in a symbol.
    quoted: str | None = None
    vol_unit: str | None = None  # For volatilities that are too large to be decimals.
    date_order: str | None = None
    hours: Hours | None = None
    exercise: str | None = None  # If the market lists only one style.
    signature: str | None = None  # A pattern in the file's name or last line, if no header fits.
    mend: Callable[[Found], Found] = lambda found: found  # Makes the rows match the header.


def has(words: str) -> Callable[[list[Any], list[Any]], bool]:
    """A test for a header with all of these words, as `key` writes them."""
    return lambda header, _: set(words.split()) <= set(map(key, header))


PLAIN = Layout("a plain table", has(""))
