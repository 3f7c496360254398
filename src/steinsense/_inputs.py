"""Checking what a user passes to `recover`."""

import numbers
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray


def numeric_array(name: str, value: Any) -> NDArray:
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; remove those measurements")
    try:
        array = np.asarray(value.toarray() if scipy.sparse.issparse(value) else value)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array: {error}") from None
    if array.dtype == object:
        array = _from_objects(name, array, getattr(value, "columns", None))
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, not {array.dtype}")
    if array.size == 0:
        raise ValueError(f"{name} is empty: its shape is {array.shape}")
    with np.errstate(all="ignore"):  # a sum first, because that needs no second array as large as A
        if not np.isfinite(array.sum()) and len(bad := np.argwhere(~np.isfinite(array))):
            place = tuple(map(int, bad[0]))
            raise ValueError(f"{name} contains {'NaN' if np.isnan(array[place]) else 'infinity'}, first at {place}")
    return array


def _from_objects(name: str, array: NDArray, columns: Any) -> NDArray:
    """As a DataFrame with boolean or nullable columns gives them."""
    kinds = set(map(type, array.flat))
    if odd := {kind for kind in kinds if not issubclass(kind, numbers.Number | np.bool_)}:
        place = next(place for place, cell in np.ndenumerate(array) if type(cell) in odd)
        where = f"{place}" if columns is None else f"row {place[0]} of column {columns[place[1]]!r}"
        if array[place] is None or type(array[place]).__name__ == "NAType":
            raise ValueError(f"{name} has a missing value, first at {where}")
        raise TypeError(f"{name} must hold numbers, but has {array[place]!r:.40} at {where}")
    return array.astype(complex if any(issubclass(kind, complex | np.complexfloating) for kind in kinds) else float)


def matrix_or_operator(A: Any) -> Any:
    """A NumPy array, a SciPy sparse array, or something with a `matvec`."""
    if scipy.sparse.issparse(A):
        A = scipy.sparse.csr_array(A, copy=True)  # a copy, because SciPy sorts its indices in place
        if not np.isfinite(A.data).all():
            raise ValueError("A contains NaN or infinity")
    elif not hasattr(A, "matvec"):
        A = numeric_array("A", A)
    if len(A.shape) != 2 or 0 in A.shape:
        raise ValueError(f"A must be a 2-D matrix, but its shape is {A.shape}")
    return A


def check_settings(sparsity: Any, max_iter: Any, tol: Any, callback: Any, **switches: Any) -> None:
    if sparsity is not None and not (isinstance(sparsity, numbers.Real) and 0 < float(sparsity) < 1):
        raise ValueError(f"sparsity must lie strictly between 0 and 1, got {sparsity!r}")
    if max_iter is not None and not (isinstance(max_iter, numbers.Integral) and int(max_iter) >= 1):
        raise ValueError(f"max_iter must be a whole number of at least 1, got {max_iter!r}")
    if tol is not None and not (isinstance(tol, numbers.Real) and 0 <= float(tol) < np.inf):
        raise ValueError(f"tol must be a finite number of at least 0, got {tol!r}")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function, got {callback!r}")
    for name, value in switches.items():
        if not isinstance(value, bool | np.bool_):
            raise TypeError(f"{name} must be True or False, got {value!r:.40}")


def checked_noise(noise: Any, n: int) -> NDArray | None:
    """One standard deviation, n of them, or an n×n covariance."""
    if noise is None:
        return None
    values = numeric_array("noise", noise)
    if values.dtype == bool:
        raise TypeError("noise must be a standard deviation or a covariance, not True or False")
    if values.shape not in ((), (n,), (n, n)):
        raise ValueError(
            f"noise must be a number, one for each of the {n} measurements, or a {n}×{n} covariance; "
            f"its shape is {values.shape}"
        )
    values = values.astype(np.result_type(values, float))
    if values.ndim == 2:
        deviations = np.sqrt(np.abs(values.diagonal()))
        if (np.abs(values - values.conj().T) > 1e-4 * np.outer(deviations, deviations)).any():
            raise ValueError("noise is not a covariance: it is not symmetric (Hermitian)")
        if (values.diagonal().real < 0).any() or not deviations.any():
            raise ValueError("noise is not a covariance: its diagonal is negative somewhere, or all zero")
        return values if values.imag.any() else values.real
    if np.iscomplexobj(values) or (values < 0).any():
        raise ValueError("noise is a standard deviation, so it must be real and not negative")
    if values.ndim and not values.all():
        raise ValueError(f"noise is zero for measurement {np.argmin(values)}; each of several must be positive")
    return values


def group_labels(groups: Any, N: int) -> NDArray:
    """Each row's group, numbered from 0."""
    if groups is None:
        return np.arange(N)
    if isinstance(groups, numbers.Integral) and not isinstance(groups, bool):
        if int(groups) < 1 or N % int(groups):
            raise ValueError(f"groups must be a positive size that divides the {N} columns of A, got {groups}")
        return np.arange(N) // int(groups)
    expected = f"groups must be a whole number, or one label for each of the {N} columns of A"
    try:
        labels = np.asarray(groups)
        if labels.shape == (N,) and (labels == labels).all():
            return np.unique(labels, return_inverse=True)[1]
    except (ValueError, TypeError):  # ragged, or labels that can't be compared
        raise ValueError(f"{expected}, all of one kind and none missing") from None
    if labels.shape == (N,):
        raise ValueError(f"{expected}; some are NaN")
    raise ValueError(f"{expected}; " + (f"its shape is {labels.shape}" if labels.ndim else f"got {groups!r:.40}"))
