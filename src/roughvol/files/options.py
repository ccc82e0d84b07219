"""Lists of options to price."""

import datetime
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from roughvol.files.table import Dialect, Table

_COLUMNS = ("strike", "maturity", "expiry", "date", "kind")


def read_options(
    path: str | PathLike[str], *, date: datetime.date | str | None = None, **dialect: str | None
) -> pd.DataFrame:
    """Read strike, maturity or expiry, and kind if it is there, from CSV or .xlsx.

    Those columns get their standard names and spellings, and `maturity` is added if the file has
    expiries, counted from `date`. All others are kept as they are. The index is the row's number
    in the file. `encoding`, `decimal`, `date_order` and `sheet` settle an ambiguous file.
    """
    table = Table(path, _COLUMNS, Dialect(**dialect))
    parsed: dict[str, Any] = {"strike": table.positive("strike")}
    maturity = table.maturities(date)
    source = "maturity" if "maturity" in table else "expiry"
    for i in np.flatnonzero(maturity <= 0).tolist():
        cell = table.column(source)[i]
        table.fail(i, f"{source} {cell!r} must lie after the valuation date")
    parsed[source] = maturity if source == "maturity" else table.dates("expiry")
    if "kind" in table:
        parsed["kind"] = table.kinds(also=("otm",))

    frame = pd.DataFrame(table.cells, index=pd.Index(table.rows, name="row"), dtype=object)
    names = [str(cell) for cell in table.header]
    for name, values in parsed.items():
        frame[table.positions[name]], names[table.positions[name]] = values, name
    return frame.set_axis(names, axis=1).assign(maturity=maturity)
