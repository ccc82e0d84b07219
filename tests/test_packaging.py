"""The pins, environment.yml and pyproject.toml agree, and the package stays light."""

import re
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
DEPENDENCIES = [Requirement(line) for line in PROJECT["dependencies"]]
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
    for wanted in [*DEPENDENCIES, *declared("dev")]:
        name = canonicalize_name(wanted.name)
        versions = [part.version for pin in PINS if pin.name == name for part in pin.specifier]
        assert versions, f"{name} is not pinned"
        assert all(version in wanted.specifier for version in versions), wanted


def test_every_dependency_has_a_floor_for_the_lowest_versions_run():
    for wanted in [*DEPENDENCIES, *declared("plot"), *declared("parquet")]:
        assert [part.operator for part in wanted.specifier] == [">="], wanted


def test_conda_environment_names_each_package_at_the_pinned_version():
    environment = yaml.safe_load((ROOT / "environment.yml").read_text())
    *conda, through_pip = environment["dependencies"]
    named = {}
    for entry in conda + through_pip["pip"]:
        match = re.fullmatch(r"(\w[\w-]*?)(?:-base)?(?:==?([\d.]+))?", entry)
        assert match, f"{entry} is not a name: Snakemake builds from a copy in another folder"
        named[match[1]] = match[2]
    assert named.pop("python") in SpecifierSet(PROJECT["requires-python"])
    assert {wanted.name for wanted in [*DEPENDENCIES, *declared("workflow")]} <= set(named)
    assert environment["channels"] == ["conda-forge", "nodefaults"]
    for pin in PINS:
        if version := named.get(pin.name):
            assert next(iter(pin.specifier)).version in SpecifierSet(f"=={version}.*"), pin


def test_the_slurm_profile_names_rules_that_exist():
    profile = yaml.safe_load((ROOT / "profiles/slurm/config.yaml").read_text())
    rules = "".join(file.read_text() for file in ROOT.glob("workflow/rules/*.smk"))
    assert set(profile["set-resources"]) <= set(re.findall(r"^rule (\w+):", rules, re.MULTILINE))


def test_citation_has_the_version_and_licence():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_bytes())
    assert (citation["version"], citation["license"]) == (roughvol.__version__, PROJECT["license"])


def test_the_library_needs_no_workflow_or_plotting_package():
    heavy = {"snakemake", "matplotlib", "seaborn"}
    assert not heavy & {wanted.name for wanted in DEPENDENCIES}
    code = "import sys, roughvol; print(*sys.modules)"
    assert not heavy & set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
