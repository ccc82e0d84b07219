"""How well options on the default paths agree with `price`, and what the paths cost.

    python benchmarks/paths.py speed
    python benchmarks/paths.py accuracy [--first N] [--count N] [--fit FILE ...]
    python benchmarks/paths.py coarse [--first N] [--count N]

The accuracy is measured at the 1st, 4th and last of 30 dates, 1.5 standard deviations to each side
of the forward and at it. The models come from the families of error_bars.py, or are saved fits.
`coarse` sets the warning of a named grid beside that grid's error, one standard deviation out.
"""

import argparse
import re
import time
import warnings
from statistics import median

import numpy as np
import pandas as pd
from error_bars import FAMILIES

import roughvol as rv
from roughvol.study.provenance import cpu_name
from roughvol.support.black import black_vega

DATES, JUDGED = 30, (1, 4, 30)
DISTANCES = np.array([-1.5, 0.0, 1.5])
ALLOWED = 0.1  # Volatility points.


def heston_draw(number: int) -> tuple[rv.RoughHeston, float]:
    rng = np.random.default_rng([2034, number])
    v0, nu, rho, hurst, reversion = rng.uniform(
        [0.01, 0.1, -0.95, 0.02, 0], [0.1, 0.6, -0.3, 0.5, 2]
    )
    return rv.RoughHeston(v0, nu, rho, hurst, reversion, 0.05), float(10 ** rng.uniform(-1.5, 0.3))


def errors(model: rv.Model, maturity: float, paths: int, **grid: object) -> pd.DataFrame:
    """The paths' volatilities less those of `price`, and the noise of that, in points."""
    with warnings.catch_warnings(record=True, action="always") as said:
        chunks = rv.simulate_chunks(model, maturity, paths=paths, dates=DATES, rng=1, **grid)
    smiles = {}
    for date in JUDGED:
        t = maturity * date / DATES
        stdev = rv.price(model, model.forward(t), t, paths=4096, rng=2).implied_vol[0] * np.sqrt(t)
        smiles[date] = rv.price(
            model, model.forward(t) * np.exp(DISTANCES * stdev), t, "otm", rng=2
        )

    # Calls are priced as puts, which are bounded. The controls have the mean 0 on any grid.
    payoffs: dict[int, list] = {date: [] for date in JUDGED}
    for chunk in chunks:
        growth = chunk.spot / [model.forward(t) for t in chunk.t]
        shocks = np.diff(np.log(np.maximum(growth, 1e-300)) + chunk.integrated_variance / 2)
        gains = np.diff(growth) if model.rho <= 0 else np.minimum(growth[:, :-1], 2) * shocks
        for date, smile in smiles.items():
            strikes = smile.strike / model.forward(smile.maturity)
            ahead = smile.implied_vol[1] * np.sqrt(chunk.t[date] - chunk.t[:date])
            puts = np.maximum(strikes - growth[:, date, None], 0)
            holdings = [np.tanh((growth[:, :date] - k) / ahead) for k in strikes] + [1.0]
            controls = [np.sum(each * gains[:, :date], axis=1) for each in holdings]
            payoffs[date].append(np.column_stack([puts, *controls, chunk.dw[:, :date].sum(axis=1)]))

    rows = []
    for date, smile in smiles.items():
        values, t = np.vstack(payoffs[date]), smile.maturity
        design = np.column_stack([np.ones(len(values)), values[:, 3:]])
        fitted = np.linalg.lstsq(design.T @ design, design.T @ values[:, :3], rcond=1e-12)[0]
        strikes = smile.strike / model.forward(t)
        vega = black_vega(1.0, strikes, t, smile.implied_vol)
        expected = rv.black_price(1.0, strikes, t, smile.implied_vol, "put")
        noise = (values[:, :3] - design @ fitted).std(axis=0) / np.sqrt(len(values)) / vega
        table = {
            "date": date,
            "distance": DISTANCES,
            "vol": 100 * smile.implied_vol,
            "error": 100 * (fitted[0] - expected) / vega,
            "noise": 100 * np.hypot(noise, smile.implied_vol_stderr),
            "grid_error": 100 * smile.implied_vol_grid_error,
        }
        rows.append(pd.DataFrame(table))
    # A warning may be for the first dates only.
    until = [re.search(r"before the time (\S+):", str(each.message)) for each in said]
    warned_until = max((float(each[1]) if each else np.inf for each in until), default=0)
    table = pd.concat(rows)
    return table.assign(warned=table["date"] * maturity / DATES < 0.99 * warned_until)


def accuracy(args: argparse.Namespace) -> None:
    draws = {name: draw for name, (draw, _) in FAMILIES.items()} | {"heston": heston_draw}
    numbers = range(args.first, args.first + args.count)
    cases = {(name, n): draw(n) for name, draw in draws.items() for n in numbers}
    cases |= {(file, t): (rv.load_model(file), t) for file in args.fit for t in (30 / 365, 1.0)}
    rows = pd.concat({key: errors(*case, args.paths) for key, case in cases.items()})
    rows["missed"] = rows["error"].abs() > ALLOWED + 2.5 * rows["noise"]
    print(rows[rows["missed"]].round(2).to_string())
    summary = rows.groupby(["warned", "date"]).agg(
        options=("error", "size"),
        missed=("missed", "sum"),
        rms_error=("error", lambda error: np.sqrt(np.mean(error**2))),
        rms_noise=("noise", lambda noise: np.sqrt(np.mean(noise**2))),
    )
    print(summary.round(3).to_string())
    print("Warned of:", *rows[rows["warned"]].index.droplevel(2).unique())


def coarse(args: argparse.Namespace) -> None:
    rows = []
    for draw in (*(draw for draw, _ in FAMILIES.values()), heston_draw):
        for model, maturity in map(draw, range(args.first, args.first + args.count)):
            forward, options = model.forward(maturity), {"paths": 2**14, "rng": 1}
            vol = rv.price(model, forward, maturity, **options).implied_vol[0]
            terms = model, forward * np.exp(vol * np.sqrt(maturity) * np.arange(-1, 2)), maturity
            exact = rv.price(*terms, "otm", **options).implied_vol
            for steps in (8, 30, 256):
                with warnings.catch_warnings(record=True, action="always") as said:
                    rv.simulate(model, maturity, steps, paths=2)
                found = rv.price(*terms, "otm", steps=steps, **options).implied_vol
                rows.append((bool(said), 100 * np.nanmax(np.abs(found - exact)) / vol))
    table = pd.DataFrame(rows, columns=["warned", "error in percent of the volatility"])
    print(table.groupby("warned").describe(percentiles=[0.1, 0.5, 0.9]).round(1).to_string())


def speed(args: argparse.Namespace) -> None:
    model, paths = rv.Model(0.235**2, 1.9, -0.9, 0.07), 100_000
    calls = {
        "256 named steps": {"steps": 256},
        "30 dates and one swap": {"dates": DATES, "variance_swaps": [0.25]},
        "the default times": {},
    }
    for threads in (1, 2):
        seconds: dict[str, list[float]] = {name: [] for name in calls}
        for _ in range(8):
            for name, options in calls.items():
                start = time.perf_counter()
                rv.simulate(model, DATES / 365, paths=paths, rng=1, threads=threads, **options)
                seconds[name].append(time.perf_counter() - start)
        for name, taken in seconds.items():
            print(f"{paths:,} paths, {name}, {threads} threads: {median(taken[1:]):.3f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["speed", "accuracy", "coarse"])
    parser.add_argument("--first", type=int, default=100, help="the first draw of each family")
    parser.add_argument("--count", type=int, default=4, help="the draws of each family")
    parser.add_argument("--paths", type=int, default=400_000)
    parser.add_argument("--fit", nargs="*", default=[], help="saved models to add")
    arguments = parser.parse_args()
    print(cpu_name())
    {"speed": speed, "accuracy": accuracy, "coarse": coarse}[arguments.part](arguments)
