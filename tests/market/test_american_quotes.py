"""Early exercise, against a plain tree and stored values of QuantLib."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import roughvol as rv
from roughvol.market.facts import Facts
from roughvol.market.quotes.early_exercise import Options, premium
from roughvol.market.quotes.forms import complete
from roughvol.market.quotes.market import Market

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
STRIKES = np.arange(70.0, 131, 5)


def tree(sign, strike, maturity, vol, rate, dividend, steps=400):
    """Cox, Ross and Rubinstein's tree from a spot of 100. Black's formula takes the last step."""
    dt = maturity / steps
    up, growth = np.exp(vol * np.sqrt(dt))[:, None], np.exp((rate - dividend) * dt)
    p, discount = (growth - 1 / up) / (up - 1 / up), np.exp(-rate * dt)
    spots = 100 * up ** np.arange(1 - steps, steps, 2)
    kind = "call" if sign > 0 else "put"
    values = rv.black_price(spots * growth, strike[:, None], dt, vol[:, None], kind, discount)
    for _ in range(steps - 1):
        values = np.maximum(values, sign * (spots - strike[:, None]))
        values = discount * (p * values[:, 1:] + (1 - p) * values[:, :-1])
        spots = spots[:, 1:] / up
    return np.maximum(values[:, 0], sign * (100 - strike))


@cache
def chain(rate, dividend, maturities=(0.1, 0.5, 1.0, 2.0), level=0.25):
    """Prices with a skew, beside the true forward and volatility."""
    parts = []
    for t in maturities:
        forward = 100 * np.exp((rate - dividend) * t)
        vol = level * (1 - 0.6 * np.log(STRIKES / forward))
        for kind, sign in (("call", 1), ("put", -1)):
            mid = tree(sign, STRIKES, t, vol, rate, dividend)
            terms = {"maturity": t, "strike": STRIKES, "kind": kind, "bid": mid, "ask": mid}
            parts.append(pd.DataFrame(terms | {"true_forward": forward, "true_vol": vol}))
    return pd.concat(parts, ignore_index=True).query("bid > 0.005")


def errors(quotes, truth):
    """The largest, in points of volatility among the quotes to be fitted, and in % of a forward."""
    used = (quotes["reason"] == "").to_numpy()
    assert used.sum() > len(quotes) / 3
    vols = np.abs(quotes["bid_vol"].to_numpy() - truth["true_vol"].to_numpy())[used]
    forwards = np.abs(quotes["forward"].to_numpy() / truth["true_forward"].to_numpy() - 1)
    return 100 * vols.max(), 100 * forwards.max()


# QuantLib 1.44, QdFpAmericanEngine with highPrecisionScheme, for a spot of 100:
# sign, strike, days, rate, dividend yield, volatility, price.
QUANTLIB = [
    (-1, 100, 365, 0.055, 0, 0.25, 7.81303),
    (-1, 120, 730, 0.055, 0.015, 0.3, 25.4671),
    (-1, 80, 1095, 0.1, -0.01, 0.6, 16.94488),
    (-1, 101, 7, 0.05, 0, 0.15, 1.37417),
    (-1, 130, 365, 0.05, 0, 0.2, 30.0),
    (-1, 110, 365, 0.01, 0.05, 0.2, 16.79984),
    (1, 90, 365, 0.01, 0.06, 0.25, 12.98574),
    (1, 70, 730, 0.05, 0.03, 0.4, 37.32603),
    (1, 100, 182, -0.005, 0.03, 0.1, 2.18187),
    (1, 100, 365, 0.05, 0, 0.2, 10.45058),
]


def test_the_pricer_agrees_with_quantlib():
    sign, strike, days, rate, dividend, vol, price = np.array(QUANTLIB).T
    years = days / 365
    options = Options(sign, strike, years, 100 * np.exp((rate - dividend) * years), rate, dividend)
    np.testing.assert_allclose(options.european(vol)[0] + premium(options, vol), price, atol=2e-3)


@pytest.mark.parametrize(
    ("rate", "dividend", "level"),
    [
        (0.055, 0, 0.25),
        (0.055, 0.015, 0.12),
        (0.01, 0.06, 0.25),
        (0.12, 0, 0.6),
        (-0.005, 0.03, 0.2),
    ],
)
def test_given_the_spot_and_the_rate_the_truth_comes_back(rate, dividend, level):
    truth = chain(rate, dividend, level=level)
    quotes = rv.read_chain(truth, spot=100, rate=rate, exercise="american")
    vols, forwards = errors(quotes, truth)
    assert max(vols, forwards) < 0.1
    assert quotes.attrs["exercise"] == "american"
    assert "early exercise taken out" in quotes.attrs["summary"][2]


@pytest.mark.usefixtures("recwarn")
@pytest.mark.filterwarnings("default::UserWarning")
def test_read_as_european_the_same_quotes_are_wrong_and_get_advice():
    truth = chain(0.055, 0)
    quotes = rv.read_chain(truth, spot=100, rate=0.055)
    vols, forwards = errors(quotes, truth)
    assert vols > 0.1
    assert forwards > 0.1
    assert "--exercise american" in quotes.attrs["notes"][0]
    assert quotes.attrs["exercise"] == "european"
    told = rv.read_chain(truth.assign(symbol="SPY"), spot=100, rate=0.055, exercise="european")
    assert not any("American" in note for note in told.attrs["notes"])
    np.testing.assert_array_equal(told["forward"], quotes["forward"])


@pytest.mark.parametrize(("rate", "dividend"), [(0.055, 0), (0.032, 0.02)])
def test_the_rate_and_the_spot_are_inferred_and_named(rate, dividend):
    truth = chain(rate, dividend)
    with pytest.warns(UserWarning, match=f"--rate is inferred as {rate:.1%}.*--spot is inferred"):
        vols, forwards = errors(rv.read_chain(truth, exercise="american"), truth)
    assert max(vols, forwards) < 0.1


def test_a_spot_from_after_the_close_is_not_used_for_exercise():
    truth = chain(0.055, 0, (0.01, 0.1, 0.5))
    with pytest.warns(UserWarning, match="the quotes contradict 98"):
        quotes = rv.read_chain(truth.assign(spot=98), rate=0.055, exercise="american")
    assert errors(quotes, truth)[0] < 0.1


def test_puts_alone_have_no_volatility_at_their_exercise_value():
    puts = chain(0.055, 0, (1.0,), 0.15).query("kind == 'put'")
    quotes = rv.read_chain(puts, spot=100, rate=0.055, dividend=0, exercise="american")
    exercised = (puts["bid"] == puts["strike"] - 100).to_numpy()
    assert set(quotes["reason"][exercised]) == {"at-exercise-value"}
    assert quotes["bid_vol"][exercised].isna().all()
    assert errors(quotes, puts)[0] < 0.1


@pytest.mark.parametrize(
    ("column", "exercise"),
    [
        ({"symbol": "AAPL"}, "american"),
        ({"exerciseType": "American"}, "american"),
        ({"contract": "ABCD270618C00100000"}, "american"),
        ({"Ticker": "ABCD US 06/18/27 C100 Equity"}, "american"),
        ({"contract": "SPXW270618C00100000"}, "european"),
        ({"symbol": "AAPL", "style": "E"}, "european"),
        ({"symbol": "ABCD"}, "european"),
    ],
)
def test_what_shows_the_exercise(column, exercise):
    frame = chain(0, 0, (0.5,)).assign(**column)
    assert rv.read_chain(frame, spot=100, rate=0).attrs["exercise"] == exercise


def test_a_raw_dataframe_is_treated_alike_and_only_once():
    truth = chain(0.055, 0)
    quotes, facts = complete(truth.assign(symbol="SPY", spot=100), Facts(), Market(rate=0.055), [])
    assert errors(quotes, truth)[0] < 0.1
    again, facts = complete(quotes, facts, Market(), [])
    assert again.equals(quotes)
    assert facts.exercise == "american"


def test_doubts(tmp_path):
    frame = chain(0, 0, (0.5,))
    frame.to_csv(tmp_path / "spy_calls.csv")
    with pytest.warns(UserWarning, match="on SPY, as the file's name suggests"):
        assert rv.read_chain(tmp_path / "spy_calls.csv").attrs["exercise"] == "european"
    both = pd.concat([frame.assign(style="European"), frame[:4].assign(style="American")])
    with pytest.warns(UserWarning, match="only the European ones"):
        assert len(rv.read_chain(both)) == len(frame)
    vols = frame[["maturity", "strike"]].assign(forward=100, iv=0.2)
    with pytest.warns(UserWarning, match="taken as they stand"):
        assert rv.read_chain(vols, exercise="american").attrs["exercise"] == "european"
    with pytest.raises(ValueError, match="exercise must be"):
        rv.read_chain(frame, exercise="bermudan")
