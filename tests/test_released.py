"""Numbers and files from releases 0.1 to 0.4, which later releases must keep."""

import importlib
import io
import json
import pickle
import subprocess
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import roughvol as rv
from roughvol.cli.main import main
from roughvol.former_paths import FORMER_PATHS

RELEASED = Path(__file__).parent / "released"
NUMBERS = json.loads((RELEASED / "0.1/numbers.json").read_text())
SECOND = json.loads((RELEASED / "0.2/numbers.json").read_text())
THIRD = json.loads((RELEASED / "0.3/numbers.json").read_text())
FOURTH = json.loads((RELEASED / "0.4/numbers.json").read_text())
MODEL = rv.Model(rv.PiecewiseConstant([0.1, 1], [0.04, 0.06]), 1.9, -0.7, 0.1, spot=100, rate=0.02)
MODELS = {
    "plain": MODEL,
    "wide": replace(MODEL, kernel=rv.GammaKernel(2.0), eta=4.0, eta2=1.2, weight=0.3),
    "fractional": replace(MODEL, kernel=rv.MolchanGolosov()),
}
THIRD_MODELS = {
    "plain": MODEL,
    "joint": replace(
        MODEL,
        kernel=rv.TwoDecays(1.0, 20.0, 0.5),
        hurst=0.4,
        alpha=0.8,
        eta=4.0,
        eta2=(-3.0, 1.0),
        weight=(0.3, 0.1),
        trend=(0.2, 0.0),
    ),
    "reverting": replace(MODEL, kernel=rv.FractionalOU(2.0)),
    "heston": rv.RoughHeston(0.04, 0.3, -0.7, 0.1, 0.5, 0.06, spot=100, rate=0.02),
}
FORWARDS = rv.ForwardCurve([0.1, 0.5], [99.5, 102.0], [0.998, 0.98], spot=100)
FOURTH_MODELS = {name: replace(model, forwards=FORWARDS) for name, model in THIRD_MODELS.items()}
ROUNDING = 1e-6  # Another processor rounds otherwise, and auto's regression magnifies that.


@pytest.mark.parametrize("row", NUMBERS["prices"], ids=lambda row: str(row["options"]))
def test_a_named_grid_keeps_its_prices(row):
    result = rv.price(MODEL, [90, 100, 110], 0.3, paths=2000, rng=1, **row["options"])
    assert_allclose([result.price, result.stderr], [row["price"], row["stderr"]], rtol=ROUNDING)
    assert result.paths == row["paths"]
    assert result.grid_error.tolist() == [0, 0, 0]


def test_a_named_scheme_keeps_its_paths():
    assert_allclose(
        rv.simulate(MODEL, 0.3, paths=3, scheme="hybrid", rng=1).spot[:, -1], NUMBERS["last_spots"]
    )


def test_a_named_grid_keeps_its_fit():
    quotes = rv.read_chain(Path(__file__).parents[1] / "examples" / "synthetic-chain.csv")
    fit = rv.calibrate(quotes, steps=16, paths=512, rng=1, fixed={"hurst": 0.1, "v0": 0.035})
    # The search magnifies rounding again: release 0.1 itself moves by 2e-5 between processors.
    assert_allclose([fit.model.eta, fit.model.rho], NUMBERS["fit"], rtol=100 * ROUNDING)


@pytest.mark.parametrize(("release", "version"), [("0.1", 1), ("0.2", 2), ("0.3", 3), ("0.4", 3)])
def test_a_saved_fit_keeps_its_prices(release, version, tmp_path, capsys):
    folder = RELEASED / release
    expected = pd.read_csv(folder / f"prices-version-{version}.csv")
    expected[["strike", "maturity", "kind"]].to_csv(tmp_path / "options.csv", index=False)
    files = [str(tmp_path / "options.csv"), "--model", str(folder / f"fit-version-{version}.json")]
    assert main(["price", *files, "--seed", "1", "--paths", "2048"]) == 0
    out, err = capsys.readouterr()
    found = pd.read_csv(io.StringIO(out))
    pd.testing.assert_frame_equal(found[expected.columns], expected, rtol=ROUNDING)
    assert err == ""


@pytest.mark.parametrize(
    "row", SECOND["rows"] + THIRD["rows"], ids=lambda row: f"{row['model']}-{row['options']}"
)
def test_the_products_keep_their_numbers(row):
    model = (MODELS | THIRD_MODELS)[row["model"]]
    options = {"paths": 2000, "rng": 1, **row["options"]}
    prices = rv.price(model, [90, 110], 0.3, **options)
    assert_allclose([*prices.price, *prices.stderr], row["price"], rtol=ROUNDING)
    # A difference over a step of 1e-6 magnifies rounding once more.
    names = ["delta", "gamma", "vega", f"d_{model.vol_of_vol}", "d_rho", "d_hurst"]
    slopes = rv.greeks(model, 95, 0.3, **options)[names]
    assert_allclose(slopes.iloc[0], row["greeks"], rtol=1000 * ROUNDING)
    trade = model, rv.Asian(100), 0.3, [0.05, 0.16, 0.3]
    asian = rv.price_path(*trade, **options)
    assert_allclose([asian.price, asian.stderr], row["asian"], rtol=ROUNDING)
    if "asian_greeks" in row:
        slopes = rv.path_greeks(*trade, **options)[["delta", "gamma", "vega"]]
        assert_allclose(slopes.iloc[0], row["asian_greeks"], rtol=100 * ROUNDING)
    if "paths" in row:
        made = rv.simulate(model, 0.3, **options | {"paths": 2})
        ends = [each[1, -1] for each in (made.y, made.dw, made.variance, made.spot)]
        assert_allclose(ends, row["paths"], rtol=ROUNDING)


def seeded_numbers(model):
    """What release 0.4 offers on a named grid, beyond the rows of the test above."""
    options = {"steps": 24, "paths": 2000, "rng": 1}
    slopes = ["price", "delta", "gamma", "vega", "theta", "d_rate"]
    dates, path_slopes = [0.05, 0.16, 0.3], ["price", "price_stderr", "delta", "vega"]
    made = rv.simulate(model, 0.3, 24, 2, rng=1, dates=2, variance_swaps=[0.5], vix=True)
    greeks = rv.greeks(model, 95, 0.3, **options)
    tables = {
        "greeks": greeks[slopes],
        "theta_day": greeks["theta_day"],
        "skew": rv.skew(model, [0.3], **options)[["implied_vol", "skew", "skew_stderr"]],
        "surface": rv.surface(model, [90, 110], [0.1, 0.3], **options)[["price", "stderr"]],
        "paths": made.to_frame(),
    }
    for payoff in (rv.Barrier(100, 90, "call", "down-and-out"), rv.Lookback()):
        table = rv.path_greeks(model, payoff, 0.3, dates, **options)
        tables[type(payoff).__name__] = table[path_slopes]
    return {name: table.to_numpy().ravel().tolist() for name, table in tables.items()}


@pytest.mark.parametrize("name", FOURTH["products"])
def test_a_model_with_forwards_keeps_its_numbers(name):
    found = seeded_numbers(FOURTH_MODELS[name])
    for product, expected in FOURTH["products"][name].items():
        if (name, product) == ("joint", "theta_day"):
            continue  # Release 0.4 restarted a mixture's trends tomorrow, where they should run on.
        tolerance = ROUNDING * (1 if product in ("surface", "paths") else 1000)
        assert_allclose(found[product], expected, rtol=tolerance, err_msg=product)


def test_the_vix_keeps_its_price():
    found = rv.vix(MODELS["wide"], 0.25, [25], paths=2000, rng=1)
    assert_allclose(found.price, SECOND["vix"], rtol=ROUNDING)
    for name, expected in THIRD["vix"].items():
        found = rv.vix(THIRD_MODELS[name], 0.25, [15, 30], ["put", "call"], paths=2000, rng=1)
        errors = [*found.stderr, *found.implied_vol_stderr] if found.paths else []
        numbers = [found.future, *found.price, *found.implied_vol, *errors]
        assert_allclose(numbers, expected, rtol=ROUNDING)


@pytest.mark.filterwarnings("ignore:.* has moved to :DeprecationWarning")
def test_each_released_module_still_imports_with_its_names():
    for release in (SECOND, THIRD, FOURTH):
        for name, module in release["modules"].items():
            assert getattr(importlib.import_module(module), name) is getattr(rv, name)
    for module in THIRD["all_modules"] + FOURTH["all_modules"]:
        assert importlib.import_module(module).__file__


@pytest.mark.parametrize(("former", "present"), FORMER_PATHS.items())
def test_a_former_path_is_the_present_module_and_says_so(former, present, monkeypatch):
    monkeypatch.delitem(sys.modules, f"roughvol.{former}", raising=False)
    with pytest.warns(DeprecationWarning, match=f"{former} has moved to roughvol.{present}$"):
        module = importlib.import_module(f"roughvol.{former}")
    assert module is importlib.import_module(f"roughvol.{present}")


def test_a_former_folder_gives_no_second_copy_and_warns_at_the_callers_line():
    code = """import roughvol as rv, sys
from roughvol.kernels.gamma import GammaKernel
from roughvol.engine.rfsv import RfsvEngine
print(GammaKernel is rv.GammaKernel, [type(each).__name__ for each in sys.meta_path[:2]])"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.startswith("True")
    assert "FormerPaths" not in done.stdout
    assert ":2: DeprecationWarning: roughvol.kernels has moved to roughvol.models." in done.stderr
    assert ":3: DeprecationWarning: roughvol.engine.rfsv.RfsvEngine has moved" in done.stderr


@pytest.mark.filterwarnings("ignore:.* has moved to :DeprecationWarning")
def test_a_path_that_never_existed_still_fails():
    for module in ("roughvol.kernels.unheard_of", "roughvol.engine.rfsv.unheard_of"):
        with pytest.raises(ModuleNotFoundError):
            importlib.import_module(module)
    assert not hasattr(rv, "unheard_of")
    assert not hasattr(rv.engine.rfsv, "unheard_of")


@pytest.mark.filterwarnings("ignore:.* has moved to :DeprecationWarning")
def test_pickles_load_in_a_new_process():
    file = RELEASED / "0.2/models.pickle"
    assert pickle.loads(file.read_bytes()) == MODELS
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer)['wide'].kernel)"
    said = subprocess.check_output([sys.executable, "-c", code], input=file.read_bytes())
    assert said.strip() == b"GammaKernel(decay=2.0)"
    third = pickle.loads((RELEASED / "0.3/models.pickle").read_bytes())
    assert third["models"] == THIRD_MODELS
    assert isinstance(third["estimate"], rv.HurstEstimate)
    assert "hurst=" in repr(third["estimate"])


@pytest.fixture(scope="module")
def pickled():
    """Release 0.4 made it with the lowest pandas allowed, so that every pandas can read it."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* has moved to ", DeprecationWarning)
        return pickle.loads((RELEASED / "0.4/results.pickle").read_bytes())


def test_pickled_models_and_results_are_whole(pickled):
    assert pickled["models"] == FOURTH_MODELS
    for name, expected in FOURTH["pickled_tables"].items():
        table = pickled["results"][name]
        table = table if isinstance(table, pd.DataFrame) else table.to_frame()
        assert_allclose(table[list(expected)].iloc[-1], list(expected.values()), rtol=1e-12)
    for result in pickled["results"].values():
        assert repr(result)
    assert pickled["results"]["training_set"].to_array().shape == (1, 5)


@pytest.mark.parametrize("name", FOURTH["fits"])
def test_a_pickled_fit_reports_and_saves_as_it_did(name, pickled, tmp_path):
    fit, expected = pickled["fits"][name], FOURTH["fits"][name]
    assert fit.rmse_vol_points == pytest.approx(expected["rmse_vol_points"])
    assert (fit.exercise, len(fit.residuals())) == (expected["exercise"], expected["residuals"])
    assert len(fit.warnings) == expected["warnings"]
    assert f"{fit.rmse_vol_points:.3f} volatility points" in fit.summary()

    file = RELEASED / "0.4" / expected["file"]
    assert (rv.load_model(file), rv.load_method(file).steps) == (fit.model, fit.method.steps)
    fit.save(tmp_path / "fit.json")
    released, saved = (json.loads(each.read_text()) for each in (file, tmp_path / "fit.json"))
    assert released.keys() <= saved.keys()
    assert rv.load_model(tmp_path / "fit.json") == fit.model
