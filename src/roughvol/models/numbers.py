"""A model's numbers, under the names that `fixed`, `start` and the report give them."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from roughvol.models.families import NamedModel
from roughvol.models.kernels import KERNELS
from roughvol.models.mixture import as_tuple
from roughvol.models.rough_heston import RoughHeston


def numbers_of(model: NamedModel) -> dict[str, float]:
    """All but the curve, the spot and the rates, in the order of the report."""
    if isinstance(model, RoughHeston):
        names = ("hurst", "nu", "rho", "reversion", "theta")
        return {name: value for name in names if (value := getattr(model, name)) is not None}
    numbers = {"hurst": model.hurst, "eta": model.eta, "rho": model.rho, "alpha": model.alpha}
    if model.volterra_kernel.name in KERNELS:
        numbers |= asdict(model.volterra_kernel)
    if model.weight != 1:
        for field, names_of_parts in part_names(len(as_tuple(model.eta2)) + 1).items():
            if field != "trend" or model.trend:
                numbers |= dict(zip(names_of_parts, as_tuple(getattr(model, field)), strict=True))
    return numbers


def part_names(parts: int) -> dict[str, list[str]]:
    """The names of the entries of a mixture's fields. Each has the number of its part.

    >>> part_names(3)
    {'eta2': ['eta2', 'eta3'], 'weight': ['weight', 'weight2'], 'trend': ['trend', 'trend2']}
    """
    endings = ["", *map(str, range(2, parts + 1))]
    return {
        "eta2": [f"eta{ending}" for ending in endings[1:]],
        "weight": [f"weight{ending}" for ending in endings[:-1]],
        "trend": [f"trend{ending}" for ending in endings[:-1]],
    }


def mixture_fields(values: Mapping[str, Any], parts: int) -> dict[str, Any]:
    """Those fields of a `Model`, from such names. A missing trend is 0."""
    named = part_names(parts) if parts > 1 else {}
    return {field: [values.get(name, 0.0) for name in names] for field, names in named.items()}
