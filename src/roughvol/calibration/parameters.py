"""The vector that the optimiser moves, and the model that it stands for."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from roughvol import curves
from roughvol.curves import PiecewiseConstant
from roughvol.model import Model
from roughvol.validation import Array, choice, real

BOUNDS = {"hurst": (0.01, 0.5), "eta": (0.05, 6.0), "rho": (-0.995, 0.995), "alpha": (0.0, 1.0)}
VARIANCE_BOUNDS = (1e-5, 100.0)
START = {"hurst": 0.15, "eta": 1.5, "rho": -0.6, "alpha": 1.0}
NAMES = (*BOUNDS, "v0")
_AT_BOUND = 1e-3  # As a share of the range.


class Parameters:
    """The free ones of H, eta, rho and alpha, then log v0 from each expiry to the next."""

    def __init__(
        self,
        start: Mapping[str, Any],
        fixed: Mapping[str, Any],
        fit_alpha: bool,
        maturities: Array,
        at_the_money: Array,
    ) -> None:
        for argument, given in (("start", start), ("fixed", fixed)):
            if not isinstance(given, Mapping):
                raise ValueError(f"{argument} must map names to values, got {given!r}")
            for name in given:
                choice(f"a name in {argument}", name, NAMES)
        if both := sorted(start.keys() & fixed.keys()):
            raise ValueError(f"{both[0]} is held fixed, so it cannot have a start")
        if fit_alpha and "alpha" in fixed:
            raise ValueError("alpha is held fixed, so it cannot be fitted")
        if "alpha" in start and not fit_alpha:
            raise ValueError("alpha has a start, but is not fitted: fit it, or hold it fixed")

        self.maturities = maturities
        self.names = [n for n in BOUNDS if n not in fixed and (n != "alpha" or fit_alpha)]
        self.knots = 0 if "v0" in fixed else len(maturities)
        values: dict[str, Any] = {"v0": 1.0, **START, **start, **fixed}
        self._base = Model(**values)
        shape = [real(f"the start of {n}", values[n], *BOUNDS[n], "[]") for n in self.names]
        if "v0" in start:
            variance = curves.on_grid(self._base.v0, np.append(0, maturities))[:-1]
        else:  # A spot variance is a steadier guess than differences of total variance.
            variance = at_the_money**2 / replace(self._base, v0=1.0).variance_moment(maturities)
        self.start = np.append(shape, np.log(np.clip(variance, *VARIANCE_BOUNDS))[: self.knots])
        bounds = [BOUNDS[n] for n in self.names] + [np.log(VARIANCE_BOUNDS)] * self.knots
        self.lower, self.upper = np.reshape(np.array(bounds), (-1, 2)).T

    def model(self, x: Array) -> Model:
        changes: dict[str, Any] = dict(zip(self.names, x.tolist(), strict=False))
        if self.knots:
            changes["v0"] = PiecewiseConstant(self.maturities, np.exp(x[len(self.names) :]))
        return replace(self._base, **changes)

    def start_from(self, model: Model) -> None:
        """Begin the search at `model`, whatever the knots of its curve."""
        variance = curves.on_grid(model.v0, np.append(0, self.maturities))[: self.knots]
        start = np.append([getattr(model, name) for name in self.names], np.log(variance))
        self.start = np.clip(start, self.lower, self.upper)

    def named_errors(self, x: Array, stderr: Array) -> dict[str, Any]:
        """The errors of `x` by name. The curve's are variances, one for each piece."""
        named: dict[str, Any] = dict(zip(self.names, stderr.tolist(), strict=False))
        if self.knots:
            named["v0"] = tuple((np.exp(x) * stderr)[len(self.names) :].tolist())
        return named

    def near_bound(self, distance: Array) -> np.ndarray:
        return distance < _AT_BOUND * (self.upper - self.lower)

    def at_bounds(self, x: Array) -> tuple[str, ...]:
        """The parameters that a bound holds back; a piece of the curve is named by its end."""
        labels = self.names + [f"v0({time:.6g})" for time in self.maturities[: self.knots]]
        held = self.near_bound(np.minimum(x - self.lower, self.upper - x))
        return tuple(label for label, is_held in zip(labels, held, strict=True) if is_held)
