"""Forwards and discount factors from parity, held to one curve across the expiries."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roughvol.market.contracts.underlyings import is_index, is_volatility_index
from roughvol.market.quotes.pairs import Pairs
from roughvol.market.quotes.stale import held_to_curve
from roughvol.support.messages import setting
from roughvol.support.validation import Array

# The largest gap between an expiry's yearly rate and the chain's, if most of its pairs lie on one
# line and if they do not. Beyond it the expiry takes its rate from the others.
_FIRM_LEEWAY, _WEAK_LEEWAY = 0.03, 0.01
_SLACK = (0.005, 0.02)  # The bounds on what the pairs' noise adds to that gap, in log discount.
_PRECISE = 0.01  # The largest error of a yearly rate that may be a knot of the chain's curve.
_USUAL_RATES = (-0.02, 0.15)  # A yearly rate outside these is rare enough to be warned of.
_NO_MATTER = 0.002  # The least relative change for which a forward or a discount is overruled.
_LISTED = 8  # The most maturities that one warning lists, so that it stays readable.


def carry(
    chain: list[Pairs],
    rates: Array | None,
    needed: NDArray[np.bool_],
    symbol: str | None,
    notes: list[str],
) -> pd.DataFrame:
    """The forward and the discount factor by maturity, or NaN. `notes` is told what was overruled.

    An expiry keeps what its own pairs say, unless they contradict each other or the other expiries.
    A forward that is not `needed` is left as it is.
    """
    chain = [pairs.near_the_money() for pairs in chain]
    times = np.array([pairs.maturity for pairs in chain])
    implied, trusted = _discounts(chain, times)
    if rates is None:
        own = np.array([pairs.discount() for pairs in chain])
        discounts = implied = _overrule("discount factor", times, own, implied, notes)
        _warn_of_rate(times[implied > 0], implied[implied > 0], notes)
    else:  # The pairs are still judged by their own slope, which need not be the user's.
        discounts = np.exp(-rates * times)
        implied = np.where(implied > 0, implied, discounts)
    own, forwards = np.full((2, len(chain)), np.nan)
    sound, backed, estimated = np.zeros((3, len(chain)), bool)
    for i in np.flatnonzero(discounts > 0):
        fresh = chain[i].agreeing(implied[i])
        own[i], forwards[i] = chain[i].forward(discounts[i]), fresh.forward(discounts[i])
        trusted[i] &= 2 * len(fresh) > len(chain[i])
        sound[i] = trusted[i] and forwards[i] > 0 and chain[i].agree(implied[i])
        if not sound[i] and (nearest := chain[i].at_the_money(discounts[i])) > 0:
            backed[i] = True
            if not chain[i].has_spreads:
                own[i] = forwards[i] = nearest
            elif abs(forwards[i] / nearest - 1) > _NO_MATTER:
                backed[i] = False
    # Futures on a volatility follow no curve of carry, as nobody can buy and hold the index.
    if needed.any() and not is_volatility_index(symbol):
        forwards, estimated = held_to_curve(
            chain, forwards, discounts, sound, backed, is_index(symbol), notes
        )
    forwards = _overrule("forward", times, own, np.where(needed, forwards, own), notes)
    if np.any(estimated := estimated & needed):
        listed = ", ".join(f"{time:.4g}" for time in times[estimated][-_LISTED:])
        if (more := estimated.sum() - _LISTED) > 0:
            listed += f" and {more} shorter ones"
        notes.append(
            f"no pairs back the forward at maturity {listed}, so it is only an estimate from the "
            "other expiries, and those quotes may all be stale"
        )
    return pd.DataFrame({"forward": forwards, "discount": discounts}, index=times)


def _discounts(chain: list[Pairs], times: Array) -> tuple[Array, np.ndarray]:
    """The discount factors, and which come from their own expiry rather than from the curve."""
    rates, errors, leeway = np.full((3, len(chain)), np.nan)
    for i, pairs in enumerate(chain):
        fresh = pairs.agreeing()
        if not fresh.is_sane(discount := fresh.discount()):
            continue
        misses, width = np.abs(fresh.misses(discount)), np.median(fresh.widths)
        firm = np.count_nonzero(misses <= fresh.widths) >= max(3, len(pairs) / 2)
        noise = max(np.median(misses), width / 20 if firm else width)
        rates[i], errors[i] = -np.log(discount) / times[i], 2 * noise / np.ptp(fresh.strikes)
        leeway[i] = _FIRM_LEEWAY if firm else _WEAK_LEEWAY
    known = np.isfinite(rates)
    if not known.any():
        return rates, known
    # Long expiries show the rate best, but are also the likeliest to be stale.
    weights = 1 / (_PRECISE + errors / times) / (1 + times)
    centre = np.quantile(rates[known], 0.5, weights=weights[known], method="inverted_cdf")
    distances = np.abs(rates - centre)
    trusted = distances <= leeway + np.clip(2 * errors, *_SLACK) / times
    # Where only noise excuses the pairs that agree, they do not overrule a likelier rate of all.
    for i in np.flatnonzero(trusted & (distances > leeway)).tolist():
        if (discount := chain[i].discount()) > 0:
            rates[i] = min(rates[i], -np.log(discount) / times[i], key=lambda r: abs(r - centre))
    knots = trusted & (errors / times < _PRECISE)
    curve = np.interp(times, times[knots], rates[knots]) if knots.any() else centre
    discounts = np.exp(-np.where(trusted, rates, curve) * times)
    return np.where([len(pairs) > 1 for pairs in chain], discounts, np.nan), trusted


def _warn_of_rate(times: Array, discounts: Array, notes: list[str]) -> None:
    """The longest expiry's rate is the one that a saved fit carries on with."""
    low, high = _USUAL_RATES
    if len(times) and not low < (rate := -np.log(discounts[-1]) / times[-1]) < high:
        notes.append(
            f"parity gives a rate of {rate:.1%}: if that is not the market's, give "
            f"{setting('rate')}"
        )


def _overrule(name: str, times: Array, own: Array, better: Array, notes: list[str]) -> Array:
    """`better` where it differs from `own` by enough to matter."""
    changed = np.abs(own / better - 1) > _NO_MATTER
    if changed.any():
        cases = [
            f"{own[i]:.5g} by {better[i]:.5g} at maturity {times[i]:.4g}"
            for i in np.flatnonzero(changed)[::-1]
        ]
        more = f", and at {len(cases) - 4} shorter maturities" if len(cases) > 4 else ""
        notes.append(
            f"parity gives a {name} that the other quotes contradict, as stale quotes do: "
            f"overruled {', '.join(cases[:4])}{more}"
        )
    return np.where(changed | np.isnan(better), better, own)
