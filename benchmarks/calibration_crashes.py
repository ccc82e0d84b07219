"""How well the joint fit does for each strength of its preference for few crashes.

    python benchmarks/calibration_crashes.py SPX.csv VIX.csv [--date 2023-08-18] [--strengths 1 2]

The strength 1 is the default's. The share of crashes is counted on a year's paths of the fitted
model, with four steps a day, and not by the formula that the fit uses.
"""

import argparse
import warnings
from unittest import mock

import numpy as np

import roughvol as rv
from roughvol.calibration.targets import crashes

DAYS, STEPS_A_DAY = 252, 4
BATCHES, PATHS = 8, 5000  # A share of 2.5% then has a standard error of 0.08 points.


def share_of_crashes(model: rv.Model) -> float:
    """Of the paths that lose a fifth in one day."""
    shares = []
    for seed in range(BATCHES):
        paths = rv.simulate(model, 1.0, DAYS * STEPS_A_DAY, paths=PATHS, rng=seed, threads=1)
        closes = paths.spot[:, ::STEPS_A_DAY]
        shares.append((closes[:, 1:] < 0.8 * closes[:, :-1]).any(axis=1).mean())
    return float(np.mean(shares))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("index")
    parser.add_argument("vix")
    parser.add_argument("--date", help="of the index's quotes, if their file lacks it")
    parser.add_argument("--strengths", type=float, nargs="+", default=[0.01, 1, 2, 4, 10])
    args = parser.parse_args()
    warnings.simplefilter("ignore", rv.FitWarning)
    quotes, vix = rv.read_chain(args.index, date=args.date), rv.read_chain(args.vix)
    print("strength  crashes  largest eta  index's RMSE  VIX's RMSE  worst week")
    for strength in args.strengths:
        with mock.patch.object(crashes, "UNNOTICED_CRASHES", crashes.UNNOTICED_CRASHES / strength):
            fit = rv.calibrate(quotes, vix=vix, rng=1, threads=1)
        week = (fit.vix.between["model"] - fit.vix.between["market"]).abs().max()
        print(
            f"{strength:8g}{share_of_crashes(fit.model):9.2%}"
            f"{np.abs(fit.model.mixture.etas).max():13.0f}{fit.rmse_vol_points:14.2f}"
            f"{fit.vix.rmse_vol_points:12.1f}{week:12.2f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
