"""`min_variance_delta` and `stickiness`."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_less

import roughvol as rv

DAY, DELTA = 1 / 252, "min_variance_delta"
BERGOMI = rv.Model(0.235**2, 1.9, -0.9, 0.07)
HESTON = rv.RoughHeston(0.025, 0.3, -0.65, 0.1)
MIXTURE = rv.Model(0.04, 3.0, -0.8, 0.1, eta2=(0.7, -1.0), weight=(0.4, 0.5))
SMALL = {"paths": 4096, "rng": 1}


def bar(table, name, errors=4):
    return (errors * table[f"{name}_stderr"] + table[f"{name}_grid_error"]).to_numpy()


def test_rough_hestons_instantaneous_ratio_is_friz_and_gatherals():
    """The values are from their formula, with a Riccati solver that is not this package's."""
    table = rv.stickiness(HESTON, [0.01, 0.25, 1], horizon=0)
    assert_array_less(np.abs(table["ssr"] - [1.7416, 1.8412, 1.8805]), bar(table, "ssr"))
    assert_array_less(bar(table, "ssr"), 0.005)
    assert list(table) == ["maturity", "ssr", "ssr_stderr", "ssr_grid_error", "status"]


def test_rough_bergomis_instantaneous_ratio():
    """The values, good to 0.01, are from prices on a curve that was bumped by hand."""
    table = rv.stickiness(BERGOMI, [0.01, 0.25, 1], horizon=0, rng=1)
    assert_allclose(table["ssr"], [1.68, 1.74, 1.76], atol=0.02)
    assert set(table["status"]) == {"ok"}


@pytest.mark.parametrize(
    "model",
    [
        BERGOMI.changed(eta=0.05),
        BERGOMI.changed(hurst=0.3),
        BERGOMI.changed(hurst=0.3, rho=0.5, kernel=rv.GammaKernel(3), eta2=0.5, weight=0.3),
        HESTON.changed(hurst=0.5, reversion=2.0, theta=0.05),
    ],
)
def test_the_short_limit_is_h_plus_three_halves(model):
    """Fukasawa, arXiv:2602.05241."""
    table = rv.stickiness(model, 1e-4, horizon=0, rng=1)
    assert table["ssr"][0] == pytest.approx(model.hurst + 1.5, abs=bar(table, "ssr")[0])
    assert bar(table, "ssr")[0] < 0.05


@pytest.mark.parametrize("model", [BERGOMI, HESTON, MIXTURE], ids=["bergomi", "heston", "mixture"])
def test_both_are_the_regressions_on_a_simulated_day(model):
    regressions = runpy.run_path(Path(__file__).parents[2] / "benchmarks/hedging.py")["regressions"]
    strikes, options = np.array([0.95, 1.0, 1.05]), {"paths": 2**14, "rng": 1}
    slopes, errors = regressions(model, 0.1, strikes, states=48, paths=2**15, inner=1024)
    skew = rv.skew(model, 0.1, **options)["skew"][0]
    for horizon in (DAY, 0):  # The instantaneous ratio is the wrong answer.
        table = rv.stickiness(model, 0.1, horizon, **options)
        gap = abs(table["ssr"][0] - slopes[0] / skew)
        assert (gap < bar(table, "ssr")[0] + 4 * errors[0] / abs(skew)) == (horizon == DAY)
    table = rv.greeks(model, strikes, 0.1, **options)
    allowed = bar(table, DELTA) + 4 * errors[1:]
    assert_array_less(np.abs(table[DELTA] - slopes[1:]), allowed)
    assert_array_less(allowed, np.abs(table["delta"] - slopes[1:]))


@pytest.mark.parametrize("days", [1, 4])
@pytest.mark.parametrize("model", [BERGOMI, HESTON], ids=["bergomi", "heston"])
def test_the_delta_is_the_regression_of_the_payoff_on_the_first_days_spot(model, days):
    model, strikes = model.changed(spot=100, rate=0.04, dividend=0.01), np.array([99, 100, 101])
    spot = rv.simulate(model, days * DAY, paths=2**15, dates=days, rng=1).spot
    payoffs, move = np.maximum(strikes - spot[:, -1:], 0), spot[:, 1:2] - spot[:, 1].mean()
    slopes = (payoffs * move).mean(axis=0) / move.var()
    left = (payoffs - payoffs.mean(axis=0) - slopes * move) * move / move.var()
    table = rv.greeks(model, strikes, days * DAY, "put", **SMALL)
    allowed = bar(table, DELTA) + 4 * left.std(axis=0) / np.sqrt(len(spot))
    assert_array_less(np.abs(table[DELTA] - slopes), allowed)
    assert abs(table["delta"][1] - slopes[1]) > allowed[1]  # The plain delta is the wrong answer.


@pytest.mark.parametrize("model", [BERGOMI.changed(eta=0), HESTON.changed(nu=0)])
def test_without_a_random_variance_it_is_the_delta_and_there_is_no_ratio(model):
    model = model.changed(spot=50, rate=0.05, dividend=0.02, rho=0)
    table = rv.greeks(model, [45, 50, 45, 60], 0.5, ["put", "put", "call", "call"], **SMALL)
    assert_allclose(table[DELTA], table["delta"], atol=1e-5)
    row = rv.stickiness(model, 0.5, **SMALL).iloc[0]
    assert np.isnan(row["ssr"])
    assert row["status"] == "no-skew"


def test_the_errors_are_the_spread_over_seeds():
    for name, function in (
        ("ssr", rv.stickiness),
        (DELTA, lambda m, t, **o: rv.greeks(m, 1, t, **o)),
    ):
        runs = pd.concat(function(BERGOMI, 0.25, steps=16, paths=2048, rng=i) for i in range(50))
        claimed = np.sqrt(np.mean(runs[f"{name}_stderr"] ** 2))
        assert runs[name].std() / claimed == pytest.approx(1, abs=4 / np.sqrt(2 * len(runs)))


@pytest.mark.parametrize(
    "fields",
    [
        {"v0": lambda t: 0.235**2 + 0 * t},
        {"v0": rv.PiecewiseConstant([0.002, 0.1, 1], [0.235**2] * 3)},
        {"kernel": lambda lag: 1.0},
        {"kernel": rv.FractionalOU(0)},
        {"eta2": 1.9, "weight": 0.3, "trend": 1.0},
    ],
    ids=lambda fields: next(iter(fields)),
)
def test_another_spelling_of_a_model_changes_neither(fields):
    models, options = (BERGOMI, BERGOMI.changed(**fields)), {"steps": 16, **SMALL}
    assert_allclose(*(rv.stickiness(m, 0.25, **options)["ssr"] for m in models), rtol=0.01)
    assert_allclose(*(rv.greeks(m, 1, 0.25, **options)[DELTA] for m in models), rtol=0.01)


@pytest.mark.parametrize("model", [BERGOMI, HESTON], ids=["bergomi", "heston"])
def test_a_first_day_with_next_to_no_variance_gives_finite_numbers(model):
    quiet = model.changed(v0=rv.PiecewiseConstant([2 / 365, 1], [1e-10, 0.04]))
    assert np.isfinite(rv.greeks(quiet, 1, 0.1, **SMALL).filter(like=DELTA)).all(axis=None)
    assert np.isfinite(rv.stickiness(quiet, 0.1, **SMALL)["ssr"][0])


def test_a_horizon_in_which_the_curve_moves_far_is_flagged():
    table = rv.stickiness(BERGOMI, [1 / 52, 5], horizon=1 / 12, **SMALL)
    assert ["long-horizon" in each for each in table["status"]] == [True, False]
    with pytest.raises(ValueError, match=r"horizon must be a number in \[0, 1\), got 1"):
        rv.stickiness(BERGOMI, 0.25, horizon=1)


def test_a_kernel_that_cannot_restart_keeps_its_other_greeks():
    model, reason = BERGOMI.changed(kernel=rv.MolchanGolosov()), "depends on the time since 0"
    with pytest.raises(ValueError, match=reason):
        rv.stickiness(model, 0.25, steps=8, **SMALL)
    table = rv.price_options(model, [1, 1], [0.1, 0.2], greeks=True, steps=8, **SMALL)
    assert list(table)[-1] == "theta_day_grid_error"
    assert reason in repr(table)


def test_a_book_has_the_new_columns_after_its_quantities():
    book = pd.DataFrame({"strike": [1.0], "maturity": 0.25, "kind": "put", "quantity": 3})
    table = rv.price_options(HESTON, book, greeks=True)
    assert list(table)[-5:] == [
        "quantity",
        "value",
        DELTA,
        f"{DELTA}_stderr",
        f"{DELTA}_grid_error",
    ]
    assert table[DELTA][0] == rv.greeks(HESTON, 1.0, 0.25, "put")[DELTA][0]


def test_the_plot_has_the_ratios_and_their_bars():
    from matplotlib.figure import Figure

    table = rv.stickiness(HESTON, [1.0, 0.1])
    line, _, (bars,) = rv.plot_stickiness(table, Figure().subplots()).containers[0]
    assert_allclose(line.get_xydata().astype(float), table[["maturity", "ssr"]][::-1])
    assert_allclose(np.ptp(bars.get_segments(), axis=1)[:, 1], 2 * table["ssr_grid_error"][::-1])
    with pytest.raises(ValueError, match="a DataFrame from stickiness"):
        rv.plot_stickiness(rv.skew(HESTON, 1.0))


def test_a_dated_model_with_forwards_takes_dates_and_keeps_parity():
    forwards = rv.ForwardCurve([0.2, 0.5], [1.04, 0.99], [0.999, 0.97], spot=1.0)
    model = HESTON.changed(date="2027-01-01", forwards=forwards)
    table = rv.stickiness(model, ["2027-04-02"])
    until_monday = rv.stickiness(HESTON, 91 / 365, horizon=3 / 365)  # The date is a Friday.
    assert_allclose(table["ssr"], until_monday["ssr"], rtol=1e-3)
    both = rv.greeks(model, [1, 1], 0.5, ["put", "call"])
    assert both[DELTA].diff()[1] == pytest.approx(0.99 * 0.97)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_ratio_that_is_missing_or_lost_in_its_noise_is_not_ok(seed):
    """Rounding decides which of the two it is."""
    row = rv.stickiness(BERGOMI.changed(eta=6, alpha=0), 20, steps=8, paths=256, rng=seed).iloc[0]
    assert not abs(row["ssr"]) > 2 * row["ssr_stderr"]
    assert "unresolved" in row["status"]
