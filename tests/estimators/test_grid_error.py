"""Each term of `grid_error` has a case whose error is inside the bound only with that term.

grid_error_cases.py has the cases, and makes their references in limits/grid-error-terms.csv.
"""

import numpy as np
import pandas as pd
import pytest
from grid_error_cases import CASES, REFERENCES

import roughvol as rv
from roughvol.engine.rfsv import engine
from roughvol.estimators.grids import choice as grids
from roughvol.estimators.grids import continuous
from roughvol.models.reading import read

# For each case: its term, the value that turns it off, and paths enough to tell the difference.
TERMS = {
    "level": (continuous, "_SLOW_IN_THE_LEVEL", 0, 2**20),
    "wing": (continuous, "_SLOW_IN_THE_WING", 0, 2**20),
    "rho": (continuous, "_SLOW_IN_RHO", 0, 2**19),
    "mixture": (engine, "_MIXTURE_SAFETY", 1, 2**18),
    "spikes": (grids, "_EXCESS_OF_SPIKES", 0, 2**17),
    "smiles": (grids, "_SAFETY_FOR_SMILES", 1, 2**21),
}


@pytest.mark.parametrize("name", CASES)
def test_the_bound_holds_only_with_its_term(name, monkeypatch):
    module, term, off, paths = TERMS[name]
    reference = pd.read_csv(REFERENCES, index_col="case").loc[name]
    value, stderr, bound, status = CASES[name].run(paths=paths, rng=1)
    error, noise = abs(value - reference.value), np.hypot(stderr, reference.uncertainty)
    assert status == "ok"
    assert error < bound

    monkeypatch.setattr(module, term, off)
    _, _, without, _ = CASES[name].run(paths=paths, rng=1)
    assert error > without + 3 * noise, f"this case no longer needs {term}"


def test_a_curve_too_fast_to_read_needs_the_error_of_its_reading(monkeypatch):
    frequency, maturity = 1e8, 0.25
    model = rv.Model(lambda t: 0.04 + 0.02 * np.sin(frequency * t), eta=0, rho=0, hurst=0.1)
    exact = np.sqrt(0.04 + 0.02 * (1 - np.cos(frequency * maturity)) / (frequency * maturity))
    found = rv.price(model, 1.0, maturity, paths=1024, rng=1)
    error = abs(found.implied_vol - exact)
    assert error < found.implied_vol_grid_error < 0.001

    monkeypatch.setattr(grids, "read", lambda *arguments: read(*arguments)._replace(error=0.0))
    without = rv.price(model, 1.0, maturity, paths=1024, rng=1)
    assert error > without.implied_vol_grid_error + 3 * without.implied_vol_stderr
