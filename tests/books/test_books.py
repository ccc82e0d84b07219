"""From a file of positions to its values, through Python and through the command."""

import datetime
import io
import json
import pickle
import warnings
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import roughvol as rv
from roughvol.cli.main import main
from roughvol.market.contracts.symbols import any_contract
from roughvol.market.days import each_day

FILES, TODAY, NAN = Path(__file__).parent / "files", "2027-01-05", np.nan
FLAT = {"v0": 0.04, "eta": 0.0, "rho": 0.0, "hurst": 0.1, "spot": 100.0}  # Black's model at 20%.
MODEL, SMALL = rv.Model(**FLAT), {"paths": 256, "rng": 1, "threads": 1}


def black(strike, days, kind, spot=100):
    return float(rv.black_price(spot, strike, days / 365, 0.2, kind))


def near(values):
    return pytest.approx(values, rel=2e-3, nan_ok=True)


PUT, CALL = black(95, 73, "put"), black(105, 73, "call")


@pytest.fixture(params=["python", "command"])
def value(request, capsys, tmp_path, monkeypatch):
    """Prices a file or a text. `attrs["said"]` has the warnings, and a refusal raises."""

    monkeypatch.chdir(tmp_path)

    def value(book, date=TODAY, model=FLAT, **options):
        if not (path := FILES / book[:60]).exists():
            (path := Path("book.csv")).write_text(book)
        if request.param == "python":
            with warnings.catch_warnings(record=True, action="always") as caught:
                book = rv.read_options(path, date=date, columns=options.pop("columns", None))
                table = rv.price_options(rv.Model(**model), book, **SMALL, **options)
            table.attrs["said"] = "\n".join(str(each.message) for each in caught)
            return table
        flags = [f"--column={n}={h}" for n, h in options.pop("columns", {}).items()]
        settings = model | options | {"date": date, "paths": 256, "seed": 1, "threads": 1}
        flags += [
            f"--{n}" if v is True else f"--{n}={v}" for n, v in settings.items() if v is not None
        ]
        if main(["price", str(path), *flags]):
            raise ValueError(capsys.readouterr().err)
        out, err = capsys.readouterr()
        table = pd.read_csv(io.StringIO(out))
        table.attrs["said"] = err
        return table

    return value


@pytest.mark.parametrize(
    ("book", "values"),
    [
        (
            "book-decimal-comma.csv",
            [1200 * black(95.5, 91.25, "put"), -2 * black(105.5, 91.25, "call")],
        ),
        ("book-thousands.csv", [1200 * PUT, -2 * CALL]),
        ("book-put-in-symbol.csv", [-2 * black(90, 73, "put")]),
        ("book-with-shares.csv", [2 * PUT, -2 * CALL, 20_000]),
        ("book-schwab.csv", [-2 * PUT]),
        ("book-fidelity.csv", [-2 * PUT]),
        ("book-tastytrade.csv", [-PUT, -CALL]),
        ('Symbol,Qty\nXYZ270319P95,"1,200"\nXYZ270319C105,(2)', [1200 * PUT, -2 * CALL]),
        ("Description,Position,Size\nXYZ MAR 19 2027 $95 PUT,Long,3", [3 * PUT]),
        ("strike,maturity,is_put,qty\n95,0.2,1,1\n105,0.2,0,1", [PUT, CALL]),
        (
            "strike,maturity,note,qty\n95,0.2,March put,1\n95,0.2,H7 P95,1\n105,0.2,,1",
            [PUT, PUT, CALL],
        ),
        ("symbol,strike,maturity,kind,qty\nleg 1,95,0.2,P,1\nleg 2,105,0.2,C,1", [PUT, CALL]),
    ],
)
def test_the_right_value(value, book, values):
    table = value(book)
    assert table["value"].tolist() == near(values)
    assert set(table["status"]) == {"ok"}


def test_new_columns_follow_the_released_ones(run):
    flags = [f"--{name}={number}" for name, number in FLAT.items()]
    out, _ = run("price", FILES / "book-put-in-symbol.csv", *flags, "--date", TODAY, "--paths", 64)
    assert (
        "Quantity,maturity,price,stderr,implied_vol,status,grid_error,lost_mass,kind,value" in out
    )


def test_a_coin_and_the_vix(value):
    coin = value("book-deribit.csv", model=FLAT | {"spot": 62_000})
    assert coin["value"].tolist() == near([-2 * black(60_000, 73, "put", 62_000)])
    rough = FLAT | {"eta": 1.5, "spot": 5000}
    alone = rv.vix(rv.Model(**rough), (71 - 6.5 / 24) / 365, [20], **SMALL)
    assert value("book-vix.csv", model=rough)["price"].tolist() == near(alone.price)
    beside = value("Symbol\nVIX270317C20\nAAPL270319P95")
    assert beside["status"].tolist() == ["other-underlying", "ok"]


@pytest.mark.parametrize(
    "symbol",
    [
        *"XYZ270319P00095500 .XYZ270319P95.5 -XYZ270319P95.5 XYZ_031927P95.5".split(),
        *"XYZ-19MAR27-95d5-P XYZ-270319-95.5-P O:XYZ270319P00095500".split(),
        *("XYZ 03/19/2027 95.50 P", "XYZ 3/19/2027 Put $95.50", "XYZ US 03/19/27 P95.5 Equity"),
        *("XYZ 19MAR27 95.5 P", "XYZ Mar19'27 95.5 Put", "xyz Mar 19 '27 $95.50 put"),
    ],
)
def test_spellings_of_a_symbol(symbol):
    assert any_contract(symbol) == ("XYZ", datetime.date(2027, 3, 19), "P", 95.5)


@pytest.mark.parametrize("text", ["XYZ", "912828C57", "XYZ MAR 2027 95 P", "XYZ271319P95"])
def test_what_is_no_symbol(text):
    assert any_contract(text) is None


def test_a_kind_that_is_not_clear_is_no_call(value):
    table = value("strike,maturity,Type\n95,0.2,Long put\n95,0.2,Call spread\n95,0.2,Option")
    assert table["status"].tolist() == ["ok", "no-kind", "no-kind"]
    assert table["price"].tolist() == near([PUT, NAN, NAN])
    with pytest.raises(ValueError, match="no option's symbol"):
        value("Symbol,Quantity\nXYZ,5")


def test_sides_and_multipliers(value):
    table, call = value("book-sides.csv"), black(100, 91.25, "call")
    assert table["value"].tolist() == near([5 * call] * 2)
    assert table["position_value"].tolist() == near([500 * call, -500 * call])
    assert list(table)[-1] == "position_value"
    assert "'B/S' and 'Mult'" in table.attrs["said"]
    rows = [f"95,0.2,P,{cells},1e6" for cells in ("-5,Sell", "-5,Buy", "5,Hold", "-5,")]
    book = "\n".join(["strike,maturity,kind,qty,Way,Notional", *rows])
    table = value(book, columns={"side": "Way"})
    assert table["position_value"].tolist() == near([-5 * PUT, NAN, NAN, -5 * PUT])
    assert "2 of the rows have no value" in table.attrs["said"]
    assert "'Notional' is not read" in table.attrs["said"]


@pytest.mark.parametrize(
    ("header", "bought", "sold"),
    [
        ("Trade Type", "Buy", "Sell"),
        ("Bought/Sold", "Bought", "Sold"),
        ("Trans Code", "BTO", "STO"),
        ("Type", "Long Put", "Short Put"),
        ("Type", "Margin", "Short"),
        ("Way", "B", "S"),
    ],
)
def test_a_side_under_any_header(value, header, bought, sold):
    book = f"Symbol,qty,{header},Mult\nXYZ270319P95,5,{bought},100\nXYZ270319P95,5,{sold},100"
    table = value(book)
    assert table["position_value"].tolist() == near([500 * PUT, -500 * PUT])
    assert f"{header!r} and 'Mult'" in table.attrs["said"]
    assert value(book, columns={"side": ""})["position_value"].tolist() == near([500 * PUT] * 2)


def test_what_is_no_side_is_named(value):
    table = value("Symbol,qty,Term,Plan\nXYZ270319P95,5,Short,Short strangle")
    assert "position_value" not in table
    assert "'Term' is not read" in table.attrs["said"]
    assert "'Plan' is not read" in table.attrs["said"]


def test_shares_only_if_nothing_speaks_against(value):
    rows = {
        "XYZ270319P95,,": "ok",
        "XYZ CORP,Equity,": "ok",
        "XYZ 20+ YEAR BOND ETF,Margin,": "ok",
        "PUT XYZ CORP $95 EXP 03/19/27,,": "no-strike",
        "CALL (XYZ) XYZ CORP MAR 19 27 $105 (100 SHS),,": "no-strike",
        "XYZ 3/19 95P,,": "no-strike",
        "XYZ Mar27 FUT,,": "not-an-option",
        "XYZH7,,": "not-an-option",
        "XYZ WARRANTS,Equity,": "not-an-option",
        "XYZ CORP 5.25% NOTES DUE 2031,Cash,": "not-an-option",
        "Subtotal,,": "not-an-option",
        "XYZ CORP,WAR,": "not-an-option",
        "XYZ CORP,,preferred": "not-an-option",
    }
    table = value("\n".join(["Underlying,Description,Type,Notes", *(f"XYZ,{row}" for row in rows)]))
    assert table["status"].tolist() == list(rows.values())
    assert table["price"].tolist() == near([PUT, 100, 100, *[NAN] * 10])


def test_an_underlying_under_another_header(value):
    rows = ",strike,maturity,kind\nABC,95,0.2,P\nXYZ,95,0.2,P"
    for header in ("Stock", "Security"):
        assert value(header + rows, symbol="ABC")["price"].tolist() == near([PUT, NAN])
    said = value("Asset" + rows, symbol="ABC").attrs["said"]
    assert "symbol=Asset" in said or "{'symbol': 'Asset'}" in said
    named = value("Asset" + rows, symbol="ABC", columns={"symbol": "Asset"})
    assert named["price"].tolist() == near([PUT, NAN])
    assert "name no underlying" in value("strike,maturity\n95,0.2", symbol="ABC").attrs["said"]
    assert "name no underlying" in value("name,strike,maturity\nVIX,20,0.2").attrs["said"]
    assert "name no underlying" not in value("Asset" + rows).attrs["said"]


def test_a_models_own_symbol_warns_only_of_tickers():
    model = MODEL.changed(symbol="ABC")
    book = pd.DataFrame({"strike": [95], "maturity": 0.2, "kind": "P", "Way": "BUY", "ccy": "USD"})
    with warnings.catch_warnings(action="error"):
        rv.price_options(model, book, **SMALL)
    with pytest.warns(rv.InputWarning, match="'symbol': 'Asset'"):
        rv.price_options(model, book.assign(Asset="XYZ"), **SMALL)


@pytest.mark.parametrize(
    ("header", "cells", "term"),
    [
        ("My notes", ("knock-out at 120", "Asian", "Quantopian"), "knock"),
        ("cap", (120, "large", 2_500_000), "cap"),
        ("floor", (80, "ground", 3), "floor"),
    ],
)
def test_a_term_in_any_column_which_can_be_ignored(value, header, cells, term):
    book = "\n".join([f"strike,maturity,kind,{header}", *(f"95,0.2,P,{cell}" for cell in cells)])
    table = value(book)
    assert table["status"].tolist() == [f"not-modelled: {term}", "ok", "ok"]
    assert f"{header}=" in table.attrs["said"] or f"{{{header!r}: ''}}" in table.attrs["said"]
    assert value(book, columns={header: ""})["price"].tolist() == near([PUT] * 3)
    with pytest.raises(ValueError, match="no column 'other'"):
        value(book, columns={"other": ""})


@pytest.mark.parametrize("cells", [("large", "small"), ("large", 5), ("2x4", "3x5")])
@pytest.mark.parametrize("header", ["size", "lot size"])
def test_a_vague_header_gives_way_to_its_cells(value, header, cells):
    table = value("\n".join([f"strike,maturity,kind,{header}", *(f"95,0.2,P,{c}" for c in cells)]))
    assert table["price"].tolist() == near([PUT, PUT])
    assert "value" not in table


@pytest.mark.parametrize(
    ("note", "price"), [("put spread leg", PUT), ("", black(95, 73, "call"))], ids=["put", "none"]
)
def test_a_leg_has_its_kind_whatever_the_other_rows_are(value, note, price):
    table = value(f"strike,maturity,description\n105,0.2,call spread leg\n95,0.2,{note}")
    assert table["price"].tolist() == near([CALL, price])


def test_the_advice_for_a_file_without_a_date_works():
    path, model = FILES / "book-schwab.csv", MODEL.changed(date=TODAY)
    with pytest.raises(ValueError, match=r"read_options\(\.\.\., date=\), or pass the file itself"):
        rv.read_options(path)
    for book in (path, rv.read_options(path, date=TODAY)):
        assert rv.price_options(model, book, **SMALL)["price"].tolist() == near([PUT])


def test_an_ambiguous_quantity_gives_no_value(run):
    Path("book.csv").write_text("strike;maturity;kind;qty\n95;1;P;1.200")
    with pytest.warns(rv.InputWarning, match="ambiguous"):
        book = rv.read_options("book.csv")
    with pytest.raises(ValueError, match="decimal='comma'"):
        rv.price_options(MODEL, book)
    assert rv.price_options(MODEL, book, decimal="comma", **SMALL)["quantity"].item() == 1200
    out, err = run("price", "book.csv", *(f"--{n}={v}" for n, v in FLAT.items()), "--paths", 64)
    assert "value" not in out
    assert "--decimal comma" in err


def test_rows_without_a_price_keep_their_places(value):
    rows = {
        "SPAXX**,HELD IN MONEY MARKET,,Cash": "cash",
        "USD,,5000,": "cash",
        "XYZ,XYZ CORP,10,Margin": "ok",
        "ABC,ABC CORP,10,Cash": "other-underlying",
        "-XYZ261218P95,,1,Margin": "expired",
        "-XYZ270319P95,,1,Margin": "ok",
        "-XYZ1270319P95,After a merger,1,Margin": "other-underlying",
        "-XYZ270319P95,Knock-out,1,Margin": "not-modelled: knock",
        "XYZ,March 2027,1,Future": "not-an-option",
        "XYZ,XYZ 95 PUT,1,Margin": "no-strike",
        "Account Total,--,25,--": "total",
    }
    table = value("\n".join(["Symbol,Description,Quantity,Type", *rows]), symbol="XYZ")
    assert table["status"].tolist() == list(rows.values())
    assert table["value"].tolist() == near([NAN, NAN, 1000, NAN, NAN, PUT, *[NAN] * 5])
    assert table.attrs["said"].count("9 of the 11 rows have no price") == 1


def test_a_dataframe_keeps_its_empty_rows_and_its_total():
    book = pd.DataFrame({"strike": [95, None, "Total"], "maturity": [0.2, None, None]}, [*"abc"])
    with pytest.warns(rv.InputWarning, match="2 of the 3 rows"):
        table = rv.price_options(MODEL, book, kind="put", **SMALL)
    assert table["status"].to_dict() == {"a": "ok", "b": "not-an-option", "c": "total"}
    assert table["price"].tolist() == near([PUT, NAN, NAN])


def test_a_sum_of_strikes_is_no_option(run):
    Path("book.csv").write_text("Stock,strike,maturity\nXYZ,95,0.2\nXYZ,,\nTotal,95,0.2")
    out, _ = run("price", "book.csv", *(f"--{n}={v}" for n, v in FLAT.items()), "--paths", 64)
    with pytest.warns(rv.InputWarning, match="1 total"):
        table = rv.price_options(MODEL, "book.csv", **SMALL)
    for each in (table, pd.read_csv(io.StringIO(out))):
        assert each["status"].tolist()[1:] == ["ok", "total"]


def test_two_underlyings(value):
    with pytest.raises(ValueError, match=r"TLT, XLE.*symbol"):
        value("book-two-underlyings.csv")
    with pytest.raises(ValueError, match="not among"):
        value("book-two-underlyings.csv", symbol="SPY")
    assert value("book-two-underlyings.csv", symbol="XLE")["price"].tolist() == near([PUT, NAN])
    fund = MODEL.changed(symbol="TLT", date=TODAY)
    with pytest.warns(rv.InputWarning, match="1 other-underlying"):
        table = rv.price_options(fund, FILES / "book-two-underlyings.csv", **SMALL)
    assert table["price"].tolist() == near([NAN, black(90, 73, "put")])


def test_an_option_at_its_expiry_and_shares_have_their_greeks(value):
    table = value("book-expiry-day.csv", "2027-03-19")
    assert table["price"].tolist() == near([5, black(100, 28, "put")])
    table = value("Symbol\nSPXW270319P105\nSPX270319P105\nSPX", "2027-03-19", greeks=True)
    assert table["status"].tolist() == ["ok", "settled", "ok"]
    assert table[["price", "delta", "vega"]].values.tolist() == [[5, -1, 0]] * 2 + [[100, 1, 0]]


def test_a_trades_date_is_not_today(value):
    with pytest.raises(ValueError, match="give the valuation date"):
        value("book-trade-date.csv", None)
    table = rv.price_options(MODEL.changed(date=TODAY), FILES / "book-trade-date.csv", **SMALL)
    assert table["maturity"].tolist() == [0.2, 0.2]


def test_american_rows(value):
    rates = FLAT | {"rate": 0.05}
    table = value("book-terms.csv", model=rates)
    assert table["price"].tolist() == near([30, NAN])  # So deep a put is exercised at once.
    assert table["status"].tolist() == ["ok", "not-modelled: barrier"]
    plain = "strike,maturity,kind\n130,1,put"
    assert value(plain, model=rates)["price"].item() < 26
    assert value(plain, model=rates, exercise="american")["price"].item() == 30


def test_an_american_row_is_price_americans_and_has_its_delta():
    model, grid = MODEL.changed(rate=0.05), SMALL | {"steps": 8}
    book = pd.DataFrame({"strike": 105, "maturity": 1, "kind": [*"PPC"], "exercise": [*"AEA"]})
    with pytest.warns(rv.InputWarning, match="only delta"):
        table = rv.price_options(model, book, greeks=True, **grid)
    alone = rv.price_american(model, [105, 105], 1, ["put", "call"], **grid)
    assert (table["price"][0], table["delta"][0]) == (alone.price[0], alone.delta[0])
    assert table["vega"].isna().tolist() == [True, False, False]
    with pytest.warns(rv.InputWarning, match="American rows have no price"):
        table = rv.price_options(model, book[:2], scheme="matched", **grid)
    assert table["price"].isna().tolist() == [True, False]


@pytest.mark.filterwarnings("ignore::roughvol.RoughvolWarning")
def test_a_fit_remembers_that_its_quotes_were_american(tmp_path):
    chain = rv.read_chain(FILES.parents[1] / "chains/american_plain.csv", exercise="american")
    fixed = {"v0": 0.04, "eta": 1.0, "hurst": 0.1}
    fit = rv.calibrate(chain, fixed=fixed, steps=8, paths=256, rng=1)
    fit.save(path := tmp_path / "fit.json")
    older = json.loads(path.read_text()) | {"version": 3}
    del older["american_quotes"]
    (tmp_path / "older.json").write_text(json.dumps(older))
    terms = [fit.model.spot], [0.2], "put"
    for model in (pickle.loads(pickle.dumps(fit)), *map(rv.load_model, tmp_path.glob("*.json"))):
        with pytest.warns(rv.InputWarning, match="quotes were American.*exercise='american'"):
            rv.price_options(model, *terms, **SMALL)
    with warnings.catch_warnings(action="error"):
        rv.price_options(fit, *terms, exercise="european", **SMALL)


def test_a_book_of_maturities_is_rolled_to_its_own_date():
    friday = MODEL.changed(v0=rv.PiecewiseConstant([3 / 365, 1], [0.01, 0.04]), date="2027-03-05")
    book = pd.DataFrame({"strike": [100], "maturity": 2 / 365})
    for date, vol in (("2027-03-08", 0.2), ("2027-03-05", 0.1), ("2027-03-07", 0.1)):
        # The last is the option's expiry, under the header "date".
        table = rv.price_options(friday, book.assign(date=date), **SMALL)
        assert table["implied_vol"].tolist() == near([vol])


@pytest.mark.parametrize(
    "date", ["2027-03-17T01:30Z", "2027-03-16T21:30-04:00", "2027-03-17T10:30+09:00"]
)
def test_the_day_of_a_book_is_the_exchanges(value, date):
    table = value("book-utc-evening.csv", date, FLAT | {"spot": 5000})
    assert table["price"].tolist() == near([black(5000, 3, "put", 5000)])


def test_the_day_of_a_chain_is_the_exchanges():
    path = FILES / "chain-utc-evening.csv"
    dates = (None, "2027-03-16", "2027-03-17T01:30Z", "2027-03-17 01:30")
    ((day, of_history),) = each_day(path)
    for chain in (*(rv.read_chain(path, date=date) for date in dates), of_history()):
        assert sorted(set(365 * chain["maturity"])) == pytest.approx([2, 7])
        assert np.nanmedian(chain["bid_vol"]) == pytest.approx(0.2, abs=0.003)
        assert chain.attrs["date"] == str(day) == "2027-03-16"
    with pytest.warns(rv.InputWarning, match="shows no exchange"):
        assert rv.read_chain(pd.read_csv(path).drop(columns="symbol")).attrs["date"] == "2027-03-16"
    for symbol in ("NKY", "BTC"):
        with warnings.catch_warnings(action="ignore"):
            abroad = rv.read_chain(pd.read_csv(path).assign(symbol=symbol))
        assert abroad.attrs["date"] == "2027-03-17"


def test_two_times_of_one_zone_count_its_clock_change():
    zone = ZoneInfo("America/New_York")
    start, end = (datetime.datetime(2027, 3, day, 16, tzinfo=zone) for day in (12, 15))
    book = pd.DataFrame({"strike": [100], "date": start, "expiry": end})
    for table in (
        rv.read_options(book),
        rv.read_chain(book.assign(forward=100, mid_vol=0.2)),
        rv.price_options(MODEL.changed(date=start), book, **SMALL),
    ):
        assert 365 * table["maturity"].item() == pytest.approx(71 / 24)
