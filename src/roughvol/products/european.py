"""European option prices with standard errors."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from roughvol.engine.engines import engine_for
from roughvol.engine.random.streams import Rng, Streams, generator_of
from roughvol.estimators import ESTIMATORS
from roughvol.estimators.auto.estimator import with_lost_mass
from roughvol.estimators.base import Estimate, Problem
from roughvol.estimators.grids.choice import COARSER, Grids
from roughvol.estimators.grids.smile_limit import smile_limit
from roughvol.estimators.grids.tolerance import refine_both, refine_sample
from roughvol.models.base import BaseModel, ModelOrFit, at_maturity, in_years
from roughvol.models.clock import When
from roughvol.models.forwards import ForwardCurve
from roughvol.products.results import ByStrike
from roughvol.schemes.base import Scheme
from roughvol.schemes.method import Method
from roughvol.support import black
from roughvol.support.messages import warn
from roughvol.support.once import once
from roughvol.support.parallel import thread_count
from roughvol.support.slips import order_warning
from roughvol.support.status import statuses
from roughvol.support.validation import (
    Array,
    choice,
    count,
    flag,
    one_kind_each,
    positive_vector,
    real,
)

DEFAULT_PATHS = 2**16
PILOT_PATHS = 2**12
MAX_PATHS = 10**7


@dataclass(frozen=True, eq=False, repr=False)
class Prices(ByStrike):
    """The result of `price`. Arrays follow the order of the strikes given.

    `status` is "ok", or the reasons why a number is missing or doubtful, joined by "; ".
    `paths` and `steps` are the numbers that were used.

    `grid_error` bounds the bias that is left in continuous time: add it to a multiple of `stderr`.
    It is 0 where `steps` or `scheme` was named, which asks for that grid's price.
    `lost_mass` is the price less the expected payoff, which is 0 but for calls at rho > 0.

    Examples
    --------
    >>> import roughvol as rv
    >>> model = rv.Model(v0=0.04, eta=1.9, rho=-0.9, hurst=0.07)
    >>> result = rv.price(model, [0.9, 1.0], 0.25, rng=1)
    >>> result.to_frame()["status"].tolist()
    ['ok', 'ok']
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
    grid_error: Array = field(default_factory=partial(np.zeros, ()))
    lost_mass: Array = field(default_factory=partial(np.zeros, ()))
    implied_vol_grid_error: Array = field(default_factory=partial(np.zeros, ()))
    lost_mass_stderr: Array = field(default_factory=partial(np.zeros, ()))

    _shown = ("strike", "kind", "price", "stderr", "grid_error", "implied_vol", "status")

    @property
    def _heading(self) -> str:
        how = f"{self.paths:,} paths of {self.steps:,} steps" if self.paths else "the transform"
        return f"Prices at the maturity {self.maturity:.4g}, from {how}"


def price(
    model: ModelOrFit,
    strikes: ArrayLike,
    maturity: When,
    kind: ArrayLike = "call",
    *,
    steps: int | None = None,
    paths: int | None = None,
    scheme: str | Scheme | None = None,
    estimator: str = "auto",
    antithetic: bool | None = None,
    rng: Rng = None,
    threads: int | None = None,
    tolerance: float | None = None,
    confidence: float = 0.99,
    max_paths: int = MAX_PATHS,
    forwards: ForwardCurve | None = None,
) -> Prices:
    """Price European options of one maturity, all on the same paths.

    Name neither `steps` nor `scheme` for the model's price in continuous time. Name either for the
    price on that grid, whose bias no error bar then covers.

    Parameters
    ----------
    model, strikes, maturity : a model or a fit, strikes in the spot's units, and a time in years
        A model with a `date` also takes a calendar date, such as "2027-06-18".
    kind : "call", "put" or "otm", for all strikes or for each
        "otm" is a put below the forward, and a call from there up. "C", "P", 1 and -1 also serve.
    steps : equal steps on [0, maturity]
        If only `scheme` is named, 1008 a year and at least 256; for "matched", 64 to 256.
    scheme : "hybrid", "cholesky", "rdonsker", "3r", "matched" or a `Hybrid`
        If only `steps` is named, "hybrid", or "cholesky" for `MolchanGolosov`.
    paths : paths, both of an antithetic pair counted
        By default 65,536, or 57,344 where they give no larger error in continuous time.
        `auto` works in pairs, and rounds an odd number up.
    estimator : "auto", "standard", "conditional", "turbo" or "modified-turbo"
    antithetic : by default True for `auto`, and False for the others
    rng : None, an int, a SeedSequence or a Generator
    threads : by default all cores. The numbers do not depend on it.
    tolerance, confidence, max_paths
        With a `tolerance`, paths are added until every price is that close at that confidence,
        starting from `paths` (by default 4,096). In continuous time the tolerance also covers
        `grid_error`, and steps are added too. A price that misses it gets the status "max-paths"
        or "max-steps".
    forwards : a `ForwardCurve`, which replaces the model's own forwards, or its rate and dividend

    Returns
    -------
    Prices
        Arrays with an entry for each strike: `price`, `stderr`, `grid_error`, `implied_vol`,
        `status` and more. The 95% interval is ± (1.96 `stderr` + `grid_error`).

    Examples
    --------
    >>> from roughvol import Model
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
    paths = None if paths is None else count("paths", paths, 2)
    if antithetic and estimator != "auto" and paths and (paths % 2 or paths < 4):
        raise ValueError(f"paths must be even and at least 4 with antithetic pairs, got {paths}")

    smile = Smile.of(model, strikes, maturity, kind, Method(steps, scheme), forwards)
    if message := order_warning(smile.maturity, smile.strikes.max(), smile.model.spot):
        warn(message)
    if estimator == "auto" and (exact := smile.exact(rng, threads)):
        if tolerance is not None:
            missed = smile.unit * exact.grid_error > tolerance
            exact.caveats["imprecise"] = exact.caveats.get("imprecise", False) | missed
        return smile.prices(exact)

    grids, problem = smile.grids, smile.problem(paths, rng, threads, estimator, antithetic)
    if tolerance is not None:
        terms = tolerance / smile.unit, ndtri((1 + confidence) / 2), max_paths // 2 * 2
        if grids.continuous:
            estimate, problem = refine_both(estimate_with, grids, problem, *terms)
        else:
            estimate = refine_sample(estimate_with, problem, *terms)
    elif grids.continuous:
        estimate = smile_limit(estimate_with, grids, problem)
    else:
        estimate = estimate_with(problem)
    if not grids.continuous and estimator != "auto":
        estimate = with_lost_mass(replace(problem, paths=estimate.paths), estimate)
    return smile.prices(estimate, problem)


@dataclass(frozen=True)
class Smile:
    """Options of one maturity: the way from a model to an estimator's problem, and back to prices.

    The `model` has constant rates, which give the market's forward and discount at the `maturity`.
    """

    model: BaseModel
    strikes: Array
    maturity: float
    signs: Array
    method: Method

    @classmethod
    def of(
        cls,
        model: ModelOrFit,
        strikes: ArrayLike,
        maturity: When,
        kind: ArrayLike,
        method: Method,
        forwards: ForwardCurve | None = None,
    ) -> Smile:
        strikes = positive_vector("strikes", strikes)
        maturity = real("maturity", in_years(model, maturity), 0)
        model = at_maturity(model, forwards, maturity)
        signs = signs_of(kind, model.forward(maturity), strikes)
        return cls(model, strikes, maturity, signs, method)

    @once
    def moneyness(self) -> Array:
        return self.strikes / self.model.forward(self.maturity)

    @once
    def unit(self) -> float:
        """The discounted forward, in which estimators count."""
        return self.model.forward(self.maturity) * self.model.discount(self.maturity)

    @once
    def grids(self) -> Grids:
        return Grids.choose(self.model, self.maturity, self.method)

    def exact(self, rng: Rng = None, threads: int | None = None) -> Estimate | None:
        """The prices in continuous time, if that is asked for and needs no simulation."""
        engine = engine_for(self.model)
        if not (exact := self.method.continuous and engine.exact(self.moneyness, self.maturity)):
            return None
        # These prices use neither, but a mistake in them should not wait for another model.
        if rng is not None:
            generator_of(rng)
        thread_count(threads)
        stderr, deviations = np.zeros(len(self.strikes)), np.empty((0, len(self.strikes)))
        terms = exact.time_value, stderr, 0, exact.caveats, deviations, exact.error
        return Estimate(*terms, stdev=exact.stdev)

    def problem(
        self,
        paths: int | None,
        rng: Rng | Streams,
        threads: int | None,
        estimator: str = "auto",
        antithetic: bool = True,
    ) -> Problem:
        terms = paths, estimator, antithetic, rng, threads
        return problem_on_grids(self.grids, self.strikes, self.signs, *terms)

    def prices(self, estimate: Estimate, problem: Problem | None = None) -> Prices:
        """In currency, with volatilities and statuses. An `exact` estimate has no `problem`."""
        estimate = problem.with_caveats(estimate) if problem else estimate
        moneyness, maturity = self.moneyness, self.maturity
        units = np.full(len(moneyness), self.unit)
        # The time value is the out-of-the-money price, which gives the volatility most precisely.
        if estimate.stdev is not None and (estimate.stdev > 0).all():
            vol, status = estimate.stdev / np.sqrt(maturity), np.full(len(units), "ok")
        else:
            vol, status = black.implied_vol(estimate.time_value, 1.0, moneyness, maturity, "otm")
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            vega = np.where(status == "ok", black.black_vega(1.0, moneyness, maturity, vol), np.nan)
            vol_stderr, vol_grid_error = estimate.stderr / vega, estimate.grid_error / vega
        return Prices(
            strike=self.strikes,
            maturity=maturity,
            kind=np.where(self.signs > 0, "call", "put"),
            price=units * (estimate.time_value + np.maximum(self.signs * (1 - moneyness), 0)),
            stderr=units * estimate.stderr,
            implied_vol=vol,
            implied_vol_stderr=vol_stderr,
            status=_status(estimate, status),
            paths=estimate.paths,
            steps=problem.steps if problem else 0,
            grid_error=units * estimate.grid_error,
            lost_mass=units * estimate.lost_mass,
            implied_vol_grid_error=vol_grid_error,
            lost_mass_stderr=units * estimate.lost_mass_stderr,
        )


def problem_on_grids(
    grids: Grids,
    strikes: Array,
    signs: Array,
    paths: int | None,
    estimator: str,
    antithetic: bool,
    rng: Rng | Streams,
    threads: int | None,
) -> Problem:
    """A pricing task in an estimator's terms, on the fine grid. `signs` are as from `signs_of`."""
    # A coarser second grid magnifies the noise less, so `auto` reaches the same error on seven
    # eighths of the paths, with half of the Sobol directions.
    is_light = estimator == "auto" and grids.coarser != COARSER
    model, forward = grids.model, grids.model.forward(grids.maturity)
    problem = Problem(
        signs=signs,
        threads=thread_count(threads),
        streams=Streams.from_rng(rng),
        dynamics=grids.dynamics(),
        strikes=strikes / forward,
        spot=model.spot / (forward * model.discount(grids.maturity)),
        paths=paths or (DEFAULT_PATHS * 7 // 8 if is_light else DEFAULT_PATHS),
        antithetic=antithetic,
    )
    if not grids.continuous:
        return problem
    further = engine_for(model).has_light_tails(grids.maturity)
    directions = problem.directions // (1 + is_light)
    return replace(problem, directions=directions, on_named_grid=False, further_controls=further)


def signs_of(kind: ArrayLike, forward: float, strikes: Array) -> Array:
    """+1 for each call, and -1 for each put."""
    return black.payoff_signs(one_kind_each(kind, len(strikes)), forward, strikes)


def _status(estimate: Estimate, vol_status: NDArray[np.str_]) -> NDArray[np.str_]:
    caveats = dict(estimate.caveats)
    noisy = ~(estimate.time_value > 2 * estimate.stderr + estimate.grid_error)
    caveats["unresolved"] = caveats.get("unresolved", False) | noisy
    # This spares a loop over the strikes.
    if not any(each.any() for each in (*caveats.values(), vol_status != "ok")):
        return vol_status.astype("U2")
    return statuses(caveats, vol_status)
