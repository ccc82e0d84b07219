"""The command, and the real workflow on a tiny config in a copy whose path has a space."""

import io
import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from roughvol.cli.main import main

ROOT = Path(__file__).parents[1]
TINY = """
tables:
  grids: [{steps: 8, max_q: 2}]
  hursts: [0.1]
  schemes: [hybrid, rdonsker]
  batches: 30
  paths: 1e2
paths: {steps_per_year: 10, paths: 20}
sweep: {draws: 3, shard: 3, steps_per_year: 8, batches: 2, paths: 50}
"""


class Project:
    def __init__(self, path):
        self.path = path
        for name in ("src", "workflow", "config", "paper", "docs/tutorials"):
            shutil.copytree(ROOT / name, path / name)
        for name in ("Snakefile", "pyproject.toml", "environment.yml", ".gitignore"):
            shutil.copy(ROOT / name, path)
        (path / "tiny.yaml").write_text(TINY)

    def __truediv__(self, name):
        return self.path / name

    def invocation(self, *arguments, configfile="tiny.yaml"):
        command = [sys.executable, "-m", "snakemake", "-c1", *arguments]
        return {
            "args": [*command, "--configfile", configfile] if configfile else command,
            "cwd": self.path,
            "env": os.environ | {"PYTHONPATH": str(self / "src")},
            "text": True,
        }

    def snakemake(self, *arguments, succeeds=True, configfile="tiny.yaml", **options):
        call = self.invocation(*arguments, configfile=configfile)
        done = subprocess.run(**call, capture_output=True, **options)
        assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
        return done.stdout + done.stderr

    def planned(self, *arguments):
        """The first output of each job that a run would start."""
        plan = self.snakemake("-n", *arguments)
        return set(re.findall(r"^ +output: ([^,\s]+)", plan, re.MULTILINE))

    def edit(self, name, old, new):
        text = (self / name).read_text()
        assert old in text
        (self / name).write_text(text.replace(old, new))

    def commit(self):
        def git(*arguments):
            return subprocess.check_output(["git", *arguments], cwd=self.path, text=True)

        git("init", "--quiet")
        git("add", "--all")
        author = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
        git(*author, "-c", "commit.gpgsign=false", "commit", "--quiet", "--message", "Results")
        return git("rev-parse", "HEAD").strip()


@pytest.fixture(scope="session")
def committed(tmp_path_factory):
    """A folder with the outputs of the last commit, which a run may have replaced in this one."""
    command = ["git", "archive", "HEAD", "results", "figures", "paper/report.pdf"]
    try:
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        if (ROOT / "raw").exists():
            pytest.skip("A run has replaced the shipped results, and git has no copy of them.")
        return ROOT
    folder = tmp_path_factory.mktemp("committed")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)  # From Python 3.11.4 on.
        files.extractall(folder)
    return folder


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "my project")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        assert main(list(map(str, arguments))) == status, capsys.readouterr().err
        return capsys.readouterr()

    return run
