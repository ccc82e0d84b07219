"""Experiments on Y alone: the moment tables, and the run times of Figure 2."""

import time
from functools import partial

import numpy as np
import pandas as pd

from roughvol import parallel
from roughvol.engine.sampler import Sampler, get_sampler
from roughvol.engine.streams import Streams, normals, padded
from roughvol.schemes import SCHEMES
from roughvol.schemes.base import Scheme, fast_length
from roughvol.study.simulate.seeds import Settings, cell_rng

LOOPED = "-looped"


def end_moments(
    seed: int, scheme: str, hurst: float, grids: list[Settings], batches: int, paths: int
) -> pd.DataFrame:
    """Each batch's sample moments of Y_1: the mean of |Y|^q, and for q = 0 the signed mean."""
    rows = []
    for grid in grids:
        steps = grid["steps"]
        sampler = get_sampler(_for_y_alone(scheme), hurst, steps)
        for batch in range(batches):
            streams = Streams.from_rng(cell_rng(seed, "tables", scheme, hurst, steps, batch))
            y = sampler.last_values(streams, paths) / steps**hurst
            for q in range(grid["max_q"] + 1):
                rows.append((steps, hurst, scheme, q, batch, np.mean(np.abs(y) ** q if q else y)))
    return pd.DataFrame(rows, columns=["steps", "hurst", "scheme", "q", "batch", "moment"])


def runtimes(
    seed: int, method: str, hursts: list[float], steps: list[int], paths: list[int], threads: int
) -> pd.DataFrame:
    """Seconds to set a scheme up from nothing and then make whole paths of Y.

    For each H and grid, one run goes on to the largest number of paths, and the clock is read as
    it passes each smaller one. Paths are dropped once made. A method is a scheme's name, or that
    name and "-looped" to convolve one path at a time, as the paper does.
    """
    scheme = _for_y_alone(method.removesuffix(LOOPED))
    make = _looped if method.endswith(LOOPED) else _batched
    streams = Streams.from_rng(cell_rng(seed, "runtime"))
    make(get_sampler(scheme, hursts[0], 8), streams, hursts[0], slice(0, 8))  # Loads the kernels.
    rows = []
    for hurst in hursts:
        for n in steps:
            get_sampler.cache_clear()
            start, done = time.perf_counter(), 0
            sampler = get_sampler(scheme, hurst, n)
            setup = time.perf_counter() - start
            for total in sorted(paths):
                size = min(sampler.batch, -(-(total - done) // threads))
                tasks = [slice(p, min(p + size, total)) for p in range(done, total, size)]
                parallel.run(partial(make, sampler, streams, hurst), tasks, threads)
                rows.append((method, hurst, n, total, threads, setup, time.perf_counter() - start))
                done = total
    columns = ["method", "hurst", "steps", "paths", "threads", "setup_seconds", "seconds"]
    return pd.DataFrame(rows, columns=columns)


def _for_y_alone(name: str) -> Scheme:
    if name != "cholesky":
        return SCHEMES[name]
    from roughvol.schemes.cholesky import MarginalCholesky  # No other scheme depends on that file.

    return MarginalCholesky()


def _batched(sampler: Sampler, streams: Streams, hurst: float, span: slice) -> None:
    steps, size = sampler.map.steps, span.stop - span.start
    y, dw = np.empty((size, steps + 1)), np.empty((size, steps))
    sampler.fill_paths(streams.seeds(span), 1 / steps, hurst, y, dw)


def _looped(sampler: Sampler, streams: Streams, hurst: float, span: slice) -> None:
    steps, size = sampler.map.steps, fast_length(sampler.map.steps)
    spectrum = np.fft.rfft(sampler.map.weights, size)
    seeds = streams.seeds(span)
    # Few enough paths for their normals to stay in the cache, or transposing them would be timed.
    for part in parallel.spans(span.stop - span.start, padded(2**17 // steps + 1)):
        drawn = normals(seeds[part.start : padded(part.stop)], sampler.map.sources, steps)
        z, y = drawn[0].T.copy(), sampler.map.remainder(drawn).T.copy()
        for path in range(part.stop - part.start):
            y[path] += np.fft.irfft(np.fft.rfft(z[path], size) * spectrum, size)[:steps]
        y /= steps**hurst
