"""The fitted forward variance curve: near the chain's, smooth after a month, and fit for paths."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import roughvol as rv
from roughvol.calibration.search.parameters import distinct_knots
from roughvol.calibration.targets.falls import FallTarget, in_small_steps

CRASH = Path(__file__).parents[1] / "chains" / "crash_day.csv"
DAY = 1 / 365
NO_SMILE = {"fixed": {"hurst": 0.3, "eta": 0.0, "rho": 0.0}, "paths": 256, "rng": 1}
pytestmark = pytest.mark.filterwarnings("ignore::roughvol.FitWarning")


def flat_smiles(maturities, vols):
    parts = [
        pd.DataFrame({"maturity": t, "log_moneyness": np.linspace(-1, 1, 9) * vol * np.sqrt(t)})
        for t, vol in zip(maturities, vols, strict=True)
    ]
    return pd.concat(parts, ignore_index=True).assign(mid_vol=np.repeat(vols, 9))


def forward_vols(fit):
    return np.sqrt(fit.model.v0.values)


@pytest.fixture(scope="module")
def crash():
    return rv.read_chain(CRASH)


def test_a_crash_days_curve_stays_near_the_chains(crash):
    """The quotes are Heston's, with a forward volatility that falls from 84% to 32%."""
    shape = {"hurst": 0.49, "eta": 3.56, "rho": -0.87}
    held = forward_vols(rv.calibrate(crash, fixed=shape, paths=512, rng=1))
    assert 0.2 < held.min() < held.max() < 0.9
    assert np.all(np.diff(held) < 0.02)
    free = rv.calibrate(crash, fixed=shape, paths=512, rng=1, smoothing=0, hold_swaps=False)
    assert forward_vols(free).min() < 0.1


def test_noise_is_smoothed_after_a_month_and_weekends_are_kept_before():
    days = np.array([4, 7, 11, 14, *range(63, 127, 7)])
    true = np.array([0.22, 0.12, 0.22, 0.12, *[0.2] * 10])
    vols = np.sqrt(np.cumsum(true**2 * np.diff(days, prepend=0)) / days)
    vols[5:] += 0.001 * (-1) ** np.arange(9)
    quotes = flat_smiles(days * DAY, vols)
    found = forward_vols(rv.calibrate(quotes, **NO_SMILE))
    assert_allclose(found, true, atol=0.01)
    assert np.ptp(forward_vols(rv.calibrate(quotes, smoothing=0, **NO_SMILE))[5:]) > 0.05


def test_quotes_that_insist_get_their_event():
    days, true = np.array([30, 56, 63, 91, 182]), np.array([0.3, 0.3, 0.7, 0.3, 0.3])
    vols = np.sqrt(np.cumsum(true**2 * np.diff(days, prepend=0)) / days)
    fit = rv.calibrate(flat_smiles(days * DAY, vols), **NO_SMILE)
    assert fit.rmse_vol_points < 0.5
    assert forward_vols(fit)[2] > 0.6


@pytest.mark.parametrize("options", [NO_SMILE, {"family": "rough-heston"}], ids=["rfsv", "heston"])
def test_expiries_hours_apart_share_a_piece(options):
    days = np.array([10, 27.73, 28, 60])
    fit = rv.calibrate(flat_smiles(days * DAY, [0.2, 0.199, 0.201, 0.2]), **options)
    assert_allclose(fit.model.v0.times, days[[0, 2, 3]] * DAY)
    assert_allclose(forward_vols(fit), 0.2, atol=0.003)


def test_the_last_hours_of_an_option_are_a_piece_of_their_own():
    assert_allclose(distinct_knots(np.array([0.1, 0.4, 1.4]) * DAY) / DAY, [0.1, 0.4, 1.4])


def test_rough_hestons_fit_runs_on_paths(crash):
    fit = rv.calibrate(crash, family="rough-heston")
    assert fit.rmse_vol_points < 0.2
    unheld = rv.calibrate(crash, family="rough-heston", smoothing=0)
    for each, runs in ((fit, True), (unheld, False)):
        found = rv.price(each, each.model.spot, 0.125, steps=128, paths=256, rng=1)
        assert (found.status[0] == "ok") == runs
        assert any("faster than paths" in warning for warning in each.warnings) != runs


@pytest.mark.parametrize("hurst", [0.1, 0.5])
def test_the_inflow_of_a_falling_line_ends_where_its_closed_form_does(hurst):
    """The fractional derivative of -t is -t^(1/2 - H) / Γ(3/2 - H). Reversion offsets it at 0.5."""
    knots = np.linspace(0.005, 1, 200)
    reversion = 0.5 ** (0.5 - hurst) / math.gamma(1.5 - hurst) / 1.5
    model = rv.RoughHeston(rv.PiecewiseConstant(knots, 2 - knots), 0.3, -0.7, hurst, reversion)
    inflows = FallTarget(knots, 1).values(model)
    assert np.all(inflows[knots[1:] < 0.48] > 0)
    assert np.all(inflows[knots[1:] > 0.52] < 0)


def test_small_steps_keep_the_variance_up_to_each_knot():
    rng = np.random.default_rng(1)
    for _ in range(20):
        curve = rv.PiecewiseConstant(np.cumsum(rng.uniform(0.01, 1, 6)), rng.uniform(0.01, 1, 6))
        knots = np.array(curve.times)
        assert_allclose(in_small_steps(curve).integral(knots), curve.integral(knots))
