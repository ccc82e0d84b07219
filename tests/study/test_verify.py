"""The comparison of runs, on copies of the committed results."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from roughvol.study.config import resolve
from roughvol.study.config_files import read_config
from roughvol.study.verify.noise import columns_by_file
from roughvol.study.verify.runs import compare
from roughvol.study.verify.tables import Columns, differences

CONFIG = resolve(read_config(Path(__file__).parents[2] / "config/config.yaml"))
COLUMNS = columns_by_file(CONFIG)


@pytest.fixture
def run(tmp_path, committed):
    """A run's results, beside a project that was shipped without git."""
    for name in ("results", "run"):
        shutil.copytree(committed / "results", tmp_path / name)
    return tmp_path / "run"


def verify(run, name, **changes):
    return compare(run, run.parent, {name: []}, CONFIG | changes).differences


def change(path, column, function, rows=1):
    csv = path.suffix == ".csv"
    table = pd.read_csv(path) if csv else pd.read_parquet(path)
    table = table.astype({column: object}) if csv else table
    table.loc[rows, column] = function(table.loc[rows, column])
    (table.to_csv if csv else table.to_parquet)(path, index=False)


def test_every_committed_table_is_described(run):
    tables = [path for path in run.rglob("*") if path.suffix in (".csv", ".parquet")]
    assert {path.relative_to(run).as_posix() for path in tables} <= set(COLUMNS)


@pytest.mark.parametrize(
    ("name", "column", "slight", "gross"),
    [
        ("tables/moments.csv", "mean_abs_error", 1e-4, 0.01),
        ("table_scores.csv", "z_theory", 1, 10),
        ("box_statistics.csv", "mean", 1e-3, 1),
        ("robustness.csv", "covered", 0.01, -0.3),
        ("efficiency.csv", "gain", 0.5, 1e3),
        ("bias.csv", "parity", 1e-5, 0.01),
        ("grid_error.csv", "error", 0.01, 0.3),
    ],
)
def test_one_seed_allows_rounding_and_another_noise(run, name, column, slight, gross):
    change(run / name, column, lambda value: value * (1 + 1e-8))
    assert verify(run, name) == []
    change(run / name, column, lambda value: value + slight)
    (line,) = verify(run, name)
    assert line.startswith(f"{name}, row 2 (")
    assert verify(run, name, seed=7) == []
    change(run / name, column, lambda value: value + gross)
    (line,) = verify(run, name, seed=7)
    assert f"), {column}: " in line


def test_what_no_seed_can_change_is_held_to_rounding(run):
    change(run / "tables/moments.csv", "expected", lambda value: value * 1.001)
    assert len(verify(run, "tables/moments.csv", seed=7)) == 1
    change(run / "errata.csv", "value", lambda value: value + 0.001, rows=[0, 3])
    assert verify(run, "errata.csv", seed=7) == [
        "errata.csv, smile_published_0: 29.611; committed: 29.61"
    ]


def test_auto_may_round_by_a_sliver_of_its_noise_and_no_more(run):
    name = "auto_sweep.parquet"
    stderr = np.sqrt(pd.read_parquet(run / name).loc[5, "variance"] / CONFIG["sweep"]["batches"])
    change(run / name, "mean", lambda mean: mean + stderr / 100, rows=5)
    assert verify(run, name) == []
    change(run / name, "mean", lambda mean: mean + stderr / 5, rows=5)
    assert len(verify(run, name)) == 1


@pytest.mark.parametrize("seed", [CONFIG["seed"], 7])
def test_a_continuous_time_price_may_move_within_its_error_bar_and_no_further(run, seed):
    name = "other_methods.csv"
    table = pd.read_csv(run / name).assign(implied_vol_stderr=1e-5, implied_vol_grid_error=1e-4)
    for folder in (run, run.parent / "results"):
        table.to_csv(folder / name, index=False)
    row = table.query("method == 'default'").index[0]
    change(run / name, "implied_vol", lambda vol: vol + 2e-4, row)
    change(run / name, "implied_vol_stderr", lambda stderr: stderr / 2, row)
    assert verify(run, name, seed=seed) == []
    change(run / name, "implied_vol", lambda vol: vol + 1e-4, row)
    (line,) = verify(run, name, seed=seed)
    assert f"row {row + 1} (method=default, eta=0.2, strike=0.836357), implied_vol: " in line
    for wide in (1e-3, np.inf):
        change(run / name, "implied_vol_grid_error", lambda _, wide=wide: wide, row)
        (line,) = verify(run, name, seed=seed)
        assert "error bar: " in line


def test_a_named_grid_beside_it_may_not_move(run):
    change(run / "other_methods.csv", "implied_vol", lambda vol: vol + 1e-6, rows=0)
    (line,) = verify(run, "other_methods.csv")
    assert "method=3r" in line


@pytest.mark.parametrize("stored", [True, False])
@pytest.mark.parametrize("seed", [CONFIG["seed"], 7])
@pytest.mark.parametrize("name", ["other_methods.csv", "other_models.parquet"])
def test_an_inflated_grid_error_does_not_excuse_a_moved_price(run, name, seed, stored):
    prices, csv = COLUMNS[name].continuous, name.endswith(".csv")
    table = (pd.read_csv if csv else pd.read_parquet)(run / name)
    rows = table.eval(prices.rows)
    assert verify(run, name, seed=seed) == []
    if not stored:
        old = table.drop(columns=prices.grid_error)
        (old.to_csv if csv else old.to_parquet)(run.parent / "results" / name, index=False)
    change(run / name, prices.value, lambda value: value + 0.05, rows)
    change(run / name, prices.grid_error, lambda _: 0.03, rows)
    assert sum("error bar: " in line for line in verify(run, name, seed=seed)) == rows.sum() > 0


def test_another_sweep_is_compared_by_its_distributions(run):
    sweep = pd.read_parquet(run / "sweep.parquet")
    change(
        run / "sweep.parquet",
        "mean",
        np.flipud,
        sweep.eval("strike == 1 and alpha == 0 and estimator == 'standard'"),
    )
    assert verify(run, "sweep.parquet", seed=7) == []
    chosen = sweep.eval("strike == 1 and alpha == 1 and estimator == 'turbo'")
    change(run / "sweep.parquet", "variance_factor", lambda values: 10 * values, chosen)
    (line,) = verify(run, "sweep.parquet", seed=7)
    assert "alpha=1.0, strike=1.0, estimator=turbo, variance_factor: another distribution" in line


def test_samples_of_one_law_pass_even_without_a_variance():
    rng = np.random.default_rng(1)
    keys = pd.DataFrame({"draw": np.repeat(range(200), 100), "group": np.tile(range(100), 200)})
    ours, theirs = (keys.assign(x=rng.standard_cauchy(len(keys))) for _ in range(2))
    columns = Columns(["draw", "group"], sampled=["x"])
    assert list(differences(ours, theirs, columns, same_seed=False)) == []
    assert len(list(differences(ours.eval("x = x + 3"), theirs, columns, same_seed=False))) == 100


def test_timings_and_their_verdicts_are_exempt_but_no_other_verdict(run):
    change(run / "runtime.csv", "seconds", lambda value: 100 * value)
    assert verify(run, "runtime.csv") == []
    for folder in (run, run.parent / "results"):
        change(folder / "claims.csv", "verdict", lambda _: "reproduced", slice(None))
    ids = pd.read_csv(run / "claims.csv")["id"]
    change(run / "claims.csv", "verdict", lambda _: "not reproduced", ids == "break-even")
    change(run / "claims.csv", "verdict", lambda _: "partly", ids == "equal-quality")
    change(run / "claims.csv", "verdict", lambda _: "not reproduced", ids == "variance-falls")
    assert len(verify(run, "claims.csv")) == 2
    assert verify(run, "claims.csv", seed=7) == [
        "claims.csv, id=variance-falls, verdict: not reproduced; committed: reproduced"
    ]


@pytest.mark.parametrize("seed", [CONFIG["seed"], 7])
@pytest.mark.parametrize("value", [np.nan, np.inf, "text"])
def test_a_cell_that_is_no_number_is_one_difference(run, seed, value):
    change(run / "bias.csv", "mean_error", lambda _: value)
    assert len(verify(run, "bias.csv", seed=seed)) == 1


@pytest.mark.parametrize(
    ("name", "kept", "said"),
    [
        ("sweep.parquet", 1000, "cannot be read"),
        ("bias.csv", 1000, "rows; committed: 55"),
        ("bias.csv", 10, "has the columns rho, strike;"),
        ("tables/table1.md", -5, "line "),
    ],
)
def test_a_file_cut_short_is_a_difference(run, name, kept, said):
    (run / name).write_bytes((run / name).read_bytes()[:kept])
    (line,) = verify(run, name)
    assert said in line


def test_the_summary_tells_what_was_not_built_or_not_simulated(run):
    (run / "bias.csv").unlink()
    found = compare(run, run.parent, {"bias.csv": [], "paths.csv": [run / "no shard"]}, CONFIG)
    assert found.summary[1:] == [
        "bias.csv: not built",
        "paths.csv: agrees, but was not simulated here",
    ]


def test_a_result_that_the_committed_run_lacks_is_named(run):
    (run.parent / "results/bias.csv").unlink()
    found = compare(run, run.parent, {"bias.csv": []}, CONFIG)
    assert found.summary[1:] == ["bias.csv: not compared; the committed results lack it"]


def test_a_deleted_result_is_a_difference(project, committed):
    shutil.copytree(committed / "results", project / "results")
    project.commit()
    (project / "results/bias.csv").unlink()
    found = compare(project / "results", project.path, {"bias.csv": [], "paths.csv": []}, CONFIG)
    assert found.differences == ["bias.csv is missing"]


def test_runs_that_cannot_be_compared_say_why(run):
    with pytest.raises(ValueError, match="other settings.*: sweep.draws"):
        verify(run, "bias.csv", sweep=CONFIG["sweep"] | {"draws": 9, "shard": 1})
    with pytest.raises(ValueError, match="holds no results"):
        verify(run.parent / "nowhere", "bias.csv")
    with pytest.raises(ValueError, match="git has no committed.*outdir="):
        verify(run.parent / "results", "bias.csv")
