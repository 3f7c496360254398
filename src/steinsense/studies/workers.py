"""Processes of our own for a study's jobs. They end with their parent, and a crash names the trial that caused it."""

import inspect
import os
import pickle
import queue
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any

import cloudpickle
import psutil
from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from steinsense.experiments.experiment import Experiment, Trial
from steinsense.experiments.sweep.replay import Watcher
from steinsense.experiments.user.sources import is_users_module
from steinsense.experiments.user.supplied import Function

_SECONDS_BETWEEN_LOOKS = 0.2  # at whether the parent is still there
_NOTE_BYTES = 1000
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")

Job = Callable[[Any, Watcher | None], Any]  # from the study's entries and a watcher


class ThisProcess:
    """It runs jobs as `Workers` does, one after another."""

    def __init__(self, entries: Any) -> None:
        self._entries = entries

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[int, Any]]:
        return ((index, job(self._entries, None)) for index, job in enumerate(jobs))


class Workers:
    """Each has an executor to itself, so the one that breaks is known."""

    def __init__(self, count: int, entries: Any, functions: Sequence[Function], scratch: Path) -> None:
        """It raises PicklingError if the user's `functions` can't be sent."""
        sent = _pickled_as_they_are_now(entries, functions)
        self._executors = {}
        self._idle: queue.SimpleQueue[Path] = queue.SimpleQueue()
        for number in range(count):
            note = scratch / f"worker{number}"
            note.touch()
            self._executors[note] = ProcessPoolExecutor(
                1, initializer=_start_worker, initargs=(os.getpid(), note, sent), env=_ONE_THREAD
            )
            self._executors[note].submit(int)  # which starts it now
            self._idle.put(note)
        self._threads = ThreadPoolExecutor(count)

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[int, Any]]:
        """Each job's index and its answer, as they finish."""
        futures = {self._threads.submit(self._run_one, job): index for index, job in enumerate(jobs)}
        return ((futures[future], future.result()) for future in as_completed(futures))

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for executor in self._executors.values():
            executor.shutdown(kill_workers=True)
        self._threads.shutdown()

    def _run_one(self, job: Job) -> Any:
        note = self._idle.get()
        try:
            return self._executors[note].submit(_run_in_worker, job).result()
        except BrokenProcessPool as error:
            doing = note.read_text(encoding="utf-8", errors="replace").strip()
            raise ValueError(f"Python itself crashed, or was killed, {doing or 'as a worker started'}.") from error
        finally:
            self._idle.put(note)


def _pickled_as_they_are_now(entries: Any, functions: Sequence[Function]) -> bytes:
    """With the modules that define the functions, and not as a worker would import those."""
    inner = [function.func if isinstance(function, partial) else function for function in functions]
    modules = {module for function in inner if is_users_module(module := inspect.getmodule(function))}
    with ExitStack() as stack:
        for module in modules:
            if module and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return cloudpickle.dumps(entries)
        except TypeError as error:
            raise pickle.PicklingError(str(error)) from error


_in_this_worker: dict[str, Any] = {}


def _start_worker(parent: int, note: Path, sent: bytes) -> None:
    threading.Thread(target=_end_with, args=(psutil.Process(parent),), daemon=True).start()
    _in_this_worker.update(sent=sent, note=note.open("r+b", buffering=0))


def _run_in_worker(job: Job) -> Any:
    if "entries" not in _in_this_worker:  # here, and not at the start, so that a failure reaches the parent
        _in_this_worker["entries"] = pickle.loads(_in_this_worker["sent"])
    return job(_in_this_worker["entries"], _take_note)


def _take_note(experiment: Experiment, trial: Trial) -> None:
    doing = f"while the method {experiment.algorithm.label} ran {experiment.trial_name(trial)}"
    _in_this_worker["note"].seek(0)
    _in_this_worker["note"].write(doing.encode().ljust(_NOTE_BYTES))


def _end_with(parent: psutil.Process) -> None:
    """No signal reaches a worker when its parent is killed, so it looks."""
    with suppress(psutil.Error):
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
    for program in psutil.Process().children(recursive=True):  # those of a `command`
        with suppress(psutil.Error):
            program.kill()
    os._exit(1)
