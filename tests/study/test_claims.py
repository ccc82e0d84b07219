"""The rules that all claims share. test_known_answers.py tries each claim."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from roughvol.study.config_files import read_config
from roughvol.study.report.bootstrap import bootstrap, median
from roughvol.study.report.claims import across_settings
from roughvol.study.report.published import large_enough
from roughvol.study.report.sensitivity import sensitivity
from roughvol.study.report.summary import conclusion, headlines
from roughvol.study.report.verdicts import Interval, about, above, agreement, count, flips, one_case

CONFIG = Path(__file__).parents[2] / "config"
CLAIMS = pd.read_csv(CONFIG / "published/claims.csv")
YES, PARTLY, NO, OPEN = "reproduced", "partly", "not reproduced", "inconclusive"


@pytest.mark.parametrize(
    ("holds", "verdict"), [([1, 1], YES), ([1, 1, 0], PARTLY), ([1, 0], NO), ([], OPEN)]
)
def test_count(holds, verdict):
    assert count(holds, "cases").verdict == verdict


@pytest.mark.parametrize(
    ("z", "verdict"),
    [([1, -2], YES), ([0, 1, -5], PARTLY), ([5, -5], NO), ([0, np.nan], OPEN), ([], OPEN)],
)
def test_agreement(z, verdict):
    assert agreement(z, "cells").verdict == verdict


@pytest.mark.parametrize(
    ("ours", "verdict"),
    [((12, 11, 13), YES), ((8, 7, 9), NO), ((12, 9, 15), OPEN), ((np.nan,) * 3, OPEN)],
)
def test_above(ours, verdict):
    assert above(Interval(*ours), 10, "{}").verdict == verdict


@pytest.mark.parametrize(
    ("ours", "verdict"),
    [((70, 50, 90), YES), ((9, 8, 10), NO), ((200, 150, 250), NO), ((60, 10, 500), OPEN)],
)
def test_about(ours, verdict):
    assert about(Interval(*ours), 60, "{}").verdict == verdict


def test_only_the_full_config_is_large_enough():
    full, smoke = (read_config(CONFIG / name) for name in ("config.yaml", "smoke.yaml"))
    small = full | {key: full[key] | value for key, value in smoke.items() if key != "outdir"}
    assert all(large_enough(needs, full) for needs in CLAIMS["needs"])
    assert not any(large_enough(needs, small) for needs in CLAIMS["needs"])


@pytest.mark.parametrize(("happens", "verdict"), [([0, 0, 1], YES), ([0, 0], NO), ([], OPEN)])
def test_one_case(happens, verdict):
    assert one_case(happens, "cases").verdict == verdict


@pytest.mark.parametrize(
    ("other", "flipped"),
    [((5, 4, 6), False), ((-2, -3, -1), True), ((4, -1, 9), False), ((0, -1, 1), True)],
)
def test_a_setting_flips_a_verdict_only_by_evidence(other, flipped):
    assumed = above(Interval(5, 3, 7), 0, "{}")
    assert flips(assumed, above(Interval(*other), 0, "{}")) == flipped


def test_a_verdict_that_holds_in_only_a_part_of_the_sweep_is_flagged(committed):
    results = committed / "results"
    sweep, auto = (pd.read_parquet(results / f"{name}.parquet") for name in ("sweep", "auto_sweep"))
    sweep = sweep.query("draw < 100")
    sweep["variance_factor"] = np.where(sweep["maturity"] < 0.5, 2.0, 0.5)
    boxes, sizes, smiles = (
        pd.read_csv(results / f"{name}.csv")
        for name in ("box_statistics", "sample_size", "grid_error")
    )
    others = boxes.assign(maturity=1.0, rate=0.0, batches=1500)
    config = read_config(CONFIG / "config.yaml")
    config["sensitivity"]["ranges"] = {"maturity": [[0.1, 0.49], [0.5, 2], [5, 6]]}
    table = sensitivity(CLAIMS, sweep, auto, boxes, others, sizes, smiles, config)
    rows = table[table["id"] == "variance-falls"]
    assert rows["verdict"].tolist() == [YES, NO, YES, OPEN]
    assert rows["flips"].tolist() == [False, True, False, False]
    assert not table.loc[table["experiment"] == "boxes", "flips"].any()
    assert set(table["id"]) == set(CLAIMS.dropna(subset="measure")["id"])


@pytest.mark.parametrize(
    ("judge", "assumed", "other", "verdict"),
    [
        (one_case, [0], [1], YES),
        (one_case, [1], [0], YES),
        (one_case, [0], [0], NO),
        (count, [1], [0], "depends on the setting"),
        (count, [1], [1], YES),
        (count, [0], [1], "depends on the setting"),
        # A claim that never holds does not depend on the setting.
        (count, [0], [1, 1, 0], PARTLY),
        (count, [0], [0], NO),
    ],
)
def test_the_verdict_over_all_settings(judge, assumed, other, verdict):
    first, second = judge(assumed, "{}"), judge(other, "{}")
    row = {"id": "a", "setting": "b", "verdict": second.verdict, "flips": flips(first, second)}
    others = pd.DataFrame([row]).assign(experiment="boxes")
    assert across_settings(pd.DataFrame([first], ["a"]), others).loc["a", "verdict"] == verdict


def test_a_claim_that_is_unclear_or_false_in_every_setting_is_inconclusive():
    assumed = pd.DataFrame([above(Interval(9, 6, 13), 10, "{}.")], ["a"])
    others = pd.DataFrame({"verdict": [NO, OPEN], "flips": [True, False]})
    table = across_settings(assumed, others.assign(id="a", setting="b", experiment="sweep"))
    assert table.loc["a", "verdict"] == OPEN
    assert table.loc["a", "reproduced"].endswith("claim fails in 1 and is undecided in 1.")


@pytest.mark.parametrize(
    ("claim", "other", "words"),
    [
        ("unstable-positive", NO, "main warning"),
        ("bias", YES, "which price"),
        ("repair", OPEN, "tames turbo"),
        ("best-pair", YES, "not the fastest"),
    ],
)
def test_the_conclusion_says_only_what_the_verdicts_bear_out(claim, other, words):
    claims = CLAIMS.assign(verdict=YES).set_index("id")
    claims.loc[["equal-pricing", "best-pair"], "verdict"] = NO
    claims.loc[["bias", "bias-modified"], "verdict"] = "depends on the reference"
    claims.loc["outliers-removed", "verdict"] = OPEN
    assert words in conclusion(claims.reset_index())
    claims.loc[claim, "verdict"] = other
    said = conclusion(claims.reset_index())
    assert words not in said
    assert said.count("This run reproduces") == 1


def test_a_headline_quotes_one_whole_sentence():
    claims = pd.DataFrame({"headline": ["report", None], "reproduced": "It is 0.5%. No more."})
    assert headlines(claims)["lead"].tolist() == ["It is 0.5%."]


def test_the_headline_on_bias_gives_both_sides_and_a_verdict_for_each_price(committed):
    lead = headlines(pd.read_csv(committed / "results/claims.csv")).set_index("id")["lead"]["bias"]
    payoff, parity = lead.split(". ")
    assert payoff.startswith(f"Against the expected payoff, the claim is {YES}: ")
    assert parity.startswith(f"Against the parity price, the claim is {OPEN}: ")
    assert payoff.count("%") == parity.count("%") == 4


def test_a_resampled_median_is_that_of_the_repeated_values():
    rng = np.random.default_rng(0)
    values, draws, times = rng.normal(size=30), rng.integers(6, size=30), rng.poisson(1.5, (20, 6))
    expected = [np.median(np.repeat(values, each[draws])) for each in times]
    assert median(values, draws, times) == pytest.approx(expected)


def test_copies_of_a_draw_do_not_narrow_the_interval():
    values = pd.Series(np.random.default_rng(0).normal(size=50))
    draws = pd.Series(range(50))
    copied = (series.repeat(12).reset_index(drop=True) for series in (values, draws))
    assert bootstrap(*copied) == pytest.approx(bootstrap(values, draws))


def test_a_few_draws_that_agree_decide_nothing():
    values, draws = pd.Series([100.0] * 36), pd.Series([0, 1, 2] * 12)
    assert above(bootstrap(values, draws), 50, "{}").verdict == OPEN
