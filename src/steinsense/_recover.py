"""The library's front door."""

import warnings
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._inputs import check_settings, checked_noise, group_labels, matrix_or_operator, numeric_array
from ._options import Options, checked_gaps, checked_start, gaps_of
from ._posed import Posed
from ._result import Result, remark_on, result_of
from .adaptive.exact.certificate import certified
from .adaptive.exact.finish import fit_to_rounding
from .adaptive.exact.search import AMP_ITERATIONS
from .adaptive.progress import Progress
from .adaptive.solver import Answer, solve
from .kernels.packed import PackedMatrix
from .kernels.threads import single_threaded_blas
from .sensing.dense import Dense
from .sensing.forms import DENSE_LIMIT, dense_if_it_fits, written_out
from .solvers.convex import Convex
from .solvers.denoisers import Denoiser, block_soft, james_stein
from .solvers.iterate import Callback, Solver, asks_to_stop, iterate
from .solvers.vector_amp import VectorAMP

METHODS = ("auto", "steinsense", "softsense", "convex")


class RecoveryWarning(UserWarning):
    """The adaptive solver's answer is not exact."""


def recover(
    A: Any,
    Y: ArrayLike,
    method: str = "auto",
    sparsity: float | None = None,
    max_iter: int | None = None,
    tol: float | None = None,
    callback: Callable[[NDArray], object] | None = None,
    *,
    noise: ArrayLike | None = None,
    groups: int | ArrayLike | None = None,
    nonnegative: bool = False,
    intercept: bool = False,
    missing: bool = False,
    shared_rows: bool | None = None,
    start: Result | ArrayLike | None = None,
) -> Result:
    """Recover a row-sparse X (N×B) from Y = AX + noise. Neither input is modified.

    A: n×N, as an array, a SciPy sparse matrix or a linear operator, real or complex.
    Y: n×B, or a vector. If A and Y are both single precision, so are the work and the answer.
    method: "auto" needs no tuning, and warns with `RecoveryWarning` if its answer is not exact. The others are the
        paper's: "convex", and "steinsense" and "softsense", which expect real N(0, 1/n) entries in A.
    sparsity: the share of non-zero rows. Only "softsense" uses it, and must have it.
    max_iter: at most this many iterations. The paper's methods default to 5,000, and "auto" stops by itself.
    tol: stop once the measure in `history` is below this. 0 runs all `max_iter` iterations.
    callback: called with the current X after each iteration. It stops the run by returning True.

    Only "auto" takes these:
    noise: None to learn it, its standard deviation, one for each measurement, or its n×n covariance.
    groups: rows that are zero or not together, as a size (3 for consecutive triples) or N labels.
    nonnegative: no entry of X is below zero.
    intercept: each column of Y has an offset of its own.
    missing: a NaN in Y is a cell that was not measured. A masked array needs no flag.
    shared_rows: whether the columns of X have the same non-zero rows. With None, the data decide.
    start: an earlier result for the same A, or its X, to begin from.

    >>> A = np.random.default_rng(0).standard_normal((20, 50))
    >>> recover(A, A[:, 7] - 2 * A[:, 30]).support.tolist()
    [7, 30]
    """
    result, remark = recover_quietly(
        A, Y, method, sparsity, max_iter, tol, callback,
        noise=noise, groups=groups, nonnegative=nonnegative, intercept=intercept, missing=missing,
        shared_rows=shared_rows, start=start,
    )  # fmt: skip
    if remark:
        warnings.warn(remark, RecoveryWarning, stacklevel=2)
    return result


def recover_quietly(
    A: Any, Y: ArrayLike, method: str = "auto", sparsity: float | None = None, max_iter: int | None = None,
    tol: float | None = None, callback: Callback | None = None,
    *, noise: Any = None, groups: Any = None, nonnegative: bool = False, intercept: bool = False, missing: bool = False,
    shared_rows: bool | None = None, start: Any = None, weights: NDArray | None = None,
) -> tuple[Result, str]:  # fmt: skip
    """`recover`, with its warning as text: catching warnings is not safe in threads."""
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}; got {method!r}")
    check_settings(sparsity, max_iter, tol, callback, nonnegative=nonnegative, intercept=intercept, missing=missing)
    if shared_rows is not None:
        check_settings(None, None, None, None, shared_rows=shared_rows)
    Y, gaps = gaps_of(Y, missing)
    given = {
        "noise": noise is not None,
        "groups": groups is not None,
        "nonnegative": nonnegative,
        "intercept": intercept,
        "a Y with gaps": gaps is not None,
        "shared_rows": shared_rows is not None,
        "start": start is not None,
    }
    if method != "auto" and any(given.values()):
        raise ValueError(
            f'{max(given, key=given.__getitem__)} needs method "auto"; "{method}" takes Y = AX as it stands'
        )
    A, Y = _checked_problem(A, Y)
    B = Y.size // len(Y)
    if method in ("steinsense", "softsense"):
        denoiser = _denoiser(method, B, sparsity)
        return run_amp(
            A, Y, lambda A, Y, _: VectorAMP(A, Y, denoiser), max_iter, tol, callback, f'method "{method}"'
        ), ""
    noise = checked_noise(noise, len(Y))
    options = Options(
        noise, group_labels(groups, A.shape[1]), bool(nonnegative), bool(intercept), checked_gaps(gaps, Y, intercept),
        shared_rows if shared_rows is None else bool(shared_rows), checked_start(start, A.shape[1], len(Y)), weights,
    )  # fmt: skip
    with single_threaded_blas:
        posed = Posed(A, Y, np.iscomplexobj(noise))
    if not posed.Y_scale:
        return _nothing(posed, Y), ""
    if not intercept:
        posed.check_reach()
    posed.keep_in_range()

    watcher, intercepts = _watcher(posed, callback), _no_intercepts(posed, Y)
    # BLAS keeps its threads only where the heavy work is inside a user's operator.
    with nullcontext() if posed.is_foreign else single_threaded_blas, np.errstate(all="ignore"):
        if method == "convex":
            tol = _default_tol(posed, tol)
            return _run(_convex(posed, tol), posed, Y, max_iter, tol, watcher), ""
        known = posed.known(options)
        progress = Progress(max_iter or (AMP_ITERATIONS if tol == 0 else np.inf), watcher)
        answer = solve(posed.A, posed.Yt, known, posed.precision, progress, tol)
        if nonnegative:
            np.maximum(answer.Xt, 0, out=answer.Xt)
        if intercept:
            sizes = answer.intercepts
            if sizes is None:
                sizes = known.weighting.intercepts(posed.Yt - posed.A.forward(answer.Xt), known.gaps)
            intercepts = posed.intercept(sizes).astype(np.result_type(intercepts, posed.dtype))
        result = result_of(posed, answer, answer.status == "exact", progress.history, intercepts, options.labels)
    if noise is not None and not result.exact:
        result = replace(result, noise=noise if noise.ndim == 1 else 1.0 if noise.ndim == 2 else float(noise))
    return result, remark_on(result, answer.fault, noise is None)


def run_amp(
    A: Any, Y: ArrayLike, start: Callable[[PackedMatrix, NDArray, float], Solver], max_iter: int | None,
    tol: float | None, callback: Callback | None, name: str = "the paper's AMP",
) -> Result:  # fmt: skip
    """`start` makes the solver from A, from Y with its largest entry scaled to 1, and from that entry."""
    check_settings(None, max_iter, tol, callback)
    A, Y = _checked_problem(A, Y)
    with single_threaded_blas, np.errstate(all="ignore"):  # a run that blows up says so in its status
        posed = Posed(A, Y)
        if posed.dtype.kind == "c" or posed.splits_Y:
            raise ValueError(f'{name} is defined for real A and Y; use "auto" or "convex" for complex ones')
        if not posed.Y_scale:
            return _nothing(posed, Y)
        posed.check_reach()
        if not isinstance(posed.A, Dense) and A.shape[0] * A.shape[1] > 4 * DENSE_LIMIT:
            raise ValueError(
                'the paper\'s AMP needs A as a dense matrix, and this operator is too large for that; use "auto"'
            )
        matrix = posed.A.matrix if isinstance(posed.A, Dense) else written_out(posed.A, posed.precision)
        solver = start(PackedMatrix.of(matrix, posed.precision), posed.Yt.T, posed.Y_scale)
        goal = _default_tol(posed, tol)
        rounding = 5 * goal if tol is None else 0  # the misfit's floor grows with N, and passes the goal near 10,000
        return _run(solver, posed, Y, max_iter, goal, _watcher(posed, callback), rounding)


def _checked_problem(A: Any, Y: ArrayLike) -> tuple[Any, NDArray]:
    A, Y = matrix_or_operator(A), numeric_array("Y", Y)
    if Y.ndim not in (1, 2) or len(Y) != A.shape[0]:
        hint = ". Y seems to be transposed" * (Y.ndim == 2 and Y.shape[1] == A.shape[0])
        raise ValueError(
            f"A has shape {A.shape}, so Y must have {A.shape[0]} rows, in 1 or 2 dimensions; "
            f"its shape is {Y.shape}{hint}"
        )
    return A, Y


def _watcher(posed: Posed, callback: Callback | None) -> Callback | None:
    return None if callback is None else lambda X: callback(posed.X(X.reshape(-1, len(posed.Yt)).T))


def _no_intercepts(posed: Posed, Y: NDArray) -> NDArray:
    return np.zeros(Y.size // len(Y), np.result_type(posed.precision, Y.dtype if Y.dtype.kind == "c" else np.float32))


def _nothing(posed: Posed, Y: NDArray) -> Result:
    Xt = np.zeros((len(posed.Yt), posed.A.shape[1]), posed.Yt.dtype)
    return result_of(posed, Answer("exact", Xt), True, [], _no_intercepts(posed, Y))


def _run(
    solver: Solver, posed: Posed, Y: NDArray, max_iter: int | None, tol: float, watcher: Callback | None,
    rounding: float = 0,
) -> Result:  # fmt: skip
    """One of the paper's methods."""
    is_over = None if watcher is None else lambda: asks_to_stop(watcher, solver.estimate())
    status, history = iterate(solver, max_iter or 5000, tol, is_over, rounding)
    Xt = solver.estimate().reshape(-1, len(posed.Yt)).T
    exact = status != "diverged" and certified(posed.A, posed.Yt, Xt, posed.precision)
    return result_of(posed, Answer(status, Xt), exact, history, _no_intercepts(posed, Y))


def _denoiser(method: str, B: int, sparsity: float | None) -> Denoiser:
    if method == "steinsense":
        return james_stein(B)
    if sparsity is None:
        raise ValueError('method "softsense" needs sparsity, the share of non-zero rows, to set its threshold')
    return block_soft(B, float(sparsity))


def _default_tol(posed: Posed, tol: float | None) -> float:
    return tol if tol is not None else 2e-6 if posed.precision == np.float32 else 1e-12


def _convex(posed: Posed, tol: float) -> Convex:
    A = posed.A if isinstance(posed.A, Dense) or posed.A.gain else dense_if_it_fits(posed.A, posed.Yt.dtype)
    wants_last_digits = 0 < tol < 1e-4
    exact_fit = partial(fit_to_rounding, A, posed.Yt, posed.precision) if wants_last_digits else None
    return Convex(partial(A.frame, posed.Yt), posed.precision, exact_fit)
