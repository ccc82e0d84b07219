"""The config as people type and save it."""

from pathlib import Path

import pytest

from roughvol.study.config import resolve
from roughvol.study.config_files import read_config

TEXT = (Path(__file__).parents[1] / "config/config.yaml").read_text()


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "c.yaml").write_bytes(text.encode(encoding))
        return resolve(read_config(tmp_path / "c.yaml"))

    return load


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("number", ["1e4", "10_000", "'10000'"])
def test_spellings_and_encodings_change_nothing(load, encoding, number):
    typed = TEXT.replace("paths: 10000\n", f"paths: {number}\n").replace("\n", "\r\n")
    assert load(typed, encoding) == load(TEXT)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("  hursts: [0.05, 0.15", "  hurst: [0.05, 0.15", "'tables.hurst' is unknown.*'hursts'"),
        ("{steps: 1008,", "{stepz: 1008,", "'tables.grids.0.stepz' is unknown.*'steps'"),
        ("[0.05, 0.15, 0.40]", "[1.5]", "'tables.hursts.0'.*less than 1"),
        ("[0.05, 0.15, 0.40]", "[]", "'tables.hursts'.*at least 1"),
        ("seed: 2022", "seed: 1\nseed: 2", "'seed' is given twice"),
        ("seed: 2022", "seed: yes", "'seed': must be a number"),
        ("steps: 10080", "steps: 900000", "'tables.grids.2.steps'.*Cholesky factor.*fewer steps"),
        ("rho: -0.05", "rho: -5", r"'boxes.failing': rho must be a number in \[-1, 1\]"),
        ("10000\n  shown: 5", "1e10\n  shown: 5", "'paths'.*GB of memory.*fewer paths"),
        ("seed: 2022", "seed: [", "line"),
    ],
)
def test_a_bad_config_gets_one_line_that_names_the_key(load, old, new, message):
    with pytest.raises(ValueError, match=message) as error:
        load(TEXT.replace(old, new))
    assert "\n" not in str(error.value)
