"""Holding the forward of a stale expiry to the curve of the sound ones."""

import numpy as np
from numpy.typing import NDArray

from roughvol.market.quotes.pairs import Pairs
from roughvol.support.validation import Array

# The leeway of a log forward around the curve is this times 1 + the years to the nearest sound
# expiry: rates and dividend yields seldom change by more from one year to the next.
_LEEWAY = 0.004
_FAR = 2  # The gap, in leeways, beyond which the curve replaces a forward that no pairs can mend.
_ASTRAY = 3  # The gap, in leeways, beyond which even an expiry whose pairs agree is in doubt.


def held_to_curve(
    chain: list[Pairs],
    forwards: Array,
    discounts: Array,
    sound: NDArray[np.bool_],
    backed: NDArray[np.bool_],
    is_index: bool,
    notes: list[str],
) -> tuple[Array, NDArray[np.bool_]]:
    """The forwards, and which are only estimates from the curve.

    An expiry is `sound` if most of its pairs agree, and `backed` if those nearest the money do.
    Where its pairs disagree, those near the curve are believed, even if they are few.
    """
    times = np.array([pairs.maturity for pairs in chain])
    forwards, estimated = forwards.copy(), np.zeros(len(chain), bool)
    # Prices without spreads seldom agree beyond the money. Quotes that do not are partly stale.
    sound = sound | (backed & np.array([not pairs.has_spreads for pairs in chain]))
    if sound.sum() < 2:
        sound = sound | backed
    if sound.sum() < 2:
        return forwards, estimated
    if (i := _astray(times, forwards, sound)) is not None:
        sound[i] = False
        backers = _near(chain[i], discounts[i], *_curve(times[sound], forwards[sound], times[i]))
        # An index's dividends are spread over the year, so its curve has no steps.
        if len(backers) < 2 and not is_index:
            sound[i] = True
            notes.append(
                f"the forward {forwards[i]:.5g} at maturity {times[i]:.4g} is far from the curve "
                "of the other expiries, and is kept: unless a dividend explains it, or the "
                "options are on futures, it is stale"
            )
    # A curve that misses its own expiries, as one of futures may, says as little about the others.
    bend = max(1.0, float(np.quantile(_misses(times[sound], forwards[sound]), 0.75)))
    for i in np.flatnonzero(~sound & (forwards > 0)).tolist():
        expected, leeway = _curve(times[sound], forwards[sound], times[i])
        if (miss := abs(np.log(forwards[i] / expected))) <= leeway:
            continue
        if len(near := _near(chain[i], discounts[i], expected, leeway)) > 1:
            forwards[i] = near.agreeing(discounts[i]).forward(discounts[i])
        elif miss > _FAR * leeway * bend and (is_index or not backed[i]):
            forwards[i], estimated[i] = expected, True
    return forwards, estimated


def _near(pairs: Pairs, discount: float, forward: float, leeway: float) -> Pairs:
    return pairs[np.abs((pairs.strikes + pairs.gaps / discount) / forward - 1) <= leeway]


def _astray(times: Array, forwards: Array, sound: NDArray[np.bool_]) -> int | None:
    """The sound expiry that lies far from the curve of the others, if they all lie on it."""
    rows = np.flatnonzero(sound)
    for i in rows[_misses(times[rows], forwards[rows]) > _ASTRAY].tolist() if len(rows) > 3 else ():
        if _misses(times[rows[rows != i]], forwards[rows[rows != i]]).max() <= 1:
            return i
    return None


def _misses(times: Array, forwards: Array) -> Array:
    """How far each forward lies from the curve of the others, in leeways. That takes three."""
    misses = np.zeros(len(times))
    for i in range(len(times)) if len(times) > 2 else ():
        expected, leeway = _curve(np.delete(times, i), np.delete(forwards, i), times[i])
        misses[i] = abs(np.log(forwards[i] / expected)) / leeway
    return misses


def _curve(times: Array, forwards: Array, time: float) -> tuple[float, float]:
    """The forward at `time`, and its leeway."""
    logs = np.log(forwards)
    expected = np.interp(time, times, logs)
    if time > times[-1]:  # The growth over the later half carries on.
        half = max(times[-1] / 2, times[0])
        growth = (logs[-1] - np.interp(half, times, logs)) / (times[-1] - half)
        expected += growth * (time - times[-1])
    elif time < times[0]:
        expected -= (logs[-1] - logs[0]) / (times[-1] - times[0]) * (times[0] - time)
    gap = np.min(np.abs(times - time))
    # A curve that is carried further than its own length says less and less.
    return float(np.exp(expected)), _LEEWAY * (1 + gap) * max(1, np.sqrt(gap / np.ptp(times)))
