"""The study's own logic: seeds, aggregates, the comparison of runs, and the committed tables."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from roughvol.engine.random.streams import Streams
from roughvol.engine.recursion import NO_RECURSION
from roughvol.engine.rfsv.sampler import Sampler, get_sampler
from roughvol.schemes import SCHEMES
from roughvol.study.aggregate import auto_sweep, tables
from roughvol.study.aggregate.runtime import runtime as median_timings
from roughvol.study.aggregate.sweep import CELL, PARAMETERS, cell_statistics
from roughvol.study.config import resolve
from roughvol.study.config_files import read_config
from roughvol.study.simulate import runtime
from roughvol.study.simulate.sweep import sweep
from roughvol.study.simulate.tables import end_moments
from roughvol.study.simulate.volterra import for_y_alone
from roughvol.study.steps import run_step

ROOT = Path(__file__).parents[2]
CONFIG = resolve(read_config(ROOT / "config/config.yaml"))


def assert_agrees_with_theory(cells, batches):
    """Rows of one column share their paths, so the spread is judged for each q apart."""
    z = (cells.mean_abs_error / cells.expected - 1) / np.sqrt((np.pi / 2 - 1) / batches)
    assert z.abs().max() < 4.5
    for _, scores in z.groupby(cells.q):
        assert abs(scores.mean()) < 4 / np.sqrt(len(scores))


@pytest.mark.parametrize(
    "name", ["results/tables/moments.csv", "config/published/moment-tables.csv"]
)
def test_our_tables_and_the_published_ones_agree_with_theory(name, committed):
    cells = pd.read_csv((committed if name.startswith("results") else ROOT) / name)
    assert len(cells) == 207
    expected = [tables.expected_error(q, 10_000) for q in cells.q]
    assert_agrees_with_theory(cells.assign(expected=expected), 100)


def small_table(scheme):
    raw = end_moments(1, scheme, 0.05, [{"steps": 50, "max_q": 4}], 100, 2000)
    return tables.moment_errors(raw, 2000)


@pytest.mark.parametrize("scheme", ["cholesky", "hybrid", "rdonsker"])
def test_a_fresh_table_agrees_with_theory(scheme):
    assert_agrees_with_theory(small_table(scheme), 100)


def test_the_printed_rdonsker_weights_cannot_give_the_tables():
    with pytest.raises(AssertionError):
        assert_agrees_with_theory(small_table("rdonsker-left"), 100)


def test_the_sweep_does_not_depend_on_its_shards():
    settings = CONFIG["sweep"] | {"steps_per_year": 8, "batches": 2, "paths": 50}
    parts = pd.concat([sweep(1, settings, [0, 1]), sweep(1, settings, [1, 3])])
    pd.testing.assert_frame_equal(sweep(1, settings, [0, 3]), parts, check_exact=True)
    assert parts.rho.nunique() == 3


def test_timed_methods_take_turns_and_each_clock_counts_its_own_paths(monkeypatch):
    clock, turns = [0], []

    def maker(name, seconds_a_path):
        def make(sampler, streams, hurst, span):
            clock[0] += seconds_a_path * (span.stop - span.start)
            turns.append(name)

        return make

    monkeypatch.setattr(runtime, "time", SimpleNamespace(perf_counter=lambda: clock[0]))
    monkeypatch.setattr(runtime, "_batched", maker("batched", 1))
    monkeypatch.setattr(runtime, "_looped", maker("looped", 3))
    monkeypatch.setattr(runtime, "TURN", 40)
    table = runtime.runtimes(1, ["hybrid", "hybrid-looped"], 0.1, [16], [100, 10], threads=1)
    assert table[["paths", "seconds"]].values.tolist() == [
        [10, 10],
        [10, 30],
        [100, 100],
        [100, 300],
    ]
    assert turns == ["batched", "looped"] * 5


def test_only_short_timings_are_repeated(monkeypatch):
    clock, speeds = [0], iter([0, 1, 1, 9, 2])  # The first loads the loops.

    def make(sampler, streams, hurst, span):
        clock[0] += next(speeds) * (span.stop - span.start)

    monkeypatch.setattr(runtime, "time", SimpleNamespace(perf_counter=lambda: clock[0]))
    monkeypatch.setattr(runtime, "_batched", make)
    raw = runtime.runtimes(1, ["hybrid"], 0.1, [16], [10, 100], threads=1, repeats=3, short=50)
    table = median_timings(raw)[["paths", "seconds", "fastest", "slowest", "repeats"]]
    assert table.values.tolist() == [[10, 20, 10, 90, 3], [100, 100, 100, 100, 1]]


@pytest.mark.parametrize("scheme", ["hybrid", "rdonsker"])
@pytest.mark.parametrize(("steps", "paths"), [(7, 5), (1500, 70)])
def test_both_timed_forms_make_the_same_paths(scheme, steps, paths):
    task = get_sampler(SCHEMES[scheme], 0.1, steps), Streams.from_rng(1), 0.1, slice(3, 3 + paths)
    np.testing.assert_allclose(runtime._looped(*task), runtime._batched(*task), atol=1e-8)


@pytest.mark.parametrize("scheme", ["hybrid", "rdonsker"])
def test_the_looped_form_convolves_once_where_no_recursion_fits(scheme):
    sampler = get_sampler(SCHEMES[scheme], 0.1, 50)
    task = Streams.from_rng(1), 0.1, slice(0, 5)
    looped = runtime._looped(Sampler(sampler.map, NO_RECURSION), *task)
    np.testing.assert_allclose(looped, runtime._batched(sampler, *task), atol=1e-8)


@pytest.mark.parametrize(("steps", "paths"), [(7, 5), (300, 70)])
def test_the_timed_product_makes_the_packages_cholesky_paths(steps, paths):
    sampler = get_sampler(for_y_alone("cholesky"), 0.1, steps)
    task = sampler, Streams.from_rng(1), 0.1, slice(3, 3 + paths)
    np.testing.assert_allclose(runtime._multiplied(*task), runtime._batched(*task), atol=1e-12)


@pytest.mark.parametrize("method", ["cholesky", "hybrid", "rdonsker-looped"])
@pytest.mark.parametrize("threads", [1, 2, 3])
@pytest.mark.parametrize("paths", [1, 100, 7500])
def test_a_timed_turn_makes_each_of_its_paths_once(method, threads, paths):
    run, made = runtime._Run(method, 0.1, 8), []
    run.make = lambda sampler, streams, hurst, span: made.extend(range(span.start, span.stop))
    run.advance(Streams.from_rng(1), slice(5, 5 + paths), threads)
    assert sorted(made) == list(range(5, 5 + paths))


def batches(estimator, values, **more):
    labels = dict.fromkeys(PARAMETERS, 0.0) | {"draw": 0, "alpha": 1.0, "strike": 1.0}
    columns = {"estimator": estimator, "batch": range(len(values)), "price": values}
    return pd.DataFrame(labels | columns | more)


def test_cell_statistics_by_hand():
    raw = pd.concat([batches("standard", [1.0, 3.0]), batches("turbo", [2.5, 3.5])])
    cell = cell_statistics(raw).set_index("estimator").loc["turbo"]
    assert cell.variance_factor == pytest.approx(0.25)
    assert cell.relative_error == pytest.approx(0.5)
    assert cell.variation == pytest.approx(np.sqrt(0.5) / 3)


def test_robustness_scores_catch_a_bad_estimator():
    paper = batches("standard", [0.09, 0.11], stderr=0.01, replaced=False)
    auto = batches("auto", [0.1, -0.2], stderr=0.01, status=["ok", "repaired"])
    exact = {"reference": 0.1, "reference_stderr": 0.0, "parity": 0.1, "parity_stderr": 0.0}
    references = paper[CELL].head(1).assign(**exact)
    summary = auto_sweep.auto_sweep(auto, paper, references)[1].query("rho == 'all'")
    scores = summary.set_index("estimator")[["covered", "out_of_bounds", "repaired", "no_worse"]]
    assert scores.loc["auto"].tolist() == [0.5, 0.5, 0.5, 0]
    assert scores.loc["standard"].tolist() == [1, 0, 0, 1]


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    source, target = tmp_path / "in.csv", tmp_path / "out.csv"
    source.write_text("a\n1\n")
    target.write_text("old")

    def disk_full(self, path, **options):
        Path(path).write_text("a\n")
        raise OSError("No space left on device")

    monkeypatch.setattr(pd.DataFrame, "to_csv", disk_full)
    with pytest.raises(OSError, match="No space"):
        run_step("aggregate.gather:gather", {"raw": str(source)}, {}, [str(target)])
    assert target.read_text() == "old"
    assert sorted(tmp_path.iterdir()) == [source, target]
