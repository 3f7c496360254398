"""Reduction of Y to orthonormal directions."""

import numpy as np
from numpy.typing import DTypeLike, NDArray


def whiten(Y: NDArray, precision: DTypeLike) -> tuple[NDArray, NDArray]:
    """Y ≈ Ytᵀ·M, where Yt (r×n) has orthogonal rows of mean square 1 and r is the rank of Y.

    Columns are put on one scale first, so a column in tiny units is not taken for rounding error. Directions
    that rounding in `precision` could explain are dropped.
    """
    Y = Y.astype(np.result_type(Y, np.float64), copy=False)
    scales = np.abs(Y).max(axis=0)
    U, values, Vh = np.linalg.svd(Y / np.where(scales > 0, scales, 1), full_matrices=False)
    cutoff = 1e-6 if np.finfo(precision).bits == 32 else 1e-13
    rank, root = int(np.sum(values > cutoff * values[0])), np.sqrt(len(Y))
    return root * U[:, :rank].T, values[:rank, None] / root * Vh[:rank] * scales
