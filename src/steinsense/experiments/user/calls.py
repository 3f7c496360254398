"""Calling a user's function in a trial, with one clear message if it misbehaves."""

import tempfile
import time
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from steinsense.experiments.experiment import Experiment, Trial
from steinsense.experiments.methods import OWN
from steinsense.kernels.threads import single_threaded_blas

from .supplied import Function, takes_sparsity


def call_method(
    method: Function, A: NDArray, Y: NDArray, experiment: Experiment, trial: Trial
) -> tuple[NDArray, float]:
    """Its X, and its seconds. It gets copies of A and Y, and one BLAS thread, so that cores change no result."""
    copies = (A.copy(), Y.copy())
    shape = (experiment.N, experiment.B)
    cause = None
    keywords: dict[str, Any] = {}
    try:
        keywords |= {"sparsity": trial.k / experiment.N} if takes_sparsity(method) else {}
        with single_threaded_blas:
            started = time.perf_counter()
            answer = method(*copies, **keywords)
            seconds = time.perf_counter() - started
        X = np.asarray(getattr(answer, "X", answer))
        X = X[:, None] if X.ndim == 1 and experiment.B == 1 else X
        changed = [
            name for name, copy, given in zip("AY", copies, (A, Y), strict=True) if not np.array_equal(copy, given)
        ]
        fault = f"changed {' and '.join(changed)}, which it must copy first" if changed else _fault(X, shape, "biufc")
    except (Exception, SystemExit) as error:
        fault = _raised(error)
        cause = error
    if not fault:
        return X, seconds
    with tempfile.NamedTemporaryFile(prefix="steinsense-trial-", suffix=".npz", delete=False) as file:
        np.savez(file, A=A, Y=Y, **keywords)
    name = experiment.method.removeprefix(OWN)
    arguments = "trial['A'], trial['Y']" + "".join(f", {key}={value}" for key, value in keywords.items())
    raise ValueError(
        f"The method {name} {fault}, in {experiment.trial_name(trial)}. "
        f"To run it again: trial = numpy.load({file.name!r}); {name.rpartition(':')[2]}({arguments})"
    ) from cause


def checked_maker(maker: Function, role: str, experiment: Experiment, trial: Trial) -> Callable[..., NDArray]:
    """The function that draws a `signal` or a `matrix`, with its answer checked."""

    def draw(rng: Generator, rows: int, columns: int) -> NDArray:
        cause = None
        try:
            made = maker(rng, rows, columns)
            values = np.asarray(made.toarray() if hasattr(made, "toarray") else made)
            fault = _fault(values, (rows, columns), "biuf") or "returned NaN or infinity" * (
                not np.isfinite(values).all()
            )
        except (Exception, SystemExit) as error:
            fault = _raised(error)
            cause = error
        if fault:
            name = getattr(experiment, role).removeprefix(OWN)
            raise ValueError(f"The {role} {name} {fault}, in {experiment.trial_name(trial)}.") from cause
        return values.astype(float)

    return draw


def _fault(values: NDArray, shape: tuple[int, int], kinds: str) -> str:
    if values.dtype.kind not in kinds:
        what = type(values.item()).__name__ if values.ndim == 0 else f"values of type {values.dtype}"
        return f"returned {what}, not an array of {'' if 'c' in kinds else 'real '}numbers"
    return "" if values.shape == shape else f"returned the shape {values.shape}, not {shape}"


def _raised(error: BaseException) -> str:
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"raised {type(error).__name__} ({error}) at {place.filename}, line {place.lineno}"
