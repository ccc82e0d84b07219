"""`model.at`: the model at a later time."""

import numpy as np
import pytest

import roughvol as rv

DAY = 1 / 365
CURVE = rv.PiecewiseConstant([0.1, 0.3, 1.0], [0.03, 0.06, 0.04])
ROUGH = {"eta": 1.9, "rho": -0.8, "hurst": 0.1, "spot": 100}
MODELS = {
    "curve": rv.Model(CURVE, **ROUGH),
    "function": rv.Model(lambda t: 0.04 + 0.02 * t, **ROUGH),
    "alpha": rv.Model(CURVE, alpha=0.0, **ROUGH),
    "trend": rv.Model(CURVE, eta2=(0.7, -1.0), weight=(0.3, 0.6), trend=(-1.0, 0.5), **ROUGH),
    "mixed alpha": rv.Model(0.04, eta2=(3.0, 0.7), weight=(0.4, 0.0), alpha=0.5, **ROUGH),
    "gamma": rv.Model(0.04, kernel=rv.GammaKernel(2.0), alpha=0.0, **ROUGH),
    "heston": rv.RoughHeston(0.02, 0.3, -0.7, 0.1, reversion=1.0, theta=0.06, spot=100),
}


@pytest.mark.parametrize("name", MODELS)
def test_each_component_keeps_its_forward_variance(name):
    model, edges = MODELS[name], np.array([0, 0.01, 0.07, 0.3, 1.0, 2.0])
    wanted = model.component_variances(np.append(0, edges + 0.15))[:, 1:]
    for later in (model.at(0.15), model.at(0.05).at(0.1)):
        assert later.component_variances(edges) == pytest.approx(wanted, rel=1e-3)
    assert model.at(0) is model


@pytest.mark.parametrize("when", [0.1, 0.5, 3.0])
def test_forward_rates_are_kept_and_the_spot_is_held_or_given(when):
    curve = rv.ForwardCurve([0.25, 0.5, 1.0], [101, 100.5, 104], [0.99, 0.97, 0.95], spot=100)
    model = MODELS["curve"].changed(forwards=curve)
    for later, spot in ((model.at(when), 100), (model.at(when, spot=90), 90)):
        assert later.spot == spot
        for left in (0.05, 0.3, 0.9, 5.0):
            growth = model.forward(when + left) / model.forward(when)
            assert later.forward(left) == pytest.approx(spot * growth)
            discount = model.discount(when + left) / model.discount(when)
            assert later.discount(left) == pytest.approx(discount)


@pytest.mark.parametrize("name", ["trend", "heston"])
def test_theta_day_is_the_price_on_tomorrows_model_less_todays(name):
    model = MODELS[name]
    table = rv.greeks(model, 100, 10 * DAY, rng=1)
    today, later = (
        rv.price(model, 100, 10 * DAY, rng=2),
        rv.price(model.at(DAY), 100, 9 * DAY, rng=2),
    )
    bars = sum(3 * each.stderr + each.grid_error for each in (today, later))
    bars += 3 * table["theta_day_stderr"][0] + table["theta_day_grid_error"][0]
    assert abs(table["theta_day"][0] - (later.price - today.price)) <= bars + 1e-4


def test_what_cannot_be_rolled_is_refused():
    with pytest.raises(ValueError, match="not only on the lag"):
        rv.Model(0.04, kernel=rv.MolchanGolosov(), **ROUGH).at(0.1)
    with pytest.raises(ValueError, match="when must be"):
        MODELS["curve"].at(-0.1)
    with pytest.raises(ValueError, match="share_curves must be None, or 2"):
        rv.Model(0.04, eta2=0.7, weight=0.5, share_curves=[CURVE], **ROUGH)


def test_a_mixture_with_a_curve_for_each_component_is_saved_and_priced_by_every_product(tmp_path):
    paths = rv.simulate(MODELS["trend"], 0.05, paths=1, dates=1, states=True, rng=1)
    later = paths.model_at(0, 1)
    rv.save_model(later, tmp_path / "later.json")
    assert rv.load_model(tmp_path / "later.json") == later != later.changed(share_curves=None)
    # Constant share curves are only other weights.
    flat = [rv.PiecewiseConstant([1.0], [each]) for each in (3.0, 1.0)]
    curved = rv.Model(CURVE, eta2=0.7, weight=0.5, share_curves=flat, **ROUGH)
    options = {"paths": 512, "rng": 1}
    for product in (
        lambda model: rv.price(model, 95, 0.1, **options).price,
        lambda model: rv.approximate_price(model, 95, 0.1).price,
        lambda model: rv.vix(model, 0.1, **options).future,
        lambda model: rv.price_path(model, rv.Asian(100), 0.1, dates=2, **options).price,
        lambda model: rv.simulate(model, 0.1, dates=2, vix=True, **options).vix,
    ):
        weighted = curved.changed(weight=0.75, share_curves=None)
        assert product(curved) == pytest.approx(product(weighted), rel=1e-5)
