"""Which models a fit searches, from its arguments and from an earlier fit that it starts at."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from roughvol.calibration.families import CANDIDATES
from roughvol.calibration.search.candidates import Candidates, Options
from roughvol.models.base import BaseModel, ModelOrFit
from roughvol.models.families import DEFAULT_FAMILY, family_named, family_of

Start: TypeAlias = Mapping[str, Any] | ModelOrFit | None


def earlier_model(start: Start) -> BaseModel | None:
    """The model in the argument `start`, or None if that holds single numbers."""
    if isinstance(model := getattr(start, "model", start), BaseModel):
        return model
    if start is None or isinstance(start, Mapping):
        return None
    raise ValueError(
        f"start must be a fit, a model (load_model reads one) or map names to values, got {start!r}"
    )


def chosen_candidates(
    family: str | None, start: Start, fixed: Mapping[str, Any], options: Options
) -> Candidates:
    """What the arguments say. The rest is as in an earlier model, or else as by default."""
    earlier = earlier_model(start)
    if family is None:
        own = None if earlier is None else family_of(earlier)
        family = own.name if own and (own.fits_vix or not options.vix) else DEFAULT_FAMILY
    if family_named(family).name not in CANDIDATES:
        raise ValueError(
            f"the family {family!r} cannot be fitted: list its Candidates in "
            "roughvol.calibration.families.CANDIDATES"
        )
    numbers = start if isinstance(start, Mapping) else {}
    candidates = CANDIDATES[family].chosen(numbers, fixed, options, earlier)
    return candidates if earlier is None else candidates.following(earlier)
