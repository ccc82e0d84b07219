"""The default price against limits of fine grids, and its error bars.

limits/hybrid-extrapolated.csv is `hybrid` on 1,024 and 16,384 steps, extrapolated at the rate
min(3H + 1/2, 1). limits/continuous-time-calls.csv names its sources.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal, assert_array_less

import roughvol as rv
from roughvol.estimators import ESTIMATORS
from roughvol.estimators.grids import tolerance
from roughvol.schemes import SCHEMES

MODEL = rv.Model(0.235**2, 1.9, -0.9, 0.07)
EXPLOSIVE = rv.Model(0.3, 2.5, 0.5, 0.1, alpha=0, spot=100, rate=0.03)
PARAMETERS = ["v0", "eta", "rho", "hurst"]


def cases(name, keys):
    groups = pd.read_csv(Path(__file__).parents[1] / "limits" / name).groupby([*keys, "maturity"])
    return pytest.mark.parametrize(("key", "rows"), list(groups), ids=map(str, groups.groups))


@cases("hybrid-extrapolated.csv", [*PARAMETERS, "alpha"])
def test_the_limits_of_fine_grids(key, rows):
    result = rv.price(rv.Model(*key[:-1]), rows.strike, key[-1], rng=1)
    error = np.abs(result.implied_vol - rows.implied_vol)
    noise = 3 * np.hypot(result.implied_vol_stderr, rows.uncertainty)
    assert_array_less(error, noise + np.minimum(result.implied_vol_grid_error, 0.001))
    assert np.median(result.implied_vol_grid_error) < 0.0005


@cases("continuous-time-calls.csv", PARAMETERS)
def test_published_envelopes(key, rows):
    result = rv.price(rv.Model(*key[:-1]), rows.strike, key[-1], rng=1)
    assert_array_less(rows.low, result.price)
    assert_array_less(result.price, rows.high)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_every_estimator_gives_the_limit(estimator):
    result = rv.price(MODEL, 1.1514, 0.25, estimator=estimator, paths=100_000, rng=1)
    allowed = 3 * result.implied_vol_stderr + result.implied_vol_grid_error
    assert abs(result.implied_vol - 0.14461) < allowed < 0.004  # `hybrid` is 0.005 off.


def test_a_curve_can_stand_for_alpha():
    model = rv.Model(0.04, 1.5, -0.7, 0.1, alpha=0)
    same = replace(model, v0=model.variance_moment, alpha=1)
    one, other = (rv.price(m, [0.8, 1.2], 1.0, paths=2048, rng=1).price for m in (model, same))
    assert_allclose(one, other, rtol=1e-6)


def test_the_standard_error_of_the_extrapolation():
    model = rv.Model(0.04, 1.2, -0.7, 0.2)
    runs = [rv.price(model, [0.8, 1, 1.15], 1.0, paths=1024, rng=seed) for seed in range(100)]
    ratio = np.std([r.price for r in runs], axis=0) / np.mean([r.stderr for r in runs], axis=0)
    assert_allclose(ratio, 1, atol=4 / np.sqrt(2 * len(runs)))


def test_parity_and_threads():
    one, three = (
        rv.price(MODEL, [0.9, 0.9], 0.5, ["call", "put"], paths=5000, rng=1, threads=n)
        for n in (1, 3)
    )
    assert_array_equal(one.to_frame(), three.to_frame())
    assert one.price[0] - one.price[1] == pytest.approx(0.1)


def test_tolerance_covers_the_grid_and_refines_it():
    result = rv.price(MODEL, 1.1514, 0.25, tolerance=2e-5, rng=1)
    assert result.status == "ok"
    assert 2.576 * result.stderr + result.grid_error <= 2e-5
    assert result.steps > rv.price(MODEL, 1.1514, 0.25, paths=4, rng=1).steps
    assert abs(result.price - rv.black_price(1, 1.1514, 0.25, 0.14461)) < 3e-5


def test_a_missed_tolerance_names_its_cause(monkeypatch):
    assert "max-paths" in rv.price(MODEL, 1, 0.25, tolerance=5e-5, max_paths=4096, rng=1).status[0]
    monkeypatch.setattr(tolerance, "MOST_STEPS", 128)
    wing = rv.price(MODEL, 1.15, 0.25, tolerance=1e-6, max_paths=9000, rng=1)  # Bias beats noise.
    assert "max-steps" in wing.status[0]


@pytest.mark.parametrize(
    "changes",
    [
        {"hurst": 0.005},
        {"hurst": 0.8},
        {"eta": 7},
        {"eta": 60, "alpha": 0},
        {"v0": 30},
        {"v0": rv.PiecewiseConstant([0.5, 0.501, 1], [0.04, 40, 0.04])},
    ],
    ids=str,
)
@pytest.mark.parametrize("estimator", ["auto", "conditional"])
def test_beyond_the_checked_range_the_status_says_so(changes, estimator):
    result = rv.price(replace(MODEL, **changes), 1.0, 1.0, paths=512, estimator=estimator, rng=1)
    assert "unchecked-grid" in result.status[0]
    assert np.isfinite([result.price, result.stderr, result.grid_error]).all()


def test_without_vol_of_vol_no_grid_has_a_bias():
    result = rv.price(replace(MODEL, eta=0, hurst=0.9), 1.1, 1.0, paths=4096, rng=1)
    assert (result.grid_error, result.status) == (0, "ok")
    assert abs(result.implied_vol - 0.235) < 4 * result.implied_vol_stderr


def test_lost_mass_is_the_share_measures_chance_of_exploding():
    steps, paths, model = 64, 20_000, EXPLOSIVE
    linear_map, step = SCHEMES["hybrid"].linear_map(model.hurst, steps), 1 / steps
    y = linear_map.apply(np.random.default_rng(1).standard_normal((2, steps, paths)))
    stdevs = np.full((steps, paths), np.sqrt(model.v0 * step))
    for j in range(1, steps):
        drifted = y[j - 1] + model.rho * linear_map.response(j - 1) @ stdevs[:j]
        stdevs[j] *= np.exp(np.minimum(model.eta * step**model.hurst * drifted / 2, 50))
    chance = np.mean(np.sum(stdevs**2, axis=0) > 1e5)

    result = rv.price(model, [100, 150, 100], 1.0, ["call", "call", "put"], steps=steps, rng=1)
    noise = np.hypot(100 * np.sqrt(chance * (1 - chance) / paths), result.lost_mass_stderr[0])
    assert_allclose(result.lost_mass[:2], 100 * chance, atol=4 * noise)
    assert result.lost_mass[2] == 0


@pytest.mark.parametrize("estimator", ["standard", "turbo"])
def test_other_estimators_agree_on_both_prices(estimator):
    auto, other = (
        rv.price(EXPLOSIVE, 100, 1.0, paths=2**14, estimator=name, rng=1)
        for name in ("auto", estimator)
    )
    assert auto.lost_mass > 20
    assert abs(auto.price - other.price) < 4 * np.hypot(auto.stderr, other.stderr)
    noise = np.hypot(auto.lost_mass_stderr, other.lost_mass_stderr)
    assert abs(auto.lost_mass - other.lost_mass) < 4 * noise


def test_on_a_named_grid_lost_mass_is_each_estimators_own_excess():
    auto, turbo = (
        rv.price(EXPLOSIVE, 100, 1.0, steps=64, paths=2**14, estimator=name, rng=1)
        for name in ("auto", "turbo")
    )
    gap = (turbo.price - turbo.lost_mass) - (auto.price - auto.lost_mass)
    assert abs(gap) < 4 * np.hypot(auto.lost_mass_stderr, turbo.lost_mass_stderr)


@pytest.mark.parametrize("rho", [-0.5, 0])
def test_no_mass_is_lost_up_to_rho_zero(rho):
    assert rv.price(replace(EXPLOSIVE, rho=rho), 100, 1.0, paths=2048, rng=1).lost_mass == 0
