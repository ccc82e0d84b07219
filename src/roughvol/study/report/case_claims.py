"""The paper's claims about single parameter sets: Figures 4, 5 and 10, bias, and sample size."""

import numpy as np
import pandas as pd

from roughvol.study.report.scheme_claims import Findings, Published
from roughvol.study.report.verdicts import FACTOR, agreement, count, critical, figure


def reductions(boxes: pd.DataFrame, published: Published) -> Findings:
    """Each published factor is scored on a log scale, by the spread of ours at the paper's size."""
    ours, theirs = _case(boxes, "benign", "turbo"), np.array(published["reduction-factors"])
    z = np.empty(0)
    if len(ours) == len(theirs):
        edge = np.where(theirs > ours["reduction"], ours["reduction_high"], ours["reduction_low"])
        with np.errstate(divide="ignore", invalid="ignore"):
            z = 1.96 * np.log(theirs / ours["reduction"]) / np.abs(np.log(edge / ours["reduction"]))
    finding = agreement(z, "factors")
    factors = ", ".join(f"{value:.1f}" for value in ours["reduction"])
    yield "reduction-factors", finding._replace(reproduced=f"{factors}; {finding.reproduced}")


def failure(boxes: pd.DataFrame, published: Published) -> Findings:
    onset, batches = published["repair-onset"]
    turbo, modified = (_case(boxes, "failing", name) for name in ("turbo", "modified-turbo"))
    far = turbo.index >= onset
    text = f"strikes from {onset:g} have more variance than standard"
    yield "turbo-failure", count(turbo["reduction"][far] < 1, text)
    active = 1 - (1 - modified["replaced_share"]) ** batches > 0.5
    text = (
        f"strikes as published; a replacement in {batches:g} batches is likelier than not from "
        f"K = {modified.index[active].min():g}"
    )
    yield "repair-onset", count(active == far, text)
    sound = (modified["negative_share"] == 0) & (modified["reduction"] >= 1 / FACTOR)
    text = (
        f"strikes from {onset:g} have no negative price and at most {FACTOR} times standard's "
        f"variance; the worst has {figure(1 / modified['reduction'][far].min())} times"
    )
    yield "repair", count(sound[far], text)


def bias(errors: pd.DataFrame) -> Findings:
    positive = errors[errors["rho"] > 0]
    turbo, standard = (positive[positive["estimator"] == name] for name in ("turbo", "standard"))
    noise = np.hypot(turbo["mean_error_stderr"], turbo["parity_stderr"])
    limit = critical(len(turbo))
    text = (
        f"correlations show an error against parity; median errors reach "
        f"{turbo['median_error'].abs().max():.2g} for turbo, "
        f"{standard['median_error'].abs().max():.2g} for standard"
    )
    biased = turbo["mean_error"].abs() > limit * noise
    yield "bias", count(biased, text, f"mean error past {limit:.2f} standard errors")


def sample_size(sizes: pd.DataFrame, published: Published) -> Findings:
    enough, noise = published["paths-needed"][0], "from one large sample"
    rough = sizes[sizes["hurst"] == sizes["hurst"].min()]
    standard = rough[rough["estimator"] == "standard"]
    for name, rows in (("paths-needed", standard), ("paths-safe", _modified(rough))):
        needed = rows[rows["moneyness"] == 1].set_index("spot")["paths_needed"]
        listed = ", ".join(f"{paths:,.0f} at spot {spot:g}" for spot, paths in needed.items())
        holds = needed >= enough if name == "paths-needed" else needed <= enough
        yield name, count(holds, f"spots; at the money {listed}", noise)
    wing = standard[(standard["spot"] == standard["spot"].max()) & (standard["moneyness"] >= 1)]
    wider = wing.sort_values("moneyness")["path_std"].diff().dropna() > 0
    yield "wider-otm", count(wider, "steps out of the money widen it, in money", noise)


def _modified(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["estimator"] == "modified-turbo"]


def _case(boxes: pd.DataFrame, case: str, estimator: str) -> pd.DataFrame:
    chosen = (boxes["case"] == case) & (boxes["estimator"] == estimator)
    return boxes[chosen].set_index("strike").sort_index()
