"""Work spread over threads. Tasks never depend on the thread count, so neither do results."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from roughvol import blas
from roughvol.validation import count

Task = TypeVar("Task")
Result = TypeVar("Result")


def thread_count(threads: int | None) -> int:
    """`threads`, or by default every core that this process may use."""
    if threads is not None:
        return count("threads", threads, 1, 4096)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def spans(total: int, size: int) -> list[slice]:
    """range(total), cut into pieces of at most `size`."""
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]


def run(work: Callable[[Task], Result], tasks: Sequence[Task], threads: int) -> list[Result]:
    """`work` on each task, with the results in the tasks' order."""
    with blas.single_threaded():
        if threads == 1 or len(tasks) == 1:
            return [work(task) for task in tasks]
        with ThreadPoolExecutor(threads) as pool:
            return list(pool.map(work, tasks))
