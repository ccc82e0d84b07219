"""The fit of an index's options, the VIX futures and the VIX options together."""

import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import roughvol as rv
from roughvol.calibration.quotes.vix import MAX_SWING, vix_chain
from roughvol.calibration.report.vix import VixFit
from roughvol.calibration.targets.crashes import CrashTarget
from roughvol.calibration.targets.vix import VixTarget
from roughvol.engine.rfsv.window import Window
from roughvol.models.families import numbers_of
from roughvol.support.display import term

CHAINS = Path(__file__).parents[1] / "chains"
TRUTH = rv.Model(
    rv.PiecewiseConstant([0.1, 0.3, 1], [0.03, 0.04, 0.05]),
    *(16.0, -0.9, 0.5),
    spot=4000,
    kernel=rv.TwoDecays(3, 50, 0.7),
    eta2=(-30, 45, 4),
    weight=(0.08, 0.04, 0.2),
    trend=(0.5, 0.2, -2),
)
SHARES = np.array([0.85, 0.92, 1, 1.1, 1.3, 1.6])


def vix_prices(model, maturities):
    """Calls and puts, so that parity has to give the futures."""
    parts = []
    for maturity in maturities:
        strikes = (rv.vix(model, maturity, paths=512, rng=1).future * SHARES).round(1)
        found = rv.vix(
            model, maturity, np.tile(strikes, 2), ["C"] * 6 + ["P"] * 6, paths=4096, rng=1
        )
        parts.append(found.to_frame()[["maturity", "strike", "kind"]].assign(mid=found.price))
    return pd.concat(parts, ignore_index=True)


@pytest.fixture(scope="module")
def vix_quotes():
    return vix_prices(TRUTH, (0.1, 0.3))


@pytest.fixture(scope="module")
def index_quotes():
    strikes = 4000 * np.exp(np.sinh(np.linspace(-2.2, 0.8, 12)) * 0.08)
    table = rv.surface(TRUTH, strikes, [0.1, 0.3], paths=2**14, rng=1)
    return table[["maturity", "strike"]].assign(forward=4000.0, mid_vol=table["implied_vol"])


@pytest.mark.parametrize("model", [TRUTH, rv.Model(0.04, 1.9, -0.7, 0.1)], ids=["joint", "rough"])
def test_the_quadrature_is_close_to_vix(model):
    chain = vix_chain(vix_prices(model, (0.05, 0.5)), 0, None)
    futures, vols = np.split(
        VixTarget(chain, 1, Window.coarse, 0.042, between=False).values(model), [2]
    )
    assert_allclose(futures, chain.forwards.forwards, atol=0.03)
    assert_allclose(vols, np.concatenate([expiry.vols for expiry in chain.expiries]), atol=0.01)


def test_its_futures_between_the_expiries_follow_a_dip(vix_quotes):
    dipped = replace(TRUTH, v0=rv.PiecewiseConstant([0.1, 0.2, 0.29, 1], [0.03, 0.04, 0.01, 0.05]))
    chain = vix_chain(vix_quotes, 0, None)
    true = VixFit.of(dipped, chain, 1, 1).between["model"]
    assert np.ptp(true) > 5
    found = VixTarget(chain, 1, Window.coarse, 0.042, between=True).values(dipped)[-len(true) :]
    assert_allclose(found, true, rtol=0.05)


def test_the_fit_fills_a_dip_that_no_quote_sees(index_quotes, vix_quotes):
    """With no smoothing, only the line through the futures holds the piece from 0.18 to 0.3."""
    fixed = {name: x for name, x in numbers_of(TRUTH).items() if name != "alpha"}
    cheap = index_quotes["mid_vol"] * np.where(index_quotes["maturity"] > 0.2, 0.9, 1)
    options = {"vix": vix_quotes, "fixed": fixed, "hold_swaps": False, "paths": 512, "rng": 1}
    with pytest.warns(rv.FitWarning, match="future swings"):
        rv.calibrate(index_quotes.assign(mid_vol=cheap), smoothing=0, steps=16, **options)
    between = rv.calibrate(index_quotes.assign(mid_vol=cheap), smoothing=0, **options).vix.between
    assert_allclose(between["model"], between["market"], atol=MAX_SWING)


def test_the_count_of_crashes_is_that_of_paths_of_daily_steps():
    model = rv.Model(0.04, 3.5, 0.0, 0.2)
    spot = rv.simulate(model, 1.0, 252, paths=20_000, rng=1).spot
    counts = (spot[:, 1:] < 0.8 * spot[:, :-1]).sum(axis=1)
    stderr = counts.std() / np.sqrt(len(counts))
    assert counts.mean() > 8 * stderr
    assert CrashTarget(1, 1.0).values(model)[0] == pytest.approx(counts.mean(), abs=4 * stderr)


def test_its_slopes_in_the_curve_are_finite_differences(vix_quotes):
    target = VixTarget(vix_chain(vix_quotes, 0, None), 1, Window.coarse, 0.042, between=True)
    model = replace(TRUTH, v0=rv.PiecewiseConstant([0.11, 0.35, 1], [0.03, 0.04, 0.05]))
    values = target.values(model)
    for piece, bump in enumerate(0.01 * np.eye(3)):
        curve = rv.PiecewiseConstant(model.v0.times, model.v0.values * np.exp(bump))
        slopes = (target.values(replace(model, v0=curve)) - values) / 0.01
        assert_allclose(target.curve_slopes(model, values)[:, piece], slopes, rtol=0.02, atol=0.01)


def test_from_two_files_to_the_vix_of_the_saved_model(run, index_quotes, vix_quotes):
    index_quotes.to_csv("spx.csv", index=False)
    vix_quotes.to_csv("vix.csv", index=False)
    free = ("eta", "weight", "hurst", "alpha")
    fixed = [f"--fix={name}={x}" for name, x in numbers_of(TRUTH).items() if name not in free]
    outputs = "--out fit.json --plot fit.svg --residuals all.csv --paths 4096 --seed 1".split()
    # TRUTH hides variance from these strikes, so their swaps would hold the fit away from it.
    printed = run("calibrate", "spx.csv", "--vix", "vix.csv", "--free-swaps", *fixed, *outputs)
    saved = json.loads(Path("fit.json").read_text())
    assert saved["eta"] == pytest.approx(TRUTH.eta, abs=4 * saved["stderr"]["eta"])
    # The quotes, the search and the report each have their own noise, about 1.5 times one's in all.
    noise = pd.read_csv("all.csv").query("not vix")["model_vol_stderr"].dropna()
    assert saved["rmse_vol_points"] < 3 * 100 * np.sqrt(np.mean(noise**2))
    # These smiles move by about a point for each unit of eta.
    assert saved["vix"]["rmse_vol_points"] < 4 * saved["stderr"]["eta"]
    assert "VIX futures: at most" in printed.out
    assert "VIX future (points)" in Path("fit.svg").read_text()
    assert pd.read_csv("all.csv")["vix"].sum() == len(vix_quotes)

    priced = run(
        "vix", "--model", "fit.json", "--maturities", 0.1, 0.3, "--paths", 512, "--seed", 1
    )
    true = [rv.vix(TRUTH, maturity, paths=512, rng=1).future for maturity in (0.1, 0.3)]
    assert_allclose(pd.read_csv(io.StringIO(priced.out))["future"], true, atol=0.1)
    assert priced.err == ""


def test_a_fit_that_saw_no_vix_says_so(run, index_quotes):
    fixed = {"v0": 0.04, "hurst": 0.1, "eta": 1.9, "rho": -0.7}
    rv.calibrate(index_quotes, fixed=fixed, paths=1024, rng=1).save("fit.json")
    rv.save_model(TRUTH, "model.json")
    flags = "--maturities 0.1 --paths 64 --seed 1".split()
    assert "saw no VIX quotes" in run("vix", "--model", "fit.json", *flags).err
    assert run("vix", "--model", "model.json", *flags).err == ""


def test_a_poor_fit_to_the_vix_is_warned_of(index_quotes, vix_quotes):
    fixed = {"v0": 0.04, "hurst": 0.1, "eta": 1.9, "rho": -0.7}
    options = {"kernel": "power", "lognormals": 1, "paths": 1024, "rng": 1}
    fit = rv.calibrate(index_quotes, vix=vix_quotes, fixed=fixed, **options)
    assert any("the fit to the VIX is poor" in warning for warning in fit.warnings)


def test_the_report_resolves_the_puts_near_the_floor_of_the_vix():
    found = VixFit.of(TRUTH, vix_chain(vix_prices(TRUTH, (0.1, 0.2, 0.3)), 0, None), 1, 1)
    assert found.warnings == []
    assert found.used["model_vol_stderr"].max() < 0.001


def test_a_future_that_swings_between_the_expiries_is_warned_of(run, index_quotes, vix_quotes):
    """The dip lies between the two futures' windows, so no VIX quote sees it."""
    dipped = replace(TRUTH, v0=rv.PiecewiseConstant([0.1, 0.2, 0.29, 1], [0.03, 0.04, 0.01, 0.05]))
    found = VixFit.of(dipped, vix_chain(vix_quotes, 0, None), 1, 1)
    assert found.largest_future_error < 0.5
    assert any("the model's future swings: at 0.2 years" in each for each in found.warnings)

    fixed = {"v0": 0.04, "hurst": 0.1, "eta": 1.9, "rho": -0.7}
    fit = replace(rv.calibrate(index_quotes, fixed=fixed, paths=1024, rng=1), vix=found)
    panels = {axes.get_ylabel(): axes for axes in fit.figure(for_file=True).axes}
    _, drawn = panels["VIX future (points)"].lines
    assert drawn.get_ydata().min() == found.between["model"].min()

    rv.save_model(dipped, "fit.json", report={"fitted": [], "vix": found.report()})
    flags = "vix --model fit.json --paths 512 --seed 1 --maturities".split()
    assert run(*flags, 0.1, 0.3).err == ""
    assert "warning: the future at 0.2 years" in run(*flags, 0.2).err


@pytest.mark.parametrize(
    ("header", "index", "vix"),
    [("Symbol", "SPX", "^VIX"), ("contract", "SPXW270416C04000000", "VIXW270414C00025000")],
)
def test_price_tells_options_on_the_vix_from_the_indexs(run, header, index, vix):
    flags = "price rows.csv --v0 0.04 --eta 1 --rho -0.7 --hurst 0.1 --spot 4000 --paths 64".split()
    Path("rows.csv").write_text(f"{header},strike,maturity\n{index},4000,0.1\n{vix},25,0.1\n")
    run(*flags, "--seed", 1, "--out", "prices.csv")
    alone = rv.vix(rv.Model(0.04, 1, -0.7, 0.1), 0.1, [25], paths=64, rng=1)
    assert pd.read_csv("prices.csv")["price"][1] == pytest.approx(alone.price[0])


def test_swapped_files_are_told_their_order(index_quotes):
    with pytest.raises(ValueError, match="The index's own quotes come first"):
        rv.calibrate(rv.read_chain(CHAINS / "vix_chain.csv"), vix=index_quotes)


def test_a_title_counts_whole_days_in_either_year():
    titles = [term(each) for each in (1 / 365.25, 1 / 365, 1.5 / 365, 0.1 / 365)]
    assert titles == ["1 day", "1 day", "1.5 days", "0.1 days"]


def test_a_vix_chain_alone_is_refused(run):
    assert "--vix" in run("calibrate", CHAINS / "vix_chain.csv", "--seed", 1, status=2).err
    unnamed = pd.read_csv(CHAINS / "vix_chain.csv").drop(columns="symbol")
    with pytest.raises(ValueError, match="look like VIX options.*vix="):
        rv.calibrate(unnamed)
    options = {"fixed": {"v0": 0.6, "hurst": 0.1, "eta": 1.9, "rho": 0.5}, "steps": 8, "paths": 256}
    for share in (
        unnamed.assign(symbol="GAS"),
        unnamed.assign(**unnamed[["strike", "bid", "ask"]] * 10),
    ):
        assert len(rv.calibrate(share, **options).used) == 12


def test_what_vix_cannot_be(index_quotes, vix_quotes):
    with pytest.raises(ValueError, match="must hold options on the VIX.*4000"):
        rv.calibrate(index_quotes, vix=index_quotes)
    with pytest.raises(ValueError, match="vix: quotes must be a DataFrame"):
        rv.calibrate(index_quotes, vix="vix.csv")
    with pytest.raises(ValueError, match="vix belongs to the family"):
        rv.calibrate(index_quotes, vix=vix_quotes, family="rough-heston")
