"""The vector that the optimiser moves, and the model that it stands for."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from roughvol.calibration.quotes.chain import Expiry
from roughvol.calibration.search.candidates import Candidates
from roughvol.models import curves
from roughvol.models.curves import PiecewiseConstant
from roughvol.support.validation import Array, real

VARIANCE_BOUNDS = (1e-5, 100.0)  # Volatilities from 0.3% to 1,000%.
# A parameter within this share of its range from a bound is held by it. The optimiser never goes
# all the way.
_AT_BOUND = 1e-3
# The usual range of a fitted curve over the variance at the money. An earlier fit's curve outside
# it is scaled into it: the market has then moved far, and the search would be slow to follow.
_USUAL_RATIOS = (1.0, 2.0)
_HALF_A_DAY = 0.5 / 365  # In years. Maturities closer than this share a piece of the curve.


def distinct_knots(maturities: ArrayLike) -> Array:
    """Of two maturities a few hours apart, such as a Friday's opening and close, only the later.

    A piece between them would turn the least misfit of either into a spike.
    """
    times = np.unique(maturities)
    is_apart = np.diff(times) > np.minimum(_HALF_A_DAY, times[:-1])
    return times[np.append(is_apart, True)]


class Parameters:
    """The family's free numbers, then log v0 up to each of `knots`, by default the expiries.

    `start` is the first guess.
    """

    def __init__(
        self, candidates: Candidates, expiries: list[Expiry], knots: Array | None = None
    ) -> None:
        self.candidates, self.names = candidates, candidates.free
        own = [expiry.maturity for expiry in expiries]
        self.maturities = np.array(own) if knots is None else knots
        self.knots = 0 if "v0" in candidates.fixed else len(self.maturities)
        self._values = candidates.first_values()
        first = candidates.model(self._values)

        ranges = [candidates.ranges[name] for name in self.names]
        self._in_logs = np.array([each.logarithmic for each in ranges] + [True] * self.knots, bool)
        shape = [
            real(f"the start of {name}", self._values[name], each.low, each.high, "[]")
            for name, each in zip(self.names, ranges, strict=True)
        ]
        # A spot variance is a steadier guess than differences of total variance.
        at_the_money = np.interp(self.maturities, own, [e.at_the_money for e in expiries])
        guess = at_the_money**2 / candidates.variance_growth(first, self.maturities)
        variance = self._pieces(first.v0) if "v0" in candidates.start else guess
        if candidates.follows_a_fit:
            ratio = np.median(variance / guess)
            variance = variance * np.clip(ratio, *_USUAL_RATIOS) / ratio
        self.start = self._vector(shape, np.clip(variance, *VARIANCE_BOUNDS))
        self.start.flags.writeable = False

        lowest, highest = (np.full(self.knots, bound) for bound in VARIANCE_BOUNDS)
        self.lower = self._vector([each.low for each in ranges], lowest)
        self.upper = self._vector([each.high for each in ranges], highest)
        self.scales = np.array([each.scale for each in ranges] + [1.0] * self.knots)
        quotes = sum(len(expiry.strikes) for expiry in expiries)
        if quotes < len(self.start):
            raise ValueError(
                f"{quotes} usable quotes cannot determine {len(self.start)} parameters: "
                "add quotes, or hold some parameters fixed"
            )

    def values(self, x: Array) -> dict[str, Any]:
        """All of the model's numbers by name, with the curve."""
        numbers = np.exp(x, out=x.copy(), where=self._in_logs)
        values = self._values | dict(zip(self.names, numbers.tolist(), strict=False))
        if self.knots:
            values["v0"] = PiecewiseConstant(self.maturities, numbers[len(self.names) :])
        return values

    def model(self, x: Array) -> Any:
        return self.candidates.model(self.values(x))

    def vector_of(self, values: dict[str, Any]) -> Array:
        """The point nearest to these `values`, whatever the knots of their curve."""
        x = self._vector([values[name] for name in self.names], self._pieces(values["v0"]))
        return np.clip(x, self.lower, self.upper)

    def named_changes(self, x: Array, changes: Array) -> dict[str, Any]:
        """Small changes of `x` as those of the model's numbers. `v0` has one for each piece."""
        changes = changes * np.exp(x, out=np.ones_like(x), where=self._in_logs)
        named: dict[str, Any] = dict(zip(self.names, changes.tolist(), strict=False))
        if self.knots:
            named["v0"] = tuple(changes[len(self.names) :].tolist())
        return named

    def near_bound(self, distance: Array) -> np.ndarray:
        return distance < _AT_BOUND * (self.upper - self.lower)

    def at_bounds(self, x: Array) -> tuple[str, ...]:
        """The parameters that a bound holds back; a piece of the curve is named by its end."""
        labels = self.names + [f"v0({time:.6g})" for time in self.maturities[: self.knots]]
        held = self.near_bound(np.minimum(x - self.lower, self.upper - x))
        return tuple(label for label, is_held in zip(labels, held, strict=True) if is_held)

    def _vector(self, shape: list[float], variances: Array) -> Array:
        numbers = np.append(shape, variances[: self.knots])
        return np.log(numbers, out=numbers, where=self._in_logs)

    def _pieces(self, curve: curves.Curve) -> Array:
        return curves.on_grid(curve, np.append(0, self.maturities))[:-1]
