"""The default paths are the model's, and so are the swaps and the VIX along them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import roughvol as rv
from benchmarks.heston_oracles import ivi_prices
from roughvol.estimators.grids.path_grid import path_grid
from roughvol.support.black import black_vega

PLAIN = rv.Model(0.055, 1.9, -0.9, 0.07, spot=100, rate=0.02)
CURVE = rv.PiecewiseConstant([0.031, 0.2], [0.04, 0.08])
MODELS = {
    "plain": PLAIN,
    "mixed": rv.Model(
        CURVE,
        3,
        -0.9,
        0.2,
        0.8,
        kernel=rv.GammaKernel(2),
        eta2=(-2, 1),
        weight=(0.3, 0.1),
        trend=(0.2, 0),
    ),
    "heston": rv.RoughHeston(0.04, 0.3, -0.7, 0.1, 2.0, 0.06),
    "fractional": replace(PLAIN, eta=1.2, hurst=0.2, kernel=rv.MolchanGolosov()),
    "saved fit": rv.load_model(Path(__file__).parents[1] / "released/0.3/fit-version-3.json"),
}
DATES, SWAPS = [0.013, 0.05, 0.0777, 0.1], [0.25, 0.1, 0.03]  # Three dates lie inside steps.
FIELDS = "y", "dw", "variance", "spot", "integrated_variance", "variance_swaps", "vix"


def assert_mean(sample, expected, slack=0.0):
    noise = sample.std(axis=0) / np.sqrt(len(sample))
    assert np.all(
        np.abs(sample.mean(axis=0) - expected) <= 4 * noise + slack + 1e-11 * np.abs(expected)
    )


def smile_errors(model, paths, date):
    """How far each of three volatilities is from that of `price`, beyond 4 standard errors."""
    t, spots = paths.t[date], paths.spot[:, date]
    forward = model.forward(t)
    stdev = rv.price(model, forward, t, paths=4096, rng=0).implied_vol * np.sqrt(t)
    smile = rv.price(model, forward * np.exp(np.array([-1.5, 0, 1.5]) * stdev), t, "otm", rng=0)
    payoffs = np.maximum(np.array([-1, 1, 1]) * (spots[:, None] - smile.strike), 0)
    vols = rv.implied_vol(payoffs.mean(axis=0), forward, smile.strike, t, smile.kind).vol
    vega = black_vega(forward, smile.strike, t, smile.implied_vol)
    noise = np.hypot(payoffs.std(axis=0) / vega / np.sqrt(len(spots)), smile.implied_vol_stderr)
    return np.abs(vols - smile.implied_vol) - 4 * noise


@pytest.fixture(scope="module", params=MODELS)
def simulated(request):
    model, count = MODELS[request.param], 10_000 if request.param == "fractional" else 40_000
    return model, rv.simulate(
        model, 0.1, paths=count, dates=DATES, variance_swaps=SWAPS, vix=True, rng=1
    )


def test_options_on_the_paths_have_the_models_prices(simulated):
    assert smile_errors(*simulated, date=-1).max() < 0.001
    assert_mean(simulated[1].spot, [simulated[0].forward(t) for t in simulated[1].t])


def test_at_small_h_the_default_paths_are_right_where_hybrid_is_points_off():
    model = rv.Model(0.1, 2.5, -0.94, 0.02)
    paths = rv.simulate(model, 30 / 365, paths=100_000, dates=[1 / 365, 30 / 365], rng=1)
    assert max(smile_errors(model, paths, date).max() for date in (1, 2)) < 0.001
    on_grid = rv.simulate(model, 30 / 365, 30, 100_000, dates=1, rng=1)
    assert smile_errors(model, on_grid, 1).max() > 0.01


def test_rough_hestons_first_date_gets_the_steps_that_a_high_volatility_needs():
    """On 32 steps, as a price's coarse grid has, the scheme's own smile is 0.35 points off."""
    model, dates = rv.RoughHeston(0.25, 2.5, -0.9, 0.5, 1, 0.25), np.arange(1, 13) / 12
    steps, strikes = (len(path_grid(model, dates, True).times) - 1) // 12, np.array([1.0, 1.1])
    on_grid = rv.implied_vol(ivi_prices(model, strikes, 1 / 12, steps), 1, strikes, 1 / 12).vol
    assert_allclose(on_grid, rv.price(model, strikes, 1 / 12).implied_vol, atol=0.001)


@pytest.mark.parametrize("name", ["plain", "heston"])
def test_a_swap_that_ends_between_dates_leaves_the_paths(name):
    options = {"paths": 200, "dates": DATES, "rng": 1}
    plain, more = (
        rv.simulate(MODELS[name], 0.1, variance_swaps=x, **options) for x in (None, 0.07)
    )
    assert_allclose(more.spot, plain.spot, rtol=1e-6)


def test_a_swap_that_rare_paths_carry_says_so():
    with pytest.warns(rv.AccuracyWarning, match="rare paths carry"):
        rv.simulate(
            rv.Model(0.04, 9, -0.7, 0.3, eta2=2, weight=0.2),
            0.5,
            paths=2,
            dates=1,
            variance_swaps=1,
        )


def test_a_swap_runs_from_its_strike_to_the_realized_variance_as_a_martingale(simulated):
    model, paths = simulated
    swaps, strikes = paths.variance_swaps, [rv.variance_swap(model, each) for each in SWAPS]
    assert_allclose(swaps[0, 0], strikes, rtol=1e-5)
    assert_allclose(swaps[:, -1, 1], paths.integrated_variance[:, -1] / 0.1)
    assert_array_equal(swaps[:, 2, 2], swaps[:, -1, 2])  # It has expired.
    moves = np.diff(swaps, axis=1)
    assert_mean(moves, 0)
    # Nothing that is known at a date may foretell the next move.
    for known in (paths.y, paths.vix, swaps[..., 0]):
        is_high = known[:, :-1] > np.median(known[:, :-1], axis=0)
        assert_mean(moves * is_high[..., None], 0)


def test_the_vix_along_the_paths_has_the_futures_and_the_options_of_vix(simulated):
    model, paths = simulated
    assert_allclose(paths.vix[:, 0], 100 * np.sqrt(rv.variance_swap(model, 30 / 365)), rtol=1e-5)
    for date, t in enumerate(DATES, 1):
        expected = rv.vix(model, t, 22, "put", paths=8192, rng=2)
        assert_mean(paths.vix[:, date], expected.future, slack=0.01)
        put = model.discount(t) * np.maximum(22 - paths.vix[:, date], 0)
        assert_mean(put, expected.price, slack=0.01)


def test_y_and_the_variance_have_the_models_moments(simulated):
    model, paths = simulated
    assert_mean(paths.variance, model.mean_variance(paths.t))
    if isinstance(model, rv.Model):
        kernel, (s, t) = model.volterra_kernel, paths.t[[2, 3]]
        assert_mean(paths.y**2, model.y_variance(paths.t))
        assert_mean(paths.y[:, 2] * paths.y[:, 3], kernel.covariance(model.hurst, s, t))
        assert_mean(paths.dw**2, np.diff(paths.t))


@pytest.mark.parametrize(
    ("hurst", "kernel"), [(0.07, None), (0.3, None), (0.3, rv.MolchanGolosov())]
)
def test_y_has_its_joint_law_on_dates_inside_steps(hurst, kernel):
    model, dates = replace(PLAIN, hurst=hurst, kernel=kernel), np.array([0.7, 1.7, 2.7, 20]) / 365
    paths = rv.simulate(model, dates[-1], paths=10_000 if kernel else 40_000, dates=dates, rng=1)
    moves, variances = np.diff(paths.y), model.y_variance(paths.t)
    shared = np.append(0, model.volterra_kernel.covariance(hurst, dates[:-1], dates[1:]))
    assert_mean(moves**2, variances[1:] + variances[:-1] - 2 * shared)
    if kernel is None:
        power = hurst + 0.5
        assert_mean(moves * paths.dw, np.sqrt(2 * hurst) * np.diff(paths.t) ** power / power)


def test_a_coarse_named_grid_is_warned_of_and_the_display_names_the_grid(recwarn):
    assert "On a grid of 256 steps" in repr(rv.simulate(PLAIN, 30 / 365, 256, paths=2))
    assert "In continuous time" in repr(rv.simulate(PLAIN, 30 / 365, dates=30, paths=2))
    rv.simulate(replace(PLAIN, eta=0.5, hurst=0.4), 30 / 365, 30, paths=2)
    assert not recwarn
    with pytest.warns(rv.AccuracyWarning, match="30 steps are too few"):
        rv.simulate(PLAIN, 30 / 365, 30, paths=2)


def test_a_size_that_cannot_fit_is_refused_before_the_set_up(monkeypatch):
    monkeypatch.delattr("roughvol.products.path_source.path_grid")
    with pytest.raises(ValueError, match="paths=1,000,000,000 of dates=100,000 would take"):
        rv.simulate(PLAIN, 1, dates=100_000, paths=10**9)


def test_rough_hestons_variance_has_its_second_moment():
    """Without reversion, Var V_t = nu² v0 t^(2H) / (2H Γ(H + 1/2)²). Γ(0.6) is 1.4892."""
    paths = rv.simulate(rv.RoughHeston(0.04, 0.1, -0.7, 0.1), 0.1, paths=40_000, dates=DATES, rng=1)
    assert_mean((paths.variance - 0.04) ** 2, 0.1**2 * 0.04 * paths.t**0.2 / (0.2 * 1.4892**2))


@pytest.mark.filterwarnings("ignore:.*before the time:roughvol.AccuracyWarning")
def test_estimate_hurst_finds_h_in_daily_paths():
    paths = rv.simulate(rv.Model(0.04, 1.0, -0.7, 0.1), 8, paths=16, dates=2016, rng=1)
    found = np.array([rv.estimate_hurst(each, quoted="variance").hurst for each in paths.variance])
    assert_mean(found, 0.1, slack=0.003)


@pytest.mark.parametrize("name", ["plain", "mixed", "heston"])
def test_asking_for_more_leaves_a_named_grids_numbers(name):
    terms, options = (MODELS[name], 0.1, 40, 70), {"rng": 1, "antithetic": True}
    plain, more = rv.simulate(*terms, **options), rv.simulate(*terms, **options, variance_swaps=0.5)
    for field in FIELDS[:5]:
        # Rough Heston's last variance looks one step past the maturity, which only `more` has.
        kept = slice(-1 if (name, field) == ("heston", "variance") else None)
        found, expected = getattr(more, field)[:, kept], getattr(plain, field)[:, kept]
        assert_allclose(found, expected, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("name", ["plain", "heston"])
def test_on_a_named_grid_a_swap_is_that_grids_martingale(name):
    paths = rv.simulate(MODELS[name], 0.1, 7, 40_000, dates=DATES, variance_swaps=SWAPS, rng=1)
    moves = np.diff(paths.variance_swaps, axis=1)
    assert_mean(moves, 0)
    assert_mean(moves * (paths.y[:, :-1, None] > 0), 0)


@pytest.mark.parametrize("name", ["mixed", "heston"])
def test_chunks_threads_and_the_type_change_no_path(name):
    options = {"dates": DATES, "variance_swaps": SWAPS, "vix": True, "rng": 1, "antithetic": True}
    whole = rv.simulate(MODELS[name], 0.1, paths=150, threads=1, **options)
    chunks = list(
        rv.simulate_chunks(MODELS[name], 0.1, paths=150, chunk=66, dtype="float32", **options)
    )
    for field in FIELDS:
        joined = np.concatenate([getattr(each, field) for each in chunks])
        assert_array_equal(joined, getattr(whole, field).astype(np.float32), strict=True)


def test_memory_goes_with_the_dates_kept(monkeypatch):
    monkeypatch.setenv("ROUGHVOL_MAX_MEMORY_GB", "0.005")
    assert rv.simulate(PLAIN, 1.0, paths=5000, dates=12, rng=1).spot.shape == (5000, 13)
    with pytest.raises(ValueError, match="paths=5,000 of dates=1,008 would take"):
        rv.simulate(PLAIN, 1.0, paths=5000)


@pytest.mark.parametrize(
    ("model", "dates", "said"),
    [
        (replace(PLAIN, hurst=0.005), 1, "outside the range"),
        (rv.Model(0.5, 4, -0.995, 0.03), 1, "fades very slowly"),
        (PLAIN, [1e-4, 0.25], "before the time"),
    ],
)
def test_paths_that_may_miss_the_prices_say_so(model, dates, said):
    with pytest.warns(rv.AccuracyWarning, match=said):
        rv.simulate(model, 0.25, paths=2, dates=dates)


def test_ordinary_paths_do_not_warn(recwarn):
    for options in ({}, {"dates": 252}, {"dates": DATES}):
        rv.simulate(PLAIN, 1.0, paths=2, **options)
    assert not recwarn


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"dates": [0, 0.5]}, "time 0 is always kept"),
        ({"dates": [0.5, 2]}, "end by the maturity"),
        ({"variance_swaps": [-1]}, "variance_swaps must be numbers"),
        ({"variance_swaps": True}, "must be maturities"),
        ({"vix": "yes"}, "vix must be True or False"),
        ({"dtype": int}, "dtype must be"),
        ({"scheme": "cholesky", "steps": 8, "vix": True}, "name neither steps nor scheme"),
        ({"scheme": "matched", "dates": 4}, "name neither steps nor scheme"),
    ],
)
def test_bad_arguments_are_refused(options, said):
    with pytest.raises(ValueError, match=said):
        rv.simulate(PLAIN, 1.0, paths=2, **options)


def test_the_command_writes_the_same_paths(run):
    rv.save_model(PLAIN, "model.json")
    flags = "simulate --model model.json --maturity 0.1 --paths 70 --seed 1 --chunk 32 --dates 4"
    flags += " --fields spot vix --variance-swaps 0.25 0.1 --dtype float32 --out"
    options = {"dates": 4, "variance_swaps": [0.25, 0.1], "vix": True, "dtype": np.float32}
    paths = rv.simulate(PLAIN, 0.1, paths=70, rng=1, **options)
    run(*flags.split(), "paths.npy")
    expected = np.dstack([paths.spot, paths.vix, paths.variance_swaps])
    assert_array_equal(np.load("paths.npy"), expected, strict=True)
    run(*flags.split(), "paths.parquet")
    table = pd.read_parquet("paths.parquet")
    assert list(table) == ["path", "t", "spot", "vix", "variance_swap_0.25", "variance_swap_0.1"]
    assert_array_equal(table.iloc[:, 2:], expected.reshape(-1, 4))
