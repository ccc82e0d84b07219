"""How a chain counts time, in the form that a fitted model keeps."""

import datetime
from contextlib import suppress
from dataclasses import replace

from roughvol.market.calendar.maturities import counts_hours
from roughvol.market.calendar.settlement import usual_times
from roughvol.market.calendar.settlement_abroad import rule_for, zone_of
from roughvol.market.contracts.exercise import is_in_america
from roughvol.market.contracts.underlyings import exercise_of, underlying_of
from roughvol.market.tables.table import OptionTable
from roughvol.models.clock import Clock
from roughvol.support.calendar import (
    NEW_YORK,
    OPENING,
    Hours,
    day_of,
    has_time,
    has_zone,
    local,
    on_exchange,
    quoted_at,
)
from roughvol.support.messages import warn
from roughvol.support.validation import Array


def chain_clock(
    table: OptionTable,
    source: str,
    underlying: str | None,
    start: datetime.date,
    morning: list[bool] | None,
    maturity: Array,
) -> Clock:
    """`source` is the column that gave each row's `maturity`."""
    hours, times = table.layout.hours or NEW_YORK, usual_times(table)
    is_timed = source == "expiry" and counts_hours(table, start)
    if is_timed and has_time(start) and (rule := rule_for(table, underlying)):
        # The close is not known, so a bare date stands for the quotes' own time of day.
        time = local(start, Hours(rule.zone, datetime.time())).time()
        hours, times = Hours(rule.zone, time, round_the_clock=True), rule.times
    now = quoted_at(start if is_timed else day_of(start), hours)
    clock = Clock(start if has_time(start) else day_of(start), now, hours, times)
    quoted = {}
    with suppress(ValueError):  # Beside maturities, the expiries need not be readable.
        if "expiry" in table:
            rows = zip(table.moments("expiry"), morning or [False] * len(table), strict=True)
            quoted = dict(zip(rows, maturity.tolist(), strict=True))
    ends = {local(timed(*row, hours), hours): years for row, years in quoted.items()}
    return replace(clock, expiries=tuple(sorted(ends.items())))


def on_their_exchange(table: OptionTable, moments: list[datetime.date]) -> list[datetime.date]:
    """The times of a table's quotes or valuation, each on the day that it is at the exchange."""
    if not any(map(has_zone, moments)):
        return moments
    names = {underlying_of(str(root)) for roots in table.alternatives("root") for root in roots}
    zones = {zone_of(name) or (exercise_of(name) and NEW_YORK.zone) for name in names} - {None}
    zone = zones.pop() if len(zones) == 1 else None
    if table.layout.hours or is_in_america(table):
        zone = (table.layout.hours or NEW_YORK).zone
    with suppress(ValueError):  # Expiries with a zone of their own need no assumption.
        if not zone and "expiry" in table:
            if any(has_time(end) and has_zone(end) for end in table.moments("expiry")):
                return moments
    moved = {moment: on_exchange(moment, zone) for moment in set(moments)}
    if not zone and (shifted := [m for m in moved if day_of(m) != day_of(moved[m])]):
        warn(
            f"{table.name} shows no exchange, so {min(shifted)} counts as New York's evening of "
            f"{day_of(moved[min(shifted)])}. For another market, write the time with its own offset"
        )
    return [moved[moment] for moment in moments]


def timed(expiry: datetime.date, is_early: bool, hours: Hours = NEW_YORK) -> datetime.date:
    """With the time of the opening or of the close, unless it has its own."""
    if has_time(expiry):
        return expiry
    return datetime.datetime.combine(day_of(expiry), OPENING if is_early else hours.close)
