"""A book's table. Its cells have a say in what each column is, as brokers' headers are vague."""

import re
from collections.abc import Mapping

from roughvol.files.finding import Dialect
from roughvol.files.headers import recognise
from roughvol.files.numbers import is_missing
from roughvol.files.source import Source
from roughvol.market.calendar.maturities import SOURCES
from roughvol.market.contracts.underlyings import ticker
from roughvol.market.tables.columns import SPELLINGS
from roughvol.market.tables.table import Headers, OptionTable
from roughvol.support.messages import setting
from roughvol.support.validation import choice

LABEL = re.compile(r"(?i)\b(?:(?:sub)?(total)s?|sum|(cash|money market|^USD$))\b")
TOTAL = re.compile(r"(?i)(totals?|sum):?")
_TERMS = ("strike", *SOURCES, "date", "kind", "contract", "root", "am_settlement")
_OTHERS = {
    "symbol": SPELLINGS["symbol"] + " | stock security",
    "exercise_style": SPELLINGS["exercise_style"],
    "quantity": "quantity | quantities qty position contracts qtyquantity"
    " | pos netposition netqty netquantity positionsize | size lots units shares",
    "side": "side direction buysell bs longshort ls buyorsell longorshort action position",
    "multiplier": "multiplier mult contractmultiplier contractsize lotsize pointvalue",
    "description": "description securitydescription security financialinstrument localsymbol name",
    "product": "product producttype type assettype assetclass securitytype sectype instrumenttype"
    " payoff payofftype",
}
NAMES = (*_TERMS, *_OTHERS)


class BookTable(OptionTable):
    """Unlike other tables it keeps a first row of cash, and with `keeps_totals` a last total.

    `named` may also map any header to "", which ignores that column. `free` has the positions of
    the columns that are not ignored, and `notes` the warnings for whoever values the book.
    """

    def __init__(
        self,
        path: Source,
        named: Mapping[str, str] | None,
        dialect: Dialect,
        has_unit: bool,
        keeps_totals: bool,
    ) -> None:
        headers = Headers(_TERMS, {} if isinstance(named, Mapping) else named)
        for name, header in (named or {}).items():
            if header:
                choice(setting("columns", flag="--column"), name, NAMES)
            # A column that is claimed under its own header can have no other role.
            headers.named[name] = str(header if name in NAMES else name)
        headers.spellings["contract"] += f" | {_OTHERS['description']}"
        found = headers.find_one(path, dialect)
        labelled = {n: cells for n, cells in found.body if _stays(cells, keeps_totals)}
        labelled = labelled if len(labelled) < len(found.body) else {}
        rest = [row for row in found.body if row[0] not in labelled]
        headers.spellings["contract"] = SPELLINGS["contract"]
        super().__init__(found._replace(body=rest), headers, dialect, has_unit)
        width, rows = len(self.header), dict(zip(self.rows, self.body, strict=True))
        rows |= {number: (cells + [""] * width)[:width] for number, cells in labelled.items()}
        self.rows, self.body = sorted(rows), [rows[number] for number in sorted(rows)]
        self.is_comma_separated, self.is_text = found.delimiter == ",", bool(found.delimiter)
        unwanted = {n: (SPELLINGS | _OTHERS)[n] for n, header in self.named.items() if not header}
        others = {name: header for name, header in self.named.items() if name not in NAMES}
        ignored = set[int]().union(*recognise(self.header, unwanted, others).values())
        self.free, self.notes = [i for i in range(width) if i not in ignored], list[str]()
        self._tickers = [i for i in range(width) if self.holds(i, is_ticker)]

    def tiers(self, name: str) -> list[list[int]]:
        """The positions of all columns that may be `name`, those of the likeliest headers first."""
        spellings = (SPELLINGS | _OTHERS)[name].split("|")
        tiers = [recognise(self.header, {name: s}, self.named).get(name, []) for s in spellings]
        if name == "symbol" and name not in self.named:  # Stock may also head prices.
            tiers[-1] = [i for i in tiers[-1] if i in self._tickers]
        return tiers

    def places(self, *names: str) -> list[int]:
        return list(dict.fromkeys(i for name in names for tier in self.tiers(name) for i in tier))

    def texts(self, places: list[int]) -> list[tuple[str, ...]]:
        """For each row, the text that it has in these columns."""
        rows = ([cells[i] for i in places] for cells in self.body)
        return [tuple(c for c in row if isinstance(c, str) and not is_missing(c)) for row in rows]


def is_ticker(cell: object) -> bool:
    name = ticker(cell)
    return bool(re.fullmatch(r"[A-Z][A-Z\d./-]{0,9}", name)) and name in str(cell)


def _stays(cells: list[object], keeps_totals: bool) -> bool:
    if TOTAL.fullmatch(str(cells[0])):
        return keeps_totals
    return bool(LABEL.search(str(cells[:2]))) and not re.search(r"\d", str(cells))
