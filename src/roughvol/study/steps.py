"""One step of the workflow: read tables, call a function of the study, write its results."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import pandas as pd

from roughvol.files.atomic import replacing


def run_step(
    function: str,
    inputs: Mapping[str, str | Sequence[str]],
    arguments: Mapping[str, Any],
    outputs: Sequence[str],
) -> None:
    """Call "module:name" under `roughvol.study`. A returned tuple goes to as many outputs."""
    tables = {name: _read(paths) for name, paths in inputs.items()}
    result = resolve_name(f"roughvol.study.{function}")(**tables, **arguments)
    results = result if isinstance(result, tuple) else (result,) * len(outputs)
    for value, path in zip(results, outputs, strict=True):
        _write(value, Path(path))


def _read(paths: str | Sequence[str]) -> pd.DataFrame:
    if not isinstance(paths, str):
        return pd.concat(map(_read, paths), ignore_index=True)
    return pd.read_csv(paths) if paths.endswith(".csv") else pd.read_parquet(paths)


def _write(value: Any, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as scratch:
        if isinstance(value, str):
            scratch.write_text(value, encoding="utf-8")
        elif path.suffix == ".csv":
            value.to_csv(scratch, index=False, float_format="%.10g")
        elif path.suffix == ".parquet":
            value.to_parquet(scratch, index=False, compression="zstd")
        else:
            value.savefig(scratch, metadata={"CreationDate": None} if path.suffix == ".pdf" else {})
