"""Dates as people write them."""

import re
from datetime import date, datetime, timedelta
from typing import Any

ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = (
    "january february march april may june july august september october november december"
).split()
_TIME = re.compile(r"[t ,]+\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([ap]m)?\s*(z|utc|gmt|[+-]\d\d:?\d\d)?$")
_NOISE = re.compile(r"(?<=\d)(st|nd|rd|th)\b|^(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_SPREADSHEET_EPOCH, _SERIALS = date(1899, 12, 30), range(30_000, 80_000)


def readings(cell: Any) -> dict[str, date]:
    """The cell's date for each order of day, month and year under which it is one.

    >>> sorted(readings("03/04/2027")), sorted(readings("13/04/2027"))
    (['dmy', 'mdy'], ['dmy'])
    >>> set(readings("4 Mar 2027").values())
    {datetime.date(2027, 3, 4)}
    """
    if isinstance(cell, date):
        return dict.fromkeys(ORDERS, cell.date() if isinstance(cell, datetime) else cell)
    text = str(cell)[:64].casefold().removeprefix("'")
    text = _NOISE.sub("", _TIME.sub("", text)).strip()
    if match := re.fullmatch(r"(\d{5}|\d{8})([.,]0*)?", text):
        digits = match[1]
        if len(digits) == 8:
            return _in_any_order(_date(digits[:4], digits[4:6], digits[6:]))
        is_serial = int(digits) in _SERIALS
        return _in_any_order(_SPREADSHEET_EPOCH + timedelta(int(digits)) if is_serial else None)
    parts = re.findall(r"\d+|[a-z]+", text)
    words, numbers = [p for p in parts if p.isalpha()], [p for p in parts if p.isdigit()]
    if len(parts) != 3 or len(words) > 1:
        return {}
    if words:
        months = [i for i, month in enumerate(_MONTHS, 1) if month.startswith(words[0])]
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return _in_any_order(_date(year, str(months[0]), day) if len(months) == 1 else None)
    if len(parts[0]) == 4:
        return _in_any_order(_date(*parts))
    # Where dates are written with dots, the day comes first.
    orders = ("dmy",) if "." in text and len(parts[2]) == 4 else ORDERS
    found = {order: _date(*(parts[order.index(field)] for field in "ymd")) for order in orders}
    return {order: day for order, day in found.items() if day}


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    try:
        return date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
    except ValueError:
        return None


def _in_any_order(day: date | None) -> dict[str, date]:
    return dict.fromkeys(ORDERS, day) if day else {}
