"""`recover`: the library's front door."""

import warnings
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from steinsense.checks import fraction
from steinsense.kernels.threads import single_threaded_blas
from steinsense.solvers import denoisers
from steinsense.solvers.vector_amp import VectorAMP

from .answers import zero_result
from .auto import find_fill_values, run_auto
from .inputs import Stopping, checked_problem, in_the_order_of
from .options import Options, checked_missing, split_off_missing
from .paper_methods import run_amp, run_convex
from .problem import standardise
from .result import RecoveryWarning, Result

RECOVERY_METHODS = ("auto", "steinsense", "softsense", "convex")
_NO_OPTIONS = Options()
_NO_LIMITS = Stopping()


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
    covariates: ArrayLike | None = None,
    outliers: bool = True,
) -> Result:
    """Recover a row-sparse X from Y = AX + noise. Neither input is modified.

    Only the method "auto" takes the keyword-only arguments, from `noise` on.

    Parameters
    ----------
    A : array, SciPy sparse matrix or linear operator, shape (n, N)
        Real or complex. An operator needs `shape`, `matvec` and `rmatvec`.
    Y : array_like, shape (n, B) or (n,)
        The measurements. If A and Y are both single precision, so are the work and the answer. If both are data
        frames with the same row labels, their rows are matched by those, as are those of `noise` and `covariates`.
    method : {"auto", "steinsense", "softsense", "convex"}
        "auto" needs no tuning, and allows for noise. The others are the paper's, for Y = AX with no noise.
        "steinsense" and "softsense" expect real N(0, 1/n) entries in A.
    sparsity : float, optional
        The share of X's rows that are not zero. Only "softsense" uses it, and must have it.
    max_iter : int, optional
        The most iterations. The paper's methods default to 5,000, and "auto" stops by itself.
    tol : float, optional
        Stop once the measure in the result's `history` is below this. 0 runs all `max_iter` iterations.
    callback : callable, optional
        It is called with the current X after each iteration, and stops the run by returning True.
    noise : float or array_like, optional
        The noise's standard deviation: one number, one for each measurement, or one for each cell of Y. A symmetric
        n×n matrix is its covariance. By default it is learnt.
    groups : int or array_like, optional
        Rows that are zero or not together: a size (3 for consecutive triples), or a label for each row.
    nonnegative : bool
        Whether no entry of X is below zero.
    intercept : bool
        Whether each column of Y has an offset of its own.
    missing : bool
        Whether a NaN in Y is a cell that was not measured. A masked array needs no flag.
    shared_rows : bool, optional
        Whether the columns of X have the same non-zero rows. By default the data decide.
    start : Result or array_like, optional
        An earlier result for the same A, or its X, to begin from.
    covariates : array_like, shape (n, q), optional
        Known terms, such as confounders or a drifting baseline. Their effects are fitted freely, and are not in X.
    outliers : bool
        Whether a cell that is far off may be left out. With False, every cell counts.

    Returns
    -------
    Result
        The estimate X, whether it is exact, and how certain each row is.

    Warns
    -----
    RecoveryWarning
        If the answer of "auto" is not exact. The text says why.

    Examples
    --------
    >>> A = np.random.default_rng(0).standard_normal((20, 50))
    >>> result = recover(A, A[:, 7] - 2 * A[:, 30])
    >>> result.exact, result.support.tolist()
    (True, [7, 30])
    """
    options = Options(
        noise=in_the_order_of(Y, noise, "noise"),
        groups=groups,
        nonnegative=nonnegative,
        intercept=intercept,
        missing=missing,
        shared_rows=shared_rows,
        start=start,
        covariates=in_the_order_of(Y, covariates, "covariates"),
        outliers=outliers,
    )
    stopping = Stopping(max_iter=max_iter, tol=tol, callback=callback)
    A = in_the_order_of(Y, A, "A")
    result, warning = recover_quietly(A, Y, method, sparsity=sparsity, stopping=stopping, options=options)
    if warning:
        warnings.warn(warning, RecoveryWarning, stacklevel=2)
    return result


def recover_quietly(
    A: Any,
    Y: ArrayLike,
    method: str = "auto",
    *,
    sparsity: float | None = None,
    stopping: Stopping = _NO_LIMITS,
    options: Options = _NO_OPTIONS,
) -> tuple[Result, str]:
    """`recover`, with its warning as text: catching warnings is not safe in threads."""
    if method not in RECOVERY_METHODS:
        raise ValueError(f"method must be one of {', '.join(RECOVERY_METHODS)}; got {method!r}")
    if sparsity is not None:
        sparsity = fraction("sparsity", sparsity)
    Y, is_missing = split_off_missing(Y, options.missing)
    needs_auto = options.in_use() if is_missing is None else ["a Y with gaps"]
    if needs_auto and method != "auto":
        raise ValueError(f'{needs_auto[0]} needs method "auto"; "{method}" takes Y = AX as it stands')
    A, Y = checked_problem(A, Y)
    if method in ("steinsense", "softsense"):
        denoiser = _papers_denoiser(method, Y.size // len(Y), sparsity)
        return run_amp(A, Y, lambda A, Y, _: VectorAMP(A, Y, denoiser), stopping, f'method "{method}"'), ""

    options = options.checked(A.shape[1], Y)
    return _run(A, Y, method, options, checked_missing(is_missing, Y, options.covariates.count), stopping)


def _run(
    A: Any, Y: NDArray, method: str, options: Options, is_missing: NDArray, stopping: Stopping
) -> tuple[Result, str]:
    known_terms = options.covariates.count
    is_fill = np.zeros(Y.shape, bool)
    with single_threaded_blas, np.errstate(all="ignore"):
        problem = standardise(A, Y)
        if problem.is_zero:
            effects = np.zeros((known_terms - options.intercept, problem.representation.B))
            return replace(zero_result(problem, Y), covariate_effects=effects), ""
        if not known_terms:
            problem.check_that_A_reaches_Y()
        problem = problem.with_A_in_range()
        # Y is scaled again without its fill values, so that they can have no effect.
        while method == "auto" and (found := find_fill_values(problem, options, is_missing | is_fill)).any():
            is_fill |= found
            problem = standardise(A, np.where(is_fill, 0, Y)).with_A_in_range()
    # BLAS keeps its threads only where the heavy work is inside a user's operator.
    with nullcontext() if problem.runs_user_code else single_threaded_blas, np.errstate(all="ignore"):
        if method == "convex":
            return run_convex(problem, Y, stopping), ""
        return run_auto(problem, Y, options, is_missing, is_fill, stopping)


def _papers_denoiser(method: str, B: int, sparsity: float | None) -> denoisers.Denoiser:
    if method == "steinsense":
        return denoisers.james_stein(B)
    if sparsity is None:
        raise ValueError('method "softsense" needs sparsity, the share of non-zero rows, to set its threshold')
    return denoisers.block_soft(B, sparsity)
