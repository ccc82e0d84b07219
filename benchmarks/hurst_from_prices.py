"""How well does H come from simulated prices, and how often is a misleading series warned of?

    python benchmarks/hurst_from_prices.py [--paths 160] [--seed 2]

"coverage" is the share of the 95% intervals that hold the true H. A refusal counts as a miss.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from time_series import YEAR, show, simulated

import roughvol as rv
from roughvol.series.prices import daily_variances

TICKS, BARS = 390, 13  # Minutes and half hours, in a trading day.


def bars_of(rng: np.random.Generator, variances: np.ndarray) -> dict[str, pd.DataFrame]:
    """Daily and half-hourly bars, from variances shaped (days, some divisor of TICKS)."""
    days = pd.bdate_range("2001-01-01", periods=len(variances))
    sizes = np.sqrt(np.repeat(variances, TICKS // variances.shape[1], axis=1) / (YEAR * TICKS))
    logs = np.cumsum(np.pad(sizes * rng.standard_normal(sizes.shape), ((0, 0), (1, 0))), axis=1)
    ends = {"open": logs[:, 0], "high": logs.max(1), "low": logs.min(1), "close": logs[:, -1]}
    marks = logs[:, :: TICKS // BARS]
    times = days.to_numpy()[:, None] + np.timedelta64(30, "m") * np.arange(19, 19 + BARS)
    within = {"open": marks[:, :-1].ravel(), "close": marks[:, 1:].ravel()}
    return {
        "daily bars": np.exp(pd.DataFrame(ends, days)),
        "13 bars a day": np.exp(pd.DataFrame(within, times.ravel())),
    }


def recovery(rng: np.random.Generator, hurst: float, paths: np.ndarray) -> dict[str, dict]:
    rows: dict[str, list] = {}
    for variances in paths:
        for name, bars in bars_of(rng, variances).items():
            series, noise, _ = daily_variances(name, bars)
            try:
                fit = rv.estimate_hurst(series, quoted="variance", noise=noise)
                low, high = fit.hurst_interval
                row = [fit.plain_hurst, fit.hurst, fit.hurst_stderr, fit.eta, low < hurst < high]
            except ValueError:
                row = [np.nan] * 4 + [False]
            rows.setdefault(name, []).append(row)
    names = ["plain H", "H", "stderr", "eta"]
    return {
        name: dict(zip(names, np.nanmedian(table[:, :4], axis=0), strict=True))
        | {"coverage": table[:, 4].mean(), "refused": np.isnan(table[:, 0]).mean()}
        for name, table in ((name, np.array(each, float)) for name, each in rows.items())
    }


def doubted(rng: np.random.Generator, paths: np.ndarray) -> dict[str, float]:
    """The share of each kind of series whose status is "smooth", and of weekly patterns found."""
    found = []
    for variances in map(pd.Series, paths):
        returns = np.sqrt(variances / YEAR) * rng.standard_normal(len(variances))
        kinds = {
            "the variance": variances,
            "EWMA of squared returns": (returns**2).ewm(alpha=0.06).mean()[30:],
            "EWMA of the variance": variances.ewm(alpha=0.06).mean()[30:],
            "21-day window": (returns**2).rolling(21).mean()[30:],
            "a price": np.exp(2 * returns.cumsum()),
        }
        fits = {name: rv.estimate_hurst(each, quoted="variance") for name, each in kinds.items()}
        found.append({name: "smooth" in fit.status for name, fit in fits.items()})
        found[-1]["a weekly pattern, wrongly"] = bool(fits["the variance"].assumptions)
    return pd.DataFrame(found).mean().to_dict()


def noisy(rng: np.random.Generator, paths: np.ndarray) -> dict[str, float]:
    """The share of mere returns whose status is "ok", and of sound series that are "noisy"."""
    found = []
    for variances in paths:
        size = len(variances)
        returns = {
            "squared, ok": variances * rng.standard_normal(size) ** 2,
            "with fat tails, ok": variances * rng.standard_t(4, size) ** 2,
            "absolute, ok": np.sqrt(variances) * np.abs(rng.standard_normal(size)),
        }
        sound = {
            "the variance, noisy": variances,
            "78 returns a day, noisy": variances * rng.chisquare(78, size),
        }
        status = {
            name: rv.estimate_hurst(each, quoted="variance").status
            for name, each in (returns | sound).items()
        }
        found.append({name: name.rpartition(" ")[2] in text for name, text in status.items()})
    return pd.DataFrame(found).mean().to_dict()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--paths", type=int, default=160)
    parser.add_argument("--seed", type=int, default=2)
    args = parser.parse_args()
    paths, rng = args.paths, np.random.default_rng(args.seed)
    warnings.simplefilter("ignore", UserWarning)

    rows = {}
    for hurst in (0.05, 0.1, 0.3):
        for days in (500, 2500):
            found = recovery(rng, hurst, simulated(rng, hurst, days, paths, alpha=0.0))
            rows |= {(hurst, days, name): row for name, row in found.items()}
    show("Medians, with a variance that is constant within each day: by H and days", rows)

    rows = {}
    for hurst in (0.1, 0.3):
        found = recovery(rng, hurst, simulated(rng, hurst, 2500, paths // 8, 78, alpha=0.0))
        rows |= {(hurst, name): row for name, row in found.items()}
    show("The same on 2,500 days, with a variance that moves every five minutes", rows)

    rows = {
        (hurst, days): doubted(rng, simulated(rng, hurst, days, paths // 2, alpha=0.0)[..., 0])
        for hurst in (0.1, 0.5)
        for days in (300, 1500)
    }
    show("How often each series is doubted", rows)

    rows = {
        (hurst, days): noisy(rng, simulated(rng, hurst, days, paths // 2, alpha=0.0)[..., 0])
        for hurst in (0.02, 0.05, 0.1, 0.3)
        for days in (300, 2500)
    }
    show("How often daily returns pass for a variance, and a variance for noise", rows)


if __name__ == "__main__":
    main()
