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


@dataclass(frozen=True)
class Columns:
    """What another seed does to a table's columns. One that is not named must stay as it is."""

    keys: Sequence[str]  # They tell the rows apart.
    stderr: Mapping[str, str] = field(default_factory=dict)  # As expressions in the columns.
    sampled: Sequence[str] = ()  # Independent draws from one law, along the first key.
    unknown: Sequence[str] = ()  # Their noise has no usable bound.
    timings: Sequence[str] = ()  # Never compared.
    rounding: Mapping[str, str] = field(default_factory=dict)  # Where it exceeds RELATIVE.


def differences(
    ours: pd.DataFrame, theirs: pd.DataFrame, columns: Columns, same_seed: bool
) -> Iterator[str]:
    """A line for each number, or at another seed each sample, that differs by more than it may."""
    if list(ours.columns) != list(theirs.columns):
        yield f"has the columns {', '.join(ours)}; committed: {', '.join(theirs)}"
        return
    if len(ours) != len(theirs):
        yield f"has {len(ours):,} rows; committed: {len(theirs):,}"
        return
    for name in ours.columns.difference(columns.timings, sort=False):
        if same_seed or name not in (*columns.stderr, *columns.sampled, *columns.unknown):
            rounding = theirs.eval(columns.rounding[name]) if name in columns.rounding else 0
            yield from _numbers(ours, theirs, name, columns.keys, rounding)
        elif name in columns.stderr:
            noise = np.hypot(*(_floats(t).eval(columns.stderr[name]) for t in (ours, theirs)))
            yield from _numbers(ours, theirs, name, columns.keys, STANDARD_ERRORS * noise)
        elif name in columns.sampled:
            yield from _samples(ours, theirs, name, list(columns.keys[1:]))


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
    for row in np.flatnonzero(~same):
        where = ", ".join(f"{key}={theirs[key].iloc[row]}" for key in keys)
        place = f"row {row + 1} ({where}), " if keys else ""
        yield f"{place}{name}: {new.iloc[row]}; committed: {old.iloc[row]}"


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
