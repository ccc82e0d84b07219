"""Parity across expiries, stale and American quotes, and the forms of a DataFrame."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import roughvol as rv
from roughvol.calibration.quotes.screening import screen
from roughvol.market.quotes.forms import quotes_from_prices
from roughvol.market.quotes.market import Market

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
STRIKES = np.arange(80.0, 121, 5)


def chain(maturities, rate=lambda t: 0.04, spot=100):
    """Black prices on a skewed smile, with a dividend yield of 1%."""
    index = pd.MultiIndex.from_product([maturities, STRIKES, ["call", "put"]])
    frame = index.to_frame(index=False, name=["maturity", "strike", "kind"])
    t, k = frame["maturity"], frame["strike"]
    discount = np.exp(-rate(t) * t)
    forward = spot * np.exp(-0.01 * t) / discount
    vol = 0.25 - 0.2 * np.log(k / forward)
    mid = rv.black_price(forward, k, t, vol, frame["kind"], discount)
    truth = pd.DataFrame({"forward": forward, "discount": discount, "vol": vol})
    return frame.assign(bid=mid - 0.05, ask=mid + 0.05), truth


def assert_carry(quotes, truth, rtol):
    columns = ["forward", "discount"]
    np.testing.assert_allclose(quotes[columns], truth[columns], rtol=rtol)


@pytest.mark.parametrize(
    "rate", [lambda t: -0.007, lambda t: 0.14, lambda t: 0.002 + 0.025 * (1 - np.exp(-t))]
)
def test_true_curves_are_not_overruled(rate):
    prices, truth = chain([0.25, 0.5, 1, 2, 4], rate)
    assert_carry(quotes_from_prices(prices), truth, 1e-9)


def test_another_rate_does_not_make_quotes_stale_and_a_strange_one_is_doubted():
    prices, truth = chain([0.25, 1, 4])
    np.testing.assert_allclose(quotes_from_prices(prices, 0.02)["forward"], truth["forward"], 0.01)
    with pytest.warns(UserWarning, match="a rate of 30.0%"):
        quotes_from_prices(chain([0.25], lambda t: 0.3)[0])


@pytest.mark.parametrize("discount", [0.70, 1.68])
def test_an_expiry_that_agrees_with_itself_but_not_the_others_is_overruled(discount):
    prices, truth = chain([0.25, 0.5, 4])
    tilt = (discount - truth["discount"]) * (100 - prices["strike"]) * (prices["maturity"] == 4)
    tilt = np.maximum(np.where(prices["kind"] == "call", tilt, -tilt), 0)
    with pytest.warns(UserWarning, match=f"overruled {discount:g} by 0.852"):
        quotes = quotes_from_prices(
            prices.assign(bid=prices["bid"] + tilt, ask=prices["ask"] + tilt)
        )
    assert_carry(quotes, truth, 1e-6)


@pytest.mark.usefixtures("recwarn")
@pytest.mark.parametrize("seed", range(10))
def test_a_third_of_the_calls_may_be_stale(seed):
    rng, maturities = np.random.default_rng(seed), [0.25, 1, 2, 4]
    (prices, truth), (old, _) = chain(maturities), chain(maturities, spot=rng.uniform(80, 90))
    stale = prices["strike"].isin(rng.choice(STRIKES[:6], 3, replace=False))
    quotes = quotes_from_prices(prices.mask(stale & (prices["kind"] == "call"), old, axis=0))
    assert_carry(quotes, truth, 2e-3)


def test_a_lone_quote_in_the_money_is_used_unless_it_is_stale():
    prices, _ = chain([0.5])
    prices = prices.drop(index=1)  # The put at the lowest strike.
    assert quotes_from_prices(prices)["reason"][0] == ""
    prices.loc[0, ["bid", "ask"]] += 2
    with pytest.warns(UserWarning, match="stale"):
        assert quotes_from_prices(prices)["reason"][0] == "stale"


def with_stale_calls(prices, maturity, strikes):
    """Those calls are from a day when the spot was 3% lower."""
    old = prices["strike"].isin(strikes) & (prices["maturity"] == maturity)
    drop = 3 * (old & (prices["kind"] == "call"))
    return prices.assign(bid=prices["bid"] - drop, ask=prices["ask"] - drop)


@pytest.mark.parametrize("seed", range(8))
def test_two_fresh_pairs_on_the_curve_outweigh_any_number_of_stale_ones(seed):
    rng, (prices, truth) = np.random.default_rng(seed), chain([0.25, 0.5, 1, 2, 3, 4])
    strikes = rng.choice(STRIKES, rng.integers(5, 8), replace=False)
    with pytest.warns(UserWarning, match="overruled"):
        quotes = quotes_from_prices(with_stale_calls(prices, rng.choice([3, 4]), strikes))
    assert_carry(quotes, truth, 1e-6)


def test_an_expiry_that_is_all_stale_may_be_a_dividend_unless_it_is_an_indexs():
    prices, truth = chain([0.25, 0.5, 1, 2, 3])
    prices = with_stale_calls(prices, 3, STRIKES)
    with pytest.warns(UserWarning, match="is kept: unless a dividend explains it"):
        assert quotes_from_prices(prices)["forward"].iloc[-1] < 0.98 * truth["forward"].iloc[-1]
    with pytest.warns(UserWarning, match="overruled|only an estimate"):
        quotes = rv.read_chain(prices.assign(symbol="SPX"))
    assert "only an estimate" in quotes.attrs["notes"][1]
    assert_carry(quotes, truth, 1e-6)


@pytest.mark.parametrize(
    ("name", "options", "forwards"),
    [
        ("last_trades.csv", {"exercise": "american", "spot": 100, "rate": 0}, [100] * 10),
        ("last_trades.csv", {"rate": 0}, [100] * 10),
        ("futures_curve.csv", {}, [65]),
    ],
)
@pytest.mark.usefixtures("recwarn")
def test_pairs_at_the_money_outrank_a_line_through_other_expiries(name, options, forwards):
    quotes = rv.read_chain(Path(__file__).parents[1] / "chains" / name, **options)
    found = quotes.groupby("maturity")["forward"].first()
    np.testing.assert_allclose(found.iloc[-len(forwards) :], forwards, rtol=0.002)


def test_last_prices_that_contradict_each_other_at_the_money_are_still_overruled():
    prices, truth = chain([0.25, 0.5, 1, 2])
    ages = np.resize([0, 9, 3, 12, 6], len(prices)) * (prices["maturity"] == 1)
    mid = prices.pop("bid") / 2 + prices.pop("ask") / 2 + ages * (prices["kind"] == "call")
    with pytest.warns(UserWarning, match="overruled"):
        quotes = rv.read_chain(prices.assign(mid=mid), rate=0.04)
    assert_carry(quotes, truth, 1e-6)


def test_forms_of_a_dataframe_give_the_true_volatilities():
    prices, truth = chain([0.5, 1])
    prices = prices.assign(mid=(prices["bid"] + prices["ask"]) / 2).drop(columns=["bid", "ask"])
    vols = prices[["maturity"]].assign(mid_vol=truth["vol"])
    for frame in (
        prices[prices["kind"] == "call"].assign(kind="C"),
        prices[(prices["kind"] == "call") == (prices["strike"] > 100)],
        vols.assign(strike=prices["strike"]),
        vols.assign(log_moneyness=np.log(prices["strike"] / truth["forward"])),
    ):
        table, _ = screen(frame, 0, Market(100, 0.04, 0.01))
        assert set(table["reason"]) == {""}
        assert_carry(table, truth.loc[frame.index], 1e-9)
        np.testing.assert_allclose(table["mid_vol"], truth["vol"][frame.index])


def test_a_dataframe_in_other_units_is_refused():
    prices, _ = chain([7 / 365, 14 / 365])
    with pytest.raises(ValueError, match="may be days"):
        rv.calibrate(prices.assign(maturity=prices["maturity"] * 365))
    with pytest.raises(ValueError, match="not in the same unit"):
        rv.calibrate(prices[::2].assign(strike=prices["strike"] * 1000), spot=100, rate=0)


def test_the_report_has_the_notes_and_warns_of_a_poor_fit(tmp_path):
    smile = {"maturity": 0.1, "strike": [95, 100, 105], "mid_vol": [0.2, 0.3, 0.2]}
    fixed = {"hurst": 0.1, "rho": -0.5, "v0": 0.04}
    with pytest.warns(rv.FitWarning), pytest.warns(UserWarning, match="taken as 0"):
        fit = rv.calibrate(pd.DataFrame(smile), spot=100, fixed=fixed, steps=8, paths=256, rng=1)
    fit.save(tmp_path / "fit.json")
    saved = " ".join(json.loads((tmp_path / "fit.json").read_text())["warnings"])
    assert "--rate and --dividend taken as 0" in saved
    assert "the fit is poor" in saved
