"""Threads for kernels that release the interpreter lock."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any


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

    helpers = [_pool(os.getpid()).submit(work) for _ in range(threads - 1)]
    work()
    for helper in helpers:
        helper.result()


def single_threaded_blas() -> AbstractContextManager:
    """For stretches where our own threads do the work: BLAS's would spin beside them, and round differently."""
    return _controller().limit(limits=1, user_api="blas")


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool a process: a forked child inherits the object but not its threads."""
    return ThreadPoolExecutor(thread_name_prefix=f"steinsense-{process}")
