"""Rough Heston's figures in docs/method/performance.md.

    python benchmarks/rough_heston.py speed        # against QuantLib, from the extra `peers`
    python benchmarks/rough_heston.py accuracy     # the transform, on random models
    python benchmarks/rough_heston.py grids        # the paths' grid_error, on random models
    python benchmarks/rough_heston.py fit CHAIN    # beside rough Bergomi

Everything runs on one thread.
"""

import argparse
import time
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count, product

import numpy as np
from heston_oracles import adams_prices, ivi_prices

import roughvol as rv
from roughvol.engine.engines import engine_for
from roughvol.engine.heston import engine as heston
from roughvol.estimators.grids.choice import COARSER
from roughvol.support.black import black_vega

DAY = 1 / 365
# The second model of tests/published/rough-heston.csv, and two more. The maturities are in days.
MODEL = rv.RoughHeston(0.02, 0.3, -0.7, 0.1, 0.3, 0.02 / 0.3)
SMILES = [
    (MODEL, 365),
    (rv.RoughHeston(0.04, 0.5, -0.65, 0.2, 1.0, 0.05), 30),
    (rv.RoughHeston(0.0392, 0.0331, -0.681, 0.12, 0.1, 0.3156), 91),
]
# QuantLib's order of integration, time steps and approximation.
SETTINGS = [
    *product(
        (8, 12, 16, 24, 32, 48, 64, 128), (4, 8, 16, 32, 64, 128, 256), ["AdamsPredictorCorrector"]
    ),
    *product((8, 12, 16, 24, 32, 48, 64, 128), (4, 16, 64), ["Pade"]),
]
ACCURACIES = (0.1, 0.01, 0.001)  # In volatility points.


def seconds(work, repeats):
    """The least CPU time of so many runs, after one to warm up."""
    times = []
    for _ in range(repeats + 1):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times[1:])


def vols(prices, strikes, maturity):
    return rv.implied_vol(prices, 1.0, strikes, maturity, "otm").vol


def quantlib_prices(model, strikes, days, setting):
    """One engine shares its work among the strikes."""
    import QuantLib as ql

    today = ql.Settings.instance().evaluationDate
    flat = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, ql.Actual365Fixed()))
    numbers = model.v0, model.reversion, model.theta, model.nu, model.rho
    process = ql.HestonProcess(flat, flat, ql.QuoteHandle(ql.SimpleQuote(1.0)), *numbers)
    order, steps, name = setting
    terms = order, steps, getattr(ql.AnalyticRoughHestonEngine, name)
    engine, prices = (
        ql.AnalyticRoughHestonEngine(ql.RoughHestonModel(process, model.hurst), *terms),
        [],
    )
    for strike in strikes:
        payoff = ql.PlainVanillaPayoff(ql.Option.Call if strike >= 1 else ql.Option.Put, strike)
        option = ql.VanillaOption(payoff, ql.EuropeanExercise(today + days))
        option.setPricingEngine(engine)
        prices.append(option.NPV())
    return prices


def quantlib_trials(model, strikes, days, truth):
    """The error in points and the seconds of each of its `SETTINGS` that gives prices."""
    for setting in SETTINGS:
        theirs = partial(quantlib_prices, model, strikes, days, setting)
        with suppress(RuntimeError):
            error = 100 * np.abs(vols(theirs(), strikes, days * DAY) - truth).max()
            if error <= max(ACCURACIES):
                yield error, seconds(theirs, 5)


def speed(_):
    for model, days in SMILES:
        maturity, shifts = days * DAY, count(1)
        strikes = np.exp(np.sqrt(model.total_variance(maturity)) * np.array([-2, -1, 0, 0.5, 1]))
        ours = partial(rv.price, strikes=strikes, maturity=maturity, kind="otm")

        def with_new_hurst(model=model, ours=ours, shifts=shifts):
            return ours(replace(model, hurst=model.hurst + 1e-9 * next(shifts)))

        truth = vols(adams_prices(model, strikes, maturity, 800), strikes, maturity)
        error = 100 * np.abs(ours(model).implied_vol - truth).max()
        trials = list(quantlib_trials(model, strikes, days, truth))
        cheapest = {
            accuracy: round(1e3 * min((t for e, t in trials if e <= accuracy), default=np.nan), 2)
            for accuracy in ACCURACIES
        }
        print(
            f"{days:3} days: {1e3 * seconds(with_new_hurst, 100):.2f} ms with a new H, to "
            f"{error:.0e} points. QuantLib's cheapest setting for each accuracy, in ms: {cheapest}"
        )

    paths, generator = 2**14, np.random.default_rng()
    buffer = np.empty(2**20)
    yardstick = seconds(lambda: generator.standard_normal(out=buffer), 10) / (len(buffer) / 2)
    print(f"D = {1e9 * yardstick:.1f} ns")
    for steps in (252, 1008, 4032):
        options = {"steps": steps, "paths": paths, "rng": 1, "threads": 1}
        runs = {
            name: partial(rv.price, MODEL, [0.8, 1, 1.1], 1.0, estimator=name, **options)
            for name in ("auto", "turbo")
        }
        runs["price_path"] = partial(rv.price_path, MODEL, rv.Asian(1.0), 1.0, **options)
        runs["simulate_chunks"] = lambda o=options: sum(1 for _ in rv.simulate_chunks(MODEL, **o))
        costs = {name: seconds(run, 3) / (paths * steps * yardstick) for name, run in runs.items()}
        print(f"{steps:5} steps:", ", ".join(f"{name} {d:.2f} D" for name, d in costs.items()))


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def random_model(rng, maturity):
    """A third each has a flat curve, a theta, and a curve that rises in jumps."""
    v0, kind = log_uniform(rng, 0.005, 1), rng.integers(3)
    if kind == 2:
        ends = np.sort(rng.uniform(0, maturity, 3))
        v0 = rv.PiecewiseConstant(ends, v0 * np.cumprod(rng.uniform(1, 2, 3)))
    return rv.RoughHeston(
        v0,
        nu=log_uniform(rng, 0.02, 4),
        rho=float(np.clip(rng.uniform(-1.3, 1.1), -1, 1)),
        hurst=min(log_uniform(rng, 0.01, 1), 0.5),
        reversion=rng.integers(2) * log_uniform(rng, 0.1, 100),
        theta=log_uniform(rng, 0.005, 0.5) if kind == 1 else None,
    )


def smile(model, maturity, deviations):
    """The prices whose Black's d1 lies within so many standard `deviations`."""
    strikes = np.exp(np.sqrt(model.total_variance(maturity)) * np.sinh(np.linspace(-3.5, 3.5, 29)))
    stdevs = rv.price(model, strikes, maturity, "otm").implied_vol * np.sqrt(maturity)
    inside = np.abs(stdevs**2 / 2 - np.log(strikes)) < deviations * stdevs
    return rv.price(model, strikes[inside], maturity, "otm")


def accuracy(args):
    rng, statuses, rows = np.random.default_rng(1), Counter(), []
    for _ in range(args.models):
        maturity = log_uniform(rng, DAY, 5)
        model = random_model(rng, maturity)
        result = smile(model, maturity, 3.09)  # A delta of 0.1%.
        statuses.update(result.status.tolist())
        try:
            coarse, fine = (
                vols(
                    adams_prices(model, result.strike, maturity, n),
                    result.strike,
                    maturity,
                )
                for n in (150, 300)
            )
        except ValueError:  # It cannot follow a tail as long as some are near rho = ±1.
            continue
        # The plain solver is a reference only where it has converged itself.
        known = (np.abs(coarse - fine) < 1e-6) & (result.status == "ok")
        distance = np.abs(result.implied_vol - fine)
        beyond = distance > result.implied_vol_grid_error + np.abs(coarse - fine)
        rows += zip(distance[known], beyond[known], strict=True)
    distances, beyond = np.array(rows).T
    print(f"Statuses on {args.models} models: {dict(statuses)}")
    print(
        f"{len(rows):,} prices have a reference. In points, their median distance is "
        f"{100 * np.median(distances):.1e} and the largest {100 * distances.max():.1e}. "
        f"{beyond.sum():.0f} lie beyond grid_error and the reference's own change"
    )


def grids(args):
    rng, left, beyond, scores = np.random.default_rng(2), [], [], []
    while len(scores) < args.models:
        maturity = log_uniform(rng, DAY, 5)
        model = random_model(rng, maturity)
        engine = engine_for(model)
        steps = len(engine.grid(rv.Method(), maturity)) - 1
        if not engine.convergence(maturity, steps).checked:
            continue
        # Without noise, from the scheme's own transform.
        exact = smile(model, maturity, 2.33)  # A delta of 1%.
        fine, coarse = (
            ivi_prices(model, exact.strike, maturity, n) for n in (steps, steps // COARSER)
        )
        correction = (fine - coarse) / (COARSER - 1)
        vega = black_vega(1.0, exact.strike, maturity, exact.implied_vol)
        bias = np.abs(fine + correction - exact.price)
        left.append(100 * np.max(bias / vega))
        beyond += list(100 * (bias - np.abs(correction)) / vega)

        # With noise: a put on the fifth of twelve fixings.
        date = maturity * 5 / 12
        strike = np.exp(-np.sqrt(model.total_variance(date)) * rng.uniform(0, 1.5))
        put = partial(lambda strike, spots: np.maximum(strike - spots[:, 4], 0), strike)
        found = rv.price_path(model, put, maturity, paths=2**14, rng=rng, threads=1)
        distance = abs(found.price - rv.price(model, strike, date, "put").price[0])
        scores.append(distance <= 1.96 * found.stderr + found.grid_error)
    print(
        f"Up to nu T^a / stdev = {heston.MOST_NOISE:g}, the bias left in a smile is "
        f"{np.median(left):.1e} points for the median model and at most {max(left):.1e}. "
        f"The correction covers it for {np.mean(np.less(beyond, 0)):.1%} of {len(beyond):,} "
        f"prices, and falls short by at most {max(beyond):.1e} points"
    )
    print(
        f"price_path's 95% interval holds the transform's price in {sum(scores)} of {len(scores)}"
    )


def fit(args):
    quotes = rv.read_chain(args.chain)
    heston_family = {"family": "rough-heston"}
    for options in (heston_family, heston_family | {"fixed": {"reversion": 0}}, {}):
        run = partial(rv.calibrate, quotes, rng=1, threads=1, **options)
        print(f"{options or 'rough Bergomi'}: {seconds(run, 2):.2f} s")
        print(*run().summary().split("\n\n")[:2], "", sep="\n")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, accuracy, grids, fit)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("part", choices=parts)
    parser.add_argument("chain", nargs="?", default="examples/synthetic-chain.csv")
    parser.add_argument("--models", type=int, default=150)
    arguments = parser.parse_args()
    parts[arguments.part](arguments)
