"""Two parts of the search in continuous time that no error of the fit would show to be missing."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import roughvol as rv
from roughvol.calibration.search.smiles import SimulatedSmiles

LONG_CHAIN = Path(__file__).parents[1] / "released/0.3/index-quotes.csv"
pytestmark = pytest.mark.filterwarnings("ignore::roughvol.FitWarning")


def test_a_wide_mixture_gives_up_crashes_that_the_quotes_hardly_see():
    """The weight of the wildest component is free. No eta is, so their prior plays no part."""
    truth = rv.Model(0.04, 5, -0.9, 0.1, eta2=(-4, 1), weight=(0.1, 0.04))
    table = rv.surface(truth, np.exp(np.linspace(-0.3, 0.2, 7)), [1.0], paths=2**15, rng=2)
    quotes = table[["maturity", "strike"]].assign(forward=1.0, mid_vol=table["implied_vol"])
    fixed = {"hurst": 0.1, "rho": -0.9, "eta": 5, "eta2": -4, "eta3": 1, "weight2": 0.04}
    fixed |= {"trend": 0, "trend2": 0}
    fit = rv.calibrate(quotes, lognormals=3, fixed=fixed, start={"weight": 0.1}, paths=8192, rng=1)
    # Over three seeds it is 0.05 to 0.06, and 0.10 to 0.12 with no preference for few crashes.
    assert fit.model.weight[0] < 0.08
    assert fit.rmse_vol_points < 0.1


def test_after_the_scouts_one_accurate_pricing_settles_a_long_chain(monkeypatch):
    """The scouts are a cheap copy of a few expiries. They save time, and change no optimum."""
    sample, paths = SimulatedSmiles.sample, []

    def counted(smiles, *arguments):
        paths.append(smiles._paths)
        return sample(smiles, *arguments)

    monkeypatch.setattr(SimulatedSmiles, "sample", counted)
    far = {"hurst": 0.45, "eta": 0.2, "rho": 0.8}
    fit = rv.calibrate(pd.read_csv(LONG_CHAIN), start=far, paths=600, rng=1)
    assert fit.converged
    assert paths.count(600) == 1
