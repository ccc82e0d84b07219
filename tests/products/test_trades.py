"""Trades as they stand: past fixings, a spot past the barrier, and the Greeks of path payoffs."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.stats import norm

import roughvol as rv
from roughvol.engine.random.streams import Streams
from roughvol.estimators.grids.choice import Grids
from roughvol.products.exotics.sample import _shared_normals
from roughvol.products.exotics.simulation import Simulation
from roughvol.products.exotics.trade import Trade

MODEL = rv.Model(0.04, 1.2, -0.7, 0.1, spot=100, rate=0.03)
FLAT = replace(MODEL, eta=0, rate=0)
QUICK = {"paths": 4096, "rng": 1}


def test_past_fixings_of_an_asian_only_move_its_strike():
    seasoned = rv.price_path(MODEL, rv.Asian(100), 0.5, 6, history=[90.0, 104.0], **QUICK)
    fresh = rv.price_path(MODEL, rv.Asian((800 - 194) / 6), 0.5, 6, **QUICK)
    assert_allclose(
        [seasoned.price, seasoned.stderr], np.array([fresh.price, fresh.stderr]) * 6 / 8
    )


def test_a_lookback_that_counts_today_and_one_more_fixing_is_a_call():
    result = rv.price_path(FLAT, rv.Lookback(), 1.0, 1, history=[100], **QUICK)
    assert abs(result.price - rv.black_price(100, 100, 1.0, 0.2)) < 4 * result.stderr < 0.2


def test_a_function_sees_the_history_first():
    result = rv.price_path(FLAT, lambda s: s[:, 0] - s[:, 1] + s.shape[1], 1.0, 3, history=[99, 97])
    assert result.price == pytest.approx(7)


def test_a_spot_past_the_barrier():
    out, knocked_in = (rv.Barrier(100, 105, "call", f"down-and-{way}") for way in ("out", "in"))
    assert rv.price_path(MODEL, out, 0.5, **QUICK).status == "past-barrier"
    assert rv.price_path(replace(MODEL, spot=106), out, 0.5, **QUICK).status == "ok"
    assert rv.price_path(MODEL, out, 0.5, history=[], **QUICK).status == "past-barrier"
    assert rv.price_path(MODEL, out, 0.5, history=[107], **QUICK).status == "ok"

    over = rv.price_path(MODEL, out, 0.5, history=[107, 100], **QUICK)
    assert (over.price, over.stderr, over.grid_error, over.status) == (0, 0, 0, "ok")
    call = rv.price(MODEL, 100, 0.5, **QUICK)
    live = rv.price_path(MODEL, knocked_in, 0.5, history=[107, 100], **QUICK)
    assert abs(live.price - call.price) < 4 * np.hypot(live.stderr, call.stderr) + live.grid_error


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"history": [100, np.nan]}, "history must be numbers"),
        ({"history": [[100, 101]]}, "history must be a number or a flat"),
        ({"dates": [0, 0.5]}, "as history"),
        ({"dates": 10**6}, "dates must be a whole number"),
        ({"dates": np.arange(1, 10**6 + 1) / 2e6}, "the number of dates"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        rv.price_path(MODEL, rv.Asian(100), 0.5, **options)


def test_a_history_in_another_unit_gets_a_warning():
    with pytest.warns(UserWarning, match="history ends at 0.98"):
        rv.price_path(FLAT, rv.Asian(100), 0.5, history=[0.98], paths=64)


def test_each_fixing_has_the_markets_forward():
    forwards = rv.ForwardCurve([0.25, 0.5], [97.0, 104.0], [0.99, 0.97])
    result = rv.price_path(FLAT, lambda s: s[:, 0], 0.5, 2, forwards=forwards, **QUICK)
    assert abs(result.price - 0.97 * 97) < 4 * result.stderr < 0.5
    spots = rv.simulate(FLAT, 0.5, 2, 4096, rng=1, forwards=forwards).spot
    assert_allclose(spots.mean(axis=0), [100, 97, 104], atol=4 * 15 / 64)


def knock_out(spot, vol, first):
    """A down-and-out call at 100, with the barrier 99 watched at `first` and at half a year."""

    def value(z):
        then = spot * np.exp(vol * np.sqrt(first) * z - vol**2 * first / 2)
        return norm.pdf(z) * float(rv.black_price(then, 100, 0.5 - first, vol))

    edge = (np.log(99 / spot) + vol**2 * first / 2) / (vol * np.sqrt(first))
    return quad(value, max(edge, -9), 9)[0]


@pytest.mark.parametrize(("spot", "first"), [(99.3, 1 / 365), (100, 0.1), (115, 1 / 365)])
def test_greeks_near_and_far_from_a_barrier(spot, first):
    payoff, h = rv.Barrier(100, 99, "call", "down-and-out"), 0.02
    row = rv.path_greeks(replace(FLAT, spot=spot), payoff, 0.5, [first, 0.5], rng=1).iloc[0]
    down, here, up = (knock_out(spot + move, 0.2, first) for move in (-h, 0, h))
    exact = {
        "delta": (up - down) / (2 * h),
        "gamma": (up - 2 * here + down) / h**2,
        "vega": (knock_out(spot, 0.201, first) - knock_out(spot, 0.199, first)) / 0.002,
    }
    for name, value in exact.items():
        assert abs(row[name] - value) < 4 * row[f"{name}_stderr"] + row[f"{name}_grid_error"], name
    assert row.delta_stderr + row.delta_grid_error < 0.05 * row.delta


def test_one_fixing_has_the_european_greeks():
    own = rv.path_greeks(MODEL, rv.Asian(103), 0.25, 1, paths=2**14, rng=1).iloc[0]
    european = rv.greeks(MODEL, 103, 0.25, paths=2**14, rng=2).iloc[0]
    assert own.price == pytest.approx(
        rv.price_path(MODEL, rv.Asian(103), 0.25, 1, paths=2**14, rng=1).price
    )
    for name in ("delta", "gamma", "vega"):
        noise = np.hypot(own[f"{name}_stderr"], european[f"{name}_stderr"])
        assert abs(own[name] - european[name]) < 4 * noise + own[f"{name}_grid_error"], name
        assert noise < 0.05 * european[name]


def test_two_grids_that_take_different_normals_share_none():
    """Here the coarse grid keeps an opening normal, and the fine one does not."""
    for hurst in np.arange(0.3, 0.45, 0.005):
        model = rv.Model(0.04, 1.0, -0.7, hurst, kernel=rv.MolchanGolosov())
        grids = Grids.choose(model, 1.0, rv.Method(), np.ones(1))
        if [grid.dynamics().sources for grid in grids.each] == [1, 2]:
            break
    else:
        pytest.fail("no H has such grids")
    trade = Trade.of(model, rv.Asian(1.0), 1.0, 1, None, rv.Method(), None)
    simulations = [Simulation.of(trade, grid) for grid in grids.each]
    z, opening = _shared_normals(simulations, Streams.from_rng(1).seeds(slice(0, 4096)))[16][:, 0]
    assert abs(np.corrcoef(z, opening)[0, 1]) < 4 / 64
