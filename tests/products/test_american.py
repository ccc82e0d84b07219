"""Early exercise against a tree, published values and European prices."""

import tracemalloc
import warnings
from dataclasses import replace
from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import roughvol as rv
from roughvol.engine.random.streams import Streams
from roughvol.estimators.grids.choice import Grids
from roughvol.products.american import bounds
from roughvol.products.american.dividends import Forwards
from roughvol.products.american.payoff import Payoff
from roughvol.products.american.state import StateSource
from roughvol.schemes.method import Method

BERGOMI = rv.Model(v0=0.09, eta=1.9, rho=-0.9, hurst=0.07, spot=100, rate=0.05)
HESTON = rv.RoughHeston(
    v0=0.02, nu=0.3, rho=-0.7, hurst=0.1, reversion=0.3, theta=0.02 / 0.3, spot=100, rate=0.06
)
MIXTURE = BERGOMI.changed(eta=3.0, eta2=0.7, weight=0.5)
FLAT = BERGOMI.changed(eta=0.0)
SMALL = {"paths": 1024, "rng": 1}


def half_width(result, sigmas=3.5):
    return sigmas * result.stderr + result.grid_error


def tree(model, strike, sign, dividends=None, every=1, steps=2400):
    """A one-year option's price. The spot is a binomial martingale times a forward that drops."""
    times, move = np.linspace(0, 1, steps + 1), np.sqrt(model.v0 / steps)
    drops = np.zeros(steps + 1)
    for time, amount in (dividends or {}).items():
        drops[round(time * steps)] = amount
    growth = np.exp((model.rate - model.dividend) * times)
    forward, up = growth * (model.spot - np.cumsum(drops / growth)), 1 / (1 + np.exp(move))
    value = np.zeros(steps + 2)
    for i in reversed(range(steps + 1)):
        value = np.exp(-model.rate / steps) * (up * value[1:] + (1 - up) * value[:-1])
        if every == 1 or (i and i % every == 0):
            factor = np.exp(move * np.arange(-i, i + 1, 2))
            for level in (forward[i], forward[i] + drops[i] * (every == 1)):
                value = np.maximum(value, sign * (level * factor - strike))
    return value[0]


@pytest.mark.parametrize(
    ("fields", "kind", "dividends", "dates"),
    [
        ({}, "put", None, None),
        ({}, "put", {0.3: 3.0, 0.8: 3.0}, None),
        ({}, "call", {0.3: 3.0, 0.8: 3.0}, None),
        ({}, "call", {1.0: 4.0}, None),  # It goes ex on the day of the expiry.
        ({"dividend": 0.08}, "call", None, None),
        ({"rate": -0.04}, "call", None, None),
        ({"rate": -0.01, "dividend": -0.06}, "put", None, None),  # It has two boundaries.
        ({}, "put", {0.25: 3.0, 0.6: 1.0}, 4),
    ],
)
def test_without_a_random_variance_it_is_the_trees_price(
    fields, kind, dividends, dates, monkeypatch
):
    monkeypatch.setattr("roughvol.products.american.pricing._HEDGES", 128)  # For speed.
    model, sign = FLAT.changed(**fields), 1 if kind == "call" else -1
    strike, every = 100 - 10 * sign, 2400 // dates if dates else 1
    found = rv.price_american(model, strike, 1.0, kind, dates, dividends, **SMALL)
    down, true, up = (
        tree(model.changed(spot=spot), strike, sign, dividends, every) for spot in (98, 100, 102)
    )
    assert abs(found.price - true) < half_width(found) + 0.002  # The tree's own error.
    assert half_width(found) < 0.07 < true - found.european
    assert abs(found.delta - (up - down) / 4) < 3.5 * found.delta_stderr + 0.002
    assert found.status == "ok"


def test_the_error_bar_holds_across_todays_exercise_boundary():
    """The boundary is at the strike 123.6."""
    model, strikes = FLAT.changed(v0=0.04), np.array([121, 122, 123, 124, 135])
    found = rv.price_american(model, strikes, 1.0, **SMALL)
    true = np.array([tree(model, strike, -1) for strike in strikes])
    assert np.all(np.abs(found.price - true) <= half_width(found, 1.96) + 1e-9)
    assert np.all((found.delta[:3] > -1) & (found.stderr[:3] > 0))
    assert (found.price[-1], half_width(found)[-1], found.delta[-1]) == (35, 0, -1)


@cache
def the_put():
    return rv.price_american(BERGOMI, [80, 110], 1.0, dates=12, paths=4096, rng=1)


def test_the_bermudan_put_of_the_literature():
    """The values are from a separate program, which nests simulations and refines the grid."""
    found = the_put()
    assert np.all(np.abs(found.price - [3.29, 13.33]) < half_width(found) + 0.01)
    assert np.all(half_width(found, 1.96) < 0.05)
    assert np.all((found.european < found.lower) & (found.lower < found.price))
    assert np.all((found.price < found.upper) & (found.upper - found.price <= found.grid_error))
    assert found.european.tolist() == rv.price(BERGOMI, [80, 110], 1.0, "put", rng=1).price.tolist()


def test_a_named_grid_gives_that_grids_price():
    """On 120 steps of `hybrid`, both bounds of that separate program are 13.252."""
    found = rv.price_american(BERGOMI, 110, 1.0, dates=12, steps=120, paths=8192, rng=1)
    assert abs(found.lower - 13.252) < 3.5 * found.stderr + 0.005
    assert found.steps == 120
    assert found.grid_error == (found.upper - found.lower) / 2


@pytest.mark.parametrize(("dates", "low", "high"), [(4, 6.070, 6.075), (16, 6.248, 6.258)])
def test_rough_heston_has_the_published_prices(dates, low, high):
    """From Data.py in SimonBreneis/approximations_to_fractional_stochastic_volterra_equations."""
    found = rv.price_american(HESTON, 105, 1.0, dates=dates, paths=4096, rng=1)
    assert low - half_width(found) < found.price < high + half_width(found)
    assert found.upper - found.lower < 0.01 * found.price


@pytest.mark.parametrize("model", [MIXTURE, HESTON], ids=["mixture", "heston"])
def test_the_hedges_gain_nothing_on_average(model):
    """Both bounds rest on it. The position is in proportion to a function of the state."""
    grids = Grids.choose(model, 1.0, Method()).with_steps(192)
    source = StateSource.of(grids, np.linspace(0, 1, 41))  # Most times lie inside a step.
    states = source.states(Streams.from_rng(1), slice(0, 20_000))

    def score(increments, position):
        gains = np.sum(increments * position, axis=0)
        return abs(gains.mean()) / gains.std() * np.sqrt(len(gains))

    for position in (1, np.tanh(states.level), states.slope):
        for increments in (states.move, states.far, states.near):
            assert score(increments, position) < 4
        assert score(states.square, position) < 4
    assert score(np.diff(states.level, axis=0), np.tanh(states.level[:-1])) > 10  # No martingale.


@pytest.mark.parametrize(
    ("model", "kind"), [(BERGOMI, "call"), (HESTON, "call"), (BERGOMI.changed(rate=-0.02), "put")]
)
def test_where_exercise_never_pays_it_is_the_european_option(model, kind):
    found = rv.price_american(model, [90, 110], 0.5, kind, rng=1)
    european = rv.greeks(model, [90, 110], 0.5, kind, rng=1)
    assert found.price.tolist() == rv.price(model, [90, 110], 0.5, kind, rng=1).price.tolist()
    assert found.lower.tolist() == found.upper.tolist() == found.european.tolist()
    np.testing.assert_allclose(found.delta, european["delta"], rtol=1e-6)
    with pytest.raises(ValueError, match="nothing to draw"):
        found.plot()


def test_a_call_at_positive_rho_keeps_the_mass_that_rare_paths_carry(monkeypatch):
    """A tiny dividend leaves the parity price, of which the expected payoff lacks `lost_mass`."""
    seen, original = [], bounds.Problem.bounds
    monkeypatch.setattr(bounds.Problem, "bounds", lambda *a: seen.append(original(*a)) or seen[-1])
    model = BERGOMI.changed(rho=0.9, eta=3.0, hurst=0.2, rate=0.0)
    found = rv.price_american(model, 100, 1.0, "call", [0.4], {0.5: 0.01}, paths=4096, rng=1)
    # The price is held at the European one from below, so look at the simulated bound itself.
    assert abs(seen[0].means[0, bounds.LOWER] - found.european) < 3.5 * found.stderr + 0.1
    assert 3.5 * found.stderr + 0.1 < rv.price(model, 100, 1.0, rng=1).lost_mass / 2
    assert "local-martingale" in found.status[0]


def test_a_price_is_at_least_the_european_one_and_that_of_exercise_now():
    strikes, kinds = np.array([20, 85, 200, 90]), ["put", "put", "put", "call"]
    found = rv.price_american(MIXTURE, strikes, 0.1, kinds, steps=16, **SMALL)
    assert np.all(found.lower >= found.european)
    assert (found.price[2], found.stderr[2], found.delta[2]) == (100, 0, -1)
    assert found.status.tolist() == ["unresolved", "ok", "ok", "ok"]
    assert found.price[3] == found.european[3]
    assert found.to_frame()["kind"].tolist() == kinds


def test_exercise_may_pay_only_where_it_beats_every_later_date():
    rng, moneyness = np.random.default_rng(1), np.geomspace(0.01, 100, 999)
    for sign in (1.0, -1.0) * 20:
        asset, cash = np.exp(0.1 * rng.normal(size=(2, 6)))
        payoff = Payoff(sign, asset, cash, np.array([0, 1, 1, 0, 1, 1], bool))
        for time, later in ((1, [2, 4, 5]), (2, [4, 5]), (3, None), (4, [5])):
            best = np.max([payoff.value(each, moneyness) for each in later or [time]], axis=0)
            assert np.array_equal(
                payoff.may_pay(time, moneyness), payoff.value(time, moneyness) > best
            )


CURVE = rv.ForwardCurve([0.25, 0.5], [100.26, 100.56], [0.9876, 0.975], spot=100)


def test_a_markets_forwards_already_hold_the_dividends():
    model, dividends = BERGOMI.changed(forwards=CURVE), {0.2: 1.0, 0.45: 1.0}
    found = rv.price_american(model, 80, 0.5, "call", dividends=dividends, **SMALL)
    np.testing.assert_allclose(found.european, rv.price(model, 80, 0.5, rng=1).price, rtol=1e-9)
    assert found.price > found.european + half_width(found) + 0.2
    assert found.status == "ok"
    assert sorted(region.time for region in found._regions) == [0.2, 0.45]

    forwards, times = Forwards.of(BERGOMI, CURVE, dividends, 0.5), np.array([0.2, 0.25, 0.45, 0.5])
    np.testing.assert_allclose(
        forwards.at(times - 1e-12) - forwards.at(times), [1, 0, 1, 0], atol=1e-8
    )
    times = np.array([0.1, 0.3, 2.0])
    plain = Forwards.of(BERGOMI, CURVE, None, 0.5).at(times)
    np.testing.assert_allclose(plain, [model.forward(time) for time in times], rtol=1e-12)


# Made up, like a fund's: interest of 4.8%, and a forward that loses 0.5 of a dividend of 1.6.
FUND = FLAT.changed(spot=400, date="2027-01-01")
TIMES = np.array([45, 66, 80]) / 365


@pytest.mark.parametrize(
    ("held", "days", "expected"),
    [(0.5, 66, "unheld-dividend"), (0.5, 50, "unheld-dividend"), (0.5, 45, "ok"), (1.5, 66, "ok")],
)
def test_a_dividend_that_the_forwards_do_not_hold_is_reported(held, days, expected):
    forwards = 400 * np.exp(0.048 * TIMES) - [0, held, held]
    model = FUND.changed(forwards=rv.ForwardCurve(TIMES, forwards, np.exp(-0.048 * TIMES)))
    terms, paid = ([350, 350], days / 365, ["call", "put"]), {"2027-03-07": 1.6}
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = rv.price_american(model, *terms, dividends=paid, steps=4, **SMALL)
    assert found.status.tolist() == [expected] * 2
    said = ["only 0.5 of the 1.6 going ex at 2027-03-07" in str(each.message) for each in caught]
    assert said == [True] * (expected != "ok")
    if days != 50:
        assert found.european == pytest.approx(rv.price(model, *terms, steps=4, rng=1).price)


@pytest.mark.filterwarnings("ignore::roughvol.InputWarning")
def test_a_noisy_curve_is_allowed_its_own_noise():
    """Its discounts are off by 0.1% either way, as those from parity can be."""
    times = np.arange(1, 7) / 52
    discounts = np.exp(-0.05 * times + 0.001 * (-1) ** np.arange(1, 7))
    curve = rv.ForwardCurve(times, 100 * np.exp(0.05 * times) - 0.4 * (times > 0.07), discounts)
    for amount, lacks in ((0.4, False), (0.8, True)):
        forwards = Forwards.of(FLAT, curve, {0.07: amount}, 0.1)
        assert forwards.warn_of_unheld(FLAT.changed(forwards=curve), 0.1) == lacks


def test_past_the_last_expiry_only_later_dividends_move_the_forward():
    def forward(dividends):
        return Forwards.of(BERGOMI, CURVE, dividends, 1.0).at(np.ones(1))[0]

    plain = BERGOMI.changed(forwards=CURVE).forward(1.0)
    assert forward({0.2: 1.0, 0.45: 5.0}) == pytest.approx(plain)
    assert forward({0.2: 1.0, 0.45: 1.0, 0.7: 1.0}) == pytest.approx(plain - 1, abs=0.01)


def test_neither_threads_nor_batches_change_the_numbers_and_memory_stays_bounded(monkeypatch):
    def run(paths, threads):
        tracemalloc.start()
        found = rv.price_american(FLAT, 110, 1.0, steps=4, paths=paths, rng=1, threads=threads)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found.price.item(), peak

    monkeypatch.setattr("roughvol.products.american.pricing._HEDGES", 4)
    monkeypatch.setattr(bounds, "_MOST_TO_LEARN", 2048)
    # The European price takes more memory than these few steps do, and would hide a leak.
    european = rv.price(FLAT, 110, 1.0, "put", steps=4, rng=1)
    monkeypatch.setattr("roughvol.products.american.pricing.price", lambda *a, **k: european)
    price, peak = run(10_000, 1)
    assert run(10_000, 2)[0] == price
    assert run(100_000, 1)[1] < 1.5 * peak
    monkeypatch.setattr(bounds, "_BATCH", 1024)
    monkeypatch.setattr(bounds, "_BATCHES_AT_ONCE", 3)
    assert run(10_000, 1)[0] == pytest.approx(price, rel=1e-6)


def test_a_model_with_a_date_takes_calendar_dates():
    model, terms = FLAT.changed(date="2027-01-01"), {"kind": "call", "steps": 4, **SMALL}
    dates, paid = ["2027-03-14", "2027-08-08"], pd.Series([4.0], pd.to_datetime(["2027-03-15"]))
    dated = rv.price_american(model, 80, "2028-01-01", dates=dates, dividends=paid, **terms)
    plain = rv.price_american(FLAT, 80, 1.0, dates=[72 / 365, 0.6], dividends={0.2: 4}, **terms)
    assert dated.price == pytest.approx(plain.price)
    assert dated.price > dated.european + half_width(dated)
    with pytest.raises(ValueError, match="ex-date of dividends must lie after the model's date"):
        rv.price_american(model, 80, 1.0, dividends={"2026-12-15": 1.0})


def test_it_shows_progress(capsys):
    rv.price_american(FLAT, 110, 1.0, steps=4, progress=True, **SMALL)
    assert "/1024" in capsys.readouterr().err


def test_the_plot_shows_exercise_at_low_spots_and_low_variances():
    axes = replace(the_put(), strike=np.array([110, 110])).plot(time=0.5)
    waits, stops = (each.get_offsets().data for each in axes.collections)
    assert axes.get_title() == "Exercise of the put at the time 0.5"
    assert stops[:, 0].max() < 110 < waits[:, 0].max()
    in_the_money = waits[waits[:, 0] < 100]
    assert np.median(stops[stops[:, 0] > 90, 1]) < np.median(in_the_money[:, 1])
    plt.close(axes.figure)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"dividends": 0.02}, "must map each ex-date"),
        ({"dividends": {0.5: -1}}, "each dividend"),
        ({"dividends": {-0.1: 1}}, "each ex-date"),
        ({"dividends": {0.5: 150}}, "worth more than the spot"),
        ({"dividends": {0.1: 150}, "forwards": CURVE}, "worth more than the forward"),
        ({"dates": [0, 0.5]}, "today is no date"),
        ({"dates": [0.5, 2]}, "end by the maturity"),
        ({"dates": 100_000}, "Use fewer dates"),
        ({"kind": "straddle"}, "kind"),
        ({"paths": 1}, "paths"),
    ],
)
def test_bad_arguments_are_refused(arguments, message, monkeypatch):
    monkeypatch.setenv("ROUGHVOL_MAX_MEMORY_GB", "4")
    with pytest.raises(ValueError, match=message):
        rv.price_american(FLAT, 100, 1.0, **arguments)
