"""From what each row of a book holds to its price, by the product that it needs."""

import datetime
from collections import Counter
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from roughvol.books.holdings import SHARE
from roughvol.books.reading import Book
from roughvol.market.contracts.exercise import EXERCISES
from roughvol.models.base import BaseModel, ModelOrFit, checked, with_market
from roughvol.models.forwards import ForwardCurve
from roughvol.products.american.pricing import price_american
from roughvol.products.european import Prices, price
from roughvol.products.greeks import GREEKS, MIN_VARIANCE_DELTA
from roughvol.products.greeks import greeks as greeks_table
from roughvol.products.vix import vix
from roughvol.support.messages import setting, warn
from roughvol.support.validation import choice

_SAMPLING = ("paths", "rng", "threads")  # The settings that every product takes.
_PRICES = [field.name for field in fields(Prices)]


def price_book(
    given: ModelOrFit,
    book: Book,
    *,
    forwards: ForwardCurve | None = None,
    progress: Callable[[int], object] | None = None,
    greeks: bool = False,
    exercise: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """The table of `price_options`, with its rows numbered from 0."""
    model, forwards = with_market(given, forwards)  # Here, so that it warns once.
    if forwards is not None and forwards == checked(given).forwards:
        model, forwards = with_market(_on(model.changed(forwards=forwards), book.date), None)
    else:  # Forwards other than the model's own are those of the book's day.
        model = _on(model, book.date)
    rows = book.rows.copy()
    rows.loc[(rows["kind"] == "") & (rows["reason"] == ""), "kind"] = "call"
    if exercise is not None:
        rows["exercise"] = choice("exercise", exercise, EXERCISES)
    # The VIX at which an option settles is not a number of the model.
    is_over = rows["is_vix"] & (rows["maturity"] <= 0) & (rows["reason"] == "")
    rows.loc[is_over, "reason"] = "expired"
    held = rows[rows["reason"] == ""]
    live = held[held["maturity"] > 0]
    _warn_of_rows(model, rows, live, greeks)

    parts = []
    for (is_vix, _), group in live.groupby(["is_vix", "maturity"]):
        if is_vix:
            terms = group["maturity"].iloc[0], group["strike"].to_numpy(), group["kind"].to_numpy()
            found = vix(model.changed(forwards=forwards), *terms, **_only(options, _SAMPLING))
            part = pd.DataFrame({n: getattr(found, n, 0) for n in _PRICES})
        else:
            part = _options(model, group, greeks, options | {"forwards": forwards})
        parts.append(part.set_axis(group.index))
        if progress:
            progress(len(group))
    slopes = [
        name.replace("d_eta", f"d_{model.vol_of_vol}") for name in (*GREEKS, MIN_VARIANCE_DELTA)
    ]
    names = _PRICES + [n + end for n in slopes if greeks for end in ("", "_stderr", "_grid_error")]
    names = list(parts[0]) if not live["is_vix"].all() else names
    note = parts[0].attrs.get("note") if parts else None
    if len(held) > len(live):
        parts.append(_at_the_spot(model.spot, held.drop(index=live.index), names))
    if len(rest := rows.drop(index=held.index).rename(columns={"reason": "status"})):
        parts.append(rest[["strike", "maturity", "kind", "status"]].assign(paths=0, steps=0))
    if progress and len(rows) > len(live):
        progress(len(rows) - len(live))
    table = pd.concat(parts).sort_index().reindex(columns=names)
    if "quantity" in rows:
        table = table.assign(quantity=rows["quantity"], value=rows["quantity"] * table["price"])
        # Columns keep their places from release to release, and these are newer.
        table = table[sorted(table, key=lambda name: name.startswith(MIN_VARIANCE_DELTA))]
    if "units" in rows:
        table["position_value"] = rows["units"] * table["price"]
    for message in book.notes:
        warn(message)
    table.attrs = {"note": note} if note else {}
    return table.reset_index(drop=True)


def _options(
    model: BaseModel, rows: pd.DataFrame, greeks: bool, options: dict[str, Any]
) -> pd.DataFrame:
    """Options of one maturity. Where early exercise adds nothing, the European Greeks hold."""
    strikes, kinds = rows["strike"].to_numpy(), rows["kind"].to_numpy()
    maturity = rows["maturity"].iloc[0]
    if greeks:
        table = greeks_table(model, strikes, maturity, kinds, **options)
        table = table.rename(columns={"price_stderr": "stderr"})
    else:
        table = price(model, strikes, maturity, kinds, **options).to_frame()
    if not (early := (rows["exercise"] == "american").to_numpy()).any():
        return table
    settings = _only(options, (*_SAMPLING, "steps", "scheme", "forwards"))
    if unused := [n for n, v in options.items() if n not in settings and v not in (None, "auto")]:
        warn(f"{setting(unused[0])} does not apply to the American rows")
    results = table.columns.drop(["strike", "maturity", "kind", "paths", "steps"])
    try:
        found = price_american(
            model, strikes[early], maturity, kinds[early], progress=False, **settings
        )
    except ValueError as error:  # Not every kernel and scheme has the states that it needs.
        warn(f"the American rows have no price: {error}")
        table.loc[early, results.drop("status")] = np.nan
        table.loc[early, "status"] = "not-modelled: early exercise"
        return table
    differs = found.price != found.european
    for name in (*results.drop(["lost_mass", "lost_mass_stderr"]), "paths", "steps"):
        values = np.broadcast_to(getattr(found, name, np.nan), differs.shape)
        table.loc[np.flatnonzero(early)[differs], name] = values[differs]
    return table


def _at_the_spot(spot: float, rows: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Shares, and options on their last day at their intrinsic value."""
    is_share = rows["kind"] == SHARE
    kinds = rows["kind"].mask(rows["kind"] == "otm", np.where(rows["strike"] < spot, "put", "call"))
    signs = np.where(kinds == "put", -1.0, 1.0)
    worth = np.maximum(signs * (spot - rows["strike"].mask(is_share, 0)), 0) + 0.0
    known = {"strike": rows["strike"], "maturity": rows["maturity"], "kind": kinds, "price": worth}
    known |= dict.fromkeys(("delta", MIN_VARIANCE_DELTA), np.where(worth > 0, signs, 0))
    known["status"] = np.where(rows["maturity"] < 0, "settled", "ok")
    return pd.DataFrame(
        {n: known.get(n, np.nan if "implied" in n else 0) for n in names}, rows.index
    )


def _warn_of_rows(model: BaseModel, rows: pd.DataFrame, live: pd.DataFrame, greeks: bool) -> None:
    """Of all that will be missing from the table, before the work starts."""
    if reasons := Counter(filter(None, rows["reason"])):
        counts = ", ".join(f"{number:,} {reason}" for reason, number in reasons.items())
        advice = f". {setting('symbol')} names the underlying" * ("other-underlying" in reasons)
        warn(f"{reasons.total():,} of the {len(rows):,} rows have no price: {counts}{advice}")
    sizes = rows[rows["reason"] == ""].filter(["quantity", "units"])
    if unknown := sizes.isna().any(axis=1).sum():
        warn(f"{unknown:,} of the rows have no value, as a quantity, side or multiplier is unclear")
    if model.american_quotes and (silent := ((live["exercise"] == "") & ~live["is_vix"]).sum()):
        warn(
            f"the fit's quotes were American, but {silent:,} of the rows name no style, and are "
            f"priced as European: say which they are with {setting('exercise', 'american')} or "
            f"{setting('exercise', 'european')}"
        )
    if greeks and (live["is_vix"] | (live["exercise"] == "american")).any():
        warn("an option on the VIX has no Greeks, and one that may be exercised early only delta")


def _on(model: BaseModel, date: datetime.date | None) -> BaseModel:
    """`model` on the day of a book, if both have a date."""
    if model.date is None or date is None:
        return model
    if not model.calendar().is_after(date):
        return model.at(date)
    warn(
        f"the options are valued on {date}, before the model's own date, {model.date}. Its curves "
        "cannot be rolled back, so their days do not match the calendar's: fit that day's quotes"
    )
    return model


def _only(options: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: options[name] for name in names if options.get(name) is not None}
