"""Whether a table's options are American or European."""

import re
from collections import Counter
from pathlib import PurePath

from roughvol.market.contracts.symbols import BLOOMBERG, occ
from roughvol.market.contracts.underlyings import exercise_of
from roughvol.market.tables.table import OptionTable
from roughvol.support.calendar import NEW_YORK
from roughvol.support.messages import setting, warn

EXERCISES = ("american", "european")
_STYLES = {"american": r"a|am[eé]r\w*\.?", "european": r"e|eur\w*\.?"}
# Indices whose latest known specification, of this year, has American options.
_ONCE_AMERICAN = {"SOX": 2003, "XAU": 2011}


def select_exercise(
    table: OptionTable, underlying: str | None, given: str | None, notes: list[str]
) -> str | None:
    """The style that is given, or that a column or the symbols show, or else None.

    Of a table that has both styles, only the rows of one are kept. `notes` gets any doubt.
    """
    columns = table.alternatives("exercise_style")
    styles = [style_of(cell) for cell in columns[0]] if columns else []
    counts = Counter(filter(None, styles))
    if len(counts) > 1:
        given = given or counts.most_common(1)[0][0]
        table.keep([style in (given, None) for style in styles])
        both = f"has American and European options: only the {given.title()} ones are read"
        warn(f"{table.name} {both}, and {setting('exercise')} chooses")
    shown = next(iter(counts), None) or table.layout.exercise
    if not (given or shown) and underlying in _ONCE_AMERICAN:
        notes.append(
            f"options on {underlying} are read as European, but were American in "
            f"{_ONCE_AMERICAN[underlying]}, and no later rule is confirmed: say which they are "
            f"with {setting('exercise', 'european')} or {setting('exercise', 'american')}"
        )
    return given or shown or exercise_of(underlying, is_in_america(table))


def hint_in_name(table: OptionTable) -> list[str]:
    """A note if only the file's name speaks of early exercise, which is too little to act on."""
    if "american-options" in PurePath(table.name).name:  # As Barchart names those on futures.
        return [
            "the options are read as European. If they are American, as the file's name "
            f"suggests, give {setting('exercise', 'american')}, and for a future the rate as both "
            f"{setting('rate')} and {setting('dividend')}"
        ]
    for word in re.findall(r"[A-Z]{3,}", PurePath(table.name).stem.upper()):
        word = re.sub(r"(CALL|PUT|OPTION)S?$", "", word)
        if word not in ("COIN", "COST", "META") and exercise_of(word) == "american":
            return [
                f"the options are read as European. If they are on {word}, as the file's name "
                f"suggests, they are American: say so with {setting('exercise', 'american')}"
            ]
    return []


def style_of(cell: object) -> str | None:
    text = str(cell).casefold()
    return next((style for style, words in _STYLES.items() if re.fullmatch(words, text)), None)


def is_in_america(table: OptionTable) -> bool:
    """By the vendor, or by the form of the options' symbols."""
    for cells in table.alternatives("contract"):
        ticker = BLOOMBERG.fullmatch(symbol := str(cells[0]).upper())
        if occ(symbol) or (ticker and ticker[2] == "US" and ticker[8] != "INDEX"):
            return True
    return table.layout.hours == NEW_YORK
