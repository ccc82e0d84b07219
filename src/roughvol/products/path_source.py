"""The checked arguments of `simulate`, from which any range of its paths can be made."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from roughvol.engine.blocks import copy_to_rows
from roughvol.engine.contract import PathMaker, Recorder
from roughvol.engine.engines import engine_for
from roughvol.engine.fixings import LEAST_GROWTH
from roughvol.engine.observations import (
    DRIVER,
    FIRST_PERIOD_ROW,
    GROWTH,
    INTEGRAL,
    VARIANCE,
    Observations,
    Y,
)
from roughvol.engine.random.generator import Words
from roughvol.engine.random.streams import Rng, Streams, padded
from roughvol.estimators.grids.path_grid import coarse_grid_warning, path_grid
from roughvol.models.base import BaseModel, in_years, with_market
from roughvol.models.clock import When
from roughvol.models.curves import PiecewiseConstant
from roughvol.models.grid import checked_dates, time_grid
from roughvol.models.reading import read
from roughvol.products.path_results import ModelPaths
from roughvol.products.path_states import States
from roughvol.products.vix import POINTS, WINDOW
from roughvol.schemes.base import Scheme
from roughvol.schemes.method import Method
from roughvol.support import blas, parallel
from roughvol.support.memory import keep_freed_memory, require_memory
from roughvol.support.messages import AccuracyWarning, warn
from roughvol.support.slips import swap_warning
from roughvol.support.validation import Array, count, flag, positive_vector, real

# The values that one task records. So many stay in the processor's second cache.
_VALUES_A_TASK = 2**17


@dataclass(frozen=True)
class Sampling:
    """How many paths to make, and from which random numbers. An antithetic pair has two `legs`."""

    paths: int
    legs: int
    streams: Streams
    threads: int

    @classmethod
    def of(cls, paths: int, antithetic: bool, rng: Rng, threads: int | None) -> "Sampling":
        legs = 2 if flag("antithetic", antithetic) else 1
        found = cls(
            count("paths", paths), legs, Streams.from_rng(rng), parallel.thread_count(threads)
        )
        found.whole("paths", paths)
        return found

    def whole(self, name: str, paths: int) -> int:
        """A number of paths that splits no antithetic pair."""
        paths = count(name, paths)
        if paths % self.legs:
            raise ValueError(f"{name} must be even with antithetic pairs, got {paths}")
        return paths

    def require_room(self, rows: int, arrays: float, steps: int, kept: str = "steps") -> None:
        require_memory(
            arrays * rows * (steps + 1),
            f"paths={rows:,} of {kept}={steps:,}",
            "Use simulate_chunks, or price, which keeps no paths",
        )


@dataclass(frozen=True)
class PathSource:
    model: BaseModel
    maker: PathMaker | Recorder
    seen: Observations
    swaps: Array  # As they were given.
    forwards: Array  # At each of the `times`.
    dtype: np.dtype
    sampling: Sampling
    chunk: int
    grid: str  # The steps, in words.

    @classmethod
    def of(
        cls,
        given: object,
        forwards: object,
        maturity: When,
        steps: int | None,
        scheme: str | Scheme | None,
        dates: int | ArrayLike | None,
        swaps: ArrayLike,
        vix: bool,
        states: bool,
        dtype: DTypeLike,
        sampling: Sampling,
        chunk: int | None,
    ) -> "PathSource":
        """Bad arguments are refused at once, and not when the first chunk is asked for."""
        model, curve = with_market(given, forwards)
        maturity = real("maturity", in_years(model, maturity), 0)
        dates = in_years(model, dates, "dates", listed=True)
        swaps = in_years(model, swaps, "variance_swaps")
        if dates is None:
            times = time_grid(maturity, steps)[1:]
        else:
            times = checked_dates(dates, maturity, "time 0 is always kept, so leave it out")
        if isinstance(swaps, bool | np.bool_):
            raise ValueError(f"variance_swaps must be maturities, such as [0.25], got {swaps}")
        has_swaps = swaps is not None and np.size(swaps)
        swaps = positive_vector("variance_swaps", swaps) if has_swaps else np.empty(0)
        if message := swap_warning(swaps.max(initial=0)):
            warn(message)
        seen = Observations(
            times, np.unique(swaps), WINDOW * flag("vix", vix), flag("states", states)
        )
        dtype = _float_type(dtype)
        if seen.states:
            model.require_restart()
        size = (
            2 * (2**20 // (len(times) + 1) + 1) if chunk is None else sampling.whole("chunk", chunk)
        )

        def require_room(more: int, is_dated: bool) -> None:
            arrays = (
                (4 + is_dated + len(swaps) + bool(seen.window) + more)
                * np.dtype(dtype).itemsize
                / 8
            )
            kept = "dates" if is_dated else "steps"
            sampling.require_room(min(size, sampling.paths), arrays, len(times), kept)

        # The set-up can take long, so what is sure not to fit is refused before it.
        require_room(0, dates is not None or (steps is None and scheme is None))
        with blas.single_threaded():
            maker, grid = _maker(model, steps, scheme, seen, dates is not None)
        require_room(_factors(maker), isinstance(maker, Recorder))
        # The drift only scales the paths, so this gives them the market's forward at every time.
        model.forward(times[-1])  # It refuses a drift that overflows.
        levels = model.spot * np.exp((model.rate - model.dividend) * times)
        if curve is not None:
            levels = np.array([curve.apply(model, time).forward(time) for time in times])
            model = model.changed(forwards=curve)
        levels = np.append(model.spot, levels)
        return cls(model, maker, seen, swaps, levels, dtype, sampling, size, grid)

    @property
    def times(self) -> Array:
        return np.append(0, self.seen.dates)

    def chunks(self) -> Iterator[ModelPaths]:
        return (self._rows(rows) for rows in parallel.spans(self.sampling.paths, self.chunk))

    def _rows(self, rows: slice) -> ModelPaths:
        maker, sampling, legs = self.maker, self.sampling, self.sampling.legs
        size, columns, first = rows.stop - rows.start, len(self.forwards), rows.start // legs
        shapes: dict[str, tuple[int, ...]] = {"y": (columns,), "dw": (columns - 1,)}
        shapes |= {"variance": (columns,), "spot": (columns,)}
        batch = maker.batch
        if isinstance(maker, Recorder):
            shapes["_integral"] = (columns,)
            shapes |= {"variance_swaps": (columns, len(self.swaps))} if len(self.swaps) else {}
            shapes |= {"vix": (columns,)} if self.seen.window else {}
            shapes |= {"factors": (columns, _factors(maker))} if self.seen.states else {}
            values = (FIRST_PERIOD_ROW + self.seen.periods + _factors(maker)) * columns
            batch = min(batch, padded(_VALUES_A_TASK // values + 1))
            keep_freed_memory()
        arrays = {name: np.empty((size, *shape), self.dtype) for name, shape in shapes.items()}

        def work(span: slice) -> bool:
            samples = slice(first + span.start, first + span.stop)
            seeds, others = sampling.streams.seeds(samples), spot_streams.seeds(samples)
            out = {
                name: each[legs * span.start : legs * span.stop] for name, each in arrays.items()
            }
            try:
                with np.errstate(over="raise"):
                    if isinstance(maker, Recorder):
                        return self._record(maker, seeds, others, out)
                    return self._fill(maker, seeds, others, list(out.values()))
            except FloatingPointError:
                return False

        spot_streams = sampling.streams.child("spot")
        if not all(parallel.run(work, parallel.spans(size // legs, batch), sampling.threads)):
            raise ValueError(
                f"the variance or the price overflows{' float32' * (self.dtype != float)} by "
                f"maturity={self.seen.dates[-1]:g} in {self.model!r}"
            )
        states = None
        if isinstance(maker, Recorder) and maker.forecaster:
            states = States(self.model, self.times, maker.forecaster, arrays.pop("factors"))
        swaps = tuple(self.swaps.tolist())
        return ModelPaths(
            self.times, **arrays, swap_maturities=swaps, states=states, _grid=self.grid
        )

    def _record(self, maker: Recorder, seeds: Words, others: Words, out: dict[str, Array]) -> bool:
        legs = self.sampling.legs
        least = max(LEAST_GROWTH, float(np.finfo(self.dtype).tiny) ** 0.5)
        first_factor = FIRST_PERIOD_ROW + self.seen.periods
        values = np.empty((first_factor + _factors(maker), len(self.forwards), len(seeds)))
        for leg in range(legs):
            maker.record(seeds, others, 1.0 - 2 * leg, values)
            np.maximum(values[GROWTH], least, out=values[GROWTH])
            values[GROWTH] *= self.forwards[:, None]
            found = {"y": values[Y], "dw": values[DRIVER, 1:], "variance": values[VARIANCE]}
            found |= {"spot": values[GROWTH], "_integral": values[INTEGRAL]}
            if len(self.swaps):
                by_swap = values[FIRST_PERIOD_ROW + np.searchsorted(self.seen.swaps, self.swaps)]
                found["variance_swaps"] = by_swap.swapaxes(0, 1).reshape(-1, len(seeds))
            if self.seen.window:
                found["vix"] = POINTS * np.sqrt(values[first_factor - 1])
            if self.seen.states:
                found["factors"] = values[first_factor:].swapaxes(0, 1).reshape(-1, len(seeds))
            for name, array in out.items():
                if not copy_to_rows(found[name], array.reshape(len(array), -1), leg, legs):
                    return False
        return True

    def _fill(self, maker: PathMaker, seeds: Words, others: Words, out: list[Array]) -> bool:
        wide = out if self.dtype == float else [np.empty(each.shape) for each in out]
        is_finite = maker.fill(seeds, others, self.sampling.legs, wide)
        own = self.model.spot * np.exp((self.model.rate - self.model.dividend) * self.times)
        if not np.array_equal(own, self.forwards):
            wide[-1] *= self.forwards / own
        if wide is not out:
            for narrow, values in zip(out, wide, strict=True):
                narrow[:] = values
        return is_finite


def _maker(
    model: BaseModel,
    steps: int | None,
    scheme: str | Scheme | None,
    seen: Observations,
    has_dates: bool,
) -> tuple[PathMaker | Recorder, str]:
    """What makes the paths, and its grid in words."""
    last, is_plain = float(seen.dates[-1]), not (has_dates or seen.periods or seen.states)
    maker, method = None, Method(steps, scheme)
    if method.continuous:
        if callable(model.v0) and not isinstance(model.v0, PiecewiseConstant):
            model = model.changed(v0=read(model.v0, 0.0, seen.horizon).curve)
        grid, warning = path_grid(model, seen.dates, has_dates)
        maker = engine_for(model).recorder(grid, None, seen, continuous=True)
        if maker is None:
            warning = "this model's engine has no paths in continuous time, so these are on a grid"
        if warning and (maker or is_plain):
            warn(warning, AccuracyWarning)
    elif not is_plain:
        grid = time_grid(last, steps)
        maker = engine_for(model).recorder(grid, scheme, seen, continuous=False)
    if maker is None and not is_plain:
        raise ValueError(
            f"the engine of {type(model).__name__} has no recorder, so its paths cannot take "
            "dates, variance_swaps, vix or states"
        )
    if seen.states and not _factors(maker):
        raise ValueError(
            f"the recorder of {type(model).__name__} has no forecaster, so its paths have no states"
        )
    if maker and method.continuous:
        return maker, f"In continuous time, on {len(grid) - 1:,} steps."
    grid = np.append(0, seen.dates) if maker is None else grid
    found = maker or engine_for(model).path_maker(grid, scheme)
    if not method.continuous and (warning := coarse_grid_warning(model, grid)):
        warn(warning, AccuracyWarning)
    named = "" if scheme is None else f" of {method.name}"
    return found, f"On a grid of {len(grid) - 1:,} steps{named}, and not in continuous time."


def _factors(maker: PathMaker | Recorder | None) -> int:
    """The numbers that a state takes."""
    return maker.forecaster.factors if isinstance(maker, Recorder) and maker.forecaster else 0


def _float_type(dtype: DTypeLike) -> np.dtype:
    for each in (np.float64, np.float32):
        if dtype is each or dtype is float and each is np.float64 or str(dtype) == each.__name__:
            return np.dtype(each)
    raise ValueError(f"dtype must be 'float64' or 'float32', got {dtype!r}")
