"""One table of quotes from one file or from several."""

import datetime
import re
from collections.abc import Mapping, Sequence
from pathlib import PurePath

import numpy as np

from roughvol.files import dates, numbers
from roughvol.files.finding import Dialect
from roughvol.files.headers import column_setting
from roughvol.files.records import KEYS, OUTER
from roughvol.files.source import Source
from roughvol.market.calendar.maturities import SOURCES, find_lengths
from roughvol.market.contracts.symbols import add_terms
from roughvol.market.tables.columns import SPELLINGS, STRIKES, quotes_by_delta
from roughvol.market.tables.layout import PLAIN
from roughvol.market.tables.sides import unfold_sides
from roughvol.market.tables.table import Headers, OptionTable
from roughvol.market.vendors import known_layouts
from roughvol.support.messages import setting, warn
from roughvol.support.validation import kind_name

# Groups of alternative columns. All parts of a chain must use the same one of each group.
_ESSENTIALS = (STRIKES, SOURCES, ("bid", "mid", "bid_vol", "mid_vol"), ("kind",), ("coin",))
_DATE_IN_NAME = r"(?<!\d)(20\d\d[-_.]?\d\d[-_.]?\d\d|\d\d?[-_ ]?[A-Za-z]{3}[-_ ]?(?:20)?\d\d)(?!\d)"

# A future's type of instrument, also as NSE abbreviates it, or its name at Deribit.
_FUTURE = re.compile(r"(?i)fut(ures?|idx|stk)?|idf|stf|[a-z_]+-(perpetual|\d\d?[a-z]{3}\d\d)")


def chain_table(
    sources: Source | Sequence[Source],
    dialect: Dialect,
    named: Mapping[str, str] | None,
    has_unit: bool,
    has_expiry: bool,
    is_history: bool,
) -> OptionTable:
    """A row for each quote. `has_unit` and `has_expiry` say what the user has given.

    The parts of a history are of different days, so none can borrow another's date.
    """
    headers = Headers(SPELLINGS, named, known_layouts())
    listed = sources if isinstance(sources, list | tuple) else [sources]
    if not listed:
        raise ValueError("the list of files is empty")
    parts = []
    for number, source in enumerate(listed, 1):
        for found in headers.find(source, dialect):
            if found.labels is not None and len(listed) > 1:
                found = found._replace(name=f"DataFrame {number}")
            parts.append(OptionTable(found, headers, dialect, has_unit))
    for part in parts:
        _skip_futures(part)
        part.layout.prepare(part)
        unfold_sides(part)
        add_terms(part, part.layout.contract)
        _add_terms_from_keys(part)
        if not has_expiry:
            find_lengths(part, has_unit)
        if not part.first(*STRIKES) and (by_delta := quotes_by_delta(part.header)):
            raise ValueError(
                f"{part.name} has no strikes, and quotes by delta ({by_delta[0]!r}) are not read, "
                "as their strikes depend on the market's conventions. Convert each to a row with "
                "a strike, a maturity, a forward and mid_vol. If a column does hold the strikes, "
                f"name it with {column_setting('strike')}"
            )
        part.require("strike", "log_moneyness", *STRIKES)
        if all(set(cells) == {""} for cells in part.alternatives("date")):
            part.drop("date")
        if "forward" not in part:
            part.find_kinds()
    if len(parts) == 1:
        (only,) = parts
        is_named = only.first(*SOURCES) and len(dates_in_name(only.name)) == 1
        if is_history and "date" not in only and is_named:
            _add_date_from_name(only)
        return only
    for part in parts:
        if is_history and "date" not in part:
            _add_date_from_name(part)
        _add_terms_from_name(part, has_expiry)
    return _joined(parts)


def _skip_futures(table: OptionTable) -> None:
    """An exchange's file lists futures among the options, with a strike that is empty or 0."""
    futures, has_kinds = [], "kind" in table
    if "strike" in table:
        strikes = np.nan_to_num(table.rough_numbers(table.positions["strike"][0]))
        for i in np.flatnonzero(strikes == 0).tolist():
            words = [str(cell) for cell in table.body[i] if not numbers.readings(cell)]
            is_no_option = has_kinds and words and not any(map(kind_name, words))
            futures += [i] if is_no_option or any(map(_FUTURE.fullmatch, words)) else []
    elif "contract" in table and not table.first(*STRIKES):
        names = table.alternatives("contract")[0]
        futures = [i for i, name in enumerate(names) if _FUTURE.fullmatch(str(name))]
    if 0 < len(futures) < len(table):
        more = f" and {len(futures) - 1:,} more" * (len(futures) > 1)
        warn(
            f"{table.name}, row {table.rows[futures[0]]}{more}: left out as futures, which have no "
            "strike and are neither calls nor puts"
        )
        table.keep(~np.isin(np.arange(len(table)), futures))


def _add_terms_from_keys(table: OptionTable) -> None:
    """JSON may hold its records under "calls" and "puts", or under their expiries."""
    if (symbol := f"{OUTER}.symbol") in table.header and not table.first("root"):
        table["symbol"] = table.cells(table.header.index(symbol))  # A record's own is its contract.
    for cells in (table.cells(table.header.index(key)) for key in KEYS if key in table.header):
        if "kind" not in table and all(kind_name(c) and str(c).isalpha() for c in set(cells)):
            table["kind"] = cells
        elif not table.first(*SOURCES) and all(map(dates.moments, set(cells))):
            table["expiry"] = cells


def _add_terms_from_name(table: OptionTable, has_expiry: bool) -> None:
    """Files such as calls.csv and 2027-06-18.csv leave to their names what sets them apart."""
    name = PurePath(table.name).name
    kinds = set(re.findall(r"(call|put)s?(?![a-z])", name.casefold().replace("output", "")))
    if "kind" not in table and "kind" not in table.named and len(kinds) == 1:
        table["kind"] = kinds.pop()
    if table.first(*SOURCES) or has_expiry:
        return
    if len(days := dates_in_name(table.name)) != 1:
        raise ValueError(
            f"{table.name} has no column maturity or expiry, and its name does not show one date: "
            "put the expiry in each file's name, as in chain-2027-06-18.csv. Only if all files "
            f"have the same expiry, give it with {setting('expiry')}"
        )
    table["expiry"] = day = days.pop()
    warn(f"{table.name}: its expiry is taken from its name, as {day}")


def _add_date_from_name(table: OptionTable) -> None:
    if not table.first(*SOURCES) or len(days := dates_in_name(table.name)) != 1:
        raise ValueError(
            f"{table.name} has no column of quote dates: name one with {column_setting('date')}. "
            "For a file that has its own expiries, one date in its name will do, as in "
            "spx-2027-03-01.csv"
        )
    table["date"] = days.pop()
    warn("files without a column of quote dates get the date in their name")


def dates_in_name(file: str) -> set[datetime.date]:
    texts = re.findall(_DATE_IN_NAME, PurePath(file).name)
    return {day for text in texts for day in dates.readings(text).values()}


def _joined(parts: list[OptionTable]) -> OptionTable:
    first = next((part for part in parts if part.layout is not PLAIN), parts[0])
    for part in parts:
        if part.layout.hours not in (None, first.layout.hours) and first.layout.hours:
            raise ValueError(
                f"{first.name} and {part.name} are of different markets, being read as "
                f"{first.layout.name} and as {part.layout.name}"
            )
        for names in _ESSENTIALS:
            if (ours := first.first(*names)) != (theirs := part.first(*names)):
                has, lacks = (first, part) if ours and ours not in part else (part, first)
                raise ValueError(
                    f"{has.name} has the column {ours if has is first else theirs}, and "
                    f"{lacks.name} has not: the files of one chain must give it in the same way"
                )
        if "root" in part and "symbol" not in part:
            part["symbol"] = part.column("root")
    for name in ("date", "symbol", "root"):  # A part that does not say is taken to agree.
        source = next((part for part in parts if name in part), None)
        for part in parts:
            if source and name not in part:
                like = part if name == "root" and "symbol" in part else source
                part[name] = like.alternatives("symbol" if like is part else name)[0][0]
    partial = [name for name in SOURCES if not all(name in part for part in parts)]
    first.join(parts)
    for name in partial:
        first.drop(name)
    return first
