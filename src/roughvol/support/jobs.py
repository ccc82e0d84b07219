"""Many independent jobs, on this machine's threads or on any `concurrent.futures.Executor`."""

import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any, TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")

# The most jobs at an executor, which does not tell how many workers it has. They keep a thousand
# busy, and the rest are made only when needed, so that memory does not grow with their number.
MOST_SUBMITTED = 2048


def as_finished(
    work: Callable[[Job], Result], jobs: Iterable[Job], executor: Executor | None, threads: int
) -> Iterator[tuple[Job, Result]]:
    """Each job with its result, in the order in which they finish.

    Without an `executor` they run on `threads` threads. With one, `work` and the jobs are pickled.
    After an error or Ctrl-C, the jobs that have not started are cancelled.
    """
    if executor is not None:
        yield from _through(executor, work, iter(jobs), MOST_SUBMITTED)
    elif threads == 1:
        yield from ((job, work(job)) for job in jobs)
    else:
        with ThreadPoolExecutor(threads, "roughvol") as pool:
            yield from _through(pool, work, iter(jobs), 2 * threads)


def checked_executor(executor: object) -> Executor | None:
    """For the start of a run, before it writes anything."""
    if executor is not None and not isinstance(executor, Executor):
        raise ValueError(
            "executor must be a concurrent.futures.Executor, such as a ProcessPoolExecutor or "
            f"a Dask client's get_executor(), got {executor!r}"
        )
    return executor


def _through(
    executor: Executor, work: Callable[[Job], Result], jobs: Iterator[Job], most: int
) -> Iterator[tuple[Job, Result]]:
    submitted: dict[Future[Result], Job] = {}
    try:
        while True:
            for job in islice(jobs, most - len(submitted)):
                submitted[executor.submit(work, job)] = job
            if not submitted:
                return
            done = wait(submitted, return_when=FIRST_COMPLETED).done
            # Results come before a failure, so that the caller can still keep them.
            for future in sorted(done, key=lambda each: each.cancelled() or bool(each.exception())):
                yield submitted.pop(future), future.result()
    finally:
        for future in submitted:
            future.cancel()


def progress_bar(total: int | None, unit: str, show: bool | None = None, done: int = 0) -> Any:
    """A bar on standard error. By default it shows in a terminal or a notebook, and in no log."""
    from tqdm import tqdm

    hidden = not (is_watched() if show is None else show)
    return tqdm(
        total=total, initial=done, unit=f" {unit}", disable=hidden, leave=False, file=sys.stderr
    )


def is_watched() -> bool:
    """Whether standard error goes to a terminal or to a notebook."""
    stream = sys.stderr
    return stream is not None and (
        stream.isatty() or type(stream).__module__.startswith("ipykernel")
    )
