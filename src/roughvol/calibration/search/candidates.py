"""What `calibrate` asks of a family of models. Each family answers in `families/`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from roughvol.calibration.quotes.chain import Chain
from roughvol.calibration.search.smiles import SimulatedSmiles
from roughvol.estimators.grids.choice import Grids
from roughvol.models.base import BaseModel
from roughvol.models.families import DEFAULT_FAMILY, family_of
from roughvol.models.families.base import Family
from roughvol.schemes.method import Method
from roughvol.support.messages import setting, warn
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


class Options(NamedTuple):
    """The arguments of `calibrate` that choose among a family's models."""

    fit_alpha: bool
    kernel: Any
    mixed: bool
    vix: bool  # Whether there are VIX quotes.
    lognormals: int | None
    method: Method


@dataclass(frozen=True)
class Task:
    """The quotes to fit, with the paths, grid and seeds to price them on."""

    chain: Chain
    smoothing: float
    method: Method
    paths: int
    threads: int
    progress: Callable[[], object]
    accurate_seeds: list[int]  # One for each expiry, so that their errors average out.
    cheap_seeds: list[int]
    swaps: pd.DataFrame  # The chain's variance swaps, as from `chain_swaps`.
    hold_swaps: bool
    vix: Chain | None

    def accurate_smiles(self, paths: int, nodes: int | None) -> SimulatedSmiles:
        """The smiles as `price` gives them by this task's `method`."""
        return SimulatedSmiles(
            self.chain.expiries,
            self.accurate_seeds,
            grids_for=partial(Grids.choose, method=self.method),
            paths=paths,
            nodes=nodes,
            threads=self.threads,
            progress=self.progress,
        )


class Found(NamedTuple):
    """The end of a search, with the spot 1 and no rates. The names are those of `Calibration`."""

    model: Any
    fitted: tuple[str, ...] = ()
    at_bounds: tuple[str, ...] = ()
    converged: bool = True
    stderr: Mapping[str, Any] = {}
    leeway: Mapping[str, float] = {}
    impossible_horizon: float | None = None


@dataclass(frozen=True)
class Candidates(ABC):
    """The models among which `calibrate` searches, with its arguments `start` and `fixed`.

    `follows_a_fit` says that `start` holds the numbers of an earlier fit, and is no mere guess.
    """

    family: ClassVar[Family]
    start: Mapping[str, Any]
    fixed: Mapping[str, Any]
    follows_a_fit: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        for name, is_required in self.family.fields.items():
            if is_required and name not in (*self.ranges, "v0"):
                raise ValueError(f"{type(self).__name__} lacks a Range for {name}")
        for argument, given in (("start", self.start), ("fixed", self.fixed)):
            if not isinstance(given, Mapping):
                raise ValueError(f"{argument} must map names to values, got {given!r}")
            for name in given:
                self.check_name(argument, name)
        if both := sorted(self.start.keys() & self.fixed.keys()):
            raise ValueError(f"{both[0]} is held fixed, so it cannot have a start")

    @classmethod
    def chosen(
        cls,
        start: Mapping[str, Any],
        fixed: Mapping[str, Any],
        options: Options,
        earlier: BaseModel | None,
    ) -> Self:
        """As the `options` say. Unless a family overrides this, it takes none of them."""
        name = cls.family.name
        if options.vix and not cls.family.fits_vix:
            raise ValueError(
                f"the family {name!r} is not fitted to the VIX, as its fits_vix says: "
                f"{setting('vix').rstrip('=')} belongs to the family {DEFAULT_FAMILY!r}"
            )
        for argument in ("fit_alpha", "kernel", "mixed", "lognormals"):
            if getattr(options, argument):
                raise ValueError(
                    f"{setting(argument).rstrip('=')} belongs to the family {DEFAULT_FAMILY!r}, "
                    f"not to {name!r}"
                )
        if not options.method.continuous:
            raise ValueError(
                f"{cls.family.label or name} is fitted in continuous time: "
                f"leave out {setting('steps')} and {setting('scheme')}"
            )
        return cls(start, fixed)

    def following(self, earlier: BaseModel) -> Self:
        """With a search that begins at the `earlier` model, and stays near it."""
        start: dict[str, Any] = {} if "v0" in self.fixed else {"v0": earlier.v0}
        if not self.includes(earlier):
            warn(
                f"the model in {setting('start')} has another family, kernel or number of "
                "components than this fit, so the search takes only its forward variance curve"
            )
            return replace(self, start=start)
        ranges = self.ranges
        for name, value in self.family.numbers(earlier).items():
            if self.takes_over(name, value):
                start[name] = float(np.clip(value, ranges[name].low, ranges[name].high))
        return replace(self, start=start, follows_a_fit=True)

    def includes(self, model: BaseModel) -> bool:
        """Whether `model` differs from these in its numbers alone."""
        return family_of(model) is self.family

    def takes_over(self, name: str, value: float) -> bool:
        """Whether an earlier fit's number becomes a start."""
        return name in self.free

    def check_name(self, argument: str, name: str) -> None:
        choice(f"a name in {argument}", name, (*self.ranges, "v0"))

    @property
    @abstractmethod
    def ranges(self) -> dict[str, Range]:
        """The family's numbers, but for the curve `v0`."""

    @abstractmethod
    def search(self, task: Task) -> Found:
        """The best model. `solver.py` does the work, given a way to price the smiles."""

    def model(self, values: Mapping[str, Any]) -> Any:
        """The model with a value for each of `ranges`, and for `v0`."""
        return self.family.model(values)

    @property
    def is_mixture(self) -> bool:
        """Whether the variance has several components, whose wings need twice the paths."""
        return False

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
