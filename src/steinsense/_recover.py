"""The library's front door."""

import warnings
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._inputs import check_settings, checked_noise, group_labels, matrix_or_operator, numeric_array
from ._posed import Posed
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
from .solvers.iterate import Callback, asks_to_stop, iterate
from .solvers.vector_amp import VectorAMP

METHODS = ("auto", "steinsense", "softsense", "convex")

_NOT_EXACT = {
    "ambiguous": "X is sparse and explains Y, but others may too: columns of A are dependent or very short, "
    "or the measurements are too few whole numbers to rule out luck",
    "determined": "A has full column rank and Y shows no noise. X is the least-squares solution, but not a sparse one",
    "max_iter": "max_iter was reached first",
}


class RecoveryWarning(UserWarning):
    """The adaptive solver's answer is not exact."""


@dataclass(frozen=True, eq=False)
class Result:
    X: NDArray = field(repr=False)
    """(N, B), or (N,) for a 1-D Y."""
    exact: bool
    """True only if fewer than n rows of X explain Y to working precision, uniquely and beyond chance."""
    status: str
    """Why it stopped, in a word."""
    iterations: int
    history: NDArray = field(repr=False)
    """The solver's relative measure of what was left to do after each iteration. It needs no true signal."""
    support: NDArray = field(default_factory=lambda: np.zeros(0, int), repr=False)
    """The indices of the rows that stand clear of zero."""
    noise: float | NDArray = np.nan
    """The standard deviation that was learnt or given: 1 for a covariance, 0 if exact, NaN if there is none."""
    std: NDArray | None = field(default=None, repr=False)
    """Like X: the posterior standard deviation of each entry, or None where that is out of reach."""
    intercept: NDArray = field(default_factory=lambda: np.zeros(0), repr=False)
    """(B,): what is added to each column of AX. Zeros unless it was asked for."""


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

    >>> A = np.random.default_rng(0).standard_normal((20, 50))
    >>> recover(A, A[:, 7] - 2 * A[:, 30]).support.tolist()
    [7, 30]
    """
    result, remark = recover_quietly(
        A, Y, method, sparsity, max_iter, tol, callback,
        noise=noise, groups=groups, nonnegative=nonnegative, intercept=intercept,
    )  # fmt: skip
    if remark:
        warnings.warn(remark, RecoveryWarning, stacklevel=2)
    return result


def recover_quietly(
    A: Any, Y: ArrayLike, method: str = "auto", sparsity: float | None = None, max_iter: int | None = None,
    tol: float | None = None, callback: Callback | None = None,
    *, noise: Any = None, groups: Any = None, nonnegative: bool = False, intercept: bool = False,
) -> tuple[Result, str]:  # fmt: skip
    """`recover`, with its warning as text: catching warnings is not safe in threads."""
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}; got {method!r}")
    check_settings(sparsity, max_iter, tol, callback, nonnegative=nonnegative, intercept=intercept)
    given = {
        "noise": noise is not None,
        "groups": groups is not None,
        "nonnegative": nonnegative,
        "intercept": intercept,
    }
    if method != "auto" and any(given.values()):
        raise ValueError(
            f'{max(given, key=given.__getitem__)} needs method "auto"; "{method}" takes Y = AX as it stands'
        )
    A, Y = matrix_or_operator(A), numeric_array("Y", Y)
    if Y.ndim not in (1, 2) or len(Y) != A.shape[0]:
        raise ValueError(
            f"A has shape {A.shape}, so Y must have {A.shape[0]} rows, in 1 or 2 dimensions; its shape is {Y.shape}"
        )
    noise, labels, B = checked_noise(noise, len(Y)), group_labels(groups, A.shape[1]), Y.size // len(Y)
    with single_threaded_blas:
        posed = Posed(A, Y, np.iscomplexobj(noise))
    denoiser = _denoiser(method, B, sparsity, posed.dtype.kind == "c" or posed.splits_Y)
    intercepts = np.zeros(B, np.result_type(posed.precision, Y.dtype if Y.dtype.kind == "c" else np.float32))
    if not posed.Y_scale:
        X = np.zeros(posed.shape, posed.dtype)
        return Result(X, True, "exact", 0, np.zeros(0), noise=0.0, std=np.abs(X), intercept=intercepts), ""
    if not intercept:
        posed.check_reach()
    if denoiser is None:
        posed.keep_in_range()

    watcher = None if callback is None else lambda X: callback(posed.X(X.T))
    # BLAS keeps its threads only where the heavy work is inside a user's operator.
    blas = nullcontext() if posed.is_foreign and denoiser is None else single_threaded_blas
    with blas, np.errstate(all="ignore"):  # a run that blows up says so in its status
        if method == "auto":
            known = posed.known(noise, labels, nonnegative, intercept)
            progress = Progress(max_iter or (AMP_ITERATIONS if tol == 0 else np.inf), watcher)
            answer, history = solve(posed.A, posed.Yt, known, posed.precision, progress, tol), progress.history
            exact = answer.status == "exact"
            if nonnegative:
                np.maximum(answer.Xt, 0, out=answer.Xt)
            if intercept:
                sizes = known.weighting.intercepts(posed.Yt - posed.A.forward(answer.Xt))
                intercepts = posed.intercept(sizes).astype(np.result_type(intercepts, posed.dtype))
        else:
            answer, history = _run_paper_method(denoiser, posed, max_iter, tol, watcher)
            exact = answer.status != "diverged" and certified(posed.A, posed.Yt, answer.Xt, posed.precision)
        X = posed.X(answer.Xt)
        if answer.status == "diverged":
            X[~np.isfinite(X)] = 0
        support = posed.support(_support(answer, exact, posed.precision))

    std = None if answer.variances is None else posed.std(answer.variances)
    level: float | NDArray = posed.noise(answer.noise)
    if exact:
        level, std = 0.0, np.zeros(posed.shape, posed.precision)
    elif noise is not None:
        level = noise if noise.ndim == 1 else 1.0 if noise.ndim == 2 else float(noise)
    result = Result(X, exact, answer.status, len(history), np.array(history), support, level, std, intercepts)
    return result, _remark(result, answer.fault, noise is None) if method == "auto" else ""


def _support(answer: Answer, exact: bool, precision: np.dtype) -> NDArray:
    """Without a noise level to go by, a row is clear of zero if it is more than the solver's own inaccuracy."""
    if answer.support is not None:
        return answer.support
    if answer.status in ("exact", "ambiguous"):
        return np.flatnonzero(answer.Xt.any(axis=0))
    sizes = np.abs(answer.Xt)
    inaccuracy = 1e-8 if precision == np.float64 and (exact or answer.status == "determined") else 1e-3
    return np.flatnonzero((sizes > inaccuracy * sizes.max(axis=1, keepdims=True)).any(axis=0))


def _remark(result: Result, fault: str, learnt: bool) -> str:
    if result.status == "noisy":
        noise = f"noise of standard deviation {result.noise:.3g}" if learnt else "the noise that was given"
        return (
            f"X has {len(result.support):,} clear row(s) and explains Y up to {noise}. "
            "This is the normal outcome for noisy data, whose fit is not exact."
        )
    fault = fault or _NOT_EXACT.get(result.status, "")
    return fault and f"The recovery is not exact: {fault}."


def _denoiser(method: str, B: int, sparsity: float | None, is_complex: bool) -> Denoiser | None:
    if method in ("auto", "convex"):
        return None
    if is_complex:
        raise ValueError(f'method "{method}" is defined for real A and Y; use "auto" or "convex" for complex ones')
    if method == "steinsense":
        return james_stein(B)
    if sparsity is None:
        raise ValueError('method "softsense" needs sparsity, the share of non-zero rows, to set its threshold')
    return block_soft(B, float(sparsity))


def _run_paper_method(
    denoiser: Denoiser | None, posed: Posed, max_iter: int | None, tol: float | None, callback: Callback | None
) -> tuple[Answer, list[float]]:
    A, Yt, precision = posed.A, posed.Yt, posed.precision
    if tol is None:
        tol = 2e-6 if precision == np.float32 else 1e-12
    solver: Convex | VectorAMP
    if denoiser is None:
        A = A if isinstance(A, Dense) or A.gain else dense_if_it_fits(A, Yt.dtype)
        wants_last_digits = 0 < tol < 1e-4
        exact_fit = partial(fit_to_rounding, A, Yt, precision) if wants_last_digits else None
        solver = Convex(partial(A.frame, Yt), precision, exact_fit)
    else:
        if not isinstance(A, Dense) and A.shape[0] * A.shape[1] > 4 * DENSE_LIMIT:
            raise ValueError(
                'the paper\'s AMP needs A as a dense matrix, and this operator is too large for that; use "auto"'
            )
        matrix = A.matrix if isinstance(A, Dense) else written_out(A, precision)
        solver = VectorAMP(PackedMatrix.of(matrix, precision), Yt.T, denoiser)
    is_over = None if callback is None else lambda: asks_to_stop(callback, solver.estimate())
    status, history = iterate(solver, max_iter or 5000, tol, is_over)
    return Answer(status, solver.estimate().T), history
