"""Each refusal that names a flag: follow the advice, and the chain is read right."""

import argparse
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import roughvol as rv
from roughvol.calibration.quotes.screening import require_usable, screen
from roughvol.cli import reading
from roughvol.support import messages

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CHAINS = Path(__file__).parents[1] / "chains"
MARKET = "--spot 100 --rate 0.04 --dividend 0"


def renamed(**names):
    return lambda f: f.rename(columns=names)


def days(f):
    return (pd.to_datetime(f["expiry"]) - pd.Timestamp("2027-03-01")).dt.days


def forward(f):
    return 100 * np.exp(0.04 * days(f) / 365)


def calls(f):
    return f[f["kind"] == "call"]


def vols(f, vol=0.2):
    return calls(f).drop(columns="kind").assign(bid=vol, ask=vol)


def in_coins(f):
    return f.assign(bid=f["bid"] / 100, ask=f["ask"] / 100, px=forward(f))


def side_by_side(f):
    """With no asks that could tell the sides apart."""
    wide = calls(f).drop(columns="kind").reset_index(drop=True)
    puts = f[f["kind"] == "put"][["bid", "ask"]].reset_index(drop=True)
    return pd.concat([wide.rename(columns={"ask": "A"}), puts.rename(columns={"ask": "B"})], axis=1)


def with_units(f):
    table = f.assign(expiry=days(f)).drop(columns="date").rename(columns={"expiry": "T"})
    return table.to_csv(index=False).replace("\n", "\ndays,USD,,USD,USD\n", 1)


def dated(f, style):
    return f.assign(**{n: pd.to_datetime(f[n]).dt.strftime(style) for n in ("date", "expiry")})


# What is done to a good table, what the refusal must advise, and the flags that follow it.
CASES = [
    (renamed(strike="Level"), "--column strike=HEADER", "--column strike=Level"),
    (renamed(ask="Sell"), "--column ask=HEADER", "--column ask=Sell"),
    (renamed(bid="B", ask="A"), "--column bid=HEADER", "--column bid=B --column ask=A"),
    (lambda f: f.assign(K=f["strike"]).rename(columns={"strike": "Strikes"}),
     "--column strike=Strikes", "--column strike=Strikes"),
    (side_by_side, "name call_bid, call_ask, put_bid and put_ask, the second bid as bid.1",
     "--column call_bid=bid --column call_ask=A --column put_bid=bid.1 --column put_ask=B"),
    (lambda f: f.assign(Side=f["kind"].map({"call": 1, "put": -1}), kind="option"),
     "--column kind=HEADER", "--column kind=Side"),
    (lambda f: f.assign(kind=f["kind"].map({"call": "ce", "put": "pe"}), fwd=forward(f)),
     "--quoted prices", "--quoted prices"),
    (lambda f: vols(f).assign(kind="call", fwd=forward(f)), "--quoted vols", "--quoted vols"),
    (vols, "--quoted vols", f"--quoted vols {MARKET}"),
    (lambda f: calls(f).drop(columns="kind"), "give --spot, --rate and --dividend", MARKET),
    (calls, "give --spot, --rate and --dividend", MARKET),
    (lambda f: vols(f).assign(spot=100), "--quoted vols", f"--quoted vols {MARKET}"),
    (lambda f: vols(f).rename(columns={"bid": "bid_vol", "ask": "ask_vol"}).assign(Fut=forward(f)),
     "--column forward=HEADER", "--column forward=Fut"),
    (lambda f: vols(f, 20).assign(fwd=forward(f)), "--vol-unit percent", "--vol-unit percent"),
    (lambda f: calls(f).drop(columns="kind").assign(fwd=forward(f)),
     "--quoted prices", "--quoted prices --rate 0.04"),
    (lambda f: calls(f).assign(spot=100, rate=4), "give it with --rate", "--rate 0.04"),
    (lambda f: calls(f).assign(spot=100, rate=0.04, dividend="no"),
     "--column dividend= ignores", "--column dividend="),
    (lambda f: calls(f).assign(spot=10_000), "Check --spot", MARKET),
    (lambda f: calls(f).assign(spot=150), "Check --spot", MARKET),
    (lambda f: f.assign(strike=1000 * f["strike"]),
     "--column strike_x1000=HEADER", "--column strike_x1000=strike"),
    (in_coins, "--column coin=HEADER", "--column coin=px --rate 0.04"),
    (lambda f: f.assign(strike=f["strike"] / 100).rename(columns={"strike": "strike_over_spot"}),
     "give --spot", "--spot 100"),
    (lambda f: f.assign(last=f["bid"] + 0.01, bid=0, ask=0),
     "--column mid=HEADER", "--column mid=last"),
    (lambda f: f.drop(columns="date"), "with --date", "--date 2027-03-01"),
    (lambda f: f.assign(date="2028-03-01"), "Check --date", "--date 2027-03-01"),
    (lambda f: f.assign(date="today"),
     "--column date= ignores", "--column date= --date 2027-03-01"),
    (lambda f: dated(f, "%d/%m/%Y"), "--date-order dmy", "--date-order dmy"),
    (lambda f: dated(f, "%m/%d/%Y"), "--date-order mdy", "--date-order mdy"),
    (lambda f: f.assign(strike=f["strike"].map("{:.3f}".format)).drop(columns=["bid", "ask"])
     .assign(iv="20%").query("kind == 'call'").to_csv(sep=";"),
     "--decimal point", f"--decimal point {MARKET}"),
    (lambda f: f.assign(expiry=days(f)), "--maturity-unit days", "--maturity-unit days"),
    (lambda f: f.assign(Px=f["bid"] + 0.01).drop(columns=["bid", "ask"]),
     "a single price with --column mid=HEADER", "--column mid=Px"),
    (lambda f: pd.concat([f.assign(Day=f"2027-03-0{n}", date=f"day {n}") for n in (1, 2)]),
     "--column date=HEADER", "--column date=Day --date 2027-03-01"),
    (lambda f: f.assign(Left=days(f) / 365).drop(columns="expiry"),
     "--column maturity=HEADER", "--column maturity=Left"),
    (lambda f: dated(f, "%Y%m%d").rename(columns={"expiry": "Maturity"}),
     "--column expiry=HEADER", "--column expiry=Maturity"),
    (lambda f: f.assign(T=days(f)), "--maturity-unit days", "--maturity-unit days"),
    (with_units, "--maturity-unit", "--maturity-unit days"),
    (lambda f: pd.concat([f, f.assign(date="2027-03-02", bid=0)]),
     "with --date", "--date 2027-03-01"),
    (lambda f: pd.concat([f.assign(date=f"2027-03-01 {hour}:00") for hour in (11, 16)]),
     "with --date", "--date '2027-03-01 16:00'"),
    (lambda f: pd.concat([f.assign(symbol="AA"), f.assign(symbol="BB", bid=0)]),
     "with --symbol", "--symbol AA"),
]  # fmt: skip


def parsed(flags, *files):
    parser = argparse.ArgumentParser()
    parser.add_argument("files", nargs="+")
    parser.add_argument("--vix", action="append")
    reading.add_chain(parser)
    return parser.parse_args([*map(str, files), *shlex.split(flags)])


def read(flags, *files):
    return reading.chain_from(parsed(flags, *files))


def refusal(flags, *files):
    with pytest.raises(ValueError, match="--") as error:
        require_usable(screen(read(flags, *files), 0)[0])
    return str(error.value)


@pytest.mark.parametrize(("spoil", "advice", "flags"), CASES, ids=[case[2] for case in CASES])
def test_advice_leads_to_the_right_reading(prices, assert_right, tmp_path, spoil, advice, flags):
    path, table = tmp_path / "chain.csv", spoil(prices)
    path.write_text(table if isinstance(table, str) else table.to_csv(index=False))
    assert advice in refusal("", path)
    assert_right(read(flags, path))


@pytest.mark.parametrize(("spoil", "advice", "flags"), CASES, ids=[case[2] for case in CASES])
def test_in_python_the_reader_names_arguments(prices, tmp_path, monkeypatch, spoil, advice, flags):
    monkeypatch.setattr(messages, "_is_command", False)
    path, table = tmp_path / "chain.csv", spoil(prices)
    path.write_text(table if isinstance(table, str) else table.to_csv(index=False))
    try:
        said = " ".join(rv.read_chain(path).attrs["notes"])
    except ValueError as error:
        said = str(error)
        assert re.search(r"[a-z]=", said)
    assert "--" not in said


@pytest.mark.parametrize("flags", ["--symbol SPX", ""])
def test_one_file_serves_the_index_and_the_vix(flags):
    path = CHAINS / "spx_and_vix_in_one.csv"
    assert "with --symbol" in refusal("", path)
    args = parsed(f"{flags} --vix '{path}'", path)
    assert reading.chain_from(args).equals(rv.read_chain(path, symbol="SPX"))
    assert reading.vix_from(args).equals(rv.read_chain(path, symbol="VIX"))


def test_vix_calls_alone_ask_for_their_futures():
    path, index = CHAINS / "vix_calls_only.csv", CHAINS / "spx_beside_vix.csv"
    flags = f"--vix '{path}' --spot 4000 --rate 0.03 --dividend 0.01"
    with pytest.raises(ValueError, match="for each expiry.*--vix-futures"):
        reading.vix_from(parsed(flags, index))
    with pytest.raises(ValueError, match="got 1 futures"):
        reading.vix_from(parsed(f"{flags} --vix-futures 19", index))
    whole = rv.read_chain(CHAINS / "spx_and_vix_in_one.csv", symbol="VIX").query("kind == 'call'")
    futures = " ".join(map(str, whole["forward"].unique()))
    quotes = reading.vix_from(parsed(f"{flags} --vix-futures {futures}", index))
    np.testing.assert_allclose(quotes["ask_vol"], whole["ask_vol"], atol=0.005)
    with pytest.raises(ValueError, match="a spot cannot give them"):
        rv.read_chain(pd.read_csv(path).assign(spot=18))
    assert "needs the VIX's options" in refusal("--vix-futures 19", index)


def test_a_spot_in_place_of_the_vix_futures_is_warned_of():
    path, market = CHAINS / "vix_calls_only.csv", {"spot": 19, "rate": 0.03, "dividend": 0}
    with pytest.warns(UserWarning, match="priced on futures.*--vix-futures"):
        rv.read_chain(path, **market)
    quotes = rv.read_chain(path, futures=[19.0, 20.0], **market)
    assert quotes["forward"].unique().tolist() == [19.0, 20.0]


def test_deribit_is_european_and_its_time_counts():
    table = pd.read_csv(CHAINS / "deribit_wide_puts.csv")
    assert rv.read_chain(table).attrs["notes"] == []
    chain = pd.DataFrame({"strike": np.repeat([49_500, 50_000, 50_500], 2), "kind": ["C", "P"] * 3})
    table = pd.DataFrame({
        "instrument": [f"BTC-1FEB31-{strike}-{kind}" for strike, kind in chain.to_numpy()],
        "mark_price": rv.black_price(50_000, chain["strike"], 14 / 8760, 0.35, chain["kind"]) / 5e4,
        "underlying_price": 50_000,
        "date": "2031-01-31",
    })  # fmt: skip
    (note,) = rv.read_chain(table).attrs["notes"]
    assert "as in --date 2031-01-31T14:30" in note
    stamped = table.assign(fetched_at="2031-01-31 18:00")
    for quotes in (rv.read_chain(table, date="2031-01-31T18:00"), rv.read_chain(stamped)):
        assert quotes.attrs["notes"] == []
        np.testing.assert_allclose(quotes["bid_vol"], 0.35, rtol=1e-6)


def test_a_premium_that_is_no_price_is_passed_over():
    path = CHAINS / "premium_in_percent.csv"
    with pytest.warns(UserWarning, match="'Last Price' is read instead"):
        quotes = read("", path)
    np.testing.assert_allclose(quotes["forward"], 100, atol=0.01)
    assert quotes["bid_vol"].median() == pytest.approx(0.25, abs=0.01)
    assert "--column mid=HEADER" in refusal("--column mid=Premium", path)
    swapped = pd.read_csv(path).rename(columns={"Premium": "Last Price", "Last Price": "Premium"})
    np.testing.assert_allclose(rv.read_chain(swapped)["mid"], quotes["mid"])


def test_quotes_by_delta_are_refused_as_such():
    assert "quotes by delta ('rr_25') are not read" in refusal("", CHAINS / "fx_deltas.csv")


def test_advice_on_a_flag_that_was_given(prices, assert_right, tmp_path):
    prices.assign(Name="Zoë").to_csv(path := tmp_path / "chain.csv", encoding="cp1250")
    assert "with --encoding" in refusal("--encoding utf-8", path)
    assert "--column symbol=HEADER" in refusal("--encoding cp1250 --symbol Zoë", path)
    assert_right(read("--encoding cp1250 --symbol Zoë --column symbol=Name", path))


def test_advice_on_parts(prices, assert_right, tmp_path):
    near = prices[prices["expiry"] == "2027-04-09"].drop(columns="expiry")
    files = [tmp_path / "a.csv", tmp_path / "b.csv"]
    near.to_csv(files[0])
    assert "give its one expiry with --expiry" in refusal("", files[0])
    assert_right(read("--expiry 2027-04-09", files[0]), [39])
    for file, (_, part) in zip(files, near.groupby("kind"), strict=True):
        part.to_csv(file)
    assert "the same expiry, give it with --expiry" in refusal("", *files)
    assert_right(read("--expiry 2027-04-09", *files), [39])

    with pd.ExcelWriter(path := tmp_path / "chain.xlsx") as book:
        for expiry, part in prices.groupby("expiry"):
            part.to_excel(book, sheet_name=expiry)
    assert "--sheet all" in refusal("", path)
    assert_right(read("--sheet all", path))
    assert_right(read("--sheet 2027-06-11", path), [102])


def test_advice_on_a_rate_in_percent(prices, assert_right, tmp_path):
    prices.to_csv(path := tmp_path / "chain.csv")
    with pytest.raises(ValueError, match=r"for 4%, give 0\.04"):
        read("--rate 4", path)
    assert_right(read("--rate 0.04", path))
    with pytest.warns(UserWarning, match=r"for 0\.8%, give 0\.008"):
        read("--dividend 0.8", path)
