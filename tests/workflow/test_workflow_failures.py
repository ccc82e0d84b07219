"""The workflow after a crash, on a disk that takes no more, and with a bad config."""

import os
import resource
import signal
import subprocess

import pytest

TARGETS = "table1", "fig03"
RESUME = "--rerun-incomplete", "--nolock"


def outputs(folder):
    files = [path for name in ("raw", "results", "figures") for path in folder.glob(f"{name}/**/*")]
    whole = [path for path in files if path.is_file() and ".roughvol-" not in str(path)]
    return {path.relative_to(folder): path.read_bytes() for path in whole}


def shard_times(project):
    return {(path, path.stat().st_mtime_ns) for path in project.path.glob("raw/*/*.parquet")}


def test_a_run_resumes_after_a_kill_and_a_failed_write(project):
    project.snakemake(*TARGETS, "-d", "undisturbed")

    call = project.invocation("table1")
    with subprocess.Popen(**call, stderr=subprocess.PIPE, start_new_session=True) as run:
        next(line for line in run.stderr if line.startswith("1 of"))
        next(line for line in run.stderr if line.startswith("localrule"))
        os.killpg(run.pid, signal.SIGKILL)
    finished = shard_times(project)
    assert finished
    assert not (project / "results/tables/moments.csv").exists()

    def fill_up():
        """The system refuses a write part-way through the figure, as a full disk does."""
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    project.snakemake(*TARGETS, *RESUME, "--keep-going", succeeds=False, preexec_fn=fill_up)
    assert "File too large" in (project / "logs/plot/fig03_paths.log").read_text()
    assert not list(project.path.glob("figures/*"))
    assert finished < shard_times(project)
    finished = shard_times(project)

    project.snakemake(*TARGETS, *RESUME)
    assert shard_times(project) == finished
    assert outputs(project.path) == outputs(project / "undisturbed")


def test_a_failed_job_leaves_its_traceback_in_its_log(project):
    (project / "tiny.yaml").write_text("paths: {paths: 50, model: {eta: 1e4, alpha: 0}}")
    project.snakemake("fig03", succeeds=False)
    log = (project / "logs/simulate/paths.log").read_text()
    assert "Traceback" in log
    assert "overflows" in log
    assert not (project / "raw/paths.parquet").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sweep: {drawz: 3}", "Config key 'sweep.drawz' is unknown. Did you mean 'draws'?"),
        ("seed: 1\nseed: 2", "Config key 'seed' is given twice"),
        ("tables: {grids: [{steps: 9e5, max_q: 2}]}", "Use fewer steps"),
    ],
)
def test_a_bad_config_stops_the_run_with_one_line(project, text, message):
    (project / "tiny.yaml").write_text(text)
    lines = project.snakemake(succeeds=False).splitlines()
    assert message in lines[-1]
    assert not any("Traceback" in line for line in lines)
    assert not (project / "raw").exists()


@pytest.mark.parametrize(
    ("encoding", "option", "value"),
    [("utf-8-sig", "--configfile", "mine.yaml"), ("utf-16", "--config", "overlay=mine.yaml")],
)
def test_a_config_saved_on_windows_is_read(project, encoding, option, value):
    text = "outdir: résultats\r\nsweep: {draws: 1e4, shard: 6_000}\r\n"
    (project / "mine.yaml").write_bytes(text.encode(encoding))
    plan = project.snakemake("-n", "fig06", option, value, configfile=None)
    assert "résultats/raw/sweep/6000-10000.parquet" in plan


def test_a_missing_or_old_package_is_named_before_any_job(project):
    project.edit("pyproject.toml", '"pyarrow>=16"', '"pyarrow>=9999"')
    project.edit("pyproject.toml", '    "typst",', '    "typst",\n    "not-installed",')
    said = project.snakemake("table1", succeeds=False)
    assert "lacks pyarrow>=9999 (it has " in said
    assert "), not-installed. Install them with" in said
    assert f"-m pip install -e '{project.path}[workflow]'" in said
    assert not (project / "raw").exists()
