"""Options of several maturities, priced into one table."""

from __future__ import annotations

import datetime
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from roughvol.books.reading import read_book, valuation_date
from roughvol.files.headers import key
from roughvol.market.calendar.maturities import MAX_MATURITY
from roughvol.models.base import BaseModel, ModelOrFit, checked, in_years, with_market
from roughvol.models.forwards import ForwardCurve
from roughvol.products.european import price
from roughvol.products.greek_table import GreekTable
from roughvol.products.greeks import MIN_VARIANCE_DELTA
from roughvol.products.greeks import greeks as greeks_table
from roughvol.support.messages import warn
from roughvol.support.validation import flag, one_kind_each, positive_vector, strikes_by_maturity

_QUANTITIES = ("quantity", "quantities", "qty", "position", "contracts")
# Columns that would change a position's sign or size, in ways that differ from desk to desk.
_NOT_READ = ("side", "direction", "buysell", "longshort", "multiplier", "contractsize", "notional")
_OF_READING = ("columns", "maturity_unit", "date_order", "decimal")  # Arguments of `read_options`.
_Model = TypeVar("_Model", bound=BaseModel)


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
    strikes: ArrayLike | pd.DataFrame,
    maturities: ArrayLike | None = None,
    kind: ArrayLike | None = None,
    *,
    forwards: ForwardCurve | None = None,
    progress: Callable[[int], object] | None = None,
    greeks: bool = False,
    date: datetime.date | str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Price a book, or the options (strikes[i], maturities[i]): a row for each, in the order given.

    Each maturity has its own grid, which ends exactly on it. With an int as `rng`, a maturity's
    prices do not depend on the other maturities.

    Parameters
    ----------
    model : a `Model`, a `RoughHeston` or a fit
    strikes : the strikes, or a book
        A book is a DataFrame that `read_options` can read: it has a strike, a maturity in years
        or an expiry, and perhaps a kind and a quantity.
    maturities : in years, or expiries beside `date` or for a model with a date. A book has its own.
    kind : "call", "put" or "otm", for all options or for each. By default a book's own, or calls.
    forwards : a `ForwardCurve`, which replaces the model's own forwards, or its rate and dividend
    progress : a function that is called with the number of options just priced
    greeks : whether to add the columns of the function `greeks`, which then takes the `options`
    date : the day on which the options are valued; by default the book's, or else the model's
        A model with an earlier date of its own is rolled to it, as by `model.at(date)`.
    **options : those of `price`, such as `paths` and `rng`; and of `read_options`, for a book

    Returns
    -------
    DataFrame
        The fields of `Prices` as columns, for one option each. It has the index of the book, or
        of the first argument that is a Series. A book with quantities also gets `quantity` and
        `value`, which is the quantity times the price. Its Greeks stay those of one option.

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
    own = checked(model).forwards
    model, forwards = with_market(model, forwards)  # Here, so that it warns once.
    given = (strikes, maturities, kind)
    index = next((each.index for each in given if isinstance(each, pd.Series | pd.DataFrame)), None)
    book = quantities = None
    reading = {name: options.pop(name) for name in _OF_READING if name in options}
    if isinstance(strikes, pd.DataFrame):
        if maturities is not None:
            raise ValueError("a book has its own maturities or expiries: leave out maturities")
        book, quantities = read_book(strikes, model, date=date, **reading), _quantities(strikes)
        if quantities is not None and (unread := [x for x in book if key(x) in _NOT_READ]):
            warn(
                f"the book's column {unread[0]!r} is not read, so `value` is the quantity times "
                "the price: give signed quantities, in units of the underlying"
            )
        if len(book) != len(strikes):
            raise ValueError("the book has rows that hold no option: drop them first")
        if kind is not None and "kind" in book:
            raise ValueError("the book has a column for the kind: leave out kind")
        strikes, maturities, kind = book["strike"], book["maturity"], book.get("kind", kind)
    elif maturities is None:
        raise ValueError("price_options needs maturities, or a book as a DataFrame")
    elif date is not None:
        ends = pd.Series(maturities).to_numpy()
        column = "maturity" if ends.dtype.kind in "fi" and np.all(ends < MAX_MATURITY) else "expiry"
        book = read_book(pd.DataFrame({"strike": 1.0, column: ends}), model, date=date, **reading)
        maturities = book["maturity"]
    elif reading:
        raise ValueError(f"{next(iter(reading))} is for a book, or for expiries beside date")

    levels = positive_vector("strikes", strikes)
    times = positive_vector("maturities", in_years(model, maturities, "maturities"))
    if book is not None and forwards is not None and forwards == own:
        model, forwards = with_market(valued_with(model.changed(forwards=forwards), book), None)
    elif book is not None:  # Forwards other than the model's own are those of the book's day.
        model = valued_with(model, book)
    if len(levels) != len(times):
        raise ValueError(
            f"strikes and maturities must be equally long, got {len(levels)} and {len(times)}"
        )
    kinds, parts = one_kind_each("call" if kind is None else kind, len(levels)), []
    for maturity in np.unique(times).tolist():
        rows = np.flatnonzero(times == maturity)
        terms = model, levels[rows], maturity, kinds[rows]
        if flag("greeks", greeks):
            parts.append(greeks_table(*terms, forwards=forwards, **options).set_axis(rows))
        else:
            parts.append(price(*terms, forwards=forwards, **options).to_frame().set_axis(rows))
        if progress:
            progress(len(rows))
    table = pd.concat(parts).sort_index().reset_index(drop=True)
    if quantities is not None:
        table = table.assign(quantity=quantities, value=quantities * table["price"])
        # Columns keep their places from release to release, and these are the newest.
        table = table[sorted(table, key=lambda name: name.startswith(MIN_VARIANCE_DELTA))]
    table = table if index is None else table.set_axis(index)
    return GreekTable.of(table, parts[0].attrs.get("note")) if greeks else table


def valued_with(model: _Model, book: pd.DataFrame) -> _Model:
    """`model` on the day of a book from `read_book`, if both have a date."""
    date = valuation_date(book)
    if model.date is None or date is None:
        return model
    if not model.calendar().is_after(date):
        return model.at(date)
    warn(
        f"the options are valued on {date}, before the model's own date, {model.date}. Its curves "
        "cannot be rolled back, so their days do not match the calendar's: fit that day's quotes"
    )
    return model


def _quantities(book: pd.DataFrame) -> np.ndarray | None:
    names = [name for name in book if key(name) in _QUANTITIES]
    if not names:
        return None
    if len(names) > 1:
        raise ValueError(f"the book has several columns of quantities, {names}: keep one")
    numbers = pd.to_numeric(book[names[0]], errors="coerce").to_numpy(float, na_value=np.nan)
    for i in np.flatnonzero(~np.isfinite(numbers))[:1]:
        given = book[names[0]].iloc[i]
        raise ValueError(f"{names[0]} must be a number, got {given} in the row {book.index[i]}")
    return numbers
