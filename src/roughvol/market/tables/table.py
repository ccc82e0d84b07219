"""A table of options: its header, its vendor's layout and its kinds."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from roughvol.files import numbers
from roughvol.files.finding import Dialect, Found, Score, find, find_all
from roughvol.files.headers import column_setting, recognise
from roughvol.files.source import Source
from roughvol.files.table import Table
from roughvol.market.tables.columns import SIDED, SPELLINGS, STRIKES, quotes_by_delta
from roughvol.market.tables.layout import PLAIN, Layout
from roughvol.support.messages import setting, warn
from roughvol.support.validation import choice, kind_name


class Headers:
    """Finds tables with the `wanted` columns, in one of the `layouts` or plain."""

    def __init__(
        self,
        wanted: Collection[str],
        named: Mapping[str, str] | None = None,
        layouts: Sequence[Layout] = (),
    ) -> None:
        if not isinstance(named, Mapping | None):
            raise ValueError(f"columns must be a dict such as {{'kind': 'P/C'}}, got {named!r}")
        self.named = {
            choice(setting("columns", flag="--column"), n, wanted): str(h)
            for n, h in (named or {}).items()
        }
        self.spellings, self._layouts = {name: SPELLINGS[name] for name in wanted}, layouts

    def find(self, source: Source, dialect: Dialect) -> list[Found]:
        return find_all(source, dialect, self._rank, "strike", self.named.get("strike", ""))

    def find_one(self, source: Source, dialect: Dialect) -> Found:
        return find(source, dialect, self._rank, "strike", self.named.get("strike", ""))

    def layout(self, found: Found) -> Layout:
        """By the header, or else by a signature in the file's name or its last line."""
        below, last = (found.body[0][1], found.body[-1][1]) if found.body else ([], [])
        signed = (
            layout
            for layout in self._layouts
            if layout.signature and re.search(layout.signature, f"{found.name} {last}")
        )
        return self._fitting(found.header[1], below) or next(signed, PLAIN)

    def _fitting(self, header: list[Any], below: list[Any]) -> Layout | None:
        return next((layout for layout in self._layouts if layout.fits(header, below)), None)

    def _rank(self, cells: list[Any], below: list[Any]) -> Score:
        names = set(recognise(cells, self.spellings, self.named))
        is_vendors = bool(names and self._fitting(cells, below))
        if names & set(STRIKES) or is_vendors:
            return Score(True, len(names), is_vendors)
        return (
            Score(False, len(names)) if "contract" in names or quotes_by_delta(cells) else Score()
        )


class OptionTable(Table):
    """A table that `headers` has found, read in its layout."""

    numeric: tuple[str, ...] = ("strike", "maturity", "forward", *SIDED, "bid_vol", "ask_vol")
    dated = ("date", "expiry")

    def __init__(self, found: Found, headers: Headers, dialect: Dialect, has_unit: bool) -> None:
        self.layout = headers.layout(found)
        spellings = {**headers.spellings, **self.layout.columns}
        super().__init__(self.layout.mend(found), spellings, dialect, headers.named, has_unit)
        self.date_order = dialect.date_order or self.layout.date_order

    def kinds(self, also: tuple[str, ...] = ()) -> list[str]:
        cells = self.column("kind")
        kinds = [kind_name(cell) or "" for cell in cells]
        for i, kind in enumerate(kinds):
            if kind not in ("call", "put", *also):
                other = f"; {column_setting('kind')} names another column" if i == 0 else ""
                self.fail(i, f"kind must be call, put, C or P, got {cells[i]!r}{other}")
        return kinds

    def find_kinds(self) -> None:
        """Take a column of calls and puts for the kind, whatever its header, if there is none.

        A column such as Type is none if its cells say something else, such as OPTION.
        """
        headed = self.positions.get("kind", [])
        if sound := [i for i in headed if self.holds(i, kind_name)]:
            self.positions["kind"] = sound
        if sound or "kind" in self.made or "kind" in self.named:
            return
        found: list[int] = []
        for i in range(len(self.header)):
            kinds = [kind_name(cell) for cell in set(self.cells(i)) if not numbers.readings(cell)]
            if "put" in kinds and kinds.count(None) < len(kinds) / 2:
                self.positions["kind"] = found = [*found, i]
                warn(f"{self.name}: {self.header[i]!r} is read as the kind")

    def hint_for_cell(self, name: str, cell: Any) -> str:
        if hint := super().hint_for_cell(name, cell):
            return hint
        if name == "expiry" and numbers.readings(cell) and not numbers.is_missing(cell):
            return f"; a column of years or days is named maturity ({column_setting('maturity')})"
        if name == "date" and len(set(self.column(name))) > 1:
            return (
                f"; {column_setting('date')} names another column. Only if all quotes are of one "
                f"day, {column_setting('date', header='')} ignores this column"
            )
        if name in ("date", "spot", "rate", "dividend"):
            return f"; {column_setting(name, header='')} ignores this column"
        return ""

    def hint_for_missing(self, names: tuple[str, ...]) -> str:
        if {"bid", "mid"} <= set(names):
            return (
                f"Name two with {column_setting('bid', 'ask')}, or a single price with "
                f"{column_setting('mid')}, or a volatility with {column_setting('mid_vol')}"
            )
        return super().hint_for_missing(names)

    def hint_for_twins(self, name: str) -> str:
        if name != "bid":
            return ""
        return (
            "; for calls beside puts, name call_bid, call_ask, put_bid and put_ask, the second "
            f"{self.label(name)} as {self.label(name)}.1"
        )
