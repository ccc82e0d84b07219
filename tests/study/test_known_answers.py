"""Each claim is judged on invented data for which it is true, and on data for which it is false."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from roughvol.study.aggregate import boxes as box_statistics
from roughvol.study.aggregate.runtime import runtime
from roughvol.study.aggregate.tables import expected_error
from roughvol.study.report import (
    bias_claims,
    case_claims,
    model_claims,
    scheme_claims,
    speed_claims,
    sweep_claims,
)
from roughvol.study.report.published import values_of
from roughvol.study.report.scores import table_scores

PUBLISHED = Path(__file__).parents[2] / "config/published"
CLAIMS = pd.read_csv(PUBLISHED / "claims.csv")
VALUES = values_of(CLAIMS)
YES, PARTLY, NO, OPEN = "reproduced", "partly", "not reproduced", "inconclusive"
BATCHES = 30
CONJECTURES = "similar-ou", "similar-cir"


def rows(**values):
    """Every combination of these values."""
    return pd.MultiIndex.from_product(values.values(), names=values).to_frame(index=False)


def changed(table, change):
    """`change` has lines of the form "column = expression", where a true condition is 1."""
    return table.eval(change, engine="python") if change else table


def tables(worse, columns=("mean_abs_error", "variance"), schemes=("hybrid", "rdonsker")):
    published = pd.read_csv(PUBLISHED / "moment-tables.csv")
    ours = published.drop(columns="table")
    ours["expected"] = [expected_error(q, 10_000) for q in ours["q"]]
    ours.loc[ours["scheme"].isin(schemes), list(columns)] *= worse
    return scheme_claims.tables(table_scores(ours, published, 100, 10_000))


def moments(change):
    return scheme_claims.moments(changed(rows(t=[0.5, 1], exact=[1, 3], stderr=[0.1]), change))


def paths(change):
    table = rows(process=["y", "v", "s"], t=range(9)).assign(exact_mean=1, exact_std=1, std=1)
    return scheme_claims.path_moments(changed(table, change), 10_000)


def smiles(change, tolerance=0.1):
    table = rows(scheme=scheme_claims.SCHEMES, steps=[8, 256], strike=[0.9, 1.0], stderr=[0.01])
    return scheme_claims.accuracy(changed(table, change), 0.25, tolerance)


def timings(cholesky, rdonsker="1", repeats=(1,)):
    """Hybrid takes a second, and the others what these expressions say. A repeat scales all."""
    table = rows(hurst=[0.1], steps=[250, 1000, 2500], paths=[100, 10_000], scale=repeats)
    methods = {"cholesky": cholesky, "hybrid-looped": "1", "rdonsker-looped": rdonsker}
    return runtime(
        pd.concat(
            changed(table, f"seconds = scale * ({seconds})").assign(
                method=name, threads=2, setup_seconds=0.0
            )
            for name, seconds in methods.items()
        )
    )


def speed(*times):
    return speed_claims.speed(timings(*times), VALUES)


def best_pair(cholesky, cut=10):
    cuts = rows(scheme=["cholesky"], case=["benign"], estimator=["modified-turbo"], reduction=[cut])
    return speed_claims.best_pair(timings(cholesky), cuts)


def reductions(scale):
    ours = scale * np.array(VALUES["reduction-factors"])
    table = pd.DataFrame({"reduction": ours, "reduction_low": ours / 2, "reduction_high": ours * 2})
    table = table.assign(case="benign", estimator="turbo", strike=range(len(ours)))
    return case_claims.reductions(table, VALUES)


def boxes(turbo="10 + z / 10", guarded="10 + z", replaced="strike >= 120", case="failing"):
    """Statistics of batches whose true price is 10. z, standard's error, is standard normal."""
    table = rows(case=[case], strike=[80, 110, 120, 150], batch=range(200))
    prices = {"standard": "10 + z", "conditional": "10 + z / 20", "turbo": turbo}
    rng = np.random.default_rng(0)
    raw = pd.concat(
        changed(table.assign(z=rng.normal(size=len(table))), f"price = {price}").assign(
            estimator=name, replaced=table.eval(replaced)
        )
        for name, price in (prices | {"modified-turbo": guarded}).items()
    )
    return box_statistics.boxes(raw, BATCHES)[1]


def means(turbo):
    return case_claims.means(boxes(turbo, case="benign"), VALUES, 200)


def failure(**prices):
    return case_claims.failure(boxes(**prices), 200)


def repair(**prices):
    return case_claims.repair(boxes(**prices), 200)


def onset(replaced):
    return case_claims.onset(boxes(replaced=replaced), VALUES, 200)


def schemes(share):
    table = rows(scheme=scheme_claims.SCHEMES, strike=[100, 120, 150], batches=[300])
    table = table.assign(case="failing", estimator="modified-turbo")
    return scheme_claims.failures_alike(changed(table, f"replaced_share = {share}"))


def sizes(judge, change):
    table = rows(
        hurst=[0.1, 0.5], moneyness=[1, 1.2, 1.4], estimator=["standard", "modified-turbo"]
    ).assign(spot=1, price=1, path_std=1)
    return judge(changed(table, change), VALUES)


def sweep(judge, change):
    """Random parameter sets. `u` is uniform and `z` standard normal, each new in every cell."""
    rng, size = np.random.default_rng(0), 300
    ranges = {"rho": (-1, 1), "eta": (0, 3), "v0": (0, 1), "hurst": (0, 0.5), "rate": (0, 0.1)}
    draws = pd.DataFrame({name: rng.uniform(*ends, size) for name, ends in ranges.items()})
    names = ["standard", "conditional", "turbo", "modified-turbo"]
    table = rows(draw=range(size), alpha=[0, 1], strike=[0.8, 1.2], estimator=names)
    table = table.join(draws.assign(maturity=rng.uniform(size=size)), on="draw").assign(
        u=rng.uniform(size=len(table)), z=rng.normal(size=len(table)), mean=1.0, variance=1e-4
    )
    table = table.assign(variance_factor=0.1, variation=0.01, relative_error=0.01)
    table = table.assign(reference=1.0, reference_stderr=0.0, lost_mass=0.4 * (table["rho"] > 0))
    return judge(changed(table, change))


def models(change):
    table = rows(model=["fractional-ou", "rough-heston"], rho=[-0.9, 0.05, 0.9], strike=[100, 150])
    table = table.assign(estimator="turbo", batches=200, mean=1.0, variance=1e-4)
    table = table.assign(reference=1.0, reference_stderr=0.0, lost_mass=0.0)
    return model_claims.similar(changed(table, change))


variance = partial(sweep, partial(sweep_claims.variance, published=VALUES))
stability = partial(sweep, partial(sweep_claims.stability, published=VALUES))
negative = partial(sweep, partial(sweep_claims.negative_prices, published=VALUES))
bias = partial(sweep, partial(bias_claims.bias, batches=BATCHES))
summary = partial(sweep, partial(sweep_claims.summary, published=VALUES))
outliers = partial(sweep, sweep_claims.outliers)
needed, spread = partial(sizes, case_claims.paths_needed), partial(sizes, case_claims.sample_size)
EXPLODES = "10 + z * (0.1 + 100 * (strike == 150))"
UNSTABLE = "variance = 1 + (estimator == 'turbo') * u * ({})"
WHOLE = "lost_mass = 0\nmean = 1 + "
LIKE_THE_PAPER = "variance_factor = 0.1 + 9 * (rho == 0.05) * (strike == 150)"

# For each claim: what judges it, an argument for which it is true, and one for which it is false.
PAIRS = {
    "equal-quality": (tables, 1, 5),
    "moments": (moments, "moment = exact + stderr", "moment = 2 * exact"),
    "path-moments": (paths, "mean = 1.01", "mean = 1.1"),
    # Cholesky is as wrong as the others here, though all agree with it.
    "equal-pricing": (smiles, "error = 0.05 + 3 * (steps == 8)", "error = 0.3"),
    "break-even": (speed, "0.5 + 2 * (paths == 100)", "2"),
    "few-paths": (speed, "0.5 + 2 * (paths == 100)", "0.5"),
    "cholesky-rdonsker": (partial(speed, "0.8"), "0.9", "0.5"),
    "rdonsker-speed": (partial(speed, "1"), "0.5 + 0.55 * (paths == 100)", "1.5"),
    "reduction-factors": (reductions, 1.2, 10),
    "same-means": (means, "10 + z / 10", "11 + z / 10"),
    "turbo-failure": (lambda turbo: failure(turbo=turbo), EXPLODES, "10 + z"),
    "turbo-failure-bias": (
        lambda turbo: failure(turbo=turbo),
        "10 + z / 10 + (strike == 150)",
        "10 + z",
    ),
    "fails-alike": (schemes, "(strike - 100) / 50", "0.1 + 0.5 * (scheme == 'hybrid')"),
    "variance-falls": (variance, "variance_factor = 1.2 * u", "variance_factor = 5 * u"),
    "best-negative": (
        partial(sweep, sweep_claims.best_side),
        "variance_factor = u * (2 + rho)",
        "variance_factor = u * (2 - rho)",
    ),
    "rho-matters-most": (
        partial(sweep, sweep_claims.main_parameter),
        "variance_factor = u + 3 * rho**2 + eta / 5",
        "variance_factor = u + rho**2 / 2 + eta",
    ),
    "variance-rises": (variance, "variance_factor = 1.3 * u", "variance_factor = 1.03 * u"),
    "unstable-positive": (stability, UNSTABLE.format("1 + rho"), UNSTABLE.format("1 - rho")),
    "unstable-eta": (stability, UNSTABLE.format("eta"), UNSTABLE.format("3 - eta")),
    "unstable-alpha": (stability, UNSTABLE.format("3 - alpha"), UNSTABLE.format("2 + alpha")),
    "negative-otm": (negative, "mean = 1 - strike", "mean = strike - 1"),
    "negative-near-zero": (negative, "mean = abs(rho) - 0.22", "mean = rho + 0.1"),
    "negative-low-eta": (negative, "mean = eta - 1.1", "mean = 0.8 - eta"),
    "gap": (
        partial(sweep, bias_claims.gap),
        "relative_error = u * (2 + rho)",
        "relative_error = u * (2 - rho)",
    ),
    "bias": (bias, "mean = 1 + 0.2 * (rho > 0.5)", "mean = 1 - lost_mass + z / 500"),
    "bias-alpha": (bias, WHOLE + "u / (2 + 9 * alpha)", WHOLE + "u / (11 - 9 * alpha)"),
    "repair-onset": (onset, "strike >= 120", "strike < 120"),
    "repair": (lambda guarded: repair(turbo=EXPLODES, guarded=guarded), "10 + z", "10 + 3 * z"),
    "outliers-removed": (
        outliers,
        "variation = 1.1 * u + 2 * (estimator == 'turbo')",
        "variation = 5 * u + 2 * (estimator == 'turbo')",
    ),
    "outliers-small-v0": (outliers, "variation = 1.11 - v0", "variation = 2 * u"),
    "bias-modified": (
        bias,
        "mean = 1 + 0.2 * (rho > 0.5)",
        "mean = 0.6 + 0.2 * (rho > 0.5) * (estimator == 'turbo')",
    ),
    "avoid-extremes": (
        partial(sweep, partial(sweep_claims.regions_to_avoid, published=VALUES)),
        "variance_factor = u * (1 + (eta > 2) * (alpha == 0))",
        "variance_factor = u * (1 + (eta < 2) * (v0 > 0.1) + alpha)",
    ),
    "mean-reduction": (summary, "variance_factor = u / 30", "variance_factor = u / 3"),
    "variation-mean": (summary, "variation = 0.03 * u", "variation = 0.3 * u"),
    # A median of 0.5% is a hundred times the printed one.
    "variation-median": (summary, "variation = 0.0001 * u", "variation = 0.01 * u"),
    "paths-needed": (needed, "paths_needed = 200000", "paths_needed = 2000"),
    "paths-safe": (needed, "paths_needed = 2000", "paths_needed = 200000"),
    "rough-needs-more": (spread, "path_std = 1 + 2 * (hurst < 0.5)", "path_std = 1.1 - hurst / 5"),
    # The false one widens as a share of the price, but not in money.
    "wider-otm": (spread, "path_std = moneyness", "path_std = 1 / moneyness\nprice = path_std**9"),
    "best-pair": (best_pair, "0.5", "2"),
    "similar-ou": (models, LIKE_THE_PAPER, "variance_factor = 0.1"),
    "similar-cir": (models, LIKE_THE_PAPER, "variance_factor = 0.1"),
}


def verdict(claim, findings):
    return next(finding.verdict for name, finding in findings if name == claim)


def test_every_claim_has_a_pair():
    assert sorted(PAIRS) == sorted(CLAIMS["id"])


@pytest.mark.parametrize("claim", PAIRS)
def test_a_true_claim_is_reproduced(claim):
    judge, true, _ = PAIRS[claim]
    assert verdict(claim, judge(true)) == ("supported" if claim in CONJECTURES else YES)


@pytest.mark.parametrize("claim", PAIRS)
def test_a_false_claim_is_not(claim):
    judge, _, false = PAIRS[claim]
    assert verdict(claim, judge(false)) == ("not supported" if claim in CONJECTURES else NO)


@pytest.mark.parametrize("scheme", scheme_claims.SCHEMES)
@pytest.mark.parametrize("column", ["mean_abs_error", "variance"])
def test_two_sound_schemes_do_not_outvote_a_bad_one(scheme, column):
    assert verdict("equal-quality", tables(100, [column], [scheme])) == NO


def test_the_expected_payoff_is_not_biased_however_far_from_plain_monte_carlo():
    found = bias("mean = (reference - lost_mass) * (1 - 0.5 * (estimator == 'standard'))")
    assert {finding.verdict for _, finding in found} == {NO}


def test_the_parity_price_is_biased_against_only_one_reference():
    found = dict(bias("mean = reference"))["bias"]
    assert (found.verdict, found.brief) == ("depends on the reference", "100%, 0%")


def test_an_error_within_its_noise_is_no_bias():
    assert verdict("bias", bias("mean = 1 + 0.1 * (z > 0)\nvariance = 1")) == NO


def test_the_guard_gets_no_credit_where_nothing_fails_or_a_price_stays_negative():
    assert verdict("repair", repair()) == OPEN
    assert verdict("repair", repair(turbo=EXPLODES, guarded="10 - 11 * (batch == 0)")) == NO


def test_a_bias_that_the_guard_leaves_is_told_and_not_judged():
    ((_, found),) = repair(turbo=EXPLODES, guarded="10 + z / 100 + 0.2 * (strike == 150)")
    assert found.verdict == YES
    assert found.reproduced.endswith("keeps a bias of 2.0% at the strike 150.")


def test_one_published_run_may_show_what_is_merely_unlikely():
    """Acting twice in 200 batches, the guard does so in one run of 30 out of four."""
    assert verdict("repair-onset", onset("(strike > 120) | (strike == 120) & (batch < 2)")) == YES
    assert verdict("repair-onset", onset("strike > 120")) == OPEN
    assert verdict("repair-onset", onset("strike >= 110")) == PARTLY


def test_a_coarse_grid_does_not_count_against_few_fine_paths():
    assert verdict("few-paths", speed("steps / 500")) == YES


def test_a_bias_shows_in_the_median_where_the_mean_explodes():
    exploding = "10 + (strike == 150) * exp(9 * z + 3)"
    assert verdict("turbo-failure-bias", failure(turbo=exploding)) == YES


def test_schemes_that_never_fail_do_not_fail_alike():
    assert verdict("fails-alike", schemes("0.0")) == OPEN


def test_a_scheme_is_not_blamed_for_its_distance_from_cholesky():
    opposite = "error = 0.3 - 0.6 * (scheme == 'rdonsker')"
    assert verdict("equal-pricing", smiles(opposite, tolerance=0.5)) == YES


def test_the_final_advice_needs_turbo_to_help():
    assert verdict("best-pair", best_pair("0.5", cut=0.5)) == NO


@pytest.mark.parametrize("times", [("1.05",), ("0.95",), ("0.8", "1", (0.7, 1, 1.3))])
def test_close_timings_and_overlapping_repeats_tie(times):
    assert verdict("break-even", speed(*times)) == OPEN


@pytest.mark.parametrize(
    ("cholesky", "words"),
    [
        ("steps / 1500", "is faster up to 1,000 steps and slower from 2,500 steps up"),
        (
            "steps / 1000",
            "is faster up to 250 steps, about as fast on 1,000 steps and slower",
        ),
        ("2 - 1.5 * (steps == 1000)", "is not always faster or slower on 250 to 1,000 steps"),
        ("0.5", "is faster on every grid"),
        ("2", "is slower on every grid"),
    ],
)
def test_the_crossover_is_told_as_measured(cholesky, words):
    outcomes = speed_claims.race(timings(cholesky), "cholesky", "hybrid-looped")
    assert speed_claims.crossover(outcomes).startswith(words)
