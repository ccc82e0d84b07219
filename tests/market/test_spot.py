"""The spot and the symbol that a chain keeps for its fit."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import roughvol as rv
from roughvol.calibration.quotes.screening import screen
from roughvol.market.facts import Facts
from roughvol.market.quotes.forms import complete
from roughvol.market.quotes.market import Market

CHAINS = Path(__file__).parents[1] / "chains"
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_a_known_spot_is_kept_although_parity_gives_the_forward():
    frame = pd.read_csv(CHAINS / "one_expiry.csv")
    bare = frame.drop(columns="spot")
    assert rv.read_chain(frame).attrs["spot"] == 100
    assert rv.read_chain(frame, spot=101).attrs["spot"] == 101
    assert rv.read_chain(CHAINS / "cboe_new.csv").attrs["spot"] == 4000
    assert complete(frame, Facts(), Market(), [])[1].spot == 100
    assert complete(bare, Facts(), Market(spot=99.0), [])[1].spot == 99
    assert screen(rv.read_chain(frame), 0)[1].spot == 100
    assert "spot" not in rv.read_chain(bare).attrs
    assert frame.attrs == {}


def test_futures_and_other_units_are_no_spot():
    frame = pd.read_csv(CHAINS / "one_expiry.csv")
    futures = pd.concat([frame, frame.assign(maturity=1.1, spot=101)])
    assert "spot" not in rv.read_chain(futures.rename(columns={"spot": "underlying_price"})).attrs
    assert "spot" not in rv.read_chain(frame.assign(spot=10_000)).attrs
    assert "spot" not in rv.read_chain(CHAINS / "coin_prices.csv").attrs


def test_vix_futures_follow_no_curve():
    """The last expiry has one pair, which would not do against the curve of a share."""
    futures = {0.1: 18, 0.2: 20, 0.3: 21, 0.4: 17}
    rows = [
        (t, k, kind, float(rv.black_price(f, k, t, 0.9, kind)))
        for t, f in futures.items()
        for k in ((16, 18, 20, 22) if t < 0.4 else (18,))
        for kind in ("call", "put")
    ]
    frame = pd.DataFrame(rows, columns=["maturity", "strike", "kind", "mid"]).assign(symbol="^VIX")
    quotes = rv.read_chain(frame, rate=0)
    assert (quotes.attrs["symbol"], quotes.attrs["exercise"]) == ("VIX", "european")
    np.testing.assert_allclose(quotes["forward"], frame["maturity"].map(futures))
