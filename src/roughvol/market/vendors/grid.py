"""Grids of mid volatilities, with maturities along one edge and strikes along the other."""

import re
from typing import Any

import numpy as np

from roughvol.files import dates, numbers
from roughvol.files.headers import recognise
from roughvol.files.table import Table
from roughvol.market.tables.columns import SPELLINGS
from roughvol.market.tables.layout import Layout

_EDGES = {name: SPELLINGS[name] for name in ("strike", "maturity", "expiry", "days", "tenor")}


def _labels(header: list[Any]) -> list[int]:
    """The positions of the headers that are strikes, maturities or dates."""
    return [
        i
        for i, cell in enumerate(header)
        if not numbers.is_missing(cell)
        and (numbers.readings(cell) or dates.readings(cell) or re.fullmatch(dates.TENOR, str(cell)))
    ]


def _fits(header: list[Any], row: list[Any]) -> bool:
    edges, labels = recognise(header, _EDGES, {}), _labels(header)
    one_edge = set(edges) == {"strike"} or (bool(edges) and "strike" not in edges)
    return one_edge and len(labels) >= max(2, len(header) / 2) and len(row) > labels[-1]


def _prepare(table: Table) -> None:
    labels, height = _labels(table.header), len(table)
    vols = np.array([table.cells(i) for i in labels], dtype=object).T.ravel()
    table.keep(np.repeat(np.arange(height), len(labels)))
    table["mid_vol"] = list(vols)
    table["maturity" if "strike" in table else "strike"] = [
        table.header[i] for i in labels
    ] * height
    if numbers.is_percent(table.column("strike")[0]):
        table.rename("strike", "strike_over_spot")


LAYOUTS = [Layout("a grid of volatilities", _fits, prepare=_prepare, quoted="vols")]
