"""What a caller's `steps` and `scheme` ask for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from roughvol.models.grid import MAX_STEPS, time_grid
from roughvol.models.rfsv import Model
from roughvol.schemes import PRICING_SCHEMES, default_scheme
from roughvol.schemes.base import Scheme
from roughvol.schemes.matched import MATCHED
from roughvol.support.validation import Array, choice, count, real

# The matched scheme's fewest steps, which leave the coarse grid 8 or 16. With the doublings below,
# they keep the smiles of benchmarks/error_bars.py within about 0.1 volatility points.
_FEWEST_STEPS = 64
# The values of eta T^H past which steps double, as the bias grows.
_DOUBLE_STEPS_ABOVE = (1.25, 2.1)
# The |rho| past which eta T^H counts twice: the tuned rho stops at ±1, and lacks part of the skew.
_STRONG_RHO = 0.9
_DIGITS = 9  # The decimals of eta T^H that count, so that rounding does not decide the steps.


@dataclass(frozen=True)
class Method:
    """Continuous time if neither `steps` nor `scheme` is named, and otherwise that grid.

    `price(..., **method.arguments)` prices a fitted model in the way that it was fitted.

    Examples
    --------
    >>> Method().name, Method(steps=100).name
    ('continuous', 'hybrid')
    """

    steps: int | None = None
    scheme: str | Scheme | None = None

    def __post_init__(self) -> None:
        if self.steps is not None:
            object.__setattr__(self, "steps", count("steps", self.steps, 1, MAX_STEPS))
        if not isinstance(self.scheme, Scheme | None):
            choice("scheme", self.scheme, PRICING_SCHEMES)

    @property
    def arguments(self) -> dict[str, Any]:
        return {"steps": self.steps, "scheme": self.scheme}

    @property
    def continuous(self) -> bool:
        return self.steps is None and self.scheme is None

    @property
    def matched(self) -> bool:
        return self.continuous or self.scheme == MATCHED

    @property
    def name(self) -> str:
        if self.scheme is None:
            return "continuous" if self.continuous else "hybrid"
        return self.scheme if isinstance(self.scheme, str) else self.scheme.name

    def name_for(self, model: Model) -> str:
        """As `name`, for a model whose kernel may need another scheme than "hybrid"."""
        return self.name if self.continuous else Method(scheme=self.scheme_for(model)).name

    def scheme_for(self, model: Model) -> str | Scheme:
        """The scheme that runs."""
        if self.scheme is None:
            return MATCHED if self.continuous else default_scheme(model.volterra_kernel)
        return self.scheme

    def grid(self, model: Model, maturity: float) -> Array:
        if self.steps is None and self.matched:
            return time_grid(maturity, matched_steps(model, real("maturity", maturity, 0)))
        return time_grid(maturity, self.steps)


def matched_steps(model: Model, maturity: float) -> int:
    """The matched scheme's steps. Its bias follows eta T^H, and is largest near rho = ±1."""
    # A kernel that forgets is as hard on each step as one that does not.
    early = model.log_stdev(maturity / _FEWEST_STEPS) * _FEWEST_STEPS**model.hurst
    difficulty = round(max(model.log_stdev(maturity), early), _DIGITS)
    if abs(model.rho) > _STRONG_RHO:
        difficulty *= 2
    return _FEWEST_STEPS * 2 ** sum(difficulty > limit for limit in _DOUBLE_STEPS_ABOVE)
