"""The real workflow on a tiny config, in a copy of the project whose path has a space."""

import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parents[1]
TINY = """
tables:
  grids: [{steps: 8, max_q: 2}]
  hursts: [0.1]
  schemes: [hybrid, rdonsker]
  batches: 3
  paths: 1e2
paths: {steps_per_year: 10, paths: 20}
"""


def invocation(project, *arguments):
    command = [sys.executable, "-m", "snakemake", "-c1", *arguments]
    return {
        "args": [*command, "--configfile", "tiny.yaml"],
        "cwd": project,
        "env": os.environ | {"PYTHONPATH": str(project / "src")},
        "text": True,
    }


def snakemake(project, *arguments, succeeds=True):
    done = subprocess.run(**invocation(project, *arguments), capture_output=True)
    assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
    return done.stdout + done.stderr


def planned(project):
    """The files that a run would write."""
    plan = snakemake(project, "-n", "table1", "fig03")
    return set(re.findall(r"^ +output: ([^,\s]+)", plan, re.MULTILINE))


def copy_project(tmp_path):
    project = tmp_path / "my project"
    for name in ("src", "workflow", "config", "paper"):
        if (ROOT / name).exists():
            shutil.copytree(ROOT / name, project / name)
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / name, project)
    (project / "tiny.yaml").write_text(TINY)
    return project


def test_a_run_recomputes_and_then_reruns_only_what_an_edit_touches(tmp_path):
    project = copy_project(tmp_path)
    for name in ("tables/moments.csv", "tables/table1.tex", "tables/table1.md"):
        (project / "results/tables").mkdir(parents=True, exist_ok=True)
        (project / "results" / name).write_text("committed")

    snakemake(project, "table1", "fig03")
    assert len(pd.read_csv(project / "results/tables/moments.csv")) == 6
    assert planned(project) == set()

    for name in ("study/plots/paths.py", "schemes/rdonsker.py", "estimators/turbo.py"):
        with (project / "src/roughvol" / name).open("a") as file:
            file.write("EDITED = 1\n")
    assert planned(project) == {
        "figures/fig03_paths.pdf",
        "raw/tables/rdonsker_0.1.parquet",
        "results/tables/moments.csv",
        "results/tables/table1.tex",
    }


def test_a_misspelt_key_stops_the_run_without_a_traceback(tmp_path):
    project = copy_project(tmp_path)
    (project / "tiny.yaml").write_text("sweep: {drawz: 3}")
    output = snakemake(project, succeeds=False)
    assert "Config key 'sweep.drawz' is unknown. Did you mean 'draws'?" in output
    assert "Traceback" not in output
    assert not (project / "raw").exists()


def test_a_killed_run_resumes_and_cores_and_other_cells_change_nothing(tmp_path):
    project = copy_project(tmp_path)
    snakemake(project, "table1", "-d", "first")
    whole = pd.read_csv(project / "first/results/tables/moments.csv")

    (project / "tiny.yaml").write_text(TINY.replace("[0.1]", "[0.3, 0.1]"))
    with subprocess.Popen(
        **invocation(project, "table1"), stderr=subprocess.PIPE, start_new_session=True
    ) as run:
        next(line for line in run.stderr if line.startswith("2 of"))
        os.killpg(run.pid, signal.SIGKILL)
    done = {path: path.stat().st_mtime_ns for path in project.glob("raw/tables/*.parquet")}
    assert not (project / "results/tables/moments.csv").exists()

    snakemake(project, "table1", "-c2", "--rerun-incomplete", "--nolock")
    assert sum(path.stat().st_mtime_ns == mtime for path, mtime in done.items()) >= 2
    resumed = pd.read_csv(project / "results/tables/moments.csv").query("hurst == 0.1")
    pd.testing.assert_frame_equal(resumed.reset_index(drop=True), whole, check_exact=True)


def test_a_failed_job_leaves_its_traceback_in_its_log(tmp_path):
    project = copy_project(tmp_path)
    (project / "tiny.yaml").write_text("paths: {paths: 50, model: {eta: 1e4, alpha: 0}}")
    snakemake(project, "fig03", succeeds=False)
    log = (project / "logs/simulate/paths.log").read_text()
    assert "Traceback" in log
    assert "overflows" in log
    assert not (project / "raw/paths.parquet").exists()


def test_redraw_rebuilds_figures_and_report_and_simulates_nothing(tmp_path):
    project = copy_project(tmp_path)
    shutil.copytree(ROOT / "results", project / "results")
    (project / "paper/report.pdf").unlink()
    snakemake(project, "redraw")
    drawn = {path.name for path in (project / "figures").iterdir()}
    assert drawn == {path.name for path in (ROOT / "figures").iterdir()}
    assert (project / "paper/report.pdf").read_bytes().startswith(b"%PDF")
    assert not (project / "raw").exists()
