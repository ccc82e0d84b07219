"""`variance_swap`: the mean of the forward variance curve."""

from __future__ import annotations

import numpy as np

from roughvol.models.base import ModelOrFit, checked, in_years, require_finite
from roughvol.models.clock import When
from roughvol.models.reading import read
from roughvol.support.validation import real


def variance_swap(model: ModelOrFit, maturity: When) -> float:
    """The fair strike of a variance swap to `maturity`, in years, that is sampled continuously.

    It is a variance, like v0: the mean up to the maturity of the closed form for E[v_t].

    Returns
    -------
    float
        The fair strike, as a variance a year.

    Examples
    --------
    >>> from roughvol import Model
    >>> round(variance_swap(Model(v0=0.04, eta=1.9, rho=-0.9, hurst=0.07), 1.0), 12)
    0.04
    """
    maturity = real("maturity", in_years(model, maturity), 0)
    grid = np.linspace(0, maturity, 1025)
    model = checked(model)
    model = model.changed(v0=read(model.v0, 0.0, grid[-1]).curve)
    with np.errstate(over="ignore"):
        return float(require_finite(model.step_variances(grid).mean(), model, maturity))
