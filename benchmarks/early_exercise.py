"""The speed, the gap and the error bar of `price_american`, on one thread.

python benchmarks/early_exercise.py targets      # It fails if a limit is missed.
python benchmarks/early_exercise.py published    # Rough Heston's Bermudan puts.
python benchmarks/early_exercise.py heston       # Against finite differences. It needs QuantLib.
python benchmarks/early_exercise.py cash         # Against fixed cash dividends, by QuantLib.
python benchmarks/early_exercise.py coverage     # On random rough models, against a finer run.
python benchmarks/early_exercise.py boundary     # Across today's exercise boundary, against a tree.

Times are CPU times. No constant of the pricer was chosen on the random models.
"""

import sys
import time
import warnings
from functools import partial
from itertools import product
from statistics import median
from unittest.mock import patch

import numpy as np

import roughvol as rv
from roughvol.products.american import pricing
from roughvol.study.provenance import cpu_name

BERGOMI = rv.Model(v0=0.09, eta=1.9, rho=-0.9, hurst=0.07, spot=100, rate=0.05)
MIXTURE = BERGOMI.changed(eta=3.0, eta2=0.7, weight=0.5)
HESTON = rv.RoughHeston(
    v0=0.02, nu=0.3, rho=-0.7, hurst=0.1, reversion=0.3, theta=0.02 / 0.3, spot=100, rate=0.06
)
# From Data.py in SimonBreneis/approximations_to_fractional_stochastic_volterra_equations: the range
# of their weak scheme's prices at the strike 105, by the number of dates.
PUBLISHED = {4: (6.070, 6.075), 16: (6.248, 6.258), 256: (6.278, 6.288)}
american = partial(rv.price_american, rng=1, threads=1, progress=False)


def half_width(result):
    return 1.96 * result.stderr + result.grid_error


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def targets():
    """Limits and aims are for the puts on 12 dates. Of any time, only the gap has a limit."""
    model = rv.Model(0.235**2, 1.9, -0.9, 0.07)
    smile = partial(rv.price, model, [0.8, 0.9, 1.0, 1.05, 1.15], 0.25, threads=1, rng=1)
    unit, missed = median(timed(smile)[1] for _ in range(21)), []
    print(f"{cpu_name()}: a smile takes {unit:.3f} s")

    def judge(name, value, limit, aim):
        verdict = "meets the aim" if value <= aim else "ok" if value <= limit else "MISSED"
        print(f"  {name}: {value:.3g}, where the limit is {limit} and the aim {aim}: {verdict}")
        missed.extend([name] * (not value <= limit))

    for name, model, strike in (
        ("Rough Bergomi", BERGOMI, 110),
        ("A mixture", MIXTURE, 110),
        ("Rough Heston", HESTON, 105),
    ):
        american(model, strike, 1.0, steps=8, dates=2, paths=64)  # This compiles the loops.
        for dates in (12, None):
            found, seconds = timed(partial(american, model, strike, 1.0, dates=dates))
            print(
                f"{name}, {dates or 'any'} dates: {found.price[0]:.3f} ± {half_width(found)[0]:.3f}"
                f", bounds {found.lower[0]:.3f} and {found.upper[0]:.3f}, {seconds:.1f} s"
            )
            if model is BERGOMI and dates:
                judge("the 95% half-width", half_width(found)[0], 0.05, 0.02)
                judge("the time in smiles", seconds / unit, 250, 50)
            judge("the gap in %", 100 * ((found.upper - found.lower) / found.price)[0], 1, 0.2)

    # A price is homogeneous in the spot and the strike, which gives a second route to delta.
    found, seconds = timed(partial(american, BERGOMI, [108, 110, 112], 1.0))
    other = (found.price[1] - 110 * (found.price[2] - found.price[0]) / 4) / 100
    print(f"Three strikes at any time: {seconds:.1f} s")
    print(f"Delta {found.delta[1]:.4f} ± {found.delta_stderr[1]:.4f}; by the strikes {other:.4f}")
    sys.exit(f"Missed: {', '.join(missed)}" if missed else 0)


def published():
    for dates, theirs in PUBLISHED.items():
        found = american(HESTON, 105, 1.0, dates=dates)
        bounds = f"{found.lower[0]:.3f} to {found.upper[0]:.3f}, stderr {found.stderr[0]:.3f}"
        print(f"{dates} dates: {bounds}; published {theirs[0]:.3f} to {theirs[1]:.3f}", flush=True)


def random_trade(rng, variance):
    """The market, the maturity in days, the kind, three strikes and the number of dates."""
    kind, days = rng.choice(["put", "put", "call"]), int(rng.choice([36, 120, 360, 720]))
    earns, loses = rng.uniform(0.03, 0.09), rng.uniform(-0.01, 0.02)
    rate, dividend = (earns, loses) if kind == "put" else (loses, earns)
    distances = np.array([-1, 0, 0.5]) * (1 if kind == "put" else -1)
    strikes = 100 * np.exp(distances * np.sqrt(variance * days / 365))
    market = {"spot": 100, "rate": rate, "dividend": dividend}
    return market, days, kind, strikes, rng.choice([None, None, 4, 12])


def summary(name, errors, widths):
    ratios = np.abs(np.concatenate(errors)) / np.maximum(np.concatenate(widths), 1e-9)
    print(
        f"{name}: {np.sum(ratios <= 1)} of {len(ratios)} are covered. The error is "
        f"{np.median(ratios):.2f} of the half-width at the median, and {ratios.max():.2f} at most"
    )


def finite_differences(model, days, kind, strike, dates):
    """QuantLib's price and delta in Heston's model. Its error in time is extrapolated away."""
    import QuantLib as ql

    today, count = ql.Date(1, 3, 2027), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    curves = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, each, count))
        for each in (model.rate, model.dividend)
    )
    fields = model.v0, model.reversion, model.theta, model.nu, model.rho
    process = ql.HestonProcess(*curves, ql.QuoteHandle(ql.SimpleQuote(model.spot)), *fields)
    exercise = ql.AmericanExercise(today, today + days)
    if dates:
        exercise = ql.BermudanExercise([today + days // dates * (i + 1) for i in range(dates)])
    option = ql.VanillaOption(ql.PlainVanillaPayoff(1 if kind == "call" else -1, strike), exercise)
    found = []
    for steps in (60, 120):
        option.setPricingEngine(ql.FdHestonVanillaEngine(ql.HestonModel(process), steps, 300, 80))
        found.append(np.array([option.NPV(), option.delta()]))
    return found[1] if dates else 2 * found[1] - found[0]


def heston(models=12):
    rng, errors, widths, deltas = np.random.default_rng(2), [], [], []
    for number in range(models):
        v0, theta = rng.uniform(0.02, 0.12, 2)
        market, days, kind, strikes, dates = random_trade(rng, v0)
        nu, rho, reversion = rng.uniform([0.2, -0.9, 0.5], [0.7, 0.2, 4])
        model = rv.RoughHeston(
            v0=v0, nu=nu, rho=rho, hurst=0.5, reversion=reversion, theta=theta, **market
        )
        found = american(model, strikes, days / 365, kind, dates, rng=number)
        true, delta = np.array([finite_differences(model, days, kind, k, dates) for k in strikes]).T
        errors.append(found.price - true)
        widths.append(half_width(found))
        deltas.extend(found.delta - delta)
        shown = (each.round(4) for each in (true, errors[-1], widths[-1], found.delta - delta))
        line = "true {}, errors {}, half-widths {}, errors of delta {}".format(*shown)
        print(f"{kind}, {days} days, {dates or 'any'} dates: {line}", flush=True)
    summary("Prices", errors, widths)
    rms, most = np.sqrt(np.mean(np.square(deltas))), np.abs(deltas).max()
    print(f"Delta is off by {rms:.4f} (RMS), and {most:.4f} at most")


def cash(vol=0.25):
    """One-year options with quarterly dividends, against a spot that drops by the amount itself."""
    import QuantLib as ql

    today, count, days = ql.Date(1, 3, 2027), ql.Actual365Fixed(), [45, 136, 227, 318]
    ql.Settings.instance().evaluationDate = today
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(100)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, 0.05, count)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), vol, count)),
    )
    exercises = ql.AmericanExercise(today, today + 365), ql.EuropeanExercise(today + 365)
    for amount, (kind, strike) in product((0.5, 2.0), (("put", 110), ("call", 90))):
        schedule = ql.DividendVector([today + day for day in days], [amount] * len(days))
        payoff = ql.PlainVanillaPayoff(1 if kind == "call" else -1, strike)
        options = [ql.VanillaOption(payoff, each) for each in exercises]
        for option in options:
            option.setPricingEngine(ql.FdBlackScholesVanillaEngine(process, schedule, 1500, 600))
        true, european = (option.NPV() for option in options)
        times = np.array(days) / 365
        forward = (100 - amount * np.exp(-0.05 * times).sum()) * np.exp(0.05)
        implied = float(rv.implied_vol(european, forward, strike, 1, kind, np.exp(-0.05)).vol)
        line = f"Dividends of {amount}, the {kind} at {strike}: {true:.3f}"
        for name, each in (("volatility", vol), ("European price", implied)):
            model, paid = BERGOMI.changed(v0=each**2, eta=0.0), dict.fromkeys(times, amount)
            found = american(model, strike, 1.0, kind, None, paid, paths=4096)
            line += f"; same {name}: {found.price[0] - true:+.3f} ± {half_width(found)[0]:.3f}"
        print(line, flush=True)


def tree(model, strikes, maturity, sign, steps=8000):
    """Binomial prices and deltas at a constant variance."""
    step, strikes = maturity / steps, np.asarray(strikes)[:, None]
    move, drift = np.sqrt(model.v0 * step), (model.rate - model.dividend) * step
    up, value = 1 / (1 + np.exp(move)), np.zeros((len(strikes), steps + 2))
    for i in reversed(range(steps + 1)):
        spots = model.spot * np.exp(drift * i + move * np.arange(-i, i + 1, 2))
        value = np.exp(-model.rate * step) * (up * value[:, 1:] + (1 - up) * value[:, :-1])
        value = np.maximum(value, sign * (spots - strikes))
        if i == 1:
            delta = np.diff(value)[:, 0] / np.diff(spots)
    return value[:, 0], delta


def boundary(models=10):
    """Strikes lie so many standard deviations of one date's return beyond the boundary."""
    rng, errors, widths, deltas = np.random.default_rng(4), [], [], []
    distances = np.array([-2, -1, -0.5, -0.2, 0.2, 1, 4])
    for number in range(models):
        vol, earns, loses = rng.uniform([0.12, 0.03, -0.01], [0.45, 0.1, 0.02])
        maturity, sign = rng.choice([0.1, 0.5, 1.5, 3, 7]), 1 if number % 3 == 2 else -1
        rate, dividend = (earns, loses)[::-sign]
        model = BERGOMI.changed(v0=vol**2, eta=0.0, rate=rate, dividend=dividend)
        tried = 100 * np.exp(-sign * vol * np.sqrt(maturity) * np.linspace(0, 4, 400))
        edge = tried[np.argmax(tree(model, tried, maturity, sign, 1000)[0] <= sign * (100 - tried))]
        strikes = edge * np.exp(-sign * vol * np.sqrt(maturity / pricing._DATES) * distances)
        kind = "call" if sign > 0 else "put"
        found = american(model, strikes, maturity, kind, paths=2048, rng=number)
        true, delta = tree(model, strikes, maturity, sign)
        errors.append(found.price - true)
        widths.append(half_width(found))
        deltas.append(found.delta - delta)
        line = f"errors {errors[-1].round(4)}, half-widths {widths[-1].round(4)}"
        print(f"{kind}, {maturity} years: {line}", flush=True)
    summary("Prices", errors, widths)
    print(f"Delta is off by {np.abs(deltas).max(axis=0).round(3)} at most")


def random_model(rng, number, variance, market):
    hurst, rho, eta = rng.uniform([0.03, -0.95, 0.8], [0.3, 0.0, 2.6])
    if number % 4 == 3:
        nu, reversion = rng.uniform([0.15, 0], [0.5, 2])
        return rv.RoughHeston(
            v0=variance, nu=nu, rho=rho, hurst=hurst, reversion=reversion, **market
        )
    curve = rv.PiecewiseConstant([0.05, 0.3, 1], variance * rng.uniform(0.6, 1.5, 3))
    own = [
        {"v0": variance},
        {"v0": curve, "kernel": rv.GammaKernel(rng.uniform(0.5, 3))},
        {"v0": variance, "eta2": rng.uniform(0.3, 1), "weight": rng.uniform(0.3, 0.7)},
    ]
    return rv.Model(eta=eta, rho=rho, hurst=hurst, **own[number % 4], **market)


def coverage(models=12):
    """The reference has twice the dates and hedges, four times the steps, and other paths."""
    rng, widths, gaps = np.random.default_rng(3), [], []
    errors = {"price": [], "lower": [], "upper": []}
    sizes = "_DATES", "_HEDGES", "_HEDGES_OF_A_BERMUDAN"
    finer = {name: 2 * getattr(pricing, name) for name in sizes}
    for number in range(models):
        variance = rng.uniform(0.15, 0.5) ** 2
        market, days, kind, strikes, dates = random_trade(rng, variance)
        model = random_model(rng, number, variance, market)
        dividends = {0.4 * days / 365: 1.0} if rng.random() < 0.3 else None
        work = partial(american, model, strikes, days / 365, kind, dates, dividends)
        found = work(rng=number)
        with patch.multiple(pricing, _STEPS=4 * pricing._STEPS, **finer):
            true = work(rng=1000 + number)
        for name, each in errors.items():
            each.append(found.price - getattr(true, name))
        widths.append(half_width(found))
        gaps.extend(100 * (found.upper - found.lower) / found.price)
        shown = (each.round(4) for each in (true.price, errors["price"][-1], widths[-1]))
        line = "reference {}, errors {}, half-widths {}".format(*shown)
        print(f"{kind}, {days} days, {dates or 'any'} dates: {line} {found.status}", flush=True)
    for name, each in errors.items():
        summary(f"The reference's {name}", each, widths)
    print(f"The gap is {np.median(gaps):.2f}% at the median, and {max(gaps):.2f}% at most")


if __name__ == "__main__":
    warnings.simplefilter("ignore", rv.AccuracyWarning)
    modes = targets, published, heston, cash, coverage, boundary
    {each.__name__: each for each in modes}[sys.argv[1]]()
