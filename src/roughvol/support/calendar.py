"""Days, times of day and a market's hours, which the readers and a model's clock share."""

import datetime
from typing import NamedTuple, TypeGuard
from zoneinfo import ZoneInfo

FRIDAY = 4
DAY = datetime.timedelta(1)


class Hours(NamedTuple):
    """A market's time zone, and the time at which its options expire."""

    zone: str
    close: datetime.time
    round_the_clock: bool = False


NEW_YORK = Hours("America/New_York", datetime.time(16))
OPENING = datetime.time(9, 30)  # In New York.


class Settlement(NamedTuple):
    """The local times, such as "12:00", at which a market's options settle."""

    monthly: str  # On a third Friday, and on any day that has no time of its own below.
    weekly: str = ""  # On other Fridays.
    daily: str = ""  # On other days of the week.

    def on(self, day: datetime.date, in_america: bool = False) -> datetime.datetime:
        other = self.weekly if day.weekday() == FRIDAY else self.daily
        time = other if other and not is_monthly(day, in_america) else self.monthly
        return datetime.datetime.combine(day, datetime.time.fromisoformat(time))


def day_of(moment: datetime.date) -> datetime.date:
    return moment.date() if isinstance(moment, datetime.datetime) else moment


def has_time(moment: datetime.date) -> bool:
    """Midnight is how programs write a bare date."""
    return isinstance(moment, datetime.datetime) and moment.time() != datetime.time()


def has_zone(moment: datetime.date) -> TypeGuard[datetime.datetime]:
    return isinstance(moment, datetime.datetime) and moment.tzinfo is not None


def between(start: datetime.datetime, end: datetime.datetime) -> datetime.timedelta:
    """The time that passes. Python subtracts two times of one zone without its clock changes."""
    return end.astimezone(datetime.UTC) - start.astimezone(datetime.UTC)


def on_exchange(moment: datetime.date, zone: str | None = None) -> datetime.date:
    """The same instant, written in the exchange's `zone` if it is another day there.

    Where the exchange is not known, a time in UTC is taken to New York, and any other is local.

    >>> str(on_exchange(datetime.datetime.fromisoformat("2027-03-17T01:30Z")))
    '2027-03-16 21:30:00-04:00'
    """
    if not has_zone(moment) or not has_time(moment) or (moment.utcoffset() and not zone):
        return moment
    there = moment.astimezone(ZoneInfo(zone or NEW_YORK.zone))
    return moment if there.date() == moment.date() else datetime.datetime.fromisoformat(str(there))


def local(moment: datetime.date, hours: Hours) -> datetime.datetime:
    """The time on the market's own clock. A bare date stands for its close."""
    if not isinstance(moment, datetime.datetime):
        return datetime.datetime.combine(moment, hours.close)
    return moment.astimezone(ZoneInfo(hours.zone)).replace(tzinfo=None) if moment.tzinfo else moment


def quoted_at(moment: datetime.date, hours: Hours) -> datetime.datetime:
    """As `local`, but quotes after the close are those of the close."""
    now = local(moment, hours)
    return now if hours.round_the_clock else min(now, local(now.date(), hours))


def with_offset(time: datetime.datetime, zone: str) -> datetime.datetime:
    """A fixed offset, so that a difference of two such times counts the zone's clock changes."""
    offset = ZoneInfo(zone).utcoffset(time) or datetime.timedelta()
    return time.replace(tzinfo=datetime.timezone(offset))


def is_monthly(day: datetime.date, in_america: bool = True) -> bool:
    """The third Friday, the Saturday that once stood for it, or the day before it if it is shut.

    >>> [is_monthly(datetime.date(2025, month, 17)) for month in (1, 4, 7)]
    [True, True, False]
    """
    friday = day + datetime.timedelta(FRIDAY - day.weekday())
    if not 15 <= friday.day <= 21:
        return False
    if day.weekday() != FRIDAY - 1:
        return day.weekday() in (FRIDAY, FRIDAY + 1)
    from pandas.tseries.holiday import GoodFriday, Holiday, nearest_workday  # Slow to import.

    # No other holiday of New York's exchanges can fall on a third Friday.
    juneteenth = Holiday("", month=6, day=19, start_date="2022-01-01", observance=nearest_workday)
    holidays = (GoodFriday, juneteenth) if in_america else (GoodFriday,)
    return any(len(holiday.dates(friday, friday)) for holiday in holidays)
