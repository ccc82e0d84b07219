"""Fitting, saving and pricing a rough Heston model, in Python and with the commands."""

import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import roughvol as rv
from roughvol.calibration.families.rough_heston import TransformSmiles
from roughvol.calibration.quotes.chain import Expiry

MATURITIES = [0.02, 0.1, 0.5, 2.0]
CURVE = rv.PiecewiseConstant(MATURITIES, [0.03, 0.035, 0.04, 0.05])
MODEL = rv.RoughHeston(CURVE, nu=0.45, rho=-0.7, hurst=0.12, reversion=1.0)
FLAGS = "--family rough-heston --v0 0.02 --nu 0.3 --rho -0.7 --hurst 0.1".split()
EXAMPLES = Path(__file__).parents[2] / "examples"


def smiles(model):
    strikes = [np.exp(0.2 * np.sqrt(t) * np.linspace(-2.5, 1.2, 11)) for t in MATURITIES]
    return [rv.price(model, k, t) for k, t in zip(strikes, MATURITIES, strict=True)]


@pytest.fixture(scope="module")
def quotes():
    table = pd.concat([smile.to_frame() for smile in smiles(MODEL)], ignore_index=True)
    return table[["maturity", "strike"]].assign(forward=1.0, mid_vol=table["implied_vol"])


def test_a_model_that_is_all_fixed_is_only_measured(quotes):
    fixed = {name: getattr(MODEL, name) for name in ("v0", "nu", "rho", "hurst", "reversion")}
    fit = rv.calibrate(quotes, family="rough-heston", fixed=fixed)
    assert fit.fitted == ()
    assert fit.rmse_vol_points < 0.005


@pytest.mark.parametrize("fixed", [{}, {"reversion": 1.0}, {"v0": CURVE}, {"v0": CURVE.__call__}])
def test_a_fit_finds_the_model_behind_its_quotes(quotes, fixed):
    fit = rv.calibrate(quotes, family="rough-heston", fixed=fixed, smoothing=0)
    assert fit.converged
    assert fit.rmse_vol_points < 0.005
    for name in ("nu", "rho", "hurst", "reversion"):
        assert getattr(fit.model, name) == pytest.approx(getattr(MODEL, name), rel=0.02)
    np.testing.assert_allclose(fit.model.v0(np.array(MATURITIES) - 0.01), CURVE.values, rtol=0.005)
    assert "paths" not in fit.summary()


def test_the_slopes_in_the_curve_are_those_of_the_prices():
    own = smiles(MODEL)
    expiries = [Expiry(s.maturity, s.strike, s.implied_vol, np.ones(11)) for s in own]
    fitted = TransformSmiles(expiries, threads=1, progress=lambda: None)
    slopes, _ = fitted.curve_slopes(MODEL, fitted.sample(MODEL))
    raised = rv.PiecewiseConstant(MATURITIES, CURVE.values * np.exp([0, 1e-3, 0, 0]))
    moved = smiles(replace(MODEL, v0=raised))
    change = np.concatenate(
        [a.implied_vol - b.implied_vol for a, b in zip(moved, own, strict=True)]
    )
    np.testing.assert_allclose(slopes[1, 0], change / 1e-3, atol=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mixed": True}, "mixed belongs to the family 'rfsv'"),
        ({"kernel": "gamma"}, "kernel belongs to the family 'rfsv'"),
        ({"steps": 64}, "fitted in continuous time"),
        ({"fixed": {"eta": 1.0}}, "'nu'"),
        ({"family": "heston"}, "'rough-heston'"),
    ],
)
def test_a_fit_refuses_what_belongs_to_another_family(quotes, options, message):
    with pytest.raises(ValueError, match=message):
        rv.calibrate(quotes, **{"family": "rough-heston"} | options)


@pytest.mark.parametrize("model", [MODEL, replace(MODEL, v0=0.02, theta=0.05, spot=90, rate=0.01)])
def test_a_saved_model_is_the_same_model(model, tmp_path):
    path = tmp_path / "model.json"
    rv.save_model(model, path, method=rv.Method(steps=50))
    assert rv.load_model(path) == model
    assert rv.load_method(path) == rv.Method(steps=50)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"family": "sabr"}))
    with pytest.raises(ValueError, match="family must be one of"):
        rv.load_model(path)


def test_from_a_chain_to_prices_greeks_and_paths(run):
    chain = EXAMPLES / "synthetic-chain.csv"
    report = run("calibrate", chain, *FLAGS[:2], "--out", "fit.json", "--plot", "fit.png").out
    assert "nu " in report
    assert Path("fit.png").stat().st_size

    model, forwards = rv.load_fit("fit.json")
    rows = [f"{share * model.spot:.0f},0.3,put" for share in (0.9, 1.0, 1.05)]
    Path("options.csv").write_text("\n".join(["strike,maturity,kind", *rows]))
    printed = run("price", "options.csv", "--model", "fit.json", "--greeks").out
    table = pd.read_csv(io.StringIO(printed))
    same = rv.price_options(model, table.strike, table.maturity, table.kind, forwards=forwards)
    np.testing.assert_allclose(table.price, same.price, rtol=1e-6)
    assert set(table.status) == {"ok"}
    assert "d_nu" in table

    run("simulate", "--model", "fit.json", "--steps", 8, "--paths", 4, "--out", "paths.parquet")
    assert pd.read_parquet("paths.parquet")["spot"].gt(0).sum() == 4 * 9
    assert (
        "is of the family" in run("smile", "--model", "fit.json", "--family", "rfsv", status=2).err
    )


def test_the_flags_state_the_model(run):
    more = "--reversion 0.3 --theta 0.06 --maturities 1 --strikes 1".split()
    table = pd.read_csv(io.StringIO(run("smile", *FLAGS, *more).out))
    model = rv.RoughHeston(0.02, 0.3, -0.7, 0.1, 0.3, 0.06)
    assert table.price[0] == pytest.approx(rv.price(model, 1, 1).price[0], rel=1e-6)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([*FLAGS, "--eta", 1], "--eta belongs to --family rfsv"),
        ([*FLAGS, "--kernel", "gamma"], "--kernel belongs to --family rfsv"),
        ([*FLAGS, "--scheme", "hybrid"], "Gaussian"),
        (FLAGS[2:], "--nu belongs to --family rough-heston"),
        (FLAGS[:4], "needs --nu, --rho, --hurst"),
        ("--v0 .04 --eta 1 --rho 0 --hurst .1 --reversion 1".split(), "--reversion belongs to"),
        ("--v0 .04 --eta 1 --rho 0 --hurst .1 --kernel fractional-ou".split(), "needs --reversion"),
    ],
)
def test_no_flag_is_left_without_an_effect(run, flags, message):
    assert message in run("smile", *flags, status=2).err


@pytest.mark.parametrize(("last", "warned"), [(0.035, False), (0.025, True)])
def test_a_curve_that_paths_cannot_follow_is_warned_of(quotes, last, warned):
    fixed = {"v0": rv.PiecewiseConstant([0.5, 2], [0.04, last]), "nu": 0.45, "reversion": 1.0}
    fit = rv.calibrate(quotes, family="rough-heston", fixed=fixed | {"hurst": 0.12})
    assert any("falls faster than paths" in warning for warning in fit.warnings) == warned
