"""A user's table, and reading its columns without guessing."""

import copy
import datetime
import functools
import itertools
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NoReturn, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from roughvol.files import body, dates, numbers
from roughvol.files.finding import Dialect, Found
from roughvol.files.headers import column_setting, recognise
from roughvol.support.messages import setting, warn
from roughvol.support.validation import Array

_Readings = Callable[[Any], dict[str, Any]]
_SAMPLE = 50  # The cells, spread over a column, that show what it holds.


class Table:
    """The rows below the header, with the columns in `spellings` found by name.

    `named` maps a column's name to its header, or to "" if the table is not to have it.
    `made` holds the columns that come from elsewhere, such as a title.
    """

    # The columns whose cells can settle the style of an ambiguous number, and of a date.
    numeric: tuple[str, ...] = ()
    dated: tuple[str, ...] = ()

    def __init__(
        self,
        found: Found,
        spellings: Mapping[str, str],
        dialect: Dialect,
        named: Mapping[str, str],
        has_unit: bool = False,
    ) -> None:
        self.name, self.title, (self._header_row, top), rows, self._delimiter, labels = found
        self._labels = {} if labels is None else {self.name: labels}  # By the name of a DataFrame.
        rows, self.footer = body.split_footer(self.name, len(body.trim(top)), rows)
        self.header = body.realigned(self.name, found.header, rows)
        self.files: list[str] = []  # Each row's, once several are joined.
        self.dialect, self.named, self.date_order = dialect, dict(named), dialect.date_order
        self.positions = recognise(self.header, spellings, self.named)
        self.made: dict[str, list[Any]] = {}
        self._settled: dict[str, str] = {}  # By its option, a style that some column has shown.
        for name, header in self.named.items():
            if header and name not in self:
                raise ValueError(f"{self.name} has no column {header!r}; it has {self._headers()}")

        width = len(body.trim(self.header))
        if self._delimiter:
            body.require_closed_quotes(self.name, width, rows, self._delimiter)
        rows = body.data_rows(self.name, self.header, rows, has_unit)
        if not rows:
            raise ValueError(f"{self.name} has no rows below its header in row {self._header_row}")
        if self._delimiter:
            read = {i for positions in self.positions.values() for i in positions}
            body.require_aligned(self.name, width, rows, read)
        self.rows, self.body = [n for n, _ in rows], [body.trim(cells) for _, cells in rows]
        for i, cells in enumerate(self.body):
            if len(cells) > len(self.header):
                self.fail(
                    i,
                    f"{len(cells)} cells, but the header has {len(self.header)}: name every "
                    "column, and put quotes around a cell that holds the delimiter",
                )
        self.header = self.header[: max(width, *map(len, self.body))]
        for cells in self.body:
            cells += [""] * (len(self.header) - len(cells))

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.positions or name in self.made

    def __setitem__(self, name: str, cells: Any) -> None:
        """Make a column from a list of cells, or from one for all rows."""
        self.positions.pop(name, None)
        self.made[name] = cells if isinstance(cells, list) else [cells] * len(self)

    def drop(self, name: str) -> None:
        self.positions.pop(name, None)
        self.made.pop(name, None)

    def rename(self, name: str, new: str) -> None:
        if name in self.made:
            self.made[new] = self.made.pop(name)
        else:
            self.positions[new] = self.positions.pop(name)

    def keep(self, rows: ArrayLike) -> None:
        """Keep the rows in a mask, or those at some positions, which may repeat."""
        if not np.size(rows) or not (picks := np.arange(len(self))[np.asarray(rows)].tolist()):
            raise ValueError(f"{self.name} has no rows that can be read")
        self.rows, self.body = [self.rows[i] for i in picks], [self.body[i] for i in picks]
        self.files = [self.files[i] for i in picks] if self.files else []
        self.made = {name: [cells[i] for i in picks] for name, cells in self.made.items()}

    def subset(self, rows: Sequence[int]) -> Self:
        """A table of the rows at these positions, which can be changed without changing this."""
        part = copy.copy(self)
        part.positions, part.named = dict(self.positions), dict(self.named)
        part._settled = dict(self._settled)
        part.keep(rows)
        return part

    def index(self, columns: Collection[str] = ()) -> pd.Index:
        """A DataFrame's own label for each row, or else the row's number in its file.

        A level loses its name if that is among the `columns`, as pandas could not tell them apart.
        """
        numbers = pd.Index(self.rows, name="row")
        if not self._labels:
            return numbers
        pieces, start = [], 0
        for name, group in itertools.groupby(self.files or [self.name] * len(self)):
            rows = numbers[start : (start := start + len(list(group)))]
            pieces.append(self._labels[name].take(rows - 2) if name in self._labels else rows)
        index = pieces[0].append(pieces[1:]) if len(pieces) > 1 else pieces[0]
        return index.set_names([None if name in columns else name for name in index.names])

    def join(self, parts: Sequence["Table"]) -> None:
        """Become the rows of all `parts`, in the columns that were found by name.

        A row that an earlier part has too is left out.
        """
        header: list[Any] = []
        columns, positions = [], {}
        for name in dict.fromkeys(n for part in parts for n in (*part.positions, *part.made)):
            choices = [part.alternatives(name) or [[""] * len(part)] for part in parts]
            widest = max(parts, key=lambda part: len(part.positions.get(name, ())))
            labels = [widest.header[i] for i in widest.positions.get(name, ())] or [name]
            positions[name] = list(range(len(header), len(header) + len(labels)))
            header += labels
            for i in range(len(labels)):
                columns.append([cell for part in choices for cell in part[min(i, len(part) - 1)]])
        owners = [i for i, part in enumerate(parts) for _ in part.rows]
        self.files = [parts[i].name for i in owners]
        self.rows = [row for part in parts for row in part.rows]
        self._labels = {name: labels for part in parts for name, labels in part._labels.items()}
        self.header, self.positions, self.made = header, positions, {}
        self.body = [list(cells) for cells in zip(*columns, strict=True)]
        self.name = f"{parts[0].name} with {len(parts) - 1:,} more"
        if any(part._delimiter != self._delimiter for part in parts):
            self._delimiter = None
        seen: dict[tuple[Any, ...], int] = {}
        rows = zip(self.body, owners, strict=True)
        is_new = [seen.setdefault(tuple(cells), owner) == owner for cells, owner in rows]
        if repeats := is_new.count(False):
            self.keep(is_new)
            skipped = f"skipped {repeats:,} rows that an earlier file has too"
            warn(f"{self.name}: {skipped}")

    def first(self, *names: str) -> str | None:
        """The first of these columns that the user has named, or else that the table has."""
        present = [name for name in names if name in self]
        return min(present, key=lambda name: name not in self.named, default=None)

    def require(self, *names: str) -> str:
        """Like `first`, but refuse a table that has none."""
        if name := self.first(*names):
            return name
        raise ValueError(
            f"{self.name} has no column {' or '.join(names[:2])}; it has {self._headers()}. "
            + self.hint_for_missing(names)
        )

    def label(self, name: str) -> str:
        """The header of a column."""
        return str(self.header[self.positions[name][0]]) if name in self.positions else name

    def fail(self, i: int, problem: str) -> NoReturn:
        name = self.files[i] if self.files else self.name
        place = f"index {self.index()[i]}" if name in self._labels else f"row {self.rows[i]}"
        raise ValueError(f"{name}, {place}: {problem}")

    def cells(self, position: int) -> list[Any]:
        return [cells[position] for cells in self.body]

    def alternatives(self, name: str) -> list[list[Any]]:
        """The cells of each column that may be `name`."""
        if name in self.made:
            return [self.made[name]]
        return [self.cells(i) for i in self.positions.get(name, ())]

    def holds(self, position: int, fits: Callable[[Any], object]) -> bool:
        """Whether most of a column's cells fit, in a sample of those that are not empty."""
        cells = [cell for cell in self.cells(position) if not numbers.is_missing(cell)]
        sample = cells[:: len(cells) // _SAMPLE + 1]
        return 2 * sum(bool(fits(cell)) for cell in sample) > len(sample)

    def rough_numbers(self, position: int) -> Array:
        """For a first look at a column: any reading of each cell, or NaN."""
        found = (numbers.readings(cell).values() for cell in self.cells(position))
        return np.array([next(iter(values), np.nan) for values in found])

    def column(self, name: str) -> list[Any]:
        if self.require(name) in self.made:
            return self.made[name]
        if len(positions := self.positions[name]) > 1:
            headers = [str(self.header[i]) for i in positions]
            raise ValueError(
                f"{self.name}, row {self._header_row}: {' and '.join(map(repr, headers))} both "
                f"name the column {name}: choose one, as in "
                + column_setting(name, header=headers[0])
                + self.hint_for_twins(name)
            )
        return self.cells(positions[0])

    def numbers(self, name: str) -> Array:
        """NaN where a cell is empty."""
        style = self.dialect.decimal
        # Between commas, 1.250 can only be meant with a decimal point.
        if style is None and self._delimiter == ",":
            if not any("," in str(cell) for cell in self._witnesses((name, *self.numeric))):
                style = "point"
        values = self._read(name, numbers.styles, style, "a number", "decimal", self.numeric)
        return np.array(values, dtype=float)

    def positive(self, name: str) -> Array:
        values = self.numbers(name)
        for i in np.flatnonzero(~(values > 0)).tolist():
            self.fail(i, f"{name} must be a positive number, got {self.column(name)[i]!r}")
        return values

    def moments(self, name: str) -> list[datetime.date]:
        """Dates, which are datetimes where a cell has a time of day."""
        order = self.date_order
        readings = functools.partial(dates.moments, order=order)
        return self._read(name, readings, order, "a date", "date_order", self.dated)

    def hint_for_cell(self, name: str, cell: Any) -> str:
        """What to add to the refusal of a cell that cannot be read."""
        if str(cell).startswith("="):
            return "; this formula has no stored value, so save the file from a spreadsheet first"
        return ""

    def hint_for_missing(self, names: tuple[str, ...]) -> str:
        """What to add to the refusal of a table that has none of these columns."""
        return f"Name one with {column_setting(names[0])}"

    def hint_for_twins(self, name: str) -> str:
        """What to add to the refusal of two headers for one column."""
        return ""

    def _read(
        self,
        name: str,
        readings: _Readings,
        given: str | None,
        what: str,
        option: str,
        witnesses: tuple[str, ...],
    ) -> list[Any]:
        """The cells in the style `given`, or in the one that fits them and the `witnesses`."""
        cells = self.column(name)
        known = {cell: readings(cell) for cell in dict.fromkeys(cells)}
        fitting = [given] if given else list(known[cells[0]])
        for cell, found in known.items():
            if not found:
                hint = self.hint_for_cell(name, cell)
                self.fail(cells.index(cell), f"{name} must be {what}, got {cell!r}{hint}")
            if not any(style in found for style in fitting):
                rule = setting(option, given) if given else f"the cells before it ({fitting[0]})"
                self.fail(
                    cells.index(cell), f"{name} {cell!r} is written in another style than {rule}"
                )
            fitting = [style for style in fitting if style in found]

        def meanings(cell: Any) -> dict[str, str]:
            return {str(known[cell][style]): style for style in reversed(fitting)}

        if doubtful := [cell for cell in known if len(fitting) > 1 and len(meanings(cell)) > 1]:
            others = [found for cell in self._witnesses(witnesses) if (found := readings(cell))]
            fitting = [s for s in fitting if all(s in found for found in others)] or fitting
            if option == "date_order" and len(fitting) > 1:
                others = [found for cell in self._written_like(cells) if (found := readings(cell))]
                fitting = [s for s in fitting if all(s in found for found in others)] or fitting
        if self._settled.get(option) in fitting:
            fitting = [self._settled[option]]
        elif len(fitting) == 1:
            self._settled[option] = fitting[0]
        for cell in doubtful:
            if len(meanings(cell)) > 1:
                options = " or ".join(
                    f"{text} ({setting(option, s)})" for text, s in meanings(cell).items()
                )
                self.fail(cells.index(cell), f"{name} {cell!r} is ambiguous: it may be {options}")
        return [known[cell][fitting[0]] for cell in cells]

    def _witnesses(self, names: tuple[str, ...]) -> set[Any]:
        columns = [self.cells(i) for name in set(names) for i in self.positions.get(name, ())]
        return set().union(*columns, *(self.made.get(name, ()) for name in names))

    def _written_like(self, cells: list[Any]) -> set[Any]:
        """The cells of all columns, read or not, that differ from one of `cells` in digits only."""
        shape = functools.partial(re.sub, r"\d\d?", "0")
        shapes = {shape(str(cell)) for cell in set(cells)}
        return {cell for cell in set().union(*self.body) if shape(str(cell)) in shapes}

    def _headers(self) -> str:
        return ", ".join(str(cell) for cell in self.header if cell != "")
