"""The models of a training set: Sobol points in ranges of their parameters, or a list."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from roughvol.models.base import BaseModel, checked
from roughvol.models.curves import PiecewiseConstant
from roughvol.models.families import family_named, family_or_none
from roughvol.models.families.base import MARKET, POWER_KERNEL, Family
from roughvol.support.messages import AccuracyWarning, setting, warn
from roughvol.support.validation import Array, positive_vector, real

_POINTS_AT_A_TIME = 1024  # A power of two, as SciPy's Sobol points ask for.
_MOST_CORNERS = 8  # Of so many parameters, each corner of the ranges is checked before the run.


@dataclass(frozen=True)
class Ranges:
    """Each parameter's lowest and highest value, which are equal if it is fixed."""

    family: Family
    kernel: str
    v0_times: tuple[float, ...]  # The ends of the pieces of v0. Empty if it is flat.
    bounds: dict[str, tuple[float, float]]

    @classmethod
    def of(
        cls, family: str, kernel: str | None, v0_times: ArrayLike | None, given: Mapping[str, Any]
    ) -> "Ranges":
        record, kernel = family_named(family), kernel or POWER_KERNEL
        required, given = record.names(kernel, given), {**record.usual_ranges, **given}
        needed, names = [name for name in required if required[name]], [*required, *MARKET]
        if "seed" in given:
            raise ValueError("the seed is called rng")
        if unknown := [name for name in given if name not in names]:
            raise ValueError(
                f"{unknown[0]} is no parameter of the family {family!r} on the kernel {kernel!r}, "
                f"which takes {', '.join(names)}"
            )
        if missing := [setting(name) for name in needed if name not in given]:
            raise ValueError(f"this family also needs a range or a value for {', '.join(missing)}")
        times = () if v0_times is None else tuple(positive_vector("v0_times", v0_times).tolist())
        bounds = {name: _bounds(name, given[name]) for name in names if name in given}
        if times:
            bounds = dict.fromkeys(_piece_names(len(times)), bounds.pop("v0")) | bounds
        if times and record.doubt_of_random_curves:
            warn(record.doubt_of_random_curves, AccuracyWarning)
        found = cls(record, kernel, times, bounds)
        found._check_corners()
        return found

    @property
    def names(self) -> list[str]:
        """The parameters that vary, in the order of their columns."""
        return [name for name, (low, high) in self.bounds.items() if low < high]

    @property
    def spots(self) -> tuple[float, float]:
        return self.bounds.get("spot", (1.0, 1.0))

    def model(self, row: Sequence[float]) -> BaseModel:
        values: dict[str, Any] = {name: low for name, (low, _) in self.bounds.items()}
        values |= zip(self.names, row, strict=True)
        if self.v0_times:
            levels = [values.pop(name) for name in _piece_names(len(self.v0_times))]
            values["v0"] = PiecewiseConstant(self.v0_times, levels)
        return self.family.model(values, self.kernel)

    def parts(self, seed: int, count: int, size: int) -> Iterator[tuple[Array, "Models"]]:
        """The parameters of `size` models at a time, with what turns them into models."""
        from scipy.stats import qmc  # Slow to import, and a worker does not need it.

        low, high = np.reshape([self.bounds[name] for name in self.names], (-1, 2)).T
        sobol = qmc.Sobol(max(len(low), 1), seed=np.random.default_rng(seed))
        points = np.empty((0, sobol.d))
        for first in range(0, count, size):
            wanted = min(size, count - first)
            while len(points) < wanted:
                points = np.vstack([points, sobol.random(_POINTS_AT_A_TIME)])
            yield low + (high - low) * points[:wanted, : len(low)], self
            points = points[wanted:]

    def settings(self, seed: int) -> dict[str, Any]:
        """The first point shows if another release of SciPy would go on with other points."""
        first = next(self.parts(seed, 1, 1))[0][0].round(12).tolist()
        own = {"family": self.family.name, "kernel": self.kernel, "v0_times": self.v0_times}
        return own | {"ranges": self.bounds, "first_parameters": first}

    def _check_corners(self) -> None:
        ends = [self.bounds[name] for name in self.names]
        has_few = len(ends) <= _MOST_CORNERS
        slips: dict[str, None] = {}
        for corner in product(*ends) if has_few else zip(*ends, strict=True):
            slips |= dict.fromkeys(self.model(corner).slips)
        for slip in slips:
            warn(slip)


@dataclass(frozen=True)
class Listed:
    """Models that the caller made. A parameter that one of them lacks is NaN in its row."""

    models: list[BaseModel]
    names: list[str]

    @classmethod
    def of(cls, given: Any) -> "Listed":
        try:
            models = [checked(each) for each in given] if not hasattr(given, "columns") else []
        except TypeError:
            models = []
        if not models:
            raise ValueError(
                f"models must be a number of surfaces or a list of models, got {given!r}"
            )
        names = list(dict.fromkeys(name for model in models for name in _numbers(model)))
        for name, usual in (MARKET | {"alpha": 1.0}).items():
            if name in names and all(getattr(model, name, usual) == usual for model in models):
                names.remove(name)
        # The ends of the pieces are parameters too, unless all models have the same.
        knots = {getattr(model.v0, "times", ())[:-1] for model in models}
        names = [name for name in names if len(knots) > 1 or not name.startswith("v0_time_")]
        if len({getattr(model, "volterra_kernel", model).__class__ for model in models}) > 1:
            warn("these models differ in their family or kernel, which `parameters` does not show")
        return cls(models, names)

    @property
    def spots(self) -> tuple[float, float]:
        return min(each.spot for each in self.models), max(each.spot for each in self.models)

    def parts(self, seed: int, count: int, size: int) -> Iterator[tuple[Array, "Models"]]:
        for first in range(0, count, size):
            models = self.models[first : first + size]
            rows = [[own.get(name, np.nan) for name in self.names] for own in map(_numbers, models)]
            yield np.array(rows), models

    def settings(self, seed: int) -> dict[str, Any]:
        """A hash tells this list from another. It is None if a model holds a function."""
        digest = hashlib.sha256()
        for model in self.models:
            text = repr((model, model.forwards))
            if share_curves := getattr(model, "share_curves", None):  # Its repr leaves them out.
                text += repr(share_curves)
            if " at 0x" in text:
                return {"models": None}
            digest.update(text.encode())
        return {"models": digest.hexdigest(), "first_model": repr(self.models[0])}


Models: TypeAlias = Ranges | list[BaseModel]  # What a part needs to make its models.


def _bounds(name: str, given: Any) -> tuple[float, float]:
    if np.shape(given) not in ((), (2,)):
        of_pieces = f": with {setting('v0_times')}, each piece is drawn from that one range"
        advice = of_pieces if name == "v0" else ""
        raise ValueError(f"{name} must be a number or a pair (low, high), got {given!r}{advice}")
    low, high = (real(name, each) for each in (given if np.ndim(given) else (given, given)))
    if low > high:
        raise ValueError(f"the range of {name} must be (low, high), got {given!r}")
    return low, high


def _piece_names(pieces: int) -> list[str]:
    return [f"v0_{number}" for number in range(1, pieces + 1)]


def _numbers(model: Any) -> dict[str, float]:
    """In the order of the ranges. A function as v0 has no column."""
    found = {} if callable(model.v0) else {"v0": model.v0}
    if isinstance(model.v0, PiecewiseConstant):
        found = dict(zip(_piece_names(len(model.v0.values)), model.v0.values, strict=True))
        found |= {f"v0_time_{i}": end for i, end in enumerate(model.v0.times[:-1], 1)}
    found |= {name: getattr(model, name) for name in (model.vol_of_vol, "rho", "hurst")}
    if family := family_or_none(model):
        found |= family.numbers(model)
    return found | {name: getattr(model, name) for name in MARKET}
