"""The size of each position: its quantity, its side and its contract's multiplier."""

import re
import unicodedata
from dataclasses import replace

import numpy as np

from roughvol.books.columns import BookTable
from roughvol.files import numbers
from roughvol.files.headers import column_setting, key
from roughvol.support.messages import setting, warn
from roughvol.support.validation import Array

_SIDES = {
    0.0: "",
    1.0: r"(buy|long|bought)(\W?to\W?\w+)?|[bl+]|bot|bt[oc]|\+?1(\.0)?",
    -1.0: r"(sell|short|sold|write|written)(\W?to\W?\w+| short)?|s|ss|sld|st[oc]|-1(\.0)?",
}
_BESIDE_A_SIDE = r"\b((call|put|stock|share|option)s?|you|cash|margin)\b"
_NO_SIDES = r"term|period|horizon|rating|recommend"  # Headers whose Short or Sell is no position's.
# Columns that may scale a position, in ways that differ from desk to desk.
_NOT_READ = (
    r"notional.*|nominal.*|amount|face(value)?|fx.*|exchangerate|ratio|weight|deliverables?"
    r"|(is)?(short|long|buy|sell)(flag)?"
)
_QUANTITIES = ("quantity", "quantities", "qty", "contracts")  # These can head nothing else.


def read_size(table: BookTable, name: str, is_held: np.ndarray) -> Array | None:
    """The quantity or the multiplier in the rows that hold something, if there is such a column.

    A vague header, such as Size, gives way to cells that are not numbers.
    """
    sure = [i for i, h in enumerate(table.header) if name in table.named or key(h) in _QUANTITIES]
    tiers = (
        [i for i in tier if i in sure or re.search(r"\d", str(table.cells(i)))]
        for tier in table.tiers(name)
    )
    if not (places := next(filter(None, tiers), [])):
        return None
    table.positions[name] = places
    try:
        return _sizes(table, name, is_held)
    except ValueError as error:
        if places[0] in sure or key(table.label(name)) == "position":
            raise
        table.notes.append(f"{error}. The column {table.label(name)!r} is not read")
        table.drop(name)
        return None


def _sizes(table: BookTable, name: str, is_held: np.ndarray) -> Array:
    part = table.subset(range(len(table)))
    # Accountants write -5 as (5) or 5-. Any column may show the file's decimal mark.
    cells = [cell if held else "" for cell, held in zip(table.column(name), is_held, strict=True)]
    part[name] = [
        re.sub(r"^\((.+)\)$|^(.*\d)-$", r"-\1\2", c) if isinstance(c, str) else c for c in cells
    ]
    part.positions["any"], part.numeric = list(range(len(table.header))), ("any",)
    try:
        return part.numbers(name)
    except ValueError as error:
        has_point = any("." in cell for cell in part.column(name) if isinstance(cell, str))
        is_english = table.is_comma_separated or not (table.is_text or has_point)
        if not is_english or "is ambiguous" not in str(error):
            raise
    part.dialect = replace(part.dialect, decimal="point")
    warn(
        f"{table.name}: a comma in {table.label(name)!r} is taken to separate thousands; "
        f"{setting('decimal', 'comma')} says otherwise"
    )
    return part.numbers(name)


def units(table: BookTable, sizes: dict[str, Array], is_share: np.ndarray) -> Array | None:
    """The signed number of options or shares, if a side or a multiplier is given."""
    held, taken = sizes["quantity"], [table.positions.get(n, [-1])[0] for n in (*sizes, "kind")]
    headed = [i for i in table.places("side") if i not in taken]
    sides = [i for i in headed if "side" in table.named or any(map(side_of, set(table.cells(i))))]
    if "side" not in table.named:
        sides += [i for i in table.free if _holds_sides(table, i)]
    read = [table.header[i] for i in sides[:1]]
    if sides:
        signs = np.array([side_of(cell) for cell in table.cells(sides[0])], dtype=float)
        signs[(signs > 0) & (held < 0)] = np.nan
        held = np.where(signs == 0, held, signs * np.abs(held))
    if (each := sizes.get("multiplier")) is not None:
        read.append(table.label("multiplier"))
        held = held * np.where(each > 0, each, np.where(is_share, 1, np.nan))
    elif is_share.any():
        table.notes.append(
            "an option's quantity counts as that many shares' worth. If it is in contracts, add a "
            "column multiplier before adding the values of options and shares"
        )
    if read:
        table.notes.append(
            f"`value` is the quantity times the price. `position_value` also takes in "
            f"{' and '.join(map(repr, read))}, so it is the one to add up"
        )
    others = {*headed, *sides, *table.places("quantity", "multiplier")}
    for i in (i for i in table.free if i not in (*taken, *sides[:1])):
        header, cells = table.header[i], {c for c in table.cells(i) if not numbers.is_missing(c)}
        is_mixed = key(header) in ("currency", "ccy") and len(cells) > 1
        has_sale = re.search(r"(?i)\b(sell|sold|short)\b", str(cells))
        if cells and (is_mixed or has_sale or i in others or re.fullmatch(_NOT_READ, key(header))):
            table.notes.append(
                f"the column {header!r} is not read, and changes no value. A side is named with "
                f"{column_setting('side')}, and a scale with {column_setting('multiplier')}"
            )
    return held if read else None


def side_of(cell: object) -> float | None:
    """1 for a purchase and -1 for a sale, as in Short Put; 0 for silence, and None if unclear."""
    text = unicodedata.normalize("NFKC", str(cell)).casefold().replace("_", " ")
    text = "" if numbers.is_missing(cell) else re.sub(_BESIDE_A_SIDE, "", text).strip(" .")
    return next((sign for sign, words in _SIDES.items() if re.fullmatch(words, text)), None)


def _holds_sides(table: BookTable, place: int) -> bool:
    """Whether a cell spells out a side, or all are letters for sides and one of them is a sale."""
    signs = {c: side_of(c) for c in set(table.cells(place)) if str(c)[:1].isalpha()}
    is_spelt = any(sign and len(cell) > 2 for cell, sign in signs.items())
    is_lettered = None not in signs.values() and -1 in signs.values()
    return (is_spelt or is_lettered) and not re.search(_NO_SIDES, key(table.header[place]))
