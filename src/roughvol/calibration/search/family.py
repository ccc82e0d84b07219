"""What `calibrate` asks of a family of models. Each family has a file of its own."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from roughvol.calibration.quotes.chain import Chain
from roughvol.schemes.method import Method
from roughvol.support.validation import Array, choice


class Range(NamedTuple):
    """`scale` is about the change that moves a smile as far as 1 does in a log variance.

    A `logarithmic` number is searched in its logarithm, to which `scale` then belongs.
    """

    low: float
    high: float
    start: float
    scale: float
    logarithmic: bool = False


@dataclass(frozen=True)
class Task:
    """The quotes to fit, and the means. The names are those of `calibrate`."""

    chain: Chain
    smoothing: float
    method: Method
    paths: int
    threads: int
    progress: Callable[[], object]
    accurate_seeds: list[int]  # One for each expiry, so that their errors average out.
    cheap_seeds: list[int]
    swaps: pd.DataFrame  # As from `swaps.chain_swaps`.
    hold_swaps: bool
    vix: Chain | None


class Found(NamedTuple):
    """The end of a search, with the spot 1 and no rates. The names are those of `Calibration`."""

    model: Any
    fitted: tuple[str, ...] = ()
    at_bounds: tuple[str, ...] = ()
    converged: bool = True
    stderr: Mapping[str, Any] = {}
    leeway: Mapping[str, float] = {}


@dataclass(frozen=True)
class Family(ABC):
    """The models among which `calibrate` searches, with its arguments `start` and `fixed`.

    `follows_a_fit` says that `start` holds the numbers of an earlier fit, and is no mere guess.
    """

    start: Mapping[str, Any]
    fixed: Mapping[str, Any]
    follows_a_fit: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        for argument, given in (("start", self.start), ("fixed", self.fixed)):
            if not isinstance(given, Mapping):
                raise ValueError(f"{argument} must map names to values, got {given!r}")
            for name in given:
                self.check_name(argument, name)
        if both := sorted(self.start.keys() & self.fixed.keys()):
            raise ValueError(f"{both[0]} is held fixed, so it cannot have a start")

    def check_name(self, argument: str, name: str) -> None:
        choice(f"a name in {argument}", name, (*self.ranges, "v0"))

    @property
    @abstractmethod
    def ranges(self) -> dict[str, Range]:
        """The family's numbers, but for the curve `v0`."""

    @abstractmethod
    def model(self, values: Mapping[str, Any]) -> Any:
        """The model with a value for each of `ranges`, and for `v0`."""

    @abstractmethod
    def search(self, task: Task) -> Found:
        """The best model. `solver.py` does the work, given a way to price the smiles."""

    @property
    def free(self) -> list[str]:
        return [name for name in self.ranges if name not in self.fixed]

    @property
    def tamest(self) -> dict[str, float]:
        """Values towards which the fit leans, among models that fit about as well."""
        return {}

    def first_values(self) -> dict[str, Any]:
        defaults = {name: each.start for name, each in self.ranges.items()}
        return {"v0": 1.0, **defaults, **self.start, **self.fixed}

    def other_starts(self) -> list[dict[str, float]]:
        """Changes to `first_values` from which a search may reach another, better optimum."""
        return []

    def variance_growth(self, model: Any, times: Array) -> Array:
        """E[v_t] / v0(t)."""
        return np.ones(len(times))

    def in_order(self, names: list[str], x: Array) -> tuple[Array, np.ndarray]:
        """The one way to report a model that `x` can state in several, and where each entry was."""
        return x, np.arange(len(x))
