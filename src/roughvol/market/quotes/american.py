"""The rate and the forwards of American quotes, whose parity holds only without early exercise.

Each pair near the money gets the flat volatility of its cheaper option. The premiums of early
exercise at that volatility come off both prices, and parity gives a better forward. That repeats.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from roughvol.market.quotes.early_exercise import Options, premium
from roughvol.market.quotes.market import Market
from roughvol.market.quotes.pairs import Pairs
from roughvol.support.robust import median_line
from roughvol.support.validation import Array

# The range of the yearly dividend yield up to the first expiry, around 0 and the later yields. A
# spot that implies a yield outside it was not taken with the quotes, as after the close.
_FIRST_YIELDS = (-0.02, 0.15)
_YIELDS = (-0.1, 1.0)  # The bounds on any yearly yield. Beyond them it is a short expiry's noise.
# The least ratio of a pair's cheaper price to its dearer. Further from the money, early exercise
# hides the forward.
_TIME_VALUE = 1 / 3
_PAIRS = (3, 20)  # The fewest and the most pairs whose median gives an expiry's forward.
_ROUNDS, _SETTLED = 20, 2e-5  # The most rounds, and the change in log forward that ends them.
# The yearly rates that are tried first, and the steps that then refine the best of them.
_RATES = np.array([0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.08, 0.11, 0.15])
_FINER_STEPS = (0.01, 0.005, 0.002, 0.001)
# A chain that ends within this many years shows its rate poorly, so none above this one is tried.
_SHORT, _SHORT_RATE = 0.2, 0.06
# The most later expiries, and pairs in each, that judge a rate. Each trial solves them all anew.
_RATE_EXPIRIES, _RATE_PAIRS = 4, 12
# The loss of log likelihood within which two rates fit equally well: about two standard errors.
# In a short chain it is larger, as ticks and single dividends bend parity more than a rate does.
_AS_LIKELY, _AS_LIKELY_IF_SHORT = 2.0, 20.0


@dataclass(frozen=True)
class Solution:
    """`chain` holds European pairs. `spot` is the one at which options are exercised."""

    chain: list[Pairs]
    spot: float
    forwards: Array


def european_pairs(chain: list[Pairs], rates: Array, market: Market) -> Solution:
    """Each expiry's pairs near the money, without early exercise."""
    return _solve([_near_the_spot(pairs) for pairs in chain], rates, market)


def yields(spot: float | Array, forward: Array, rate: Array, maturity: Array) -> Array:
    return np.clip(rate - np.log(forward / spot) / maturity, *_YIELDS)


def infer_rate(chain: list[Pairs], market: Market) -> float | None:
    """The rate at which parity holds best, or None if no expiry has pairs enough to show it.

    Of the rates that fit about as well, it is the one whose dividend yield is the nearest to the
    market's, or to 0.
    """
    wide = [_across_the_smile(pairs) for pairs in chain]
    wide = [pairs for pairs in wide if len(pairs) >= _PAIRS[0]]
    if not wide:
        return None
    # The first expiry shows the spot, and the long ones the rate.
    later = [pairs for pairs in wide[1:] if pairs.maturity >= wide[-1].maturity / 4]
    wide = [wide[0], *(later[i] for i in _spread(len(later), _RATE_EXPIRIES))]
    times = np.array([pairs.maturity for pairs in wide])

    def judge(rate: float) -> tuple[float, float]:
        """Minus the log likelihood of Laplace errors, and how far off the dividend yield is."""
        found = _solve(wide, np.full(len(wide), rate), market)
        misses = [np.abs(p.misses(np.exp(-rate * p.maturity))) / p.widths for p in found.chain]
        # A miss beyond the spread is a stale quote, and counts no more for being larger.
        sizes = np.minimum(np.concatenate(misses), 1)
        dividend = _later_yield(times, found.forwards * np.exp(-rate * times))
        if dividend is None:
            dividend = float(yields(found.spot, found.forwards, np.array(rate), times)[-1])
        return len(sizes) * np.log(sizes.mean() + 1e-4), abs(dividend - _number(market.dividend, 0))

    rates, slack = _RATES, _AS_LIKELY
    if times[-1] < _SHORT:
        rates, slack = _RATES[_RATES <= _SHORT_RATE], _AS_LIKELY_IF_SHORT
    judged = {float(rate): judge(rate) for rate in rates}

    def best() -> float:
        least = min(loss for loss, _ in judged.values())
        likely = [rate for rate, (loss, _) in judged.items() if loss <= least + slack]
        return min(likely, key=lambda rate: (round(judged[rate][1], 4), judged[rate][0]))

    for step in _FINER_STEPS:
        for rate in (round(best() - step, 4), round(best() + step, 4)):
            if rate not in judged and rates[0] <= rate <= rates[-1]:
                judged[rate] = judge(rate)
    return best()


def _solve(chain: list[Pairs], rates: Array, market: Market) -> Solution:
    times = np.array([pairs.maturity for pairs in chain])
    discounts = np.exp(-rates * times)
    expiry = np.repeat(np.arange(len(chain)), [len(pairs) for pairs in chain])
    strike, gap, put = (
        np.concatenate([getattr(pairs, name) for pairs in chain])
        for name in ("strikes", "gaps", "puts")
    )
    near = np.concatenate([_is_near(pairs) for pairs in chain])
    signs, prices = np.repeat([1.0, -1.0], len(strike)), np.concatenate([put + gap, put])
    cheaper = np.arange(len(strike)) + len(strike) * (gap > 0)

    def parity(gaps: Array) -> Array:
        own = pd.Series(strike + gaps / discounts[expiry])[near].groupby(expiry[near]).median()
        return np.log(np.maximum(own.to_numpy(), 1e-6 * strike.min()))

    # The first guess of each volatility is Brenner and Subrahmanyam's, from the straddle.
    vol = np.clip((2 * put + gap) / (0.8 * strike * np.sqrt(times[expiry])), 0.02, 5)
    logs = parity(gap)
    last_logs, last_steps = np.full((2, len(chain)), np.nan)
    premiums = np.zeros(len(prices))
    for _ in range(_ROUNDS):
        forwards = np.exp(logs)
        spot = _spot(times, forwards * discounts, market)
        dividends = yields(spot, forwards, rates, times)
        terms = (np.tile(values[expiry], 2) for values in (times, forwards, rates, dividends))
        options = Options(signs, np.tile(strike, 2), *terms)
        last_vol, vol = vol, _black_vol(options.rows(cheaper), (prices - premiums)[cheaper], vol)
        premiums = premium(options, np.tile(vol, 2))
        gaps = gap - np.subtract(*np.split(premiums, 2))
        steps = parity(gaps) - logs
        if np.max(np.abs(steps)) < _SETTLED and np.max(np.abs(vol - last_vol)) < 1e-3:
            break
        with np.errstate(divide="ignore", invalid="ignore"):  # The secant's gain, within reason.
            gain = np.clip(np.nan_to_num((logs - last_logs) / (last_steps - steps), nan=1), 0.5, 3)
        last_logs, last_steps, logs = logs, steps, logs + gain * steps
    european = [replace(pairs, gaps=gaps[expiry == i]) for i, pairs in enumerate(chain)]
    return Solution(european, spot, forwards)


def _black_vol(options: Options, price: Array, vol: Array) -> Array:
    """A few of Newton's steps from the last round's volatility."""
    for _ in range(4):
        value, vega = options.european(vol)
        vol = np.clip(vol + (price - value) / np.maximum(vega, 1e-12), vol / 2, 2 * vol)
    return np.clip(vol, 0.01, 10)


def _spot(times: Array, prepaid: Array, market: Market) -> float:
    """The market's, as far as the first expiry allows. `prepaid` is the discounted forward."""
    dividend = _number(market.dividend, _later_yield(times, prepaid) or 0)
    if market.spot is None:
        return float(prepaid[0] * np.exp(dividend * times[0]))
    bounds = np.add(sorted([0, dividend]), _FIRST_YIELDS)
    return float(np.clip(_number(market.spot, 0), *(prepaid[0] * np.exp(bounds * times[0]))))


def _later_yield(times: Array, prepaid: Array) -> float | None:
    """The dividend yield between the expiries, if they lie far enough apart to show one."""
    if np.ptp(times) <= times[0] / 2:
        return None
    return float(np.clip(-median_line(np.log(prepaid), times).slope, *_YIELDS))


def _number(value: float | Array | None, otherwise: float) -> float:
    return otherwise if value is None else float(np.nanmedian(value))


def _time_values(pairs: Pairs) -> Array:
    """The cheaper price over the dearer, which is about the share of time value in the dearer."""
    calls = pairs.puts + pairs.gaps
    return np.minimum(calls, pairs.puts) / np.maximum(calls, pairs.puts)


def _is_near(pairs: Pairs) -> np.ndarray:
    shares = _time_values(pairs)
    ranks = np.argsort(np.argsort(-shares, kind="stable"))
    return (ranks < _PAIRS[0]) | ((ranks < _PAIRS[1]) & (shares > _TIME_VALUE))


def _near_the_spot(pairs: Pairs) -> Pairs:
    return pairs[_is_near(pairs)]


def _across_the_smile(pairs: Pairs) -> Pairs:
    """Pairs from calls well in the money, whose slope is the discount factor, to puts in it."""
    shares = _time_values(pairs)
    pairs = pairs[np.where(pairs.gaps > 0, shares > 0.05, shares > _TIME_VALUE)]
    return pairs[_spread(len(pairs), _RATE_PAIRS)]


def _spread(size: int, most: int) -> np.ndarray:
    """At most so many positions, evenly over all."""
    return np.linspace(0, size - 1, min(size, most)).round().astype(int)
