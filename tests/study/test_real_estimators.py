"""A rule is run on the real results of the estimators for which its claim is false.

Invented normal data cannot show a rule that heavy tails deceive.
"""

from functools import cache
from pathlib import Path

import pandas as pd
import pytest

from roughvol.study.aggregate.auto_sweep import with_references
from roughvol.study.aggregate.other_models import other_models as model_statistics
from roughvol.study.aggregate.tables import moment_errors
from roughvol.study.config import resolve
from roughvol.study.config_files import read_config
from roughvol.study.report import case_claims, model_claims, scheme_claims, sweep_claims
from roughvol.study.report.published import values_of
from roughvol.study.report.scores import table_scores
from roughvol.study.simulate.other_models import other_models
from roughvol.study.simulate.tables import end_moments

ROOT = Path(__file__).parents[2]
CONFIG = resolve(read_config(ROOT / "config/config.yaml"))
VALUES = values_of(pd.read_csv(ROOT / "config/published/claims.csv"))
TRUE = "reproduced", "supported"
UNSTABLE = "unstable-positive unstable-eta unstable-alpha variance-rises avoid-extremes".split()
NEGATIVE = "negative-otm negative-near-zero negative-low-eta".split()
BIASED = "bias bias-alpha bias-modified".split()
FAILS = "turbo-failure turbo-failure-bias repair-onset similar-ou similar-cir".split()
GAINS = "variance-falls best-negative rho-matters-most reduction-factors mean-reduction".split()
# Only the sweep has `auto`.
FALSE_FOR = {
    "standard": UNSTABLE + NEGATIVE + BIASED + FAILS + GAINS + ["gap"],
    "conditional": UNSTABLE + NEGATIVE + BIASED + FAILS,
    "auto": UNSTABLE + NEGATIVE + BIASED,
    "turbo": ["repair", "outliers-removed", "repair-onset"],  # In the guard's place.
}


def posing(table, estimator):
    """The table with this estimator's results in place of turbo's and of guarded turbo's."""
    names = ["turbo", "modified-turbo"]
    own = table[table["estimator"] == estimator]
    others = table[~table["estimator"].isin(names)]
    return pd.concat([others, *(own.assign(estimator=name) for name in names)], ignore_index=True)


def verdicts(*findings):
    return {name: finding.verdict for each in findings for name, finding in each}


@cache
def judged(estimator, committed):
    sweep, auto, models = (
        pd.read_parquet(committed / f"results/{name}.parquet")
        for name in ("sweep", "auto_sweep", "other_models")
    )
    cells = with_references(pd.concat([sweep, auto[sweep.columns]]), auto)
    found = [sweep_claims.everything(posing(cells, estimator), VALUES, CONFIG["sweep"]["batches"])]
    if estimator != "auto":
        cases = posing(pd.read_csv(committed / "results/box_statistics.csv"), estimator)
        found.append(case_claims.boxes(cases, VALUES, CONFIG["boxes"]["batches"]))
        found.append(model_claims.similar(posing(models, estimator)))
    return verdicts(*found)


@pytest.mark.parametrize("estimator", FALSE_FOR)
def test_no_rule_finds_a_false_claim_true(estimator, committed):
    assert [
        claim for claim in FALSE_FOR[estimator] if judged(estimator, committed)[claim] in TRUE
    ] == []


def test_the_same_rules_do_find_turbo_at_fault(committed):
    faults = ["unstable-positive", "turbo-failure", "turbo-failure-bias", "similar-cir"]
    assert all(judged("turbo", committed)[claim] in TRUE for claim in faults)


def test_turbo_and_auto_are_both_too_high_against_one_reference_only(committed):
    found = {judged(estimator, committed)["bias"] for estimator in ("turbo", "auto")}
    assert found == {"depends on the reference"}


@pytest.mark.parametrize("batches", [100, 1500, 10**8])
def test_no_verdict_flips_on_the_number_of_batches(batches, committed):
    """The same statistics, taken for those of a smaller or a far larger sample."""
    cases = pd.read_csv(committed / "results/box_statistics.csv")
    found = verdicts(case_claims.boxes(cases, VALUES, batches))
    assert set(found.values()) <= {"reproduced", "inconclusive"}
    assert found["repair"] == found["same-means"] == "reproduced"


def test_a_smaller_run_of_the_same_setting_gives_no_other_answer(committed):
    smaller = pd.read_csv(committed / "results/sensitivity_boxes.csv")
    smaller = smaller.query(f"maturity == {CONFIG['boxes']['maturity']} & rate == 0.05")
    found = verdicts(case_claims.boxes(smaller, VALUES, smaller["batches"].max()))
    assert set(found.values()) <= {"reproduced", "inconclusive"}
    assert found["repair"] == "reproduced"


def test_a_guard_that_never_acts_at_the_published_strike_does_not_look_like_agreement(committed):
    late = pd.read_csv(committed / "results/sensitivity_boxes.csv").query(
        "maturity == 2 & rate == 0.05"
    )
    found = dict(case_claims.onset(late, VALUES, late["batches"].max()))["repair-onset"]
    assert (found.verdict, found.brief) == ("inconclusive", "0%")


@pytest.mark.parametrize(
    ("weights", "verdict"), [("rdonsker", "reproduced"), ("rdonsker-left", "not reproduced")]
)
def test_rdonsker_passes_only_with_the_erratum(weights, verdict):
    grids = [{"steps": 16, "max_q": 4}]
    raw = pd.concat(
        end_moments(1, scheme, 0.05, grids, 30, 1000) for scheme in ("cholesky", "hybrid", weights)
    )
    published = pd.read_csv(ROOT / "config/published/moment-tables.csv")
    scores = table_scores(moment_errors(raw, 1000), published, 30, 1000)
    assert verdicts(scheme_claims.tables(scores)) == {"equal-quality": verdict}


def test_turbo_gains_and_fails_without_roughness_too():
    """So the report must not take those two findings for marks of a rough model."""
    settings = CONFIG["boxes"] | {"steps_per_year": 50}
    settings |= {case: settings[case] | {"hurst": 0.5} for case in ("benign", "failing")}
    raw = other_models(1, settings, "fractional-ou", [-0.9, -0.05], 2.0, 30, 1024)
    assert verdicts(model_claims.similar(model_statistics(raw)))["similar-ou"] == "supported"
