"""A fit keeps its quotes' date and underlying, and prices a later day's book on rolled curves."""

import datetime
import io
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import roughvol as rv
from roughvol.cli.main import main
from roughvol.market.facts import Facts

pytestmark = pytest.mark.filterwarnings("error::roughvol.InputWarning")
RELEASED = Path(__file__).parents[1] / "released"
FRIDAY, MONDAY = "2027-03-05", "2027-03-08"
# The weekend is quiet: up to Monday's close the variance is a third of a weekday's.
CURVE = rv.PiecewiseConstant([3 / 365, 1.0], [0.04 / 3, 0.04])
TRUTH = rv.RoughHeston(CURVE, nu=0.05, rho=-0.7, hurst=0.3, spot=4000, rate=0.03)
NUMBERS = {"family": "rough-heston", "fixed": {"hurst": 0.3, "reversion": 0}, "smoothing": 0}
PUT = pd.DataFrame({"strike": [4000], "expiry": ["2027-03-10"], "kind": ["put"]})


def chain():
    days = {MONDAY: 3, "2027-03-10": 5, "2027-03-19": 14 - 6.5 / 24}
    table = rv.surface(TRUTH, [3950, 4000, 4050], np.array([*days.values()]) / 365)
    forwards = [TRUTH.forward(maturity) for maturity in table["maturity"]]
    columns = {"expiry": np.repeat([*days], 3), "forward": forwards, "iv": table["implied_vol"]}
    return table[["strike"]].assign(**columns, symbol="SPX", date=FRIDAY, spot=4000)


@pytest.fixture(scope="module")
def fit():
    return rv.calibrate(rv.read_chain(chain(), rate=0.03), **NUMBERS)


@pytest.fixture
def saved(fit, tmp_path):
    fit.save(tmp_path / "fit.json")
    return str(tmp_path / "fit.json")


def test_a_date_gives_the_fits_own_quote_wherever_the_fit_has_been(fit, saved):
    quote = fit.used.iloc[-1]
    assert 365 * quote["maturity"] == pytest.approx(14 - 6.5 / 24)  # It settles at the opening.
    for model in (fit.model, rv.load_model(saved), pickle.loads(pickle.dumps(fit)).model):
        assert (model.date, model.symbol) == (datetime.date(2027, 3, 5), "SPX")
        found = rv.price(model, quote["strike"], "2027-03-19", "otm")
        assert found.maturity == quote["maturity"]
        assert found.implied_vol[0] == pytest.approx(quote["model_vol"], abs=1e-6)


def test_maturities_of_another_day_are_counted_again(fit):
    right = rv.price_options(fit, PUT, date=MONDAY)["price"].item()
    with pytest.warns(rv.InputWarning, match="'maturity' may be of another day"):
        stale = rv.price_options(fit, PUT.assign(maturity=5 / 365), date=MONDAY)
    undated = PUT.drop(columns="expiry")
    fridays, mondays = (
        rv.price_options(fit, undated.assign(maturity=days / 365, quoted_on=day), date=MONDAY)
        for days, day in ((5, FRIDAY), (2, MONDAY))
    )
    plain = rv.price_options(fit, undated.assign(maturity=2 / 365), date=MONDAY)
    assert pd.concat([stale, fridays, mondays, plain])["price"].tolist() == pytest.approx(
        [right] * 4
    )


def test_fridays_hedge_lasts_until_monday(fit):
    model = fit.model.changed(nu=0.3)
    paths = rv.simulate(
        model, "2027-03-19", paths=4, dates=[MONDAY, "2027-03-19"], states=True, rng=1
    )
    along = rv.price_along(paths, 4000, "2027-03-19", rng=2).min_variance_delta
    for column, later in enumerate([model, paths.model_at(0, 1)]):
        own = rv.greeks(later, 4000, "2027-03-19")["min_variance_delta"].item()
        assert along[0, column] == pytest.approx(own, abs=0.005)
    ratios = [rv.stickiness(model, 0.1, *end)["ssr"].item() for end in ([], [MONDAY], [1 / 252])]
    assert ratios[0] == ratios[1] != pytest.approx(ratios[2], rel=0.01)
    assert model.at(MONDAY).trading_day == 1 / 252


def test_a_later_models_date_counts_from_the_close_if_its_quotes_came_after_it():
    model = TRUTH.changed(date=f"{FRIDAY}T19:12-05:00")
    assert model.at(2.75 / 365).date.isoformat() == f"{MONDAY}T10:00:00-05:00"


def test_fridays_fit_prices_mondays_book_without_the_weekend(fit, saved):
    def black(vol):
        time = 2 / 365
        put = rv.black_price(4000 * np.exp(0.03 * time), 4000, time, vol, "put")
        return pytest.approx(float(put) * np.exp(-0.03 * time), rel=0.01)

    model, forwards = rv.load_fit(saved)
    for priced in (
        rv.price_options(fit, PUT, date=MONDAY),
        rv.price_options(model, PUT.assign(date=MONDAY), forwards=forwards),
        rv.price_options(fit, rv.read_options(PUT, date=MONDAY)),
        rv.price_options(fit, rv.read_options(PUT, date=FRIDAY), date=MONDAY),
        rv.price_options(fit, [4000], [2 / 365], "put", date=MONDAY),
        rv.price_options(fit.model.at(MONDAY), PUT),
        rv.surface(fit, [4000], ["2027-03-10"], "put", date=MONDAY),
    ):
        assert priced["price"].item() == black(0.2)
    # Without its date, the model gives those two weekdays the weekend's variance.
    unrolled = rv.price_options(fit.model.changed(date=None), PUT, date=MONDAY)
    assert unrolled["price"].item() == black(0.2 / np.sqrt(3))


def test_the_fits_own_day_changes_nothing_and_an_earlier_one_is_warned_of(fit):
    own = rv.price(fit, 4000, 5 / 365, "put").price[0]
    for date in (None, FRIDAY, f"{FRIDAY} 11:00", f"{FRIDAY} 18:00"):
        assert rv.price_options(fit, PUT, date=date)["price"].item() == own
    with pytest.warns(rv.InputWarning, match="before the model's own date, 2027-03-05"):
        assert rv.price_options(fit, PUT, date="2027-03-04")["maturity"].item() == 6 / 365


def test_a_rolled_model_and_a_paths_model_have_the_later_date(fit, tmp_path):
    rv.save_model(fit.model.at(MONDAY, spot=4100), tmp_path / "monday.json")
    paths = rv.simulate(fit, MONDAY, paths=2, dates=1, states=True, rng=1)
    for model in (rv.load_model(tmp_path / "monday.json"), paths.model_at(0, 1)):
        assert (str(model.date), model.symbol) == (MONDAY, "SPX")
        assert 365 * rv.price(model, 4000, "2027-03-19").maturity == pytest.approx(11 - 6.5 / 24)


def test_the_commands_roll_a_book_and_take_dates(fit, saved, tmp_path, capsys):
    def run(command, *flags):
        assert main([command, *map(str, flags), "--model", saved, "--seed", "1"]) == 0
        return capsys.readouterr()

    PUT.to_csv(book := tmp_path / "book.csv", index=False)
    for flags, date in (([], None), (["--date", MONDAY], MONDAY)):
        price = pd.read_csv(io.StringIO(run("price", book, *flags).out))["price"].item()
        assert price == pytest.approx(rv.price_options(fit, PUT, date=date)["price"].item())
    assert "before the model's own date" in run("price", book, "--date", "2027-03-04").err
    smile = run("smile", "--maturities", MONDAY, "--strikes", 4000)
    assert pd.read_csv(io.StringIO(smile.out))["maturity"].item() == pytest.approx(3 / 365)
    assert run("vix", "--maturities", "2027-03-17", 0.1).err.count("saw no VIX quotes") == 1
    out = tmp_path / "paths.npy"
    run("simulate", "--maturity", MONDAY, "--dates", MONDAY, "--paths", 2, "--out", out)
    assert np.load(out).shape == (2, 2)


def test_the_vix_of_a_fit_to_the_index_alone_is_warned_of(fit, saved, tmp_path):
    rv.save_model(fit.model, tmp_path / "bare.json")
    for model in (fit, rv.load_model(saved), rv.load_model(tmp_path / "bare.json")):
        with pytest.warns(rv.FitWarning, match="saw no VIX quotes"):
            assert 365 * rv.vix(model, "2027-03-17").maturity == pytest.approx(12 - 6.5 / 24)


@pytest.mark.filterwarnings("error::roughvol.FitWarning")
def test_a_joint_fit_counts_the_vix_as_its_vix_chain_did(fit, tmp_path):
    table = {"expiry": "2027-03-17", "T": 0.033, "strike": [18, 22], "forward": 20, "iv": 0.9}
    vix = Facts.of(rv.read_chain(pd.DataFrame(table), date=FRIDAY))
    rv.save_model(Facts.of(fit.quotes).given_to(TRUTH, vix), tmp_path / "joint.json")
    model = rv.load_model(tmp_path / "joint.json")
    assert rv.vix(model, "2027-03-17").maturity == 0.033
    assert rv.vix(model.at(MONDAY), "2027-03-17").maturity == 0.033 - 3 / 365


def test_older_files_open_without_a_date(tmp_path):
    document = json.loads((RELEASED / "0.3/fit-version-3.json").read_text())
    (tmp_path / "own.json").write_text(json.dumps(document | {"date": "my own", "vix": None}))
    model = rv.load_model(tmp_path / "own.json")
    assert (model.date, model.symbol, model.lacks_vix) == (None, None, True)


def test_a_date_beside_maturities_is_warned_of_if_it_contradicts_them():
    table = pd.DataFrame({"expiry": MONDAY, "T": 3 / 365.25, "K": [100], "Fwd": 100, "iv": 0.2})
    assert rv.read_chain(table, date=FRIDAY).attrs["date"] == FRIDAY
    with pytest.warns(rv.InputWarning, match="date= is not used to count them"):
        rv.read_chain(table, date="2027-03-04")


def test_volatilities_with_no_rate_are_warned_of():
    quotes = rv.read_chain(chain())
    with pytest.warns(rv.FitWarning, match="no rate.*dividend of -3.0%: give rate="):
        assert "no rate" in rv.calibrate(quotes, **NUMBERS).warnings[0]
    assert rv.calibrate(quotes, rate=0.03, **NUMBERS).model.dividend == pytest.approx(0, abs=1e-9)
    bare = rv.read_chain(chain(), rate=0)
    assert "no rate" not in rv.calibrate(bare, **NUMBERS).summary()
    bare.attrs.clear()  # The column quoted_on still gives the date.
    assert str(rv.calibrate(bare, rate=0, **NUMBERS).model.date) == FRIDAY
