"""European option prices with standard errors."""

import math
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from roughvol import black
from roughvol.engine.matched import matched_dynamics
from roughvol.engine.sampler import Volatility, get_sampler
from roughvol.engine.streams import Rng, Streams
from roughvol.estimators import ESTIMATORS
from roughvol.estimators.base import Estimate, Estimator, Problem
from roughvol.grid import time_grid
from roughvol.model import Model, checked
from roughvol.parallel import thread_count
from roughvol.schemes import pricing_scheme
from roughvol.schemes.base import Scheme
from roughvol.validation import Array, choice, count, flag, one_kind_each, positive_vector, real

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_PATHS = 2**16
PILOT_PATHS = 2**12
MAX_PATHS = 10**7


@dataclass(frozen=True, eq=False)
class Prices:
    """The result of `price`. Arrays follow the order of the strikes given.

    `status` is "ok", or the reasons why a number is missing or doubtful, joined by "; ".
    `paths` and `steps` are the numbers that were used.
    """

    strike: Array
    maturity: float
    kind: NDArray[np.str_]
    price: Array
    stderr: Array
    implied_vol: Array
    implied_vol_stderr: Array
    status: NDArray[np.str_]
    paths: int
    steps: int

    def to_frame(self) -> "pd.DataFrame":
        """One row for each strike, and one column for each field."""
        import pandas as pd  # Slow to import, and pricing does not need it.

        return pd.DataFrame({field.name: getattr(self, field.name) for field in fields(self)})


def price(
    model: Model,
    strikes: ArrayLike,
    maturity: float,
    kind: ArrayLike = "call",
    *,
    steps: int | None = None,
    paths: int | None = None,
    scheme: str | Scheme = "hybrid",
    estimator: str = "auto",
    antithetic: bool | None = None,
    rng: Rng = None,
    threads: int | None = None,
    tolerance: float | None = None,
    confidence: float = 0.99,
    max_paths: int = MAX_PATHS,
) -> Prices:
    """Price European options of one maturity, all on the same paths.

    Parameters
    ----------
    kind : "call", "put" or "otm", for all strikes or for each
        "otm" is a put below the forward, and a call from there up.
    steps : steps on [0, maturity]
        By default 1008 a year, and at least 256. `stderr` does not include the grid's bias.
    paths : paths, both of an antithetic pair counted
        By default 65,536. `auto` works in pairs, and rounds an odd number up.
    estimator : "auto", "standard", "conditional", "turbo" or "modified-turbo"
    antithetic : by default True for `auto`, and False for the others
    rng : None, an int, a SeedSequence or a Generator
    threads : by default all cores. The numbers do not depend on it.
    tolerance, confidence, max_paths
        With a `tolerance`, paths are added until every price is that close at that confidence,
        starting from `paths` (by default 4,096). Prices that are not when `max_paths` is reached
        get the status "max-paths".

    Examples
    --------
    >>> model = Model(v0=0.235**2, eta=1.9, rho=-0.9, hurst=0.07)
    >>> result = price(model, [0.9, 1.0], maturity=0.25, rng=1)
    >>> result.implied_vol.round(2).tolist(), result.status.tolist()
    ([0.26, 0.21], ['ok', 'ok'])
    """
    estimate_with = ESTIMATORS[choice("estimator", estimator, ESTIMATORS)]
    antithetic = estimator == "auto" if antithetic is None else flag("antithetic", antithetic)
    confidence, max_paths = real("confidence", confidence, 0, 1), count("max_paths", max_paths, 4)
    if tolerance is not None:
        tolerance = real("tolerance", tolerance, 0)
        start = min(PILOT_PATHS, max_paths // 2 * 2) if paths is None else paths
        paths = count("paths", start, 2, max_paths)
    paths = count("paths", DEFAULT_PATHS if paths is None else paths, 2)
    if antithetic and estimator != "auto" and (paths % 2 or paths < 4):
        raise ValueError(f"paths must be even and at least 4 with antithetic pairs, got {paths}")

    strikes = positive_vector("strikes", strikes)
    grid = time_grid(maturity, steps)
    problem = pose(model, strikes, grid, kind, scheme, paths, antithetic, rng, threads)
    maturity = float(grid[-1])
    unit = model.forward(maturity) * model.discount(maturity)
    if tolerance is None:
        estimate = estimate_with(problem)
    else:
        most = tolerance / unit / ndtri((1 + confidence) / 2)
        estimate = _refine(estimate_with, problem, most, max_paths // 2 * 2)

    # The time value is the out-of-the-money price, which gives the volatility most precisely.
    vol, vol_status = black.implied_vol(estimate.time_value, 1.0, problem.strikes, maturity, "otm")
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        vol_stderr = estimate.stderr / black.black_vega(1.0, problem.strikes, maturity, vol)
    return Prices(
        strike=strikes,
        maturity=maturity,
        kind=np.where(problem.signs > 0, "call", "put"),
        price=unit * (estimate.time_value + problem.intrinsic),
        stderr=unit * estimate.stderr,
        implied_vol=vol,
        implied_vol_stderr=np.where(vol_status == "ok", vol_stderr, np.nan),
        status=_status(estimate, vol_status),
        paths=estimate.paths,
        steps=len(grid) - 1,
    )


def pose(
    model: Model,
    strikes: Array,
    grid: Array,
    kind: ArrayLike,
    scheme: str | Scheme,
    paths: int,
    antithetic: bool,
    rng: Rng,
    threads: int | None,
) -> Problem:
    """State a pricing task in an estimator's terms."""
    forward = checked(model).forward(grid[-1])
    signs = black.payoff_signs(one_kind_each(kind, len(strikes)), forward, strikes)
    threads, streams, scheme = thread_count(threads), Streams.from_rng(rng), pricing_scheme(scheme)
    if isinstance(scheme, Scheme):
        volatility, rho = Volatility.of(model, grid), model.rho
        sampler = get_sampler(scheme, model.hurst, len(grid) - 1)
    else:
        sampler, volatility, rho = matched_dynamics(model, grid)
    return Problem(
        signs=signs,
        threads=threads,
        streams=streams,
        volatility=volatility,
        sampler=sampler,
        rho=rho,
        strikes=strikes / forward,
        spot=model.spot / (forward * model.discount(grid[-1])),
        paths=paths,
        antithetic=antithetic,
    )


def _refine(estimator: Estimator, problem: Problem, most: float, max_paths: int) -> Estimate:
    """Grow the sample until no standard error is above `most`.

    Each round draws fresh paths, and aims well past what the last one says is needed, so that
    the final round is seldom chosen for having been lucky.
    """
    while True:
        estimate = estimator(problem)
        short = ~(estimate.stderr <= most)
        if not short.any() or problem.paths >= max_paths:
            return replace(estimate, doubts={**estimate.doubts, "max-paths": short})
        with np.errstate(over="ignore"):
            growth = np.nan_to_num(1.5 * np.max(estimate.stderr / most) ** 2, nan=np.inf)
        paths = 2 * math.ceil(min(float(growth) * problem.paths, max_paths) / 2)
        problem = replace(problem, paths=paths, streams=problem.streams.child("more"))


def _status(estimate: Estimate, vol_status: NDArray[np.str_]) -> NDArray[np.str_]:
    doubts = dict(estimate.doubts)
    noisy = ~(estimate.time_value > 2 * estimate.stderr)
    doubts["unresolved"] = doubts.get("unresolved", False) | noisy
    statuses = []
    for i, about_vol in enumerate(vol_status):
        reasons = [name for name, strikes in doubts.items() if strikes[i]]
        statuses.append("; ".join(reasons + [about_vol] * (about_vol != "ok")) or "ok")
    return np.array(statuses)
