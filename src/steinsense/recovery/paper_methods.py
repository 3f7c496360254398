"""Running the paper's methods on a user's problem: AMP, and convex recovery."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from steinsense.adaptive.answer import Answer
from steinsense.adaptive.exact.certificate import is_certified
from steinsense.adaptive.exact.refit import fit_to_rounding
from steinsense.kernels.packed import PackedMatrix
from steinsense.kernels.threads import single_threaded_blas
from steinsense.sensing.dense import Dense
from steinsense.sensing.forms import DENSE_LIMIT, dense_if_it_fits, materialised
from steinsense.solvers.convex import Convex
from steinsense.solvers.iterate import DEFAULT_TOL, STALL_MARGIN, Solver, asks_to_stop, iterate

from .answers import in_users_terms, result_of, zero_result
from .inputs import Stopping, checked_problem
from .problem import StandardProblem, standardise
from .result import Result

# It takes A, Y with its largest entry scaled to 1, and that entry.
StartAMP = Callable[[PackedMatrix, NDArray, float], Solver]

_PAPERS_MAX_ITER = 5000
_LARGEST_AMP_MATRIX = 4 * DENSE_LIMIT  # entries
_ACCURATE_TOL = 1e-4  # under which convex recovery finishes by least squares, to skip its slow last digits


def run_amp(A: Any, Y: ArrayLike, start: StartAMP, stopping: Stopping, name: str = "the paper's AMP") -> Result:
    A, Y = checked_problem(A, Y)
    with single_threaded_blas, np.errstate(all="ignore"):  # a run that diverges says so in its status
        problem = standardise(A, Y)
        representation = problem.representation
        if representation.dtype.kind == "c" or representation.splits_Y:
            raise ValueError(f'{name} is defined for real A and Y; use "auto" or "convex" for complex ones')
        if problem.is_zero:
            return zero_result(problem, Y)
        problem.check_that_A_reaches_Y()
        matrix = PackedMatrix.of(_dense_matrix(problem), representation.precision)
        solver = start(matrix, problem.Yt.T, representation.Y_scale)
        stall_level = STALL_MARGIN * _tolerance(problem, stopping) if stopping.tol is None else 0
        return _run(solver, problem, Y, stopping, stall_level)


def run_convex(problem: StandardProblem, Y: NDArray, stopping: Stopping) -> Result:
    A = problem.A
    if not isinstance(A, Dense) and not A.gain:
        A = dense_if_it_fits(A, problem.Yt.dtype)
    precision = problem.representation.precision
    wants_last_digits = 0 < _tolerance(problem, stopping) < _ACCURATE_TOL
    exact_fit = partial(fit_to_rounding, A, problem.Yt, precision) if wants_last_digits else None
    return _run(Convex(partial(A.frame, problem.Yt), precision, exact_fit), problem, Y, stopping)


def _dense_matrix(problem: StandardProblem) -> NDArray:
    A = problem.A
    if isinstance(A, Dense):
        return A.matrix
    if math.prod(A.shape) > _LARGEST_AMP_MATRIX:
        raise ValueError(
            'the paper\'s AMP needs A as a dense matrix, and this operator is too large for that; use "auto"'
        )
    return materialised(A, problem.representation.precision)


def _tolerance(problem: StandardProblem, stopping: Stopping) -> float:
    return DEFAULT_TOL[np.finfo(problem.representation.precision).bits] if stopping.tol is None else stopping.tol


def _run(solver: Solver, problem: StandardProblem, Y: NDArray, stopping: Stopping, stall_level: float = 0) -> Result:
    representation = problem.representation
    callback = in_users_terms(stopping.callback, representation)
    should_stop = None if callback is None else lambda: asks_to_stop(callback, solver.estimate())
    max_iter = stopping.max_iter or _PAPERS_MAX_ITER
    status, history = iterate(solver, max_iter, _tolerance(problem, stopping), should_stop, stall_level)
    Xt = solver.estimate().reshape(-1, len(problem.Yt)).T
    exact = status != "diverged" and is_certified(problem.A, problem.Yt, Xt, representation.precision)
    return result_of(Answer(status, Xt), representation, Y, exact=exact, history=history)
