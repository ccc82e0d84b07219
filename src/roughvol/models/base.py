"""What every model is: a price whose variance v is driven by a Brownian motion W.

    d log S = (rate - dividend - v/2) dt + sqrt(v) (rho dW + sqrt(1 - rho²) dW~)

This is the half of a model's contract that needs no simulation. `engine/contract.py` is the other.
"""

import datetime
import math
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import replace
from typing import Any, ClassVar, Protocol, Self, TypeAlias

import numpy as np

from roughvol.models import curves
from roughvol.models.clock import Clock, When, checked_date, is_date
from roughvol.models.forwards import ForwardCurve
from roughvol.models.response import TRADING_DAY, NoResponse, SpotResponse
from roughvol.support import slips
from roughvol.support.calendar import OPENING, Settlement
from roughvol.support.messages import warn
from roughvol.support.validation import Array, real

_MOST_GROWTH = 300  # The square of e^300 is still a float.
_PROBES = (0.001, 0.01, 0.1)  # Times too far apart for one event, at which a function is judged.

LastMarket: TypeAlias = tuple[ForwardCurve, float, float] | None


class BaseModel(ABC):
    """A model is a frozen dataclass with these fields, and any of its own."""

    v0: curves.Curve
    rho: float
    hurst: float
    spot: float
    rate: float
    dividend: float
    # A model may also have these two fields. `forwards` then take the place of the rate and the
    # dividend. The second is the curve and those two as they last stood, which shows a change.
    forwards: ForwardCurve | None = None
    _last_market: LastMarket = None
    # With these five, a model has a calendar and keeps what a fit knew of its quotes. `clock` is
    # how its chain counted time. `lacks_vix` marks a fit that saw no VIX quotes, and
    # `american_quotes` one whose quotes were American.
    date: datetime.date | str | None = None
    symbol: str | None = None
    clock: Clock | None = None
    lacks_vix: bool = False
    american_quotes: bool = False
    # The field that makes the variance random. `greeks` gives the slope in it, as d_eta.
    vol_of_vol: ClassVar[str]
    most_hurst: ClassVar[float] = 1.0  # Where the slope in H has to be taken from below.

    def __new__(cls, *arguments: Any, **fields: Any) -> Self:
        for name in fields.keys() & slips.OTHER_NAMES.keys():
            if name not in getattr(cls, "__dataclass_fields__", fields):
                raise TypeError(slips.other_name_error(cls.__name__, name, cls.vol_of_vol))
        return super().__new__(cls)

    @property
    @abstractmethod
    def has_random_variance(self) -> bool:
        """Whether it is more than Black and Scholes's model, which every grid prices exactly."""

    @property
    def self_similar(self) -> bool:
        """Whether a flat curve's smile depends on T only through v0 T and `vol_of_vol` T^H."""
        return False

    @property
    def v0_is_forward_variance(self) -> bool:
        """Whether E[v_t] is v0(t)."""
        return True

    def with_curve(self, curve: curves.Curve) -> Self:
        """With this v0, in which E[v_t] is then linear."""
        return self.changed(v0=curve)

    @abstractmethod
    def mean_variance(self, t: Array) -> Array:
        """E[v_t]."""

    @abstractmethod
    def step_variances(self, grid: Array) -> Array:
        """The mean of E[v_t] over each step of `grid`, which starts at 0."""

    def component_variances(self, grid: Array) -> Array:
        """`step_variances` with a row for each part of the variance that needs its own curve."""
        return self.step_variances(grid)[None]

    def with_forward_variance(self, ends: Array, levels: Array) -> Self:
        """With these `component_variances`, flat on each cell up to one of the `ends`."""
        return self._with_step_variances(ends, levels[0])

    def _with_step_variances(self, ends: Array, wanted: Array) -> Self:
        """With the v0 that gives them."""
        unit = self.with_curve(1.0)
        if not unit.v0_is_forward_variance:
            with np.errstate(over="ignore", invalid="ignore"):
                edges = np.append(0, ends)
                one, two = (each.step_variances(edges) for each in (unit, self.with_curve(2.0)))
                wanted = (wanted - (2 * one - two)) / (two - one)
        kept = np.isfinite(wanted)  # The mean variance may overflow in the distant future.
        return self.with_curve(
            curves.PiecewiseConstant(ends[kept], np.maximum(wanted[kept], 1e-300))
        )

    def at(self, when: When, spot: float | None = None) -> Self:
        """The model at a later time, if the forward variance stays where it is today.

        `when` is in years, or a calendar date for a model that has a `date`. It becomes time 0.
        The forward variance, a mixture's shares and the market's forwards
        and discounts are rolled. The spot is held unless `spot` is given.

        Examples
        --------
        >>> import roughvol as rv
        >>> curve = rv.PiecewiseConstant(times=[0.25, 1.0], values=[0.04, 0.09])
        >>> rv.Model(v0=curve, eta=1.9, rho=-0.9, hurst=0.07).at(0.125).v0
        PiecewiseConstant(times=(0.125, 0.875), values=(0.04, 0.09))
        """
        later, date = self, None
        if is_date(when):
            clock, date = self.calendar("when"), checked_date("when", when)
            if clock.is_after(date):
                raise ValueError(
                    f"when must not be before the model's date {self.date}, got {date}"
                )
            when = max(clock.elapsed(date), 0)
        time = real("when", when, 0, ends="[)")
        if time > 0:
            self.require_restart()
            later = self.with_rolled_variance(time).with_date_after(time, date)
            if self.forwards is not None:
                later = later.changed(forwards=self.forwards.rolled(self, time))
        return later if spot is None else later.changed(spot=spot)

    def calendar(self, name: str = "maturity", of_vix: bool = False) -> Clock:
        """The clock that starts at `date`. Without one, refuse a date as the argument `name`."""
        if not isinstance(self.date, datetime.date):
            raise ValueError(
                f"{name}: the model has no date, so its times are in years, but got a date or a "
                "duration. Fit quotes that have their date, or in Python give the model one, as "
                "in model.changed(date='2027-01-06')"
            )
        clock = (self.clock or Clock.starting(self.date)).on(self.date)
        if of_vix and self.symbol in ("SPX", "GSPC", "XSP") and not clock.vix:
            return replace(clock, settlement=Settlement(f"{OPENING:%H:%M}"), expiries=())
        return (of_vix and clock.vix) or clock

    @property
    def trading_day(self) -> float:
        """The years that a day's hedge lasts: 1/252, or up to Monday if a weekend lies between."""
        return TRADING_DAY if self.date is None else max(TRADING_DAY, self.calendar().weekend)

    def with_date_after(self, time: float, date: datetime.date | None = None) -> Self:
        """The part of `at` that concerns the calendar. `date` names the new time 0."""
        if self.date is None:
            return self
        clock = self.calendar().after(time, date)
        return self.changed(date=clock.date, clock=clock)

    def require_restart(self) -> None:
        """Refuse a model that, at a later time, is not the same model with a new curve."""
        times = np.array(_PROBES)
        is_so = np.allclose(self.mean_variance(times), curves.evaluate(self.v0, times), atol=0)
        if self.v0_is_forward_variance and not is_so:
            raise ValueError(
                f"the mean variance of {type(self).__name__} is not its v0, so its property "
                "v0_is_forward_variance must return False"
            )

    def with_rolled_variance(self, time: float, horizon: float | None = None) -> Self:
        """The part of `at` that concerns the variance. It need hold only up to a `horizon`."""
        if self.v0_is_forward_variance:
            return self._with_rolled_shares(time, horizon).changed(v0=curves.rolled(self.v0, time))
        # The parameters slope the forward variance, so the new v0 has to make up for their restart.
        edges = curves.rolling_cells(self.v0, time, horizon)
        with np.errstate(over="ignore", invalid="ignore"):
            levels = self.step_variances(np.append(0, edges + time))[1:]
        require_finite(levels[:1], self, time)
        later = self._with_rolled_shares(time, horizon)
        return later._with_step_variances(edges[1:], levels)

    def _with_rolled_shares(self, time: float, horizon: float | None) -> Self:
        """With each component's share of the forward variance rolled by `time`."""
        return self

    def spot_response(self, edges: Array, horizon: float, variances: Array) -> SpotResponse:
        """How the forward variance moves with the log spot over `horizon` years, which may be 0.

        `variances` are the `component_variances` between `edges`, or those of many states along
        leading axes. A model that cannot say raises `NoResponse` with the reason.
        """
        raise NoResponse(
            f"{type(self).__name__} does not say how its forward variance moves with the spot: "
            "give it the method spot_response"
        )

    def forward(self, maturity: When) -> float:
        """The forward price E[S_T]."""
        maturity = float(in_years(self, maturity))
        if self.forwards is not None and maturity > 0:
            return self.forwards.apply(self, maturity).forward(maturity)
        return self.spot * _growth("(rate - dividend)", self.rate - self.dividend, maturity)

    def discount(self, maturity: When) -> float:
        """The value today of 1 paid at `maturity`."""
        maturity = float(in_years(self, maturity))
        if self.forwards is not None and maturity > 0:
            return self.forwards.apply(self, maturity).discount(maturity)
        return 1 / _growth("rate", self.rate, maturity)

    def changed(self, **fields: Any) -> Self:
        """A copy with other values, as from `dataclasses.replace`."""
        return replace(self, **fields)  # type: ignore[type-var]

    def without_forwards(self) -> Self:
        """The model on its own constant rate and dividend."""
        return self if self.forwards is None else self.changed(forwards=None)

    def warn_of_dropped_forwards(self) -> None:
        warn(
            f"the market's forwards give way to spot {self.spot:g}, "
            f"rate {self.rate:g} and dividend {self.dividend:g}"
        )

    @property
    def slips(self) -> list[str]:
        """A warning for each field that looks as if it were meant in another unit."""
        found = [
            slips.rate_warning("rate", self.rate),
            slips.rate_warning("dividend", self.dividend),
        ]
        if isinstance(self.v0, curves.PiecewiseConstant):
            found.append(slips.variance_warning("v0", min(self.v0.values)))
            found.append(slips.knot_warning(max(self.v0.times[:-1], default=0)))
        else:
            with suppress(Exception):  # A function's faults are reported when it is used.
                found.append(slips.variance_warning("v0", curves.evaluate(self.v0, _PROBES).min()))
        return [message for message in found if message]

    def _settle(self, **own: object) -> None:
        """For `__post_init__`: check the shared fields, and store them with the model's `own`."""
        shared = {
            "v0": self.v0 if callable(self.v0) else real("v0", self.v0, 0),
            "rho": real("rho", self.rho, -1, 1, "[]"),
            "hurst": real("hurst", self.hurst, 0, 1),
            "spot": real("spot", self.spot, 0),
            "rate": real("rate", self.rate),
            "dividend": real("dividend", self.dividend),
        }
        if self.date is not None:
            own["date"] = checked_date("date", self.date)
        if not isinstance(self.symbol, str | None):
            raise ValueError(f"symbol must be a name such as 'SPX', or None, got {self.symbol!r}")
        for name, value in (shared | own).items():
            object.__setattr__(self, name, value)
        if self.forwards is not None or self._last_market is not None:
            self._settle_forwards()
        slips.warn_the_maker(lambda: self.slips)

    def _settle_forwards(self) -> None:
        """A new spot scales the forwards that a model carries. A new rate or dividend ends them."""
        curve, last, rates = (
            _curve_or_none(self.forwards),
            self._last_market,
            (self.rate, self.dividend),
        )
        if last is not None and last[0] is curve and last[1:] != rates:
            self.warn_of_dropped_forwards()
            curve = None
        curve = curve and curve.at_spot(self.spot)
        object.__setattr__(self, "forwards", curve)
        object.__setattr__(self, "_last_market", curve and (curve, *rates))


class Fitted(Protocol):
    """A result that holds a model, as a `Calibration` does."""

    @property
    def model(self) -> BaseModel: ...


ModelOrFit: TypeAlias = BaseModel | Fitted


def checked(model: object) -> BaseModel:
    """The argument `model` if it is one, or the model of a fit."""
    found = getattr(model, "model", model)
    if not isinstance(found, BaseModel):
        if isinstance(model, tuple) and model and isinstance(model[0], BaseModel):
            raise ValueError(
                "model must be a roughvol.Model, got the pair that load_fit returns: use "
                "load_model, whose model carries its forwards"
            )
        raise ValueError(f"model must be a roughvol.Model, got {model!r}")
    return found


def in_years(
    model: object, times: Any, name: str = "maturity", *, listed: bool = False, of_vix: bool = False
) -> Any:
    """The argument `name` of a product, with each calendar date in it turned into years.

    Anything without a date comes back as it is, for the product to check. A Series keeps its index.
    `listed` makes a list of a single date, for an argument in which a single number is a count.

    >>> from roughvol import Model
    >>> model = Model(v0=0.04, eta=1.9, rho=-0.9, hurst=0.07, date="2027-01-01")
    >>> in_years(model, "2027-03-15"), in_years(model, [0.1, "2028-01-01"])
    (0.2, [0.1, 1.0])
    """
    if isinstance(times, float) or getattr(getattr(times, "dtype", None), "kind", "O") in "fium":
        return times
    is_many = isinstance(times, list | tuple) or np.ndim(times) == 1
    given = list(times) if is_many else [times[()] if isinstance(times, np.ndarray) else times]
    if not any(map(is_date, given)):
        return times
    for i, each in enumerate(given):
        if is_date(each):
            date = checked_date(f"{name}, unless it is in years,", each)
            clock = checked(model).calendar(name, of_vix)
            given[i] = clock.maturity(date)
            if given[i] <= 0:
                raise ValueError(f"{name} must lie after the model's date {clock.date}, got {date}")
    if hasattr(times, "iloc"):
        return type(times)(given, times.index)
    return given if is_many or listed else given[0]


def with_market(model: object, forwards: object) -> tuple[BaseModel, ForwardCurve | None]:
    """From those two arguments of a product: the bare model, and the forwards that hold for it."""
    found = checked(model)
    # A fit that release 0.3 or an earlier one pickled has its forwards beside its model.
    curve = _curve_or_none(forwards) or found.forwards or getattr(model, "forwards", None)
    return found.without_forwards(), curve and curve.at_spot(found.spot)


def at_maturity(model: object, forwards: object, maturity: float) -> BaseModel:
    """The same as one model, whose constant rates give the market's forward at `maturity`."""
    bare, curve = with_market(model, forwards)
    return curve.apply(bare, maturity) if curve else bare


def _curve_or_none(forwards: object) -> ForwardCurve | None:
    if forwards is not None and not isinstance(forwards, ForwardCurve):
        raise ValueError(f"forwards must be a roughvol.ForwardCurve or None, got {forwards!r}")
    return forwards


def require_finite(variances: Array, model: BaseModel, time: float) -> Array:
    """Refuse mean variances that have overflowed, or whose squares would."""
    if not np.all(np.abs(variances) < 1e100):
        raise ValueError(f"the mean variance overflows by the time {time:g} in {model!r}")
    return variances


def _growth(name: str, rate: float, maturity: float) -> float:
    return math.exp(real(f"{name} * maturity", rate * maturity, -_MOST_GROWTH, _MOST_GROWTH))
