"""A path's state is its forward variance, and `model_at` is the model that goes on from there."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import roughvol as rv

CURVE = rv.PiecewiseConstant([0.031, 0.2], [0.04, 0.08])
MARKET = rv.ForwardCurve([0.06, 0.5], [101, 100.5], [0.995, 0.97], spot=100, spot_inferred=True)
PLAIN = rv.Model(0.055, 1.9, -0.9, 0.07, spot=100, forwards=MARKET)
MIXTURE = {"eta2": (-2, 1), "weight": (0.3, 0.1), "trend": (0.2, 0)}
MODELS = {
    "plain": PLAIN,
    "mixed": rv.Model(CURVE, 3, -0.9, 0.2, 0.8, kernel=rv.GammaKernel(2), **MIXTURE),
    "function": rv.Model(lambda t: 0.04 + 0.05 * t, 1.0, -0.5, 0.5),
    "heston": rv.RoughHeston(0.04, 0.3, -0.7, 0.1, 2.0, 0.06),
}
DATES = [0.013, 0.05, 0.0777, 0.1]  # Three of them lie inside steps.


@pytest.mark.parametrize("name", MODELS)
def test_the_state_gives_the_swaps_that_the_paths_record(name):
    swaps = [0.11, 0.6]
    options = {"paths": 40, "dates": DATES, "states": True, "antithetic": True, "rng": 1}
    paths = rv.simulate(MODELS[name], 0.1, variance_swaps=swaps, **options)
    for column, t in enumerate(paths.t):
        for k, end in enumerate(swaps):
            left = paths.variance_swaps[:, column, k] * end - paths.integrated_variance[:, column]
            found = paths.states.variances(column, np.array([0, end - t])).sum(axis=(1, 2))
            assert_allclose(np.sqrt(found), np.sqrt(left / (end - t)), atol=1e-3)
            later = paths.model_at(3, column)
            assert_allclose(rv.variance_swap(later, end - t), found[3], rtol=2e-3)


@pytest.mark.parametrize("name", ["plain", "mixed", "heston"])
@pytest.mark.parametrize("steps", [None, 40])
def test_states_change_no_path_and_their_mean_is_todays_curve(name, steps):
    model, edges = MODELS[name], np.array([0, 0.001, 0.02, 0.3, 3.0])
    plain, kept = (
        rv.simulate(model, 0.1, steps, 4000, dates=DATES, states=each, rng=1)
        for each in (False, True)
    )
    assert_array_equal(kept.spot, plain.spot)
    found = kept.states.variances(3, edges)
    missed = found.mean(axis=0) - model.at(DATES[2]).component_variances(edges)
    assert np.all(
        np.abs(missed) < 4 * found.std(axis=0) / np.sqrt(4000) + 1e-3 * found.mean(axis=0)
    )


def test_model_at_has_the_paths_spot_and_the_markets_later_rates(recwarn):
    paths = pickle.loads(
        pickle.dumps(rv.simulate(PLAIN, 0.1, paths=3, dates=2, states=True, rng=1))
    )
    later = paths.model_at(-1, 1)
    growth = PLAIN.forward(0.35) / PLAIN.forward(0.05)
    assert later.forward(0.3) == pytest.approx(paths.spot[2, 1] * growth)
    assert later.discount(0.3) == pytest.approx(PLAIN.discount(0.35) / PLAIN.discount(0.05))
    assert paths.model_at(0, 0) == PLAIN
    assert not recwarn


def test_what_has_no_state_is_refused():
    with pytest.raises(ValueError, match="states=True"):
        rv.simulate(PLAIN, 0.1, paths=2, dates=2).model_at(0, 1)
    with pytest.raises(ValueError, match="column must be"):
        rv.simulate(PLAIN, 0.1, paths=2, dates=2, states=True).model_at(0, 3)
    with pytest.raises(ValueError, match="not only on the lag"):
        rv.simulate(PLAIN.changed(kernel=rv.MolchanGolosov()), 0.1, paths=2, states=True)
    with pytest.raises(ValueError, match="oscillates"):
        rv.simulate(PLAIN.changed(kernel=lambda x: np.cos(900 * x)), 0.1, 64, 2, states=True)
