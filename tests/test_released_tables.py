"""The columns of release 0.4's tables keep their order. New ones may follow them."""

import io
import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import roughvol as rv

ROOT = Path(__file__).parents[1]
FOLDER = ROOT / "tests/released/0.4"
COLUMNS = json.loads((FOLDER / "table-columns.json").read_text())
pytestmark = pytest.mark.filterwarnings("ignore::roughvol.RoughvolWarning")

PLAIN = rv.Model(0.04, 1.9, -0.7, 0.1, spot=100)
MIXTURE = PLAIN.changed(kernel=rv.TwoDecays(1, 20, 0.5), eta2=(-2, 1), weight=(0.3, 0.1))
MODELS = {
    "plain": PLAIN,
    "heston": rv.RoughHeston(0.04, 0.3, -0.7, 0.1, 0.5, 0.06, spot=100),
}
SMALL = {"paths": 256, "rng": 1}
GRID = {"steps": 8, **SMALL}
BOOK = pd.DataFrame({"id": "A", "strike": [90, 100], "expiry": "2027-03-01", "kind": "put"})
OF_A_MODEL = {
    "price": lambda m: rv.price(m, 100, 0.1, **GRID).to_frame(),
    "greeks": lambda m: rv.greeks(m, 100, 0.1, **GRID),
    "greeks in continuous time": lambda m: rv.greeks(m, 100, 0.1, **SMALL),
    "path_greeks": lambda m: rv.path_greeks(m, rv.Asian(100), 0.1, 2, **GRID),
    "skew": lambda m: rv.skew(m, [0.1], **GRID),
    "surface": lambda m: rv.surface(m, [100], [0.1], **GRID),
    "price_options": lambda m: rv.price_options(m, [100], [0.1], greeks=True, **GRID),
    "price_options of a table": lambda m: rv.price_options(m, BOOK, date="2027-02-01", **GRID),
    "vix": lambda m: rv.vix(m, 0.1, [20], **SMALL).to_frame(),
    "simulate": lambda m: rv.simulate(m, 0.1, 4, 2, variance_swaps=[0.2], vix=True).to_frame(),
    "training_set": lambda m: rv.training_set([m], [100], [0.1], **SMALL).parameters,
}
FIXED = {"hurst": 0.1, "eta": 3.0, "eta2": 1.0, "weight": 0.3, "rho": -0.8, "v0": 0.04}
DAY = {"date": "2027-02-01"}


@cache
def fit(joint):
    quotes = rv.read_chain(FOLDER / "days.csv", **DAY)
    vix = rv.read_chain(FOLDER / "vix-days.csv", **DAY) if joint else None
    return rv.calibrate(quotes, vix=vix, kernel="power", lognormals=2, fixed=FIXED, **GRID)


def variances():
    return 1e-4 * np.exp(rv.volterra(0.1, 1.0, 300, 1, rng=1).y[0])


TABLES = {
    f"{table}, {name}": lambda make=make, model=model: make(model)
    for table, make in OF_A_MODEL.items()
    for name, model in MODELS.items()
} | {
    "approximate_price": lambda: rv.approximate_price(PLAIN, 100, 0.1).to_frame(),
    "volterra": lambda: rv.volterra(0.1, 0.1, 4, 2).to_frame(),
    "training_set, mixture": lambda: OF_A_MODEL["training_set"](MIXTURE),
    "drawn training_set": lambda: rv.training_set(1, [1], [0.1], **SMALL).parameters,
    "scaling": lambda: rv.estimate_hurst(variances()).scaling,
    "read_options": lambda: rv.read_options(BOOK, **DAY),
    "read_chain of volatilities": lambda: rv.read_chain(ROOT / "examples/synthetic-chain.csv"),
    "read_chain of prices": lambda: rv.read_chain(ROOT / "tests/chains/cboe_new.csv"),
    "read_chain of American prices": lambda: rv.read_chain(
        ROOT / "tests/chains/american_plain.csv", exercise="american"
    ),
    "a fit's quotes": lambda: fit(False).quotes,
    "a fit's used": lambda: fit(False).used,
    "a fit's left_out": lambda: fit(False).left_out,
    "a fit's by_expiry": lambda: fit(False).by_expiry,
    "a fit's variance_swaps": lambda: fit(False).variance_swaps,
    "a fit's residuals": lambda: fit(False).residuals(),
    "a joint fit's residuals": lambda: fit(True).residuals(),
    "a joint fit's vix.quotes": lambda: fit(True).vix.quotes,
    "a joint fit's vix.futures": lambda: fit(True).vix.futures,
    "a joint fit's vix.between": lambda: fit(True).vix.between,
    "a joint fit's vix.by_expiry": lambda: fit(True).vix.by_expiry,
}

SEEDED = "--paths 256 --seed 1"
BERGOMI = f"--v0 0.04 --eta 1.9 --rho -0.7 --hurst 0.1 --spot 100 {SEEDED}"
HESTON = BERGOMI.replace("--eta 1.9", "--family rough-heston --nu 0.3")
HELD = " ".join(f"--fix {name}={x}" for name, x in FIXED.items())
FIT = f"calibrate days.csv --kernel power --lognormals 2 {HELD} --steps 8 {SEEDED}"
FIELDS = "--fields vix y spot integrated_variance variance --variance-swaps 0.2"
COMMANDS = {
    "price": f"price book.csv --date 2027-02-01 {BERGOMI}",
    "price --greeks": f"price book.csv --date 2027-02-01 --greeks {BERGOMI}",
    "price --greeks, heston": f"price book.csv --date 2027-02-01 --greeks {HESTON}",
    "smile": f"smile --maturities 0.1 --strikes 100 {BERGOMI}",
    "vix": f"vix --maturities 0.1 {BERGOMI}",
    "vix --strikes": f"vix --maturities 0.1 --strikes 20 {BERGOMI}",
    "vix --strikes, heston": f"vix --maturities 0.1 --strikes 20 {HESTON}",
    "simulate": f"simulate --maturity 0.1 --steps 4 {FIELDS} {BERGOMI} --out out.parquet",
    "calibrate": f"{FIT} --date 2027-02-01 --residuals out.csv",
    "calibrate --vix": f"{FIT} --date 2027-02-01 --vix vix-days.csv --residuals out.csv",
    "calibrate --each-day": f"{FIT} --each-day",
}


def written_by(command, run):
    BOOK.to_csv("book.csv", index=False)
    words = command.split()
    printed = run(*(FOLDER / word if word.endswith("days.csv") else word for word in words)).out
    if "out.parquet" in words:
        return pd.read_parquet("out.parquet")
    return pd.read_csv("out.csv" if "out.csv" in words else io.StringIO(printed))


def assert_starts_with(table, released):
    assert list(table.columns[: len(released)]) == released


@pytest.mark.parametrize("name", COLUMNS["python"])
def test_a_returned_table_starts_with_its_released_columns(name):
    assert_starts_with(TABLES[name](), COLUMNS["python"][name])


@pytest.mark.parametrize("name", COLUMNS["command"])
def test_a_commands_table_starts_with_its_released_columns(name, run):
    assert_starts_with(written_by(COMMANDS[name], run), COLUMNS["command"][name])


def test_the_studys_results_start_with_their_released_columns():
    for name, released in json.loads((FOLDER / "result-columns.json").read_text()).items():
        read = pd.read_csv if name.endswith(".csv") else pd.read_parquet
        assert_starts_with(read(ROOT / "results" / name), released)
