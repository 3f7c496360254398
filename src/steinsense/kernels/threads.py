"""Threads for kernels that release the interpreter lock."""

import contextvars
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

T = TypeVar("T")


def thread_count() -> int:
    """The cores that this process may use, or fewer if OMP_NUM_THREADS or NUMBA_NUM_THREADS says so."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limits = [os.environ.get(name, "") for name in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS")]
    return min([cores, *(int(limit) for limit in limits if limit.isdigit() and int(limit) > 0)])


def in_parallel(task: Callable[[int], object], count: int) -> None:
    """Run task(0), ..., task(count − 1), which must not depend on each other or call this function."""
    threads = min(count, thread_count()) if count > 1 else 1
    waiting = iter(range(count))

    def work() -> None:
        for index in waiting:
            task(index)

    # In a copy of the caller's context, which holds NumPy's error settings.
    helpers = [_pool(os.getpid()).submit(contextvars.copy_context().run, work) for _ in range(threads - 1)]
    work()
    for helper in helpers:
        helper.result()


def stripes(length: int, most: int) -> list[slice]:
    """Ranges of about equal size that cover `length`. Their number is one or even, so that two threads share them."""
    count = 1 if length <= most else min(length, 2 * -(-length // (2 * most)))
    return [slice(length * index // count, length * (index + 1) // count) for index in range(count)]


def in_stripes(task: Callable[[slice], T], length: int, most: int) -> list[T]:
    """The task's result for each of `stripes(length, most)`, in their order."""
    if length <= most:
        return [task(slice(0, length))]
    ranges = stripes(length, most)
    results: dict[int, T] = {}
    in_parallel(lambda index: results.update({index: task(ranges[index])}), len(ranges))
    return [results[index] for index in range(len(ranges))]


class _BlasLimit:
    """The limit is the whole process's, so of calls that overlap the first sets it and the last lifts it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._limit = _controller().limit(limits=1, user_api="blas")
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limit.restore_original_limits()


# Our own threads do the work: BLAS's would spin beside them, and round differently.
single_threaded_blas = _BlasLimit()


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool a process: a forked child inherits the object but not its threads."""
    return ThreadPoolExecutor(thread_name_prefix=f"steinsense-{process}")
