"""The commands, from arguments to files."""

import io
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import roughvol as rv
from roughvol.cli.main import COMMANDS, main

EXAMPLES = Path(__file__).parents[2] / "examples"
FLAGS = "--v0 0.055 --eta 1.9 --rho -0.9 --hurst 0.07 --spot 100 --seed 1".split()
MODEL = rv.Model(0.055, 1.9, -0.9, 0.07, spot=100)


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"  roughvol {command} " in capsys.readouterr().out


def test_price_keeps_rows_and_columns(run):
    out, err = run("price", EXAMPLES / "options.csv", *FLAGS, "--paths", 4096)
    table, given = pd.read_csv(io.StringIO(out)), pd.read_csv(EXAMPLES / "options.csv")
    assert list(table) == [
        *given,
        "price",
        "stderr",
        "implied_vol",
        "status",
        "grid_error",
        "lost_mass",
    ]
    assert table[list(given)].equals(given)
    expected = rv.price_options(MODEL, given.strike, given.maturity, given.kind, paths=4096, rng=1)
    np.testing.assert_allclose(table["price"], expected["price"])
    assert err == ""


def test_price_keeps_a_column_of_the_same_name(run):
    Path("in.csv").write_text("strike,maturity,price\n100,0.1,mine\n")
    out, err = run("price", "in.csv", *FLAGS, "--paths", 512)
    assert out.startswith("strike,maturity,input_price,price,")
    assert "input_price" in err


def test_failures_are_messages_and_keep_the_output(run):
    Path("out.csv").write_text("old")
    assert "absent.csv" in run("price", "absent.csv", *FLAGS, "--out", "out.csv", status=2).err
    assert "--hurst" in run("price", "absent.csv", *FLAGS[:6], status=2).err
    assert "also uses it" in run("price", "out.csv", *FLAGS, "--out", "out.csv", status=2).err
    assert Path("out.csv").read_text() == "old"


def test_smile(run):
    pytest.importorskip("matplotlib")
    out, _ = run("smile", *FLAGS, "--paths", 1024, "--maturities", 0.1, "--out", "smile.png")
    assert len(pd.read_csv(io.StringIO(out))) == 41
    assert Path("smile.png").read_bytes().startswith(b"\x89PNG")


def test_missing_extras_are_named(run, monkeypatch):
    for module in ("matplotlib", "pyarrow"):
        monkeypatch.setitem(sys.modules, module, None)
    assert "roughvol[plot]" in run("smile", *FLAGS, "--out", "a.png", status=2).err
    assert "roughvol[parquet]" in run("simulate", *FLAGS, "--out", "a.parquet", status=2).err
    assert not list(Path().iterdir())


def test_simulate_in_chunks_equals_simulate(run):
    expected = rv.simulate(MODEL, 1.0, steps=8, paths=10, rng=1)
    flags = [*FLAGS, "--steps", 8, "--paths", 10, "--chunk", 4]
    run("simulate", *flags, "--out", "a.npy")
    np.testing.assert_array_equal(np.load("a.npy"), expected.spot)
    pytest.importorskip("pyarrow")
    run("simulate", *flags, "--fields", "spot", "variance", "--out", "a.parquet")
    table = pd.read_parquet("a.parquet").pivot(index="path", columns="t", values="variance")
    np.testing.assert_array_equal(table, expected.variance)


def test_calibrate_to_prices_then_price_with_the_fit(run):
    pytest.importorskip("matplotlib")
    model = rv.Model(0.04, 1.5, -0.7, 0.1, spot=100, rate=0.03)
    strikes, kinds = np.tile(np.arange(85, 115, 5), 2), ["call"] * 6 + ["put"] * 6
    true = rv.surface(model, strikes, [73 / 365, 146 / 365], kinds, rng=2)
    chain = true[["strike", "kind"]].assign(bid=true["price"] - 0.05, ask=true["price"] + 0.05)
    chain.assign(expiry=np.repeat(["2027-03-15", "2027-05-27"], 12)).to_csv("chain.csv")
    common = ["chain.csv", "--date", "2027-01-01", "--seed", 1]
    outputs = ["--out", "fit.json", "--plot", "fit.png", "--residuals", "quotes.csv"]
    assert "in-the-money: 12" in run("calibrate", *common, *outputs, "--fix", "hurst=0.1").out
    assert json.loads(Path("fit.json").read_text())["hurst"] == 0.1
    assert len(pd.read_csv("quotes.csv")) == 24
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")
    priced = pd.read_csv(io.StringIO(run("price", *common, "--model", "fit.json").out))
    assert priced["price"].between(priced["bid"], priced["ask"]).all()


def test_calibrate_says_what_it_read_and_each_doubt_once(run):
    path = Path(__file__).parents[1] / "chains" / "calls_only.csv"
    market = ["--spot", 4000, "--rate", 0.04, "--dividend", 0.01, "--column", "mid=Mid"]
    fit = ["--fix", "hurst=0.1", "--fix", "v0=0.04", "--steps", 8, "--paths", 256, "--seed", 1]
    out, err = run("calibrate", path, *market, *fit)
    assert "2 expiries in 46 to 109 days; spot 4000; forward 4015.15 to 4036; rate 4%" in err
    assert err.count("prices of calls") == 1
    assert "the quotes have no spread" in out


def test_ctrl_c_while_a_command_loads_is_no_traceback(monkeypatch, capsys):
    def interrupted(parser):
        raise KeyboardInterrupt

    monkeypatch.setattr("roughvol.cli.price.configure", interrupted)
    assert main(["price", "options.csv"]) == 130
    assert capsys.readouterr().err == "roughvol: interrupted\n"
