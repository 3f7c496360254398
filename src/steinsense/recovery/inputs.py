"""Checks on the arguments that every method of `recover` takes: A, Y, and when to stop."""

import numbers
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from steinsense.checks import numeric_array, whole_number
from steinsense.labels import matching_order
from steinsense.solvers.iterate import Callback


@dataclass(frozen=True, kw_only=True)
class Stopping:
    """The user's `max_iter`, `tol` and `callback`. None leaves each to the method."""

    max_iter: int | None = None
    tol: float | None = None
    callback: Callback | None = None

    def __post_init__(self) -> None:
        if self.max_iter is not None:
            whole_number("max_iter", self.max_iter)
        if self.tol is not None and not (isinstance(self.tol, numbers.Real) and 0 <= self.tol < np.inf):
            raise ValueError(f"tol must be a finite number of at least 0, got {self.tol!r}")
        if self.callback is not None and not callable(self.callback):
            raise TypeError(f"callback must be a function, got {self.callback!r}")


def matrix_or_operator(A: Any) -> Any:
    """A as a NumPy array, a SciPy sparse array, or something with a `matvec`."""
    if scipy.sparse.issparse(A):
        A = scipy.sparse.csr_array(A, copy=True)  # a copy, because SciPy sorts its indices in place
        if not np.isfinite(A.data).all():
            raise ValueError("A contains NaN or infinity")
    elif not hasattr(A, "matvec"):
        A = numeric_array("A", A)
    if len(A.shape) != 2 or 0 in A.shape:
        raise ValueError(f"A must be a 2-D matrix, but its shape is {A.shape}")
    return A


def in_the_order_of(Y: Any, table: Any, name: str) -> Any:
    """A data frame or series, with its rows in Y's order if both have the same labels. Else they pair by position."""
    if hasattr(table, "iloc") and hasattr(Y, "iloc"):
        with suppress(ValueError):
            if order := matching_order(list(map(str, table.index)), list(map(str, Y.index)), name, "Y"):
                is_covariance = name == "noise" and table.index.equals(getattr(table, "columns", None))
                return table.iloc[order, order] if is_covariance else table.iloc[order]
    return table


def checked_problem(A: Any, Y: ArrayLike) -> tuple[Any, NDArray]:
    A = matrix_or_operator(A)
    Y = numeric_array("Y", Y)
    n = A.shape[0]
    if Y.ndim not in (1, 2) or len(Y) != n:
        message = f"A has shape {A.shape}, so Y must have {n} rows, in 1 or 2 dimensions; its shape is {Y.shape}"
        if Y.ndim == 2 and Y.shape[1] == n:
            message += ". Y seems to be transposed"
        raise ValueError(message)
    return A, Y
