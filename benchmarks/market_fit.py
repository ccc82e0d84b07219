"""Fit real quotes with the command, and price them afresh from the saved model.

    python benchmarks/market_fit.py SPX.csv [--vix VIX.csv] [--seeds 1 2 3] [--date 2023-02-15]
        [--flags "--kernel gamma --mixed"] [--fine 8192]

The seconds are the whole command's. All else is priced here, by `price_options` and `vix` on other
seeds, and none of it is read from the fit's report. The chain's variance swap is the plain sum over
its quoted strikes. `--fine` also prices a sixth of the expiries with `hybrid` on so many steps,
which shows whether the fit leans on the bias of the default scheme. The worst week is the VIX
future's largest gap to the line through the market's, and a month is its forward volatility.
"""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import roughvol as rv
from roughvol.calibration.quotes.screening import screen

INDEX_DELTA, VIX_DELTA = 0.005, 0.03
SWAP_YEARS = (0.08, 2.0)
PATHS = 2**14
FRESH = 1000  # Added to the fit's seed.


def rms(errors: Any) -> float:
    return float(100 * np.sqrt(np.mean(np.square(np.asarray(errors)))))


def usable(quotes: pd.DataFrame, min_delta: float) -> pd.DataFrame:
    return screen(quotes, min_delta)[0].query("reason == ''")


def index_errors(path: Path, used: pd.DataFrame, **options: Any) -> pd.DataFrame:
    terms = used["strike"], used["maturity"], "otm"
    prices = rv.price_options(rv.load_model(path), *terms, paths=PATHS, **options)
    return prices.assign(error=prices["implied_vol"] - used["mid_vol"])


def swap_gap(model: rv.Model, quotes: pd.DataFrame) -> float:
    """The largest gap in points, with its sign."""
    quoted = screen(quotes, 0)[0].query("reason in ('', 'wide-spread')")
    gaps = []
    for maturity, smile in quoted[quoted["maturity"].between(*SWAP_YEARS)].groupby("maturity"):
        smile = smile.sort_values("strike")
        strikes = (smile["strike"] / smile["forward"]).to_numpy()
        prices = rv.black_price(1.0, strikes, maturity, smile["mid_vol"], "otm")
        strip = 2 / maturity * np.trapezoid(prices / strikes**2, strikes)
        gaps.append(100 * (np.sqrt(rv.variance_swap(model, maturity)) - np.sqrt(strip)))
    return max(gaps, key=abs, default=np.nan)


def vix_errors(model: rv.Model, used: pd.DataFrame, seed: int) -> dict[str, float]:
    futures, vols = [], []
    for maturity, smile in used.groupby("maturity"):
        future = rv.vix(model, maturity, paths=PATHS, rng=seed).future
        strikes = future * smile["strike"] / smile["forward"]
        found = rv.vix(model, maturity, strikes, "otm", paths=PATHS, rng=seed)
        futures.append(future - smile["forward"].median())
        vols.extend(found.implied_vol - smile["mid_vol"])
    market = used.groupby("maturity")["forward"].median()
    between = [
        rv.vix(model, week, paths=PATHS // 4, rng=seed).future
        - np.interp(week, market.index, market)
        for week in np.arange(market.index[0], market.index[-1], 7 / 365)
    ]
    worst = {"worst future": max(futures, key=abs), "worst week": max(between, key=abs)}
    return {"VIX RMSE": rms(vols)} | worst


def monthly_forward_vols(model: rv.Model, horizon: float) -> dict[str, float]:
    months = np.arange(1, max(12 * horizon, 1) + 1e-9) / 12
    totals = [month * rv.variance_swap(model, month) for month in months]
    vols = 100 * np.sqrt(12 * np.diff(totals, prepend=0))
    return {"lowest month": vols.min(), "highest month": vols.max()}


def crashes(model: rv.Model, seed: int) -> float:
    """The share of a year's paths that lose a fifth in some day, with four steps to a day."""
    closes = rv.simulate(model, 1.0, 1008, paths=PATHS // 2, rng=seed).spot[:, ::4]
    return float(np.mean((closes[:, 1:] < 0.8 * closes[:, :-1]).any(axis=1)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("index", type=Path)
    parser.add_argument("--vix", type=Path)
    parser.add_argument("--date", help="for files that lack it")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--flags", default="", help="for roughvol calibrate")
    parser.add_argument("--fine", type=int, metavar="STEPS")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="for the saved fits")
    args = parser.parse_args()
    quotes = rv.read_chain(args.index, date=args.date)
    used = usable(quotes, INDEX_DELTA)
    command = [sys.executable, "-c", "from roughvol.cli.main import main; exit(main())"]
    command += ["calibrate", args.index, *shlex.split(args.flags)]
    command += ["--vix", args.vix] if args.vix else []
    command += ["--date", args.date] if args.date else []
    # Compiles the loops, so that no fit's seconds hold that.
    rv.vix(rv.Model(0.04, 1.9, -0.7, 0.1), 0.1, paths=64)
    rv.price(rv.Model(0.04, 1.9, -0.7, 0.1), 1.0, 0.1, paths=256)

    with tempfile.TemporaryDirectory() as scratch:
        for seed in args.seeds:
            path = (args.keep or Path(scratch)) / f"fit-{seed}.json"
            began, cpu = time.perf_counter(), sum(os.times()[2:4])
            subprocess.run(
                [*command, "--seed", str(seed), "--out", path],
                check=True,
                stdout=subprocess.DEVNULL,
            )
            row = {"seed": seed, "seconds": time.perf_counter() - began}
            row["CPU seconds"] = sum(os.times()[2:4]) - cpu
            model, method = rv.load_model(path), rv.load_method(path)
            priced = index_errors(path, used, rng=FRESH + seed, **method.arguments)
            row |= {"RMSE": rms(priced["error"]), "status ok": (priced["status"] == "ok").mean()}
            row["worst swap"] = swap_gap(model, quotes)
            row |= monthly_forward_vols(model, used["maturity"].max())
            if args.vix:
                row["crashes"] = crashes(model, FRESH + seed)
                vix = usable(rv.read_chain(args.vix, date=args.date), VIX_DELTA)
                row |= vix_errors(model, vix, FRESH + seed)
            if args.fine:
                some = used["maturity"].isin(np.unique(used["maturity"])[::-6])
                fine = index_errors(path, used[some], rng=2 * FRESH + seed, steps=args.fine)
                row |= {"a sixth": rms(priced["error"][some]), "on fine grids": rms(fine["error"])}
            print(pd.DataFrame([row]).round(3).to_string(index=False), flush=True)


if __name__ == "__main__":
    main()
