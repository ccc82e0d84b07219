"""Option chains, quoted as prices or as implied volatilities."""

from __future__ import annotations

import contextlib
import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from roughvol.files.finding import Dialect
from roughvol.files.headers import column_setting
from roughvol.files.source import Source
from roughvol.market import summary
from roughvol.market.calendar import settlement
from roughvol.market.calendar.clocks import chain_clock
from roughvol.market.calendar.maturities import (
    IN_YEARS,
    SOURCES,
    note_on_missing_time,
    source_of_maturities,
    years,
)
from roughvol.market.calendar.settlement_abroad import time_expiries
from roughvol.market.contracts.exercise import EXERCISES, hint_in_name, select_exercise
from roughvol.market.contracts.underlyings import is_volatility_index, underlying_of
from roughvol.market.facts import Facts
from roughvol.market.futures import ask_for_futures, forwards_from, warn_of_spot
from roughvol.market.quotes.forms import complete
from roughvol.market.quotes.market import Market
from roughvol.market.quotes.prices import has_twin
from roughvol.market.quotes.spot import spot_in
from roughvol.market.quotes.units import require_years
from roughvol.market.tables import results, selection
from roughvol.market.tables.parts import chain_table
from roughvol.market.tables.quoted import (
    VOL_UNITS,
    coin_forwards,
    quote_columns,
    strikes,
    vols,
)
from roughvol.market.tables.table import OptionTable
from roughvol.support.calendar import day_of
from roughvol.support.messages import setting, warn
from roughvol.support.validation import choice

QUOTED = ("prices", "vols")
_MAY_BE_PERCENT = 0.3  # A file's yearly rate or yield above this, 30%, may be in percent.


def read_chain(
    path: Source | Sequence[Source],
    *,
    date: datetime.date | str | None = None,
    symbol: str | None = None,
    expiry: datetime.date | str | None = None,
    spot: float | None = None,
    rate: float | None = None,
    dividend: float | None = None,
    quoted: str | None = None,
    vol_unit: str | None = None,
    maturity_unit: str | None = None,
    columns: Mapping[str, str] | None = None,
    exercise: str | None = None,
    futures: Sequence[float] | None = None,
    **dialect: str | None,
) -> pd.DataFrame:
    """Read quotes for `calibrate` from CSV, JSON, Excel or Parquet, plain or a vendor's.

    The index is a DataFrame's own, or else the row's number in the file. `attrs["summary"]` says
    what was read, and `attrs["notes"]` what was assumed or overruled. `attrs["spot"]`,
    `attrs["symbol"]`, `attrs["date"]` and `attrs["time"]` are there if they are known.

    Parameters
    ----------
    path : the file, "-" for standard input, or a DataFrame; or a list or zip archive of parts
        The column `file` then says where each quote is from.
    date, expiry : choose one of several in the file, or give one that it lacks
        Either may have a time of day.
    symbol : chooses one of several underlyings, or one root such as SPXW
    spot, rate, dividend : give the forwards that neither a column nor put-call parity gives
        `rate` also sets the discount factors.
    quoted : "prices" or "vols", where bid and ask may be either
    vol_unit : "decimal" or "percent"
    maturity_unit : "years", "months", "weeks", "days" or "trading-days"
    columns : the header of any column that is not recognised, such as {"kind": "Side"}
    exercise : "american" or "european"; by default what a column or the symbols show
        Early exercise is taken out of American prices, best with `spot` and `rate`. The
        volatilities are then those of European options, and `attrs["exercise"]` is "american".
    futures : the forward of each expiry, shortest first, as VIX options without pairs need
    encoding, decimal, date_order, sheet : settle an ambiguous file
        Such as "cp1250"; "point" or "comma"; "dmy", "mdy" or "ymd"; and a sheet's name,
        or "all".

    Returns
    -------
    DataFrame
        A row for each quote, with its maturity, strike, forward, and bid and ask volatilities.
        The last column, `quoted_on`, has the day of the quotes if that is known.

    Examples
    --------
    >>> import roughvol as rv
    >>> import pandas as pd
    >>> table = {"T": 0.5, "K": [90, 100, 110], "Fwd": 100, "IV": [0.23, 0.2, 0.18]}
    >>> rv.read_chain(pd.DataFrame(table))["bid_vol"].tolist()
    [0.23, 0.2, 0.18]
    """
    market, style = Market.checked(spot, rate, dividend), Dialect(**dialect)
    units = (quoted, vol_unit, maturity_unit)
    reader = ChainReader(market, style, date, symbol, expiry, *units, columns, exercise, futures)
    earlier = path if results.is_result(path) else None
    if earlier is not None and futures is None and reader == ChainReader(Market(), Dialect()):
        return earlier.copy()
    quotes = reader.read(path)
    if earlier is not None:
        known = {name: earlier.attrs[name] for name in ("spot", "symbol") if name in earlier.attrs}
        quotes.attrs = known | quotes.attrs
    # Unlike attrs, a column outlasts pd.concat, so that `calibrate` can refuse joined days.
    # Its name leaves "date" free for the user's own column or index.
    if date := Facts.of(quotes).date:
        quotes["quoted_on"] = day_of(date).isoformat()
    return quotes


@dataclass(frozen=True)
class ChainReader:
    """The arguments of `read_chain`, and its two stages: from files to a table, and to a chain."""

    market: Market
    dialect: Dialect
    date: datetime.date | str | None = None
    symbol: str | None = None
    expiry: datetime.date | str | None = None
    quoted: str | None = None
    vol_unit: str | None = None
    maturity_unit: str | None = None
    columns: Mapping[str, str] | None = None
    exercise: str | None = None
    futures: Sequence[float] | None = None
    is_vix: bool | None = None  # Which side of a joint fit the chain is for.
    is_history: bool = False  # Whether the source is to be read day by day.

    def __post_init__(self) -> None:
        for name, allowed in (("quoted", QUOTED), ("vol_unit", VOL_UNITS), ("exercise", EXERCISES)):
            if (value := getattr(self, name)) is not None:
                choice(name, value, allowed)

    @classmethod
    def of(cls, options: Mapping[str, Any], **more: Any) -> ChainReader:
        """From the keyword arguments of `read_chain`."""
        rest = dict(options)
        market = Market.checked(*(rest.pop(field.name, None) for field in fields(Market)))
        dialect = Dialect(*(rest.pop(field.name, None) for field in fields(Dialect)))
        return cls(market, dialect, **rest, **more)

    def read(self, path: Source | Sequence[Source]) -> pd.DataFrame:
        return self.chain(*self.open(path))

    def open(self, path: Source | Sequence[Source]) -> tuple[OptionTable, str | None]:
        """The rows of one underlying, and its name."""
        has_unit, has_expiry = bool(self.maturity_unit), self.expiry is not None
        needs_dates = self.is_history and self.date is None
        table = chain_table(path, self.dialect, self.columns, has_unit, has_expiry, needs_dates)
        underlying = selection.select_underlying(table, self.symbol, self.is_vix)
        if not has_expiry and not table.first(*SOURCES):
            raise ValueError(
                f"{table.name} has no column maturity or expiry: give its one expiry with "
                f"{setting('expiry')} and the valuation date with {setting('date')}, or name a "
                f"column with {column_setting('maturity')}"
            )
        return table, underlying

    def chain(self, table: OptionTable, underlying: str | None) -> pd.DataFrame:
        """The quotes of one day. `table` loses all other rows."""
        on_style: list[str] = []
        style = select_exercise(table, underlying, self.exercise, on_style)
        twinned = settlement.roots_with_twins(table)
        if self.expiry is not None:
            selection.select_expiry(table, self.expiry)
        source = source_of_maturities(table, self.date is not None)
        start = selection.select_date(table, self.date, source, self.is_history)
        morning = settlement.settles_in_the_morning(table, source, twinned, start)
        notes: list[str] = []
        if source == "expiry" and start:
            notes += settlement.note_on_guess(table, twinned, start, morning)
            notes += time_expiries(table, underlying, start)
        maturity = years(table, source, start, self.maturity_unit, morning)
        frame = pd.DataFrame({"maturity": maturity, **strikes(table, self.market.spot)})
        clock = chain_clock(table, source, underlying, start, morning, maturity) if start else None
        facts = Facts(symbol=underlying and underlying_of(underlying), date=start, clock=clock)

        quoted, names = quote_columns(table, self.quoted)
        if source == "expiry":
            notes += note_on_missing_time(table, start, self.date, maturity)
        if quoted == "prices":
            notes += on_style if style else hint_in_name(table)
        if style == "american" and quoted == "vols":
            notes.append(
                "the options are American, and their volatilities are taken as they stand: early "
                "exercise can be taken out of prices only"
            )
        quotes, facts = self._quotes(table, frame, facts, quoted, names, style, notes)
        if source in IN_YEARS and self.maturity_unit is None:
            require_years(quotes, notes)
        lines = (
            summary.origin(table, len(quotes), underlying, start),
            summary.terms(quotes, facts.spot),
            summary.units(table, quotes, facts, names, source, self.maturity_unit, morning),
        )
        if table.files:
            quotes["file"] = table.files
        quotes.index = table.index(quotes.columns)
        return replace(facts, summary=lines).noting(notes).attach(quotes)

    def _quotes(
        self,
        table: OptionTable,
        frame: pd.DataFrame,
        facts: Facts,
        quoted: str,
        names: tuple[str, ...],
        style: str | None,
        notes: list[str],
    ) -> tuple[pd.DataFrame, Facts]:
        """`frame`, with the quotes in the columns `names`, their forwards and volatilities."""
        market, is_vix = self.market, self.is_vix or is_volatility_index(facts.symbol)
        if quoted == "prices":
            if self.vol_unit is not None:
                warn(f"{table.name} holds prices, so {setting('vol_unit')} is not used")
            frame, market = _add_prices(table, frame, names, market)
        else:
            frame = _add_vols(table, frame, names, self.vol_unit)
        if self.futures is not None:
            frame["forward"] = forwards_from(self.futures, frame["maturity"])
        if "spot" in table:
            with contextlib.suppress(ValueError):  # Quotes that need it are refused below.
                frame["spot"] = table.numbers("spot")
        market = _with_file_market(table, frame, market, style == "american" and quoted == "prices")
        is_live_vix = is_vix and np.any(frame["maturity"] > 0)
        needs_futures = is_live_vix and self.market.spot is None
        if is_live_vix and "strike" in frame and "forward" not in frame and not _has_pairs(frame):
            if not needs_futures:
                warn_of_spot(table.name, frame["maturity"])
            # A column of spots that changes with the expiry holds the futures.
            elif market.spot is None or (frame["maturity"].nunique() > 1 and spot_in(frame)):
                ask_for_futures(table.name, frame["maturity"])
        quotes, facts = complete(frame, facts, market, notes, style)
        if needs_futures and quotes["forward"].isna().all() and np.any(quotes.get("bid", 1) > 0):
            ask_for_futures(table.name, frame["maturity"])
        return quotes.drop(columns="spot", errors="ignore"), facts


def _add_prices(
    table: OptionTable, frame: pd.DataFrame, names: tuple[str, ...], market: Market
) -> tuple[pd.DataFrame, Market]:
    if "forward" in table:
        frame["forward"] = table.numbers("forward")
    if "kind" in table or "coin" in table:
        frame["kind"] = table.kinds()
    frame = frame.assign(**{name: table.numbers(name) for name in names})
    if "coin" in table:
        market = replace(market, rate=market.rate or 0.0)
        frame["forward"] = coin_forwards(table, frame)
        worth = frame["forward"].to_numpy() * market.discount(frame["maturity"].to_numpy())
        frame = frame.assign(**{name: frame[name].to_numpy() * worth for name in names})
    return frame, market


def _add_vols(
    table: OptionTable, frame: pd.DataFrame, names: tuple[str, ...], unit: str | None
) -> pd.DataFrame:
    if forward := table.first("forward", "coin"):
        frame["forward"] = table.numbers(forward)
    if len(names) == 1 and "kind" in table:
        frame["kind"] = table.kinds()
    frame["discount"] = 1.0
    frame = frame.assign(**results.kept(table))
    standard = ("bid_vol", "ask_vol") if len(names) == 2 else ("mid_vol",)
    return frame.assign(**dict(zip(standard, vols(table, names, unit), strict=True)))


def _is_priced(frame: pd.DataFrame) -> bool:
    return "kind" in frame and ("bid" in frame or "mid" in frame)


def _has_pairs(frame: pd.DataFrame) -> bool:
    every = np.ones(len(frame), bool)
    return _is_priced(frame) and "strike" in frame and bool(has_twin(frame, every).any())


def _with_file_market(
    table: OptionTable, frame: pd.DataFrame, market: Market, is_american: bool
) -> Market:
    """`market`, with the file's own spot and rates where the quotes need them and it has none."""
    for name in {"rate", "dividend"} & table.positions.keys() - table.named.keys():
        sizes = np.abs(table.rough_numbers(table.positions[name][0]))
        if len(table.label(name)) == 1 and not np.all(sizes <= _MAY_BE_PERCENT):
            table.drop(name)  # The letters r and q may stand for much else.
    is_priced, has_pairs = _is_priced(frame), _has_pairs(frame)
    if "forward" in frame or "strike" not in frame:
        names = ["rate"] if "mid_vol" in frame else []
    elif has_pairs:
        names = []
    else:
        names = ["spot", "rate", "dividend"]
    found = {n: table.numbers(n) for n in names if n in table and getattr(market, n) is None}
    for name in sorted(found.keys() - {"spot"}):
        for i in np.flatnonzero(np.abs(found[name]) > _MAY_BE_PERCENT).tolist():
            cell = table.column(name)[i]
            table.fail(
                i, f"{name} {cell!r} may be in percent: give it with {setting(name)}, as a decimal"
            )
    if is_priced and (is_american or not has_pairs) and market.rate is None and "rate" in table:
        with contextlib.suppress(ValueError):  # It helps here, but the quotes can do without.
            if np.all(np.abs(rates := table.numbers("rate")) <= _MAY_BE_PERCENT):
                found["rate"] = rates
    return replace(
        market, **{name: values for name, values in found.items() if np.isfinite(values).any()}
    )
