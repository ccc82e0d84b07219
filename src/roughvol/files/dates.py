"""Dates as people write them."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone
from typing import Any

from roughvol.support.calendar import day_of

ORDERS = ("dmy", "mdy", "ymd")
# How many of each unit make a year.
UNITS = {"years": 1, "months": 12, "weeks": 365 / 7, "days": 365, "trading-days": 252}
TENOR = r"(?i)(\d+(?:\.\d+)?) ?([dwmy])"
_MONTHS = (
    "january february march april may june july august september october november december"
).split()
_TIME = re.compile(
    r"(?:^|[t ,]+|(?<=\d{4}-\d\d-\d\d))(\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)?\s*([ap]m)?"
    r"\s*(z|utc|gmt|([+-]\d\d):?(\d\d)?)?$"
)
_NOISE = re.compile(r"(?<=\d)(st|nd|rd|th)\b|^(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
SERIALS = range(30_000, 80_000)  # The numbers that are read as Excel's dates: from 1982 to 2119.


class Serial1904(float):
    """A number in a workbook that counts its dates from 1904."""


def moments(cell: Any, order: str | None = None) -> dict[str, date]:
    """Like `readings`, with a datetime where the cell has a time of day or is a Unix time.

    >>> str(moments("1 Mar 2027 4:15 PM")["dmy"]), str(moments(1803888000000)["dmy"])
    ('2027-03-01 16:15:00', '2027-03-01 08:00:00+00:00')
    """
    if isinstance(cell, date):
        return dict.fromkeys(ORDERS, cell)
    if match := re.fullmatch(r"([1-3]\d{9})(\d{3}){0,3}(\.\d*)?", str(cell)):
        return dict.fromkeys(ORDERS, datetime.fromtimestamp(int(match[1]), UTC))
    if match := re.fullmatch(r"(\d{5})[.,](0*[1-9]\d*)", str(cell)):  # A serial number and a time.
        part = timedelta(seconds=round(86400 * float(f"0.{match[2]}")))
        whole = readings(Serial1904(match[1]) if isinstance(cell, Serial1904) else match[1])
        return {o: datetime.combine(day, time()) + part for o, day in whole.items()}
    if isinstance(cell, str):  # Ten o'clock is 10-AM to CryptoDataDownload, 100000 to HistData.
        cell = re.sub(r" (\d\d?)-([AP]M)$", r" \1:00 \2", cell)
        cell = re.sub(r"^(\d{8} \d\d)(\d\d)(\d\d)$", r"\1:\2:\3", cell)
    found, hour = readings(cell, order), clock(str(cell))
    return {o: datetime.combine(day, hour) for o, day in found.items()} if hour else found


def clock(text: str) -> time | None:
    """The time of day at the end of `text`."""
    if not (match := _TIME.search(text[:64].casefold())):
        return None
    hour, minute, second, half, zone, zone_hours, zone_minutes = match.groups("")
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    offset = timedelta(
        hours=int(zone_hours or 0), minutes=int(zone_hours[:1] + (zone_minutes or "0"))
    )
    try:
        return time(hours, int(minute), int(second or 0), tzinfo=timezone(offset) if zone else None)
    except ValueError:
        return None


def readings(cell: Any, order: str | None = None) -> dict[str, date]:
    """The cell's date for each order of day, month and year under which it is one.

    In 27-Apr-30 the day comes first, unless `order` is "ymd".

    >>> sorted(readings("03/04/2027")), sorted(readings("13/04/2027"))
    (['dmy', 'mdy'], ['dmy'])
    >>> set(readings("4 Mar 2027").values())
    {datetime.date(2027, 3, 4)}
    """
    if isinstance(cell, date):
        return dict.fromkeys(ORDERS, day_of(cell))
    text = str(cell)[:64].casefold().removeprefix("'")
    text = _NOISE.sub("", _TIME.sub("", text)).strip()
    if match := re.fullmatch(r"(\d{5}|\d{8})([.,]0*)?", text):
        digits = match[1]
        if len(digits) == 8:
            return _in_any_order(make_date(digits[:4], digits[4:6], digits[6:]))
        epoch = date(1904, 1, 1) if isinstance(cell, Serial1904) else date(1899, 12, 30)
        return _in_any_order(epoch + timedelta(int(digits)) if int(digits) in SERIALS else None)
    parts = re.findall(r"\d+|[a-z]+", text)
    words, numbers = [p for p in parts if p.isalpha()], [p for p in parts if p.isdigit()]
    if len(parts) != 3 or len(words) > 1:
        return {}
    if words:
        months = [i for i, month in enumerate(_MONTHS, 1) if month.startswith(words[0])]
        year_first = order == "ymd" and parts[1] == words[0] and len(numbers[1]) < 4
        day, year = numbers[::-1] if year_first or len(numbers[0]) == 4 else numbers
        return _in_any_order(make_date(year, str(months[0]), day) if len(months) == 1 else None)
    if len(parts[0]) == 4:
        return _in_any_order(make_date(*parts))
    # Where dates are written with dots, the day comes first.
    orders = ("dmy",) if "." in text and len(parts[2]) == 4 else ORDERS
    found = {o: make_date(*(parts[o.index(field)] for field in "ymd")) for o in orders}
    return {o: day for o, day in found.items() if day}


def make_date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    try:
        return date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
    except ValueError:
        return None


def _in_any_order(day: date | None) -> dict[str, date]:
    return dict.fromkeys(ORDERS, day) if day else {}
