"""What the workflow runs, what it leaves alone, and what cannot change a result."""

import html
import os
import re
import runpy
import shutil
import time
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]
TARGETS = "table1", "fig03"
TABLE = {"results/tables/moments.csv", "results/tables/table1.tex"}


@pytest.mark.parametrize("age", [-1e6, 1e6])
def test_a_fresh_clone_redoes_every_committed_output(project, age, committed):
    for name in ("results", "figures"):
        shutil.copytree(committed / name, project / name)
    shipped = [*project.path.glob("results/**/*.*"), *project.path.glob("figures/*")]
    shipped.append(shutil.copy(committed / "paper/report.pdf", project / "paper/report.pdf"))
    for path in shipped:
        os.utime(path, (time.time() + age,) * 2)
    plan = project.snakemake("-n", configfile=None)
    outputs = " ".join(line for line in plan.splitlines() if line.startswith("    output: "))
    names = [path.relative_to(project.path).as_posix() for path in shipped]
    assert len(names) > 50
    assert [name for name in names if name not in outputs] == []


def test_a_run_recomputes_and_then_reruns_only_what_an_edit_touches(project):
    (project / "results/tables").mkdir(parents=True)
    for name in ("moments.csv", "table1.tex", "table1.md"):
        (project / "results/tables" / name).write_text("committed")

    said = project.snakemake(*TARGETS, "--verbose")
    # The scheduler wakes at the start and as a job ends, and never by a timer: see common.smk.
    assert 0 < said.count("Resources before job selection") <= said.count("Finished jobid") + 1
    assert len(pd.read_csv(project / "results/tables/moments.csv")) == 6
    project.edit("src/roughvol/schemes/hybrid.py", "\nimport ", "\n# A comment.\nimport ")
    assert project.planned(*TARGETS) == set()

    grids = "tables={grids: [{steps: 8, max_q: 2}, {steps: 9, max_q: 2}]}"
    assert project.planned(*TARGETS, "--config", grids) == TABLE | {
        "raw/tables/hybrid_0.1_9.parquet",
        "raw/tables/rdonsker_0.1_9.parquet",
    }
    assert project.planned(*TARGETS, "--config", "paths={model: {eta: 1}}") == {
        "raw/paths.parquet",
        "results/paths.csv",
        "figures/fig03_paths.pdf",
    }

    def planned_after_editing(name):
        file = project / "src/roughvol" / name
        before = file.read_text()
        file.write_text(before + "EDITED = 1\n")
        planned = project.planned(*TARGETS)
        file.write_text(before)
        return planned

    assert planned_after_editing("study/plots/style.py") == {"figures/fig03_paths.pdf"}
    assert planned_after_editing("study/simulate/sweep.py") == set()
    # The simulations reach a kernel only through the `__init__` of its folder.
    assert planned_after_editing("models/kernels/power.py") == TABLE | {
        "raw/tables/hybrid_0.1_8.parquet",
        "raw/tables/rdonsker_0.1_8.parquet",
        "raw/paths.parquet",
        "results/paths.csv",
        "figures/fig03_paths.pdf",
    }


def test_a_step_that_runs_a_module_outside_its_hash_fails_and_leaves_no_result(project):
    with (project / "src/roughvol/study/simulate/paths.py").open("a") as file:
        file.write('__import__("roughvol.market.tables.sides")\n')
    project.snakemake("raw/paths.parquet", succeeds=False)
    (log,) = project.path.glob("logs/**/*.log")
    assert "which its rule does not hash" in log.read_text()
    assert not (project / "raw/paths.parquet").exists()


def test_shards_cores_and_other_cells_change_no_result(project):
    targets = "results/sweep.parquet", "results/tables/moments.csv"
    project.snakemake(*targets, "-d", "another folder")
    changes = "sweep={shard: 2}", "tables={hursts: [0.3, 0.1], schemes: [rdonsker, hybrid]}"
    project.snakemake(*reversed(targets), "-c2", "--config", *changes)

    assert len(list(project.path.glob("raw/sweep/*"))) == 2
    first, second = (folder / targets[0] for folder in (project / "another folder", project))
    assert first.read_bytes() == second.read_bytes()
    few, more = (
        set((folder / targets[1]).read_text().splitlines())
        for folder in (project / "another folder", project)
    )
    assert few < more


def test_untimed_is_all_of_the_paper_but_figure_2(project):
    planned = {Path(path) for path in project.planned("untimed")}
    figures = sorted(path.name[:5] for path in planned if path.parent.name == "figures")
    assert figures == [f"fig{number:02}" for number in range(1, 13) if number != 2]
    assert Path("results/tables/table1.tex") in planned
    assert not [path for path in planned if "runtime" in str(path) or "auto" in str(path)]


@pytest.mark.parametrize("release", ["0.1", "0.2", "0.3", "0.4"])
def test_the_released_targets_work_with_the_released_overlay(project, release):
    folder = ROOT / "tests/released" / release
    targets = (folder / "targets.txt").read_text().split()
    plan = project.snakemake("-n", *targets, configfile=folder / "smoke.yaml")
    assert "build/smoke/results/auto_sweep.parquet" in plan


def test_a_search_for_a_figure_or_a_result_finds_its_rule(committed):
    rules = "".join(path.read_text() for path in ROOT.glob("workflow/rules/*.smk"))
    files = [*committed.glob("figures/*"), *committed.glob("results/*.*")]
    names = [path.relative_to(committed).as_posix() for path in files]
    assert [name for name in names if f'out("{name}")' not in rules] == []


def test_the_picture_of_the_rules_is_current(project, monkeypatch):
    """If not, run workflow/scripts/rule_graph.py."""
    monkeypatch.chdir(project.path)
    edges = runpy.run_path("workflow/scripts/rule_graph.py")["edges"]()
    picture = html.unescape((ROOT / "docs/rule-graph.svg").read_text())
    assert sorted(re.findall(r"<title>(\w+)->(\w+)</title>", picture)) == edges
