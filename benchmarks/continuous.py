"""What the price in continuous time costs. Run it on a machine that does nothing else."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from run import MODEL, interleaved, main, report, seconds

import roughvol as rv

LIMITS = Path(__file__).parents[1] / "tests/limits/hybrid-extrapolated.csv"
RIGHT_TO = 0.001  # 0.1 volatility points.
GRIDS = {
    "matched": (16, 32, 64, 128),
    "hybrid": (1024, 2048, 4096, 8192, 16384),
    "cholesky": (2048, 4096),
    "rdonsker": (16384,),
}


def against_hybrid(rounds: int) -> None:
    """The default with its error estimate, over `hybrid` on 256 steps."""
    for label, maturity, strikes, paths in (
        ("one day", 1 / 365, 5, None),
        ("three months", 0.25, 5, None),
        ("five years", 5.0, 5, None),
        ("three months, 100 strikes", 0.25, 100, None),
        ("five years, 100 strikes", 5.0, 100, None),
        ("five years, 4,096 paths", 5.0, 5, 4096),
    ):
        grid = np.exp(np.linspace(-0.4, 0.2, strikes) * np.sqrt(maturity))
        work = partial(rv.price, MODEL, grid, maturity, paths=paths, threads=1, rng=1)
        ratio = interleaved({"default": (work, 1), "hybrid": (partial(work, steps=256), 1)}, rounds)
        report(f"against hybrid on 256 steps: {label}", ratio("default", "hybrid"))
    work = partial(rv.price_options, MODEL, np.ones(200), np.linspace(0.025, 5, 200), rng=1)
    report("200 maturities up to five years on all cores, seconds", seconds(work))


def time_to_a_smile(rounds: int) -> None:
    """The least time in which bias + 1.96 stderr is within `RIGHT_TO` at each of five strikes."""
    limit = pd.read_csv(LIMITS).query("rho == -0.9 and hurst == 0.07 and maturity == 0.25")
    smile = partial(rv.price, MODEL, limit["strike"], 0.25, "otm")
    methods = [rv.Method(), *(rv.Method(n, name) for name in GRIDS for n in GRIDS[name])]
    for method in methods:
        paths = 2**20 if method.matched else 2**18
        vols = smile(paths=paths, rng=1, **method.arguments).implied_vol
        bias = np.abs(vols - limit["implied_vol"].to_numpy())
        line = f"{method.name:<11}{method.steps or '':>6}  bias {100 * bias.max():.3f} points"
        for paths in 2 ** np.arange(10, 19) if bias.max() < RIGHT_TO else ():
            work = partial(smile, paths=paths, rng=2, threads=1, **method.arguments)
            if np.all(bias + 1.96 * work().implied_vol_stderr <= RIGHT_TO):
                taken = np.median([seconds(work) for _ in range(rounds)])
                line += f", {paths:,} paths, {taken:.3f} s"
                break
        print(line, flush=True)


if __name__ == "__main__":
    main(__doc__, against_hybrid, time_to_a_smile)
