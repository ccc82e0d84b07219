"""The differences between two versions of one table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import ndtr
from scipy.stats import ks_2samp

RELATIVE = 1e-6  # Processors differ in the last bits, and turbo's failures magnify them.
ABSOLUTE = 1e-12
STANDARD_ERRORS = 5  # Thousands of numbers are compared, and some are skewed.
WIDENING = 2  # A continuous-time price's error bar may be up to this many times the committed one.


@dataclass(frozen=True)
class Continuous:
    """Prices in continuous time, which a release may move within their error bars at any seed."""

    rows: str  # The condition that picks them.
    value: str
    stderr: str
    grid_error: str  # Results up to release 0.4 lack this column, which then counts as 0.


@dataclass(frozen=True)
class Columns:
    """What another seed does to a table's columns. One that is not named must stay as it is."""

    keys: Sequence[str]  # They tell the rows apart.
    stderr: Mapping[str, str] = field(default_factory=dict)  # As expressions in the columns.
    sampled: Sequence[str] = ()  # Independent draws from one law, along the first key.
    unknown: Sequence[str] = ()  # Their noise has no usable bound.
    timings: Sequence[str] = ()  # Never compared.
    rounding: Mapping[str, str] = field(default_factory=dict)  # Where it exceeds RELATIVE.
    continuous: Continuous | None = None


def differences(
    ours: pd.DataFrame, theirs: pd.DataFrame, columns: Columns, same_seed: bool
) -> Iterator[str]:
    """A line for each number, or at another seed each sample, that differs by more than it may."""
    optional = [columns.continuous.grid_error] if columns.continuous else []
    names, committed = (t.columns.difference(optional, sort=False) for t in (ours, theirs))
    if list(names) != list(committed):
        yield f"has the columns {', '.join(ours)}; committed: {', '.join(theirs)}"
        return
    if len(ours) != len(theirs):
        yield f"has {len(ours):,} rows; committed: {len(theirs):,}"
        return
    if prices := columns.continuous:
        rows = theirs.eval(prices.rows)
        yield from _continuous(ours[rows], theirs[rows], prices, columns.keys, same_seed)
        # The rules below are then left with the named grids.
        ours = ours.assign(
            **{name: ours[name].mask(rows, theirs[name]) for name in (prices.value, prices.stderr)}
        )
    for name in names.difference(columns.timings, sort=False):
        if same_seed or name not in (*columns.stderr, *columns.sampled, *columns.unknown):
            rounding = theirs.eval(columns.rounding[name]) if name in columns.rounding else 0
            yield from _numbers(ours, theirs, name, columns.keys, rounding)
        elif name in columns.stderr:
            noise = np.hypot(*(_floats(t).eval(columns.stderr[name]) for t in (ours, theirs)))
            yield from _numbers(ours, theirs, name, columns.keys, STANDARD_ERRORS * noise)
        elif name in columns.sampled:
            yield from _samples(ours, theirs, name, list(columns.keys[1:]))


def _continuous(
    ours: pd.DataFrame,
    theirs: pd.DataFrame,
    prices: Continuous,
    keys: Sequence[str],
    same_seed: bool,
) -> Iterator[str]:
    """The two 95% intervals must overlap, and ours must not achieve that by being much wider."""
    new, old = (
        _floats(t).reindex(columns=[prices.stderr, prices.grid_error]) for t in (ours, theirs)
    )
    bar, committed = (1.96 * t[prices.stderr] + t[prices.grid_error].fillna(0) for t in (new, old))
    allowed = bar + committed
    if not same_seed:
        allowed = np.maximum(
            allowed, STANDARD_ERRORS * np.hypot(new[prices.stderr], old[prices.stderr])
        )
    yield from _numbers(ours, theirs, prices.value, keys, allowed)
    widest = WIDENING * committed + RELATIVE * theirs[prices.value].abs() + ABSOLUTE
    for row in theirs.index[~(bar <= widest) & committed.notna()]:
        place = _place(theirs, row, keys)
        yield f"{place}error bar: {bar[row]:.3g}; committed: {committed[row]:.3g}"


def _place(table: pd.DataFrame, row: int, keys: Sequence[str]) -> str:
    where = ", ".join(f"{key}={table.at[row, key]}" for key in keys)
    return f"row {row + 1} ({where}), " if keys else ""


def _floats(table: pd.DataFrame) -> pd.DataFrame:
    """The table as numbers. Text, which a damaged cell makes of its whole column, is parsed."""
    return table.apply(pd.to_numeric, errors="coerce").astype(float)


def _numbers(
    ours: pd.DataFrame, theirs: pd.DataFrame, name: str, keys: Sequence[str], noise: object
) -> Iterator[str]:
    new, old = ours[name], theirs[name]
    allowed = ABSOLUTE + np.nan_to_num(np.asarray(noise, dtype=float), posinf=1e300)
    close = np.isclose(
        _floats(ours[[name]])[name], _floats(theirs[[name]])[name], RELATIVE, allowed
    )
    same = close | (new.astype(object) == old.astype(object)) | (new.isna() & old.isna())
    for row in theirs.index[~same]:
        yield f"{_place(theirs, row, keys)}{name}: {new[row]}; committed: {old[row]}"


def _samples(ours: pd.DataFrame, theirs: pd.DataFrame, name: str, by: list[str]) -> Iterator[str]:
    """Kolmogorov and Smirnov's test, since turbo's draws may have no variance to speak of."""
    new, old = (np.nan_to_num(_floats(t[[name]])[name], nan=np.inf) for t in (ours, theirs))
    for rows in theirs.groupby(by).indices.values():
        test = ks_2samp(new[rows], old[rows], method="asymp")
        if test.pvalue < 2 * ndtr(-STANDARD_ERRORS):
            where = ", ".join(f"{key}={theirs[key].iloc[rows[0]]}" for key in by)
            yield (
                f"the rows with {where}, {name}: another distribution (p = {test.pvalue:.1g}), "
                f"median {np.median(new[rows]):.6g}; committed: {np.median(old[rows]):.6g}"
            )
