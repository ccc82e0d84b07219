"""H, eta and the forecast, on the model's own paths."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import roughvol as rv
from roughvol.support.messages import FitWarning


def daily(hurst, days, paths, eta=1.2, **model):
    model = rv.Model(0.01, eta, -0.7, hurst, alpha=0, **model)
    return rv.simulate(model, days / 252, steps=days, paths=paths, rng=1, threads=1).variance[:, 1:]


def fits(series):
    return [rv.estimate_hurst(each, quoted="variance") for each in series]


def assert_mean(sample, expected):
    assert abs(np.mean(sample) - expected) < 4 * np.std(sample) / np.sqrt(len(sample))


@pytest.mark.parametrize("hurst", [0.07, 0.3])
@pytest.mark.parametrize("missing", [0, 0.3])
def test_the_models_hurst_and_eta_are_recovered_with_honest_errors(hurst, missing):
    series = daily(hurst, 600, 150)
    series[np.random.default_rng(2).random(series.shape) < missing] = np.nan
    found = fits(series)
    hursts, etas = np.array([(fit.hurst, fit.eta) for fit in found]).T
    assert_mean(hursts, hurst)
    assert_mean(etas, 1.2)
    low, high = np.array([fit.hurst_interval for fit in found]).T
    assert np.mean((low < hurst) & (hurst < high)) > 0.95 - 4 * np.sqrt(0.95 * 0.05 / len(found))
    stderrs = np.mean([(fit.hurst_stderr, fit.eta_stderr) for fit in found], axis=0)
    assert_allclose(stderrs, [hursts.std(), etas.std()], rtol=4 / np.sqrt(2 * len(found)))


def test_nu_and_the_scaling_are_those_of_the_log_volatility():
    """Fractional Brownian motion has no share of a change that the past decides."""
    found = fits(daily(0.2, 300, 100, kernel=rv.MolchanGolosov()))
    nu = 1.2 / 2 * 252**-0.2
    assert_mean([fit.nu for fit in found], nu)
    assert_mean([fit.scaling.loc[8, 1.0] for fit in found], nu * 8**0.2 * math.sqrt(2 / math.pi))


def test_noise_lowers_hurst_as_far_as_its_variance_says():
    series, noise, lags = daily(0.3, 1200, 50), 0.3, np.arange(1, 41)
    noisy = series * np.exp(noise * np.random.default_rng(2).standard_normal(series.shape))
    squares = np.mean([4 * fit.scaling[2.0] for fit in fits(series)], axis=0) + 2 * noise**2
    expected = np.polyfit(np.log(lags), np.log(squares), 1, w=lags**-0.5)[0] / 2
    assert expected < 0.2
    assert_mean([fit.hurst for fit in fits(noisy)], expected)


def test_noise_alone_and_a_moving_average_are_flagged():
    rough = daily(0.1, 1200, 1)[0]
    noise = np.random.default_rng(1).lognormal(size=1200)
    found = fits([rough, noise, np.convolve(rough, np.ones(60), "valid")])
    assert [fit.status for fit in found] == ["ok", "no-scaling", "smooth"]


def test_the_length_of_the_year_scales_eta_alone():
    series = daily(0.1, 600, 1)[0]
    usual, other = rv.estimate_hurst(series), rv.estimate_hurst(series, days_per_year=365)
    assert other.hurst == usual.hurst
    assert other.eta == pytest.approx(usual.eta * (365 / 252) ** usual.hurst)


def published_forecast(series, days):
    """That of Gatheral, Jaisson and Rosenbaum, with their integral as a sum over the days."""
    fit = rv.estimate_hurst(series, quoted="variance")
    h, ages = fit.hurst, np.arange(len(series)) + 0.5
    ages[0] = (0.5 - h) ** (1 / (h + 0.5))
    weights = 1 / ((ages + days[:, None]) * ages ** (h + 0.5))
    mean = weights @ np.log(series[::-1]) / weights.sum(axis=1)
    share = math.gamma(1.5 - h) / math.gamma(h + 0.5) / math.gamma(2 - 2 * h)
    return np.exp(mean + 2 * share * fit.nu**2 * days ** (2 * h))


def test_forecasts_are_unbiased_and_as_good_as_the_published_formula():
    series, days = daily(0.15, 261, 200), np.array([1, 5, 21])
    past, future = series[:, :240], series[:, 239 + days]
    ours = np.array([rv.forecast_variance(each, days, quoted="variance") for each in past])
    published = np.array([published_forecast(each, days) for each in past])
    for ratio in (future / ours).T:
        assert_mean(ratio, 1)
    own, theirs, naive = (np.log(future / guess) ** 2 for guess in (ours, published, past[:, -1:]))
    excess = own - theirs
    assert np.all(excess.mean(axis=0) < 3 * excess.std(axis=0) / np.sqrt(len(past)))
    assert np.all(own.mean(axis=0) < naive.mean(axis=0))


def test_the_forecast_keeps_the_unit_and_counts_from_the_last_value():
    series = daily(0.1, 400, 1)[0]
    forecast = rv.forecast_variance(series, 5)
    assert isinstance(forecast, float)
    assert rv.forecast_variance(series / 252, 5) == pytest.approx(forecast / 252)
    assert rv.forecast_variance(np.sqrt(series), 5, quoted="volatility") == pytest.approx(forecast)
    assert rv.forecast_variance([*series, None, None], [5]) == pytest.approx([forecast])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: rv.estimate_hurst(x, max_lag=1), "max_lag must be"),
        (lambda x: rv.estimate_hurst(x, max_lag=41), r"max_lag must be .* \[2, 40\]"),
        (lambda x: rv.estimate_hurst(x, days_per_year=0), "days_per_year must be"),
        (lambda x: rv.estimate_hurst(np.resize(x[:2], 400)), "too few changes over 2 days"),
        (lambda x: rv.forecast_variance(x, 0), "days must be"),
        (lambda x: rv.forecast_variance(x, 1e300), "overflows"),
        (lambda x: rv.forecast_variance(x[1:] / x[:-1], 1), r"needs one in \(0, 1\)"),
    ],
)
def test_what_cannot_be_estimated_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(daily(0.1, 400, 1)[0])


@pytest.mark.parametrize("day", [300, -1])
def test_a_placeholder_among_the_values_is_pointed_out(day):
    series = daily(0.1, 600, 1)[0]
    assert rv.estimate_hurst(series).status == "ok"
    series[day] = 1e-12
    with pytest.warns(UserWarning, match=f"at value {day % 600 + 1} of 600"):
        assert "outlier" in rv.estimate_hurst(series).status
    with pytest.warns(UserWarning, match="placeholder"):
        rv.forecast_variance(series, 1)


def test_every_outlier_is_named_by_its_date():
    series = pd.Series(daily(0.1, 600, 1)[0], pd.bdate_range("2020-01-06", periods=600))
    series.iloc[places := [0, 100, 300, 301, 400]] *= [1e-9, 1e-6, 1e-9, 1e-9, 1e9]
    with pytest.warns(FitWarning) as caught:
        rv.estimate_hurst(series)
    named = re.findall(r"\d{4}-\d\d-\d\d", str(caught[0].message))
    assert named == series.index[places].strftime("%F").tolist()
    assert caught[0].filename == __file__


@pytest.mark.parametrize("kind", ["exponentially weighted", "window of 21 days", "a price"])
def test_an_average_or_a_price_is_never_ok(kind):
    for seed, variances in enumerate(daily(0.1, 800, 5)):
        shocks = np.random.default_rng(seed).standard_normal(800)
        returns = pd.Series(np.sqrt(variances / 252) * shocks)
        series = {
            "exponentially weighted": (returns**2).ewm(alpha=0.06).mean()[30:],
            "window of 21 days": (returns**2).rolling(21).mean(),
            "a price": np.exp(2 * returns.cumsum()),
        }[kind]
        with pytest.warns(FitWarning, match=kind):
            assert rv.estimate_hurst(series, quoted="variance").status == "smooth"


@pytest.mark.parametrize("has_dates", [True, False])
def test_a_weekly_pattern_is_taken_out_and_put_back_in_the_forecast(has_dates):
    plain = pd.Series(daily(0.15, 1403, 1)[0], pd.date_range("2020-01-01", periods=1403))
    days = pd.date_range(plain.index[0], periods=1410)
    factors = np.where(days.day_of_week >= 5, 0.3, 1.0)
    quiet = plain * factors[:1403]
    quiet.iloc[[10, 500]] = np.nan
    if not has_dates:
        plain, quiet = plain.to_numpy(), quiet.to_numpy()
    fit, expected = rv.estimate_hurst(quiet), rv.estimate_hurst(plain)
    assert abs(fit.hurst - expected.hurst) < expected.hurst_stderr / 2
    assert (len(fit.assumptions), expected.assumptions) == (1, ())
    ahead = np.arange(1, 8)
    ratios = rv.forecast_variance(quiet, ahead) / rv.forecast_variance(plain, ahead)
    # Each weekday's effect is a mean over 200 weeks, of changes of about 2 nu.
    assert_allclose(ratios, factors[1403:], rtol=4 * 2 * expected.nu * np.sqrt(2 / 200))


def test_an_estimate_prints_briefly_and_draws_itself():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    fit = rv.estimate_hurst(daily(0.1, 400, 1)[0])
    assert len(repr(fit)) < 100
    assert f"hurst={fit.hurst:.3f}" in repr(fit)
    _, own = pyplot.subplots()
    assert fit.plot(own) is own
    for axes, panels in ((own, 1), (fit.plot(), 2)):
        assert len(axes.figure.axes) == panels
        assert_allclose(axes.lines[0].get_ydata(), fit.scaling[0.5])
        pyplot.close(axes.figure)


def test_a_crash_is_no_outlier():
    series = daily(0.1, 600, 1, eta=0.3)[0]
    series[300] *= 50
    assert "outlier" not in rv.estimate_hurst(series).status


@pytest.mark.parametrize(("hurst", "days"), [(0.1, 400), (0.3, 1500)])
def test_squared_returns_are_flagged_and_their_variance_is_not(hurst, days):
    variances = daily(hurst, days, 5)
    squares = variances * np.random.default_rng(2).standard_normal(variances.shape) ** 2
    assert not any("noisy" in fit.status for fit in fits(variances))
    with pytest.warns(FitWarning, match="nearly all noise: many days fall far below"):
        assert all("noisy" in fit.status for fit in fits(squares))


def test_symmetric_noise_that_drowns_the_variance_is_flagged():
    series = daily(0.3, 4000, 1)[0] * np.random.default_rng(2).lognormal(0, 1.5, 4000)
    with pytest.warns(FitWarning, match="almost as much in a day as in weeks"):
        assert fits([series])[0].status == "noisy"
