"""optionsDX's shares and indices: calls and puts side by side, a month in a file."""

import re

from roughvol.files.table import Table
from roughvol.market.contracts.underlyings import exercise_of
from roughvol.market.tables.layout import Layout, has
from roughvol.support.calendar import NEW_YORK


def _prepare(table: Table) -> None:
    """Only the file's name has the underlying, as in spy_eod_202301.txt."""
    match = re.search(r"(?:^|[/\\])([A-Z]+)_[^/\\]*$", table.name.upper())
    if match and exercise_of(match[1]) and "symbol" not in table:
        table["symbol"] = match[1]


LAYOUTS = [
    Layout(
        "optionsDX",
        has("expiredate cbid pbid"),
        columns={"date": "quotereadtime | quotedate"},
        prepare=_prepare,
        quoted="prices",
        hours=NEW_YORK,
    )
]
