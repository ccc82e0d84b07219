"""Statistics of our own experiments."""

import numpy as np
import pandas as pd

from roughvol.study.aggregate.prices import CELL, cell_statistics
from roughvol.study.simulate.seeds import Settings

NEAR_ZERO = 0.05  # The paper advises against turbo from rho = -0.05 up.
SMALLEST_PRICE = 1e-4  # Coverage is judged on prices above this share of the spot.
_ROUNDING = 1e-12


def auto_sweep(
    raw: pd.DataFrame, paper: pd.DataFrame, references: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`auto` in each cell of the sweep, and a summary of every estimator by the sign of rho."""
    batches = pd.concat([paper, raw], ignore_index=True).merge(references, on=CELL)
    price, status = batches["price"], batches["status"].fillna("")
    error, parity_error = price - batches["reference"], price - batches["parity"]
    floor = np.maximum(1 - batches["strike"] * np.exp(-batches["rate"] * batches["maturity"]), 0)
    smile = batches.sort_values("strike").groupby(["draw", "alpha", "estimator", "batch"])
    scores = pd.DataFrame(
        {
            "squared_error": error**2,
            "parity_squared_error": parity_error**2,
            "covered": error.abs() <= 1.96 * batches["stderr"],
            "parity_covered": parity_error.abs()
            <= 1.96 * np.hypot(batches["stderr"], batches["parity_stderr"]),
            "out_of_bounds": ~price.between(floor - _ROUNDING, 1 + _ROUNDING),
            "rising": smile["price"].diff() > _ROUNDING,
            "repaired": status.str.contains("repaired") | batches["replaced"].eq(True),
            "unresolved": status.str.contains("unresolved"),
            "local_martingale": status.str.contains("local-martingale"),
        }
    )
    keys = [*CELL, "estimator"]
    scores = scores.groupby([batches[key] for key in keys]).mean().reset_index()
    cells = cell_statistics(batches).merge(scores, on=keys).merge(references, on=CELL)
    base = cells[CELL].join(cells[cells["estimator"] == "standard"].set_index(CELL), on=CELL)
    cells["no_worse"] = cells["squared_error"] <= base["squared_error"]
    cells["parity_no_worse"] = cells["parity_squared_error"] <= base["parity_squared_error"]
    gap = (cells["reference"] - cells["parity"]).abs()
    cells["references_agree"] = gap <= 1.96 * np.hypot(
        cells["reference_stderr"], cells["parity_stderr"]
    )
    return cells[cells["estimator"] == "auto"], _summary(cells)


def _summary(cells: pd.DataFrame) -> pd.DataFrame:
    rho = cells["rho"]
    regions = {
        "all": rho.notna(),
        "negative": rho < -NEAR_ZERO,
        "near zero": rho.abs() <= NEAR_ZERO,
        "positive": rho > NEAR_ZERO,
    }
    everywhere = ["out_of_bounds", "rising", "repaired", "unresolved", "local_martingale"]
    rows = []
    for region, chosen in regions.items():
        for estimator, group in cells[chosen].groupby("estimator"):
            large = group[group["reference"] > SMALLEST_PRICE]
            row = {"rho": region, "estimator": estimator, "cells": len(group)}
            row |= group[[*everywhere, "no_worse", "parity_no_worse"]].mean().to_dict()
            row |= large[["covered", "parity_covered", "references_agree"]].mean().to_dict()
            rows.append(row | {"median_variance_factor": group["variance_factor"].median()})
    return pd.DataFrame(rows)


def turbo_failure(raw: pd.DataFrame) -> pd.DataFrame:
    """For each batch, how much of the control's mean the sample saw, and turbo's correction."""
    return raw[["batch", "strike", "omega"]].assign(
        seen=raw["control_mean"] / raw["control_expectation"],
        correction=raw["omega"]
        * (raw["control_mean"] - raw["control_expectation"])
        / raw["conditional_mean"],
    )


def bias(raw: pd.DataFrame) -> pd.DataFrame:
    """Each estimator's error against the parity reference."""
    cells = raw.assign(error=raw["price"] - raw["parity"]).groupby(["rho", "strike", "estimator"])
    return cells.agg(
        parity=("parity", "first"),
        parity_stderr=("parity_stderr", "first"),
        mean_error=("error", "mean"),
        mean_error_stderr=("error", "sem"),
        median_error=("error", "median"),
        rmse=("error", lambda error: np.sqrt(np.mean(error**2))),
    ).reset_index()


def efficiency(raw: pd.DataFrame, smiles: list[Settings], published_paths: int) -> pd.DataFrame:
    """The spread of a smile's volatilities in points, its time, and its gain on the published one.

    `gain` is the published mean variance over ours, scaled to the same number of paths.
    """
    keys = ["rho", "estimator", "paths"]
    variance = raw.groupby([*keys, "strike"])["implied_vol"].var().groupby(keys).mean() * 100**2
    table = raw.groupby(keys).agg(
        seconds=("seconds", "median"), missing=("implied_vol", lambda vols: vols.isna().mean())
    )
    table = table.assign(std_vol_points=np.sqrt(variance)).reset_index()
    published = table["rho"].map({s["rho"]: np.mean(np.square(s["published_sd"])) for s in smiles})
    scaled = table["std_vol_points"] ** 2 * table["paths"] / published_paths
    return table.assign(gain=published / scaled)


def grid_error(raw: pd.DataFrame, reference: pd.DataFrame) -> pd.DataFrame:
    """Each smile less the exact scheme's on a fine grid, in volatility points."""
    both = raw.merge(reference, on="strike", suffixes=("", "_reference"))
    return both[["scheme", "steps", "strike", "implied_vol", "steps_reference"]].assign(
        error=100 * (both["implied_vol"] - both["implied_vol_reference"]),
        stderr=100 * np.hypot(both["implied_vol_stderr"], both["implied_vol_stderr_reference"]),
    )
