"""Training sets and folders of daily fits from release 0.4, which must open and resume."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal, assert_array_less

import roughvol as rv

FOLDER = Path(__file__).parent / "released" / "0.4"
pytestmark = pytest.mark.filterwarnings("ignore::roughvol.FitWarning")

# The arguments with which that release made each folder.
SURFACES = {"strikes": [0.9, 1.0, 1.1], "maturities": [0.25, 0.5], "paths": 512, "part_size": 1}
MIXTURE = rv.Model(0.04, 4.0, -0.7, 0.4, kernel=rv.TwoDecays(1, 20, 0.5), eta2=1.0, weight=0.3)
HESTON = {"v0": (0.02, 0.06), "nu": (0.2, 0.4), "rho": -0.7, "hurst": (0.1, 0.3)}
SETS = {
    "drawn": {"models": 2, "kernel": "gamma", "decay": (0, 2), "v0_times": [0.25, 0.5]},
    "rough-heston": {"models": 2, "family": "rough-heston", **HESTON},
    "listed": {"models": [MIXTURE, MIXTURE.changed(rho=-0.5)]},
}
ON_A_GRID = {"steps": 8, "paths": 256}
HISTORIES = {
    "plain": {"start": rv.Model(0.04, 1.6, -0.7, 0.1), "fixed": {"hurst": 0.1}, **ON_A_GRID},
    "rough-heston": {"family": "rough-heston", "fixed": {"hurst": 0.1, "reversion": 0.0}},
    "joint": {
        "vix": FOLDER / "vix-days.csv",
        "kernel": rv.GammaKernel(1.0),
        "lognormals": 2,
        "fixed": {"hurst": 0.1, "eta": 3.0, "eta2": 1.0, "weight": 0.3, "rho": -0.8, "v0": 0.04},
        **ON_A_GRID,
    },
}


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize("name", SETS)
def test_a_training_set_opens_and_resumes(name, tmp_path, recwarn):
    folder = shutil.copytree(FOLDER / "training-sets" / name, tmp_path / name)
    whole = rv.load_training_set(FOLDER / "training-sets" / name)
    expected = json.loads((FOLDER / "numbers.json").read_text())["training_sets"][name]
    assert_array_equal(whole.to_array(), expected)
    finished = rv.training_set(**SURFACES, **SETS[name], out=folder)
    assert_array_equal(finished.to_array(), expected)
    assert not recwarn

    (folder / "part-000000001.npz").unlink()
    kept = contents(folder)
    with pytest.warns(rv.InputWarning, match="was started by roughvol 0.4.0"):
        resumed = rv.training_set(**SURFACES, **SETS[name], out=folder)
    assert kept.items() < contents(folder).items()
    assert_allclose(resumed.parameters, whole.parameters, rtol=1e-12)
    # In continuous time, a release may change a seed's numbers within their errors.
    assert_array_less(
        abs(resumed.implied_vol - whole.implied_vol), resumed.error + whole.error + 1e-6
    )


class Counting(ThreadPoolExecutor):
    jobs = 0

    def submit(self, *arguments):
        self.jobs += 1
        return super().submit(*arguments)


def history(quotes, name, folder):
    """The table, and the number of days that had to be fitted."""
    with Counting(1) as pool:
        return rv.calibrate_history(quotes, out=folder, executor=pool, **HISTORIES[name]), pool.jobs


@pytest.mark.parametrize("name", HISTORIES)
def test_a_folder_of_daily_fits_opens_and_resumes(name, tmp_path):
    folder = shutil.copytree(FOLDER / "daily-fits" / name, tmp_path / name)
    expected = pd.read_csv(FOLDER / "daily-fits" / f"{name}.csv")
    assert rv.load_model(folder / "2027-02-02.json").rho == pytest.approx(expected["rho"][1])

    (folder / "2027-02-02.json").unlink()
    kept = contents(folder)
    table, fitted = history(FOLDER / "days.csv", name, folder)
    assert fitted == 1
    assert kept.items() < contents(folder).items()
    assert list(table)[: expected.shape[1]] == list(expected)
    numbers = expected.dropna(axis="columns").select_dtypes("number")
    found = table[numbers.columns].astype(float)
    assert_allclose(found.iloc[0], numbers.iloc[0], rtol=1e-12)
    # Only a named grid promises the same numbers for the day that was fitted again.
    assert_allclose(
        found.iloc[1], numbers.iloc[1], rtol=1e-3 if "steps" in HISTORIES[name] else 0.1
    )


def test_a_day_whose_spot_alone_has_changed_is_fitted_again(tmp_path):
    days = pd.read_csv(FOLDER / "days.csv")
    before, _ = history(days, "rough-heston", tmp_path)
    days.loc[days["date"] == "2027-02-02", "spot"] += 2
    after, fitted = history(days, "rough-heston", tmp_path)
    assert fitted == 1
    assert_allclose(after["spot"] - before["spot"], [0, 2])
