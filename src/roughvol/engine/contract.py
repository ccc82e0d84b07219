"""What the products need of a model besides its closed forms: its `Engine`.

Estimators and products see a model's simulation through these classes alone. `engines.py` says
which engine goes with which model.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from roughvol.engine.fixings import Marks
from roughvol.engine.observations import Observations
from roughvol.engine.random.generator import Words
from roughvol.engine.random.streams import Streams
from roughvol.schemes.base import Scheme
from roughvol.schemes.method import Method
from roughvol.support import parallel
from roughvol.support.validation import Array


@dataclass(frozen=True)
class Dynamics(ABC):
    """A model on one grid. Arrays have the path as their last axis, padded as `seeds` are."""

    rho: float

    @property
    @abstractmethod
    def steps(self) -> int: ...

    @property
    @abstractmethod
    def sources(self) -> int:
        """The normals that a step takes."""

    @property
    @abstractmethod
    def batch(self) -> int:
        """The paths for one task, in whole tiles."""

    @property
    def fused(self) -> bool:
        """Whether its loops draw their own normals, which then take no memory."""
        return True

    @property
    def loses_mass(self) -> bool:
        """Whether the price, in continuous time, is only a local martingale."""
        return False

    @property
    def scales_with_v0(self) -> bool:
        """Whether a factor on v0 is the same factor on each path's variance."""
        return False

    @property
    def caveats(self) -> dict[str, bool]:
        """Statuses that every result on these dynamics gets, where they hold."""
        return {}

    @property
    def sum_rows(self) -> int:
        """3 if `fill_sums` also gives a Σ v Δ that differs from Q."""
        return 2

    def raised(self, rise: Array) -> "Dynamics | None":
        """With the root of v0 on each step multiplied by exp(rise), if that needs no new tuning."""
        return None

    @abstractmethod
    def fill_sums(self, seeds: Words, out: Array) -> None:
        """I = ∫ sqrt(v) dW and Q = ∫ v dt, into `out` of shape (`sum_rows`, legs, paths).

        A second leg is the antithetic path. I and I² - Q must have the mean 0, and
        exp(rho I - rho² Q / 2) the mean 1.
        """

    @abstractmethod
    def fill_marks(
        self, seeds: Words, drawn: Array | None, marks: Marks, others: Words, out: Array
    ) -> None:
        """Fill `out` as `fixings.py` describes.

        `drawn`, shaped (sources, steps, paths), stands in for the normals of `seeds`. It lets two
        grids share their Brownian motion.
        """

    def sums(self, streams: Streams, samples: slice, legs: int, threads: int) -> Array:
        """The rows of `fill_sums` for a range of the streams, shaped (rows, legs, samples)."""
        sums = np.empty((self.sum_rows, legs, samples.stop - samples.start))

        def work(span: slice) -> None:
            seeds = streams.seeds(slice(samples.start + span.start, samples.start + span.stop))
            out = np.empty((self.sum_rows, legs, len(seeds)))
            self.fill_sums(seeds, out)
            sums[..., span] = out[..., : span.stop - span.start]

        parallel.run(work, parallel.spans(sums.shape[2], self.batch), threads)
        return sums


class PathMaker(Protocol):
    """Makes the whole paths of `simulate` on one grid."""

    @property
    def batch(self) -> int:
        """The paths for one task, in whole tiles."""

    def fill(self, seeds: Words, others: Words, legs: int, out: list[Array]) -> bool:
        """Fill y, dw, variance and spot, one path to a row, and say whether all is finite.

        `others` seed W~. With two legs, each odd row mirrors the row before it.
        """


class Forecaster(ABC):
    """Gives the forward variance at a path's dates, from a few factors that were recorded there.

    Dates are numbered from 0 for the first after time 0. Times count from time 0.
    """

    @property
    @abstractmethod
    def factors(self) -> int:
        """How many there are at each date."""

    @abstractmethod
    def knots(self, date: int) -> Array:
        """Rising times, between which a path changes today's curve about evenly."""

    @abstractmethod
    def variances(self, date: int, factors: Array, times: Array, means: Array) -> Array:
        """The forward variance on cells that cross no knot, shaped (paths, components, cells).

        `factors` has a row for each path. `times` are the cells' middles, and `means` are the
        model's `component_variances` on them.
        """


class Recorder(ABC):
    """Makes paths on one grid, and keeps their values at some dates only."""

    @property
    def forecaster(self) -> Forecaster | None:
        """If states were asked for, and the model has them."""
        return None

    @property
    @abstractmethod
    def batch(self) -> int:
        """The most paths for one task, in whole tiles."""

    @abstractmethod
    def record(self, seeds: Words, others: Words, sign: float, out: Array) -> None:
        """Fill `out`, of shape (rows, 1 + dates, paths), with the rows of `observations.py`.

        They are Y, the change in W since the last date, v, S / forward, ∫ v dt, and the expected
        mean variance of each period. The `forecaster`'s factors come last. `others` seed W~. A
        `sign` of -1 mirrors all normals.
        """


class VixLaw(Protocol):
    """The square of the VIX, as a decimal, as a function of a few independent standard normals.

    The first of them should carry most of its variance.
    """

    @property
    def normals(self) -> int:
        """How many there are."""

    def squares(self, normals: Array) -> Array:
        """Its mean given the leading normals, which have a row each and whole tiles of columns.

        Row 0 is for `normals`, and row 1 for their mirror image in all but the first.
        """

    def peak(self, side: int) -> float:
        """About where the first normal's density times the VIX peaks, on the side 1 or -1 of 0."""


class Convergence(NamedTuple):
    """How far the extrapolation from two grids can be trusted: see `estimators/grids/`."""

    safety: float  # The bias that is left is at most this multiple of the correction...
    excess: float  # ... plus an allowance in proportion to this, for one that fades too slowly.
    checked: bool  # Whether a benchmark has seen that hold for such a model.
    # Without extrapolation, the bias of a volatility is up to this share of it over the steps.
    first_order: float = 0.0


class Exact(NamedTuple):
    """Out-of-the-money prices in units of the forward, a bound on their error, and statuses.

    `stdev` is Black's implied volatility times sqrt(maturity), and NaN where there is none.
    """

    time_value: Array
    error: Array
    caveats: dict[str, NDArray[np.bool_]]
    stdev: Array


class Engine(ABC):
    """Made from one model. A scheme of None is its default on a named grid."""

    # The scheme that is extrapolated to continuous time.
    continuous_scheme: str | None = None
    # For the Greeks, in each parameter's own scale. It has to be larger if a path can jump as a
    # parameter moves.
    difference_step: float = 1e-5

    @abstractmethod
    def grid(self, method: Method, maturity: float) -> Array:
        """The grid that was named; in continuous time, the finer of two for a flat curve."""

    @abstractmethod
    def dynamics(self, grid: Array, scheme: str | Scheme | None) -> Dynamics:
        """It refuses a scheme that the model cannot take."""

    @abstractmethod
    def path_maker(self, grid: Array, scheme: str | Scheme | None) -> PathMaker | Recorder:
        """For paths that keep every step of a named grid, and nothing more."""

    def recorder(
        self, grid: Array, scheme: str | Scheme | None, seen: Observations, continuous: bool
    ) -> Recorder | None:
        """For all other paths, if the model has them. In `continuous` time, `scheme` is None."""
        return None

    @abstractmethod
    def convergence(self, maturity: float, steps: int) -> Convergence:
        """For `continuous_scheme`, with so many steps on the finer grid."""

    def named_grid_bias(self, maturity: float, steps: int) -> float:
        """Roughly, the share of its volatility by which a smile on a named grid is off."""
        return self.convergence(maturity, steps).first_order / steps

    def converges_early(self, maturity: float) -> bool:
        """Whether a smile's bias falls as 1 / steps already from 8 steps on."""
        return False

    def has_light_tails(self, maturity: float) -> bool:
        """Whether the variance is tame enough for `auto`'s further controls to lower the noise."""
        return False

    def rho_factor(self, grid: Array, scheme: str | Scheme | None) -> float:
        """What the scheme multiplies rho by, before it stops at ±1."""
        return 1.0

    def exact(self, strikes: Array, maturity: float) -> Exact | None:
        """European prices without simulation, if the model has them. The forward is 1."""
        return None

    def vix_law(self, maturity: float, window: float) -> VixLaw | None:
        """For `vix` to simulate, if the model has such a law and no `exact_vix`."""
        return None

    def exact_vix(
        self, maturity: float, window: float, strikes: Array
    ) -> tuple[Array, Array, bool] | None:
        """Undiscounted calls on the VIX, as a decimal, without simulation, if the model has them.

        Also bounds on their errors, and whether the curve leaves the index no law.
        """
        return None
