"""A daily series as people have it, put on a clock of trading days."""

import calendar
import os
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roughvol.files.advice import of_reader
from roughvol.files.headers import column_setting
from roughvol.series import patterns
from roughvol.series.reading import read_series
from roughvol.series.units import as_variances, quoted_by_name
from roughvol.support.messages import FitWarning, warn
from roughvol.support.validation import Array, real

Days: TypeAlias = NDArray[np.datetime64]
MIN_DAYS = 200  # The shortest series, on which the 95% interval of a rough H is about 0.15 wide.
TRADING_DAYS = 252
_OPEN = 0.25  # The values that make a weekday a trading day, as a share of the commonest weekday's.
_FILLED = 0.1  # The share of days equal to the day before that rounding can explain.
_WEEKEND = (5, 6)  # Saturday and Sunday, as pandas numbers them.
_LISTED = 10  # The most outliers that a warning names.


@dataclass(frozen=True, eq=False)
class DailySeries:
    """The logarithm of the variance on each trading day, oldest first, and NaN in the gaps."""

    logs: Array
    days_per_year: float
    noise: float  # The variance of the error in each of `logs`, as far as it is known.
    week: Array  # What each day of the week adds to `logs`, from the first on, or a lone 0.
    assumptions: tuple[str, ...]
    doubts: frozenset[str]  # The statuses that the series gives any estimate.

    @classmethod
    def of(cls, data: Any, quoted: str | None = None, noise: float | None = None) -> "DailySeries":
        if isinstance(data, pd.Series) and _may_hold_dates(data.index):
            data, quoted = _through_the_reader(data, quoted), "variance"
        elif isinstance(data, str | os.PathLike | pd.DataFrame):
            source = _with_its_dates(data) if isinstance(data, pd.DataFrame) else data
            data, quoted = read_series(source, quoted=quoted), "variance"
        values, days = _values_and_days(data, quoted)
        if zeros := int(np.sum(values == 0)):
            warn(f"{zeros:,} of the {len(values):,} values are 0, and count as gaps")
        known = values > 0
        _require_length(int(known.sum()))
        logs, days_per_year = np.log(np.where(known, values, np.nan)), float(TRADING_DAYS)
        if days is not None:
            logs, days_per_year, days = _on_trading_days(logs[known], days[known])
        _require_length(int(np.isfinite(logs).sum()))
        _check_changes(np.diff(logs))

        attrs = data.attrs if isinstance(data, pd.Series) else {}
        noise = real("noise", attrs.get("noise", 0.0) if noise is None else noise, 0, ends="[)")
        assumptions = [f"Each day's variance is {attrs['method']}."] if "method" in attrs else []
        if noise:
            assumptions.append(
                f"Its logarithm is taken to have noise of variance {noise:.3f}, independent from "
                "day to day, and that is taken off."
            )
        week = _week(logs, days, assumptions)
        doubts = _doubts(logs - np.resize(week, len(logs)), days)
        return cls(logs, days_per_year, noise, week, tuple(assumptions), doubts)

    @property
    def observations(self) -> int:
        return int(np.isfinite(self.logs).sum())

    @property
    def adjusted(self) -> Array:
        """`logs` without the weekly pattern."""
        return self.logs - np.resize(self.week, len(self.logs))


def _week(logs: Array, days: Days | None, assumptions: list[str]) -> Array:
    """The weekly pattern, of which `assumptions` is told. Without dates, a week has 7 or 5 days."""
    names = [] if days is None else list(dict.fromkeys(pd.DatetimeIndex(days[:7]).day_name()))
    for length in [len(names)] if names else [7, 5]:
        if (week := patterns.weekly_pattern(logs, length)) is not None:
            names = names or [f"day {i + 1} of {length}" for i in range(length)]
            low, high = (
                f"{np.exp(week[i]):.2f} on {names[i]}" for i in (week.argmin(), week.argmax())
            )
            assumptions.append(
                f"A weekly pattern multiplies the variance by factors from {low} to {high}. It is "
                "taken out for H, and put back in the forecast."
            )
            return week
    return np.zeros(1)


def _doubts(logs: Array, days: Days | None) -> frozenset[str]:
    """Warn of whatever makes the series no daily variance, and return the statuses for that."""
    doubts, advice = {"smooth"}, "give each day's own variance, or the prices themselves"
    if window := patterns.moving_window(logs):
        warn(
            f"the series looks like an average over a moving window of {window} days, whose H "
            f"is that of the window and far too high: {advice}",
            FitWarning,
        )
    elif patterns.is_exponential_average(logs):
        warn(
            "the series jumps up and decays slowly, as an exponentially weighted or a GARCH "
            f"variance does, whose H is that of the averaging and far too high: {advice}",
            FitWarning,
        )
    elif patterns.is_like_a_price(logs):
        warn(
            "the series moves as little as a price or a long average does, whose H is near 1/2 "
            "whatever the volatility's. If it is a price, give its highs and lows too, and name no "
            "column as the volatility",
            FitWarning,
        )
    else:
        doubts.clear()
    places, jumps = patterns.outliers(logs)
    if len(places):
        doubts.add("outlier")
        cases = [
            f"10^{jump / np.log(10):.1f} "
            + (f"at value {i + 1} of {len(logs)}" if days is None else f"on {days[i]}")
            for i, jump in zip(places[:_LISTED], jumps, strict=False)
        ]
        more = f", and on {len(places) - _LISTED:,} more days" if len(places) > _LISTED else ""
        warn(
            "the variance jumps far beyond its usual moves, by a factor of "
            f"{', '.join(cases)}{more}. Such a value lowers H and distorts a forecast: if it is a "
            "placeholder or in another unit, correct it or leave it empty",
            FitWarning,
        )
    return frozenset(doubts)


def _values_and_days(data: Any, quoted: str | None) -> tuple[Array, Days | None]:
    header, days = None, None
    if isinstance(data, pd.Series):
        if isinstance(data.index, pd.DatetimeIndex):
            if data.index.hasnans:
                raise ValueError("daily_variances has a value without a date")
            days = data.index.tz_localize(None).to_numpy("datetime64[D]")
        header, data = data.name, data.to_numpy(na_value=np.nan)
    try:
        values: Array = np.ma.filled(np.ma.array(data, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(f"daily_variances must be numbers: {error}") from None
    if sum(size > 1 for size in values.shape) > 1:
        raise ValueError(f"daily_variances must be one series, got the shape {values.shape}")
    values = values.ravel()
    for i in np.flatnonzero((values < 0) | np.isinf(values)).tolist():
        raise ValueError(
            f"daily_variances must be finite and not negative, got {values[i]:g} at "
            f"{f'position {i}' if days is None else days[i]}: give variances, not their "
            "logarithms or returns, and NaN for a missing day"
        )
    return as_variances(values, quoted, header, "daily_variances")[0], days


def _may_hold_dates(index: pd.Index) -> bool:
    """Whether it is text, objects, several levels or numbers such as 20270301."""
    if pd.api.types.is_numeric_dtype(index):
        return bool(len(index)) and 19000101 <= index.min() <= index.max() <= 21000101
    return not isinstance(index, pd.DatetimeIndex)


def _through_the_reader(series: pd.Series, quoted: str | None) -> pd.Series:
    frame = _with_its_dates(series.to_frame(quoted_by_name(series.name) or "rv"))
    found = read_series(frame, quoted=quoted)
    found.attrs |= series.attrs
    return found


def _with_its_dates(frame: pd.DataFrame) -> pd.DataFrame:
    """The reader sees only an index that has a name, and only headers that are text."""
    if frame.columns.nlevels == 1:
        frame = frame.rename(
            columns=lambda header: header if isinstance(header, str) else f"x{header}"
        )
    if isinstance(frame.index, pd.DatetimeIndex) or _may_hold_dates(frame.index):
        return frame.rename_axis([name or f"level {i}" for i, name in enumerate(frame.index.names)])
    return frame


def _on_trading_days(logs: Array, days: Days) -> tuple[Array, float, Days | None]:
    """The clock runs on the weekdays on which the market is usually open. A holiday is a gap.

    Returns the logs on that clock, the days in a year, and the date of each tick.
    """
    unique, first, owner = np.unique(days, return_index=True, return_inverse=True)
    for i in np.flatnonzero(logs != logs[first][owner]).tolist():
        raise ValueError(
            f"the series has several values for {days[i]}: give one value a day. If a column "
            f"tells them apart, name it with {of_reader(column_setting('measure'), 'read_series')}"
            ". Prices within the day need a table with a column close"
        )
    if repeats := len(days) - len(unique):
        warn(f"{repeats:,} rows repeat another, and are left out")
    weekdays = pd.DatetimeIndex(unique).day_of_week.to_numpy()
    counts = np.bincount(weekdays, minlength=7)
    week = counts >= _OPEN * counts.max()
    if week.sum() < 5:
        raise ValueError(f"the series is not daily: it has values on {week.sum()} days a week")
    mondays = unique - weekdays.astype("timedelta64[D]")
    if week.sum() == 6 and np.quantile(np.unique(mondays, return_counts=True)[1], 0.9) <= 5:
        warn(
            "the dates lie on six weekdays but a week has five, as when a time zone has moved "
            "some by a day: they are used for the order alone, and show no gaps"
        )
        return logs[first], TRADING_DAYS, None
    kept = week[weekdays]
    if not kept.all():
        warn(
            f"{np.sum(~kept):,} values, from {unique[~kept][0]} on, lie on weekdays on which the "
            "series seldom has one, and are left out"
        )
    clock = np.busday_count(unique[kept][0], unique[kept], weekmask=week.tolist())
    spread = np.full(clock[-1] + 1, np.nan)
    spread[clock] = logs[first][kept]
    # A short day that comes often enough is part of the weekly pattern, and is taken out with it.
    for day in _WEEKEND if week.sum() > 5 else ():
        is_that_day = weekdays[kept] == day
        is_short = week[day] and patterns.is_short_day(spread[clock], is_that_day)
        if is_short and patterns.weekly_pattern(spread, int(week.sum())) is None:
            warn(
                f"the {counts[day]:,} values of {calendar.day_name[day]}s are far below those of "
                "the days around them, as for a few hours' trading, and are left out"
            )
            return _on_trading_days(spread[clock][~is_that_day], unique[kept][~is_that_day])
    ticks = np.busday_offset(unique[kept][0], np.arange(len(spread)), weekmask=week.tolist())
    return spread, 365.0 if week.all() else TRADING_DAYS * int(week.sum()) / 5, ticks


def _require_length(observations: int) -> None:
    if observations < MIN_DAYS:
        raise ValueError(
            f"the series is too short: it has {observations} days with a positive value, and H "
            f"needs at least {MIN_DAYS}"
        )


def _check_changes(changes: Array) -> None:
    changes = changes[np.isfinite(changes)]
    if len(changes) < MIN_DAYS // 2:
        raise ValueError(
            f"the series is not daily: only {len(changes)} of its values follow one of the day "
            f"before, and H needs at least {MIN_DAYS // 2}"
        )
    if not changes.any():
        raise ValueError("the series is constant, so it has no H")
    if (same := np.mean(changes == 0)) > _FILLED:
        warn(
            f"{same:.0%} of the values equal the day before. If they fill gaps, they raise H: "
            "leave those days empty"
        )
