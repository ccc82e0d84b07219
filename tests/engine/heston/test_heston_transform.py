"""Rough Heston's European prices, against published values, Heston's formula and another solver."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.special import erfcx

import roughvol as rv
from benchmarks.heston_oracles import adams_prices
from roughvol.engine.heston import transform as heston_transform
from roughvol.models.rough_heston import mittag_leffler

PUBLISHED = pd.read_csv(Path(__file__).parents[2] / "published" / "rough-heston.csv", dtype=str)
MODEL = rv.RoughHeston(v0=0.04, nu=0.3, rho=-0.7, hurst=0.1)
DAY = 1 / 365
EVENT = rv.PiecewiseConstant([0.1, 0.1 + DAY, 9], [0.04, 0.6, 0.05])


def number(text):
    top, _, bottom = text.partition("/")
    return float(Fraction(top) / Fraction(bottom or 1))


def smile(model, maturity):
    """The prices out to a delta of 0.1% on both sides."""
    stdev = np.sqrt(rv.variance_swap(model, maturity) * maturity)
    strikes = np.exp(stdev * np.sinh(np.linspace(-3.5, 3.5, 29)))
    stdevs = rv.price(model, strikes, maturity, "otm").implied_vol * np.sqrt(maturity)
    inside = np.abs(stdevs**2 / 2 - np.log(strikes)) < 3.09 * stdevs
    return rv.price(model, strikes[inside], maturity, "otm")


def vols(prices, result):
    return rv.implied_vol(prices, 1.0, result.strike, result.maturity, "otm").vol


@pytest.mark.parametrize("row", list(PUBLISHED.itertuples()), ids=lambda row: f"{row.Index}")
def test_published_values_hold_to_their_last_digit(row):
    names = ("v0", "nu", "rho", "hurst", "reversion", "theta", "spot")
    model = rv.RoughHeston(*(number(getattr(row, name)) for name in names))
    maturity, digits = number(row.maturity), row.value.partition("e")
    last_digit = 10.0 ** (int(digits[2] or 0) - len(digits[0].partition(".")[2]))
    if row.quantity == "mean_integrated_variance":
        ours = maturity * rv.variance_swap(model, maturity)
    elif row.quantity == "implied_vol":
        ours = rv.price(model, number(row.strike), maturity).implied_vol[0]
    else:
        ours = rv.price(model, number(row.strike), maturity, row.quantity).price[0]
    # The day's prices are printed to as many as 13 decimals. They are held to 1e-11.
    assert abs(ours - float(row.value)) <= max(last_digit, 1e-11)


def heston(model, strike, maturity):
    """Heston's closed form, by adaptive quadrature."""

    def integrand(x):
        p = 0.5 + 1j * x
        b = model.reversion - model.rho * model.nu * p
        d = np.sqrt(b * b - model.nu**2 * (p * p - p))
        g, decay = (b - d) / (b + d), np.exp(-d * maturity)
        mean = (b - d) * maturity - 2 * np.log((1 - g * decay) / (1 - g))
        psi = model.reversion * model.theta * mean + model.v0 * (b - d) * (1 - decay) / (
            1 - g * decay
        )
        return np.exp(psi / model.nu**2 - 1j * x * np.log(strike)).real / (x * x + 0.25)

    edges = np.append(0, 2.0 ** np.arange(15))
    total = sum(quad(integrand, a, b, epsabs=1e-13, limit=400)[0] for a, b in pairwise(edges))
    return min(strike, 1) - np.sqrt(strike) / np.pi * total


@pytest.mark.parametrize(
    ("v0", "nu", "rho", "reversion", "theta", "maturity"),
    [
        (0.04, 0.5, -0.7, 1.5, 0.06, 1.0),
        (0.02, 1.0, -0.9, 0.5, 0.04, 5.0),
        (0.04, 0.3, -1.0, 2.0, 0.04, DAY),
        (0.3, 2.0, 0.6, 50.0, 0.1, 2.0),
    ],
)
def test_at_one_half_it_is_hestons_model(v0, nu, rho, reversion, theta, maturity):
    model = rv.RoughHeston(v0, nu, rho, 0.5, reversion, theta)
    result = smile(model, maturity)
    some = np.linspace(0, len(result.strike) - 1, 4).astype(int)
    exact = [heston(model, strike, maturity) for strike in result.strike[some]]
    assert set(result.status) == {"ok"}
    assert np.all(np.abs(result.price[some] - exact) <= result.grid_error[some] + 1e-13)
    assert result.implied_vol_grid_error.max() <= 1e-5


@pytest.mark.parametrize(
    ("model", "maturity"),
    [
        (MODEL, DAY),
        (replace(MODEL, hurst=0.001, nu=1.0), 5.0),
        (replace(MODEL, rho=-1.0, v0=0.09), 0.5),
        (replace(MODEL, rho=1.0, hurst=0.3, nu=0.2), 0.1),
        (replace(MODEL, reversion=100.0, nu=3.0, theta=0.1), 1.0),
        (replace(MODEL, v0=EVENT, reversion=1.0), 0.11),
        (replace(MODEL, v0=lambda t: 0.03 + 0.02 * np.sqrt(t) + 0.01 * (t > 0.3)), 1.0),
    ],
)
def test_the_smile_is_that_of_an_independent_solver(model, maturity):
    result = smile(model, maturity)
    other = adams_prices(model, result.strike, maturity)
    assert set(result.status) == {"ok"}
    assert not result.stderr.any()
    assert np.abs(result.implied_vol - vols(other, result)).max() < 1e-5


def test_grid_error_covers_the_distance_to_the_finest_level():
    rng = np.random.default_rng(1)
    for _ in range(25):
        v0, nu, maturity = np.exp(rng.uniform(np.log([0.005, 0.05, DAY]), np.log([1, 4, 5])))
        rho, hurst = np.clip(rng.uniform(-1.3, 1.1), -1, 1), min(rng.uniform(0.001, 0.6), 0.5)
        model = rv.RoughHeston(v0, nu, rho, hurst, rng.choice([0, 1, 30]))
        result = smile(model, maturity)
        finest = heston_transform.invert(
            model, result.strike, maturity, heston_transform.LEVELS[-1]
        )
        assert set(result.status) == {"ok"}, model
        assert np.all(np.abs(result.price - finest.time_value) <= result.grid_error + finest.error)


def test_a_price_that_misses_the_accuracy_says_so(monkeypatch):
    far = rv.price(MODEL, [1.0, 4.0], 0.25)
    assert far.status[0] == "ok"
    assert "imprecise" in far.status[1]
    monkeypatch.setattr(heston_transform, "LEVELS", (heston_transform.Level(3, 2, 1),))
    assert rv.price(MODEL, 0.9, 0.25).status.tolist() == ["imprecise"]


def test_a_strike_beyond_all_reach_has_no_time_value():
    result = rv.price(MODEL, [1e-200, 1e200], 1.0, "otm")
    assert not result.price.any()
    assert all("unresolved" in status for status in result.status)


def test_without_noise_it_is_blacks_model_on_the_mean_variance():
    model = rv.RoughHeston(0.02, 0.0, -0.7, 0.1, 2.0, 0.08, spot=100, rate=0.05, dividend=0.01)
    result, vol = rv.price(model, [70, 100, 140], 2.0, "put"), np.sqrt(rv.variance_swap(model, 2.0))
    black = rv.black_price(model.forward(2), result.strike, 2, vol, "put", model.discount(2))
    np.testing.assert_allclose(result.price, black, rtol=1e-7)


def test_theta_is_the_same_as_its_own_curve():
    model = replace(MODEL, reversion=2.0, theta=0.09)
    as_curve = replace(model, v0=model.mean_variance, theta=None)
    ours, other = (rv.price(each, [0.8, 1, 1.1], 0.5).implied_vol for each in (model, as_curve))
    np.testing.assert_allclose(ours, other, atol=1e-6)


def test_a_function_with_a_days_event_is_its_piecewise_curve():
    ours = rv.price(replace(MODEL, v0=lambda t: EVENT(t)), [0.5, 1, 1.3], 5.0)
    np.testing.assert_allclose(ours.price, rv.price(replace(MODEL, v0=EVENT), ours.strike, 5).price)


def test_a_curve_whose_formula_is_no_law_gets_a_status():
    curve = rv.PiecewiseConstant([0.008, 0.011, 9], [0.5, 10.0, 0.3])
    result = rv.price(rv.RoughHeston(curve, 1.1, -1.0, 0.3), [0.9, 1.0, 1.1], 0.02)
    assert all("impossible-curve" in status for status in result.status)
    assert np.isfinite(result.price).all()


def test_a_negative_density_gets_that_status_where_it_is():
    model = rv.RoughHeston(rv.PiecewiseConstant([0.2, 9], [0.2, 0.005]), 0.5, -0.7, 0.45)
    strikes = np.linspace(0.7, 1.6, 181)
    result = rv.price(model, strikes, 1.0)
    butterflies = np.diff(result.price, 2)
    flagged = np.char.find(result.status[1:-1], "impossible-curve") >= 0
    assert flagged[butterflies < -1e-6].all()
    assert not flagged[butterflies > 1e-6].any()
    assert (butterflies < -1e-6).any()


def test_mittag_leffler_has_its_closed_forms():
    x = np.array([0, 1e-3, 1, 30, 1e5])
    np.testing.assert_allclose(mittag_leffler(1.0, 1, x), np.exp(-x), atol=1e-12)
    np.testing.assert_allclose(mittag_leffler(0.5, 1, x), erfcx(x), atol=1e-12)
    np.testing.assert_allclose(x * mittag_leffler(1.0, 2, x), -np.expm1(-x), atol=1e-11)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"hurst": 0.6}, "turning negative"),
        ({"hurst": 0}, r"hurst .* \(0, 0.5\]"),
        ({"nu": -0.1}, "nu"),
        ({"reversion": -1}, "reversion"),
        ({"theta": float("nan")}, "theta"),
        ({"theta": 0.04, "v0": EVENT}, "both set the forward variance"),
    ],
)
def test_bad_fields_are_refused(fields, message):
    with pytest.raises(ValueError, match=message):
        replace(MODEL, **fields)


def test_a_theta_that_nothing_reverts_to_gets_a_warning():
    with pytest.warns(UserWarning, match="no effect while reversion is 0"):
        rv.RoughHeston(0.04, 0.3, -0.7, 0.1, theta=0.09)
    assert not rv.RoughHeston(0.04, 0.3, -0.7, 0.1, theta=0.04).slips
