"""Results of earlier releases, in the form that today's figures and report read."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from inspect import signature
from pathlib import Path
from pkgutil import resolve_name
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from roughvol.study.aggregate import grid_error, other_models, runtime
from roughvol.study.config import resolve
from roughvol.study.report import errata
from roughvol.study.steps import run_step

_TABLES = {
    "scores": "table_scores.csv",
    "moments": "moments_over_time.parquet",
    "paths": "paths.csv",
    "runtime": "runtime.csv",
    "boxes": "box_statistics.csv",
    "other_boxes": "sensitivity_boxes.csv",
    "sweep": "sweep.parquet",
    "auto_sweep": "auto_sweep.parquet",
    "sizes": "sample_size.csv",
    "grid_error": "grid_error.csv",
    "other_schemes": "other_schemes.csv",
    "other_methods": "other_methods.csv",
    "other_models": "other_models.parquet",
    "sensitivity": "sensitivity.csv",
}


@contextmanager
def current(results: Path, published: Path) -> Iterator[Path]:
    """`results`, or if it is of an earlier release, a temporary copy with its verdicts judged anew.

    Nothing is simulated, so what that release did not measure stays missing.
    """
    if not (results / "provenance.json").exists():
        raise ValueError(
            f"{results} lacks provenance.json, so it does not hold a whole run with one set of "
            "settings. Run the workflow's default target first."
        )
    provenance = json.loads((results / "provenance.json").read_bytes())
    release = _release(provenance["config"], results)
    if release is None:
        yield results
        return
    with TemporaryDirectory() as scratch:
        copy = Path(shutil.copytree(results, Path(scratch, "results")))
        config = resolve(provenance["config"])
        marked = provenance | {"config": config, "upgraded": release}
        (copy / "provenance.json").write_text(json.dumps(marked))
        if release in ("0.1", "0.2"):
            _add_columns(copy, config)
            _add_empty_tables(copy)
        judge(copy, published / "claims.csv", config)
        yield copy


def _release(config: dict[str, Any], results: Path) -> str | None:
    """Told by what each release lacks. None for today's results."""
    if "other_models" not in config:
        return "0.1" if "reference" in config else "0.2"
    if "unstable-positive" not in set(pd.read_csv(results / "claims.csv")["id"]):
        return "0.3"
    return None if "guard_price" in set(pd.read_csv(results / "errata.csv")["quantity"]) else "0.4"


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
    path = folder / "runtime.csv"
    runtime.runtime(pd.read_csv(path)).to_csv(path, index=False)


def _add_empty_tables(folder: Path) -> None:
    """For the experiments that came later."""
    columns = {
        "sensitivity_boxes.csv": "maturity rate batches",
        "other_schemes.csv": "case strike estimator replaced_share reduction scheme batches",
        "other_methods.csv": "method eta strike implied_vol implied_vol_stderr",
    }
    for name, header in columns.items():
        if not (folder / name).exists():
            pd.DataFrame(columns=header.split()).to_csv(folder / name, index=False)
    pd.DataFrame(columns=other_models.COLUMNS).to_parquet(folder / "other_models.parquet")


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


def judge(folder: Path, claims: Path, config: dict[str, Any]) -> None:
    """Each function's arguments name the tables that it reads, as in its rule."""
    files = {name: str(folder / file) for name, file in _TABLES.items()} | {
        "published": str(claims)
    }
    for function in ("sensitivity:sensitivity", "claims:check", "findings:findings"):
        names = signature(resolve_name(f"roughvol.study.report.{function}")).parameters
        inputs = {name: files[name] for name in names if name != "config"}
        output = folder / f"{function.partition(':')[0]}.csv"
        run_step(f"report.{function}", inputs, {"config": config}, [str(output)])
