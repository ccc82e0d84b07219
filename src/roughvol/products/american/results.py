"""The result of `price_american`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from roughvol.products.results import ByStrike
from roughvol.support.validation import Array, choice, real


class Region(NamedTuple):
    """Simulated states at one time, and whether the rule for one `kind` exercises in each."""

    kind: str
    time: float
    spot: Array  # Over the strike.
    volatility: Array  # Of the variance swap up to the maturity.
    exercised: NDArray[np.bool_]


@dataclass(frozen=True, eq=False, repr=False)
class AmericanPrices(ByStrike):
    """The result of `price_american`. Arrays follow the order of the strikes given.

    `price` lies halfway between the bounds `lower` and `upper`, which have about the same `stderr`.
    `grid_error` is half of their gap plus a bound on the grid's bias, so the 95% interval is
    ± (1.96 `stderr` + `grid_error`). `european` is the price without early exercise.

    Examples
    --------
    >>> import roughvol as rv
    >>> model = rv.Model(v0=0.04, eta=1.9, rho=-0.9, hurst=0.07, rate=0.05)
    >>> calls = rv.price_american(model, [0.9, 1.0], 0.25, kind="call", rng=1)
    >>> bool((calls.price == calls.european).all())
    True
    """

    strike: Array
    maturity: float
    kind: NDArray[np.str_]
    price: Array
    stderr: Array
    grid_error: Array
    lower: Array
    upper: Array
    european: Array
    delta: Array
    delta_stderr: Array
    status: NDArray[np.str_]
    paths: int
    steps: int
    _regions: tuple[Region, ...]

    _shown = tuple("strike kind price stderr grid_error lower upper european delta status".split())

    @property
    def _heading(self) -> str:
        how = f"{self.paths:,} paths of {self.steps:,} steps" if self.paths else "the transform"
        return f"Prices with early exercise at the maturity {self.maturity:.4g}, from {how}"

    @property
    def columns(self) -> dict[str, Any]:
        return {name: each for name, each in super().columns.items() if name != "_regions"}

    def plot(  # type: ignore[override]
        self, ax: Any = None, *, time: float | None = None, kind: str | None = None
    ) -> Any:
        """Draw where exercise pays, by spot and remaining variance, and return the axes.

        The points are simulated states. Up to 16 dates are kept, and the one nearest to `time` is
        drawn: by default, to half of the maturity. `kind` chooses between calls and puts.
        """
        from roughvol.plots.exercise import draw_exercise

        if not self._regions:
            raise ValueError("there is nothing to draw: no path is exercised before the maturity")
        kinds = sorted({each.kind for each in self._regions})
        kind = kinds[-1] if kind is None else choice("kind", kind, kinds)
        when = self.maturity / 2 if time is None else real("time", time, 0, self.maturity, "[]")
        own = (each for each in self._regions if each.kind == kind)
        region = min(own, key=lambda each: abs(each.time - when))
        return draw_exercise(ax, *region, strikes=np.unique(self.strike[self.kind == kind]))
