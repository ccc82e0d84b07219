"""Tables that `read_chain` gave, which keep what it found when they are read again."""

import contextlib
from typing import Any, TypeGuard

import numpy as np
import pandas as pd

from roughvol.files.headers import key
from roughvol.files.table import Table
from roughvol.support.messages import warn

_COLUMNS = {"maturity", "strike", "forward", "discount", "bid_vol", "ask_vol"}
_LARGEST_DISCOUNT = 1.5  # Negative rates give a little over 1, and a column in percent far more.


def is_result(source: object) -> TypeGuard[pd.DataFrame]:
    """Whether it is a DataFrame of one call, which still has its `attrs`."""
    return isinstance(source, pd.DataFrame) and "summary" in source.attrs and _COLUMNS <= {*source}


def kept(table: Table) -> dict[str, Any]:
    """The discount factors and reasons of a table that has the columns of a result."""
    keys = [key(header) for header in table.header]
    if not any({*map(key, names)} <= {*keys} for names in (_COLUMNS, ("quoted_on", "discount"))):
        return {}
    table.positions["discount"] = [keys.index("discount")]
    found: dict[str, Any] = {}
    with contextlib.suppress(ValueError):
        found["discount"] = table.numbers("discount")
    if not found or np.any((found["discount"] <= 0) | (found["discount"] > _LARGEST_DISCOUNT)):
        warn(f"{table.name}: 'discount' does not hold discount factors, and is not read")
        return {}
    if "reason" in keys:
        found["reason"] = table.cells(keys.index("reason"))
    return found
