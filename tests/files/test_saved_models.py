"""A saved model's method and forwards, and how the commands use them."""

import io
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import roughvol as rv
from roughvol.cli.main import main

MODEL = rv.Model(0.04, 1.5, -0.7, 0.1, spot=100, rate=0.01)
FORWARDS = rv.ForwardCurve([0.25, 1], [101, 104], [0.99, 0.96])


@pytest.mark.parametrize(
    ("method", "flags", "expected"),
    [
        (None, [], {}),
        (rv.Method(8), [], {"steps": 8}),
        (rv.Method(8, rv.Hybrid(3)), [], {"steps": 8, "scheme": rv.Hybrid(3)}),
        (rv.Method(8, "cholesky"), ["--steps", "12"], {"steps": 12, "scheme": "cholesky"}),
        (rv.Method(scheme="matched"), [], {"scheme": "matched"}),
        (None, ["--steps", "12"], {"steps": 12}),
    ],
)
def test_the_commands_price_as_the_model_was_saved(tmp_path, capsys, method, flags, expected):
    rv.save_model(MODEL, tmp_path / "fit.json", method=method)
    common = ["--model", str(tmp_path / "fit.json"), "--seed", "1", "--paths", "512", *flags]
    assert main(["smile", *common, "--strikes", "105", "--maturities", "0.5"]) == 0
    found = pd.read_csv(io.StringIO(capsys.readouterr().out))
    wanted = rv.price(MODEL, 105, 0.5, paths=512, rng=1, **expected)
    np.testing.assert_allclose(found[["price", "grid_error"]].T, [wanted.price, wanted.grid_error])
    assert main(["simulate", *common, "--out", str(tmp_path / "paths.npy")]) == 0
    assert np.load(tmp_path / "paths.npy").shape == (512, expected.get("steps", 1008) + 1)


@pytest.fixture(params=[1, 2])
def saved(request, tmp_path):
    path = tmp_path / "fit.json"
    if request.param == 1:
        shutil.copy(Path(__file__).parents[1] / "released" / "0.1" / "fit-version-1.json", path)
    else:
        rv.save_model(MODEL, path, forwards=FORWARDS)
    return path


def edit(path, **changes):
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


@pytest.mark.filterwarnings("ignore:the fit's spot")
def test_an_edited_spot_moves_the_forwards(saved):
    model, before = rv.load_fit(saved)
    edit(saved, spot=2 * model.spot)
    np.testing.assert_allclose(rv.load_fit(saved)[1].forwards, 2 * np.array(before.forwards))


def test_an_edited_rate_replaces_the_forwards(saved):
    edit(saved, rate=0.07)
    with pytest.warns(UserWarning, match="give way to .* rate 0.07"):
        model, forwards = rv.load_fit(saved)
    assert (model.rate, forwards) == (0.07, None)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"version": 5}, "reads versions 1 to 4"),
        ({"pricing_method": {"scheme": "euler", "steps": None}}, "scheme must be one of"),
        ({"pricing_method": {"scheme": "hybrid", "steps": 0}}, "steps must be"),
        ({"pricing_method": {"scheme": None, "steps": 8, "kappa": 2}}, "kappa belongs"),
    ],
)
def test_a_bad_method_is_named(tmp_path, changes, message):
    rv.save_model(MODEL, tmp_path / "fit.json")
    edit(tmp_path / "fit.json", **changes)
    with pytest.raises(ValueError, match=message):
        rv.load_method(tmp_path / "fit.json")
