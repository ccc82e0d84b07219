"""Comparing a run's results with the committed ones."""

import io
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

ROUNDING = 1e-6  # Processors differ in the last bits, and turbo's failures magnify them.
STANDARD_ERRORS = 5  # Thousands of numbers are compared, and some are skewed.
TIMINGS = ["seconds", "setup_seconds", "threads"]


def compare(
    name: str, ours: pd.DataFrame, theirs: pd.DataFrame, stderr: dict[str, str] | None = None
) -> list[str]:
    """A line for each number that differs by more than rounding.

    With `stderr`, only its columns count. It gives each one's standard error as an expression.
    """
    if list(ours.columns) != list(theirs.columns) or len(ours) != len(theirs):
        return [f"{name}: the rows or columns differ, {ours.shape} against {theirs.shape}"]
    lines = []
    for column in stderr or [column for column in ours.columns if column not in TIMINGS]:
        new, old = ours[column], theirs[column]
        if pd.api.types.is_float_dtype(new) and pd.api.types.is_numeric_dtype(old):
            noise = (
                np.hypot(ours.eval(stderr[column]), theirs.eval(stderr[column])) if stderr else 0
            )
            allowed = STANDARD_ERRORS * np.nan_to_num(noise, nan=np.inf) + 1e-12
            same = np.isclose(
                new, old, rtol=ROUNDING, atol=np.minimum(allowed, 1e300), equal_nan=True
            )
        else:
            same = (new == old) | (new.isna() & old.isna())
        lines += [
            f"{name}, row {row + 1}, {column}: {new.iloc[row]}, committed {old.iloc[row]}"
            for row in np.flatnonzero(~same)
        ]
    return lines


def differences(results: Path, names: list[str], committed: Callable[[str], bytes]) -> list[str]:
    """Compare the files `names`: to rounding at the same seed, else within Monte Carlo error."""
    config = yaml.safe_load((results / "config.yaml").read_bytes())
    theirs = yaml.safe_load(committed("config.yaml"))
    same_seed, noise = config["seed"] == theirs["seed"], _standard_errors(config)
    lines = []
    for name in names:
        if not same_seed and name not in noise:
            print(f"{name}: not compared, since it has no standard errors and the seed differs")
            continue
        read = pd.read_csv if name.endswith(".csv") else pd.read_parquet
        tables = read(results / name), read(io.BytesIO(committed(name)))
        lines += compare(name, *tables, None if same_seed else noise[name])
    return lines


def from_git(root: str) -> Callable[[str], bytes]:
    """A reader of results/ as the checkout's last commit has it."""

    def read(name: str) -> bytes:
        done = subprocess.run(
            ["git", "show", f"HEAD:./results/{name}"], cwd=root, capture_output=True
        )
        if done.returncode:
            raise ValueError(f"git has no committed results/{name}: {done.stderr.decode().strip()}")
        return done.stdout

    return read


def _standard_errors(config: dict[str, Any]) -> dict[str, dict[str, str]]:
    return {
        "tables/moments.csv": {"mean_abs_error": f"sqrt(variance / {config['tables']['batches']})"},
        "moments_over_time.parquet": {"moment": "stderr"},
        "paths.csv": {"mean": f"std / sqrt({config['paths']['paths']})"},
        "box_statistics.csv": {"mean": f"std / sqrt({config['boxes']['batches']})"},
        "sample_size.csv": {"price": f"path_std / sqrt({config['sample_size']['paths']})"},
        "bias.csv": {
            "parity": "parity_stderr",
            "mean_error": "sqrt(mean_error_stderr**2 + parity_stderr**2)",
        },
        "grid_error.csv": {"error": "stderr"},
    }
