"""Work on threads: its order, its errors, Ctrl-C, BLAS's thread limit and first calls."""

import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from roughvol.support import blas, parallel

PATIENCE = 20  # Seconds after which a wait fails rather than hangs.


def blas_threads(_=None):
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@contextmanager
def another_caller():
    """A run on a thread of its own. It lasts until the block ends or calls what this yields."""
    started, finish = threading.Event(), threading.Event()

    def work(_):
        started.set()
        assert finish.wait(PATIENCE)
        return blas_threads()

    def result():
        finish.set()
        return future.result()[0]

    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(parallel.run, work, [0], 1)
        assert started.wait(PATIENCE)
        try:
            yield result
        finally:
            finish.set()


@pytest.fixture
def three_blas_threads():
    """BLAS as on a machine of three cores, where nobody has set a limit."""
    if not blas_threads():
        pytest.skip("threadpoolctl cannot control this BLAS")
    before = max(blas_threads())
    with ThreadPoolExecutor(1) as pool:
        pool.submit(threadpool_limits, 3, "blas").result()
    assert blas_threads() == {3}
    yield
    with ThreadPoolExecutor(1) as pool:
        pool.submit(threadpool_limits, before, "blas").result()


@pytest.mark.parametrize("threads", [1, 2, 7])
@pytest.mark.parametrize("tasks", [0, 1, 5, 300])
def test_nested_runs_keep_the_order_of_their_tasks(threads, tasks):
    def row(i):
        return parallel.run(lambda j: (i, j), range(3), threads)

    expected = [[(i, j) for j in range(3)] for i in range(tasks)]
    assert parallel.run(row, range(tasks), threads) == expected


@pytest.mark.parametrize("kind", [ValueError, SystemExit])
def test_the_earliest_task_that_fails_is_reported_and_ends_the_run(kind):
    together, started = threading.Barrier(3, timeout=PATIENCE), []

    def work(task):
        started.append(task)
        together.wait()
        time.sleep(0.01 * (2 - task))  # The first task is the last to fail.
        raise kind(task)

    with pytest.raises(kind, match="0"):
        parallel.run(work, range(100), 3)
    assert sorted(started) == [0, 1, 2]


@pytest.mark.parametrize("outer_tasks", [1, 2], ids=["plain", "nested"])
def test_ctrl_c_drops_the_waiting_tasks(outer_tasks):
    sent, late, before = threading.Event(), [], len(sys._current_frames())

    def work(task):
        if task == (0, 50):
            sent.set()
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        if sent.is_set() and len(late) < 500:
            late.append(task)
            time.sleep(0.001)

    def inner(i):
        parallel.run(lambda j: work((i, j)), range(10**5), 2)

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # Even in a background job.
    try:
        with pytest.raises(KeyboardInterrupt):
            parallel.run(inner, range(outer_tasks), 2)
    finally:
        signal.signal(signal.SIGINT, handler)
    while len(sys._current_frames()) > before:  # The helpers finish the task in hand.
        time.sleep(0.01)
    assert len(late) < 500


@pytest.mark.usefixtures("three_blas_threads")
class TestBlasLimit:
    def test_is_lifted_when_the_first_caller_is_not_the_last(self):
        with another_caller() as first, another_caller() as second:
            assert first() == {1}
            assert second() == {1}
            assert blas_threads() == {3}

    def test_holds_under_a_limit_that_the_user_set_on_another_thread(self):
        with threadpool_limits(2):
            with another_caller() as result:
                assert result() == {1}
            assert blas_threads() == {2}
        assert blas_threads() == {3}

    def test_holds_when_the_user_sets_one_between_two_callers(self):
        with another_caller(), threadpool_limits(2):
            assert parallel.run(blas_threads, range(2), 2) == [{1}, {1}]

    def test_does_not_bring_back_a_limit_that_the_user_has_lifted(self):
        with threadpool_limits(2) as limit, another_caller() as result:
            limit.restore_original_limits()
            result()
            assert blas_threads() == {3}


def test_a_blas_with_a_limit_for_each_thread_is_limited_on_each(monkeypatch):
    class Library(threading.local):  # As MKL, or OpenBLAS built on OpenMP.
        num_threads = 3

        def set_num_threads(self, threads):
            self.num_threads = threads

    library, together = Library(), threading.Barrier(2, timeout=PATIENCE)
    monkeypatch.setattr(blas, "_libraries", lambda: [library])

    def work(_):
        together.wait()
        return library.num_threads

    with another_caller():
        assert parallel.run(work, range(2), 2) == [1, 1]
        assert library.num_threads == 3


def test_the_first_price_of_a_process_on_many_threads_is_that_on_one():
    code = """
import roughvol as rv
model = rv.Model(0.04, 1.9, -0.9, 0.07)
for threads in (8, 1):
    print(rv.price(model, 1.0, 0.5, steps=32, paths=2**15, rng=1, threads=threads).price[0])
"""
    first, second = subprocess.check_output([sys.executable, "-c", code]).split()
    assert first == second
