"""Results of release 0.1, in the form that today's figures and report read."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from roughvol.study.aggregate import grid_error, sensitivity
from roughvol.study.config import resolve
from roughvol.study.report import errata
from roughvol.study.steps import run_step


@contextmanager
def current(results: Path, published: Path) -> Iterator[Path]:
    """`results`, or if it is of release 0.1, a temporary copy with its verdicts judged anew.

    Nothing is simulated, so what that release did not measure stays missing.
    """
    provenance = json.loads((results / "provenance.json").read_bytes())
    if "reference" not in provenance["config"]:
        yield results
        return
    with TemporaryDirectory() as scratch:
        copy = Path(shutil.copytree(results, Path(scratch, "results")))
        config = resolve(provenance["config"])
        marked = provenance | {"config": config, "upgraded": True}
        (copy / "provenance.json").write_text(json.dumps(marked))
        _add_columns(copy, config)
        _judge(copy, published / "claims.csv", config)
        yield copy


def _add_columns(folder: Path, config: dict[str, Any]) -> None:
    def completed(table: pd.DataFrame, *names: str) -> pd.DataFrame:
        return table.assign(**{name: np.nan for name in names if name not in table})

    path = folder / "bias.csv"
    completed(pd.read_csv(path), "lost_mass", "lost_mass_stderr").to_csv(path, index=False)
    path = folder / "auto_sweep.parquet"
    completed(pd.read_parquet(path), "lost_mass").to_parquet(path)
    path = folder / "errata.csv"
    stored, exact = pd.read_csv(path), pd.DataFrame(errata.laws(), columns=["quantity", "value"])
    pd.concat([stored, exact]).drop_duplicates("quantity").to_csv(path, index=False)
    path = folder / "grid_error.csv"
    if "limit" not in (errors := pd.read_csv(path)):
        _against_the_limit(errors, config["grid_error"]["model"]["hurst"]).to_csv(path, index=False)
    if not (path := folder / "sensitivity_boxes.csv").exists():
        pd.DataFrame(columns=sensitivity.SETTING).to_csv(path, index=False)


def _against_the_limit(errors: pd.DataFrame, hurst: float) -> pd.DataFrame:
    """The stored errors are against one fine grid. It and the finest below it give a limit."""
    # Both sides of a stored difference had as many paths, and so about the same noise.
    smiles = errors.assign(implied_vol_stderr=errors["stderr"] / 100 / np.sqrt(2))
    fine = smiles.drop_duplicates("strike").assign(
        implied_vol=lambda rows: rows["implied_vol"] - rows["error"] / 100,
        steps=lambda rows: rows["steps_reference"],
    )
    sound = smiles[smiles["scheme"].isin(["cholesky", "hybrid"])].query("steps < steps_reference")
    coarse = sound[sound["steps"] == sound["steps"].max()].drop_duplicates("strike")
    columns = ["scheme", "steps", "strike", "implied_vol", "implied_vol_stderr"]
    return grid_error.grid_error(smiles[columns], pd.concat([fine, coarse])[columns], hurst)


def _judge(folder: Path, claims: Path, config: dict[str, Any]) -> None:
    def step(function: str, output: str, arguments: dict[str, Any], **inputs: str | Path) -> None:
        paths = {name: str(folder / file) for name, file in inputs.items()}
        run_step(f"report.{function}", paths, arguments, [str(folder / output)])

    cases = {"boxes": "box_statistics.csv", "sizes": "sample_size.csv"}
    common = {"sweep": "sweep.parquet", "grid_error": "grid_error.csv", "runtime": "runtime.csv"}
    step(
        "sensitivity:sensitivity",
        "sensitivity.csv",
        {"ranges": config["sensitivity"]["ranges"], "batches": config["boxes"]["batches"]},
        published=claims.absolute(),
        sweep="sweep.parquet",
        other_boxes="sensitivity_boxes.csv",
        **cases,
    )
    step(
        "claims:check",
        "claims.csv",
        {"config": config},
        published=claims.absolute(),
        scores="table_scores.csv",
        moments="moments_over_time.parquet",
        paths="paths.csv",
        sensitivity="sensitivity.csv",
        **cases,
        **common,
    )
    step(
        "findings:findings",
        "findings.csv",
        {"config": config},
        auto_sweep="auto_sweep.parquet",
        efficiency="efficiency.csv",
        **common,
    )
