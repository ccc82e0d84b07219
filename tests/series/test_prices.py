"""H from bars of prices, in the layouts in which people download them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import roughvol as rv
from roughvol.series.prices import daily_variances

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
HURST, ETA = 0.15, 1.2


def hidden(days, paths=1):
    model = rv.Model(0.04, ETA, -0.7, HURST, alpha=0)
    return rv.simulate(model, days / 252, steps=days, paths=paths, rng=1, threads=1).variance[:, 1:]


def bars(variances, a_day=1, ticks=104, seed=1, shape=1.0):
    """Of a random walk with that variance in a year, times `shape` at each tick of the day."""
    shocks = np.random.default_rng(seed).standard_normal((len(variances), ticks))
    steps = (shocks * np.sqrt(variances[:, None] * shape / (252 * ticks))).ravel()
    ends = 100 * np.exp(np.cumsum([0, *steps]))
    each = np.lib.stride_tricks.sliding_window_view(ends, ticks // a_day + 1)[:: ticks // a_day]
    days = pd.bdate_range("2020-01-06", periods=len(variances)).to_numpy()
    hours = np.timedelta64(30, "m") * (np.arange(a_day) + 19 * (a_day > 1))
    prices = {"Open": each[:, 0], "High": each.max(1), "Low": each.min(1), "Close": each[:, -1]}
    return pd.DataFrame(prices, pd.Index((days[:, None] + hours).ravel(), name="Date"))


DAILY, WITHIN = bars(hidden(300)[0]), bars(hidden(300)[0], 13)


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ("open high low close", {"ticks": 26}),
        ("open high low close", {"ticks": 200}),
        ("high low close", {}),
        ("open close", {"a_day": 13}),
        ("open close", {"a_day": 13, "shape": np.repeat([5, 2, *[0.4] * 10, 2], 8)}),
        ("open high low close", {"a_day": 4}),
    ],
)
def test_the_stated_noise_is_that_of_the_estimates(columns, options):
    table = bars(np.full(4000, 0.04), **options).rename(columns=str.lower)
    variances, noise, _ = daily_variances("bars", table[columns.split()])
    squares = (np.log(variances) - np.log(variances).mean()) ** 2
    assert abs(squares.mean() - noise) < 4 * squares.sem()


@pytest.mark.parametrize("a_day", [1, 13])
def test_the_interval_covers_the_true_hurst_once_the_noise_is_off(a_day):
    fits = []
    for seed, variances in enumerate(hidden(900, 30)):
        table = bars(variances, a_day, 52, seed).rename(columns=str.lower)
        series, noise, _ = daily_variances("bars", table)
        fits.append(rv.estimate_hurst(series, quoted="variance", noise=noise))
    found = pd.DataFrame([(fit.hurst, fit.eta, fit.plain_hurst) for fit in fits])
    scores = (found.mean() - [HURST, ETA, HURST]) / found.sem()
    assert np.all(np.abs(scores[:2]) < 4)
    assert scores[2] < -4
    low, high = np.array([fit.hurst_interval for fit in fits]).T
    assert np.mean((low < HURST) & (high > HURST)) > 0.95 - 4 * np.sqrt(0.95 * 0.05 / len(fits))


def test_a_forecast_that_allows_for_noise_is_unbiased_and_beats_the_last_day():
    series, noise = hidden(301, 80), 0.3
    shocks = np.random.default_rng(2).normal(-noise / 2, np.sqrt(noise), series.shape)
    past, future = (series * np.exp(shocks))[:, :-1], series[:, -1]
    kept = [i for i, x in enumerate(past) if rv.estimate_hurst(x, quoted="variance").hurst > 0]
    ours = [rv.forecast_variance(past[i], 1, quoted="variance", noise=noise) for i in kept]
    ratio = pd.Series(future[kept] / ours)
    assert abs(ratio.mean() - 1) < 4 * ratio.sem()
    assert np.log(ratio).var() < np.log(future / past[:, -1])[kept].var()


def two_symbols(frame):
    both = pd.concat({"XYZ": frame, "ABC": frame**2}, axis=1, names=["Ticker", "Price"])
    return both.swaplevel(axis=1).sort_index(axis=1)


def unix(frame, scale):
    return frame.set_axis((frame.index - pd.Timestamp(0)) // pd.Timedelta("1s") * scale)


POLISH = ["Otwarcie", "Najwyzszy", "Najnizszy", "Zamkniecie"]
FILES = {
    "yahoo": DAILY.assign(**{"Adj Close": DAILY["Close"] / 2, "Volume": 5}).to_csv(),
    "yfinance": two_symbols(DAILY).to_csv(),
    "yfinance by ticker": two_symbols(DAILY).swaplevel(axis=1).to_csv(),
    "yfinance without an index": two_symbols(DAILY).reset_index().to_csv(index=False),
    "stooq": DAILY.set_axis(POLISH, axis=1).rename_axis("Data").to_csv(),
    "a volume named Vol": DAILY.rename(columns={"Close": "Price"}).assign(Vol="1.2M").to_csv(),
    "unix times": unix(DAILY, 1000).rename_axis("open_time").to_csv(),
    "within: plain": WITHIN[::-1].to_csv(),
    "within: unix times": "Times in UTC,a vendor\n" + unix(WITHIN, 1).rename_axis("time").to_csv(),
    "within: stooq": WITHIN.assign(TIME=WITHIN.index.strftime("%H%M%S")).to_csv(
        date_format="%Y%m%d"
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_each_layout_gives_the_same_variances(name, tmp_path):
    (path := tmp_path / "prices.csv").write_text(FILES[name])
    series = rv.read_series(path, symbol="xyz" if "yfinance" in name else None)
    expected = rv.read_series(WITHIN if "within" in name else DAILY)
    assert_allclose(series, expected, rtol=1e-9)
    assert series.index.equals(expected.index)
    assert series.attrs["noise"] == pytest.approx(expected.attrs["noise"])


def test_an_exchanges_bars_without_a_header_or_with_hours_alone(tmp_path):
    path = tmp_path / "prices.csv"
    unix(WITHIN, 10**6).assign(volume=7).to_csv(path, header=False)
    with pytest.warns(UserWarning, match="read as a time, open, high, low and close"):
        assert_allclose(rv.read_series(path), rv.read_series(WITHIN))
    hourly = WITHIN.set_axis(
        WITHIN.index + (WITHIN.index - WITHIN.index.normalize()) - pd.Timedelta("10h")
    )
    hourly[::-1].to_csv(path, date_format="%Y-%m-%d %I-%p")
    assert_allclose(rv.read_series(path), rv.read_series(WITHIN))


def test_frames_go_straight_to_the_estimate():
    fit = rv.estimate_hurst(DAILY.rename_axis(None))
    assert fit.hurst == rv.estimate_hurst(two_symbols(DAILY).iloc[:, 1::2]).hurst
    assert fit.hurst == rv.estimate_hurst(rv.read_series(DAILY)[::-1]).hurst
    assert fit.plain_hurst == rv.estimate_hurst(DAILY, noise=0).hurst < fit.hurst
    assert "Garman and Klass" in fit.assumptions[0]
    with pytest.raises(ValueError, match="symbols ABC, XYZ: choose one with .*symbol="):
        rv.estimate_hurst(two_symbols(DAILY))


def test_faulty_bars_are_gaps_and_unreliable_opens_are_not_used():
    without = rv.read_series(DAILY.drop(columns="Open"))
    for opens in (0, DAILY["Close"]):
        assert rv.read_series(DAILY.assign(Open=opens)).equals(without)
    with pytest.warns(UserWarning, match="1 days have no high above their low"):
        assert rv.read_series(DAILY.mask(DAILY.eq(DAILY.iloc[5]), 100)).isna().sum() == 1
    with pytest.warns(UserWarning, match="1 days have far fewer than the usual 13"):
        assert rv.read_series(WITHIN[:-7]).isna().tolist() == [False] * 299 + [True]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (DAILY[["Close"]], {}, "closes alone.*high and low too"),
        (WITHIN[["Close"]][::6], {}, "too few prices within each day"),
        (pd.concat([WITHIN, 2 * WITHIN]), {}, "several bars for 2020-01-06 09:30"),
        (DAILY.assign(High=DAILY["Low"]), {}, "no day with a high above its low"),
        (DAILY, {"noise": 5}, "no more than its noise.*noise=0"),
        (DAILY, {"noise": -1}, "noise must be"),
    ],
)
def test_prices_that_show_no_variance_are_refused(table, options, message):
    with pytest.raises(ValueError, match=message):
        rv.estimate_hurst(table, **options)


@pytest.mark.parametrize("hours", [-11, 9, 13])
def test_a_session_that_runs_over_midnight_is_one_day(hours):
    with pytest.warns(UserWarning, match="trading runs over midnight"):
        found = rv.read_series(WITHIN.shift(hours, freq="h"))
    assert_allclose(found, rv.read_series(WITHIN))


def test_polish_headers_may_have_their_accents():
    polish = DAILY.set_axis(["Otwarcie", "Najwyższy", "Najniższy", "Zamknięcie"], axis=1)
    assert_allclose(rv.read_series(polish), rv.read_series(DAILY))


def test_a_low_that_is_not_positive_is_a_gap_with_a_warning():
    table = DAILY.copy()
    table.loc[table.index[[5, 9]], "Low"] = [0, -37]
    with pytest.warns(UserWarning, match="2 bars have a price of 0 or less"):
        assert np.flatnonzero(rv.read_series(table).isna()).tolist() == [5, 9]


def test_a_series_of_closes_within_the_day_is_told_to_be_a_table():
    with pytest.raises(ValueError, match="need a table with a column close"):
        rv.estimate_hurst(WITHIN["Close"], quoted="variance")
    assert len(rv.read_series(WITHIN["Close"].to_frame())) == len(DAILY)


@pytest.mark.parametrize("form", ["24h {} (USD)", "XYZ.{}", "2. {}"])
def test_headers_that_hold_more_than_the_name_of_a_price(form, tmp_path):
    DAILY.rename(columns=form.format).to_csv(path := tmp_path / "prices.csv")
    with pytest.warns(UserWarning, match="are read as the prices"):
        assert_allclose(rv.read_series(path), rv.read_series(DAILY))
    with pytest.raises(ValueError, match="no column variance"):
        rv.read_series(DAILY.assign(Close=1).rename(columns=form.format))


@pytest.mark.parametrize("years", [19, 40, 54])
@pytest.mark.parametrize("header", ["time", "Date"])
def test_unix_times_before_they_had_ten_digits(years, header):
    old = DAILY.shift(-round(365 * years), freq="D")
    series = rv.read_series(unix(old, 1).rename_axis(header)[::-1].reset_index())
    assert series.index.tolist() == old.index[::-1].tolist()


@pytest.mark.parametrize("step", [1, -1])
def test_of_a_day_that_was_saved_twice_the_wider_bar_counts(step):
    early = DAILY[-1:].assign(High=DAILY["High"] * 0.9999)
    with pytest.warns(UserWarning, match="1 bars repeat a day"):
        series = rv.read_series(pd.concat([DAILY, early])[::step])
    assert_allclose(series[::step], rv.read_series(DAILY))


def test_a_few_short_sundays_are_left_out_and_whole_ones_stay():
    fridays = rv.read_series(DAILY)[4:85:5]
    days, sundays = rv.read_series(DAILY), fridays.shift(2, freq="D")
    with pytest.warns(UserWarning, match="17 values of Sundays are far below"):
        fit = rv.estimate_hurst(pd.concat([days, sundays / 25]))
    assert fit.hurst == rv.estimate_hurst(days).hurst
    assert rv.estimate_hurst(pd.concat([days, sundays * 0.7])).observations == len(days) + 17


@pytest.mark.parametrize("clock", [93009, 70000, "09:30"])
def test_a_header_gives_way_to_its_cells(clock):
    days = rv.read_series(DAILY)
    table = days.rename("rv5").rename_axis("day").reset_index().assign(open_time=clock, var="x")
    assert rv.read_series(table).equals(days)
    if clock != 70000:
        assert rv.read_series(table.drop(columns="day")).tolist() == days.tolist()
