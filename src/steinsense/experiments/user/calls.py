"""Calling a user's function in a trial, with one clear message if it misbehaves."""

import random
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from steinsense.experiments.experiment import Experiment, Trial
from steinsense.experiments.methods import OWN
from steinsense.kernels.threads import single_threaded_blas
from steinsense.theory.denoiser import free_parameters

from .command import Terminated
from .in_file import FunctionInFile
from .supplied import Function

_SEEDS = 2**32  # that NumPy's global generator takes


def seed_global_generators(seed: int) -> None:
    """So that a function that draws from one of them gives the same answer each time that a trial is run."""
    random.seed(seed)
    np.random.seed(seed % _SEEDS)  # noqa: NPY002
    if torch := sys.modules.get("torch"):
        torch.manual_seed(seed)


@contextmanager
def global_generators_kept() -> Iterator[None]:
    """Afterwards the caller's own draws go on as if no trial had run."""
    states = random.getstate(), np.random.get_state()  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])  # noqa: NPY002


def call_method(
    method: Function, A: Any, Y: NDArray, known: Mapping[str, float], experiment: Experiment, trial: Trial
) -> tuple[NDArray, float]:
    """Its X, and its seconds. It gets those of `known` that it has parameters for.

    It gets copies of A and Y, and one BLAS thread, so that cores change no result.
    """
    is_matrix = isinstance(A, np.ndarray)
    given = {"A": A, "Y": Y} if is_matrix else {"Y": Y}
    copies = {name: values.copy() for name, values in given.items()}
    cause = None
    keywords: dict[str, Any] = {}
    try:
        keywords = {name: known[name] for name in _parameters(method) if name in known}
        with single_threaded_blas:
            started = time.perf_counter()
            answer = method(copies.get("A", A), copies["Y"], **keywords)
            seconds = time.perf_counter() - started
    except Terminated:
        raise
    except (Exception, SystemExit) as error:
        fault = raised(error)
        cause = error
    else:
        X, fault = _as_array(getattr(answer, "X", answer), (experiment.N, experiment.B))
        changed = [name for name in given if not np.array_equal(copies[name], given[name])]
        if changed:
            fault = f"changed {' and '.join(changed)}, which it must copy first"
        if not fault:
            return X, seconds

    name = experiment.method.removeprefix(OWN)
    message = f"The method {name} {fault}, in {experiment.trial_name(trial)}."
    if is_matrix:
        with tempfile.NamedTemporaryFile(prefix="steinsense-trial-", suffix=".npz", delete=False) as file:
            np.savez(file, A=A, Y=Y, **keywords)
        arguments = ", ".join(["trial['A']", "trial['Y']", *(f"{key}={value}" for key, value in keywords.items())])
        message += f" To run it again: trial = numpy.load({file.name!r}), and call it with ({arguments})."
    raise ValueError(message) from cause


def checked_maker(maker: Function, role: str, experiment: Experiment, trial: Trial) -> Callable[..., Any]:
    """The function that draws a `signal` or a `matrix`, with its answer checked. A matrix may be an operator."""

    def draw(rng: Generator, rows: int, columns: int) -> Any:
        cause = None
        try:
            made = maker(rng, rows, columns)
        except (Exception, SystemExit) as error:
            fault = raised(error)
            cause = error
        else:
            if role == "matrix" and hasattr(made, "matvec") and tuple(made.shape) == (rows, columns):
                return made
            values, fault = _as_array(made, (rows, columns))
            if not fault and np.isfinite(values).all():
                return values.astype(np.result_type(values, float))
        name = getattr(experiment, role).removeprefix(OWN)
        fault = fault or "returned NaN or infinity"
        raise ValueError(f"The {role} {name} {fault}, in {experiment.trial_name(trial)}.") from cause

    return draw


def call_measure(
    name: str, function: Function, estimate: NDArray, X: NDArray, experiment: Experiment, trial: Trial
) -> float:
    """Of the user's `success` or one of their `metrics`, to six digits."""
    cause = None
    try:
        with np.errstate(all="ignore"):
            value = np.asarray(function(estimate.copy(), X.copy()))
    except (Exception, SystemExit) as error:
        fault = raised(error)
        cause = error
    else:
        is_number = value.size == 1 and value.dtype.kind in "biuf"
        if is_number and (name != "success" or value.item() in (0, 1)):
            return float(f"{value.item():.6g}")
        fault = f"returned {value.tolist()!r:.40}, not {'True or False' if name == 'success' else 'one real number'}"
    raise ValueError(f"The measure {name} {fault}, in {experiment.trial_name(trial)}.") from cause


def _parameters(method: Function) -> list[str]:
    return free_parameters(method.loaded() if isinstance(method, FunctionInFile) else method)


def _as_array(answer: Any, shape: tuple[int, int]) -> tuple[NDArray, str]:
    """The answer as an array of that shape, or else what is wrong with it."""
    if isinstance(answer, tuple):
        return np.zeros(0), f"returned a tuple of {len(answer)} things, and must return the array alone"
    if hasattr(answer, "matvec"):
        return np.zeros(0), f"returned an operator of shape {answer.shape}, not an array of shape {shape}"
    try:
        values = np.asarray(answer.toarray() if hasattr(answer, "toarray") else answer)
    except (ValueError, TypeError, RuntimeError):
        values = np.array(None)
    if values.dtype.kind not in "biufc":
        what = type(answer).__name__ if values.ndim == 0 else f"values of type {values.dtype}"
        return values, f"returned {what}, not an array of numbers"
    if values.ndim == 1 and shape[1] == 1:
        values = values[:, None]
    return values, "" if values.shape == shape else f"returned the shape {values.shape}, not {shape}"


def raised(error: BaseException) -> str:
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"raised {type(error).__name__} ({error}) at {place.filename}, line {place.lineno}"
