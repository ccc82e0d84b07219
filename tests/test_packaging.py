"""The pins, environment.yml and pyproject.toml agree, and the package stays light."""

import subprocess
import sys
import tomllib
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

import roughvol

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PINS = [Requirement(line) for line in (ROOT / "requirements.txt").read_text().splitlines()]


def declared(extra):
    """The requirements of an extra, with those of the extras that it names."""
    for requirement in map(Requirement, PROJECT["optional-dependencies"][extra]):
        if requirement.name == PROJECT["name"]:
            for other in requirement.extras:
                yield from declared(other)
        else:
            yield requirement


def test_pins_are_exact_and_name_no_location():
    for pin in PINS:
        assert [part.operator for part in pin.specifier] == ["=="], pin
        assert pin.url is None, pin


def test_pins_satisfy_pyproject():
    for wanted in [*map(Requirement, PROJECT["dependencies"]), *declared("dev")]:
        name = canonicalize_name(wanted.name)
        versions = [part.version for pin in PINS if pin.name == name for part in pin.specifier]
        assert versions, f"{name} is not pinned"
        assert all(version in wanted.specifier for version in versions), wanted


def test_conda_environment_installs_the_pins_and_the_package():
    python, pip, through_pip = yaml.safe_load((ROOT / "environment.yml").read_text())[
        "dependencies"
    ]
    assert python.removeprefix("python=") in SpecifierSet(PROJECT["requires-python"])
    assert pip == "pip"
    assert through_pip == {"pip": ["-r requirements.txt", "-e ."]}


def test_citation_has_the_version_and_licence():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_bytes())
    assert (citation["version"], citation["license"]) == (roughvol.__version__, PROJECT["license"])


def test_the_library_needs_no_workflow_or_plotting_package():
    heavy = {"snakemake", "matplotlib", "seaborn"}
    assert not heavy & {Requirement(line).name for line in PROJECT["dependencies"]}
    code = "import sys, roughvol; print(*sys.modules)"
    assert not heavy & set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
