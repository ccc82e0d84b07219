"""Each verdict rule can fail, and wrong results change the verdicts."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from roughvol.study.aggregate.tables import expected_error
from roughvol.study.config_files import read_config
from roughvol.study.report import case_claims, scheme_claims, sweep_claims
from roughvol.study.report.claims import large_enough
from roughvol.study.report.scores import table_scores
from roughvol.study.report.verdicts import Interval, about, above, agreement, count

CONFIG = Path(__file__).parents[1] / "config"
CLAIMS = pd.read_csv(CONFIG / "published/claims.csv", index_col="id").fillna("")
PUBLISHED = {name: [float(x) for x in text.split()] for name, text in CLAIMS["values"].items()}
YES, PARTLY, NO, OPEN = "reproduced", "partly", "not reproduced", "inconclusive"


def verdicts(findings):
    return {name: finding.verdict for name, finding in findings}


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


def test_a_biased_scheme_fails_the_tables():
    published = pd.read_csv(CONFIG / "published/moment-tables.csv")
    ours = published.drop(columns="table")
    ours["expected"] = [expected_error(q, 10_000) for q in ours["q"]]

    def check():
        return verdicts(scheme_claims.tables(table_scores(ours, published, 100, 10_000), PUBLISHED))

    assert check()["table1-published"] == YES
    ours.loc[ours["scheme"] != "cholesky", ["mean_abs_error", "variance"]] *= 5
    assert set(check().values()) == {NO}


@pytest.mark.parametrize(("error", "verdict"), [(0.0, YES), (0.5, PARTLY)])
def test_a_wrong_smile_fails_pricing(error, verdict):
    errors = pd.DataFrame({"scheme": scheme_claims.SCHEMES, "error": [0, 0, error]})
    errors = errors.assign(steps=512, stderr=0.01)
    assert verdicts(scheme_claims.pricing(errors)) == {"equal-pricing": verdict}


@pytest.mark.parametrize(("seconds", "verdict"), [(1, YES), (3, NO)])
def test_speed(seconds, verdict):
    times = {"hybrid": 2, "hybrid-looped": 2}
    times |= dict.fromkeys(["cholesky", "rdonsker", "rdonsker-looped"], seconds)
    runtime = pd.DataFrame(times.items(), columns=["method", "seconds"])
    runtime = runtime.assign(hurst=0.1, steps=250, paths=10_000)
    assert set(verdicts(scheme_claims.speed(runtime, PUBLISHED)).values()) == {verdict}


@pytest.mark.parametrize(("scale", "verdict"), [(1.2, YES), (10, NO), (0.1, NO)])
def test_reduction_factors(scale, verdict):
    ours = scale * np.array(PUBLISHED["reduction-factors"])
    boxes = pd.DataFrame({"reduction": ours, "reduction_low": ours / 2, "reduction_high": ours * 2})
    boxes = boxes.assign(case="benign", estimator="turbo", strike=range(len(ours)))
    assert verdicts(case_claims.reductions(boxes, PUBLISHED)) == {"reduction-factors": verdict}


@pytest.mark.parametrize(("harm", "verdict"), [(2.0, YES), (0.5, NO)])
def test_variance_rising_for_positive_rho(harm, verdict):
    rho = np.linspace(-1, 1, 60)
    sweep = pd.DataFrame({"rho": rho, "variance_factor": np.where(rho > 0, harm, 0.1)})
    sweep = sweep.assign(draw=range(60), estimator="turbo", eta=2.0, alpha=1, relative_error=0.0)
    found = verdicts(sweep_claims.stability(sweep, PUBLISHED))
    assert found["variance-rises"] == verdict
    assert found["unstable-alpha"] == OPEN  # There is no alpha = 0 to compare with.


def test_negative_prices_in_the_wrong_place():
    sweep = pd.DataFrame({"estimator": ["turbo", "modified-turbo"] * 10, "draw": range(20)})
    sweep = sweep.assign(mean=-1.0, lowest=-1.0, strike=0.8, rho=-0.9)
    assert set(verdicts(sweep_claims.negative_prices(sweep)).values()) == {NO}


def test_copies_of_a_draw_do_not_narrow_the_interval():
    values = pd.Series(np.random.default_rng(0).normal(size=50))
    draws = pd.Series(range(50))
    copied = (series.repeat(12).reset_index(drop=True) for series in (values, draws))
    assert sweep_claims.bootstrap(*copied) == pytest.approx(sweep_claims.bootstrap(values, draws))
