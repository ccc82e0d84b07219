"""What `price_along` costs, and how well it agrees with `price` and `greeks` on `model_at`.

    python benchmarks/along.py speed [--paths N] [--fit FILE ...]
    python benchmarks/along.py accuracy [--first N] [--count N] [--states N] [--fit FILE ...]

Both run on one thread. The accuracy is measured at an early, a middle and the last date before the
maturity, at five strikes from 1.5 standard deviations below each state's forward to 1.5 above.
"""

import argparse
import time
import warnings

import numpy as np
import pandas as pd
from error_bars import FAMILIES
from paths import heston_draw

import roughvol as rv
from roughvol.engine.random.streams import Streams
from roughvol.products.along import DateStates
from roughvol.study.provenance import cpu_name

MONTH, DATES, JUDGED = 30 / 365, 30, (2, 15, 29)
DISTANCES = np.linspace(-1.5, 1.5, 5)
MODELS = {
    "rough Bergomi": rv.Model(0.235**2, 1.9, -0.9, 0.07),
    "mixture": rv.Model(0.235**2, 3.0, -0.9, 0.07, eta2=0.7, weight=0.5),
    "rough Heston": rv.RoughHeston(0.04, 0.3, -0.7, 0.1, reversion=2.0, theta=0.06),
}


def speed(args: argparse.Namespace) -> None:
    """The loop is timed on one state of each date. Making its models is not counted."""
    for name, model in (MODELS | {file: rv.load_model(file) for file in args.fit}).items():
        paths = rv.simulate(model, MONTH, paths=args.paths, dates=DATES, states=True, rng=1)
        strike = model.forward(MONTH)
        small = rv.simulate(model, 2 * MONTH, paths=4, dates=1, states=True, rng=1)
        rv.price_along(small, strike, 2 * MONTH, rng=1)  # This loads the compiled loops.
        start = time.process_time()
        along = rv.price_along(paths, strike, MONTH, "put", rng=2, threads=1)
        seconds = time.process_time() - start
        states = [(paths.model_at(k, k), MONTH - paths.t[k]) for k in range(DATES)]
        start = time.process_time()
        for later, left in states:
            rv.price(later, strike, left, "put", rng=3, threads=1)
        each = (time.process_time() - start) / DATES
        own = seconds / (args.paths * DATES)
        print(
            f"{name}: {seconds:.1f} s, or {1e6 * own:.0f} µs a state, against {1e3 * each:.1f} ms: "
            f"{each / own:,.0f} times as fast. Largest vol_error: {100 * along.vol_error.max():.3f}"
        )


def errors(model: rv.Model, maturity: float, states: int) -> pd.DataFrame:
    """In volatility points. `price_along` takes one strike, so this calls what it calls."""
    paths, rows = rv.simulate(model, maturity, paths=2000, dates=DATES, states=True, rng=1), []
    for column in JUDGED:
        date, left = DateStates.of(paths.states, column, maturity), maturity - paths.t[column]
        smiles, vols, noises, deltas = date.smiles(Streams.from_rng(column)), [], [], []
        for path in range(states):
            later = paths.model_at(path, column)
            forward = later.forward(left)
            stdev = rv.price(later, forward, left, paths=2048, rng=1).implied_vol * np.sqrt(left)
            logs, unit = DISTANCES * stdev, forward * later.discount(left) / later.spot
            calls, *slopes = date.values(smiles, np.full(len(logs), path), logs, 1.0)
            exact = rv.price(later, forward * np.exp(logs), left, "otm", rng=path, threads=1)
            vols.append(rv.implied_vol(calls, 1.0, np.exp(logs), left).vol - exact.implied_vol)
            noises.append(exact.implied_vol_stderr)
            if path < 2:
                table = rv.greeks(later, exact.strike, left, paths=2**14, rng=path, threads=1)
                deltas.append(unit * np.array(slopes).T - table[["delta", "min_variance_delta"]])
        delta, hedge = np.sqrt(np.mean(np.square(deltas), axis=(0, 1)))
        error, noise = (100 * np.sqrt(np.mean(np.square(each))) for each in (vols, noises))
        own = {"error": error, "stated": 100 * smiles.error, "noise_of_price": noise}
        rows.append(own | {"delta": delta, "min_variance_delta": hedge})
    return pd.DataFrame(rows, index=JUDGED)


def accuracy(args: argparse.Namespace) -> None:
    draws = {name: draw for name, (draw, _) in FAMILIES.items()} | {"heston": heston_draw}
    numbers = range(args.first, args.first + args.count)
    cases = {name: (model, MONTH) for name, model in MODELS.items()}
    cases |= {f"{name} {n}": draw(n) for name, draw in draws.items() for n in numbers}
    cases |= {f"{file} {t:.2f}": (rv.load_model(file), t) for file in args.fit for t in (MONTH, 1)}
    tables = {}
    for name, case in cases.items():
        try:
            tables[name] = errors(*case, args.states)
        except ValueError as reason:
            print(f"{name} was refused: {reason}")
    table = pd.concat(tables)
    print(table.round(3).to_string())
    warned = table["stated"] > 0.1
    for name, rows in (("Not warned of", table[~warned]), ("Warned of", table[warned])):
        missed = (~(rows["error"] <= 0.1)).sum()
        print(f"{name}: {len(rows)} dates, of which {missed} are off by over 0.1. Their RMS:")
        print(np.sqrt((rows**2).mean()).round(3).to_string())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["speed", "accuracy"])
    parser.add_argument("--paths", type=int, default=10_000)
    parser.add_argument("--first", type=int, default=100, help="the first draw of each family")
    parser.add_argument("--count", type=int, default=1, help="the draws of each family")
    parser.add_argument("--states", type=int, default=8, help="the states judged at each date")
    parser.add_argument("--fit", nargs="*", default=[], help="saved models to add")
    arguments = parser.parse_args()
    print(cpu_name())
    warnings.simplefilter("ignore", rv.AccuracyWarning)
    {"speed": speed, "accuracy": accuracy}[arguments.part](arguments)
