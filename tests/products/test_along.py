"""`price_along` against `price` and `greeks` on `model_at`, Black's formula, and the paths."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import ndtr

import roughvol as rv
from roughvol.estimators.states import smiles
from roughvol.models.base import BaseModel

MARKET = rv.ForwardCurve([0.06, 0.5], [101, 100.5], [0.995, 0.97], spot=100)
CURVE = rv.PiecewiseConstant([0.031, 0.07, 0.2], [0.04, 0.02, 0.06])
MODELS = {
    "plain": rv.Model(0.055, 1.9, -0.9, 0.07, spot=100, forwards=MARKET),
    "mixed": rv.Model(CURVE, 2.5, -0.7, 0.2, spot=100, eta2=0.7, weight=0.5, trend=-0.3),
    "heston": rv.RoughHeston(0.04, 0.3, -0.7, 0.1, 2.0, 0.06, spot=100, rate=0.05),
}
MATURITY, STRIKE, PATHS = 0.1, 99.0, 20_000


@pytest.fixture(scope="module", params=MODELS)
def priced(request):
    dates = [0.0413, 0.0413 + 1 / 252, MATURITY]
    paths = rv.simulate(
        MODELS[request.param], MATURITY, paths=PATHS, dates=dates, states=True, rng=1
    )
    return MODELS[request.param], paths, rv.price_along(paths, STRIKE, MATURITY, "put", rng=2)


def test_it_agrees_with_price_and_greeks_on_model_at(priced):
    _, paths, along = priced
    near = np.flatnonzero(np.abs(paths.spot[:, 1] - STRIKE) < 4)
    for path, column in ((0, 0), (near[0], 1), (near[1], 1)):
        later, left = paths.model_at(path, column), MATURITY - paths.t[column]
        row = rv.greeks(later, STRIKE, left, "put", paths=2**14, rng=3).iloc[0]
        terms = later.forward(left), STRIKE, left, "put", later.discount(left)
        vol = rv.implied_vol(along.price[path, column], *terms).vol
        assert vol == pytest.approx(row["implied_vol"], abs=1e-3)
        for name in ("delta", "min_variance_delta"):
            assert getattr(along, name)[path, column] == pytest.approx(row[name], abs=0.01)
    assert set(along.status) == {"ok"}


def test_the_discounted_price_is_a_martingale_that_ends_at_the_payoff(priced):
    model, paths, along = priced
    assert_allclose(along.price[:, -1], np.maximum(STRIKE - paths.spot[:, -1], 0))
    moves = np.diff(along.price * [model.discount(t) for t in paths.t])
    gains = np.diff(paths.spot / [model.forward(t) for t in paths.t]) * model.spot
    moves -= along.min_variance_delta[:, :-1] * gains  # This has the mean 0, and lowers the noise.
    for known in (np.ones_like(paths.y), paths.y > 0, paths.spot > STRIKE):
        sample = moves * known[:, :-1]
        assert np.all(np.abs(sample.mean(axis=0)) <= 4 * sample.std(axis=0) / np.sqrt(PATHS) + 1e-3)


def test_min_variance_delta_leaves_nothing_for_the_spot_to_explain_over_a_day(priced):
    _, paths, along = priced
    move, change = np.diff(paths.spot)[:, 1], np.diff(along.price)[:, 1]
    best, plain = (
        (change - each[:, 1] * move) @ move / (move @ move)
        for each in (along.min_variance_delta, along.delta)
    )
    assert abs(best) < 0.02 < 0.05 < abs(plain)


def test_with_a_constant_variance_it_is_blacks_formula_before_and_after_the_paths_end():
    model = rv.Model(0.04, 0.0, -0.5, 0.3, spot=100, rate=0.05, dividend=0.02)
    paths = rv.simulate(model, 0.5, paths=50, dates=2, states=True, rng=1)
    along, left = rv.price_along(paths, 105, 1.0, rng=1), 1.0 - paths.t
    forward, stdev = paths.spot * np.exp(0.03 * left), 0.2 * np.sqrt(left)
    exact = rv.black_price(forward, 105, left, 0.2, discount=np.exp(-0.05 * left))
    assert_allclose(along.price, exact, atol=0.005)
    delta = np.exp(-0.02 * left) * ndtr(np.log(forward / 105) / stdev + stdev / 2)
    assert_allclose([along.delta, along.min_variance_delta], [delta, delta], atol=1e-3)

    early = rv.price_along(paths, 105, 0.25, rng=1, threads=1)
    assert_allclose(early.price[:, 2], np.maximum(paths.spot[:, 1] - 105, 0) * np.exp(0.05 / 4))
    assert not early.delta[:, 2].any()
    assert_array_equal(rv.price_along(paths, 105, 0.25, rng=1, threads=2).price, early.price)


def test_a_model_with_a_date_takes_a_calendar_maturity():
    model = MODELS["heston"].changed(date="2027-01-04")
    paths = rv.simulate(model, "2027-01-08", paths=2, dates=1, states=True, rng=1)
    later = rv.price(paths.model_at(1, 1), 100, "2027-02-19").price[0]
    assert rv.price_along(paths, 100, "2027-02-19").price[1, 1] == pytest.approx(later, rel=2e-3)


def test_too_few_priced_states_are_warned_of(monkeypatch):
    model = rv.Model(0.2, 3, -0.9, 0.07, eta2=0.7, weight=0.5)
    paths = rv.simulate(model, 0.05, paths=200, dates=1, states=True, rng=1)
    monkeypatch.setattr(smiles, "_STATES", (3,))
    with pytest.warns(rv.AccuracyWarning, match="may miss those of price"):
        assert rv.price_along(paths, 1.0, 0.06, rng=1).status.tolist() == ["ok", "imprecise"]


def test_a_family_that_has_only_its_states_is_priced(monkeypatch):
    monkeypatch.setattr(rv.RoughHeston, "spot_response", BaseModel.spot_response)
    paths = rv.simulate(MODELS["heston"], 0.1, paths=4, dates=1, states=True, rng=1)
    along = rv.price_along(paths, 100, 0.1)
    assert_allclose(along.price[:, 0], rv.price(MODELS["heston"], 100, 0.1).price[0], rtol=1e-3)
    assert along.status[0] == "no-response"
    assert np.isnan(along.min_variance_delta[:, 0]).all()


def test_bad_arguments_are_refused():
    paths = rv.simulate(MODELS["plain"], 0.1, paths=2, dates=2, states=True)
    for arguments, said in (
        ((paths, 100, 0.07), "add it to the dates"),
        ((paths, [90, 100], 0.1), "strike must be"),
        ((paths, 100, 30), "25 years"),
        ((paths, 100, 0.1, "digital"), "kind must be"),
        ((MODELS["plain"], 100, 0.1), "result of simulate"),
        ((rv.simulate(MODELS["plain"], 0.1, paths=2, dates=2), 100, 0.1), "states=True"),
    ):
        with pytest.raises(ValueError, match=said):
            rv.price_along(*arguments)
