"""The parts of README.md that come from results/."""

import json
import re
from pathlib import Path
from textwrap import fill

import pandas as pd

from roughvol.study.report.claims import TOO_SMALL
from roughvol.study.report.summary import conclusion, headlines
from roughvol.study.report.verdicts import figure

_WIDTH = 120


def refreshed(readme: str, results: Path) -> str:
    """The text, with what stands between each pair of `generated` comments made anew."""
    claims = pd.read_csv(results / "claims.csv")
    if (claims["rule"] == TOO_SMALL).any():
        raise ValueError(f"{results} is from a reduced run. The README quotes only a full one.")
    for name, text in {"verdicts": _verdicts(claims), "figures": _figures(results)}.items():
        start, end = f"<!-- generated: {name} -->\n", "<!-- end generated -->"
        block = re.search(f"{start}(.*?){end}", readme, re.DOTALL)
        if block is None:
            raise ValueError(f"The README has lost its comments {start.strip()} and {end}.")
        readme = f"{readme[: block.start(1)]}{text}\n{readme[block.end(1) :]}"
    return readme


def _verdicts(claims: pd.DataFrame) -> str:
    rows = [
        f"| {c.claim}{' †' if c.rests_on else ''} | **{c.verdict.capitalize()}.** {c.lead} |"
        for c in headlines(claims).query("headline == 'readme'").itertuples()
    ]
    terms = (
        "Below, ρ is the correlation between the share and its volatility. The three ways, or "
        "schemes, are the exact Cholesky method and two approximations, hybrid and rDonsker. The "
        "guard replaces an impossible turbo price by that of plain Monte Carlo. For ρ > 0 a call "
        "has two prices. The *expected payoff* is what it pays on average in the model itself. The "
        "*parity price* is the limit of that average on ever finer grids of time steps. It can be "
        "higher, as it counts huge payoffs too rare to sample, but the two often differ by next to "
        "nothing. A sample that misses such payoffs falls short, so only “too high” shows a bias."
    )
    note = (
        "† rests on settings that the paper does not give, or on the speed of its MATLAB code, so "
        f"a disagreement need not be its error. The report judges {len(claims)} claims."
    )
    table = "\n".join(["| The paper says | We find |", "|---|---|", *rows])
    return "\n" + "\n\n".join([fill(conclusion(claims), _WIDTH), fill(terms, _WIDTH), table, note])


def _figures(results: Path) -> str:
    found = pd.read_csv(results / "findings.csv", index_col="quantity")["value"]
    config = json.loads((results / "provenance.json").read_bytes())["config"]
    grid = (
        f"At the paper's step size, the usual `hybrid` scheme misprices our test options by up to "
        f"{found['grid_error_hybrid']:.2f} volatility points"
    )
    if pd.notna(found["grid_error_matched"]):
        grid += f", and `matched`, our correction of it, by {found['grid_error_matched']:.2f}"

    auto = pd.read_csv(results / "efficiency.csv").query("estimator == 'auto'")
    published = config["efficiency"]["published_paths"]
    auto = auto[auto["paths"] == auto["paths"][(auto["paths"] - published).abs().idxmin()]]
    gains = " and ".join(f"{figure(r.gain)} times at rho = {r.rho:g}" for r in auto.itertuples())
    robustness = pd.read_csv(results / "robustness.csv", index_col=["rho", "estimator"])
    covered = robustness.loc[("all", "auto"), "parity_covered"]
    return (
        f"{grid}. The true values are known to {found['grid_limit_uncertainty']:.2f}.\n"
        f"Against the best estimator of McCrickerd and Pakkanen, on {auto['paths'].max():,} paths, "
        f"our default estimator cuts the variance {gains}.\nOver "
        f"{config['sweep']['draws']:,} random sets of parameters, its 95% intervals cover an "
        f"independent price on the same grid in {covered:.1%} of cases, allowing for that price's "
        "noise."
    )
