"""The parts of README.md that come from results/."""

import json
import re
from pathlib import Path

import pandas as pd

from roughvol.study.report.claims import TOO_SMALL
from roughvol.study.report.verdicts import figure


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
    shown = claims[claims["headline"] == "readme"]
    shown = shown.assign(mark=shown["rests_on"].notna().map({True: " †", False: ""}))
    rows = [
        f"| {c.claim}{c.mark} | **{c.verdict.capitalize()}.** {c.reproduced} |"
        for c in shown.itertuples()
    ]
    lines = ["", "| The paper says | We find |", "|---|---|", *rows, ""]
    note = "† rests on settings that we assumed, or on MATLAB's speed. The report judges"
    return "\n".join([*lines, f"{note} {len(claims)} claims."])


def _figures(results: Path) -> str:
    found = pd.read_csv(results / "findings.csv", index_col="quantity")["value"]
    config = json.loads((results / "provenance.json").read_bytes())["config"]
    grid = (
        f"On the paper's grid, `hybrid` misses the limit of a test smile by up to "
        f"{found['grid_error_hybrid']:.2f} volatility points"
    )
    if pd.notna(found["grid_error_matched"]):
        grid += f", and our `matched` scheme by {found['grid_error_matched']:.2f}"

    auto = pd.read_csv(results / "efficiency.csv").query("estimator == 'auto'")
    published = config["efficiency"]["published_paths"]
    auto = auto[auto["paths"] == auto["paths"][(auto["paths"] - published).abs().idxmin()]]
    gains = " and ".join(f"{figure(row.gain)} at rho = {row.rho:g}" for row in auto.itertuples())
    robustness = pd.read_csv(results / "robustness.csv", index_col=["rho", "estimator"])
    covered = robustness.loc[("all", "auto"), "parity_covered"]
    return (
        f"{grid}. That limit is known to {found['grid_limit_uncertainty']:.2f}.\n"
        f"On {auto['paths'].max():,} paths, the default estimator, `auto`, divides the "
        f"variance of McCrickerd and Pakkanen's best by {gains}.\nOver our assumed sweep, its 95% "
        f"intervals cover an independent price on the same grid, allowing for that price's noise, "
        f"in {covered:.1%} of cases."
    )
