"""CSV that is safe to open in a spreadsheet."""

import csv
import io
import re
from typing import Any

import pandas as pd

_NUMBER = re.compile(r"[+-](\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?%?")
# A spreadsheet set to another delimiter starts a new cell after it, or after a line break.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[ \"]*[=+\-@＝＋－＠])")


def to_csv(frame: pd.DataFrame) -> str:
    """The table without its index. Text that would start a formula gets an apostrophe before it."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, frame.columns))
    writer.writerows(map(_cell, row) for row in frame.itertuples(index=False, name=None))
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return value if _NUMBER.fullmatch(value) else _FORMULA.sub(r"\1'", value)
    if pd.isna(value):
        return ""
    return str(value).removesuffix(".0") if isinstance(value, float) else value
