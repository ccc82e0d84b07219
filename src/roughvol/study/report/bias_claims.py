"""The paper's claims about turbo's bias in the sweep: Figure 9, and Section 4.3.2."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from roughvol.study.aggregate.auto_sweep import SMALLEST_PRICE
from roughvol.study.report.bootstrap import bootstrap, median
from roughvol.study.report.verdicts import (
    FAR_OFF,
    LEVEL,
    Finding,
    Findings,
    above,
    against_both,
    figure,
    unmeasured,
)

_REFERENCES = {"payoff": "expected payoff", "parity": "parity price"}


def gap(sweep: pd.DataFrame) -> Findings:
    """What Figure 9 shows: a distance from standard's mean, which either side may cause."""
    turbo = sweep[sweep["estimator"] == "turbo"]
    positive = turbo["rho"] > 0
    plain = sweep[(sweep["estimator"] == "standard") & (sweep["rho"] > 0)]
    parity, payoff = (
        _median_percent((price - plain["mean"]).abs() / plain["mean"])
        for price in (plain["reference"], plain["reference"] - plain["lost_mass"])
    )
    there, elsewhere = (_median_percent(turbo[x]["relative_error"]) for x in (positive, ~positive))
    text = (
        f"Turbo's median gap to plain Monte Carlo is {there} of the price for "
        f"ρ > 0 and {elsewhere} for ρ < 0: {{}} percentage points more. That shows no "
        f"bias, since for ρ > 0 our two references also lie {parity} and {payoff} from it."
    )
    wider = bootstrap(100 * turbo["relative_error"], turbo["draw"], median, positive)
    yield "gap", above(wider, 0, text)


def bias(sweep: pd.DataFrame, batches: int) -> Findings:
    """Against each of a call's two prices. Noise alone puts at most LEVEL of the means above."""
    if sweep["lost_mass"].isna().all():
        yield from ((name, unmeasured("above")) for name in ("bias", "bias-alpha", "bias-modified"))
        return
    cells = sweep[(sweep["reference"] > SMALLEST_PRICE) & (sweep["rho"] > 0)]
    cells = cells.assign(
        payoff=off_the_payoff(cells, batches),
        parity=off_the_payoff(cells.assign(lost_mass=0.0), batches),
    )
    plain, turbo, guarded = (
        cells[cells["estimator"] == name] for name in ("standard", "turbo", "modified-turbo")
    )
    text = " ".join(
        f"Against the {words}, the claim is {{{name}.verdict}}: turbo is clearly too high in "
        f"{{{name}.brief}} of cases and too low in {_share(turbo[name] < 0)}, and plain Monte "
        f"Carlo in {_share(plain[name] > 0)} and {_share(plain[name] < 0)}."
        for name, words in _REFERENCES.items()
    )
    yield "bias", _too_high(turbo, 100 * LEVEL, text, "%")

    text = (
        "The share of turbo's prices that are clearly too high is {payoff.brief} points larger at "
        "α = 0 against the expected payoff, and {parity.brief} against the parity price."
    )
    yield "bias-alpha", _too_high(turbo, 0, text, split=turbo["alpha"] == 0)

    text = (
        "For ρ > 0, guarded turbo is clearly too high in {payoff.brief} of cases against the "
        "expected payoff ({payoff.verdict}), and in {parity.brief} against the parity price "
        "({parity.verdict})."
    )
    yield "bias-modified", _too_high(guarded, 100 * LEVEL, text, "%")


def _too_high(
    cells: pd.DataFrame, bound: float, text: str, unit: str = "", split: pd.Series | None = None
) -> Finding:
    payoff, parity = (
        above(bootstrap(100.0 * (cells[name] > 0), cells["draw"], split=split), bound, "", unit)
        for name in _REFERENCES
    )
    return against_both(payoff, parity, text)


def off_the_payoff(cells: pd.DataFrame, batches: int | pd.Series) -> pd.Series:
    """1 where a mean is far above the expected payoff and beyond noise, -1 if so far below, or 0.

    Only 1 shows a bias. With tails this heavy, an unbiased estimator often falls short, and its
    sample variance with it, because it has not met the rare paths that carry the price.
    """
    error = cells["mean"] - (cells["reference"] - cells["lost_mass"])
    noise = np.sqrt(cells["variance"] / batches + cells["reference_stderr"] ** 2)
    beyond_noise = error.abs() > stdtrit(batches - 1, 1 - LEVEL / 2) * noise
    # The parity price is the unit, since the expected payoff can be near 0.
    return np.sign(error).where(beyond_noise & (error.abs() > FAR_OFF * cells["reference"]), 0)


def _share(cases: pd.Series) -> str:
    return f"{figure(100 * cases.mean())}%" if len(cases) else "n/a"


def _median_percent(shares: pd.Series) -> str:
    finite = shares[np.isfinite(shares)]
    return f"{figure(100 * finite.median())}%" if len(finite) else "n/a"
