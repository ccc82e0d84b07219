"""The paper's claims about the three schemes: their samples, their prices and their speed."""

import numpy as np
import pandas as pd

from roughvol.study.report.verdicts import Findings, Published, agreement, count, critical, figure

SCHEMES = ["cholesky", "hybrid", "rdonsker"]
SMILE_TOLERANCE = 0.1  # Volatility points. The paper gives none.
PAPER_STEPS_PER_YEAR = 1008
_TIMED = "one timing a point"


def tables(scores: pd.DataFrame) -> Findings:
    """Each published entry against ours, and each of our approximate means against Cholesky's."""
    printed = scores[["z_published", "z_variance_published"]].stack().dropna()
    exact = scores["scheme"] == "cholesky"
    pairs = scores[~exact].merge(scores[exact], on=["steps", "hurst", "q"], suffixes=("", "_exact"))
    between = (pairs["z_theory"] - pairs["z_theory_exact"]) / np.sqrt(2)
    text = (
        f"{{}} comparisons agree within noise: {len(printed):,} with the paper's tables, and "
        f"{len(between):,} between the schemes."
    )
    yield "equal-quality", agreement([*printed, *between], text)


def moments(over_time: pd.DataFrame) -> Findings:
    last = over_time[over_time["t"] == over_time["t"].max()]
    z = (last["moment"] - last["exact"]) / last["stderr"]
    yield "moments", agreement(z, "{} moments at the last time agree within noise.")


def path_moments(paths: pd.DataFrame, size: int) -> Findings:
    """At four equally spaced times. The sample deviation of v has tails too heavy for a z-score."""
    z = []
    for process, rows in paths.groupby("process"):
        rows = rows.iloc[np.unique(np.ceil(np.arange(1, 5) / 4 * (len(rows) - 1)).astype(int))]
        spread = rows["exact_std"].fillna(rows["std"])
        z += [*(rows["mean"] - rows["exact_mean"]) / spread * np.sqrt(size)]
        if process == "y":
            z += [*(rows["std"] / spread - 1) * np.sqrt(2 * size)]
    text = "{} agree within noise: the three means and the deviation of Y, at four times."
    yield "path-moments", agreement(z, text)


def paper_grid(grid_error: pd.DataFrame, maturity: float) -> pd.DataFrame:
    """The rows of the grid that is nearest to the paper's."""
    distance = np.abs(np.log(grid_error["steps"] / (PAPER_STEPS_PER_YEAR * maturity)))
    return grid_error[grid_error["steps"] == grid_error["steps"][distance.idxmin()]]


def pricing(grid_error: pd.DataFrame, maturity: float) -> Findings:
    """Each scheme against Cholesky on the same grid, which leaves the grid's own error out.

    A scheme fails if a difference is past the tolerance beyond doubt.
    """
    rows = paper_grid(grid_error, maturity)
    exact = rows[rows["scheme"] == "cholesky"]
    both = rows[rows["scheme"].isin(SCHEMES)].merge(exact, on="strike", suffixes=("", "_exact"))
    gap = 100 * (both["implied_vol"] - both["implied_vol_exact"]).abs()
    noise = np.hypot(both["noise"], both["noise_exact"])
    close = gap - critical(len(both) - len(exact)) * noise <= SMILE_TOLERANCE
    worst = gap.groupby(both["scheme"]).max().reindex(SCHEMES)
    text = (
        f"On the same {rows['steps'].max():,} steps, hybrid misses Cholesky's test smile by up "
        f"to {figure(worst['hybrid'])} volatility points and rDonsker by "
        f"{figure(worst['rdonsker'])}. We allow {SMILE_TOLERANCE}."
    )
    uncertainty = f"standard error up to {figure(noise.max())}"
    yield "equal-pricing", count(close.groupby(both["scheme"]).all(), text, uncertainty)


def speed(runtime: pd.DataFrame, published: Published) -> Findings:
    """Judged on the paper's own form, an FFT for each path, and not on our recursion."""
    seconds = runtime.pivot(index=["hurst", "steps", "paths"], columns="method", values="seconds")
    seconds = seconds.reset_index()
    cholesky, hybrid, rdonsker = (
        seconds[method] for method in ("cholesky", "hybrid-looped", "rdonsker-looped")
    )
    ratio = rdonsker / hybrid
    text = f"It is faster in {{}} timings, and typically takes {ratio.median():.0%} of the time."
    yield "rdonsker-speed", count(ratio <= 1, text, _TIMED)

    many = seconds["paths"] > published["break-even"][0]
    wins = (cholesky < hybrid)[many]
    text = f"The steps decide: {crossover(wins, seconds['steps'][many])}."
    if wins.nunique() < 2:
        text = f"It wins {'every' if wins.all() else 'no'} such timing, on any number of steps."
    yield "break-even", count(wins, text if len(wins) else "This run has too few paths.", _TIMED)

    few = seconds["paths"] == seconds["paths"].min()
    text = f"On {seconds['paths'].min():,} paths, both beat Cholesky in {{}} timings."
    yield "few-paths", count((np.maximum(hybrid, rdonsker) < cholesky)[few], text, _TIMED)


def crossover(wins: pd.Series, steps: pd.Series) -> str:
    """Up to which grid Cholesky wins every timing, and from which it wins none."""
    share = wins.groupby(steps).mean()
    always = share.index[(share == 1).cummin()]
    never = share.index[(share == 0)[::-1].cummin()[::-1]]
    between = wins[~steps.isin([*always, *never])]
    parts = [f"every timing up to {always.max():,} steps"] if len(always) else []
    if len(between):
        grids = " and ".join(f"{n:,}" for n in sorted(set(steps[between.index])))
        parts.append(f"{between.sum()} of {len(between)} timings on {grids} steps")
    if len(never):
        parts.append(f"none from {never.min():,} steps up")
    listed = ", ".join(parts[:-1]) + " and " if len(parts) > 1 else ""
    return f"it wins {listed}{parts[-1] if parts else 'nothing'}"
