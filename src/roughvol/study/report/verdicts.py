"""The rules that turn evidence into a verdict. No claim has a rule of its own."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

REPRODUCED, PARTLY, NOT_REPRODUCED = "reproduced", "partly", "not reproduced"
DEPENDS, INCONCLUSIVE = "depends on the setting", "inconclusive"
BY_REFERENCE = "depends on the reference"  # True against only one of a call's two prices.
SUPPORTED, NOT_SUPPORTED = "supported", "not supported"  # For what the paper only expects.
LEVEL = 0.01  # The chance that noise alone fails a true claim.
FACTOR = 2  # How far a rounded figure that rests on unpublished settings may lie from ours.
FAR_OFF = 0.05  # A relative error that we count as large.
ONE_CASE = "one case"
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


class Interval(NamedTuple):
    estimate: float
    low: float
    high: float


class Finding(NamedTuple):
    """Our side of a claim. `reproduced` is whole sentences, and `brief` their main number.

    Page 1 and the README quote its start alone (see `headlines`), so that names its subject.
    """

    reproduced: str
    uncertainty: str
    rule: str
    verdict: str
    brief: str
    interval: Interval = Interval(np.nan, np.nan, np.nan)


Published = Mapping[str, Sequence[float]]
Findings = Iterator[tuple[str, Finding]]


def critical(tests: int = 1) -> float:
    """The |z| that any of so many tests passes with a chance of at most LEVEL (Bonferroni)."""
    return float(ndtri(1 - LEVEL / 2 / max(tests, 1)))


def count(holds: ArrayLike, text: str, uncertainty: str = "a count") -> Finding:
    """A claim about every case: reproduced if all hold, partly if over half do.

    Here and below, the number takes the place of {} in `text`.
    """
    cases = np.asarray(holds, dtype=bool)
    if not cases.size:
        verdict = INCONCLUSIVE
    elif cases.all():
        verdict = REPRODUCED
    else:
        verdict = PARTLY if cases.mean() > 0.5 else NOT_REPRODUCED
    brief = f"{cases.sum():,} of {cases.size:,}"
    return Finding(text.format(brief), uncertainty, "count", verdict, brief)


def one_case(happens: ArrayLike, text: str) -> Finding:
    """A claim that something can happen: reproduced if it does so once."""
    cases = np.asarray(happens, dtype=bool)
    verdict = REPRODUCED if cases.any() else NOT_REPRODUCED if cases.size else INCONCLUSIVE
    return count(cases, text)._replace(rule=ONE_CASE, verdict=verdict)


def unmeasured(rule: str) -> Finding:
    """A claim for which the run lacks the data."""
    return Finding("This run has nothing to compare.", "none", rule, INCONCLUSIVE, "n/a")


def agreement(scores: ArrayLike, text: str, groups: ArrayLike | None = None) -> Finding:
    """Numbers that should differ by noise alone: `count` on their z-scores.

    With `groups`, the worst group decides, so that sound ones cannot outvote it.
    """
    z = np.abs(np.asarray(scores, dtype=float))
    if not z.size or np.isnan(z).any():
        return unmeasured("agreement")
    limit = critical(z.size)
    spread = f"largest gap {z.max():.1f} standard errors, limit {limit:.1f}"
    found = count(z <= limit, text, spread)._replace(rule="agreement")
    if groups is None:
        return found
    labels = np.asarray(groups)
    verdicts = {count(z[labels == label] <= limit, "").verdict for label in np.unique(labels)}
    return found._replace(verdict=min(verdicts, key=[NOT_REPRODUCED, PARTLY, REPRODUCED].index))


def conjecture(seen: ArrayLike, text: str) -> Finding:
    """What the paper expects but did not try: a few cases can support that, and no more."""
    found = count(seen, text)
    verdict = SUPPORTED if found.verdict == REPRODUCED else NOT_SUPPORTED
    return found._replace(rule="conjecture", verdict=verdict)


def above(ours: Interval, bound: float, text: str, unit: str = "") -> Finding:
    """A claim of direction: the whole interval must lie on one side of the bound."""
    return _placed(ours, ours.low > bound, ours.high <= bound, "above", text, unit)


def about(ours: Interval, published: float, text: str, unit: str = "") -> Finding:
    """A rounded figure: the whole interval must lie within FACTOR of it, or wholly outside."""
    low, high = published / FACTOR, published * FACTOR
    inside, outside = low <= ours.low and ours.high <= high, ours.high < low or ours.low > high
    return _placed(ours, inside, outside, "about", text, unit)


def against_both(payoff: Finding, parity: Finding, text: str) -> Finding:
    """A claim of bias, judged against each of a call's two prices. `text` quotes both."""
    verdicts = {payoff.verdict, parity.verdict}
    verdict = BY_REFERENCE if REPRODUCED in verdicts else INCONCLUSIVE
    return payoff._replace(
        reproduced=text.format(payoff=payoff, parity=parity),
        uncertainty=f"{payoff.uncertainty}, and {parity.uncertainty.partition('interval ')[2]}",
        verdict=payoff.verdict if len(verdicts) == 1 else verdict,
        brief=f"{payoff.brief}, {parity.brief}",
    )


def flips(assumed: Finding, other: Finding) -> bool:
    """Whether another setting changes the verdict, and not merely by having less data.

    Where either verdict is inconclusive, the other interval must exclude the assumed estimate.
    That something can happen stays true where it does not.
    """
    if other.verdict == assumed.verdict or assumed.rule == ONE_CASE:
        return False
    if INCONCLUSIVE not in (assumed.verdict, other.verdict):
        return True
    estimate = assumed.interval.estimate
    return bool(estimate < other.interval.low or estimate > other.interval.high)


def figure(value: float) -> str:
    """Two significant digits, or a whole number with separators."""
    if np.isnan(value):
        return "n/a"
    if 97 <= value < 100:  # As a percentage, it should not round to all.
        return f"{value:.1f}"
    if 1e9 <= abs(value) < np.inf:
        digits, power = f"{value:.1e}".split("e+")
        return f"{digits.replace('-', '−')}×10{str(int(power)).translate(_RAISED)}"
    text = f"{value:,.0f}" if abs(value) >= 10 else f"{value:#.2g}".rstrip(".")
    return text.replace("-", "−") if value else "0"


def listed(parts: Sequence[str]) -> str:
    """As "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def _placed(ours: Interval, yes: bool, no: bool, rule: str, text: str, unit: str) -> Finding:
    verdict = REPRODUCED if yes else NOT_REPRODUCED if no else INCONCLUSIVE
    brief, low, high = (figure(value) + ("" if np.isnan(value) else unit) for value in ours)
    uncertainty = f"{1 - LEVEL:.0%} interval for {brief}: {low} to {high}"
    return Finding(text.format(brief), uncertainty, rule, verdict, brief, ours)
