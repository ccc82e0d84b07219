"""The differences between a run's folder of results and the committed one."""

import io
import subprocess
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from roughvol.study.config import resolve
from roughvol.study.report.verdicts import NOT_REPRODUCED, NOT_SUPPORTED, REPRODUCED, SUPPORTED
from roughvol.study.verify import tables
from roughvol.study.verify.noise import columns_by_file

_WITHOUT_EFFECT = {"outdir", "seed", "sweep.shard", "runtime.threads", "runtime.cuts"}
_TIMED_CLAIMS = "MATLAB's speed"  # What they rest on.


@dataclass
class Comparison:
    """A line for each file, and a line for each difference."""

    summary: list[str] = field(default_factory=list)
    differences: list[str] = field(default_factory=list)


def compare(
    results: Path, root: Path, files: Mapping[str, Sequence[str]], config: dict[str, Any]
) -> Comparison:
    """Compare `files`, each given with the raw files behind it, with those committed in `root`.

    Both `config` and the settings that the folder records must be the committed ones.
    """
    in_place = results.resolve() == (root / "results").resolve()
    committed = _reader(root, in_place)
    theirs, saved = resolve(yaml.safe_load(committed("config.yaml"))), results / "config.yaml"
    configs = [resolve(config)]
    if saved.exists():
        configs.append(resolve(yaml.safe_load(saved.read_bytes())))
    if other := sorted({key for ours in configs for key in _other_settings(ours, theirs)}):
        shown = ", ".join(other[:5]) + f" and {len(other) - 5} more" * (len(other) > 5)
        raise ValueError(
            f"The committed results have other settings, so they cannot be compared: {shown}."
        )
    same_seed = all(ours["seed"] == theirs["seed"] for ours in configs)
    present = [name for name in files if (results / name).exists()]
    if not present:
        raise ValueError(f"{results} holds no results. Run the workflow first.")

    found, columns = Comparison(), columns_by_file(theirs)
    allowance = "rounding: the seed is the same" if same_seed else "noise: the seed differs"
    found.summary.append(
        f"Comparing {results} with the committed results, allowing for {allowance}."
    )
    for name, shards in files.items():
        if name not in present:
            found.summary.append(f"{name}: {'missing' if in_place else 'not built'}")
            found.differences += [f"{name} is missing"] * in_place
        elif name not in columns and not same_seed:
            found.summary.append(f"{name}: not compared; its numbers are in tables/moments.csv")
        else:
            try:
                ours, old = (results / name).read_bytes(), committed(name)
            except ValueError:
                found.summary.append(f"{name}: not compared; the committed results lack it")
                continue
            lines = list(_file(name, ours, old, columns.get(name), same_seed))
            found.differences += [f"{name}, {line}" for line in lines]
            verdict = f"{len(lines):,} differences" if lines else "agrees"
            if not all(map(Path.exists, map(Path, shards))):
                verdict += ", but was not simulated here"
            if not same_seed and columns[name].unknown:
                verdict += f" (no bound on {', '.join(columns[name].unknown)})"
            found.summary.append(f"{name}: {verdict}")
    return found


def _reader(root: Path, in_place: bool) -> Callable[[str], bytes]:
    """Reads the last commit. Without git it reads the shipped files, unless a run replaces them."""

    def read(name: str) -> bytes:
        command = ["git", "show", f"HEAD:./results/{name}"]
        try:
            return subprocess.run(command, cwd=root, capture_output=True, check=True).stdout
        except (OSError, subprocess.CalledProcessError):
            if not in_place and (root / "results" / name).exists():
                return (root / "results" / name).read_bytes()
        raise ValueError(
            f"git has no committed results/{name}. Outside a clone, keep the shipped results "
            "to compare with: run and verify with --config outdir=build/check."
        )

    return read


def _other_settings(ours: Any, theirs: Any, key: str = "") -> Iterator[str]:
    if isinstance(ours, dict) and isinstance(theirs, dict):
        for name in ours.keys() | theirs.keys():
            yield from _other_settings(
                ours.get(name), theirs.get(name), f"{key}.{name}".lstrip(".")
            )
    elif ours != theirs and key not in _WITHOUT_EFFECT:
        yield key


def _file(
    name: str, ours: bytes, theirs: bytes, columns: tables.Columns | None, same_seed: bool
) -> Iterator[str]:
    if columns is None:
        texts = (data.decode(errors="replace").splitlines() for data in (ours, theirs))
        for number, (new, old) in enumerate(zip_longest(*texts), 1):
            if new != old:
                yield f"line {number}: {new}; committed: {old}"
        return
    try:
        pair = _table(name, ours), _table(name, theirs)
    except (ValueError, KeyError, OSError) as error:
        yield f"cannot be read: {error}"
        return
    yield from tables.differences(*pair, columns, same_seed)
    if name == "claims.csv" and not same_seed:
        yield from _reversals(*pair)


def _table(name: str, data: bytes) -> pd.DataFrame:
    table = (pd.read_csv if name.endswith(".csv") else pd.read_parquet)(io.BytesIO(data))
    if name == "errata.csv":
        return table.set_index("quantity")[["value"]].T
    if name == "claims.csv":
        table.loc[table["rests_on"] == _TIMED_CLAIMS, ["reproduced", "verdict"]] = "timed"
    if name == "findings.csv":
        return table[~table["quantity"].str.startswith("timed_")]
    return table


def _reversals(ours: pd.DataFrame, theirs: pd.DataFrame) -> Iterator[str]:
    """Noise can move a verdict to or from "partly" or "inconclusive", but not to its opposite."""
    both = ours[["id", "verdict"]].merge(theirs[["id", "verdict"]], on="id")
    for claim, new, old in both.itertuples(index=False):
        if {new, old} in ({REPRODUCED, NOT_REPRODUCED}, {SUPPORTED, NOT_SUPPORTED}):
            yield f"id={claim}, verdict: {new}; committed: {old}"
