"""Checks on the numbers and arrays that a user passes. Each error names the argument and what is wrong with it."""

import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray


def is_whole_number(value: Any, least: float = -np.inf) -> bool:
    """True and False are integers to Python, but nobody means them as a count."""
    return isinstance(value, numbers.Integral) and not isinstance(value, bool) and int(value) >= least


def whole_number(name: str, value: Any, least: int = 1) -> int:
    if not is_whole_number(value, least):
        raise ValueError(f"{name} must be a whole number of at least {least}, got {value!r}")
    return int(value)


def fraction(name: str, value: Any) -> float:
    if not (isinstance(value, numbers.Real) and 0 < float(value) < 1):
        raise ValueError(f"{name} must lie strictly between 0 and 1, got {value!r}")
    return float(value)


def decibels(name: str, value: Any) -> float:
    """A signal-to-noise ratio. None means no noise, which is infinity."""
    if value is None:
        return np.inf
    if not (isinstance(value, numbers.Real) and float(value) > -np.inf):
        raise ValueError(f"{name} must be a number of decibels, got {value!r}")
    return float(value)


def switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r:.40}")
    return bool(value)


def numeric_array(name: str, value: Any) -> NDArray:
    """The value as a dense array of finite numbers, which is not empty."""
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; remove those measurements")
    try:
        array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array: {error}") from None
    if array.dtype == object:
        array = _from_objects(name, array, getattr(value, "columns", None))
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, not {array.dtype}")
    if array.size == 0:
        raise ValueError(f"{name} is empty: its shape is {array.shape}")
    _check_finite(name, array)
    return array


def _check_finite(name: str, array: NDArray) -> None:
    with np.errstate(all="ignore"):
        if np.isfinite(array.sum()):  # which needs no second array as large as this one
            return
    bad_places = np.argwhere(~np.isfinite(array))
    if len(bad_places):
        place = tuple(map(int, bad_places[0]))
        what = "NaN" if np.isnan(array[place]) else "infinity"
        raise ValueError(f"{name} contains {what}, first at {place}")


def _from_objects(name: str, array: NDArray, columns: Any) -> NDArray:
    """Numbers from an array of Python objects, which is what a DataFrame with boolean or nullable columns gives."""
    types = set(map(type, array.flat))
    not_numbers = {kind for kind in types if not issubclass(kind, numbers.Number | np.bool_)}
    if not_numbers:
        place = next(place for place, cell in np.ndenumerate(array) if type(cell) in not_numbers)
        where = f"{place}" if columns is None else f"row {place[0]} of column {columns[place[1]]!r}"
        if array[place] is None or type(array[place]).__name__ == "NAType":
            raise ValueError(f"{name} has a missing value, first at {where}")
        raise TypeError(f"{name} must hold numbers, but has {array[place]!r:.40} at {where}")
    is_complex = any(issubclass(kind, complex | np.complexfloating) for kind in types)
    return array.astype(complex if is_complex else float)
