"""The families of models that a file, a flag, a training set or `calibrate` can name."""

from roughvol.models.base import BaseModel
from roughvol.models.families.base import Family
from roughvol.models.families.rfsv import RFSV
from roughvol.models.families.rough_heston import ROUGH_HESTON
from roughvol.support.validation import choice

FAMILIES: dict[str, Family] = {family.name: family for family in (RFSV, ROUGH_HESTON)}
DEFAULT_FAMILY = RFSV.name


def family_named(name: str) -> Family:
    try:
        return FAMILIES[choice("family", name, FAMILIES)]
    except ValueError as error:
        raise ValueError(f"{error}. If it is your own, first import what lists it") from None


def family_of(model: BaseModel) -> Family:
    if (family := family_or_none(model)) is None:
        raise ValueError(
            f"{type(model).__name__} belongs to no family, so it can be priced but neither saved "
            "nor fitted: list a Family for it in roughvol.models.families.FAMILIES"
        )
    return family


def family_or_none(model: BaseModel) -> Family | None:
    """A subclass of a family's model belongs to that family, unless it has one of its own."""
    by_class = {family.model_class: family for family in FAMILIES.values()}
    return next((by_class[each] for each in type(model).__mro__ if each in by_class), None)


def numbers_of(model: BaseModel) -> dict[str, float]:
    return family_of(model).numbers(model)
