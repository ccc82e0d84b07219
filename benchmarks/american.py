"""What taking early exercise out of quotes leaves behind, and what it costs.

python benchmarks/american.py rough    # Under rough volatility, by `price_american`.
python benchmarks/american.py dividends    # With dividends on dates. It needs QuantLib.
python benchmarks/american.py time
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd

import roughvol as rv
from roughvol.market.quotes.early_exercise import Options, premium

SPOT, RATE = 100.0, 0.05
STRIKES = np.arange(70.0, 116, 5)


def compare(title, maturity, forward, american, european):
    """Print the errors of the volatilities, in points. Prices are those of calls, then of puts."""
    kind = np.repeat(["call", "put"], len(STRIKES))
    strike, discount = np.tile(STRIKES, 2), np.exp(-RATE * maturity)
    truth = rv.implied_vol(european, forward, strike, maturity, kind, discount).vol
    prices = pd.DataFrame({"maturity": maturity, "strike": strike, "kind": kind, "mid": american})
    print(title)
    for exercise in ("european", "american"):
        quotes = rv.read_chain(prices, spot=SPOT, rate=RATE, exercise=exercise)
        used = (quotes["reason"] == "").to_numpy()
        errors = pd.Series(100 * (quotes["bid_vol"].to_numpy() - truth), strike)[used].sort_index()
        shown = " ".join(f"{k:g}: {error:+.2f}" for k, error in errors.items())
        off = quotes["forward"].iloc[0] / forward - 1
        print(f"  read as {exercise}: forward {off:+.3%}; volatilities {shown}", flush=True)


def rough():
    """The true prices lie between `price_american`'s bounds, so each bound is read in turn.

    The case eta = 0 is the reader's own model, and shows the noise of the measurement.
    """
    bergomi = rv.Model(0.09, 1.9, -0.9, 0.07, spot=SPOT, rate=RATE)
    heston = rv.RoughHeston(v0=0.09, nu=0.4, rho=-0.7, hurst=0.1, spot=SPOT, rate=RATE)
    strikes, kinds = np.tile(STRIKES, 2), np.repeat(["call", "put"], len(STRIKES))
    for title, model, days, paid in (
        ("eta = 0", bergomi.changed(eta=0.0), 365, []),
        ("Rough Bergomi", bergomi, 365, []),
        ("Rough Bergomi", bergomi, 91, []),
        ("Rough Heston", heston, 365, []),
        ("Rough Bergomi with dividends", bergomi, 109, [18, 109]),
    ):
        maturity, times = days / 365, np.array(paid) / 365
        amounts = dict.fromkeys(times, 0.5)
        found = rv.price_american(model, strikes, maturity, kinds, None, amounts, rng=1, threads=1)
        forward = (SPOT - 0.5 * np.exp(-RATE * times).sum()) * np.exp(RATE * maturity)
        for bound in ("lower", "upper"):
            heading = f"{title}, {days} days, the {bound} bound"
            compare(heading, maturity, forward, getattr(found, bound), found.european)


def dividends(vol=0.25):
    """Four dividends of 0.5 a year, by finite differences in the escrowed model."""
    import QuantLib as ql

    today, count = ql.Date(1, 3, 2027), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(SPOT)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, RATE, count)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), vol, count)),
    )
    for days in (21, 109, 382):
        paid = np.arange(18, days, 91)
        schedule = ql.DividendVector([today + int(day) for day in paid], [0.5] * len(paid))
        escrowed = ql.FdBlackScholesVanillaEngine.Escrowed
        engine = ql.FdBlackScholesVanillaEngine(
            process, schedule, 400, 400, 0, ql.FdmSchemeDesc.Douglas(), False, -1e9, escrowed
        )
        prices = []
        for exercise in (
            ql.AmericanExercise(today, today + days),
            ql.EuropeanExercise(today + days),
        ):
            options = [
                ql.VanillaOption(ql.PlainVanillaPayoff(sign, strike), exercise)
                for sign in (1, -1)
                for strike in STRIKES
            ]
            for option in options:
                option.setPricingEngine(engine)
            prices.append(np.array([option.NPV() for option in options]))
        forward = (SPOT - 0.5 * np.exp(-RATE * paid / 365).sum()) * np.exp(RATE * days / 365)
        compare(f"{days} days", days / 365, forward, *prices)


def cost():
    """CPU time for 10,000 quotes of 25 expiries."""
    times, distances = np.geomspace(0.01, 2.5, 25), np.linspace(-3, 2, 200)
    sign, maturity, distance = (x.ravel() for x in np.meshgrid([1.0, -1.0], times, distances))
    ones, vol = np.ones(len(sign)), 0.25 - 0.03 * distance
    forward = SPOT * np.exp((RATE - 0.015) * maturity)
    strike = forward * np.exp(0.25 * distance * np.sqrt(maturity))
    options = Options(sign, strike, maturity, forward, RATE * ones, 0.015 * ones)
    mid = options.european(vol)[0] + premium(options, vol)
    prices = pd.DataFrame({"maturity": maturity, "strike": strike, "kind": sign})
    prices = prices.assign(bid=mid - 0.01, ask=mid + 0.01)
    for exercise, rate in (("european", RATE),) * 2 + (("american", RATE), ("american", None)):
        start = time.process_time()
        rv.read_chain(prices, spot=SPOT, rate=rate, exercise=exercise)
        print(f"{exercise}, rate {rate}: {time.process_time() - start:.2f} s")


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    {"rough": rough, "dividends": dividends, "time": cost}[sys.argv[1]]()
