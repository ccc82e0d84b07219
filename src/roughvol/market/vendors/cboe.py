"""CBOE's delayed quotes: calls left, puts right, and the spot and the date in the title lines.

The JSON behind the same page has a record for each option.
"""

import datetime
import re
from typing import Any
from zoneinfo import ZoneInfo

from roughvol.files.dates import clock, make_date
from roughvol.files.table import Table
from roughvol.market.contracts.symbols import Contract, occ
from roughvol.market.tables.columns import SPELLINGS
from roughvol.market.tables.layout import Layout, has
from roughvol.support.calendar import NEW_YORK
from roughvol.support.messages import setting, warn

# The site writes the date in the browser's language.
_MONTHS = (
    "jan|ene|gen feb|f[eé]v mar|mär|maa|mrt apr|abr|avr ma[yig]|mei jun|juin|giu jul|juil|lug "
    "aug|ago|aoû sep|set o[ck]t|ott|out nov de[cz]|dic|déc"
).split()


def _contract(cell: str) -> Contract | None:
    """Today's symbols, or the older: root, year, day, a letter for the month and kind, strike."""
    match = re.search(r"([\d.]+) \(([A-Z]+\d?)(\d\d)(\d\d)([A-L])[\d.]+(-\w+)?\)", cell)
    if not match:
        return occ(cell)
    strike, root, year, day, month, _ = match.groups()
    return Contract(root, make_date(year, str(ord(month) - ord("A") + 1), day), "C", float(strike))


def _short_contract(cell: str) -> Contract | None:
    """An older symbol on its own. The letters A to L are the months of calls, and M to X of puts.

    >>> _short_contract("SPY1805M227.5")
    Contract(root='SPY', expiry=datetime.date(2018, 1, 5), kind='P', strike=227.5)
    """
    if not (match := re.fullmatch(r"([A-Z]+\d?)(\d\d)(\d\d)([A-X])(\d+(?:\.\d+)?)", cell)):
        return None
    root, year, day, letter, strike = match.groups()
    side, month = divmod(ord(letter) - ord("A"), 12)
    return Contract(root, make_date(year, str(month + 1), day), "CP"[side], float(strike))


def _has_short_pair(header: list[Any], row: list[Any]) -> bool:
    """Other markets' symbols look alike, so it takes a call and a put of the same terms."""
    found = [contract for cell in row if (contract := _short_contract(str(cell)))]
    return len(found) == 2 and found[0].kind == "C" and found[1] == found[0]._replace(kind="P")


def _moment(line: str) -> datetime.date | None:
    time = re.search(r"\d{1,2}:\d\d(:\d\d)?(\s*[ap]\.?\s*m)?", line)
    numbers = re.findall(r"\d+", re.sub(r"\d+:[\d:]+|(gmt|utc)\S*", "", line))
    months = [i for i, word in enumerate(_MONTHS, 1) if re.search(rf"\b({word})", line)]
    if len(months) == 1 and len(numbers) == 2:
        day = make_date(max(numbers, key=len), str(months[0]), min(numbers, key=len))
    else:
        day = make_date(*numbers) if len(numbers) == 3 and len(numbers[0]) == 4 else None
    afternoon = "pm" if re.search("下午|午後|오후", line) else ""
    hour = clock(re.sub(r"[.\s]", "", time[0]) + afternoon) if time else None
    return datetime.datetime.combine(day, hour) if day and hour else day


def _set_time_of_saving(table: Table, moment: datetime.date) -> None:
    """Date the quotes by when their file was saved."""
    table["date"] = moment
    if moment.weekday() >= 5:
        message = f"was saved on a weekend: {setting('date')} can give the Friday of its quotes"
        warn(f"{table.name} {message}")


def _prepare(table: Table) -> None:
    for _, cells in table.title:
        line = ",".join(map(str, cells)).casefold()
        if saved := re.match(r"date:.*|\w+ \d+,? ?\d{4} (@|at)[^,]*", line):
            if moment := _moment(re.split(r",\s*bid", saved[0])[0]):
                _set_time_of_saving(table, moment)
        elif spot := re.search(r"(?:last:|\),)\s*(\d+\.?\d*)", line):
            table["spot"] = float(spot[1])
    if "contract" in table:
        # Old files repeat an option for each exchange, with a suffix, below the best quote of all.
        symbols = [str(cell) for cell in table.column("contract")]
        best = set(symbols)
        table.keep([s == (s0 := re.sub(r"-\w+\)", ")", s)) or s0 not in best for s in symbols])


def _fits(header: list[Any], row: list[Any]) -> bool:
    """People often cut columns out, or tell the two sides' headers apart."""
    is_whole = has("calls puts lastsale bid ask")(header, row)
    return is_whole or (has("calls puts strike")(header, row) and any(occ(str(c)) for c in row))


def _prepare_json(table: Table) -> None:
    """The underlying's last trade is on New York's clock, and the time of the reply in UTC."""
    if table.label("date") == "outer.timestamp":
        moments = table.moments("date")
        if isinstance(moment := moments[0], datetime.datetime):
            moment = moment.replace(tzinfo=datetime.UTC).astimezone(ZoneInfo(NEW_YORK.zone))
            _set_time_of_saving(table, moment.replace(tzinfo=None))


LAYOUTS = [
    Layout(
        "CBOE's delayed quotes",
        _fits,
        columns={"contract": "calls", "expiry": "", "bid": "", "ask": "", "mid_vol": ""}
        | {f"call_{name}": f"{SPELLINGS[f'call_{name}']} | {name}" for name in ("bid", "ask")}
        | {f"put_{name}": f"{SPELLINGS[f'put_{name}']} | {name}1" for name in ("bid", "ask")},
        prepare=_prepare,
        contract=_contract,
        quoted="prices",
        hours=NEW_YORK,
    ),
    Layout(
        "CBOE's older symbols",
        _has_short_pair,
        contract=_short_contract,
        quoted="prices",
        hours=NEW_YORK,
    ),
    Layout(
        "CBOE's JSON",
        has("option bid ask outercurrentprice"),
        columns={"date": "outerlasttradetime | outertimestamp", "spot": "outercurrentprice"},
        prepare=_prepare_json,
        quoted="prices",
        hours=NEW_YORK,
    ),
]
