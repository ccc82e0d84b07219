"""Every layout that the manual names has an invented file with that layout's header."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import roughvol as rv

TESTS = Path(__file__).parent
pytestmark = pytest.mark.filterwarnings("ignore::roughvol.RoughvolWarning")
SERIES = {
    "Yahoo's download": "yahoo.csv",
    "yfinance": "yfinance.csv",
    "Stooq": "stooq.csv stooq_bulk.txt",
    "Crypto exchanges": "cryptodatadownload.csv binance.csv",
    "CoinDesk": "coindesk.csv",
    "MetaTrader 4": "metatrader4.csv",
    "HistData": "histdata.csv",
    "TradingView": "tradingview.csv",
    "Oxford-Man's realized library": "oxford_man.csv",
    "Risk Lab": "risk_lab.csv",
}
CHAINS = {
    "Barchart": "barchart.csv",
    "Bloomberg's option monitor": "bloomberg_monitor.csv",
    "Bloomberg's tickers": "bloomberg_tickers.csv",
    "CBOE's delayed quotes, in three eras": "cboe_2011.csv cboe_2019.dat cboe_new.csv",
    "CBOE's older symbols": "cboe_older_symbols.csv",
    "CBOE's JSON": "cboe.json",
    "CBOE DataShop": "datashop.csv",
    "NSE's download": "nse.csv",
    "NSE's JSON": "nse.json",
    "optionsDX": "optionsdx.txt",
    "OptionMetrics": "optionmetrics.csv",
    "yfinance": "yfinance_raw.csv",
    "Yahoo's JSON": "yahoo.json",
    "Deribit, also through optionsDX or Tardis": "deribit_summary.csv coin_prices.csv",
    "A grid of volatilities": "grid_date_tenor.csv",
    "Daily grids": "vol_grid.csv",
    "A plain table": "otm_only.csv",
}
DATE, MARKET = {"date": "2027-03-01"}, {"spot": 4000, "rate": 0.04, "dividend": 0.01}
NSE = {"date": "TradDt", "expiry": "XpryDt", "strike": "StrkPric", "kind": "OptnTp"}
# What `read_chain` must be told of a file in tests/chains.
OPTIONS = {
    "barchart.csv": {"expiry": "2027-04-09"},
    "barchart_footer.csv": DATE | {"expiry": "2027-06-18"},
    "date_order.csv": {"date": "2027-01-05"},
    "days_as_maturity.csv": {"maturity_unit": "days"},
    "futures_row.csv": {"columns": NSE | {"mid": "SttlmPric"}},
    "grid_date_tenor.csv": MARKET | {"spot": 100},
    "mid_vol.csv": MARKET | {"vol_unit": "percent"},
    "nse.csv": DATE | {"expiry": "2027-04-16"},
    "nse_shifted.csv": DATE | {"expiry": "2027-03-19"},
    "several_tickers.csv": {"symbol": "AAA"},
    "spx_and_vix_in_one.csv": {"symbol": "VIX"},
    "two_names.csv": {"columns": {"kind": "Type"}},
    "vix_calls_only.csv": {"spot": 19, "rate": 0.03, "dividend": 0},
}
OPTIONS |= dict.fromkeys(["calls_only.csv", "log_moneyness.csv", "otm_only.csv"], MARKET)
OPTIONS |= dict.fromkeys(
    "bloomberg_tickers.csv cboe_older_symbols.csv chain.json deribit_ticker.csv several_dates.csv "
    "side_by_side.csv yfinance_raw.csv".split(),
    DATE,
)
NO_CHAINS = {"first_quotes.json", "fx_deltas.csv"}  # The right answers, and a file that is refused.


def read(name):
    return rv.read_chain(TESTS / "chains" / name, **OPTIONS.get(name, {}))


@pytest.mark.parametrize(("page", "files"), [("series", SERIES), ("chains", CHAINS)])
def test_every_layout_in_the_manual_has_a_file(page, files):
    text = (TESTS.parent / "docs" / "reference" / f"{page}.md").read_text()
    tables = re.findall(r"^\| Layout \|.*\n.*\n((?:\|.*\n)+)", text, re.MULTILINE)
    assert {row.split("|")[1].strip() for row in "".join(tables).splitlines()} == set(files)


@pytest.mark.parametrize("name", " ".join(SERIES.values()).split())
def test_each_layout_of_a_series_gives_the_same_five_days(name):
    series = rv.read_series(TESTS / "series" / "layouts" / name).sort_index()
    bars = pd.read_csv(TESTS / "series" / "layouts" / "yahoo.csv", parse_dates=["Date"])
    span, move = np.log(bars["High"] / bars["Low"]), np.log(bars["Close"] / bars["Open"])
    assert_allclose(series, span**2 / 2 - (2 * np.log(2) - 1) * move**2, rtol=1e-5)
    assert series.index.normalize().tolist() == bars["Date"].tolist()


@pytest.mark.parametrize("name", " ".join(CHAINS.values()).split())
def test_each_layout_of_a_chain_gives_its_volatility(name):
    quotes = read(name)
    vols = (quotes["bid_vol"] + quotes["ask_vol"]) / 2
    first = pd.read_json(TESTS / "chains" / "first_quotes.json")
    if name in first:
        assert vols.iloc[0] == pytest.approx(first[name]["mid_vol"], abs=5e-4)
    elif name == "grid_date_tenor.csv":
        cells = pd.read_csv(TESTS / "chains" / name).iloc[:, 2:].to_numpy().ravel()
        percent = [float(str(cell).rstrip("%")) for cell in cells]
        assert_allclose(sorted(vols / vols.max()), sorted(np.divide(percent, max(percent))))
    else:  # Black's prices at 20%, a cent to each side.
        assert_allclose(vols, 0.2, atol=1e-3)


@pytest.mark.parametrize("name", sorted({p.name for p in (TESTS / "chains").iterdir()} - NO_CHAINS))
def test_reading_a_result_again_changes_nothing(name, tmp_path):
    first = read(name)
    again = rv.read_chain(first)
    pd.testing.assert_frame_equal(again, first)
    assert again.attrs == first.attrs
    # A file has no attrs, and gives what a fit uses.
    first.rename(columns=str.title).to_csv(tmp_path / "saved.csv", index=False)
    saved = rv.read_chain(tmp_path / "saved.csv")
    numbers = ["maturity", "strike", "forward", "discount", "bid_vol", "ask_vol"]
    assert_allclose(saved[numbers], first[numbers], rtol=1e-15)
    for column in {"reason", "quoted_on"} & set(first):
        assert saved[column].tolist() == first[column].tolist()


def test_a_result_that_is_given_a_date_keeps_its_spot_and_discounting():
    first = read("one_expiry.csv")
    again = rv.read_chain(first, **DATE)
    assert again["discount"].tolist() == first["discount"].tolist() != [1] * len(first)
    assert (again.attrs["spot"], again.attrs["date"]) == (first.attrs["spot"], DATE["date"])
    with pytest.warns(UserWarning, match="does not hold discount factors"):
        assert set(rv.read_chain(first.assign(discount=98), **DATE)["discount"]) == {1}


@pytest.mark.parametrize("cells", [",,", ",0,XX", ",-,FUT"])
def test_futures_among_the_options_are_left_out(cells, tmp_path):
    text = (TESTS / "chains" / "futures_row.csv").read_text()
    (path := tmp_path / "chain.csv").write_text(text.replace(",,,5000", f"{cells},5000"))
    with pytest.warns(UserWarning, match="row 22: left out as futures"):
        quotes = rv.read_chain(path, **OPTIONS["futures_row.csv"])
    assert_allclose(quotes["bid_vol"], [0.2] * 20, atol=1e-3)
    path.write_text(text.replace("4950,CE", ",CE", 1))
    with pytest.raises(ValueError, match="row 4: strike must be a positive number"):
        rv.read_chain(path, **OPTIONS["futures_row.csv"])


def test_deribits_futures_are_known_by_their_names():
    options = pd.read_csv(TESTS / "chains" / "deribit_summary.csv")
    futures = options[:2].assign(instrument_name=["BTC-26MAR27", "BTC-PERPETUAL"])
    with pytest.warns(UserWarning, match="and 1 more: left out as futures"):
        quotes = rv.read_chain(pd.concat([options, futures], ignore_index=True))
    pd.testing.assert_frame_equal(quotes, rv.read_chain(options))


def test_a_column_that_is_not_read_can_show_the_order_of_dates():
    quotes = read("date_order.csv")
    assert set((365 * quotes["maturity"]).round()) == {10, 45}
    table = pd.read_csv(TESTS / "chains" / "date_order.csv").drop(columns="option_expiration")
    with pytest.raises(ValueError, match="ambiguous"):
        rv.read_chain(table, date="2027-01-05")


def test_a_column_type_that_holds_no_kinds_gives_way():
    table = pd.read_csv(TESTS / "chains" / "one_expiry.csv")
    for header in ("Call or Put", "right"):
        renamed = table.rename(columns={"kind": header}).assign(Type="OPTION")
        pd.testing.assert_frame_equal(rv.read_chain(renamed), rv.read_chain(table))
