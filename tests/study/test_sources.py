"""The hashes that make an edit rerun a step.

Each job of the workflow also checks that it loaded no module outside its hash, so the smoke run
tests that for every rule.
"""

import pkgutil

import pytest

from roughvol.study import simulate
from roughvol.study.sources import INTERFACE, fingerprint

SIMULATIONS = [
    each.name for each in pkgutil.iter_modules(simulate.__path__, f"{simulate.__name__}.")
]


def test_a_name_that_is_no_module_is_refused():
    with pytest.raises(ValueError, match="cannot hash roughvol.pricing: there is no such module"):
        fingerprint("roughvol.pricing")


@pytest.mark.parametrize(
    ("module", "reached"),
    [
        ("roughvol.models.rfsv", "roughvol.models.kernels.power"),  # Through an `__init__`.
        (
            "roughvol.estimators.base",
            "roughvol.estimators.paper.turbo",
        ),  # Through its own folder's.
        ("roughvol.engine.simd.jit", "roughvol.engine.simd.cache"),  # Inside a function.
        (INTERFACE, "roughvol.calibration.fit"),  # On first use.
        (INTERFACE, "roughvol.plots.paths"),  # In a result's `plot`.
    ],
)
def test_each_kind_of_import_is_followed(module, reached):
    assert reached in fingerprint(module)


def test_no_simulation_depends_on_a_plot_or_on_the_report():
    hashed = fingerprint(*SIMULATIONS)
    assert "roughvol.models.kernels.power" in hashed
    assert not [name for name in hashed if ".plots" in name or ".report" in name]
