"""`training_set`: implied volatility surfaces in bulk."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from functools import partial
from numbers import Real
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from roughvol import __version__
from roughvol.engine.random.streams import Rng, Streams
from roughvol.files.resumable import Resumable
from roughvol.models.base import ModelOrFit
from roughvol.models.families import DEFAULT_FAMILY
from roughvol.support.jobs import as_finished, checked_executor, progress_bar
from roughvol.support.memory import require_memory
from roughvol.support.messages import AccuracyWarning, setting, warn
from roughvol.support.parallel import thread_count
from roughvol.support.validation import Array, count, flag, positive_vector, strikes_by_maturity
from roughvol.training.models import Listed, Ranges
from roughvol.training.parts import Failures, Part, file_name, made
from roughvol.training.result import FORMAT, VERSION, TrainingSet, load_training_set

# For each smile. In the usual ranges, they give a median error bar below 0.1 points.
DEFAULT_PATHS = 2560
# The most surfaces in a part, which takes about 15 seconds: a thousand workers then send the
# scheduler some 70 a second. A small set still gets the fewest parts, to keep one machine busy.
LARGEST_PART, _FEWEST_PARTS = 512, 64
_FAR = 10  # The ratio of all strikes to the spot, either way, that shows another unit.
_MOST_THREADS = 2  # The default's cap. Further threads would only queue for the interpreter's lock.


def training_set(
    models: int | Sequence[ModelOrFit],
    strikes: ArrayLike,
    maturities: ArrayLike,
    *,
    family: str = DEFAULT_FAMILY,
    kernel: str | None = None,
    v0_times: ArrayLike | None = None,
    scale_strikes: bool = False,
    paths: int = DEFAULT_PATHS,
    rng: Rng = None,
    threads: int | None = None,
    out: str | PathLike[str] | None = None,
    executor: Executor | None = None,
    part_size: int | None = None,
    progress: bool | None = None,
    **ranges: float | tuple[float, float],
) -> TrainingSet:
    """The implied volatility surfaces of many models in continuous time, each cell with its error.

    Parameters
    ----------
    models : the number of models to draw from `ranges` by Sobol points, or a list of models
    strikes : in the units of the spot, which is 1 by default; one list, or one for each maturity
    maturities : in years
    family : "rfsv", of which rough Bergomi is the default, or "rough-heston"
    kernel : the name of another kernel, such as "gamma", whose numbers then need ranges too
    v0_times : the ends of the pieces of v0, each of which is drawn from its range. By default flat.
    scale_strikes : whether the strikes are those of one year, with log(K / spot) ∝ sqrt(T)
    paths : for each smile. The error bars fall nearly as their root.
    rng : None, an int, a SeedSequence or a Generator. The result records the seed.
    threads : without an executor; by default 2 if there are two cores
    out : a folder to write the set to, part by part. The same call again resumes it.
    executor : a `concurrent.futures.Executor` to run the parts, such as Dask's `get_executor()`
    part_size : the surfaces in one part, by default at most 512. It changes no number.
    progress : whether to show a bar; by default in a terminal and in a notebook
    **ranges : a pair (low, high) or a fixed number for each parameter, such as `eta=(0.3, 4)`
        Those of v0, eta, rho and hurst that "rfsv" is not given are Horvath, Muguruza and Tomas's:
        (0.01, 0.16), (0.3, 4), (-0.95, -0.1) and (0.025, 0.5).

    Returns
    -------
    TrainingSet
        Its `parameters`, and `implied_vol`, `error` and `status` shaped (surfaces, maturities,
        strikes). The numbers do not depend on `threads`, the `executor` or `part_size`.

    Examples
    --------
    >>> data = training_set(4, [0.9, 1.0, 1.1], [0.5, 1.0], eta=(0.5, 2.5), hurst=0.1, rng=1)
    >>> data.implied_vol.shape, list(data.parameters), data.to_array().shape
    ((4, 2, 3), ['v0', 'eta', 'rho'], (4, 9))
    """
    maturities = positive_vector("maturities", maturities)
    source: Ranges | Listed
    if isinstance(models, Real):
        source, total = Ranges.of(family, kernel, v0_times, ranges), count("models", models)
    elif ranges or family != DEFAULT_FAMILY or kernel or v0_times is not None:
        raise ValueError("ranges are for a number of models to draw: leave them out with a list")
    else:
        source = Listed.of(models)
        total = len(source.models)
    levels = _strikes(strikes, maturities, source.spots, flag("scale_strikes", scale_strikes))
    paths = count("paths", paths, 2)
    threads = min(thread_count(None), _MOST_THREADS) if threads is None else thread_count(threads)
    executor = checked_executor(executor)

    seed = Resumable.kept(out, "seed", _seed(None)) if rng is None else _seed(rng)
    usual_size = Resumable.kept(out, "part_size", min(max(total // _FEWEST_PARTS, 1), LARGEST_PART))
    size = count("part_size", usual_size if part_size is None else part_size)
    settings = {
        "format": FORMAT,
        "version": VERSION,
        "surfaces": total,
        "seed": seed,
        "maturities": maturities.tolist(),
        "strikes": levels.tolist(),
        **source.settings(seed),
        "parameters": source.names,
        "paths": paths,
        "part_size": size,
        "roughvol": Resumable.kept(out, "roughvol", __version__),
    }
    if out is None:
        require_memory(6 * total * levels.size, f"{total:,} surfaces", f"Give {setting('out')}")
    elif settings.get("models", "") is None:
        raise ValueError(
            "a model with a function as v0 or as its kernel cannot be recorded, so its set cannot "
            f"be resumed: use a PiecewiseConstant and a named kernel, or leave out {setting('out')}"
        )
    folder, in_memory = None if out is None else Resumable.open(out, settings), {}
    firsts = range(0, total, size)
    done = {i: folder.folder / file_name(i) for i in firsts if folder and folder.has(file_name(i))}
    if settings["roughvol"] != __version__ and len(done) < len(firsts):
        warn(
            f"{out} was started by roughvol {settings['roughvol']}, and {__version__} makes the "
            "rest. The set may then differ, within its errors, from one that either makes alone"
        )
    statuses = TrainingSet(settings, list(done.values())).each_part("status")
    failures = dict(zip(done, map(Failures.among, statuses), strict=True))

    def parts() -> Iterator[Part]:
        for first, (parameters, own) in zip(firsts, source.parts(seed, total, size), strict=True):
            if first not in done:
                yield Part(first, parameters, own, levels, maturities, paths, seed)

    with progress_bar(total, "surfaces", progress, sum(min(size, total - i) for i in done)) as bar:
        for part, (file, own) in as_finished(made, parts(), executor, threads):
            failures[part.first] = own
            if folder:
                folder.write(file_name(part.first), partial(Path.write_bytes, data=file))
            else:
                in_memory[part.first] = file
            bar.update(len(part.parameters))
    _warn_of([failures[i] for i in firsts])
    if out is None:
        return TrainingSet(settings, [in_memory[i] for i in firsts])
    return load_training_set(out)


def _strikes(
    strikes: ArrayLike, maturities: Array, spots: tuple[float, float], scaled: bool
) -> Array:
    """A row for each maturity. `spots` are the models' lowest and highest."""
    rows = strikes_by_maturity(strikes, len(maturities))
    if len({len(row) for row in rows}) > 1:
        raise ValueError("strikes must be equally many for each maturity")
    levels, (low, high) = np.array(rows), spots
    if levels.max() < low / _FAR or levels.min() > high * _FAR:
        raise ValueError(
            f"strikes are in the units of the spot, which is {low:g}, but they run from "
            f"{levels.min():g} to {levels.max():g}: change {setting('strikes')} or the spot"
        )
    if not scaled:
        return levels
    if low < high:
        raise ValueError(f"{setting('scale_strikes', True)} needs one spot for all models")
    return low * (levels / low) ** np.sqrt(maturities)[:, None]


def _seed(rng: Rng) -> int:
    """A whole number that stands for `rng`, so that it can be recorded."""
    key = Streams.from_rng(rng).key
    return int(rng) if isinstance(rng, int | np.integer) else key[0] << 20 | key[1] >> 12


def _warn_of(failures: list[Failures]) -> None:
    if cells := sum(each.cells for each in failures):
        first = next(each.first for each in failures if each.cells)
        warn(
            f"{cells:,} cells could not be priced, and are NaN. The first {first}", AccuracyWarning
        )
