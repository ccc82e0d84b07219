"""The paper's claims about the three schemes: their samples, and the smile that they give."""

import numpy as np
import pandas as pd

from roughvol.study.paper_sizes import paper_steps
from roughvol.study.report.verdicts import Findings, agreement, count, critical, figure, unmeasured

SCHEMES = ["cholesky", "hybrid", "rdonsker"]
SMILE_TOLERANCE = 0.1  # Volatility points. The paper gives none.
OTHER_TOLERANCES = (0.05, 0.25, 0.5, 1.0)  # From a tight quote's half spread to a wide one's.


def tables(scores: pd.DataFrame) -> Findings:
    """Each published entry against ours, and each of our approximate means against Cholesky's.

    Each scheme is judged alone, in each of the three kinds of comparison.
    """
    cell = ["steps", "hurst", "q"]
    exact = scores[scores["scheme"] == "cholesky"].set_index(cell)["z_theory"].rename("exact")
    cells = scores.join(exact, on=cell)
    apart = (cells["z_theory"] - cells["exact"]).where(cells["scheme"] != "cholesky") / np.sqrt(2)
    kinds = ["z_published", "z_variance_published", "apart"]
    z = cells.assign(apart=apart).melt("scheme", kinds).dropna()
    text = (
        "The schemes agree with the paper's tables and each other in {} comparisons, but these "
        "test only a path's end, where our corrected rDonsker has the exact variance by "
        "construction. With its printed weights it would fail."
    )
    yield "equal-quality", agreement(z["value"], text, z["scheme"] + z["variable"])


def moments(over_time: pd.DataFrame) -> Findings:
    last = over_time[over_time["t"] == over_time["t"].max()]
    z = (last["moment"] - last["exact"]) / last["stderr"]
    yield "moments", agreement(z, "{} moments at the last time agree with theory, within noise.")


def path_moments(paths: pd.DataFrame, size: int) -> Findings:
    """At four equally spaced times. The sample deviation of v has tails too heavy for a z-score."""
    z = []
    for process, rows in paths.groupby("process"):
        rows = rows.iloc[np.unique(np.ceil(np.arange(1, 5) / 4 * (len(rows) - 1)).astype(int))]
        spread = rows["exact_std"].fillna(rows["std"])
        z += [*(rows["mean"] - rows["exact_mean"]) / spread * np.sqrt(size)]
        if process == "y":
            z += [*(rows["std"] / spread - 1) * np.sqrt(2 * size)]
    text = (
        "{} statistics agree with theory, within noise: the three means and the deviation of Y, at "
        "four times. The deviation of v has tails too heavy to test."
    )
    yield "path-moments", agreement(z, text)


def paper_grid(grid_error: pd.DataFrame, maturity: float) -> pd.DataFrame:
    """The rows of the grid that is nearest to the paper's."""
    return grid_error[grid_error["steps"] == paper_steps(grid_error["steps"], maturity)]


def accuracy(
    grid_error: pd.DataFrame, maturity: float, tolerance: float = SMILE_TOLERANCE
) -> Findings:
    """Each scheme against the limit of fine grids, so that Cholesky too can fail.

    A scheme fails if an error is past the tolerance beyond doubt. Its distance from Cholesky on
    the same grid is told, but not judged.
    """
    rows = paper_grid(grid_error, maturity)
    rows = rows[rows["scheme"].isin(SCHEMES)]
    if rows["scheme"].nunique() < len(SCHEMES):
        yield "equal-pricing", unmeasured("count")
        return
    close = rows["error"].abs() - critical(len(rows)) * rows["stderr"] <= tolerance
    errors = rows.pivot(index="strike", columns="scheme", values="error")
    off = errors.abs().max()
    apart = errors.sub(errors["cholesky"], axis=0).abs().max().map(figure)
    text = (
        f"At the paper's step size, the schemes misprice our test options by up to "
        f"{figure(off.max())} volatility points, where we allow {tolerance:g}, and rDonsker is up "
        f"to {apart['rdonsker']} from Cholesky. Hybrid is {apart['hybrid']} from Cholesky. Against "
        f"the true prices, Cholesky is off by {figure(off['cholesky'])}, hybrid by "
        f"{figure(off['hybrid'])} and rDonsker by {figure(off['rdonsker'])}."
    )
    uncertainty = f"errors known to {figure(rows['stderr'].max())}"
    yield "equal-pricing", count(close.groupby(rows["scheme"]).all(), text, uncertainty)


def failures_alike(statistics: pd.DataFrame) -> Findings:
    """How often the guard acts in Figure 5's case, under each other scheme against hybrid.

    That share has a usable standard error, which turbo's exploding variance has not. A strike at
    which the guard never acts shows no failure to compare.
    """
    rows = statistics[
        (statistics["case"] == "failing") & (statistics["estimator"] == "modified-turbo")
    ]
    hybrid = rows["scheme"] == "hybrid"
    pairs = rows[~hybrid].merge(rows[hybrid], on="strike", suffixes=("", "_hybrid"))
    pooled = (pairs["replaced_share"] + pairs["replaced_share_hybrid"]) / 2
    gap = pairs["replaced_share"] - pairs["replaced_share_hybrid"]
    noise = (2 * pooled * (1 - pooled) / pairs["batches"]) ** 0.5
    z = (gap / noise.where(gap != 0, 1))[pooled > 0]
    text = (
        "In Figure 5's case, the guard acts as often under Cholesky and rDonsker as under hybrid, "
        "within noise, in {} comparisons at the strikes where it acts."
    )
    yield "fails-alike", agreement(z, text)
