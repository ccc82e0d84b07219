"""Beginning a search from an earlier fit, whose kind of model it then keeps."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from roughvol.calibration.families.kinds import Kind
from roughvol.calibration.report.result import Calibration
from roughvol.calibration.search.family import Family
from roughvol.models.families import NamedModel
from roughvol.models.numbers import numbers_of
from roughvol.models.rfsv import Model
from roughvol.models.rough_heston import RoughHeston
from roughvol.support.messages import setting, warn

Start: TypeAlias = Mapping[str, Any] | Calibration | NamedModel | None


def earlier_model(start: Start) -> NamedModel | None:
    """The model in the argument `start`, or None if that holds single numbers."""
    model = start.model if isinstance(start, Calibration) else start
    if isinstance(model, Model | RoughHeston):
        return model
    if start is None or isinstance(start, Mapping):
        return None
    raise ValueError(
        f"start must be a fit, a model (load_model reads one) or map names to values, got {start!r}"
    )


def following(models: Family, earlier: NamedModel) -> Family:
    """`models`, with a search that begins at the `earlier` model and stays near it."""
    start: dict[str, Any] = {} if "v0" in models.fixed else {"v0": earlier.v0}
    if Kind.of(models.model(models.first_values())) != Kind.of(earlier):
        warn(
            f"the model in {setting('start')} has another family, kernel or number of components "
            "than this fit, so the search takes only its forward variance curve"
        )
        return replace(models, start=start)
    ranges = models.ranges
    for name, value in numbers_of(earlier).items():
        # H is free beside two decays only if it has a start, which is not to happen by accident.
        was_freed = name == "hurst" and name not in models.fixed and value != ranges[name].start
        if name in models.free or was_freed:
            start[name] = float(np.clip(value, ranges[name].low, ranges[name].high))
    return replace(models, start=start, follows_a_fit=True)
