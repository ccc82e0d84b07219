"""Checks of arguments. Each failure names the argument, its value and what is allowed."""

import datetime
import math
import unicodedata
from collections.abc import Collection
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

_SPELLINGS = {"call": "call calls c ce 1 +1 1.0", "put": "put puts p pe -1 -1.0", "otm": "otm"}
_KINDS = {word: kind for kind, words in _SPELLINGS.items() for word in words.split()}


def real(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, ends: str = "()"
) -> float:
    """Return `value` as a finite float between `low` and `high`; "[]" includes both ends."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if _is_number(value):
        number = float(value)
        above = number >= low if ends[0] == "[" else number > low
        below = number <= high if ends[1] == "]" else number < high
        if above and below and math.isfinite(number):
            return number
    _refuse_dates(name, value)
    raise ValueError(
        f"{name} must be a number in {ends[0]}{low:g}, {high:g}{ends[1]}, got {value!r}"
    )


def count(name: str, value: Any, low: int = 1, high: int = 10**12) -> int:
    """Return `value` as an int in [low, high]. A whole float, such as 1e6, counts."""
    if _is_number(value):
        number = float(value)
        if low <= number <= high and number.is_integer():
            return int(number)
    raise ValueError(f"{name} must be a whole number in [{low:,}, {high:,}], got {value!r}")


def _refuse_dates(name: str, values: Any) -> None:
    """NumPy would turn a date or a duration into a count of days or of nanoseconds."""
    first = values[0] if isinstance(values, list | tuple) and values else values
    kind = getattr(getattr(first, "dtype", None), "kind", None)
    if kind == "O" and np.size(first):
        first = np.ravel(first)[0]
    if kind in ("M", "m") or isinstance(first, datetime.date | datetime.timedelta):
        raise ValueError(
            f"{name} must be numbers, and times are in years, but got a date or a duration: give "
            "(expiry - today).days / 365"
        )


def _is_number(value: Any) -> bool:
    """Asking the abstract class takes ten times as long, so the usual types come first."""
    if type(value) in (float, np.float64, int):
        return True
    return isinstance(value, Real) and not isinstance(value, bool | np.timedelta64)


def flag(name: str, value: Any) -> bool:
    """Return `value` if it is a boolean: the string "false" must not pass for true."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def choice(name: str, value: Any, allowed: Collection[str]) -> str:
    """Return `value` if it is one of the `allowed` names."""
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, got {value!r}")
    return value


def kind_name(value: Any) -> str | None:
    """Return "call", "put" or "otm" for any spelling of it, in a file or in Python.

    >>> [kind_name(value) for value in ("Call", " P ", "CE", -1, "straddle")]
    ['call', 'put', 'call', 'put', None]
    """
    return _KINDS.get(unicodedata.normalize("NFKC", str(value)).casefold().strip().rstrip("."))


def kind_names(kind: Any, allowed: Collection[str]) -> np.ndarray:
    """Return `kind` as an array of the `allowed` names, however it spells them."""
    kinds = np.asarray(kind, dtype=object)
    names = {k: choice("kind", kind_name(k) or k, allowed) for k in dict.fromkeys(kinds.flat)}
    return np.array([names[k] for k in kinds.flat], dtype=object).reshape(kinds.shape)


def one_kind_each(kind: Any, strikes: int) -> np.ndarray:
    """Return one kind of option for each of so many strikes."""
    if np.shape(kind) not in ((), (strikes,)):
        raise ValueError(f"kind must be one name, or one for each strike, got {kind!r}")
    return np.broadcast_to(np.asarray(kind, dtype=object), strikes)


def positive_vector(name: str, values: Any) -> Array:
    """Return a number or a flat sequence as a non-empty vector of finite positive floats."""
    _refuse_dates(name, values)
    try:
        vector = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be numbers in (0, inf), got {values!r}") from None
    if vector.ndim != 1 or vector.size == 0:
        raise ValueError(f"{name} must be a number or a flat, non-empty list, got {values!r}")
    bad = np.flatnonzero(~(np.isfinite(vector) & (vector > 0)))
    if bad.size:
        raise ValueError(
            f"{name} must be numbers in (0, inf), got {vector[bad[0]]} at position {bad[0]}"
        )
    return vector


def strikes_by_maturity(strikes: Any, maturities: int) -> list[Array]:
    """Return one list of strikes, or one for each maturity, as a vector for each maturity."""
    rows = strikes if isinstance(strikes, list | tuple) else np.atleast_1d(strikes)
    if not any(np.ndim(row) for row in rows):
        return [positive_vector("strikes", strikes)] * maturities
    if len(rows) != maturities:
        raise ValueError(
            f"strikes must be one list, or one for each of the {maturities} maturities, "
            f"got {len(rows)} lists"
        )
    return [positive_vector("strikes", row) for row in rows]
