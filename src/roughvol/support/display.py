"""Short displays of results, as text and as HTML for a notebook."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

_MOST_ROWS = 12


class Display(NamedTuple):
    """A heading, a table whose first row names the columns, and sentences below it."""

    heading: str
    rows: Sequence[Sequence[object]] = ()
    notes: Sequence[str] = ()
    most_rows: int = _MOST_ROWS

    @property
    def cells(self) -> list[list[str]]:
        """The table as text. A long one keeps its first rows and its last."""
        rows, half = list(self.rows), self.most_rows // 2
        if len(rows) > self.most_rows + 1:
            rows[1 + half : -half] = [["..."] * len(rows[0])]
        return [[f"{x:.5g}" if isinstance(x, float) else str(x) for x in row] for row in rows]


class Displayed(ABC):
    @abstractmethod
    def _display(self) -> Display: ...

    def __repr__(self) -> str:
        shown = self._display()
        widths = [max(map(len, column)) for column in zip(*shown.cells, strict=True)]
        table = ["  ".join(map(str.rjust, row, widths)).rstrip() for row in shown.cells]
        return "\n".join([shown.heading, *table, *shown.notes])

    def _repr_html_(self) -> str:
        shown = self._display()
        rows = [
            "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
            for tag, row in zip(["th", *["td"] * len(shown.cells)], shown.cells, strict=False)
        ]
        table = (
            f"<table><thead>{rows[0]}</thead><tbody>{''.join(rows[1:])}</tbody></table>"
            if rows
            else ""
        )
        notes = "".join(f"<p>{escape(note)}</p>" for note in shown.notes)
        return f"<div><p><b>{escape(shown.heading)}</b></p>{table}{notes}</div>"


def term(maturity: float) -> str:
    """A maturity in words, such as "30 days" or "0.5 years"."""
    amount, unit = (maturity * 365, "day") if maturity < 0.25 else (maturity, "year")
    # The tolerance allows for a year of 365.25 days.
    if unit == "day" and math.isclose(amount, round(amount), rel_tol=1e-3):
        amount = round(amount)
    return f"{amount:.3g} {unit}{'s' * (f'{amount:.3g}' != '1')}"
