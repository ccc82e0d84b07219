"""The record of the αRFSV model, whose kernel and mixture each bring numbers of their own."""

import json
from collections.abc import Collection, Mapping
from dataclasses import asdict, fields
from typing import Any

from roughvol.models.curves import PiecewiseConstant
from roughvol.models.families.base import MARKET, POWER_KERNEL, Family
from roughvol.models.kernels import KERNELS, named_kernel
from roughvol.models.mixture import as_tuple
from roughvol.models.rfsv import Model
from roughvol.support.validation import choice

_PLAIN = ("hurst", "eta", "rho", "alpha")
_MIXTURE = ("eta2", "weight", "trend")


class RfsvFamily(Family):
    def names(self, kernel: str, given: Collection[str]) -> dict[str, bool]:
        mixture = _mixture_names(_components_among(given))
        of_kernel = _kernel_names(choice("kernel", kernel, KERNELS))
        needed = [*self.usual_ranges, *of_kernel, *mixture["eta2"], *mixture["weight"]]
        return dict.fromkeys(needed, True) | dict.fromkeys(["alpha", *mixture["trend"]], False)

    def model(self, values: Mapping[str, Any], kernel: Any = POWER_KERNEL) -> Model:
        """A `kernel` that is named takes its numbers from `values`. A missing trend is 0."""
        if isinstance(kernel, str):
            kernel = named_kernel(kernel, **{name: values[name] for name in _kernel_names(kernel)})
        own = {name: values[name] for name in ("v0", *_PLAIN, *MARKET) if name in values}
        for field, names in _mixture_names(_components_among(values)).items():
            if names:
                own[field] = [values.get(name, 0.0) for name in names]
        return Model(**own, kernel=kernel)

    def numbers(self, model: Model) -> dict[str, float]:
        numbers = {name: getattr(model, name) for name in _PLAIN}
        if model.volterra_kernel.name in KERNELS:
            numbers |= asdict(model.volterra_kernel)
        for field, names in _mixture_names(components_in(model)).items():
            if names and (field != "trend" or model.trend):
                numbers |= zip(names, as_tuple(getattr(model, field)), strict=True)
        return numbers

    def title(self, model: Model) -> str:
        return "" if model.kernel is None else model.volterra_kernel.name

    def entries(self, model: Model) -> dict[str, Any]:
        kernel = model.volterra_kernel
        if KERNELS.get(kernel.name) is not type(kernel):
            raise ValueError(
                "a function as the kernel cannot be saved: use GammaKernel, or no kernel"
            )
        own = {name: getattr(model, name) for name in (*_PLAIN, *_MIXTURE)}
        if model.share_curves:
            own["share_curves"] = [asdict(each) for each in model.share_curves]
        return own | {"kernel": {"name": kernel.name, **asdict(kernel)}}

    def from_entries(self, document: Mapping[str, Any]) -> dict[str, Any]:
        own = {name: document[name] for name in _PLAIN}
        if document["version"] == 1:
            return own
        own |= {name: document[name] for name in ("eta2", "weight")}
        if share_curves := document.get("share_curves"):
            own["share_curves"] = [PiecewiseConstant(**each) for each in share_curves]
        try:
            kernel = named_kernel(**document["kernel"])
        except TypeError:
            raise ValueError(
                'kernel must look like {"name": "power"} or {"name": "gamma", "decay": 1.0}, '
                f"got {json.dumps(document['kernel'])}"
            ) from None
        return own | {"kernel": kernel, "trend": document.get("trend", 0.0)}


RFSV = RfsvFamily(
    "rfsv",
    Model,
    # Those of Horvath, Muguruza and Tomas, "Deep learning volatility", which later work took over.
    usual_ranges={
        "v0": (0.01, 0.16),
        "eta": (0.3, 4.0),
        "rho": (-0.95, -0.1),
        "hurst": (0.025, 0.5),
    },
    has_schemes=True,
    fits_vix=True,
)


def components_in(model: Model) -> int:
    """The lognormals that its fields describe, even those of no weight."""
    return 1 if model.weight == 1 else 1 + len(as_tuple(model.eta2))


def _components_among(names: Collection[str]) -> int:
    count = 2 if "weight" in names or "eta2" in names else 1
    while f"eta{count + 1}" in names:
        count += 1
    return count


def _mixture_names(components: int) -> dict[str, list[str]]:
    """A name for each entry of a mixture's fields, which ends in its component's number.

    >>> _mixture_names(3)
    {'eta2': ['eta2', 'eta3'], 'weight': ['weight', 'weight2'], 'trend': ['trend', 'trend2']}
    """
    endings = ["", *map(str, range(2, components + 1))]
    return {
        "eta2": [f"eta{ending}" for ending in endings[1:]],
        "weight": [f"weight{ending}" for ending in endings[:-1]],
        "trend": [f"trend{ending}" for ending in endings[:-1]],
    }


def _kernel_names(kernel: str) -> list[str]:
    return [each.name for each in fields(KERNELS[kernel])]
