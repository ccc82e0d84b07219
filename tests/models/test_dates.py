"""A model with a date counts calendar dates as its chain did, and rolls to a later book."""

import datetime
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import roughvol as rv
from roughvol.market.facts import Facts
from roughvol.models.base import in_years

CHAINS = Path(__file__).parents[1] / "chains"
BARE = rv.Model(v0=0.04, eta=1.5, rho=-0.7, hurst=0.1, spot=100)
DATED = BARE.changed(date="2027-01-01")
FEW = {"paths": 512, "rng": 1}


def read(expiries, date, **columns):
    """A model with the calendar of a chain of these expiries, and the chain's maturities."""
    table = pd.DataFrame({"expiry": expiries, "strike": 100, "forward": 100, "iv": 0.2, **columns})
    with warnings.catch_warnings(action="ignore", category=rv.InputWarning):
        quotes = rv.read_chain(table, date=date)
    return Facts.of(quotes).given_to(BARE, None), quotes["maturity"].tolist()


@pytest.mark.parametrize(
    "product",
    [
        lambda when: rv.price(DATED, 100, when, **FEW).price,
        lambda when: rv.greeks(DATED, 100, when, **FEW)["delta"],
        lambda when: rv.surface(DATED, [100], [0.1, when], **FEW)["price"],
        lambda when: rv.price_options(DATED, [100], pd.Series([when]), **FEW)["price"],
        lambda when: rv.skew(DATED, [when], **FEW)["skew"],
        lambda when: rv.variance_swap(DATED.changed(alpha=0), when),
        lambda when: rv.approximate_price(DATED, 100, when).price,
        lambda when: rv.price_path(DATED, rv.Asian(100), when, [0.1, when], **FEW).price,
        lambda when: rv.simulate(DATED, when, dates=[when], variance_swaps=when, **FEW).spot,
        lambda when: DATED.changed(rate=0.05).forward(when),
        lambda when: DATED.changed(alpha=0).at(when).v0.values,
    ],
)
def test_a_date_gives_what_its_years_give(product):
    np.testing.assert_array_equal(product("2027-03-15"), product(0.2))


def test_every_kind_of_date_is_taken():
    day = datetime.date(2027, 3, 15)
    for when in (day, pd.Timestamp(day), np.datetime64(day), np.datetime64(day, "ns")):
        assert in_years(DATED, when) == 0.2
    days = pd.date_range(day, periods=1)
    for many in (days, days.to_numpy(), days.date, np.array([str(day)]), (day,)):
        assert in_years(DATED, many) == [0.2]
    assert in_years(DATED, pd.Series(days, ["a"])).to_dict() == {"a": 0.2}
    assert in_years(DATED, day, listed=True) == [0.2]
    assert in_years(DATED.changed(date="2027-01-01 10:00"), "2027-01-01") == 0.25 / 365


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rv.price(BARE, 100, "2027-03-15"), "the model has no date"),
        (lambda: BARE.at("2027-03-15"), "the model has no date"),
        (lambda: rv.price(DATED, 100, "2027-01-01"), "after the model's date 2027-01-01"),
        (lambda: rv.price(DATED, 100, "03/04/2027"), "such as '2027-01-06'"),
        (lambda: rv.skew(DATED, pd.to_datetime([None])), "such as '2027-01-06'"),
        (lambda: DATED.at("2026-12-31"), "not be before the model's date"),
        (lambda: BARE.changed(date=20270101), "date must be a date"),
        (lambda: BARE.changed(symbol=1), "symbol must be a name"),
        (lambda: rv.price((BARE, None), 100, 1.0), "^.{0,99}use load_model.{0,50}$"),
    ],
)
def test_what_is_wrong_with_a_date_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_date_changes_neither_the_repr_nor_the_digests_made_from_it():
    assert repr(DATED.changed(symbol="SPX")) == repr(BARE)


@pytest.mark.parametrize(
    ("date", "columns"),
    [
        ("2027-03-01", {}),
        ("2027-03-01 11:00", {}),
        ("2027-03-03 11:00", {"symbol": "SPX"}),
        ("2027-03-01", {"symbol": "SPX"}),
        ("2027-03-01", {"symbol": "SPXW"}),
        ("2027-03-01", {"symbol": "VIX"}),
        ("2027-03-01 11:00", {"symbol": "DAX"}),
        ("2027-03-01 11:00+01:00", {"symbol": "UKX"}),
    ],
)
def test_an_expiry_that_is_not_quoted_gets_the_maturity_that_the_chain_would_give(date, columns):
    expiries = ["2027-03-03", "2027-03-10", "2027-03-12", "2027-03-19", "2027-06-17", "2027-07-16"]
    model = read(expiries[:1], date, **columns)[0]
    wanted = read(expiries, date, **columns)[1]
    np.testing.assert_allclose(in_years(model, expiries), wanted, rtol=1e-12)
    # Rolling moves time 0, and no expiry. A hundredth of a day stays within trading hours.
    for years in (0.01 / 365, 3.4 / 365):
        later = in_years(model.at(years), expiries[1:])
        np.testing.assert_allclose(later, np.array(wanted[1:]) - years, rtol=1e-9)


def test_a_quoted_expiry_keeps_the_maturity_in_its_file():
    model, _ = read(["2027-03-15"], "2027-01-01", maturity=73 / 365.25)
    assert in_years(model, "2027-03-15") == 73 / 365.25
    contracts = ["SPX270319C00100000", "SPXW270319C00100000"]
    model, (morning, evening) = read(["2027-03-19"] * 2, "2027-03-01", contract=contracts)
    assert morning < evening
    assert in_years(model, ["2027-03-19 09:30", "2027-03-19"]) == [morning, evening]
    book = pd.DataFrame({"contract": contracts})
    assert rv.price_options(model, book, **FEW)["maturity"].tolist() == [morning, evening]


@pytest.mark.filterwarnings("ignore::roughvol.InputWarning")
@pytest.mark.parametrize("name", ["cboe_new.csv", "coin_prices.csv"])
def test_a_vendors_chain_keeps_its_clock_through_parquet(name, tmp_path):
    quotes = rv.read_chain(CHAINS / name)
    quotes.to_parquet(tmp_path / "quotes.parquet")
    facts = Facts.of(pd.read_parquet(tmp_path / "quotes.parquet"))
    assert facts == Facts.of(quotes)
    ends = [end for end, _ in facts.clock.expiries]
    assert in_years(facts.given_to(BARE, None), ends) == sorted(set(quotes["maturity"]))
