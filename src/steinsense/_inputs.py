"""Checking what a user passes to `recover`."""

import numbers
from typing import Any

import numpy as np
import scipy.sparse
import scipy.sparse.linalg
from numpy.typing import NDArray

from .operators import SubsampledDCT
from .sensing.forms import DENSE_LIMIT, Dense, Sensing, from_operator


def numeric_array(name: str, value: Any) -> NDArray:
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; remove those measurements")
    try:
        array = np.asarray(value.toarray() if scipy.sparse.issparse(value) else value)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array: {error}") from None
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, not {array.dtype}")
    if array.size == 0:
        raise ValueError(f"{name} is empty: its shape is {array.shape}")
    with np.errstate(all="ignore"):  # a sum first, because that needs no second array as large as A
        if not np.isfinite(array.sum()) and len(bad := np.argwhere(~np.isfinite(array))):
            place = tuple(map(int, bad[0]))
            raise ValueError(f"{name} contains {'NaN' if np.isnan(array[place]) else 'infinity'}, first at {place}")
    return array


def matrix_or_operator(A: Any) -> Any:
    """A NumPy array, a SciPy sparse array or a SciPy LinearOperator."""
    if scipy.sparse.issparse(A):
        A = scipy.sparse.csr_array(A, copy=True)  # a copy, because SciPy sorts its indices in place
        if not np.isfinite(A.data).all():
            raise ValueError("A contains NaN or infinity")
    elif hasattr(A, "matvec") and not isinstance(A, scipy.sparse.linalg.LinearOperator):  # such as PyLops'
        products = {name: getattr(A, name, None) for name in ("matvec", "rmatvec", "matmat", "rmatmat")}
        A = scipy.sparse.linalg.LinearOperator(A.shape, dtype=A.dtype, **products)
    elif not hasattr(A, "matvec"):
        A = numeric_array("A", A)
    if len(A.shape) != 2 or 0 in A.shape:
        raise ValueError(f"A must be a 2-D matrix, but its shape is {A.shape}")
    return A


def as_sensing(A: Any, precision: np.dtype) -> Sensing:
    dtype = np.result_type(precision, np.complex64) if A.dtype.kind == "c" else precision
    if scipy.sparse.issparse(A):
        A = (
            A.toarray()
            if A.shape[0] * A.shape[1] <= DENSE_LIMIT // 4
            else scipy.sparse.linalg.aslinearoperator(A.astype(dtype))
        )
    if isinstance(A, np.ndarray):
        return Dense(A.astype(dtype, copy=False))
    if not isinstance(A, SubsampledDCT):
        try:
            A.rmatvec(np.zeros(A.shape[0], dtype))
        except NotImplementedError:
            raise ValueError("the operator A has no adjoint: give it an rmatvec") from None
    return from_operator(A, dtype, generic=isinstance(A, SubsampledDCT))


def check_settings(sparsity: Any, max_iter: Any, tol: Any, callback: Any) -> None:
    if sparsity is not None and not (isinstance(sparsity, numbers.Real) and 0 < float(sparsity) < 1):
        raise ValueError(f"sparsity must lie strictly between 0 and 1, got {sparsity!r}")
    if max_iter is not None and not (isinstance(max_iter, numbers.Integral) and int(max_iter) >= 1):
        raise ValueError(f"max_iter must be a whole number of at least 1, got {max_iter!r}")
    if tol is not None and not (isinstance(tol, numbers.Real) and 0 <= float(tol) < np.inf):
        raise ValueError(f"tol must be a finite number of at least 0, got {tol!r}")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function, got {callback!r}")
