"""`stickiness`: Bergomi's skew-stickiness ratio, by maturity."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from roughvol.engine.random.streams import Rng
from roughvol.estimators.base import norms
from roughvol.estimators.greeks.spot_move import SpotMove
from roughvol.models.base import ModelOrFit, checked, in_years
from roughvol.models.clock import When
from roughvol.products.skew import Skew, by_maturity
from roughvol.schemes.base import Scheme
from roughvol.schemes.method import Method
from roughvol.support.status import status
from roughvol.support.validation import real

if TYPE_CHECKING:
    import pandas as pd

_MOST_SPREAD = 0.5  # The largest `SpotMove.spread` at which benchmarks/hedging.py checks the ratio.


def stickiness(
    model: ModelOrFit,
    maturities: ArrayLike,
    horizon: When | None = None,
    *,
    steps: int | None = None,
    paths: int | None = None,
    scheme: str | Scheme | None = None,
    rng: Rng = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """The skew-stickiness ratio: how far the at-the-money volatility moves with the spot, in skews.

    It is the slope of the regression of that volatility's change on the log return, at a constant
    time to maturity, over today's `skew`. It is 1 if each strike keeps its volatility, and 0 if the
    smile moves with the spot. Source: Bergomi, "Smile dynamics IV" (2009).

    Parameters
    ----------
    model : a `Model`, a `RoughHeston` or a fit
    maturities : in years, or calendar dates if the model has a date
    horizon : the length of each return in years, or the date on which it ends
        By default a trading day, as the market's ratio is measured: 1/252, or up to Monday for a
        model dated on a Friday. 0 gives the instantaneous ratio, whose short limit is H + 3/2.
    steps, paths, scheme, rng, threads : as in `price`. By default time is continuous.

    Returns
    -------
    DataFrame
        A row for each maturity, with `maturity`, `ssr`, `ssr_stderr`, `ssr_grid_error` and
        `status`. The 95% interval is ± (1.96 `ssr_stderr` + `ssr_grid_error`). Where the skew may
        be 0 the ratio is NaN, with the status "no-skew". `plot_stickiness` draws the table.

    Examples
    --------
    >>> from roughvol import Model
    >>> model = Model(v0=0.235**2, eta=1.9, rho=-0.9, hurst=0.07)
    >>> [stickiness(model, 0.25, days / 252, rng=1)["ssr"].round(1).item() for days in (0, 1)]
    [1.7, 1.4]
    """
    given = checked(model).trading_day if horizon is None else in_years(model, horizon, "horizon")
    years = real("horizon", given, 0, 1, "[)")
    terms = Method(steps, scheme), paths, rng, threads
    return by_maturity(lambda skew: _row(skew, years), model, maturities, *terms)


def _row(skew: Skew, horizon: float) -> dict[str, Any]:
    grids = skew.smile.grids
    move = SpotMove.of(skew.smile.model, grids.maturity, horizon, rolled=True)
    slope = move.volatility_slope(grids, skew.problem)
    has_skew = abs(skew.sample[0]) > 2 * norms(skew.sample[1:]) + skew.grid_error
    divisor = skew.sample[0] if has_skew else math.nan
    ratio = slope.value / divisor
    stderr = norms(slope.sample[1:] - ratio * skew.sample[1:]) / abs(divisor)
    is_noise = not math.isfinite(slope.value) or abs(ratio) <= 2 * stderr
    caveats = {
        "unresolved": is_noise and "unresolved" not in skew.status,
        "no-skew": not has_skew,
        "long-horizon": move.spread > _MOST_SPREAD,
    }
    return {
        "maturity": grids.maturity,
        "ssr": ratio,
        "ssr_stderr": stderr,
        "ssr_grid_error": (slope.grid_error + abs(ratio) * skew.grid_error) / abs(divisor),
        "status": status({skew.status: skew.status != "ok"} | caveats),
    }
