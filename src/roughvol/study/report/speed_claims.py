"""The paper's claims about speed, judged on its own form: an FFT for each path."""

import numpy as np
import pandas as pd

from roughvol.study.report.verdicts import (
    Finding,
    Findings,
    Published,
    count,
    figure,
    listed,
    unmeasured,
)

TIE = 1.1  # Timings closer than this tie: repeats on one machine differ by about as much.
CHOLESKY, HYBRID, RDONSKER = "cholesky", "hybrid-looped", "rdonsker-looped"
WIN, TIED, LOSS = 1, 0, -1
_WORDS = {WIN: "faster", TIED: "about as fast", LOSS: "slower"}
_TIMED = "on one machine"


def race(runtime: pd.DataFrame, method: str, *rivals: str) -> pd.Series:
    """WIN, TIED or LOSS against the best rival, for each H, steps and paths.

    A tie is a ratio within TIE, or repeats whose ranges overlap.
    """
    times = runtime.pivot(index=["hurst", "steps", "paths"], columns="method")

    def beats(first: str, second: str) -> pd.Series:
        apart = times["slowest"][first] < times["fastest"][second]
        return (apart & (TIE * times["seconds"][first] < times["seconds"][second])).astype(int)

    outcomes = [beats(method, rival) - beats(rival, method) for rival in rivals]
    return pd.concat(outcomes, axis=1).min(axis=1)


def speed(runtime: pd.DataFrame, published: Published) -> Findings:
    fewest, most = runtime["paths"].agg(["min", "max"])
    outcomes = race(runtime, RDONSKER, HYBRID)
    share = _ratios(runtime, RDONSKER, HYBRID).median()
    text = (
        f"Against hybrid, rDonsker {_score(outcomes)}, and typically takes {share:.0%} of the time."
    )
    yield "rdonsker-speed", count(outcomes != LOSS, text, _TIMED)

    many = runtime[runtime["paths"] > published["break-even"][0]]
    if many.empty:
        yield "break-even", unmeasured("count")
    else:
        outcomes = race(many, CHOLESKY, HYBRID)
        text = f"Against hybrid on our machine, Cholesky {crossover(outcomes)}."
        yield "break-even", _faster(outcomes, text)

    # The paper concludes this for "densely discretized" paths: we take the finer half of the grids.
    fine = runtime["steps"].drop_duplicates().quantile(0.5, interpolation="higher")
    few = runtime[(runtime["paths"] == fewest) & (runtime["steps"] >= fine)]
    outcomes = np.minimum(race(few, HYBRID, CHOLESKY), race(few, RDONSKER, CHOLESKY))
    text = (
        f"Against Cholesky on {fewest:,} finely stepped paths, the slower of hybrid and rDonsker "
        f"{_score(outcomes)}. Those paths have {fine:,} steps or more."
    )
    yield "few-paths", _faster(outcomes, text)

    longest = runtime[runtime["paths"] == most]
    outcomes, ratios = race(longest, CHOLESKY, RDONSKER), _ratios(longest, CHOLESKY, RDONSKER)
    text = (
        f"Against rDonsker on many paths, Cholesky {crossover(outcomes)}. On those {most:,} paths "
        f"it takes {figure(ratios.min())} to {figure(ratios.max())} times as long."
    )
    yield "cholesky-rdonsker", _faster(outcomes, text)


def best_pair(runtime: pd.DataFrame, schemes: pd.DataFrame) -> Findings:
    """The final advice holds where no scheme beats Cholesky, if guarded turbo helps under it."""
    chosen = schemes.query("scheme == 'cholesky' & case == 'benign'")
    cuts = chosen.loc[chosen["estimator"] == "modified-turbo", "reduction"]
    if cuts.empty:
        yield "best-pair", unmeasured("count")
        return
    most = runtime["paths"].max()
    outcomes = race(runtime[runtime["paths"] == most], CHOLESKY, HYBRID, RDONSKER)
    text = (
        f"Against the other two schemes on many paths, Cholesky {crossover(outcomes)}. "
        f"For an equity index, guarded turbo under Cholesky cuts the "
        f"variance a median of {figure(cuts.median())} times."
    )
    yield "best-pair", count((outcomes != LOSS) & (cuts.median() > 1), text, _TIMED)


def crossover(outcomes: pd.Series) -> str:
    """Up to which grid a method wins every timing, and from which it loses every one."""
    by_steps = outcomes.groupby("steps")
    always = by_steps.min().eq(WIN).cummin()
    never = by_steps.max().eq(LOSS)[::-1].cummin()[::-1]
    if always.all() or never.all():
        return f"is {_WORDS[WIN if always.all() else LOSS]} on every grid"
    mixed = always.index[~always & ~never]
    parts = [f"faster up to {always.index[always].max():,} steps"] if always.any() else []
    if len(mixed):
        grids = " to ".join(f"{steps:,}" for steps in sorted({mixed.min(), mixed.max()}))
        tied = outcomes[outcomes.index.isin(mixed, "steps")].eq(TIED).all()
        parts.append(f"{_WORDS[TIED] if tied else 'not always faster or slower'} on {grids} steps")
    if never.any():
        parts.append(f"slower from {never.index[never].min():,} steps up")
    return f"is {listed(parts)}"


def _score(outcomes: pd.Series) -> str:
    counts = outcomes.value_counts()
    parts = [f"{words} in {counts[key]}" for key, words in _WORDS.items() if key in counts]
    return f"is {listed(parts)} of {len(outcomes)} timings"


def _faster(outcomes: pd.Series, text: str) -> Finding:
    """A tie counts neither for "faster" nor against it."""
    return count(outcomes[outcomes != TIED] == WIN, text, _TIMED)


def _ratios(runtime: pd.DataFrame, method: str, rival: str) -> pd.Series:
    seconds = runtime.pivot(index=["hurst", "steps", "paths"], columns="method", values="seconds")
    return seconds[method] / seconds[rival]
