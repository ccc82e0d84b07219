"""What each row of a book holds, on which underlying, and why it may have no price."""

import functools
import re

import numpy as np
import pandas as pd

from roughvol.books.columns import LABEL, TOTAL, BookTable, is_ticker
from roughvol.books.sizes import side_of
from roughvol.files import numbers
from roughvol.files.headers import column_setting, key
from roughvol.market.contracts.exercise import style_of
from roughvol.market.contracts.symbols import Contract, any_contract
from roughvol.market.contracts.underlyings import (
    exercise_of,
    is_volatility_index,
    ticker,
    underlying_of,
)
from roughvol.support.messages import setting, warn
from roughvol.support.validation import Array, kind_name

SHARE = "share"  # The kind of a row that holds the underlying itself.
_SHARES = re.compile(r"(?i)\b(stocks?|shares?|equit(y|ies)|stk|etfs?|common|underlying|spot)\b")
_OPTION = re.compile(r"(?i)\b(calls?|puts?|opt|options?)\b|\d ?[cp]\b(?!\.m)")
_NOT_SHARES = re.compile(
    r"(?i)(?<![a-z])(opt(ion|idx|stk)?|fut(ure|idx|stk)?|fop|forward|fwd|swap|cfd|warrant|wt|rt"
    r"|right|pref(erred)?|pfd|conv(ertible)?|bond|note|debenture|fixed|(sub)?total)s?(?![a-z])"
)
_ACCOUNT = re.compile(r"(?i)cash|margin|long|short|buy|sell")
_FUND = re.compile(r"(?i)[^/$%]* etf( trust)?")  # Its name may have a number, or say bond.
_EXOTIC = re.compile(
    r"(?i)(?<![a-z])(barrier|knock|lookback|bermudan|quanto\b|(up|down)[ _-]?(and|&)[ _-]?(in|out)"
    r"|(digital|binary|asian)(?=[ _](call|put|option)))"
)
# Alone, these words name a payoff only in a column of types. Elsewhere they are sectors or places.
_EXOTIC_TYPE = re.compile(_EXOTIC.pattern + "|^(digital|binary|asian|bermuda)$")
_EXOTIC_HEADER = re.compile(
    r"barrier|knock|rebate|averaging|lookback|quanto|^(is)?(asian|digital|binary)|^k[io](level)?$"
)
_LEVELS = ("cap", "floor", "strike2", "upperstrike", "lowerstrike")
_SCALE = 5  # A cap or a floor is a term of an option if it lies within this factor of the strike.
_YES, _NO = {"1", "1.0", "true", "yes", "y"}, {"0", "0.0", "false", "no", "n"}
_WITH_THE_VIX = ("SPX", "XSP", "SPY")  # A model of one of these also prices options on the VIX.


def holdings(table: BookTable) -> pd.DataFrame:
    """Each row's strike, kind, root, style of exercise and symbol's expiry, and any `reason`.

    The kind is empty where nothing speaks of one, and the root where the row names no underlying.
    """
    read, symbols = functools.cache(any_contract), table.places("contract", "description")
    contracts = [next(filter(None, map(read, row)), None) for row in table.texts(symbols)]
    strikes = _strikes(table, contracts)
    if len(table) > 1 and TOTAL.fullmatch(str(table.body[-1][0])):
        strikes[-1] = np.nan  # A spreadsheet may have added up the strikes too.
    kinds = _kinds(table, contracts, strikes)
    styles = table.texts(table.places("exercise_style"))
    terms = zip(_exotics(table, strikes), kinds, strict=True)
    rows = pd.DataFrame({"kind": [kind or "" for kind in kinds]}, dtype=object).assign(
        strike=strikes,
        root=_roots(table, contracts, strikes),
        expiry=[contract and contract.expiry for contract in contracts],
        exercise=[next(filter(None, map(style_of, row)), "") for row in styles],
        reason=[term or "no-kind" * (kind is None) for term, kind in terms],
    )
    if others := np.flatnonzero(np.isnan(strikes)).tolist():
        rows.loc[others, ["kind", "root", "reason"]] = _without_strikes(table.subset(others))
    return rows


def _strikes(table: BookTable, contracts: list[Contract | None]) -> Array:
    """From the column, or else from the symbol. NaN marks a row that is no option."""
    strikes = np.array([contract.strike if contract else np.nan for contract in contracts])
    if "strike" not in table and not any(contracts) and table.places("contract"):
        raise ValueError(
            f"{table.name} has no column strike, and no option's symbol such as XYZ270319P95. "
            f"Name a column with {column_setting('strike')} or {column_setting('contract')}"
        )
    if "strike" in table or not any(contracts):
        part, cells = table.subset(range(len(table))), table.column("strike")
        labels = {cell for cell in set(cells) if LABEL.search(str(cell))}
        part["strike"] = ["" if cell in labels else cell for cell in cells]
        given = part.numbers("strike")
        if np.any(given < 0) or not np.any((given > 0) | (strikes > 0)):
            part.subset(np.argsort(given).tolist()).positive("strike")
        _warn_of_conflict(table, "strike", (given > 0) & (np.abs(given - strikes) > 1e-3))
        strikes = np.where(given > 0, given, strikes)
    return strikes


def _kinds(table: BookTable, contracts: list[Contract | None], strikes: Array) -> list[str | None]:
    """From the column of calls and puts, the symbol or any other cell. None is an unknown kind."""
    is_plain = "kind" not in table and not any(contracts)  # Such a list is of calls by default.
    if "kind" not in table.named:
        tiers = (
            [i for i in tier if any(map(kind_name, set(table.cells(i))))]
            for tier in table.tiers("kind")
        )
        table.drop("kind")
        table.positions |= {"kind": best} if (best := next(filter(None, tiers), [])) else {}
        table.find_kinds()
    is_plain &= "kind" not in table
    given = list(map(kind_name, table.column("kind") if "kind" in table else [""] * len(table)))
    named = [contract and kind_name(contract.kind) for contract in contracts]
    pairs = list(zip(given, named, strict=True))
    _warn_of_conflict(table, "kind", np.array([set(pair) == {"call", "put"} for pair in pairs]))
    kinds = [own or other for own, other in pairs]
    lacking = [i for i, kind in enumerate(kinds) if not kind and strikes[i] > 0]
    hints = _hints(table, lacking, strikes) if lacking and "kind" not in table.named else {}
    if is_plain and not any("put" in said for said in hints.values()):
        for header in table.header if hints else ():
            if re.search(r"(?i)(?<![a-z])(is_?call|(is)?puts?)(?![a-z])", str(header)):
                warn(
                    f"{table.name} has no column kind, so all rows are calls, although {header!r} "
                    f"hints at puts: see {column_setting('kind')}"
                )
        return [""] * len(table)
    for i, said in hints.items():
        kinds[i] = min(said) if len(said) == 1 else "call" if is_plain and not said else None
    if guessed := [i for i in hints if kinds[i] and hints[i]]:
        warn(
            f"{table.name}: the kind of {len(guessed):,} of the rows is taken from their other "
            f"cells, as {kinds[guessed[0]]} in row {table.index()[guessed[0]]}; "
            f"{column_setting('kind')} names a column"
        )
    if not any(kinds) and (columns := table.places("kind")):
        table.positions["kind"] = columns[:1]
        table.subset(lacking).kinds()  # It refuses the first of them.
    return kinds


def _hints(table: BookTable, rows: list[int], strikes: Array) -> dict[int, set[str]]:
    """The kinds of which each row speaks: in a word, a P beside its strike or a column is_put."""
    hints: dict[int, set[str]] = {i: set() for i in rows}
    types = table.places("kind")
    for place in table.free:
        cells = [str(table.body[i][place]).casefold() for i in rows]
        flag = re.fullmatch("(?:is)?(call|put)(?:flag)?", key(table.header[place]))
        if flag and set(cells) <= _YES | _NO:
            cells = ["put" if (c in _YES) == (flag[1] == "put") else "call" for c in cells]
        worded = {cell for cell in set(cells) if "p" in cell or "call" in cell}
        for i, cell in ((i, cell) for i, cell in zip(rows, cells, strict=True) if cell in worded):
            hints[i] |= set(re.findall(r"(?<![a-z])(call|put)s?(?![a-z])", cell))
            strike = re.escape(f"{strikes[i]:.10g}")
            if re.search(rf"{strike}(\.?0*)[ _-]?pe?\b|(?<![a-z])p[ _-]?0*{strike}|^pe?$", cell):
                hints[i].add("put")
            if place in types and re.search("(call|put)s? ?(spread|ratio|fly|butterfly)", cell):
                hints[i].add("spread")  # In any other column, the row is a leg of the spread.
    return hints


def _warn_of_conflict(table: BookTable, name: str, differs: np.ndarray) -> None:
    if differs.any():
        warn(
            f"{table.name}: the symbol has another {name} than the column in {differs.sum():,} of "
            f"the rows, first in row {table.index()[int(differs.argmax())]}. The column is used"
        )


def _roots(table: BookTable, contracts: list[Contract | None], strikes: Array) -> list[str]:
    """From a column of roots, the option's symbol, or a cell that names an underlying."""
    places = table.places("symbol")
    sure = [i for i in places if "symbol" in table.named or "underlying" in key(table.header[i])]
    columns = map(table.texts, (table.places("root"), sure, places, table.places("contract")))
    roots = []
    for contract, strike, own, named, symbols, others in zip(
        contracts, strikes, *columns, strict=True
    ):
        # A symbol may also number the rows, or be an option's in a spelling that is not known.
        names = [*own, *([contract.root] if contract else ()), *named]
        names += [
            s for s in symbols if f"{strike:g}" not in s and not re.search(r"[a-z _#-]\d+$", s)
        ]
        names += [name for name in others if exercise_of(ticker(name))]
        roots.append(next((ticker(name) for name in names if not numbers.readings(name)), ""))
    return roots


def _exotics(table: BookTable, strikes: Array) -> list[str]:
    """For each row, a status that names any term beyond those of a call or a put."""
    found, types = [""] * len(table), table.places("kind", "exercise_style", "product")
    for place in table.free:
        header, cells = str(table.header[place]), table.cells(place)
        if key(header) in _LEVELS:
            ratios = table.rough_numbers(place) / strikes
            terms = [header * bool(1 / _SCALE < ratio < _SCALE) for ratio in ratios]
        elif key(header) == "payout":
            terms = [header * bool(amount > 0) for amount in table.rough_numbers(place)]
        elif _EXOTIC_HEADER.search(key(header)):
            terms = [header * _is_given(cell) for cell in cells]
        else:
            search = (_EXOTIC_TYPE if place in types else _EXOTIC).search
            said = {c: match[0] for c in set(cells) if isinstance(c, str) and (match := search(c))}
            terms = [said.get(cell, "") for cell in cells]
        if any(terms):
            table.notes.append(
                f"the column {header!r} gives a term that is not modelled. If it means something "
                f"else, {column_setting(header, header='')} ignores it"
            )
        found = [old or new for old, new in zip(found, terms, strict=True)]
    return [term and f"not-modelled: {term.casefold()}" for term in found]


def _is_given(cell: object) -> bool:
    return not numbers.is_missing(cell) and str(cell).casefold() not in _NO


def _without_strikes(table: BookTable) -> list[tuple[str, str, str]]:
    """The kind, root and reason of such rows. One holds shares only if no cell speaks against."""
    roles = (("contract", "symbol", "root"), ("kind", "product"), ("description",))
    columns = map(table.texts, (*(table.places(*names) for names in roles), table.free))
    ends, found = table.places("expiry", "maturity", "days", "tenor"), []
    for cells, names, types, titles, texts in zip(table.body, *columns, strict=True):
        name = ticker(names[0]) if names else ""
        # Tickers such as WT are no words, and a type may be the account's or the side.
        words = [text for text in texts if text not in names[:1] and not _FUND.fullmatch(text)]
        types = tuple(text for text in types if not _ACCOUNT.fullmatch(text))
        is_option = any(map(kind_name, types)) or any(map(_OPTION.search, texts))
        is_other = (
            any(_is_given(cells[i]) for i in ends)
            or any(map(_NOT_SHARES.search, words))
            or any(re.search(r"\d", text) for text in (*names, *titles) if text in words)
            or not all(map(_SHARES.search, types))
        )
        is_named = is_ticker(name) and not LABEL.search(name)
        label = LABEL.search(name) or LABEL.search(" ".join(map(str, cells)))
        is_share = is_named or (not name and bool(types))
        if is_share and not (is_option or is_other):
            found.append((SHARE, name, ""))
        elif not is_named and label:
            found.append(("", "", "cash" if label[2] else "total"))
        else:
            found.append(("", "", "no-strike" if is_option else "not-an-option"))
    return found


def on_underlying(
    rows: pd.DataFrame, table: BookTable, own: str | None, symbol: str | None
) -> pd.DataFrame:
    """With a `reason` for the rows of other underlyings than `symbol`, or the model's `own`.

    `is_vix` marks the options on a volatility index.
    """
    names = rows["root"].map({root: _underlying(root) for root in set(rows["root"])})
    is_option, is_vix = rows["strike"] > 0, names.map(is_volatility_index).astype(bool)
    present = sorted(set(names[is_option & ~is_vix]) - {""})
    chosen = _underlying(symbol or own or "")
    if symbol is not None and chosen not in set(names) and set(names) != {""} and not is_vix.all():
        among = ", ".join(sorted(set(names) - {""}))
        raise ValueError(f"{setting('symbol', symbol)} is not among those in {table.name}: {among}")
    if not chosen and len(present) > 1:
        raise ValueError(
            f"{table.name} has options on {len(present):,} underlyings ({', '.join(present[:8])}), "
            f"and the model names none: say which it is of with {setting('symbol')}"
        )
    if own and chosen != _underlying(own) and not is_volatility_index(chosen):
        warn(f"the rows on {chosen} are priced with a model of {own}")
    if len(unnamed := np.flatnonzero(is_option & (names == ""))):
        _warn_of_unnamed(table.subset(unnamed.tolist()), chosen, bool(symbol) and not names.any())
    chosen = chosen or "".join(present)
    is_own = (names == chosen) | ((names == "") & (set(present) <= {chosen}))
    is_own |= is_vix if not chosen else (names == "VIX") & (chosen in _WITH_THE_VIX)
    reason = rows["reason"].mask(is_vix & ~is_option & (rows["reason"] == ""), "not-an-option")
    is_other = ~is_own & (is_option | (rows["kind"] == SHARE))
    return rows.assign(is_vix=is_vix, reason=reason.mask(is_other, "other-underlying"))


def _warn_of_unnamed(table: BookTable, chosen: str, is_symbol_unused: bool) -> None:
    """Of options that name no underlying, if a column of tickers may say that it is another."""
    headers = [
        str(table.header[i])
        for i in table.free
        if table.holds(i, lambda cell: is_ticker(cell) and side_of(cell) is None)
        and not table.holds(i, kind_name)
        and key(table.header[i]) not in ("currency", "ccy")
        and (chosen or any(is_volatility_index(ticker(cell)) for cell in set(table.cells(i))))
    ]
    if headers or is_symbol_unused:
        warn(
            f"{table.name}: {len(table):,} of the options name no underlying, and are taken to be "
            f"on {chosen or 'that of the model'}. If a column names theirs, say so with "
            + column_setting("symbol", header=headers[0] if headers else "HEADER")
        )


def _underlying(root: str) -> str:
    """In one spelling, since brokers write BRK.B, BRK/B and BRKB."""
    name = underlying_of(re.sub(r"(?<=[A-Z])[./-](?=[A-Z]$)", "", ticker(root)))
    return "SPX" if name == "GSPC" else name
