"""Rough Heston's Greeks, surfaces, variance swaps and VIX."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import ncx2, norm

import roughvol as rv
from benchmarks.heston_oracles import adams_prices
from roughvol.engine.heston import vix as heston_vix

MODEL = rv.RoughHeston(v0=0.04, nu=0.3, rho=-0.7, hurst=0.1, spot=100, rate=0.03, dividend=0.01)
STRIKES = np.array([85.0, 100.0, 110.0])
GREEKS = ["delta", "gamma", "vega", "d_nu", "d_rho", "d_hurst", "theta", "d_rate"]
WINDOW = 30 / 365


def test_without_noise_the_greeks_are_blacks():
    table = rv.greeks(replace(MODEL, nu=0.0), STRIKES, 1.0)
    d1 = (np.log(100 / STRIKES) + 0.02) / 0.2 + 0.1
    held, density = np.exp(-0.01) * norm.cdf(d1), np.exp(-0.01) * norm.pdf(d1)
    for name, black in {"delta": held, "gamma": density / 20, "vega": 100 * density}.items():
        assert np.all(np.abs(table[name] - black) <= table[f"{name}_grid_error"])
        np.testing.assert_allclose(table[name], black, rtol=1e-6)


@pytest.mark.parametrize("model", [MODEL, replace(MODEL, hurst=0.5, reversion=2.0, theta=0.06)])
def test_the_greeks_are_differences_of_the_plain_solvers_prices(model):
    def puts(model, maturity=0.5):
        forward = model.forward(maturity)
        value = adams_prices(model, STRIKES / forward, maturity, steps=60)
        return model.discount(maturity) * (forward * value + np.maximum(STRIKES - forward, 0))

    table, base, step = rv.greeks(model, STRIKES, 0.5, "put"), puts(model), 1e-6
    differences = {"theta": (puts(model, 0.5 - step) - base) / step}
    for name in ("nu", "rho", "hurst", "rate"):
        moved = replace(model, **{name: getattr(model, name) - step})
        differences[f"d_{name}"] = (base - puts(moved)) / step
    for name, difference in differences.items():
        np.testing.assert_allclose(table[name], difference, atol=5e-4, err_msg=name)
        assert not table[f"{name}_stderr"].any()


def test_greeks_on_a_grid_meet_those_of_the_transform():
    exact, table = rv.greeks(MODEL, STRIKES, 0.5), rv.greeks(MODEL, STRIKES, 0.5, steps=64, rng=1)
    coarse = rv.greeks(MODEL, STRIKES, 0.5, steps=16, rng=2)
    for name in GREEKS:  # The grid's bias, which is no part of stderr, falls as 1 / steps.
        limit = (4 * table[name] - coarse[name]) / 3
        noise = np.hypot(4 * table[f"{name}_stderr"], coarse[f"{name}_stderr"]) / 3
        assert np.all(np.abs(limit - exact[name]) < 4 * noise), name


@pytest.mark.parametrize(
    ("v0", "maturity"),
    [
        (rv.PiecewiseConstant([0.3, 1], [0.04, 0.09]), 0.1 + 0.2),
        (rv.PiecewiseConstant([0.3, 1], [0.04, 0.09]), 0.3 + 1e-12),
        (lambda t: np.where(t < 0.3, 0.04, 1.0), 0.3),
    ],
)
def test_theta_at_a_jump_is_that_of_the_piece_before_despite_rounding(v0, maturity):
    table, flat = (
        rv.greeks(replace(MODEL, v0=v0), STRIKES, maturity),
        rv.greeks(MODEL, STRIKES, 0.3),
    )
    np.testing.assert_allclose(table["theta"], flat["theta"], rtol=1e-5)


def test_thetas_error_covers_the_reading_of_a_function():
    model, step = replace(MODEL, v0=lambda t: 0.04 + 0.01 * np.sin(50 * t)), 2e-4
    table = rv.greeks(model, STRIKES, 0.12)
    early, late = (rv.price(model, STRIKES, 0.12 + move).price for move in (-step, step))
    error = np.abs(table["theta"] - (early - late) / (2 * step))
    assert np.all((error < table["theta_grid_error"]) & (table["theta_grid_error"] < 4 * error))


def test_a_surface_has_no_noise_and_keeps_parity():
    calls, puts = (rv.surface(MODEL, STRIKES, [0.1, 2.0], kind) for kind in ("call", "put"))
    forward = 100 * np.exp(-0.01 * calls.maturity) - calls.strike * np.exp(-0.03 * calls.maturity)
    np.testing.assert_allclose(calls.price - puts.price, forward)
    assert not calls.stderr.any()


def test_the_variance_swap_reverts_as_hestons():
    model = replace(MODEL, hurst=0.5, reversion=2.0, theta=0.09)
    assert rv.variance_swap(model, 1.5) == pytest.approx(0.09 + 0.05 * np.expm1(-3) / 3, rel=1e-10)


@pytest.mark.parametrize(
    ("nu", "reversion", "maturity"), [(0.5, 2.0, 0.25), (1.5, 1.0, 2.0), (0.05, 1.0, 0.003)]
)
def test_at_one_half_the_vix_has_a_chi_square_law(nu, reversion, maturity):
    model, strikes = rv.RoughHeston(0.04, nu, 0, 0.5, reversion, 0.05), np.array([0, 0.2, 0.4])
    decay = np.exp(-reversion * maturity)
    scale = nu**2 * (1 - decay) / (4 * reversion)
    law = ncx2(4 * reversion * 0.05 / nu**2, 0.04 * decay / scale, scale=scale)
    kept = -np.expm1(-reversion * WINDOW) / (reversion * WINDOW)
    least = np.sqrt(0.05 * (1 - kept))

    def call(strike):
        def above(index):
            return law.sf((index**2 - least**2) / kept)

        rest = quad(above, max(strike, least), 5, points=[0.19, 0.21, 0.5], epsabs=1e-12)[0]
        return max(least - strike, 0) + rest

    calls, errors, impossible = heston_vix.calls(model, maturity, WINDOW, strikes)
    np.testing.assert_allclose(calls, [call(strike) for strike in strikes], atol=1e-9)
    assert errors.max() < 1e-5
    assert not impossible


def test_a_rough_vix_is_that_of_the_paths():
    model, steps, strikes = replace(MODEL, nu=0.2), 256, np.array([0, 0.2, 0.3])
    paths = rv.simulate(model, 0.25, steps, 2**13, rng=1)
    lags, power = 0.25 - (paths.t[1:] + paths.t[:-1]) / 2, model.power
    weights = ((lags + WINDOW) ** power - lags**power) / (WINDOW * math.gamma(power + 1))
    squares = 0.04 + model.nu * (np.sqrt(paths.variance[:, :-1]) * paths.dw) @ weights
    payoffs = np.maximum(np.sqrt(np.maximum(squares, 0))[:, None] - strikes, 0)
    calls = heston_vix.calls(model, 0.25, WINDOW, strikes)[0]
    assert np.all(np.abs(payoffs.mean(axis=0) - calls) < 4 * payoffs.std(axis=0) / 2**6.5)


def test_vix_gives_points_parity_and_statuses():
    strikes = np.array([15.0, 25.0, 400.0])
    calls, puts = (rv.vix(MODEL, 0.25, strikes, kind) for kind in ("call", "put"))
    decimals = heston_vix.calls(MODEL, 0.25, WINDOW, np.array([0, 0.15, 0.25]))[0]
    assert calls.future == rv.vix(MODEL, 0.25).future == pytest.approx(100 * decimals[0])
    np.testing.assert_allclose(calls.price[:2], 100 * MODEL.discount(0.25) * decimals[1:])
    parity = MODEL.discount(0.25) * (calls.future - strikes)
    np.testing.assert_allclose(calls.price - puts.price, parity)
    assert [status[:10] for status in calls.status] == ["ok", "ok", "unresolved"]
    assert rv.vix(replace(MODEL, nu=0.0), 0.25).future == pytest.approx(20)


def test_vix_says_when_the_curve_leaves_it_no_law():
    model = replace(MODEL, v0=lambda t: 0.04 * np.exp(-30 * t), nu=1.0)
    with pytest.warns(UserWarning, match="falls too fast"):
        assert "impossible-curve" in rv.vix(model, 2.0, [10.0]).status[0]
