"""Giving calls and puts that lie side by side a row each."""

import numpy as np

from roughvol.files.headers import key, recognise
from roughvol.market.tables.columns import SIDED
from roughvol.market.tables.table import OptionTable
from roughvol.support.validation import kind_name

# The share of the steps between strikes on which prices must fall for calls, or rise for puts.
# It is below 1 because stale quotes may go the wrong way.
_MOST = 0.8


def unfold_sides(table: OptionTable) -> None:
    sided = [f"{kind}_{name}" for kind in ("call", "put") for name in SIDED]
    if not table.first("kind", "bid_vol", *SIDED, *sided):
        bare = recognise(table.header, {"call_mid": "call calls", "put_mid": "put puts"}, {})
        if len(bare) == 2:
            table.positions |= bare
    if table.first("kind", "bid", "bid_vol", *sided) in sided:
        _unfold_named(table, sided)
    else:
        _unfold_twins(table)


def _unfold_named(table: OptionTable, sided: list[str]) -> None:
    """For headers that name their side, such as C_BID and P_BID."""
    for name in sided:
        if name in table.positions and name in table.layout.columns:
            table.positions[name] = table.positions[name][:1]  # Of two alike, the left is the call.
    kinds = [kind for kind in ("call", "put") if table.first(*(f"{kind}_{n}" for n in SIDED))]
    height = len(table)
    table.keep(np.repeat(np.arange(height), len(kinds)))
    table["kind"] = kinds * height
    for name in SIDED:
        if all(f"{kind}_{name}" in table for kind in kinds):
            sides = [table.column(f"{kind}_{name}") for kind in kinds]
            table[name] = [sides[i % len(kinds)][i] for i in range(len(table))]
            if f"{kinds[0]}_{name}" in table.named:
                table.named[name] = table.named[f"{kinds[0]}_{name}"]


def _unfold_twins(table: OptionTable) -> None:
    """For the same headers twice, if kinds, symbols or prices show which side holds the calls."""
    twins = {name: pair for name in table.positions if (pair := _twins(table, name))}
    quote = table.first("bid", "mid", "mid_vol")
    if quote not in twins or not (kinds := _kinds_of_sides(table, twins)):
        return
    height = len(table)
    table.keep(np.repeat(np.arange(height), 2))
    if twins.get("symbol") == twins.get("contract", []):  # It names the options.
        del twins["symbol"]
        table.drop("symbol")
    for name, pair in twins.items():
        table[name] = [cells[pair[i % 2]] for i, cells in enumerate(table.body)]
    table["kind"] = kinds * height
    if terms := table.first("strike", "contract"):  # One side may list fewer options.
        table.keep([cell != "" for cell in table.column(terms)])


def _twins(table: OptionTable, name: str) -> list[int]:
    """The two positions of a header that repeats. pandas writes the second Bid as Bid.1."""
    first = table.header[table.positions[name][0]]
    places = [
        i for i, cell in enumerate(table.header) if key(cell) == key(first) or cell == f"{first}.1"
    ]
    return places if len(places) == 2 else []


def _kinds_of_sides(table: OptionTable, twins: dict[str, list[int]]) -> list[str]:
    """The kinds on the left and on the right, or nothing if they are not a call and a put."""

    def shown(side: int) -> set[str | None]:
        if "kind" in twins:
            return {kind_name(cell) for cell in table.cells(twins["kind"][side]) if cell != ""}
        if "contract" in twins:
            symbols = set(table.cells(twins["contract"][side]))
            if contracts := [c for cell in symbols if (c := table.layout.contract(str(cell)))]:
                return {kind_name(contract.kind) for contract in contracts}
        prices = twins.get("ask") or twins.get("mid")
        if not prices or "strike" not in table.positions:
            return set()
        strikes = twins.get("strike", table.positions["strike"][:1] * 2)
        points = np.array([table.rough_numbers(strikes[side]), table.rough_numbers(prices[side])])
        steps = np.diff(points[:, points[1] > 0])  # A price of 0 is no quote.
        slopes = steps[0] * steps[1]
        falls, rises = np.count_nonzero(slopes < 0), np.count_nonzero(slopes > 0)
        if max(falls, rises) <= _MOST * (falls + rises):
            return set()
        return {"call" if falls > rises else "put"}

    left, right = shown(0), shown(1)
    for kinds in (["call", "put"], ["put", "call"]):
        if [left, right] == [{kind} for kind in kinds]:
            return kinds
    return []
