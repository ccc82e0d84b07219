"""Warnings for numbers that are allowed, but look as if they were meant in another unit."""

import inspect
import math
import warnings
from collections.abc import Callable

from roughvol.support.messages import InputWarning

# The least rate that reads as a percentage. Few markets have had 50%, and many 0.5%.
_LEAST_PERCENT_RATE = 0.5
# The least variance that reads as a percentage. A lasting volatility of 173% is rare.
_LEAST_PERCENT_VARIANCE = 3.0
_POINTS = 100.0  # The least rate that reads as basis points, and variance as points squared.
_LAST_KNOT = 25.0  # The most years that do not read as days. No market quotes variance further out.
# The least VIX strike, in points. The index was never so low, nor an option so long.
_LEAST_VIX = 3.0
_LONGEST_WINDOW = 1.0  # In years. No listed volatility index looks further.
# What other authors and libraries call a model's fields, and ours. "{}" is its eta or its nu.
OTHER_NAMES = {
    **dict.fromkeys(("xi0", "xi_0", "V0", "forward_variance"), "v0, the forward variance"),
    **dict.fromkeys(("H", "h", "Hurst"), "hurst"),
    **dict.fromkeys(("S0", "s0", "S"), "spot"),
    **dict.fromkeys(("eta", "nu", "vol_of_vol", "volvol"), "{}, the volatility of variance"),
    **dict.fromkeys(("kappa", "lam", "lambda_"), "reversion, which RoughHeston has"),
    **dict.fromkeys(("xi", "sigma"), "v0 for the variance, and {} for the volatility of variance"),
    "sigma0": "v0, which is a variance",
    "a": "hurst, which is a + 1/2",
    "r": "rate",
    "q": "dividend",
}


def other_name_error(model: str, name: str, vol_of_vol: str) -> str:
    return f"{model} has no argument {name!r}: here it is {OTHER_NAMES[name].format(vol_of_vol)}"


def order_warning(maturity: float, highest_strike: float, spot: float) -> str | None:
    """If the maturity looks like a strike, and the strikes like maturities."""
    if maturity <= _LAST_KNOT or not highest_strike < spot / 10 < maturity / 5:
        return None
    return (
        f"this is a {maturity:g}-year option at a strike of {highest_strike:g}: price takes the "
        "strikes first, and then the maturity in years"
    )


def vix_warning(maturity: float, highest_strike: float) -> str | None:
    if highest_strike >= _LEAST_VIX:
        return None
    if maturity >= _LEAST_VIX:
        return (
            f"this is a {maturity:g}-year option at a strike of {highest_strike:g} VIX points: "
            "unlike price, vix takes the maturity first, as in vix(model, 0.25, strikes=20)"
        )
    return f"strikes are in VIX points: for {highest_strike:.0%}, give {100 * highest_strike:g}"


def rate_warning(name: str, rate: float) -> str | None:
    """What to say of a rate or a yield, if anything.

    >>> rate_warning("rate", 5.25)
    'rate is 5.25, which means 525% a year: for 5.25%, give 0.0525'
    """
    if abs(rate) < _LEAST_PERCENT_RATE:
        return None
    unit, meant = (" basis points", rate / 1e4) if abs(rate) >= _POINTS else ("%", rate / 100)
    said = f"{name} is {rate:g}, which means {100 * rate:g}% a year"
    return f"{said}: for {rate:g}{unit}, give {meant:g}"


def variance_warning(name: str, variance: float) -> str | None:
    """Of a curve, give its least value, since a day's event may well be larger."""
    if variance < _LEAST_PERCENT_VARIANCE:
        return None
    said = f"{name} is {variance:g}, which means a volatility of {100 * math.sqrt(variance):.0f}%"
    if variance >= _POINTS:
        return f"{said}: for a volatility of {math.sqrt(variance):.3g}%, give {variance / 1e4:g}"
    return (
        f"{said}: for a volatility of {variance:g}%, give {(variance / 100) ** 2:g}, "
        f"and for a variance of {variance:g}%, {variance / 100:g}"
    )


def knot_warning(time: float) -> str | None:
    if time <= _LAST_KNOT:
        return None
    return f"v0 changes after {time:g} years: for {time:g} days, give {time / 365:.4g}"


def window_warning(window: float) -> str | None:
    if window <= _LONGEST_WINDOW:
        return None
    return f"window is {window:g} years: for {window:g} days, give {window / 365:.4g}"


def swap_warning(maturity: float) -> str | None:
    if maturity <= _LAST_KNOT:
        return None
    said = f"a variance swap ends after {maturity:g} years"
    return f"{said}: for {maturity:g} days, give {maturity / 365:.4g}"


def warn_the_maker(messages: Callable[[], list[str]]) -> None:
    """Warn at the line that made a dataclass, from its `__post_init__`.

    The package's own copies of a model say nothing: its maker has been told already.
    """
    frame, level = inspect.currentframe(), 1
    while frame is not None and (level == 1 or _is_construction(frame.f_code.co_name)):
        frame, level = frame.f_back, level + 1
    if frame is None or not frame.f_globals.get("__name__", "").startswith("roughvol."):
        for message in messages():
            warnings.warn(message, InputWarning, stacklevel=level)


def _is_construction(function: str) -> bool:
    return function in ("_settle", "__post_init__", "__init__", "replace", "_replace", "changed")
