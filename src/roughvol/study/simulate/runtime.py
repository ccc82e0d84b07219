"""The run times of Figure 2."""

import time

import numpy as np
import pandas as pd
import scipy.fft

from roughvol import parallel
from roughvol.engine.sampler import Sampler, get_sampler
from roughvol.engine.streams import Streams, normals, padded
from roughvol.schemes.base import fast_length
from roughvol.study.simulate.seeds import cell_rng
from roughvol.study.simulate.volterra import for_y_alone
from roughvol.validation import Array

LOOPED = "-looped"
TURN = 2**14  # The paths that a method makes before the next has its turn.


def runtimes(
    seed: int, methods: list[str], hurst: float, steps: list[int], paths: list[int], threads: int
) -> pd.DataFrame:
    """Seconds to set a scheme up from nothing and then make whole paths of Y.

    On each grid a method goes on to the largest number of paths, and its clock is read as it passes
    each smaller one. The methods take turns, because a shared machine's speed drifts by more than
    they differ. Paths are dropped once made. A method is a scheme's name, or that name and
    "-looped" to convolve each path by FFT, as the paper does.
    """
    streams = Streams.from_rng(cell_rng(seed, "runtime"))
    for method in methods:  # Loads the kernels.
        _Run(method, hurst, 8).advance(streams, slice(0, 8), threads)
    rows = []
    for n in steps:
        runs, done = {method: _Run(method, hurst, n) for method in methods}, 0
        for total in sorted(paths):
            for start in range(done, total, TURN):
                for run in runs.values():
                    run.advance(streams, slice(start, min(start + TURN, total)), threads)
            rows += [(m, hurst, n, total, threads, r.setup, r.seconds) for m, r in runs.items()]
            done = total
    columns = ["method", "hurst", "steps", "paths", "threads", "setup_seconds", "seconds"]
    return pd.DataFrame(rows, columns=columns)


class _Run:
    """One method on one grid, with a clock that runs only while it works."""

    def __init__(self, method: str, hurst: float, steps: int) -> None:
        scheme = for_y_alone(method.removesuffix(LOOPED))
        self.make = _looped if method.endswith(LOOPED) else _batched
        self.hurst = hurst
        get_sampler.cache_clear()
        start = time.perf_counter()
        self.sampler = get_sampler(scheme, hurst, steps)
        self.seconds = self.setup = time.perf_counter() - start

    def advance(self, streams: Streams, span: slice, threads: int) -> None:
        size = min(self.sampler.batch, -(-(span.stop - span.start) // threads))
        tasks = [slice(p, min(p + size, span.stop)) for p in range(span.start, span.stop, size)]

        def make_and_drop(task: slice) -> None:
            self.make(self.sampler, streams, self.hurst, task)

        start = time.perf_counter()
        parallel.run(make_and_drop, tasks, threads)
        self.seconds += time.perf_counter() - start


def _batched(sampler: Sampler, streams: Streams, hurst: float, span: slice) -> Array:
    """Y_1..Y_n as the package makes them: by its O(n) recursion, or by a Cholesky factor."""
    steps, size = sampler.map.steps, span.stop - span.start
    y, dw = np.empty((size, steps + 1)), np.empty((size, steps))
    sampler.fill_paths(streams.seeds(span), 1 / steps, hurst, y, dw)
    return y[:, 1:]


def _looped(sampler: Sampler, streams: Streams, hurst: float, span: slice) -> Array:
    """Y_1..Y_n by an FFT and its inverse for each path.

    SciPy runs the loop over the paths. A loop in Python would time the interpreter and, on short
    grids, the threads' wait for its lock.
    """
    steps, size = sampler.map.steps, fast_length(sampler.map.steps)
    scale, seeds = steps**-hurst, streams.seeds(span)
    kernel = scipy.fft.rfft(scale * sampler.map.weights, size)
    y = np.empty((len(seeds), steps))
    # Few enough paths at a time to stay in the cache, or moving them about would be timed.
    for part in parallel.spans(len(seeds), padded(2**15 // steps + 1)):
        drawn = normals(seeds[part], sampler.map.sources, steps)
        for few in parallel.spans(drawn.shape[-1], 8 * (2**12 // steps + 1)):
            spectra = scipy.fft.rfft(drawn[0, :, few].T, size)
            spectra *= kernel
            y[part][few] = scipy.fft.irfft(spectra, size, overwrite_x=True)[:, :steps]
        if sampler.map.sources > 1:
            y[part] += scale * sampler.map.remainder(drawn).T
    return y[: span.stop - span.start]
