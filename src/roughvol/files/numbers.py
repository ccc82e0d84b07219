"""Numbers as people write them."""

import math
import re
import unicodedata
from typing import Any

MISSING = {"", "-", "--", "–", "—", ".", "na", "n/a", "#n/a", "nan", "null", "none", "<na>"}
MISSING |= {"#div/0!", "#num!", "#value!", "#ref!"}  # A spreadsheet formula found no number.
DECIMAL_MARKS = {"point": ".", "comma": ","}
_STYLES = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}' ]\d\d)*(?:[{group}' ]\d{{3}})+)"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_TIDY = str.maketrans({"−": "-", "’": "'"} | dict.fromkeys("$€£¥₹"))


class Percent(float):
    """A number that a workbook shows as a percentage: 0.2 for 20%."""


def is_percent(cell: Any) -> bool:
    return isinstance(cell, Percent) or "%" in str(cell)


def is_missing(cell: Any) -> bool:
    return isinstance(cell, str) and cell.casefold() in MISSING


def styles(cell: Any) -> dict[str, float]:
    """`readings`, by the name of the decimal mark."""
    found = readings(cell)
    return {style: found[mark] for style, mark in DECIMAL_MARKS.items() if mark in found}


def readings(cell: Any) -> dict[str, float]:
    """The cell's value for each decimal mark, "." and ",", under which it is a number.

    >>> readings("1,250"), readings("1.250,5"), readings("20%")
    ({'.': 1250.0, ',': 1.25}, {',': 1250.5}, {'.': 0.2, ',': 0.2})
    """
    if is_missing(cell):
        return dict.fromkeys(_STYLES, math.nan)
    if not isinstance(cell, str):
        is_number = isinstance(cell, int | float) and not isinstance(cell, bool)
        return dict.fromkeys(_STYLES, float(cell)) if is_number else {}
    text = unicodedata.normalize("NFKC", cell).translate(_TIDY).strip().removeprefix("'")
    divisor = 100 if text.endswith("%") else 1
    text, found = text.removesuffix("%").strip(), {}
    for mark, style in _STYLES.items():
        if len(text) <= 64 and style.fullmatch(text):
            value = float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", ".")) / divisor
            if math.isfinite(value):
                found[mark] = value
    return found
