"""Forwards and discount factors that are known at some maturities only."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from roughvol.models.curves import FAR
from roughvol.support.messages import setting, warn
from roughvol.support.validation import Array, flag, positive_vector, real


class _HasRates(Protocol):
    """What a curve needs of a model. `BaseModel` is one, and may itself carry a curve."""

    @property
    def spot(self) -> float: ...

    def changed(self, **fields: Any) -> Self: ...

    def without_forwards(self) -> Self: ...


AnyModel = TypeVar("AnyModel", bound=_HasRates)


@dataclass(frozen=True, init=False)
class ForwardCurve:
    """A market's forwards and discount factors, which no constant rate and dividend match.

    Their logarithms are interpolated linearly from the spot and 1 at time 0. Past the last
    maturity, the average rates up to it go on.

    `spot` is the spot that the forwards belong to: for a model with another, they scale with it.
    Without one they stay as given. A fit's curve always has a spot, and `spot_inferred` says that
    the quotes did not give it.

    Examples
    --------
    >>> from roughvol import Model
    >>> curve = ForwardCurve(maturities=[1.0], forwards=[103.0], discounts=[0.96])
    >>> model = Model(v0=0.04, eta=1.9, rho=-0.9, hurst=0.07, spot=100, forwards=curve)
    >>> round(model.forward(1.0), 9)
    103.0
    """

    maturities: tuple[float, ...]
    forwards: tuple[float, ...]
    discounts: tuple[float, ...]
    spot: float | None = field(default=None, compare=False)
    spot_inferred: bool = field(default=False, compare=False)

    def __init__(
        self,
        maturities: ArrayLike,
        forwards: ArrayLike,
        discounts: ArrayLike,
        spot: float | None = None,
        spot_inferred: bool = False,
    ) -> None:
        object.__setattr__(self, "spot", None if spot is None else real("spot", spot, 0))
        object.__setattr__(self, "spot_inferred", flag("spot_inferred", spot_inferred))
        given = {"maturities": maturities, "forwards": forwards, "discounts": discounts}
        for name, values in given.items():
            object.__setattr__(self, name, tuple(positive_vector(name, values).tolist()))
        if not len(self.maturities) == len(self.forwards) == len(self.discounts):
            raise ValueError("maturities, forwards and discounts must be equally long")
        if np.any(np.diff(self.maturities) <= 0):
            raise ValueError(f"maturities must increase, got {list(self.maturities)}")

    def at_spot(self, spot: float) -> ForwardCurve:
        """The curve once the underlying has moved to `spot`."""
        if self.spot is None or spot == self.spot:
            return self
        if self.spot_inferred:
            warn(
                f"the fit's spot, {self.spot:g}, was inferred from its forwards. The spot {spot:g} "
                f"moves them all by {spot / self.spot - 1:+.2%}, so the model no longer matches "
                f"the quotes: if that is the quotes' own spot, fit again with {setting('spot')}",
            )
        moved = [forward * (spot / self.spot) for forward in self.forwards]
        return replace(self, forwards=tuple(moved), spot=spot)

    def warn_of_delta(self) -> None:
        """Say so, if slopes in the spot are against one that nobody quoted."""
        if self.spot_inferred:
            warn(
                f"delta and gamma are against the spot {self.spot:g}, which the fit inferred from "
                f"its forwards: fit again with {setting('spot')} to hedge in the underlying",
            )

    def apply(self, model: AnyModel, maturity: float) -> AnyModel:
        """`model`, with the rate and dividend that match this curve at `maturity`."""
        time, times = min(maturity, self.maturities[-1]), (0.0, *self.maturities)
        logs = np.log((model.spot, *self.at_spot(model.spot).forwards))
        growth = np.interp(time, times, logs) - math.log(model.spot)
        rate = -np.interp(time, times, np.log((1.0, *self.discounts))) / time
        return model.without_forwards().changed(
            rate=float(rate), dividend=float(rate - growth / time)
        )

    def rolled(self, model: _HasRates, time: float, spot: float | None = None) -> ForwardCurve:
        """The curve once `time` has passed, with the same forward rates, at `spot` or `model`'s.

        One distant maturity is added, so that the rates past the last quoted one stay the same too.
        """
        known = np.array((0.0, *self.maturities))
        times = np.append(known[known > time * (1 + 1e-12)], max(known[-1], time) + FAR)

        def since(values: tuple[float, ...]) -> Array:
            logs, at = np.log(np.divide(values, values[0])), np.append(time, times)
            logs = np.interp(at, known, logs) * np.maximum(at / known[-1], 1)
            return np.exp(logs[1:] - logs[0])

        spot, inferred = (model.spot, self.spot_inferred) if spot is None else (spot, False)
        forwards = spot * since((model.spot, *self.at_spot(model.spot).forwards))
        return ForwardCurve(times - time, forwards, since((1.0, *self.discounts)), spot, inferred)

    def approximate(self, model: AnyModel) -> AnyModel:
        """`model`, with the spot, rate and dividend that come closest to this curve."""
        times, logs = np.array(self.maturities), np.log(self.forwards)
        rate = 0.0 - float(times @ np.log(self.discounts) / (times @ times))
        if self.spot is not None and not self.spot_inferred:
            spot, growth = self.spot, float(times @ (logs - math.log(self.spot)) / (times @ times))
        else:  # The line through the first forward that comes closest to the others.
            lags = times - times[0]
            growth = float(lags @ (logs - logs[0]) / (lags @ lags)) if len(times) > 1 else 0.0
            spot = self.forwards[0] * math.exp(-growth * times[0])
        return model.without_forwards().changed(spot=spot, rate=rate, dividend=rate - growth)

    def adopt(self, model: AnyModel) -> tuple[AnyModel, ForwardCurve]:
        """The `approximate` model with this curve, and the curve, whose spot may be inferred."""
        model = self.approximate(model)
        inferred = self.spot is None or self.spot_inferred
        curve = replace(self, spot=model.spot, spot_inferred=inferred)
        return model.changed(forwards=curve), curve
