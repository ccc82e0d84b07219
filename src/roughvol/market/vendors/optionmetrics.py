"""OptionMetrics' IvyDB: strikes times 1,000."""

import numpy as np

from roughvol.files.table import Table
from roughvol.market.tables.layout import Layout, has
from roughvol.support.calendar import NEW_YORK
from roughvol.support.messages import warn


def _prepare(table: Table) -> None:
    if "ss_flag" in (keys := [str(cell).casefold() for cell in table.header]):
        # Options that deliver something else than 100 shares, after a split or a merger.
        usual = [str(cell) not in ("1", "E") for cell in table.cells(keys.index("ss_flag"))]
        if not all(usual):
            table.keep(usual)
            warn(f"{table.name}: skipped the options with an ss_flag")
    if "strike" not in table or "ask" not in table:
        return
    # Many have divided the strikes already. Where they have not, every price is tiny beside them.
    strike, ask = table.positive("strike"), np.nan_to_num(table.numbers("ask"))
    if np.mean(strike % 10 == 0) > 0.9 and np.quantile(ask / strike, 0.75) < 0.003:
        table.rename("strike", "strike_x1000")
        if "kind" in table and "forward" not in table.named and len(set(table.column("kind"))) > 1:
            table.drop("forward")  # It comes from forecasts of dividends, and parity from prices.


LAYOUTS = [
    Layout(
        "OptionMetrics",
        has("exdate cpflag strikeprice"),
        columns={"symbol": "ticker | secid", "contract": "", "root": ""}
        | {"strike": "strike | strikeprice"},
        prepare=_prepare,
        quoted="prices",
        hours=NEW_YORK,
    )
]
