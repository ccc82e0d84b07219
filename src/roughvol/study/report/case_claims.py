"""The paper's claims about single parameter sets: Figures 4, 5 and 10, and the paths needed."""

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from roughvol.study.report.verdicts import (
    FACTOR,
    FAR_OFF,
    INCONCLUSIVE,
    LEVEL,
    REPRODUCED,
    Findings,
    Published,
    agreement,
    count,
    critical,
    figure,
    listed,
    one_case,
)

_ONE_SAMPLE = "from one large sample"
_MEDIAN_NOISE = np.sqrt(np.pi / 2)  # A normal sample's median is so much noisier than its mean.


def boxes(statistics: pd.DataFrame, published: Published, batches: int) -> Findings:
    yield from reductions(statistics, published)
    yield from means(statistics, published, batches)
    yield from failure(statistics, batches)
    yield from repair(statistics, batches)
    yield from onset(statistics, published, batches)


def reductions(statistics: pd.DataFrame, published: Published) -> Findings:
    """Each published factor is scored on a log scale, by the spread of ours at the paper's size."""
    ours, theirs = _case(statistics, "benign", "turbo"), np.array(published["reduction-factors"])
    z = np.empty(0)
    if len(ours) == len(theirs):
        edge = np.where(theirs > ours["reduction"], ours["reduction_high"], ours["reduction_low"])
        with np.errstate(divide="ignore", invalid="ignore"):
            z = 1.96 * np.log(theirs / ours["reduction"]) / np.abs(np.log(edge / ours["reduction"]))
    least, most = (figure(value) for value in ours["reduction"].agg(["min", "max"]))
    text = (
        f"Turbo cuts the variance {least} to {most} times. At {{}} strikes that agrees with the "
        "paper, within its noise."
    )
    yield "reduction-factors", agreement(z, text)


def means(statistics: pd.DataFrame, published: Published, batches: int) -> Findings:
    """Turbo is never quite unbiased, so a shift counts if the paper's batches would show it."""
    turbo, standard = (_case(statistics, "benign", name) for name in ("turbo", "standard"))
    seen = min(batches, published["same-means"][0])
    noise = np.hypot(turbo["std"], standard["std"]) / np.sqrt(seen)
    z = ((turbo["mean"] - standard["mean"]) / noise)[standard["std"] > 0]
    text = (
        f"At {{}} strikes, the mean prices of turbo and plain Monte Carlo are closer than {seen:g} "
        "batches can tell apart."
    )
    yield "same-means", agreement(z, text)


def failure(statistics: pd.DataFrame, batches: int) -> Findings:
    """Figure 5."""
    turbo = _faults(statistics, "turbo", batches)
    far = turbo[turbo.index > turbo.index.to_series().median()]
    text = (
        f"In the paper's example, turbo has over {FACTOR} times the variance of plain Monte Carlo "
        "at {} far strikes."
    )
    yield "turbo-failure", one_case(far["noisy"], text)
    text = f"Turbo's mean or median is over {FAR_OFF:.0%} off, beyond noise, at {{}} far strikes."
    yield "turbo-failure-bias", one_case(far["far_off"], text)


def repair(statistics: pd.DataFrame, batches: int) -> Findings:
    """The paper promises that its guard leaves milder outliers and no negative price.

    Its promise of prices below the spot is among the errata. It does not promise to leave no
    bias, and enough batches detect any. So that is only told.
    """
    turbo, guarded = (_faults(statistics, name, batches) for name in ("turbo", "modified-turbo"))
    left = guarded[turbo["noisy"] | turbo["negative"]]
    text = "Turbo fails at no strike here, so the guard has nothing to do."
    if len(left):
        worst = turbo.loc[left.index, "std"].idxmax()
        plain = _case(statistics, "failing", "standard").loc[worst, "std"]
        text = (
            "At the worst strike of the paper's example, the guard replaces "
            f"{figure(100 * left.loc[worst, 'replaced_share'])}% of turbo's prices, so their "
            f"standard deviation falls from {figure(turbo.loc[worst, 'std'])} to "
            f"{figure(left.loc[worst, 'std'])}, where plain Monte Carlo's own is {figure(plain)}. "
            "At {} strikes where turbo fails, it leaves no negative price and no excess variance."
        )
    if len(biases := guarded.loc[guarded["detected"], "error"]):
        sizes = [f"{figure(100 * error)}% at the strike {at:g}" for at, error in biases.items()]
        text += f" Guarded turbo keeps a bias of {listed(sizes)}."
    yield "repair", count(~left["noisy"] & ~left["negative"], text)


def _faults(statistics: pd.DataFrame, estimator: str, batches: int) -> pd.DataFrame:
    """For each strike of Figure 5, what is wrong with an estimator's prices.

    The reference is the mean of `conditional`, which is unbiased and here has little noise. Where
    prices explode, their mean has no power to show a bias, so the median counts as well.
    """
    ours, reference, standard = (
        _case(statistics, "failing", name) for name in (estimator, "conditional", "standard")
    )
    price, limit = reference["mean"], critical(len(ours)) / np.sqrt(batches)
    error = ours["mean"] / price - 1
    detected = error.abs() * price > limit * np.hypot(ours["std"], reference["std"])
    allowed = FAR_OFF * price + limit * _MEDIAN_NOISE * standard["std"]
    return ours.assign(
        noisy=ours["reduction"] < 1 / FACTOR,
        negative=ours["negative_share"] > 0,
        error=error,
        detected=detected,
        far_off=detected & (error.abs() > FAR_OFF) | ((ours["median"] - price).abs() > allowed),
    )


def onset(statistics: pd.DataFrame, published: Published, batches: int) -> Findings:
    """The paper reports one run, so a strike disagrees only if its outcome there is very rare.

    That the guard never acted in our batches does not make its acting so rare: each chance has an
    interval (Clopper and Pearson), and one that decides nothing leaves the claim open.
    """
    strike, theirs = published["repair-onset"]
    share = _case(statistics, "failing", "modified-turbo")["replaced_share"]
    acted = (share * batches).round()
    low = betaincinv(acted, batches - acted + 1, LEVEL / 2).where(acted > 0, 0)
    high = betaincinv(acted + 1, batches - acted, 1 - LEVEL / 2).where(acted < batches, 1)
    chances = pd.DataFrame({"low": low, "high": high}).rsub(1) ** theirs  # That it never acts.
    chances[share.index >= strike] = 1 - chances
    chance = f"{figure(100 * (1 - (1 - share.get(strike, np.nan)) ** theirs))}%"
    text = (
        f"In {theirs:g} batches the guard acts at the strike {strike:g} with a chance of {chance}. "
        "At {} strikes, our batches do not rule out what the paper saw."
    )
    found = count(chances.max(axis=1) > LEVEL, text)._replace(brief=chance)
    undecided = found.verdict == REPRODUCED and (chances.min(axis=1) <= LEVEL).any()
    yield "repair-onset", found._replace(verdict=INCONCLUSIVE) if undecided else found


def paths_needed(sizes: pd.DataFrame, published: Published) -> Findings:
    enough = published["paths-needed"][0]
    for name, estimator, words in (
        ("paths-needed", "standard", "plain Monte Carlo"),
        ("paths-safe", "modified-turbo", "guarded turbo"),
    ):
        needed = _at_the_money(sizes, estimator, sizes["hurst"].min())["paths_needed"]
        spots = "; ".join(
            f"{_rounded(paths)} at a spot of {spot:g}" for spot, paths in needed.items()
        )
        holds = needed >= enough if name == "paths-needed" else needed <= enough
        finding = count(
            holds, f"At the money, {words} needs this many paths: {spots}.", _ONE_SAMPLE
        )
        yield name, finding._replace(brief=_rounded(needed.max())) if len(needed) == 1 else finding


def sample_size(sizes: pd.DataFrame, published: Published) -> Findings:
    """Claims that hold at every spot or at none."""
    sizes = sizes[sizes["spot"] == sizes["spot"].max()]
    rough, classical = (
        _at_the_money(sizes, "standard", hurst)["path_std"] for hurst in (sizes["hurst"].min(), 0.5)
    )
    times = (rough / classical) ** 2
    text = (
        f"At the money, our rough model needs {figure(times.max())} times as many paths as the "
        "same model without roughness."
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
        f"In money, the paper's unit, the interval widens at {{}} strikes and ends at {in_money} "
        f"of its width. As a share of the price it ends {growth} times as wide."
    )
    yield "wider-otm", count(wing["path_std"].diff().dropna() > 0, text, _ONE_SAMPLE)


def _rounded(paths: float) -> str:
    """To two digits: it is the square of an estimated deviation."""
    return f"{float(f'{paths:.2g}'):,.0f}"


def _at_the_money(sizes: pd.DataFrame, estimator: str, hurst: float) -> pd.DataFrame:
    chosen = (sizes["estimator"] == estimator) & (sizes["hurst"] == hurst)
    return sizes[chosen & (sizes["moneyness"] == 1)].set_index("spot")


def _case(statistics: pd.DataFrame, case: str, estimator: str) -> pd.DataFrame:
    chosen = (statistics["case"] == case) & (statistics["estimator"] == estimator)
    return statistics[chosen].set_index("strike").sort_index()
