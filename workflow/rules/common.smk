# The checked config, and what all rules share.

import os
import shlex
import sys
from collections import namedtuple
from pathlib import Path

from roughvol.schemes import SCHEMES
from roughvol.study.config import resolve
from roughvol.study.config_files import layered, read_config
from roughvol.study.sources import fingerprint

ROOT = Path(workflow.basedir)

# Snakemake does not quote the interpreter of a `script:` rule, so let the shell find it by name.
if shlex.quote(sys.executable) != sys.executable:
    folder, sys.executable = os.path.split(sys.executable)
    shell.prefix(f"set -euo pipefail; PATH={shlex.quote(folder)}:$PATH; ")

# Jobs make and drop the same arrays thousands of times. Unless glibc keeps what they free, page
# faults take a fifth of Figure 2's time. Other C libraries ignore these.
for name, size in {"MMAP_THRESHOLD": 2**26, "TRIM_THRESHOLD": 2**30, "TOP_PAD": 2**26}.items():
    os.environ.setdefault(f"MALLOC_{name}_", str(size))

# Not `configfile:`, which lets a repeated key pass and reads only UTF-8.
try:
    for path in workflow.config_settings.configfiles:
        read_config(path)
    SETTINGS = resolve(layered(ROOT / "config/config.yaml", config))
except ValueError as error:
    print(error, file=sys.stderr)
    sys.exit(2)

ENVIRONMENT = str(ROOT / "environment.yml")
STEP = str(ROOT / "workflow/scripts/step.py")
PAPER_ESTIMATORS = ["estimators.classic", "estimators.turbo"]


def out(path):
    return str(Path(SETTINGS["outdir"]).expanduser() / path)


def section(name, *keys, without=()):
    """The part of the config that a rule reads, so that no other value reruns it."""
    values = SETTINGS[name]
    return {key: values[key] for key in keys or values if key not in without}


def seeded(**arguments):
    return {"seed": SETTINGS["seed"], **arguments}


def code(module, *extra, schemes=()):
    """Changes when code changes that a module of the study runs."""
    used = [type(SCHEMES[name]).__module__.removeprefix("roughvol.") for name in schemes]
    return fingerprint("study.steps", f"study.{module}", *extra, *used)


def with_draws(arguments):
    """Adds the range of draws that a shard of the sweep has in its name."""
    return lambda w: arguments | ({"draws": [int(w.start), int(w.stop)]} if len(w) else {})


def shards(kind):
    total, size = SETTINGS["sweep"]["draws"], SETTINGS["sweep"]["shard"]
    starts = range(0, total, size)
    return [out(f"raw/{kind}/{start}-{min(start + size, total)}.parquet") for start in starts]


def table_arguments(wildcards):
    grids = [grid for grid in SETTINGS["tables"]["grids"] if grid["steps"] == int(wildcards.steps)]
    cell = {"scheme": wildcards.scheme, "hurst": float(wildcards.hurst), "grids": grids}
    return seeded(**cell, **section("tables", "batches", "paths"))


def smile_arguments(wildcards):
    settings = section("grid_error", "model", "maturity", "strikes", "paths")
    if wildcards.scheme == "reference":
        steps = [SETTINGS["grid_error"]["reference_steps"]]
        return seeded(settings=settings, scheme="cholesky", steps=steps)
    return seeded(settings=settings, scheme=wildcards.scheme, steps=SETTINGS["grid_error"]["steps"])


def figure_files(name):
    return [out(f"figures/{name}.{suffix}") for suffix in ("pdf", "png")]


def plotted(figure):
    """The result that a figure shows."""
    return out(f"results/{RESULTS[FIGURES[figure].result].files[0]}")


def table_files(number):
    return [out(f"results/tables/table{number}.{suffix}") for suffix in ("tex", "md")]


def shards_behind(result):
    """The raw files behind a result. A target asks for them too, because results are committed:
    without this, a fresh clone would take them for up to date and simulate nothing."""
    groups = RESULTS[result].inputs.values()
    return [path for group in groups for path in ([group] if isinstance(group, str) else group)]
