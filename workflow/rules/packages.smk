# Stops before the first job if the Python that runs Snakemake lacks a package that the workflow needs.

import shlex
import sys
import tomllib
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

from packaging.requirements import Requirement
from snakemake.settings.types import DeploymentMethod

ROOT = Path(workflow.basedir)


def missing_packages():
    """The packages of pyproject.toml that are absent or too old."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    for_jobs = [*extras["plot"], *extras["parquet"], *extras["workflow"]]
    if DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method:
        # The jobs get an environment of their own, so only the config is checked in this one.
        for_jobs = [line for line in for_jobs if line.startswith("pydantic")]
    missing = [] if find_spec("roughvol") else ["roughvol"]
    for wanted in map(Requirement, [*project["dependencies"], *for_jobs]):
        if wanted.name in ("roughvol", "snakemake"):
            continue
        try:
            version = metadata.version(wanted.name)
        except metadata.PackageNotFoundError:
            missing.append(wanted.name)
        else:
            if not wanted.specifier.contains(version, prereleases=True):
                missing.append(f"{wanted} (it has {version})")
    return missing


if missing := missing_packages():
    python = shlex.quote(sys.executable)
    get_pip = "" if find_spec("pip") else f"{python} -m ensurepip && "
    print(
        f"The Python that runs this Snakemake lacks {', '.join(missing)}. Install them with\n\n"
        f"    {get_pip}{python} -m pip install -e {shlex.quote(f'{ROOT}[workflow]')}\n\n"
        "Or run `make`, which uses an environment of its own with the pinned versions.",
        file=sys.stderr,
    )
    sys.exit(2)
