"""The four rules that turn evidence into a verdict. No claim has a rule of its own."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

REPRODUCED, PARTLY, NOT_REPRODUCED = "reproduced", "partly", "not reproduced"
INCONCLUSIVE = "inconclusive"
LEVEL = 0.01  # The chance that noise alone fails a true claim.
FACTOR = 2  # How far a rounded figure that rests on unpublished settings may lie from ours.


class Interval(NamedTuple):
    estimate: float
    low: float
    high: float


class Finding(NamedTuple):
    """Our side of a claim."""

    reproduced: str
    uncertainty: str
    rule: str
    verdict: str


def critical(tests: int = 1) -> float:
    """The |z| that any of so many tests passes with a chance of at most LEVEL (Bonferroni)."""
    return float(ndtri(1 - LEVEL / 2 / max(tests, 1)))


def count(holds: ArrayLike, what: str, uncertainty: str = "a count") -> Finding:
    """A claim about every case: reproduced if all hold, partly if over half do."""
    cases = np.asarray(holds, dtype=bool)
    if not cases.size:
        verdict = INCONCLUSIVE
    elif cases.all():
        verdict = REPRODUCED
    else:
        verdict = PARTLY if cases.mean() > 0.5 else NOT_REPRODUCED
    return Finding(f"{cases.sum():,} of {cases.size:,} {what}", uncertainty, "count", verdict)


def agreement(scores: ArrayLike, what: str) -> Finding:
    """Numbers that should differ by noise alone: `count` on their z-scores."""
    z = np.abs(np.asarray(scores, dtype=float))
    if not z.size or np.isnan(z).any():
        return Finding(f"no comparable {what}", "none", "agreement", INCONCLUSIVE)
    limit = critical(z.size)
    spread = f"rms z {np.sqrt(np.mean(z**2)):.2f}, largest {z.max():.2f}, limit {limit:.2f}"
    return count(z <= limit, f"{what} agree", spread)._replace(rule="agreement")


def above(ours: Interval, bound: float, text: str, unit: str = "") -> Finding:
    """A claim of direction: the whole interval must lie on one side of the bound."""
    return _placed(ours, ours.low > bound, ours.high <= bound, "above", text, unit)


def about(ours: Interval, published: float, text: str, unit: str = "") -> Finding:
    """A rounded figure: the whole interval must lie within FACTOR of it, or wholly outside."""
    low, high = published / FACTOR, published * FACTOR
    inside, outside = low <= ours.low and ours.high <= high, ours.high < low or ours.low > high
    return _placed(ours, inside, outside, "about", text, unit)


def figure(value: float) -> str:
    """Three significant digits, or a whole number with separators."""
    if np.isnan(value):
        return "n/a"
    return f"{value:,.0f}" if 100 <= abs(value) < 1e9 else f"{value:.3g}"


def _placed(ours: Interval, yes: bool, no: bool, rule: str, text: str, unit: str) -> Finding:
    verdict = REPRODUCED if yes else NOT_REPRODUCED if no else INCONCLUSIVE
    estimate, low, high = (figure(value) + unit for value in ours)
    return Finding(text.format(estimate), f"{1 - LEVEL:.0%}: {low} to {high}", rule, verdict)
