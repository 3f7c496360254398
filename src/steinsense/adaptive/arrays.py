"""Small operations that treat real and complex arrays alike."""

import numpy as np
from numpy.typing import NDArray

TINY = 1e-300  # keeps a divisor off zero


def real_parts(values: NDArray) -> int:
    """How many real numbers each entry holds, which multiplies its degrees of freedom."""
    return 2 if np.iscomplexobj(values) else 1


def squared(values: NDArray) -> NDArray:
    """The squared size of each entry."""
    return values.real**2 + values.imag**2 if np.iscomplexobj(values) else values * values
