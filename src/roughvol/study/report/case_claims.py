"""The paper's claims about single parameter sets: Figures 4, 5 and 10, and the paths needed."""

import numpy as np
import pandas as pd

from roughvol.study.report.verdicts import FACTOR, Findings, Published, agreement, count, figure

_ONE_SAMPLE = "from one large sample"


def boxes(statistics: pd.DataFrame, published: Published, batches: int) -> Findings:
    yield from reductions(statistics, published)
    yield from means(statistics, batches)
    yield from failure(statistics, published)


def reductions(statistics: pd.DataFrame, published: Published) -> Findings:
    """Each published factor is scored on a log scale, by the spread of ours at the paper's size."""
    ours, theirs = _case(statistics, "benign", "turbo"), np.array(published["reduction-factors"])
    z = np.empty(0)
    if len(ours) == len(theirs):
        edge = np.where(theirs > ours["reduction"], ours["reduction_high"], ours["reduction_low"])
        with np.errstate(divide="ignore", invalid="ignore"):
            z = 1.96 * np.log(theirs / ours["reduction"]) / np.abs(np.log(edge / ours["reduction"]))
    least, most = (figure(value) for value in ours["reduction"].agg(["min", "max"]))
    text = f"We find {least} to {most} times, and {{}} strikes agree within the paper's noise."
    yield "reduction-factors", agreement(z, text)


def means(statistics: pd.DataFrame, batches: int) -> Findings:
    turbo, standard = (_case(statistics, "benign", name) for name in ("turbo", "standard"))
    noise = np.hypot(turbo["std"], standard["std"]) / np.sqrt(batches)
    z = ((turbo["mean"] - standard["mean"]) / noise)[standard["std"] > 0]
    yield "same-means", agreement(z, f"At {{}} strikes the means of {batches:,} batches agree.")


def failure(statistics: pd.DataFrame, published: Published) -> Findings:
    onset, batches = published["repair-onset"]
    turbo, modified = (_case(statistics, "failing", name) for name in ("turbo", "modified-turbo"))
    far = turbo.index >= onset
    text = f"It has more variance than plain Monte Carlo at {{}} strikes from {onset:g} up."
    yield "turbo-failure", count(turbo["reduction"][far] < 1, text)
    active = 1 - (1 - modified["replaced_share"]) ** batches > 0.5
    first = f"from the strike {modified.index[active].min():g}" if active.any() else "at no strike"
    text = f"In {batches:g} batches it is likely to act {first}; {{}} strikes are as published."
    yield "repair-onset", count(active == far, text)
    text = (
        f"At {{}} strikes from {onset:g} up, the variance is at most {FACTOR} times that of plain "
        f"Monte Carlo. The worst ratio is {figure(1 / modified['reduction'][far].min())}."
    )
    yield "repair", count(modified["reduction"][far] >= 1 / FACTOR, text)


def paths_needed(sizes: pd.DataFrame, published: Published) -> Findings:
    enough = published["paths-needed"][0]
    for name, estimator in (("paths-needed", "standard"), ("paths-safe", "modified-turbo")):
        needed = _at_the_money(sizes, estimator, sizes["hurst"].min())["paths_needed"]
        listed = "; ".join(f"{paths:,.0f} at a spot of {spot:g}" for spot, paths in needed.items())
        holds = needed >= enough if name == "paths-needed" else needed <= enough
        finding = count(holds, f"At the money the paths needed are {listed}.", _ONE_SAMPLE)
        yield name, finding._replace(brief=f"{needed.max():,.0f}") if len(needed) == 1 else finding


def sample_size(sizes: pd.DataFrame, published: Published) -> Findings:
    """Claims that hold at every spot or at none."""
    sizes = sizes[sizes["spot"] == sizes["spot"].max()]
    rough, classical = (
        _at_the_money(sizes, "standard", hurst)["path_std"] for hurst in (sizes["hurst"].min(), 0.5)
    )
    times = (rough / classical) ** 2
    text = (
        f"At the money, ours needs {figure(times.max())} times as many as the same model without "
        "roughness."
    )
    least = published["rough-needs-more"][0] / FACTOR
    yield "rough-needs-more", count(times >= least, text, _ONE_SAMPLE)

    wing = sizes[(sizes["hurst"] == sizes["hurst"].min()) & (sizes["estimator"] == "standard")]
    wing = wing[(wing["moneyness"] >= 1) & (wing["price"] > 0)].sort_values("moneyness")
    relative = wing["path_std"] / wing["price"]
    growth, in_money = (
        figure(width.iloc[-1] / width.iloc[0] if len(width) else np.nan)
        for width in (relative, wing["path_std"])
    )
    text = (
        f"Relative to the price it widens at {{}} strikes, {growth}-fold in all. "
        f"In money it ends at {in_money} of its width."
    )
    yield "wider-otm", count(relative.diff().dropna() > 0, text, _ONE_SAMPLE)


def _at_the_money(sizes: pd.DataFrame, estimator: str, hurst: float) -> pd.DataFrame:
    chosen = (sizes["estimator"] == estimator) & (sizes["hurst"] == hurst)
    return sizes[chosen & (sizes["moneyness"] == 1)].set_index("spot")


def _case(statistics: pd.DataFrame, case: str, estimator: str) -> pd.DataFrame:
    chosen = (statistics["case"] == case) & (statistics["estimator"] == estimator)
    return statistics[chosen].set_index("strike").sort_index()
