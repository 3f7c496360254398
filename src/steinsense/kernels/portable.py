"""Arithmetic that gives the same bits on every processor, where NumPy's and the C library's need not.

IEEE 754 fixes the result of +, −, ×, ÷ and √. It fixes neither logarithms nor the order of BLAS's sums.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

_LOG2_E = 1.4426950408889634


def norm(values: NDArray) -> float:
    """Euclidean. NumPy adds up a contiguous array pairwise, in an order that depends on its length alone."""
    if np.iscomplexobj(values):
        values = np.abs(values)
    return math.sqrt(np.add.reduce(np.square(values, dtype=float).ravel()))


def log2(x: Any) -> Any:
    """Of a positive float or array, to the last digit or two: 2·artanh((m − 1)/(m + 1)) as a series."""
    mantissa, exponent = math.frexp(x) if isinstance(x, float) else np.frexp(x)
    is_small = mantissa < math.sqrt(0.5)
    mantissa = mantissa * (1 + is_small)
    z = (mantissa - 1) / (mantissa + 1)
    series = 0.0
    for odd in range(21, 0, -2):
        series = series * z * z + 2 / odd
    return (exponent - is_small) + z * series * _LOG2_E


def rounded(values: NDArray, bits: int) -> NDArray:
    """To so many significant bits, which hides a library's last ones unless a value lies on a rounding boundary."""
    if np.iscomplexobj(values):
        return rounded(values.real, bits) + 1j * rounded(values.imag, bits)
    mantissas, exponents = np.frexp(values)
    return np.ldexp(np.rint(np.ldexp(mantissas, bits)), exponents - bits)
