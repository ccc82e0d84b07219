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
    1.0: r"(buy|long|bought)(\W?to\W?\w+)?|[bl+]|bot|bt[oc]|\+?1(\.0)?",
    -1.0: r"(sell|short|sold|write)(\W?to\W?\w+| short)?|s|ss|sld|st[oc]|-1(\.0)?",
}
# Columns that may scale a position, in ways that differ from desk to desk.
_NOT_READ = r"notional.*|nominal.*|amount|face(value)?|fx.*|exchangerate|ratio|weight|deliverables?"


def read_size(table: BookTable, name: str, is_held: np.ndarray) -> Array | None:
    """The quantity or the multiplier in the rows that hold something, if there is such a column."""
    tiers = ([i for i in tier if not _holds_sides(table, i)] for tier in table.tiers(name))
    if not (places := next(filter(None, tiers), [])):
        return None
    table.positions[name] = places
    part = table.subset(range(len(table)))
    # Accountants write -5 as (5) or 5-. Any column may show the file's decimal mark.
    part[name] = [
        ""
        if not held
        else re.sub(r"^\((.+)\)$|^(.*\d)-$", r"-\1\2", c)
        if isinstance(c, str)
        else c
        for c, held in zip(table.column(name), is_held, strict=True)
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


def units(
    table: BookTable, sizes: dict[str, Array], is_share: np.ndarray
) -> tuple[Array | None, list[str]]:
    """The signed number of options or shares, if a side or a multiplier is given; and notes."""
    quantity, taken = sizes["quantity"], [table.positions.get(n, [-1])[0] for n in (*sizes, "kind")]
    sides = [i for i in table.places("side") if i not in taken]
    side = [i for i in sides if "side" in table.named or any(map(_side, set(table.cells(i))))][:1]
    read, held = [table.header[i] for i in side], quantity
    if side:
        cells = table.cells(side[0])
        signs = np.array(
            [0 if numbers.is_missing(cell) else _side(cell) or np.nan for cell in cells]
        )
        signs[(signs > 0) & (quantity < 0)] = np.nan
        held = np.where(signs == 0, quantity, signs * np.abs(quantity))
    if (each := sizes.get("multiplier")) is not None:
        read.append(table.label("multiplier"))
        held = held * np.where(each > 0, each, np.where(is_share, 1, np.nan))
    notes = []
    if read:
        notes.append(
            f"`value` is the quantity times the price. `position_value` also takes in "
            f"{' and '.join(map(repr, read))}, so it is the one to add up"
        )
    if each is None and is_share.any():
        notes.append(
            "an option's quantity counts as that many shares' worth. If it is in contracts, add a "
            "column multiplier before adding the values of options and shares"
        )
    others = {*sides, *table.places("quantity", "multiplier")} - {*taken, *side}
    for i, header in enumerate(table.header):
        cells = [cell for cell in set(table.cells(i)) if not numbers.is_missing(cell)]
        is_mixed = key(header) in ("currency", "ccy") and len(cells) > 1
        if cells and (is_mixed or i in others or re.fullmatch(_NOT_READ, key(header))):
            notes.append(
                f"the column {header!r} is not read, and changes no value. To scale the positions "
                f"by a column, name it with {column_setting('multiplier')}"
            )
    return held if read else None, notes


def _side(cell: object) -> float | None:
    text = unicodedata.normalize("NFKC", str(cell)).casefold().replace("_", " ").rstrip(".")
    return next((sign for sign, words in _SIDES.items() if re.fullmatch(words, text)), None)


def _holds_sides(table: BookTable, place: int) -> bool:
    """Whether a column such as Position says long or short, or else has names, and no number."""
    cells = {cell for cell in table.cells(place) if not numbers.is_missing(cell)}
    return key(table.header[place]) in ("position", "units") and not any(
        map(numbers.readings, cells)
    )
