"""The config as people type and save it."""

from pathlib import Path

import pytest

from roughvol.study.config import resolve
from roughvol.study.config_files import layered, read_config

DEFAULTS = Path(__file__).parents[2] / "config/config.yaml"
RELEASED = Path(__file__).parents[1] / "released" / "0.1"
TEXT = DEFAULTS.read_text()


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
        ("  draws: 500", "\tdraws: 500", "line.*spaces, not tabs"),
        ("seed: 2022", "seed: 010", "'seed'.*leading 0"),
        ("draws: 500", "draws: 1,000", "'sweep.draws': must be a number, written like"),
        ("draws: 500", "draws: 1e9", "'sweep'.*larger shard"),
        ("steps: 2520", "steps: 1008", "'tables'.*differ in their steps"),
        ("eta: [0.01, 3]", "eta: [3, 0.01]", "'sweep.ranges.eta'.*lower end first"),
        ("maturity: 1.2", "maturity: 1e4", "'moments'.*at most 1,000,000.*fewer steps"),
        ("maturity: [0.1, 2]", "maturity: [0.1, 1e4]", "'sweep'.*at most 1,000,000"),
        ("steps_per_year: 504", "steps_per_year: 1e6", "'paths'.*Cholesky factor"),
        ("batches: 1500", "batches: 1e10", "'boxes'.*GB of memory.*fewer paths"),
        ("paths: 500000", "paths: 1e12", "'sample_size.paths'.*GB of memory"),
        ("    eta: [[0.01, 2]]", "    xi: [[0.01, 2]]", "'sensitivity.ranges.xi.*'eta'"),
        ("[[0.01, 2]]", "[[2, 0.01]]", "'sensitivity.ranges.eta.0'.*lower end first"),
        ("repeats: 3", "repeats: 0", "'runtime.repeats'.*greater than or equal to 1"),
        ("reversion: 2", "reversion: -2", "'other_models.reversion'.*greater than or equal to 0"),
        ("shown: 30", "shown: 2000", "'boxes': shown must be at most batches"),
        ("[0.55, 0.27, 0.26]", "[0.55]", "'efficiency.smiles.0'.*one value a strike"),
    ],
)
def test_a_bad_config_gets_one_line_that_names_the_key(load, old, new, message):
    with pytest.raises(ValueError, match=message) as error:
        load(TEXT.replace(old, new))
    assert "\n" not in str(error.value)


def test_an_overlay_lies_between_the_defaults_and_the_command_line(tmp_path):
    overlay = tmp_path / "mine.yaml"
    overlay.write_text("seed: 1\ntables: {hursts: [0.3], batches: 5}", encoding="utf-16")
    config = resolve(layered(DEFAULTS, {"overlay": str(overlay), "tables": {"batches": "7"}}))
    tables = config["tables"]
    assert (config["seed"], tables["hursts"], tables["batches"]) == (1, [0.3], 7)
    assert tables["paths"] == 10_000
    with pytest.raises(ValueError, match="Cannot read the config .*nowhere.yaml"):
        layered(DEFAULTS, {"overlay": "nowhere.yaml"})


@pytest.mark.parametrize("release", ["0.2", "0.3", "0.4"])
def test_the_config_and_overlay_of_a_later_release_keep_their_values(release):
    """What that release lacks gets today's values, so its results can still be verified."""
    folder = RELEASED.with_name(release)
    assert resolve(read_config(folder / "config.yaml")) == resolve(read_config(DEFAULTS))
    for defaults in (DEFAULTS, folder / "config.yaml"):
        small = resolve(layered(defaults, {"overlay": folder / "smoke.yaml"}))
        assert small["sensitivity"]["maturities"] == [0.25, 1]
        assert small["sweep"]["draws"] == 12


def test_the_released_config_and_overlay_keep_their_values():
    released = read_config(RELEASED / "config.yaml")
    alone = resolve(released)
    laid_over = resolve(layered(DEFAULTS, {"overlay": RELEASED / "config.yaml"}))
    for config in (alone, laid_over, resolve(layered(DEFAULTS, released))):
        assert config["auto_sweep"] == released["reference"]
        assert config["sweep"] == released["sweep"]
        assert config["grid_error"]["reference_steps"] == 2048
    for defaults in (DEFAULTS, RELEASED / "config.yaml"):
        small = resolve(layered(defaults, {"overlay": RELEASED / "smoke.yaml"}))
        assert small["auto_sweep"] == {"auto_paths": 4096, "parity_paths": 8192}
    with pytest.raises(ValueError, match="'reference' is a former name of 'auto_sweep'"):
        layered(DEFAULTS, {"reference": {}, "auto_sweep": {}})
