"""The fit of a `Model`: rough Bergomi, and its wider forms."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from roughvol.calibration.families import named_grid
from roughvol.calibration.families.simulated import SimulatedCandidates
from roughvol.calibration.search.candidates import Found, Options, Range, Task
from roughvol.calibration.search.priors import unnoticed_residual
from roughvol.calibration.targets.base import Target
from roughvol.calibration.targets.crashes import CrashTarget
from roughvol.calibration.targets.vix import CoarseLaw
from roughvol.engine.rfsv.window import Window
from roughvol.models.base import BaseModel
from roughvol.models.families import family_of
from roughvol.models.families.rfsv import RFSV, components_in
from roughvol.models.kernels import (
    KERNELS,
    POWER,
    FractionalOU,
    GammaKernel,
    KernelLike,
    TwoDecays,
)
from roughvol.models.rfsv import Model
from roughvol.support.messages import setting
from roughvol.support.validation import Array, choice, count, real

PLAIN = {
    "hurst": Range(0.01, 0.5, 0.15, 0.2),
    "eta": Range(0.05, 6.0, 1.5, 2.0),
    "rho": Range(-0.995, 0.995, -0.6, 0.5),
    "alpha": Range(0.0, 1.0, 1.0, 1.0),
}
OF_KERNEL = {
    GammaKernel.name: {"decay": Range(0.0, 30.0, 0.5, 2.0)},
    TwoDecays.name: {
        # The fast decay does what a small H would. Both together would need far finer grids.
        "hurst": Range(0.3, 0.5, 0.5, 0.2),
        "decay": Range(0.0, 10.0, 3.0, 3.0),
        "fast_decay": Range(10.0, 100.0, 70.0, 1.0, logarithmic=True),
        "fast_share": Range(0.0, 0.98, 0.7, 0.3),
    },
}
# By the number of lognormals. The last has most of the weight, and makes the smile at the money.
# From three on, the first makes the VIX's right wing, and the second, of negative eta, the index's.
# The third of four fades within weeks, and bends the shortest smiles. Their starts are round
# numbers near fits to the SPX, for a rough kernel, and their weights cannot add up to 1.
OF_MIXTURE: dict[int, dict[str, Range]] = {1: {}}
OF_MIXTURE[2] = {
    "eta": Range(0.05, 20.0, 4.5, 6.0),
    "eta2": Range(0.05, 20.0, 1.5, 2.0),
    "weight": Range(0.01, 0.99, 0.3, 0.4),
}
OF_MIXTURE[3] = {
    "eta": Range(0.05, 10.0, 5.0, 2.0),
    "rho": Range(-0.995, 0.995, -0.98, 0.5),
    "eta2": Range(-15.0, -0.05, -10.0, 4.0),
    "eta3": Range(0.0, 6.0, 1.0, 1.0),
    "weight": Range(1e-3, 0.45, 0.06, 1.0, logarithmic=True),
    "weight2": Range(1e-3, 0.15, 0.04, 1.0, logarithmic=True),
    "trend": Range(-1.0, 1.5, 0.6, 0.5),
    "trend2": Range(-1.0, 1.5, 0.2, 0.5),
}
OF_MIXTURE[4] = OF_MIXTURE[3] | {
    "eta3": Range(0.05, 20.0, 14.0, 6.0),
    "eta4": OF_MIXTURE[3]["eta3"],
    "weight3": Range(1e-3, 0.39, 0.2, 1.0, logarithmic=True),
    "trend3": Range(-3.0, 0.0, -2.0, 1.0),
}
# A mixture of two has a second start at these multiples of its first: a rarer, wilder component.
# The SPX has an optimum of each kind, and a search from the tamer start can end at the worse one.
_WILDER = {"eta": 2.5, "eta2": 1.5, "weight": 0.5}
# With two decays Y is about this many times smaller than a rough one, and each eta so much larger.
_SMALLER_Y = 4.0


class Kind(NamedTuple):
    """The kernel and the number of components: what a fit of this family cannot move."""

    kernel: str | KernelLike = None
    lognormals: int = 1

    @classmethod
    def of(cls, model: Any) -> "Kind | None":
        """None for a model of another family."""
        if family_of(model) is not RFSV:
            return None
        kernel = model.volterra_kernel
        named = None if kernel == POWER else kernel.name if kernel.name in OF_KERNEL else kernel
        return cls(named, components_in(model))


WIDEST = Kind(TwoDecays.name, max(OF_MIXTURE))


def ways_to_widen(model: BaseModel) -> list[str]:
    """The settings that fit the widest kind of model there is, unless `model` is of that kind."""
    own, wider = Kind.of(model), [setting(*each) for each in WIDEST._asdict().items()]
    return [] if own == WIDEST else wider if own else [setting("family", RFSV.name), *wider]


@dataclass(frozen=True)
class RfsvCandidates(SimulatedCandidates):
    """Its arguments are those of `calibrate`."""

    family = RFSV
    fit_alpha: bool
    kernel: str | KernelLike
    lognormals: int

    def __post_init__(self) -> None:
        if isinstance(self.kernel, str):
            choice("kernel", self.kernel, KERNELS)
            if self.kernel == FractionalOU.name:
                cure = setting("kernel", FractionalOU(3.0), flag="--reversion 3")
                raise ValueError(f"the kernel {self.kernel!r} is held fixed: give it as in {cure}")
        super().__post_init__()
        if self.fit_alpha and "alpha" in self.fixed:
            raise ValueError("alpha is held fixed, so it cannot be fitted")
        if "alpha" in self.start and not self.fit_alpha:
            raise ValueError("alpha has a start, but is not fitted: fit it, or hold it fixed")

    def check_name(self, argument: str, name: str) -> None:
        if name not in self.ranges:
            needs = [setting("kernel", k) for k, own in OF_KERNEL.items() if name in own]
            needs += [
                setting("mixed", True) if parts == 2 else setting("lognormals", parts)
                for parts, own in OF_MIXTURE.items()
                if name in own
            ]
            if needs:
                raise ValueError(f"{name} is in {argument}, but belongs to a fit with {needs[0]}")
        super().check_name(argument, name)

    @classmethod
    def chosen(
        cls,
        start: Mapping[str, Any],
        fixed: Mapping[str, Any],
        options: Options,
        earlier: BaseModel | None,
    ) -> Self:
        usual, own = WIDEST if options.vix else Kind(), earlier and Kind.of(earlier)
        # A model of one component cannot fit the VIX, and is likely a fit of the index alone.
        if own and (own.lognormals > 1 or not options.vix):
            usual = own
        fewest, lognormals = 1 + options.mixed, options.lognormals
        lognormals = max(usual.lognormals, fewest) if lognormals is None else lognormals
        lognormals = count("lognormals", lognormals, fewest, WIDEST.lognormals)
        kernel = usual.kernel if options.kernel is None else options.kernel
        return cls(start, fixed, options.fit_alpha, kernel, lognormals)

    def includes(self, model: BaseModel) -> bool:
        return Kind.of(model) == Kind.of(self.model(self.first_values()))

    def takes_over(self, name: str, value: float) -> bool:
        # H is free beside two decays only if it has a start, which is not to happen by accident.
        was_freed = name == "hurst" and name not in self.fixed and value != self.ranges[name].start
        return was_freed or name in self.free

    @property
    def is_mixture(self) -> bool:
        return self.lognormals > 1

    @property
    def holds_swaps_tightly(self) -> bool:
        """True of all but one lognormal on the power kernel, whatever its alpha."""
        return self.is_mixture or self.kernel not in (None, POWER, POWER.name)

    @property
    def ranges(self) -> dict[str, Range]:
        of_kernel = OF_KERNEL.get(self.kernel, {}) if isinstance(self.kernel, str) else {}
        ranges = PLAIN | of_kernel | OF_MIXTURE[self.lognormals]
        if self.kernel == TwoDecays.name or isinstance(self.kernel, TwoDecays):
            ranges["hurst"] = OF_KERNEL[TwoDecays.name]["hurst"]
            for name in [name for name in ranges if name.startswith("eta")]:
                low, high, start, scale = (_SMALLER_Y * each for each in ranges[name][:4])
                ranges[name] = Range(low, high, start, scale)
        return ranges

    @property
    def free(self) -> list[str]:
        """With two decays, fits to the SPX end at H = 1/2, so H moves only if it has a start."""
        held = [] if self.fit_alpha else ["alpha"]
        if self.kernel == TwoDecays.name and "hurst" not in self.start:
            held.append("hurst")
        return [name for name in super().free if name not in held]

    @property
    def tamest(self) -> dict[str, float]:
        """From three components on, ever larger etas of ever less weight fit about as well."""
        etas = [name for name in self.ranges if name.startswith("eta")]
        return dict.fromkeys(etas, 0.0) if self.lognormals > 2 else {}

    def first_values(self) -> dict[str, Any]:
        values, given = super().first_values(), {**self.start, **self.fixed}
        if self.lognormals == 2 and "eta" in given and "eta2" not in given:
            # Equal etas are a saddle, at which the weight has no effect.
            eta = real("eta", given["eta"], 0, ends="[)")
            high, low = self.ranges["eta"].start, self.ranges["eta2"].start
            values["eta2"] = high if eta < (high + 2 * low) / 3 else low
        return values

    def other_starts(self) -> list[dict[str, float]]:
        if self.lognormals != 2 or _WILDER.keys() & {*self.start, *self.fixed}:
            return []
        return [{name: factor * self.ranges[name].start for name, factor in _WILDER.items()}]

    def model(self, values: Mapping[str, Any]) -> Model:
        return RFSV.model(values, self.kernel)

    def variance_growth(self, model: Model, times: Array) -> Array:
        with np.errstate(over="ignore"):
            return replace(model, v0=1.0).variance_moment(times)

    def in_order(self, names: list[str], x: Array) -> tuple[Array, np.ndarray]:
        """A mixture of two that is all free has eta >= eta2."""
        order = np.arange(len(x))
        if self.lognormals == 2 and OF_MIXTURE[2].keys() <= set(names):
            eta, eta2, weight = map(names.index, OF_MIXTURE[2])
            if x[eta] < x[eta2]:
                order[[eta, eta2]] = eta2, eta
                x = x[order]
                x[weight] = 1 - x[weight]
        return x, order

    def vix_laws(self, model: Model, starts: Array, edges: Array) -> list[CoarseLaw]:
        return [*Window.coarse(model, starts, edges)]

    def own_targets(self, task: Task) -> list[Target]:
        expiries = task.chain.expiries
        crashes = CrashTarget(unnoticed_residual(expiries), min(expiries[-1].maturity, 1))
        return [crashes] if self.tamest else []

    def search(self, task: Task) -> Found:
        return super().search(task) if task.method.continuous else named_grid.search(self, task)
