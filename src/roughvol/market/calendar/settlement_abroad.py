"""The times of day at which options on indices outside America settle.

docs/reference/chains.md says what each time rests on.
"""

import datetime
from typing import NamedTuple

from roughvol.market.calendar.settlement import is_near
from roughvol.market.contracts.exercise import is_in_america
from roughvol.market.tables.table import OptionTable
from roughvol.support.calendar import Hours, Settlement, day_of, has_time, local, with_offset
from roughvol.support.messages import setting


class _Rule(NamedTuple):
    zone: str
    times: Settlement
    doubt: str = ""  # Why that time may be wrong.
    is_close: bool = False  # Whether whole days are right for quotes of the close.


_TWO_SERIES = "Eurex lists both midday and end-of-day options on it"
_RULES = {
    "SX5E": _Rule("Europe/Berlin", Settlement("12:00", daily="17:30"), doubt=_TWO_SERIES),
    "DAX": _Rule("Europe/Berlin", Settlement("13:00", daily="17:30"), doubt=_TWO_SERIES),
    "SMI": _Rule("Europe/Zurich", Settlement("09:00"), doubt="that time is not confirmed"),
    "CAC": _Rule("Europe/Paris", Settlement("16:00")),
    "AEX": _Rule("Europe/Amsterdam", Settlement("16:00")),
    "IBEX": _Rule("Europe/Madrid", Settlement("16:45")),
    "FTSEMIB": _Rule("Europe/Rome", Settlement("09:05")),
    "UKX": _Rule("Europe/London", Settlement("10:15", weekly="16:30", daily="16:30")),
    "NKY": _Rule(
        "Asia/Tokyo", Settlement("09:00"), doubt="a file may give the last trading day, a day early"
    ),
    "KOSPI2": _Rule(
        "Asia/Seoul", Settlement("15:20"), doubt="that time is not confirmed", is_close=True
    ),
}
_RULES |= dict.fromkeys(("VSTOXX", "V2X", "V2TX"), _Rule("Europe/Berlin", Settlement("12:00")))
_RULES |= dict.fromkeys(
    ("NIFTY", "BANKNIFTY"), _Rule("Asia/Kolkata", Settlement("15:30"), is_close=True)
)
_RULES |= dict.fromkeys(
    ("HSI", "HSCEI"),
    _Rule("Asia/Hong_Kong", Settlement("16:00"), doubt="they settle on that whole day's average"),
)


def zone_of(underlying: str) -> str | None:
    """The time zone of its options' exchange, if that is known to lie outside America."""
    if underlying in _RULES:
        return _RULES[underlying].zone
    return "UTC" if underlying.partition("_")[0] in ("BTC", "ETH") else None


def rule_for(table: OptionTable, underlying: str | None) -> _Rule | None:
    # In America DAX, SMI and IBEX are or were the tickers of a fund and of shares.
    if underlying not in _RULES or table.layout.hours or "am_settlement" in table:
        return None
    return None if is_in_america(table) else _RULES[underlying]


def time_expiries(table: OptionTable, underlying: str | None, start: datetime.date) -> list[str]:
    """Give the expiries their exchange's time of day, if the quotes have one. Return any notes."""
    if not (rule := rule_for(table, underlying)):
        return []
    expiries = table.moments("expiry")
    near = [expiry for expiry in set(expiries) if is_near(expiry, start)]
    if not has_time(start):
        if rule.is_close or not near:
            return []
        return [
            f"the quotes have no time of day, so maturities are whole days. Options on "
            f"{underlying} settle before the close, which matters for those of "
            f"{min(map(day_of, near))}: give the time of the quotes, as in "
            f"{setting('date', _example(start, rule))}"
        ]

    has_zone = getattr(start, "tzinfo", None) is not None
    clock = Hours(rule.zone, datetime.time())
    ends = {e: local(e, clock) if has_time(e) else rule.times.on(day_of(e)) for e in set(expiries)}
    if has_zone:
        ends = {expiry: with_offset(end, rule.zone) for expiry, end in ends.items()}
    table["expiry"] = [ends[expiry] for expiry in expiries]
    if not (first := min((ends[e] for e in near if not has_time(e)), default=None)):
        return []
    notes = []
    if not has_zone:
        in_utc = f"{start:%Y-%m-%dT%H:%M}+00:00"
        notes.append(
            f"the quotes' time, {start:%H:%M}, is taken to be that of {rule.zone}. If it is not, "
            f"give it with its offset from UTC, as in {setting('date', in_utc)}"
        )
    if rule.doubt:
        notes.append(
            f"the options on {underlying} of {first:%Y-%m-%d} run to {first:%H:%M} in "
            f"{rule.zone}, but {rule.doubt}. For another time, write each expiry with its time, "
            f"or read one alone, as in {setting('expiry', first.isoformat(timespec='minutes'))}"
        )
    return notes


def _example(day: datetime.date, rule: _Rule) -> str:
    afternoon = datetime.datetime.combine(day_of(day), datetime.time(15))
    return with_offset(afternoon, rule.zone).isoformat(timespec="minutes")
