"""`simulate` and `volterra`: paths of Y, and of the variance and the price."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from roughvol.engine.random.streams import Rng
from roughvol.engine.rfsv.sampler import get_sampler
from roughvol.models.base import ModelOrFit
from roughvol.models.clock import When
from roughvol.models.forwards import ForwardCurve
from roughvol.models.grid import time_grid
from roughvol.models.kernels import KernelLike, as_kernel
from roughvol.products.path_results import ModelPaths, VolterraPaths
from roughvol.products.path_source import PathSource, Sampling
from roughvol.schemes import default_scheme, get_scheme
from roughvol.schemes.base import Scheme
from roughvol.support import parallel
from roughvol.support.validation import real

DEFAULT_PATHS = 1000


def volterra(
    hurst: float,
    maturity: float = 1.0,
    steps: int | None = None,
    paths: int = DEFAULT_PATHS,
    *,
    scheme: str | Scheme | None = None,
    antithetic: bool = False,
    rng: Rng = None,
    threads: int | None = None,
    kernel: KernelLike = None,
) -> VolterraPaths:
    """Simulate Y_t = sqrt(2H) ∫_0^t (t - s)^(H - 1/2) dW_s, with the increments of W.

    Parameters
    ----------
    hurst : H, in (0, 1)
    maturity, steps, paths, scheme, antithetic, rng, threads : as in `simulate`
        That is a time in years, the grid's steps, the number of paths, a scheme's name, whether to
        mirror each path, a seed, and the number of threads.
    kernel : another kernel than that above, as in `Model`

    Returns
    -------
    VolterraPaths
        The times `t`, `y` shaped (paths, steps + 1), and `dw` shaped (paths, steps).

    Examples
    --------
    >>> volterra(0.07, maturity=1.0, steps=252, paths=10, rng=1).y.shape
    (10, 253)
    """
    hurst = real("hurst", hurst, 0, 1)
    grid, sampling = time_grid(maturity, steps), Sampling.of(paths, antithetic, rng, threads)
    steps, legs = len(grid) - 1, sampling.legs
    kernel = as_kernel(kernel).on_grid(float(grid[-1]), steps)
    scheme = get_scheme(default_scheme(kernel) if scheme is None else scheme)
    sampling.require_room(sampling.paths, 2, steps)
    sampler, samples = get_sampler(scheme, hurst, steps, kernel), sampling.paths // legs
    y, dw = np.empty((samples, steps + 1)), np.empty((samples, steps))

    def work(span: slice) -> None:
        sampler.fill_paths(sampling.streams.seeds(span), grid[1], hurst, y[span], dw[span])

    parallel.run(work, parallel.spans(samples, sampler.batch), sampling.threads)
    if legs == 2:
        y, dw = (np.repeat(each, 2, axis=0) for each in (y, dw))
        y[1::2] *= -1
        dw[1::2] *= -1
    return VolterraPaths(grid, y, dw)


def simulate(
    model: ModelOrFit,
    maturity: When = 1.0,
    steps: int | None = None,
    paths: int = DEFAULT_PATHS,
    *,
    scheme: str | Scheme | None = None,
    antithetic: bool = False,
    rng: Rng = None,
    threads: int | None = None,
    forwards: ForwardCurve | None = None,
    dates: int | ArrayLike | None = None,
    variance_swaps: ArrayLike = (),
    vix: bool = False,
    dtype: DTypeLike = float,
    states: bool = False,
) -> ModelPaths:
    """Simulate the price, the variance and Y, and on request variance swaps and the VIX.

    Name neither `steps` nor `scheme` for paths of the model in continuous time: options on them
    agree with `price` within 0.1 volatility points, or a warning says that they may not. Name
    either for Euler steps on that grid, which can be whole points off where H is small.

    Parameters
    ----------
    model : a `Model`, a `RoughHeston` or a fit
    maturity : the last time, in years. A model with a `date` takes calendar dates for all times.
    steps : equal steps on [0, maturity]. If only `scheme` is named, 1008 a year and at least 256.
    paths : paths, both of an antithetic pair counted
    scheme : "hybrid", "cholesky", "rdonsker", "3r" or a `Hybrid`
        If only `steps` is named, "hybrid", or "cholesky" for `MolchanGolosov`.
    antithetic : whether each odd row mirrors the row before it
    rng : None, an int, a SeedSequence or a Generator
    threads : by default all cores. The numbers do not depend on it.
    forwards : a `ForwardCurve`, which replaces the model's own forwards, or its rate and dividend
    dates : a number of equally spaced dates, the last at `maturity`; or their rising times
        Only these and time 0 are kept, however many steps lie between them. By default they are
        the named `steps`, or else 1008 a year and at least 256.
    variance_swaps : the maturities of variance swaps to value along the paths, in years
        They may lie after `maturity`.
    vix : whether to give the VIX along the paths
    dtype : "float64", or "float32" for half the memory. The steps are always taken in float64.
    states : whether to keep each path's forward variance, for `model_at` and `price_along`
        That takes about 14 more numbers for each path and date, and changes no path.

    Returns
    -------
    ModelPaths
        The times `t`, and arrays shaped (paths, 1 + dates) with time 0 first.

    Examples
    --------
    >>> from roughvol import Model
    >>> model = Model(v0=0.04, eta=1.9, rho=-0.9, hurst=0.07, spot=100)
    >>> paths = simulate(model, 30 / 365, paths=2, dates=30, variance_swaps=[0.25], vix=True, rng=1)
    >>> paths.spot.shape, paths.variance_swaps.shape, paths.vix[:, 0].round(6)
    ((2, 31), (2, 31, 1), array([20., 20.]))
    """
    sampling = Sampling.of(paths, antithetic, rng, threads)
    wanted = dates, variance_swaps, vix, states, dtype
    source = PathSource.of(model, forwards, maturity, steps, scheme, *wanted, sampling, paths)
    return next(source.chunks())


def simulate_chunks(
    model: ModelOrFit,
    maturity: When = 1.0,
    steps: int | None = None,
    paths: int = DEFAULT_PATHS,
    *,
    chunk: int | None = None,
    scheme: str | Scheme | None = None,
    antithetic: bool = False,
    rng: Rng = None,
    threads: int | None = None,
    forwards: ForwardCurve | None = None,
    dates: int | ArrayLike | None = None,
    variance_swaps: ArrayLike = (),
    vix: bool = False,
    dtype: DTypeLike = float,
    states: bool = False,
) -> Iterator[ModelPaths]:
    """The paths of `simulate`, a few at a time, so that memory stays bounded.

    Parameters
    ----------
    model, maturity, steps, paths, scheme, antithetic, rng, threads, forwards : as in `simulate`
    dates, variance_swaps, vix, dtype, states : as in `simulate`
    chunk : paths at a time; by default so many that an array takes 16 MB. It changes no number.

    Returns
    -------
    iterator of ModelPaths
        Each has `chunk` paths, and the last has the rest.

    Examples
    --------
    >>> from roughvol import Model
    >>> model = Model(v0=0.04, eta=1.9, rho=-0.9, hurst=0.07)
    >>> [each.spot.shape for each in simulate_chunks(model, paths=100, chunk=64, dates=12, rng=1)]
    [(64, 13), (36, 13)]
    """
    sampling = Sampling.of(paths, antithetic, rng, threads)
    wanted = dates, variance_swaps, vix, states, dtype
    return PathSource.of(
        model, forwards, maturity, steps, scheme, *wanted, sampling, chunk
    ).chunks()
