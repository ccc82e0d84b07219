"""A fit's warnings, and a fit as the start of the next."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import roughvol as rv
from roughvol.calibration.families.rfsv import WIDEST, Kind
from roughvol.calibration.search.candidates import Options
from roughvol.calibration.start import chosen_candidates
from roughvol.models.families import numbers_of

EXAMPLE = Path(__file__).parents[2] / "examples" / "synthetic-chain.csv"
HESTON = {"family": "rough-heston"}
pytestmark = pytest.mark.filterwarnings("ignore::roughvol.FitWarning")


@pytest.fixture(scope="module")
def quotes():
    return rv.read_chain(EXAMPLE)


@pytest.fixture(scope="module")
def one_expiry(quotes):
    return quotes[quotes["maturity"] == np.unique(quotes["maturity"])[3]]


def test_python_raises_each_warning_once_at_the_callers_line(one_expiry):
    with warnings.catch_warnings(record=True, action="always") as raised:
        fit = rv.calibrate(one_expiry, **HESTON)
    assert [str(each.message) for each in raised] == fit.warnings != []
    assert {(each.category, each.filename) for each in raised} == {(rv.FitWarning, __file__)}
    assert all(warning in fit.summary() for warning in fit.warnings)


def test_the_command_says_each_warning_once(run, one_expiry):
    one_expiry[["maturity", "strike", "forward", "bid_vol", "ask_vol"]].to_csv("a.csv", index=False)
    printed = run("calibrate", "a.csv", "--family", "rough-heston")
    assert (printed.out + printed.err).count("one expiry barely tells") == 1


@pytest.mark.parametrize(
    ("error", "blame"),
    [
        (lambda k: 0.08 * (-1) ** np.arange(len(k)), "stale or misread"),
        (lambda k: 0.08 * np.cos(20 * k), "family='rfsv' and kernel='two-decays' and lognormals=4"),
    ],
    ids=["quotes", "model"],
)
def test_a_poor_fit_names_its_cause(error, blame):
    logs = np.linspace(-0.3, 0.3, 41)
    table = pd.DataFrame({"maturity": 1.0, "log_moneyness": logs, "mid_vol": 0.3 + error(logs)})
    with pytest.warns(rv.FitWarning, match=f"the fit is poor.*{blame}"):
        rv.calibrate(table, **HESTON)


def test_a_fits_model_has_the_markets_forwards(quotes):
    fit = rv.calibrate(quotes.assign(forward=quotes["forward"].round(-1)), **HESTON)
    found = [fit.model.forward(maturity) for maturity in fit.forwards.maturities]
    assert found == pytest.approx(fit.used.groupby("maturity")["forward"].first().tolist())


@pytest.mark.parametrize("header", ["date", "Quote Date"])
def test_two_quote_dates_are_refused(quotes, header):
    both = pd.concat([quotes.assign(**{header: day}) for day in ("2027-01-06", "2027-01-07")])
    with pytest.raises(
        ValueError, match="2 days, from 2027-01-06 to 2027-01-07.*calibrate_history"
    ):
        rv.calibrate(both)


def test_a_column_of_expiries_or_of_times_is_one_day(quotes):
    today = pd.Timestamp("2027-01-06")
    for offsets in (365 * quotes["maturity"], np.linspace(0.4, 0.6, len(quotes))):
        dated = quotes.assign(date=today + pd.to_timedelta(np.asarray(offsets), "D"))
        assert rv.calibrate(dated, **HESTON).converged


def test_an_earlier_fit_saves_pricings_and_moves_no_determined_number(quotes):
    def counted(**options):
        pricings = []
        fit = rv.calibrate(quotes, paths=2048, progress=lambda: pricings.append(1), **options)
        return fit, len(pricings)

    first, cold = counted(rng=1)
    second, warm = counted(rng=2, start=first)
    assert warm < cold
    far = counted(rng=2, start=first.model.changed(hurst=0.2, eta=1.4, rho=-0.6))[0]
    for fit in (second, far):
        for name, promised in {"hurst": 0.02, "eta": 0.1, "rho": 0.03}.items():
            assert getattr(fit.model, name) == pytest.approx(
                getattr(first.model, name), abs=promised
            )


def test_an_earlier_curve_far_from_the_market_is_scaled_to_it_before_the_search(quotes):
    earlier = rv.calibrate(quotes, **HESTON).model
    curve = rv.PiecewiseConstant(earlier.v0.times, 9 * np.array(earlier.v0.values))
    followed, guessed = [], []
    rv.calibrate(quotes, start=earlier.changed(v0=curve), progress=lambda: followed.append(1))
    numbers = {"v0": curve, **numbers_of(earlier)}
    rv.calibrate(quotes, start=numbers, progress=lambda: guessed.append(1), **HESTON)
    assert len(followed) < len(guessed)


def test_undetermined_numbers_stay_near_an_earlier_fits(one_expiry):
    numbers = {"nu": 0.6, "rho": -0.75, "hurst": 0.25, "reversion": 3.0}
    earlier = rv.RoughHeston(0.035, **numbers)
    followed = rv.calibrate(one_expiry, start=earlier)
    guessed = rv.calibrate(one_expiry, start=numbers, **HESTON)
    assert "reversion" in followed.undetermined
    assert abs(followed.model.reversion - 3) < 0.25 * abs(guessed.model.reversion - 3)
    assert followed.rmse_vol_points < guessed.rmse_vol_points + 0.2


def test_an_earlier_fit_of_another_market_costs_little_of_the_fit():
    """The pull on each of the four numbers costs at most as much as an error of 0.1 points."""
    earlier = rv.RoughHeston(0.04, nu=2.5, rho=-0.5, hurst=0.45, reversion=6.0)
    today = rv.RoughHeston(0.04, nu=0.5, rho=-0.7, hurst=0.1, reversion=0.5)
    table = rv.surface(today, np.linspace(0.85, 1.05, 9), [0.02, 0.1, 0.5, 2.0])
    chain = table[["maturity", "strike"]].assign(forward=1.0, mid_vol=table["implied_vol"])
    fit = rv.calibrate(chain, start=earlier)
    assert fit.rmse_vol_points < 0.1 * np.sqrt(4)
    assert fit.model.hurst == pytest.approx(today.hurst, abs=0.03)


@pytest.mark.parametrize("family", [{"paths": 2048, "rng": 1}, HESTON], ids=["rfsv", "heston"])
def test_a_day_at_another_level_is_fitted_as_well_from_the_earlier_fit(quotes, family):
    earlier = rv.calibrate(quotes, **family)
    higher = quotes[["maturity", "strike", "forward"]].assign(
        **quotes[["bid_vol", "ask_vol"]].add(0.03 * np.exp(-2 * quotes["maturity"]), axis=0)
    )
    cold, warm = (rv.calibrate(higher, start=start, **family) for start in (None, earlier))
    assert warm.converged
    assert warm.rmse_vol_points < np.hypot(cold.rmse_vol_points, 0.1)


GAMMA = rv.Model(0.04, 4, -0.7, 0.2, kernel=rv.GammaKernel(1.0), eta2=1.5, weight=0.3)
PLAIN = rv.Model(0.04, 1.9, -0.7, 0.1)


@pytest.mark.parametrize(
    ("earlier", "given", "kind"),
    [
        (GAMMA, {}, Kind("gamma", 2)),
        (GAMMA, {"lognormals": 1}, Kind("gamma", 1)),
        (GAMMA, HESTON, None),
        (PLAIN, {"mixed": True}, Kind(None, 2)),
        (PLAIN, {"vix": True}, WIDEST),
    ],
)
@pytest.mark.filterwarnings("ignore:the model in start")
def test_the_kind_of_model_is_kept_unless_another_is_named(earlier, given, kind):
    named = {name: value for name, value in given.items() if name != "family"}
    options = Options(False, None, False, False, None, rv.Method())._replace(**named)
    candidates = chosen_candidates(given.get("family"), earlier, {}, options)
    assert Kind.of(candidates.model(candidates.first_values())) == kind


def test_a_start_of_another_kind_is_owned_up_to(quotes):
    with pytest.warns(rv.InputWarning, match="takes only its forward variance curve"):
        assert isinstance(rv.calibrate(quotes, start=GAMMA, **HESTON).model, rv.RoughHeston)
    with pytest.raises(ValueError, match="load_model reads one"):
        rv.calibrate(quotes, start="fit.json")


def test_the_command_starts_from_a_file(run):
    run("calibrate", EXAMPLE, "--family", "rough-heston", "--start", "nu=0.5", "--out", "a.json")
    run("calibrate", EXAMPLE, "--start", "a.json", "--fix", "rho=-0.7", "--out", "a.json")
    model = rv.load_model("a.json")
    assert (type(model), model.rho) == (rv.RoughHeston, -0.7)
    assert "b.json" in run("calibrate", EXAMPLE, "--start", "b.json", status=2).err
    assert (
        "one saved fit" in run("calibrate", EXAMPLE, "--start=a.json", "--start=nu=1", status=2).err
    )
