"""The library's front door."""

import warnings
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._inputs import as_sensing, check_settings, matrix_or_operator, numeric_array
from .adaptive.exact.certificate import certified
from .adaptive.exact.search import Cascade
from .kernels.packed import PackedMatrix
from .kernels.threads import single_threaded_blas
from .operators import SubsampledDCT
from .sensing.forms import DENSE_LIMIT, Dense, Sensing, written_out
from .solvers.convex import Convex
from .solvers.denoisers import Denoiser, block_soft, james_stein
from .solvers.iterate import Callback, iterate
from .solvers.vector_amp import VectorAMP

METHODS = ("auto", "steinsense", "softsense", "convex")

_NOT_EXACT = {
    "noisy": "a sparse X explains Y only up to noise; X is the best sparse fit",
    "inexact": "no sparse X explains Y (too few measurements, or a signal that is not sparse); X is an estimate",
    "ambiguous": "X is sparse and explains Y, but others may too: columns of A are dependent or very short, "
    "or the measurements are too few whole numbers to rule out luck",
    "determined": "A has full column rank, and X is the least-squares solution but not a sparse exact one",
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


def recover(
    A: Any,
    Y: ArrayLike,
    method: str = "auto",
    sparsity: float | None = None,
    max_iter: int | None = None,
    tol: float | None = None,
    callback: Callable[[NDArray], object] | None = None,
) -> Result:
    """Recover a row-sparse X (N×B) from Y = AX. Neither input is modified.

    A: n×N, as an array, a SciPy sparse matrix or a linear operator, real or complex.
    Y: n×B, or a vector. If A and Y are both single precision, so are the work and the answer.
    method: "auto" needs no tuning, and warns with `RecoveryWarning` if its answer is not exact. The others are the
        paper's: "convex", and "steinsense" and "softsense", which expect real N(0, 1/n) entries in A.
    sparsity: the share of non-zero rows. Only "softsense" uses it, and must have it.
    max_iter: at most this many iterations. The paper's methods default to 5,000, and "auto" stops by itself.
    tol: stop once the measure in `history` is below this. 0 runs all `max_iter` iterations.
    callback: called with the current X after each iteration. It stops the run by returning True.
    """
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}; got {method!r}")
    check_settings(sparsity, max_iter, tol, callback)
    A, Y = matrix_or_operator(A), numeric_array("Y", Y)
    if Y.ndim not in (1, 2) or len(Y) != A.shape[0]:
        raise ValueError(
            f"A has shape {A.shape}, so Y must have {A.shape[0]} rows, in 1 or 2 dimensions; its shape is {Y.shape}"
        )
    columns, N = Y.reshape(len(Y), -1), A.shape[1]
    denoiser = _denoiser(method, columns.shape[1], sparsity, A.dtype.kind == "c" or Y.dtype.kind == "c")

    is_single = Y.dtype in (np.float32, np.complex64) and (A.dtype.kind in "biu" or np.finfo(A.dtype).bits <= 32)
    precision = np.dtype(np.float32 if is_single else float)
    dtype = np.result_type(precision, np.complex64) if "c" in (A.dtype.kind, Y.dtype.kind) else precision
    # A real A measures the real and imaginary parts apart, so they are just twice as many columns.
    splits = Y.dtype.kind == "c" and A.dtype.kind != "c"
    Yt = np.vstack([columns.T.real, columns.T.imag]) if splits else columns.T
    Yt = Yt.astype(complex if A.dtype.kind == "c" else float, order="C")
    scale = float(np.abs(Yt).max())
    if scale == 0:
        return Result(np.zeros((N, *Y.shape[1:]), dtype), True, "exact", 0, np.zeros(0))
    Yt /= scale

    def finished(X: NDArray) -> NDArray:
        X = X[:, : columns.shape[1]] + 1j * X[:, columns.shape[1] :] if splits else X
        return (X * scale).astype(dtype, copy=False).reshape(N, *Y.shape[1:])

    sensing = as_sensing(A, precision)
    if isinstance(sensing, Dense):
        if not any(sensing.matrix[row].any() for row in np.flatnonzero(Yt.any(axis=0))):
            raise ValueError("A is all zeros wherever Y is not, so it cannot have produced Y")
        if denoiser is None and not 1e-6 < (peak := _peak(sensing.matrix)) < 1e6:  # keep squares within float32
            sensing, scale = Dense(sensing.matrix / peak), scale / peak
    # BLAS keeps its threads only where the heavy work is inside a user's operator.
    is_foreign = hasattr(A, "matvec") and not isinstance(A, SubsampledDCT) and not isinstance(sensing, Dense)
    blas = nullcontext if is_foreign and denoiser is None else single_threaded_blas
    watcher = None if callback is None else lambda X: callback(finished(X))
    with blas(), np.errstate(all="ignore"):  # a run that blows up says so in its status
        if method == "auto":
            cascade = Cascade(sensing, Yt, precision, max_iter, tol, watcher)
            (status, Xt), history = cascade.run(), cascade.history
            exact = status == "exact"
        else:
            status, Xt, history = _run_paper_method(denoiser, sensing, Yt, precision, max_iter, tol, watcher)
            exact = status != "diverged" and certified(sensing, Yt, Xt, precision)
        X = finished(Xt.T)
    if method == "auto" and status in _NOT_EXACT:
        warnings.warn(f"The recovery is not exact: {_NOT_EXACT[status]}.", RecoveryWarning, stacklevel=2)
    return Result(
        np.nan_to_num(X, copy=False) if status == "diverged" else X, exact, status, len(history), np.array(history)
    )


def _peak(matrix: NDArray) -> float:
    return float(np.abs(matrix).max() if matrix.dtype.kind == "c" else max(matrix.max(), -matrix.min()))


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
    denoiser: Denoiser | None, A: Sensing, Yt: NDArray, precision: np.dtype, max_iter: int | None, tol: float | None,
    callback: Callback | None,
) -> tuple[str, NDArray, list[float]]:  # fmt: skip
    solver: Convex | VectorAMP
    if denoiser is None:
        solver = Convex(lambda precision: A.frame(Yt, precision), precision)
    else:
        if not isinstance(A, Dense) and A.shape[0] * A.shape[1] > 4 * DENSE_LIMIT:
            raise ValueError(
                'the paper\'s AMP needs A as a dense matrix, and this operator is too large for that; use "auto"'
            )
        matrix = A.matrix if isinstance(A, Dense) else written_out(A, precision)
        solver = VectorAMP(PackedMatrix.of(matrix, precision), Yt.T, denoiser)
    if tol is None:
        tol = 2e-6 if precision == np.float32 else 1e-12
    status, history = iterate(solver, max_iter or 5000, tol, callback)
    return status, solver.estimate().T, history
