"""Fits on named grids, which must keep the numbers that release 0.3 gave for the same seed.

The quotes are invented. Each case takes another branch of the search.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import roughvol as rv

FOLDER = Path(__file__).parent / "released" / "0.3"
CASES = json.loads((FOLDER / "fits.json").read_text())
# The search magnifies rounding, most of all along a mixture's flat valleys.
TOLERANCE = {"rtol": 1e-4, "atol": 1e-5}
pytestmark = pytest.mark.filterwarnings("ignore::roughvol.FitWarning")


def fit_of(case):
    """`expiries` counts from the shortest of the index's 13."""
    quotes = pd.read_csv(FOLDER / "index-quotes.csv")
    quotes = quotes[quotes["maturity"].isin(quotes["maturity"].unique()[case["expiries"]])]
    vix = pd.read_csv(FOLDER / "vix-quotes.csv") if case["vix"] else None
    return rv.calibrate(quotes, vix=vix, rng=1, threads=1, **case["options"])


def numbers_of(fit):
    model = fit.model
    numbers = {name: getattr(model, name) for name in ("hurst", "eta", "rho", "eta2", "weight")}
    numbers |= {"trend": model.trend, "knots": model.v0.times, "curve": model.v0.values}
    numbers |= {"vols": fit.used["model_vol"], "swaps": fit.variance_swaps["model"]}
    if fit.vix:
        kernel = model.kernel
        numbers["kernel"] = [kernel.decay, kernel.fast_decay, kernel.fast_share]
        numbers["vix_futures"] = fit.vix.futures["model"]
        numbers["vix_vols"] = fit.vix.quotes["model_vol"]
    return {name: np.ravel(values).tolist() for name, values in numbers.items()}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_a_fit_on_a_named_grid_keeps_its_numbers(case):
    fit = fit_of(case)
    assert list(fit.fitted) == case["fitted"]
    assert fit.converged
    found = numbers_of(fit)
    for name, expected in case["numbers"].items():
        assert_allclose(found[name], expected, err_msg=name, **TOLERANCE)
