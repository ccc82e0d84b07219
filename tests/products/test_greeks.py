"""The Greeks against Black and Scholes, differences of prices, and their spread over seeds."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal, assert_array_less
from scipy.stats import norm

import roughvol as rv
from roughvol.products.greeks import GREEKS

MODEL = rv.Model(0.235**2, 1.9, -0.7, 0.1, spot=100, rate=0.03, dividend=0.01)
WIDE = replace(MODEL, kernel=rv.GammaKernel(2.0), eta=3.0, eta2=1.0, weight=0.4)
STRIKES = np.array([90.0, 100.0, 108.0])


@pytest.mark.parametrize("rho", [-1, -0.5, 0, 1])
@pytest.mark.parametrize("maturity", [1 / 365, 1.0])
@pytest.mark.parametrize("kind", ["call", "put"])
def test_black_and_scholes(rho, maturity, kind):
    model, stdev = replace(MODEL, eta=0, rho=rho), 0.235 * np.sqrt(maturity)
    strikes = 100 * np.exp(stdev * np.array([-1, 0.1, 1]))
    table = rv.greeks(model, strikes, maturity, kind, paths=8192, rng=1)
    d1, carry = (
        np.log(model.forward(maturity) / strikes) / stdev + stdev / 2,
        np.exp(-0.01 * maturity),
    )
    sign = 1 if kind == "call" else -1
    asset = sign * 100 * carry * norm.cdf(sign * d1)
    cash = sign * strikes * model.discount(maturity) * norm.cdf(sign * (d1 - stdev))
    for name, expected in {
        "theta": 0.01 * asset - 0.03 * cash - 50 * carry * norm.pdf(d1) * stdev / maturity,
        "d_rate": maturity * cash,
        "delta": carry * (norm.cdf(d1) - (kind == "put")),
        "gamma": carry * norm.pdf(d1) / (100 * stdev),
        "vega": carry * norm.pdf(d1) * 100 * np.sqrt(maturity),
        "d_rho": 0,
        "d_hurst": 0,
    }.items():
        assert_array_less(np.abs(table[name] - expected), 4 * table[f"{name}_stderr"], name)
    assert_array_less(table["gamma_stderr"], 0.1 * table["gamma"])
    assert set(table["status"]) == {"ok"}


def test_the_slope_in_eta_at_zero_is_bergomi_and_guyons():
    """The first-order term is rho eta v0^(3/2) ∫∫K / 2 times the slope in (x, variance)."""
    model, power = rv.Model(0.04, 0, -0.7, 0.2), 0.7
    strikes = np.array([0.85, 1.2])
    d2 = -np.log(strikes) / 0.2 - 0.1
    mixed_slope = -strikes * norm.pdf(d2) * d2 / (2 * 0.04)
    expected = -0.7 * 0.04**1.5 * np.sqrt(0.4) / (power * (power + 1)) * mixed_slope
    table = rv.greeks(model, strikes, 1.0, paths=2**14, rng=1)
    assert_array_less(np.abs(table["d_eta"] - expected), 4 * table["d_eta_stderr"])
    assert_array_less(table["d_eta_stderr"], 0.05 * np.abs(expected))


@pytest.mark.parametrize(
    ("model", "options"),
    [(MODEL, {}), (replace(MODEL, rho=0.5), {"steps": 24}), (WIDE, {"steps": 24}), (WIDE, {})],
    ids=["continuous", "positive-rho", "wide", "wide-continuous"],
)
def test_differences_of_prices(model, options):
    options = options | {"paths": 8192, "rng": 1}
    table = rv.greeks(model, STRIKES, 0.3, **options)
    assert_array_equal(table["price"], rv.price(model, STRIKES, 0.3, **options).price)
    for name, field, step in (
        ("delta", "spot", 0.2),
        ("vega", "v0", 1e-4),
        ("d_eta", "eta", 0.005),
        ("d_rho", "rho", 0.005),
        ("d_hurst", "hurst", 0.001),
        ("d_rate", "rate", 0.001),
    ):
        up, down = (
            rv.price(replace(model, **{field: getattr(model, field) + h}), STRIKES, 0.3, **options)
            for h in (step, -step)
        )
        slope = (up.price - down.price) / (2 * step) * (2 * 0.235 if name == "vega" else 1)
        # In continuous time, vega is a mean over the paths, and a difference of prices also moves
        # the controls' coefficients. The two then differ by noise of nearly a standard error.
        errors = 3 if name == "vega" and "steps" not in options else 1
        allowed = errors * table[f"{name}_stderr"] + table[f"{name}_grid_error"]
        assert_array_less(np.abs(table[name] - slope), allowed, name)
        if name == "delta":
            curvature = (up.price - 2 * table["price"] + down.price) / step**2
            assert_allclose(table["gamma"], curvature, rtol=0.01)
    longer, shorter = (rv.price(model, STRIKES, 0.3 + h, **options).price for h in (0.001, -0.001))
    allowed = table["theta_stderr"] + table["theta_grid_error"]
    assert_array_less(np.abs(table["theta"] - (shorter - longer) / 0.002), allowed)


@pytest.mark.parametrize("model", [MODEL, WIDE], ids=["plain", "wide"])
def test_slopes_on_the_prices_own_paths_are_the_differences(model, monkeypatch):
    own = rv.greeks(model, STRIKES, 0.3, rng=1)
    monkeypatch.setattr("roughvol.estimators.greeks.slopes.Run._takes_own_paths", False)
    differences = rv.greeks(model, STRIKES, 0.3, rng=1)
    for name in ("vega", "d_rho"):
        stderr = differences[f"{name}_stderr"]
        assert not own[name].equals(differences[name])
        assert_array_less(np.abs(own[name] - differences[name]), stderr, name)
        assert_array_less(own[f"{name}_stderr"], 1.3 * stderr, name)


def test_theta_follows_the_markets_last_rates():
    forwards = rv.ForwardCurve([0.2, 0.5], [104.0, 99.0], [0.999, 0.97])
    options = {"forwards": forwards, "steps": 8, "paths": 4096, "rng": 1}
    table = rv.greeks(MODEL, STRIKES, 0.3, **options)
    longer, shorter = (rv.price(MODEL, STRIKES, 0.3 + h, **options).price for h in (1e-4, -1e-4))
    assert_array_less(np.abs(table["theta"] - (shorter - longer) / 2e-4), table["theta_stderr"])


@pytest.mark.parametrize("rho", [-1, -0.7])
def test_the_errors_are_the_spread_over_seeds(rho):
    model = replace(MODEL, rho=rho, eta=1.0)
    runs = [rv.greeks(model, 97, 0.3, steps=16, paths=2048, rng=seed) for seed in range(80)]
    for name in GREEKS:
        spread = np.std([run[name] for run in runs])
        claimed = np.sqrt(np.mean([run[f"{name}_stderr"] ** 2 for run in runs]))
        assert spread / claimed == pytest.approx(1, abs=4 / np.sqrt(2 * len(runs))), name


def test_rho_has_a_slope_where_the_matched_schemes_has_stopped():
    model = rv.Model(0.04, 1.0, -1, 0.3)
    default, fine = (rv.greeks(model, 1.1, 0.5, rng=1, steps=n) for n in (None, 256))
    noise = np.hypot(default["d_rho_stderr"], fine["d_rho_stderr"])
    assert_array_less(np.abs(default["d_rho"] - fine["d_rho"]), 4 * noise)
    assert_array_less(4 * default["d_rho_stderr"], default["d_rho"])


def test_the_slope_in_rho_is_as_sharp_at_zero_as_beside_it():
    at, beside = (
        rv.greeks(replace(MODEL, rho=rho), 90, 0.3, steps=16, paths=4096, rng=1)
        for rho in (0, -0.01)
    )
    assert_array_less(at["d_rho_stderr"], 2 * beside["d_rho_stderr"])
    assert_allclose(at["d_rho"], beside["d_rho"], rtol=0.05)


def test_cholesky_at_one_half_keeps_its_random_numbers():
    model = replace(MODEL, hurst=0.5)
    table = rv.greeks(model, 90, 0.3, steps=16, scheme="cholesky", paths=4096, rng=1)
    assert_array_less(table["d_hurst_stderr"], 0.2 * table["d_hurst"].abs())


@pytest.mark.parametrize("curve", [rv.PiecewiseConstant([0.1, 1], [0.04, 0.04]), lambda t: 0.04])
def test_vega_shifts_a_curve(curve):
    flat, curved = (
        rv.greeks(replace(MODEL, v0=v0), 100, 0.3, steps=8, paths=1024, rng=1)
        for v0 in (0.04, curve)
    )
    assert_allclose(curved["vega"], flat["vega"], rtol=1e-5)


def test_parity_and_threads():
    one, three = (
        rv.greeks(MODEL, [95, 95], 0.3, ["call", "put"], paths=20_000, rng=1, threads=n)
        for n in (1, 3)
    )
    assert_array_equal(one, three)
    assert_allclose(
        one[list(GREEKS[:6])].diff().iloc[1], [-np.exp(-0.003), 0, 0, 0, 0, 0], atol=1e-9
    )
