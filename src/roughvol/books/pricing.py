"""Options of several maturities, priced into one table."""

from __future__ import annotations

import datetime
import os
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from roughvol.books.reading import Book, read_book
from roughvol.books.valuing import price_book
from roughvol.files.source import Source
from roughvol.market.calendar.maturities import MAX_MATURITY
from roughvol.models.base import ModelOrFit, checked, in_years
from roughvol.models.forwards import ForwardCurve
from roughvol.products.greek_table import GreekTable
from roughvol.support.validation import (
    flag,
    kind_names,
    one_kind_each,
    positive_vector,
    strikes_by_maturity,
)

_KINDS = ("call", "put", "otm")
# Arguments of `read_options`.
_OF_READING = ("columns", "maturity_unit", "date_order", "decimal", "encoding", "sheet")


def surface(
    model: ModelOrFit,
    strikes: ArrayLike,
    maturities: ArrayLike,
    kind: ArrayLike = "otm",
    **options: Any,
) -> pd.DataFrame:
    """Price options of several maturities: one row for each, maturity by maturity.

    Parameters
    ----------
    model : a `Model`, a `RoughHeston` or a fit
    strikes : in the units of the spot; one list for all maturities, or one list for each
    maturities : in years, or calendar dates for a model with a `date`
    kind : "call", "put" or "otm", for all strikes or for each strike of a list
    **options : those of `price_options` and `price`, such as `paths`, `tolerance` and `rng`

    Returns
    -------
    DataFrame
        The fields of `Prices` as columns. `plot_surface` draws it.

    Examples
    --------
    >>> from roughvol import Model
    >>> model = Model(v0=0.235**2, eta=1.9, rho=-0.9, hurst=0.07)
    >>> table = surface(model, [0.9, 1.0], [0.25, 0.5], rng=1)
    >>> table[["maturity", "strike", "kind"]].values.tolist()[:3]
    [[0.25, 0.9, 'put'], [0.25, 1.0, 'call'], [0.5, 0.9, 'put']]
    """
    if options.get("date") is None:
        maturities = positive_vector("maturities", in_years(model, maturities, "maturities"))
    maturities = np.atleast_1d(maturities)
    rows = strikes_by_maturity(strikes, len(maturities))
    kinds = np.concatenate([one_kind_each(kind, len(row)) for row in rows])
    pairs = np.concatenate(rows), np.repeat(maturities, [len(row) for row in rows])
    return price_options(model, *pairs, kinds, **options)


def price_options(
    model: ModelOrFit,
    strikes: ArrayLike | Source,
    maturities: ArrayLike | None = None,
    kind: ArrayLike | None = None,
    *,
    forwards: ForwardCurve | None = None,
    progress: Callable[[int], object] | None = None,
    greeks: bool = False,
    date: datetime.date | str | None = None,
    symbol: str | None = None,
    exercise: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Price a book, or the options (strikes[i], maturities[i]): a row for each, in the order given.

    Each maturity has its own grid, which ends exactly on it. With an int as `rng`, a maturity's
    prices do not depend on the other maturities.

    Parameters
    ----------
    model : a `Model`, a `RoughHeston` or a fit
    strikes : the strikes, or a book
        A book is a DataFrame or a file that `read_options` can read. It may also hold shares,
        American options and options on the VIX.
    maturities : in years, or expiries beside `date` or for a model with a date. A book has its own.
    kind : "call", "put" or "otm", for all options or for each. By default a book's own, or calls.
    forwards : a `ForwardCurve`, which replaces the model's own forwards, or its rate and dividend
    progress : a function that is called with the number of options just priced
    greeks : whether to add the columns of the function `greeks`, which then takes the `options`
    date : the day on which the options are valued; by default the book's, or else the model's
        A model with an earlier date of its own is rolled to it, as by `model.at(date)`.
    symbol : the underlying whose rows are priced; by default the model's, or the book's only one
    exercise : "american" or "european", for all rows; by default a row's own, or European
    **options : those of `price`, such as `paths` and `rng`; and of `read_options`, for a book

    Returns
    -------
    DataFrame
        The fields of `Prices` as columns, for one option each. It has the index of the book, or
        of the first argument that is a Series. A book with quantities also gets `quantity` and
        `value`, which is the quantity times the price. Its Greeks stay those of one option.
        `position_value` takes in a side and a multiplier too, if the book has either.
        A row that is not priced has NaN, and its reason as its `status`.

    Examples
    --------
    >>> import pandas as pd
    >>> from roughvol import Model
    >>> model = Model(v0=0.235**2, eta=1.9, rho=-0.9, hurst=0.07, spot=100)
    >>> book = {"strike": [90, 100], "expiry": "2027-04-02", "kind": "put", "quantity": [10, -5]}
    >>> priced = price_options(model, pd.DataFrame(book, ["a", "b"]), date="2027-01-01", rng=1)
    >>> priced["value"].round().to_dict()
    {'a': 15.0, 'b': -21.0}
    """
    given = (strikes, maturities, kind)
    index = next((each.index for each in given if isinstance(each, pd.Series | pd.DataFrame)), None)
    reading = {name: options.pop(name) for name in _OF_READING if name in options}
    if isinstance(strikes, pd.DataFrame | str | os.PathLike):
        if maturities is not None:
            raise ValueError("a book has its own maturities or expiries: leave out maturities")
        book = read_book(strikes, checked(model), date=date, symbol=symbol, **reading)
        book = _with_all_rows(book, strikes, kind)
        index = book.frame.index if index is None else index
    elif maturities is None:
        raise ValueError("price_options needs maturities, or a book as a DataFrame")
    elif symbol is not None:
        raise ValueError("symbol is for a book, whose rows name their underlyings")
    else:
        book = _book_of(model, strikes, maturities, kind, date, reading)
    options |= {"forwards": forwards, "progress": progress, "exercise": exercise}
    table = price_book(model, book, greeks=flag("greeks", greeks), **options)
    table = table if index is None else table.set_axis(index)
    return GreekTable.of(table, table.attrs.get("note")) if greeks else table


def _with_all_rows(book: Book, source: Source, kind: ArrayLike | None) -> Book:
    """With the rows of a DataFrame that the reader skips, such as empty ones, and any `kind`."""
    if book.fault:
        raise ValueError(book.fault)
    rows = book.rows
    if isinstance(source, pd.DataFrame) and len(rows) < len(source):
        rows = rows.set_axis(rows["number"] - 2).reindex(range(len(source)))
        rows["is_vix"] = rows["is_vix"].eq(True)
        rows = rows.fillna({"reason": "not-an-option", "kind": ""})
    if kind is not None:
        kinds = kind_names(one_kind_each(kind, len(rows)), _KINDS)
        if np.any((rows["kind"] != kinds) & rows["kind"].isin(_KINDS)):
            raise ValueError("the book has a column for the kind: leave out kind")
        rows = rows.assign(kind=rows["kind"].mask(rows["strike"] > 0, kinds))
    return book._replace(rows=rows)


def _book_of(
    model: ModelOrFit, strikes: Any, maturities: Any, kind: Any, date: Any, reading: dict[str, Any]
) -> Book:
    """From the arguments of `price_options`, which must all be options that have not expired."""
    start = None
    if date is not None:
        ends = pd.Series(maturities).to_numpy()
        column = "maturity" if ends.dtype.kind in "fi" and np.all(ends < MAX_MATURITY) else "expiry"
        dated = read_book(
            pd.DataFrame({"strike": 1.0, column: ends}), checked(model), date=date, **reading
        )
        maturities, start = dated.rows["maturity"], dated.date
        for end in ends[~(maturities > 0)][:1]:
            raise ValueError(f"{column} {end} must lie after the valuation date")
    elif reading:
        raise ValueError(f"{next(iter(reading))} is for a book, or for expiries beside date")
    levels = positive_vector("strikes", strikes)
    times = positive_vector("maturities", in_years(model, maturities, "maturities"))
    if len(levels) != len(times):
        raise ValueError(
            f"strikes and maturities must be equally long, got {len(levels)} and {len(times)}"
        )
    kinds = kind_names(one_kind_each("call" if kind is None else kind, len(levels)), _KINDS)
    rows = pd.DataFrame({"strike": levels, "maturity": times, "kind": kinds})
    return Book(rows, rows.assign(exercise="", reason="", is_vix=False), start)
