"""What a start from yesterday's fit saves, and what it costs in the fit, on two real days.

    python benchmarks/calibration_starts.py YESTERDAY.csv TODAY.csv [--dates A B] [--vix A B]
        [--kinds plain heston mixed] [--rounds 3]

Today is fitted with and without that start in turn, on one thread and with a new seed each round.
The times are medians of the processor's seconds in `calibrate`.
"""

import argparse
import time
import warnings
from typing import Any

import numpy as np
import pandas as pd

import roughvol as rv
from roughvol.models.families import numbers_of

KINDS: dict[str, dict[str, Any]] = {
    "plain": {},
    "heston": {"family": "rough-heston"},
    "mixed": {"kernel": "gamma", "mixed": True},
}


def measure(earlier: rv.Calibration, **options: Any) -> dict[str, float]:
    began = time.process_time()
    fit = rv.calibrate(threads=1, **options)
    found = {"seconds": time.process_time() - began, "RMSE": fit.rmse_vol_points}
    if fit.vix:
        found["VIX"] = fit.vix.rmse_vol_points
    before, now = numbers_of(earlier.model), numbers_of(fit.model)
    moves = [abs(now[name] - before[name]) / earlier.leeway[name] for name in earlier.undetermined]
    found["undetermined numbers' move, in leeways"] = np.mean(moves) if moves else np.nan
    return found | {"converged": fit.converged}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("days", nargs=2)
    parser.add_argument("--dates", nargs=2, default=[None, None], help="if the files lack them")
    parser.add_argument("--vix", nargs=2, help="measure the joint fit instead")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()
    warnings.simplefilter("ignore", rv.FitWarning)
    yesterday, today = (
        {"quotes": rv.read_chain(file, date=date), "vix": vix and rv.read_chain(vix)}
        for file, date, vix in zip(args.days, args.dates, args.vix or [None, None], strict=True)
    )
    for name, kind in ({"joint": {}} if args.vix else {k: KINDS[k] for k in args.kinds}).items():
        earlier = rv.calibrate(**yesterday, **kind, rng=0, threads=1)  # This also loads the loops.
        rows = [
            {"start": label} | measure(earlier, **today, **kind, start=start, rng=1 + seed)
            for seed in range(args.rounds)
            for label, start in (("none", None), ("yesterday", earlier))
        ]
        table = pd.DataFrame(rows).groupby("start").median()
        share = table["seconds"]["yesterday"] / table["seconds"]["none"]
        print(f"{name}: {share:.2f} of the time\n{table.round(3).to_string()}\n", flush=True)


if __name__ == "__main__":
    main()
