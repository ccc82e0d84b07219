"""What a user meets in a notebook: displays, plots, DataFrames, hints and signatures."""

import datetime
import inspect
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import roughvol as rv

MODEL = rv.Model(0.055, 1.9, -0.9, 0.07, spot=100)
HESTON = rv.RoughHeston(0.04, 0.3, -0.7, 0.1)
SMALL = {"paths": 512, "rng": 1}


@pytest.fixture(autouse=True)
def figures_without_a_screen():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def paths():
    return rv.simulate(MODEL, 0.1, dates=10, variance_swaps=[0.25], vix=True, **SMALL)


def test_displays_are_short_and_name_what_matters(paths):
    for result, word in (
        (paths, "variance_swap_0.25"),
        (rv.volterra(0.1, steps=8, paths=5), "5 paths at 9 times"),
        (rv.price(MODEL, np.linspace(80, 120, 200), 0.25, **SMALL), "grid_error"),
        (rv.vix(MODEL, 0.25, **SMALL), "future"),
        (rv.approximate_price(MODEL, 100, 0.25), "inaccurate"),
        (rv.greeks(MODEL, [90, 100], 0.25, **SMALL), "theta_day"),
    ):
        assert word in repr(result)
        assert word in result._repr_html_()
        assert len(repr(result).splitlines()) <= 16


def test_a_table_of_greeks_shows_delta_and_keeps_its_columns():
    table = rv.greeks(MODEL, 100, 0.25, **SMALL)
    assert repr(table).split()[:6] == ["strike", "maturity", "kind", "price", "delta", "gamma"]
    assert list(table)[:5] == ["strike", "maturity", "kind", "price", "price_stderr"]
    assert "delta_stderr" in repr(table[["delta_stderr"]])


def test_paths_as_a_frame(paths):
    frame = paths.to_frame()
    assert_array_equal(frame["spot"].unstack("path").T, paths.spot)
    assert frame.loc[(3, paths.t[4]), "variance_swap_0.25"] == paths.variance_swaps[3, 4, 0]


def test_plots_draw_the_numbers_on_the_given_axes(paths):
    first, second, third, fourth = plt.subplots(4)[1]
    assert paths.plot(first, fields="vix", paths=2) is first
    assert_array_equal([line.get_ydata() for line in first.lines], paths.vix[:2])
    smile = rv.price(MODEL, [110, 90, 100], 0.25, **SMALL)
    assert smile.plot(ax=second) is second
    assert_array_equal(second.lines[0].get_ydata(), 100 * smile.implied_vol[[1, 2, 0]])
    assert rv.plot_surface(rv.surface(HESTON, [0.9, 1], [0.1, 1]), third) is third
    assert third.get_legend_handles_labels()[1] == ["36.5 days", "1 year"]
    table = rv.skew(replace(HESTON, nu=0.01), [0.01, 0.1])
    assert rv.plot_skew(table, fourth) is fourth
    assert "Power law $T^{-0.40}$" in fourth.get_legend_handles_labels()[1]
    assert len(paths.plot().figure.axes) == 4
    with pytest.raises(ValueError, match="room for one panel"):
        paths.plot(first, fields=["spot", "vix"])


def test_a_doubtful_point_is_marked():
    axes = rv.price(MODEL, [100, 1000], 0.02, **SMALL).plot()
    assert axes.get_legend_handles_labels()[1] == ['Status is not "ok"']


def test_a_book_keeps_its_index_and_counts_its_expiries():
    book = pd.DataFrame(
        {
            "Strike": [110, 90, 100],
            "Expiry": pd.to_datetime(["2027-07-02", "2027-03-15", "2027-07-02"]),
            "Type": ["C", "P", "P"],
            "Qty": [10, -5, 0],
        },
        index=["x", "a", "x"],
    )
    found = rv.price_options(MODEL, book, date="2027-01-01", **SMALL)
    times = [182 / 365, 73 / 365, 182 / 365]
    expected = rv.price_options(MODEL, [110, 90, 100], times, ["call", "put", "put"], **SMALL)
    assert list(found.index) == ["x", "a", "x"]
    assert_allclose(found["value"], expected["price"] * [10, -5, 0])
    by_column = rv.price_options(
        MODEL, book["Strike"], book["Expiry"], book["Type"], date="2027-01-01", **SMALL
    )
    assert_array_equal(by_column["price"], found["price"])
    with pytest.raises(ValueError, match="date="):
        rv.price_options(MODEL, book)
    with pytest.raises(ValueError, match="index a: quantity must be a number, got 'lots'"):
        rv.price_options(MODEL, book.assign(Qty=[1, "lots", 2]), date="2027-01-01")


def test_a_book_takes_the_readers_advice_and_warns_of_a_side():
    book = pd.DataFrame({"strike": [100], "expiry": ["03/04/2027"], "quantity": 5, "side": "sell"})
    with pytest.raises(ValueError, match="date_order="):
        rv.price_options(MODEL, book, date="2027-01-01")
    with pytest.warns(rv.InputWarning, match="also takes in 'side'"):
        found = rv.price_options(MODEL, book, date="2027-01-01", date_order="mdy", **SMALL)
    assert found["maturity"][0] == 62 / 365


def test_a_strike_and_a_maturity_that_are_swapped_are_warned_of():
    with pytest.warns(rv.InputWarning, match="takes the strikes first"):
        rv.price(MODEL, 0.25, 100, **SMALL)


def test_a_surface_takes_strikes_for_each_maturity():
    table = rv.surface(HESTON, [[0.95, 1.0], [0.8, 1.0, 1.2]], [0.1, 1])
    assert table[["maturity", "strike"]].values.tolist()[1:3] == [[0.1, 1.0], [1, 0.8]]
    with pytest.raises(ValueError, match="one for each of the 3 maturities"):
        rv.surface(HESTON, [[1.0], [1.0]], [0.1, 0.5, 1])


@pytest.mark.parametrize(
    "when",
    [
        pd.Timestamp("2027-06-18"),
        datetime.date(2027, 6, 18),
        np.datetime64("2027-06-18"),
        np.timedelta64(30, "D"),
        pd.Timedelta(days=30),
    ],
)
def test_a_date_is_no_maturity(when):
    for call in (
        lambda: rv.price(MODEL, 100, when),
        lambda: rv.surface(MODEL, 100, [when]),
        lambda: rv.price_options(MODEL, [100], pd.Series([when])),
    ):
        with pytest.raises(ValueError, match="times are in years, but got a date or a duration"):
            call()


@pytest.mark.parametrize(
    ("call", "error", "hint"),
    [
        (lambda: rv.Heston, AttributeError, "RoughHeston.*hurst=0.5"),
        (lambda: rv.RoughBergomi, AttributeError, "Model.* is rough Bergomi"),
        (lambda: rv.Model(xi0=0.04, eta=1, rho=0, hurst=0.1), TypeError, "here it is v0"),
        (lambda: rv.Model(0.04, 1, 0, H=0.1), TypeError, "here it is hurst"),
        (lambda: rv.RoughHeston(0.04, eta=1, rho=0, hurst=0.1), TypeError, "here it is nu"),
        (lambda: rv.price(HESTON, 1, 1, rng="junk"), ValueError, "rng must be"),
        (lambda: rv.greeks(HESTON, 1, 1, threads=0), ValueError, "threads must be"),
        (lambda: rv.vix(MODEL, [20, 25], 0.25), ValueError, "takes the maturity first"),
    ],
)
def test_a_slip_gets_a_hint(call, error, hint):
    with pytest.raises(error, match=hint):
        call()


@pytest.mark.parametrize(("maturity", "hint"), [(20, "takes the maturity first"), (0.5, "give 25")])
def test_a_slip_in_vix_is_warned_of_at_the_callers_line(maturity, hint):
    with pytest.warns(rv.RoughvolWarning, match=hint) as said:
        rv.vix(MODEL, maturity, 0.25, **SMALL)
    assert said[0].filename == __file__


def test_the_vix_has_the_grid_error_of_a_price():
    exact, simulated = rv.vix(HESTON, 0.25, 20), rv.vix(MODEL, 0.25, 20, **SMALL)
    assert 0 < exact.grid_error == exact.stderr
    assert 0 < simulated.grid_error < simulated.stderr


@pytest.mark.parametrize("name", rv.__all__)
def test_no_signature_spells_out_numpys_types(name):
    public = getattr(rv, name)
    if not (inspect.isclass(public) and issubclass(public, Warning)):
        assert "numpy" not in str(inspect.signature(public))


def test_a_fit_is_short_and_draws_its_skew_against_the_markets():
    times, x = np.meshgrid([0.1, 0.4, 1.0], np.linspace(-0.1, 0.1, 9))
    vols = 0.2 - 0.1 * x / times**0.4 + 0.5 * x**2
    terms = {
        "maturity": times,
        "strike": np.exp(x),
        "bid_vol": vols - 0.002,
        "ask_vol": vols + 0.002,
    }
    quotes = pd.DataFrame({name: each.ravel() for name, each in terms.items()}).assign(forward=1.0)
    fit = rv.calibrate(quotes, family="rough-heston", fixed={"reversion": 0})
    assert "Fit to 27 of 27 quotes in 3 expiries" in fit._repr_html_()
    assert len(repr(fit)) < 700
    (panel,) = (axes for axes in fit.plot().figure.axes if "skew" in axes.get_ylabel())
    assert_allclose(panel.lines[-1].get_ydata(), 0.1 / times[0] ** 0.4)
