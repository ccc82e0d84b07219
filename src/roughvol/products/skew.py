"""`skew`: the term structure of the at-the-money skew.

It is a central difference of implied volatilities on the same paths, whose noise all but cancels.
The differences at one step and at two are extrapolated to a step of 0, and the size of that
correction joins `skew_grid_error`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from roughvol.engine.random.streams import Rng, Streams
from roughvol.estimators.base import Problem, norms
from roughvol.estimators.grids.choice import Grids
from roughvol.estimators.grids.continuous import Exposure, limit
from roughvol.estimators.grids.smile_limit import combine, on_each_grid, volatilities
from roughvol.models.base import BaseModel, ModelOrFit, in_years, with_market
from roughvol.products.european import Prices, Smile
from roughvol.schemes.base import Scheme
from roughvol.schemes.method import Method
from roughvol.support.black import black_vega
from roughvol.support.parallel import thread_count
from roughvol.support.stencil import SLOPE
from roughvol.support.validation import Array, count, positive_vector

if TYPE_CHECKING:
    import pandas as pd

# The step in the log strike, in standard deviations. Even a wild smile is straight over it.
_STEP = 0.02
_ROUNDING = 1e-12  # The relative rounding error of an implied volatility.


def skew(
    model: ModelOrFit,
    maturities: ArrayLike,
    *,
    steps: int | None = None,
    paths: int | None = None,
    scheme: str | Scheme | None = None,
    rng: Rng = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """The slope of the implied volatility in log(strike / forward), at each maturity's forward.

    Parameters
    ----------
    model : a `Model`, a `RoughHeston` or a fit
    maturities : in years, or calendar dates for a model with a `date`
    steps, paths, scheme, rng, threads : as in `price`. By default time is continuous.

    Returns
    -------
    DataFrame
        A row for each maturity, with `maturity`, the at-the-money `implied_vol`, `skew`,
        `skew_stderr`, `skew_grid_error` and `status`. The skew's 95% interval is
        ± (1.96 `skew_stderr` + `skew_grid_error`). A Series of maturities keeps its index.
        `plot_skew` draws it.

    Examples
    --------
    >>> from roughvol import Model
    >>> model = Model(v0=0.235**2, eta=1.9, rho=-0.9, hurst=0.07)
    >>> skew(model, [0.01, 0.1, 1.0], rng=1)["skew"].round(1).tolist()
    [-2.3, -0.8, -0.3]
    """
    return by_maturity(Skew.row, model, maturities, Method(steps, scheme), paths, rng, threads)


class Skew(NamedTuple):
    """One maturity's skew, as a sample, and the options around the forward that it comes from."""

    smile: Smile
    problem: Problem | None
    prices: Prices
    sample: Array
    grid_error: float

    @property
    def status(self) -> str:
        return str(max(self.prices.status, key=len))

    def row(self) -> dict[str, Any]:
        return {
            "maturity": self.smile.maturity,
            "implied_vol": self.prices.implied_vol[0],
            "skew": self.sample[0],
            "skew_stderr": norms(self.sample[1:]),
            "skew_grid_error": self.grid_error,
            "status": self.status,
        }


def by_maturity(
    row: Callable[[Skew], dict[str, Any]],
    model: ModelOrFit,
    maturities: ArrayLike,
    method: Method,
    paths: int | None,
    rng: Rng,
    threads: int | None,
) -> pd.DataFrame:
    """A table with the `row` of each maturity's skew."""
    import pandas as pd  # Slow to import, and pricing does not need it.

    maturities = in_years(model, maturities, "maturities")
    # Only the ratio of strike to forward matters here.
    bare = with_market(model, None)[0].changed(spot=1.0, rate=0.0, dividend=0.0)
    paths = None if paths is None else count("paths", paths, 2)
    terms = method, paths, Streams.from_rng(rng), thread_count(threads)
    rows = [row(_skew(bare, each, *terms)) for each in positive_vector("maturities", maturities)]
    return pd.DataFrame(rows, maturities.index if isinstance(maturities, pd.Series) else None)


def _skew(
    model: BaseModel,
    maturity: float,
    method: Method,
    paths: int | None,
    streams: Streams,
    threads: int,
) -> Skew:
    step = _STEP * min(Grids.choose(model, maturity, method).volatility * math.sqrt(maturity), 1)
    strikes, (weights, correction) = np.exp(step * SLOPE.moves), SLOPE.weights(step)
    smile, problem = Smile.of(model, strikes, maturity, "otm", method), None

    if estimate := smile.exact():
        vols = volatilities(estimate.sample, strikes, maturity)
        # The prices' error is smooth in the strike, and changes over half a standard deviation.
        in_vol = estimate.grid_error / black_vega(1.0, strikes, maturity, vols[0])
        sample, bias = vols @ weights, in_vol.max() * 2 * _STEP / step
    else:
        grids, problem = smile.grids, smile.problem(paths, streams, threads)
        estimates = on_each_grid(grids, problem)
        estimate = combine(grids, problem, estimates)
        samples = [volatilities(each.sample, strikes, maturity) for each in estimates]
        # The skew is in proportion to rho, and so is its slow bias.
        vols, size = samples[0], samples[0][0] @ weights
        found = limit(grids, [each @ weights for each in samples], Exposure.of_slopes(size, size))
        sample, bias = found.sample, found.grid_error
    bias += abs(vols[0] @ correction) + _ROUNDING * vols[0, 0] / step
    return Skew(smile, problem, smile.prices(estimate, problem), sample, float(bias))
