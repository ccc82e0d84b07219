# The checked config, and what all rules share.

import os
import re
import shlex
import sys
from collections import defaultdict
from pathlib import Path

from roughvol.study.config import resolve
from roughvol.study.config_files import layered, read_config
from roughvol.study.folder import adopt, set_aside
from roughvol.study.sources import INTERFACE, fingerprint

# Snakemake does not quote the interpreter of a `script:` rule, so let the shell find it by name.
if shlex.quote(sys.executable) != sys.executable:
    folder, sys.executable = os.path.split(sys.executable)
    shell.prefix(f"set -euo pipefail; PATH={shlex.quote(folder)}:$PATH; ")

# Jobs make and drop the same arrays thousands of times. Unless glibc keeps what they free, page
# faults take a fifth of Figure 2's time. Other C libraries ignore these. Older releases of glibc
# refuse an mmap threshold over 32 MiB, and the other two settings then make things worse.
for name, size in {"MMAP_THRESHOLD": 2**25, "TRIM_THRESHOLD": 2**30, "TOP_PAD": 2**26}.items():
    os.environ.setdefault(f"MALLOC_{name}_", str(size))

# Not `configfile:`, which lets a repeated key pass and reads only UTF-8.
try:
    for path in workflow.config_settings.configfiles:
        read_config(path)
    SETTINGS = resolve(layered(ROOT / "config/config.yaml", config))
except ValueError as error:
    print(error, file=sys.stderr)
    sys.exit(2)

PUBLISHED = ROOT / "config/published"
ENVIRONMENT = str(ROOT / "environment.yml")
STEP = str(ROOT / "workflow/scripts/step.py")
TABLES = {number: grid["steps"] for number, grid in enumerate(SETTINGS["tables"]["grids"], 1)}
LONG = (
    1  # The priority of long jobs. They start first, so that short ones fill the gaps at the end.
)
# The sections of `snakemake --report`.
THEIRS, OURS, REPORT = "The paper's figures", "Our figures", "Replication report"


onstart:
    record_settings()
    # Snakemake's default limit of 100 jobs a second makes its scheduler wake itself a second after
    # each pass. Each finished job starts one more such chain, and each pass evaluates every waiting
    # job. Late in a run that takes a tenth of a core from Figure 2's timings. Local jobs never near
    # that limit.
    limit = getattr(workflow.scheduler, "job_rate_limiter", None)
    if workflow.local_exec and limit and (limit.max_jobs, limit.timespan) == (100, 1):
        workflow.scheduler.job_rate_limiter = None


def record_settings():
    """Before the first job, so that a run which is cut short leaves no mixed folder either."""
    running = set(workflow.dag.needrun_jobs())
    if not any(job.output for job in running):
        return  # A command of review.smk takes the results as they stand.
    folder, outputs = Path(out("")), defaultdict(list)
    finished = set(workflow.dag.jobs) - running
    # Snakemake checks settings against its notes in .snakemake/, and passes a file that has none.
    unknown = [job for job in finished if not workflow.persistence.has_metadata(job)]
    paths = [Path(path) for job in unknown for path in job.output]
    if raw := [path for path in paths if path.is_relative_to(folder / "raw") and path.exists()]:
        raise WorkflowError(
            "Snakemake has no note of the settings behind some shards, so they were moved to "
            f"{set_aside(folder, raw)} ({len(raw)} in all). Give the same command again."
        )
    for found in workflow.rules:
        for path in found.output:
            pattern = re.sub(r"\{.*?\}", "*", str(Path(path).relative_to(folder)))
            outputs[Path(found.snakefile).stem] += folder.glob(pattern)
    done = {Path(path) for job in finished for path in job.output}
    aside, moved = adopt(folder, SETTINGS, outputs, done)
    if moved:
        print(
            f"Outputs that may not agree with this run's settings were moved to {aside} "
            f"({len(moved)} in all). To leave a folder as it is, give the run another one: "
            "--config outdir=build/mine",
            file=sys.stderr,
        )
    if done.intersection(moved):
        raise WorkflowError("This run needs some of those files. Give the same command again.")


def out(path):
    return str(Path(SETTINGS["outdir"]).expanduser() / path)


def section(name, *keys, without=()):
    """The part of the config that a rule reads, so that no other value reruns it."""
    values = SETTINGS[name]
    return {key: values[key] for key in keys or values if key not in without}


def seeded(**arguments):
    return {"seed": SETTINGS["seed"], **arguments}


def code(module, *extra):
    """Changes with any code that a module of the study can run. The job checks that it is whole."""
    return fingerprint(
        "roughvol.study.steps", "roughvol.study.sources", f"roughvol.study.{module}", *extra
    )


def with_draws(arguments):
    """Adds the range of draws that a shard of the sweep has in its name."""
    return lambda w: arguments | ({"draws": [int(w.start), int(w.stop)]} if len(w) else {})


def shards(folder):
    total, size = SETTINGS["sweep"]["draws"], SETTINGS["sweep"]["shard"]
    starts = range(0, total, size)
    return [out(f"{folder}/{start}-{min(start + size, total)}.parquet") for start in starts]


def table_arguments(wildcards):
    grids = [grid for grid in SETTINGS["tables"]["grids"] if grid["steps"] == int(wildcards.steps)]
    cell = {"scheme": wildcards.scheme, "hurst": float(wildcards.hurst), "grids": grids}
    return seeded(**cell, **section("tables", "batches", "paths"))


def rules_named(*prefixes):
    """The rules so far whose names start with one of these."""
    return [found for found in workflow.rules if found.name.startswith(prefixes)]


def raw_files(*experiments):
    """The raw files of these experiments, or of all. Each target asks for its own, because results
    are committed: a fresh clone would otherwise take them for up to date, and simulate nothing."""
    steps = rules_named(*(f"aggregate_{name}" for name in experiments or [""]))
    return [str(path) for step in steps for path in step.input]


def as_step(found):
    """A rule without wildcards, as the arguments of `run_step`."""
    inputs = {name: str(path) for name, path in found.input.items()}
    return found.params.function, inputs, found.params.arguments, list(map(str, found.output))
