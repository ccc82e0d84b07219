"""Today's code gives the committed results: a cheap piece of each experiment, at full size.

Each cell of an experiment has a random stream of its own, so it can be redone alone. Figure 2 has
only timings. If a piece fails after a change that was meant to move numbers, run `make` and commit
its outputs.
"""

import shutil
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name

import pandas as pd
import pytest

from roughvol.study.aggregate import (
    auto_sweep,
    bias,
    boxes,
    efficiency,
    other_models,
    sweep,
    tables,
    turbo_failure,
)
from roughvol.study.config import resolve
from roughvol.study.config_files import read_config
from roughvol.study.report.upgrade import judge
from roughvol.study.simulate import same_paths
from roughvol.study.verify.noise import columns_by_file
from roughvol.study.verify.runs import compare
from roughvol.study.verify.tables import differences

ROOT = Path(__file__).parents[2]
CONFIG = resolve(read_config(ROOT / "config/config.yaml"))
COLUMNS = columns_by_file(CONFIG)
BOXES, SMILE = CONFIG["boxes"], CONFIG["grid_error"]


def simulate(function, *arguments, **options):
    return resolve_name(f"roughvol.study.simulate.{function}")(
        CONFIG["seed"], *arguments, **options
    )


# A piece yields the name of a file, the condition for the rows that it has redone, and those rows.


def of_tables():
    settings = CONFIG["tables"]
    hurst, grid, sizes = (
        settings["hursts"][0],
        settings["grids"][0],
        (settings["batches"], settings["paths"]),
    )
    raw = pd.concat(
        simulate("tables:end_moments", name, hurst, [grid], *sizes) for name in settings["schemes"]
    )
    rows = f"hurst == {hurst} and steps == {grid['steps']}"
    yield "tables/moments.csv", rows, tables.moment_errors(raw, settings["paths"])


def of_moments():
    table = simulate("moments:moments_over_time", CONFIG["moments"] | {"many_paths": 2})
    yield "moments_over_time.parquet", "sample == 'few'", table.query("sample == 'few'")


def of_paths():
    yield "paths.csv", None, simulate("paths:model_paths", CONFIG["paths"])


def of_boxes():
    shown, statistics = boxes.boxes(simulate("boxes:boxes", BOXES), BOXES["shown"])
    yield "boxes.csv", None, shown
    yield "box_statistics.csv", None, statistics


def of_turbo_failure():
    raw = simulate("turbo_failure:turbo_failure", BOXES)
    yield "turbo_failure.parquet", None, turbo_failure.turbo_failure(raw)


def of_sweep():
    arguments = CONFIG["sweep"], [0, 3]
    paper, auto = simulate("sweep:sweep", *arguments), simulate("auto_sweep:auto_sweep", *arguments)
    assert paper["rho"].min() < 0 < paper["rho"].max()
    references = simulate("auto_sweep:references", *arguments, **CONFIG["auto_sweep"])
    yield "sweep.parquet", "draw < 3", sweep.cell_statistics(paper)
    yield "auto_sweep.parquet", "draw < 3", auto_sweep.auto_sweep(auto, paper, references)[0]


def of_sample_size():
    yield "sample_size.csv", None, simulate("sample_size:sample_size", CONFIG["sample_size"])


def of_bias():
    raw = simulate("bias:bias", CONFIG["bias"] | {"rhos": [0.5]})
    yield "bias.csv", "rho == 0.5", bias.bias(raw)


def of_efficiency():
    settings = CONFIG["efficiency"]
    smiles, paths = settings["smiles"][:1], settings["paths"][0]
    raw = simulate("efficiency:efficiency", settings | {"smiles": smiles, "paths": [paths]})
    table = efficiency.efficiency(raw, smiles, settings["published_paths"])
    yield "efficiency.csv", f"rho == {smiles[0]['rho']} and paths == {paths}", table


def of_grid_error():
    """The limit of fine grids is not cheap, so the smiles are compared and not their errors."""
    raw = pd.concat(simulate("grid_error:smiles", SMILE, name, [32]) for name in SMILE["schemes"])
    yield "grid_error.csv", "steps == 32", raw[["scheme", "steps", "strike", "implied_vol"]]


def of_other_schemes():
    raw = simulate("other_schemes:other_schemes", BOXES, ["rdonsker"], **CONFIG["other_schemes"])
    table = boxes.by_setting(raw, BOXES["shown"], ["scheme", "batches"])
    yield "other_schemes.csv", "scheme == 'rdonsker'", table


def of_other_methods():
    table = simulate("other_methods:other_methods", SMILE, etas=[])
    yield "other_methods.csv", f"eta == {SMILE['model']['eta']}", table


def of_other_models():
    settings = CONFIG["other_models"] | {"rhos": [-0.6]}
    for name in ("fractional-ou", "gamma", "rough-heston"):
        raw = simulate("other_models:other_models", BOXES, name, **settings)
        rows = f"model == '{name}' and rho == -0.6"
        yield "other_models.parquet", rows, other_models.other_models(raw)


def of_sensitivity():
    raw = simulate(
        "sensitivity:sensitivity", BOXES, [0.25], [0.0], CONFIG["sensitivity"]["batches"]
    )
    table = boxes.by_setting(raw, BOXES["shown"], ["maturity", "rate", "batches"])
    yield "sensitivity_boxes.csv", "maturity == 0.25 and rate == 0", table


def moved(piece, results):
    """The lines that `verify` would print for a piece."""
    lines = []
    for name, rows, ours in piece():
        theirs = (pd.read_csv if name.endswith(".csv") else pd.read_parquet)(results / name)
        theirs = theirs.query(rows) if rows else theirs
        assert len(theirs), f"{name} has no rows with {rows}"
        theirs = (
            theirs[theirs.columns.intersection(ours.columns)] if piece is of_grid_error else theirs
        )
        found = differences(ours.set_axis(theirs.index), theirs, COLUMNS[name], same_seed=True)
        lines += [f"{name}, {line}" for line in found]
    return lines


PIECES = {name[3:]: piece for name, piece in globals().items() if name.startswith("of_")}


def test_every_experiment_but_the_timed_one_has_a_piece():
    files = ROOT.glob("workflow/rules/*.smk")
    experiments = {path.stem for path in files if '"simulate.' in path.read_text()}
    assert experiments - set(PIECES) == {"runtime", "auto_sweep"}  # The latter is in `of_sweep`.


@pytest.mark.parametrize("experiment", PIECES)
def test_a_piece_gives_the_committed_numbers(experiment, committed):
    assert moved(PIECES[experiment], committed / "results") == []


def test_an_estimator_that_changes_by_a_hundredth_of_its_noise_is_noticed(committed, monkeypatch):
    turbo = same_paths.turbo

    def changed(problem, sums):
        estimate = turbo(problem, sums)
        return replace(estimate, time_value=estimate.time_value + estimate.stderr / 100)

    monkeypatch.setattr(same_paths, "turbo", changed)
    lines = moved(of_sensitivity, committed / "results")
    assert any("estimator=turbo), mean: " in line for line in lines)
    assert not any("estimator=standard" in line for line in lines)


def test_the_committed_verdicts_follow_from_the_committed_numbers_and_settings(committed, tmp_path):
    for name in ("results", "run"):
        shutil.copytree(committed / "results", tmp_path / name)
    judge(tmp_path / "run", ROOT / "config/published/claims.csv", CONFIG)
    files = dict.fromkeys(["sensitivity.csv", "claims.csv", "findings.csv"], [])
    assert compare(tmp_path / "run", tmp_path, files, CONFIG).differences == []
