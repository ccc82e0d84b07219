"""The fit, its Jacobian, and the choice of quotes."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

import roughvol as rv
from roughvol.calibration.quotes.chain import Expiry
from roughvol.calibration.quotes.screening import screen
from roughvol.calibration.search.objective import Slopes
from roughvol.calibration.search.smiles import SimulatedSmiles
from roughvol.estimators.grids.choice import Grids
from roughvol.market.quotes.forms import quotes_from_prices

EXAMPLE = Path(__file__).parents[2] / "examples" / "synthetic-chain.csv"
TRUTH = {"hurst": 0.07, "eta": 1.9, "rho": -0.8}
QUICK = {"paths": 1024, "steps": 64, "rng": 1}


@pytest.fixture(scope="module")
def quotes():
    return rv.read_chain(EXAMPLE)


@pytest.fixture(scope="module")
def fit(quotes):
    return rv.calibrate(quotes, start={"hurst": 0.35, "eta": 0.7, "rho": -0.2, "v0": 0.1}, rng=1)


def test_recovers_the_parameters_from_a_distant_start(fit):
    for name, promised in {"hurst": 0.02, "eta": 0.1, "rho": 0.03}.items():
        assert getattr(fit.model, name) == pytest.approx(TRUTH[name], abs=promised)
    assert fit.converged
    assert fit.at_bounds == ()


def test_report_accounts_for_every_quote(fit, quotes):
    assert fit.quotes.index.equals(quotes.index)
    assert fit.by_expiry["quotes"].sum() + len(fit.left_out) == len(quotes)
    error = fit.used["model_vol"] - (fit.used["bid_vol"] + fit.used["ask_vol"]) / 2
    assert fit.rmse_vol_points == pytest.approx(100 * np.sqrt(np.mean(error.to_numpy() ** 2)))


def test_saved_fit_loads_and_reprices_the_quotes(fit, tmp_path):
    fit.save(tmp_path / "fit.json")
    document = json.loads((tmp_path / "fit.json").read_text())
    assert {"hurst", "eta", "rho", "rmse_vol_points", "version"} <= document.keys()
    assert [quote["row"] for quote in document["left_out"]] == fit.left_out.index.tolist()
    model, forwards = rv.load_fit(tmp_path / "fit.json")
    assert (model, forwards) == (fit.model, fit.forwards)
    used = fit.used.reset_index()
    again = rv.price_options(model, used["strike"], used["maturity"], forwards=forwards, rng=2)
    stderr = np.hypot(again["implied_vol_stderr"], used["model_vol_stderr"])
    assert np.all(np.abs(again["implied_vol"] - used["model_vol"]) < 5 * stderr)


def test_fixed_parameters_stay_and_threads_do_not_matter(quotes):
    fixed = {"hurst": 0.1, "rho": -0.7, "v0": 0.035}
    one, two = (rv.calibrate(quotes, fixed=fixed, threads=n, **QUICK) for n in (1, 2))
    assert one.model == two.model
    assert (one.model.hurst, one.model.rho, one.model.v0) == (0.1, -0.7, 0.035)
    assert one.fitted == ("eta",)


def test_a_parameter_at_its_bound_is_reported(quotes):
    flat = quotes.assign(bid_vol=0.199, ask_vol=0.201)
    fit = rv.calibrate(flat, fixed={"hurst": 0.1, "rho": -0.7, "v0": 0.04}, **QUICK)
    assert fit.at_bounds == ("eta",)
    assert "eta is at its bound" in fit.warnings


def test_alpha_is_fitted_on_request(quotes):
    fixed = {**TRUTH, "v0": lambda t: 0.05 - 0.02 * np.exp(-2 * t)}
    fit = rv.calibrate(quotes, fixed=fixed, start={"alpha": 0.5}, fit_alpha=True, **QUICK)
    assert fit.model.alpha > 0.95


def test_curve_jacobian_is_close_to_finite_differences():
    times, values = [0.1, 0.3, 0.5], np.array([0.03, 0.05, 0.04])
    expiries = [Expiry(t, np.array([0.9, 1.0, 1.05]), *np.full((2, 3), 0.2)) for t in times]
    smiles = SimulatedSmiles(
        expiries,
        [1, 2, 3],
        grids_for=partial(Grids.choose, method=rv.Method(60)),
        paths=8192,
        threads=1,
        progress=int,
    )
    models = [
        rv.Model(rv.PiecewiseConstant(times, values * np.exp(bump)), **TRUTH)
        for bump in (0, *0.01 * np.eye(3))
    ]
    base, *bumped = map(smiles.sample, models)
    exact = (np.array(bumped) - base)[:, 0].T / 0.01
    # Gauss-Newton's error shrinks by about this ratio with each step.
    slopes = Slopes(values, base, *smiles.curve_slopes(models[0], base), smiles.expiry)
    error = np.linalg.norm(slopes.jacobian() - exact)
    assert error < 0.1 * np.linalg.norm(exact)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({}, ""),
        ({"maturity": 0.0}, "expired"),
        ({"maturity": 0.3}, "lone-quote"),
        ({"forward": np.nan}, "no-forward"),
        ({"bid_vol": np.nan}, "no-bid"),
        ({"ask_vol": np.inf}, "no-ask"),
        ({"bid_vol": 0.3}, "crossed"),
        ({"bid_vol": 0.05}, "wide-spread"),
        ({"strike": 140}, "far-wing"),
        ({"strike": 20, "bid_vol": 4, "ask_vol": 5}, "far-wing"),
    ],
)
def test_reasons_to_leave_a_quote_out(change, reason):
    good = {"maturity": 0.1, "strike": 100, "forward": 100, "bid_vol": 0.2, "ask_vol": 0.21}
    table, _ = screen(pd.DataFrame([good] * 3 + [good | change]), 0.005)
    assert table["reason"].tolist() == ["", "", "", reason]


@pytest.mark.parametrize("rate", [None, 0.04])
def test_parity_finds_the_forward_despite_a_stale_quote(rate):
    strikes, kinds = np.tile(np.arange(80.0, 125, 5), 2), np.repeat(["call", "put"], 9)
    mid = rv.black_price(103, strikes, 0.5, 0.2, kinds, np.exp(-0.02))
    mid[2] += 1
    prices = {"maturity": 0.5, "strike": strikes, "kind": kinds, "bid": mid, "ask": mid}
    quotes = quotes_from_prices(pd.DataFrame(prices), rate)
    np.testing.assert_allclose(quotes[["forward", "discount"]], [[103, np.exp(-0.02)]] * 18)
    assert quotes["reason"].value_counts().to_dict() == {"": 9, "in-the-money": 9}
    np.testing.assert_allclose(quotes.loc[quotes["reason"] == "", "bid_vol"], 0.2)
    with pytest.raises(ValueError, match="no-parity: 9"):
        rv.calibrate(pd.DataFrame(prices)[:9])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": {"H": 0.1}}, "a name in fixed"),
        ({"start": {"eta": 50}}, "the start of eta"),
        ({"start": {"eta": 1}, "fixed": {"eta": 1}}, "cannot have a start"),
        ({"start": {"alpha": 0.5}}, "not fitted"),
        ({"min_delta": 5}, "min_delta"),
        ({"rng": -1}, "rng"),
    ],
)
def test_bad_arguments_are_named(quotes, options, message):
    with pytest.raises(ValueError, match=message):
        rv.calibrate(quotes, **options)


def test_the_reported_errors_are_the_spread_over_seeds():
    # No model fits both expiries, so noise in the slopes counts as well as noise in the prices.
    strikes, smiles = np.array([0.85, 0.92, 1.0, 1.06]), []
    for maturity, eta in ((0.1, 2.2), (0.5, 1.2)):
        vols = rv.price(rv.Model(0.04, eta, -0.6, 0.1), strikes, maturity, rng=1).implied_vol
        smiles.append(pd.DataFrame({"maturity": maturity, "strike": strikes, "mid_vol": vols}))
    quotes = pd.concat(smiles, ignore_index=True).assign(forward=1.0)
    options = {"fixed": {"hurst": 0.1, "v0": 0.04}, "start": {"eta": 1.7}, "paths": 1024}
    fits = [rv.calibrate(quotes, rng=seed, **options) for seed in range(8)]
    for name in ("eta", "rho"):
        spread = np.std([getattr(fit.model, name) for fit in fits], ddof=1)
        reported = np.sqrt(np.mean([fit.stderr[name] ** 2 for fit in fits]))
        low, high = np.sqrt(chi2.ppf([0.001, 0.999], len(fits) - 1) / (len(fits) - 1))
        assert low < spread / reported < high
    assert "Monte Carlo error" in fits[0].summary()


def test_a_long_chain_with_many_strikes(tmp_path):
    model, maturities = rv.Model(0.04, 1.2, -0.7, 0.2), np.linspace(0.1, 0.4, 13)
    table = rv.surface(model, np.linspace(0.88, 1.08, 26), maturities, paths=4096, rng=1)
    quotes = table[["maturity", "strike"]].assign(forward=1.0, mid_vol=table["implied_vol"])
    fit = rv.calibrate(quotes, fixed={"hurst": 0.2}, paths=2048, rng=2)
    assert abs(fit.model.eta - 1.2) < 5 * fit.stderr["eta"]
    assert len(fit.stderr["v0"]) == len(maturities)
    direct = rv.surface(fit.model, np.linspace(0.88, 1.08, 26), maturities, paths=4096, rng=3)
    noise = np.hypot(direct["implied_vol_stderr"], fit.quotes["model_vol_stderr"])
    assert np.all(np.abs(direct["implied_vol"] - fit.quotes["model_vol"]) < 5 * noise)
    fit.save(tmp_path / "fit.json")
    assert rv.load_method(tmp_path / "fit.json").continuous
