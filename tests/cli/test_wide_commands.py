"""Kernels, mixtures, Greeks and the VIX through the commands, saved models and the fit."""

import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import roughvol as rv
from roughvol.products.greeks import GREEKS

FLAGS = "--v0 0.04 --eta 3 --rho -0.7 --hurst 0.2 --seed 1 --paths 512".split()
WIDE_FLAGS = [*FLAGS, *"--decay 2 --eta2 1 --weight 0.3".split()]
WIDE = rv.Model(0.04, 3, -0.7, 0.2, kernel=rv.GammaKernel(2), eta2=1, weight=0.3)
FBM = rv.Model(0.04, 3, -0.7, 0.2, kernel=rv.MolchanGolosov())
JOINT_FLAGS = [*FLAGS, *"--decay 2 --fast-decay 30 --fast-share 0.5".split()]
JOINT_FLAGS += "--eta2=-4,1 --weight 0.3,0.1 --trend 0.5,0".split()
JOINT = replace(
    WIDE, kernel=rv.TwoDecays(2, 30, 0.5), eta2=(-4, 1), weight=(0.3, 0.1), trend=(0.5, 0)
)
SAMPLE = {"rng": 1, "paths": 512}


def table(captured):
    return pd.read_csv(io.StringIO(captured.out))


def test_price_adds_the_greeks_after_its_columns(run):
    Path("in.csv").write_text("strike,maturity,kind,delta\n1,0.5,put,mine\n0.9,0.1,call,too\n")
    plain, found = (
        table(run("price", "in.csv", *WIDE_FLAGS, *more)) for more in ([], ["--greeks"])
    )
    assert found["input_delta"].tolist() == ["mine", "too"]
    assert_allclose(found[["price", "stderr"]], plain[["price", "stderr"]])
    expected = rv.greeks(WIDE, 0.9, 0.1, **SAMPLE)
    greeks = (*GREEKS, "min_variance_delta")
    names = [name + end for name in greeks for end in ("", "_stderr", "_grid_error")]
    assert list(found)[-len(names) :] == names
    assert_allclose(found.loc[[1], names], expected[names])


@pytest.mark.parametrize("strikes", [[], [15, 25]])
def test_vix(run, strikes):
    options = ["--strikes", *strikes] if strikes else []
    found = table(run("vix", *WIDE_FLAGS, "--maturities", 0.3, *options))
    expected = rv.vix(WIDE, 0.3, strikes, **SAMPLE)
    assert_allclose(found["future"], expected.future)
    assert_allclose(found.get("price", []), expected.price)
    assert_allclose(found["variance_swap"], 0.04)


@pytest.mark.parametrize(
    ("model", "flags"),
    [(WIDE, WIDE_FLAGS), (JOINT, JOINT_FLAGS), (FBM, [*FLAGS, "--kernel", "molchan-golosov"])],
)
def test_flags_and_a_saved_file_give_one_model(run, model, flags):
    rv.save_model(model, "fit.json", method=rv.Method(8))
    assert rv.load_model("fit.json") == model
    expected = rv.simulate(model, 1.0, 8, **SAMPLE).spot
    for given in ([*flags, "--steps", 8], ["--model", "fit.json", *FLAGS[-4:]]):
        run("simulate", *given, "--out", "paths.npy")
        assert_allclose(np.load("paths.npy"), expected)
        found = table(run("smile", *given, "--strikes", 1, "--maturities", 1))
        assert_allclose(found["price"], rv.price(model, 1, 1, steps=8, **SAMPLE).price)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--eta2 1", "--eta2 needs --weight"),
        ("--weight 0.5", "--weight needs --eta2"),
        ("--kernel gamma", "needs --decay"),
        ("--trend 1", "--trend needs --weight"),
        ("--fast-decay 9", "needs --decay and --fast-share"),
        ("--kernel gamma --decay 1 --fast-share 0.5", "belongs to --kernel two-decays"),
        ("--kernel power --decay 1", "belongs to the gamma kernel"),
        ("--kernel molchan-golosov --scheme hybrid", "use 'cholesky'"),
        ("--greeks --estimator turbo", "needs the estimator auto"),
    ],
)
def test_flags_that_cannot_work(run, flags, message):
    Path("in.csv").write_text("strike,maturity\n1,0.5\n")
    assert message in run("price", "in.csv", *FLAGS, *flags.split(), status=2).err


def test_a_function_cannot_be_saved(tmp_path):
    with pytest.raises(ValueError, match="function as the kernel"):
        rv.save_model(replace(WIDE, kernel=np.cos), tmp_path / "fit.json")
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    "kernel", ["gamma", None, {"name": "gamma"}, {"name": "power", "decay": 1}]
)
def test_an_edited_kernel_is_refused_with_an_example(tmp_path, kernel):
    rv.save_model(WIDE, path := tmp_path / "fit.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"kernel": kernel}))
    with pytest.raises(ValueError, match="kernel must look like"):
        rv.load_model(path)


@pytest.fixture(scope="module")
def quotes():
    parts = []
    for maturity in (0.05, 0.3, 1.5):
        strikes = np.exp(np.linspace(-0.4, 0.2, 9) * np.sqrt(maturity))
        parts.append(rv.price(WIDE, strikes, maturity, "otm", paths=2**14, rng=2).to_frame())
    found = pd.concat(parts, ignore_index=True)
    return found[["maturity", "strike"]].assign(forward=1.0, mid_vol=found["implied_vol"])


def test_the_wide_fit_recovers_the_smiles_and_names_what_is_loose(run, quotes):
    quotes.to_csv("chain.csv", index=False)
    flags = "--kernel gamma --mixed --start eta=0.7 --start rho=-0.2 --paths 16384 --seed 1".split()
    report = run("calibrate", "chain.csv", *flags, "--out", "fit.json")
    saved, model = json.loads(Path("fit.json").read_text()), rv.load_model("fit.json")
    assert saved["rmse_vol_points"] < 0.1
    assert model.eta >= model.eta2
    assert model.kernel.decay > 0
    assert "weight" in saved["undetermined"]
    assert "the quotes do not determine" in report.err


def test_leeway_is_the_move_that_shifts_the_smiles_by_a_tenth_of_a_point(quotes):
    fixed = {"v0": 0.04, "eta": 3, "eta2": 1, "weight": 0.3, "hurst": 0.2}
    fit = rv.calibrate(quotes, fixed=fixed, kernel=WIDE.kernel, mixed=True, paths=2048, rng=1)
    assert fit.undetermined == ()
    at, beside = (
        rv.price_options(replace(fit.model, rho=rho), quotes.strike, quotes.maturity, **SAMPLE)
        for rho in (fit.model.rho, fit.model.rho + fit.leeway["rho"])
    )
    shift = np.sqrt(np.mean((at["implied_vol"] - beside["implied_vol"]) ** 2))
    assert shift == pytest.approx(0.001, rel=0.15)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": {"decay": 1}}, "kernel='gamma'"),
        ({"start": {"weight": 0.5}}, "mixed=True"),
        ({"start": {"eta3": 1}, "mixed": True}, "lognormals=3"),
        ({"lognormals": 1, "mixed": True}, "lognormals must be"),
        ({"kernel": "exponential"}, "kernel must be one of"),
    ],
)
def test_a_fit_refuses_names_outside_its_family(quotes, options, message):
    with pytest.raises(ValueError, match=message):
        rv.calibrate(quotes, **options)
