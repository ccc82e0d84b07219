"""Yahoo Finance, from yfinance, its pages or its JSON: the kind and the expiry are in the symbol.

Only the JSON has the day of the quotes.
"""

from dataclasses import replace

from roughvol.files import dates
from roughvol.files.table import Table
from roughvol.market.contracts.symbols import occ
from roughvol.market.tables.columns import SPELLINGS
from roughvol.market.tables.layout import Layout, has
from roughvol.support.calendar import NEW_YORK, local
from roughvol.support.messages import warn


def _prepare(table: Table) -> None:
    """West of Greenwich, old versions of yfinance wrote each expiry as the day before."""
    if "expiry" in table.named or "contract" not in table or "expiry" not in table:
        return
    contract = occ(str(table.alternatives("contract")[0][0]))
    days = set(dates.readings(table.alternatives("expiry")[0][0]).values())
    if contract and contract.expiry and [(contract.expiry - day).days for day in days] == [1]:
        table.drop("expiry")
        early = "its expiries are a day before those in the symbols, which are used instead"
        warn(f"{table.name}: {early}")


def _prepare_json(table: Table) -> None:
    if "date" in table and "" not in table.column("date"):
        table["date"] = [local(moment, NEW_YORK) for moment in table.moments("date")]


_YFINANCE = Layout(
    "yfinance",
    has("contractsymbol lasttradedate"),
    prepare=_prepare,
    quoted="prices",
    hours=NEW_YORK,
)
LAYOUTS = [
    replace(
        _YFINANCE,
        name="Yahoo's JSON",
        prepare=_prepare_json,
        fits=has("outerregularmarketprice outerunderlyingsymbol"),
        columns={"date": "outerregularmarkettime", "spot": "outerregularmarketprice"}
        | {"symbol": "outerunderlyingsymbol", "rate": "", "dividend": ""}
        | {"contract": f"{SPELLINGS['contract']} | callcontractsymbol"},
    ),
    _YFINANCE,
]
