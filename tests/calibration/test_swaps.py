"""A chain's variance swaps, the fits that are held to them, and the cheap copy's anchors."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import roughvol as rv
from roughvol.calibration.quotes.chain import Chain, Expiry
from roughvol.calibration.quotes.swaps import chain_swaps
from roughvol.calibration.search.anchors import AnchoredSmiles
from roughvol.calibration.search.smiles import SimulatedSmiles
from roughvol.calibration.targets.swaps import SwapTarget
from roughvol.estimators.grids.choice import Grids
from roughvol.market.quotes.market import Market

TRUTH = rv.Model(rv.PiecewiseConstant([0.2, 1], [0.03, 0.06]), 1.2, -0.6, 0.15)
SHAPE = {"hurst": 0.15, "eta": 1.2, "rho": -0.6}
# A fifth of its variance lies where no quote sees it.
HIDDEN = SHAPE | {"eta": 20, "eta2": 1.2, "weight": 0.2}


@pytest.fixture(scope="module")
def quotes():
    parts = []
    for maturity in (0.2, 0.5):
        strikes = np.exp(np.sinh(np.linspace(-2.3, 1.4, 21)) * 0.2 * np.sqrt(maturity))
        parts.append(rv.price(TRUTH, strikes, maturity, "otm", paths=2**14, rng=1).to_frame())
    found = pd.concat(parts, ignore_index=True)
    return found[["maturity", "strike"]].assign(forward=1.0, mid_vol=found["implied_vol"])


def swaps_of(quotes):
    return chain_swaps(Chain.of(quotes, 0.005, Market()))


def test_a_flat_smile_gives_its_own_volatility():
    flat = pd.DataFrame({"maturity": 2.0, "strike": np.linspace(80, 120, 9), "mid_vol": 0.3})
    assert_allclose(swaps_of(flat.assign(forward=101.0))["chain"], [0.3], rtol=1e-4)


def test_a_models_smile_gives_its_closed_form(quotes):
    true = [np.sqrt(rv.variance_swap(TRUTH, maturity)) for maturity in (0.2, 0.5)]
    assert_allclose(swaps_of(quotes)["chain"], true, atol=0.001)


@pytest.mark.parametrize("bad", [[0], [2], [0, 1, 2], [20]])
def test_bad_quotes_in_a_wing_hardly_move_it(quotes, bad):
    spoilt = quotes.copy()
    spoilt.loc[bad, "mid_vol"] *= 3
    assert_allclose(swaps_of(spoilt)["chain"], swaps_of(quotes)["chain"], atol=0.003)


def test_an_expiry_with_more_variance_than_the_next_has_none(quotes):
    loud = quotes.assign(mid_vol=quotes["mid_vol"] * np.where(quotes["maturity"] == 0.2, 2.5, 1))
    assert swaps_of(loud)["maturity"].tolist() == [0.5]


def test_a_narrow_smile_gives_none(quotes):
    narrow = quotes[(quotes["maturity"] == 0.2) & (quotes["strike"] > 0.95)]
    assert len(narrow) >= 8
    assert not swaps_of(narrow)["seen"].any()


def test_a_model_that_parts_from_the_chain_is_warned_of(quotes):
    options = {"paths": 2048, "rng": 1}
    right = rv.calibrate(quotes, fixed=SHAPE | {"v0": TRUTH.v0}, **options)
    assert right.warnings == []
    assert "chain_swap" in right.summary()
    wrong = rv.calibrate(quotes, fixed=SHAPE | {"v0": 0.048}, **options)
    assert "variance swap at 0.2 years is 21.9 points, and the chain's 17.3" in wrong.warnings[-1]


def test_a_mixture_is_held_to_the_swaps(quotes):
    fit = partial(rv.calibrate, quotes, fixed=HIDDEN, mixed=True, steps=16, paths=1024, rng=1)
    held = fit().variance_swaps
    assert_allclose(held["model"], held["chain"], atol=0.01)
    free = fit(hold_swaps=False).variance_swaps
    assert np.all(free["model"] - free["chain"] > 0.01)


def test_the_swaps_slopes_are_finite_differences():
    target = SwapTarget(np.array([0.1, 0.5]), np.array([0.2, 0.22]), np.array([9, 4]), 0.02)
    model = replace(TRUTH, alpha=0.5)
    values = target.values(model)
    for piece, bump in enumerate(1e-6 * np.eye(2)):
        curve = rv.PiecewiseConstant(model.v0.times, model.v0.values * np.exp(bump))
        slopes = (target.values(replace(model, v0=curve)) - values) / 1e-6
        assert_allclose(target.curve_slopes(model, values)[:, piece], slopes, atol=1e-5)
    residuals, slopes = target.residuals(values)
    assert_allclose((target.residuals(values + 1e-8)[0] - residuals) / 1e-8, slopes, rtol=1e-4)


def test_anchors_give_the_smiles_between_them():
    maturities = np.geomspace(0.02, 1, 7)
    model = replace(TRUTH, v0=rv.PiecewiseConstant(maturities, [0.04, 0.05] * 3 + [0.04]))
    expiries = [
        Expiry(t, np.exp(np.linspace(-0.4, 0.2, 7) * np.sqrt(t)), *np.full((2, 7), 0.2))
        for t in maturities
    ]
    grids_for = partial(Grids.choose, method=rv.Method(16, "matched"))
    options = {"grids_for": grids_for, "paths": 8192, "threads": 1, "progress": int}
    smiles_of = partial(SimulatedSmiles, seeds=range(7), nodes=12, **options)
    direct = smiles_of(expiries).sample(model)[0]
    # The smiles span 12 points, and the curve's steps move their levels by one.
    assert_allclose(AnchoredSmiles(expiries, 3, smiles_of, 12).sample(model)[0], direct, atol=0.004)
