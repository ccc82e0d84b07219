"""The names under which each column is recognised."""

import re
import unicodedata
from typing import Any

_SPELLINGS = {
    "strike": "strikes strikeprice k",
    "maturity": "texp t ttm tau years timetomaturity timetoexpiry maturityyears",
    "expiry": "expiration expirydate expirationdate maturitydate expdate exdate",
    "date": "quotedate tradedate valuationdate asof",
    "kind": "type optiontype callput putcall cp cpflag right",
    "bid": "bestbid bidprice",
    "ask": "offer bestask bestoffer askprice",
    "bid_vol": "bidvol bidiv ivbid",
    "ask_vol": "askvol askiv ivask",
    "forward": "fwd forwardprice",
}
_NAMES = {word: name for name, words in _SPELLINGS.items() for word in [name, *words.split()]}


def recognise(header: list[Any], wanted: tuple[str, ...]) -> dict[str, list[int]]:
    """The positions of the `wanted` columns. A column's own name wins over its other spellings."""
    keys = [_key(cell) for cell in header]
    found = {
        name: [i for i, key in enumerate(keys) if key == name]
        or [i for i, key in enumerate(keys) if _NAMES.get(key) == name]
        for name in wanted
    }
    return {name: positions for name, positions in found.items() if positions}


def _key(cell: Any) -> str:
    """Letters and digits only. Brackets go if they hold a unit that changes nothing."""
    text = unicodedata.normalize("NFKC", str(cell)).casefold()
    text = re.sub(r"[(\[]\s*(years?|yrs?|y|usd|eur|gbp|[$€£%]|yyyy.*)\s*[)\]]", "", text)
    return re.sub(r"[\W_]", "", text)
