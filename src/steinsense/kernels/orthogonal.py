"""Orthonormal bases by Householder's QR with pivoting (Businger and Golub), whose every sum has a fixed order."""

import math

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .jit import compiled
from .products import pad_rows
from .tiles import row_dot


def whiten(Y: NDArray, precision: DTypeLike) -> tuple[NDArray, NDArray]:
    """Y ≈ Ytᵀ·M, where Yt (r×n) has orthogonal rows of mean square 1 and r is the rank of the real Y.

    Columns are put on one scale first, so a column in tiny units is not taken for rounding error. Directions
    that rounding in `precision` could explain are dropped.
    """
    scales = np.abs(Y).max(axis=0).astype(float)
    root = math.sqrt(len(Y))
    columns = pad_rows(Y.T / np.where(scales > 0, scales, 1)[:, None], float)
    Q, R = qr(columns, len(Y), 1e-6 if np.finfo(precision).bits == 32 else 1e-13, False)
    return root * Q[:, : len(Y)], R / root * scales


@compiled
def qr(P: NDArray, n: int, cutoff: float, complete: bool) -> tuple[NDArray, NDArray]:
    """P ≈ Rᵀ·Q, where P's padded rows have n entries and Q's rows are orthonormal, the strongest direction first.

    It stops once no row has more than `cutoff` of the longest one's length left. A `complete` Q has n rows even so.
    P is overwritten.
    """
    most = min(len(P), n)
    reflectors = np.zeros((most, P.shape[1]))
    R = np.zeros((most, len(P)))
    rank = 0
    first = 0.0
    while rank < most:
        pivot = 0
        largest = 0.0
        for b in range(len(P)):
            squares = row_dot(P, b, P, b)
            if squares > largest:
                pivot = b
                largest = squares
        length = math.sqrt(largest)
        first = max(first, length)
        if not length > cutoff * first:
            break
        scale = 1 / math.sqrt(length * (length + abs(P[pivot, rank])))
        for i in range(n):
            reflectors[rank, i] = P[pivot, i] * scale
        reflectors[rank, rank] += math.copysign(length, P[pivot, rank]) * scale
        for b in range(len(P)):
            _reflect(P, b, reflectors, rank)
            R[rank, b] = P[b, rank]
            P[b, rank] = 0.0
        for i in range(n):
            P[pivot, i] = 0.0
        rank += 1
    count = n if complete else rank
    Q = np.zeros((count, P.shape[1]))
    for b in range(len(Q)):
        Q[b, b] = 1.0
        for step in range(min(b, rank - 1), -1, -1):
            _reflect(Q, b, reflectors, step)
    return Q, R[:rank]


@compiled
def _reflect(P: NDArray, b: int, reflectors: NDArray, step: int) -> None:
    """P[b] ← (I − v·vᵀ)·P[b], for a v of squared length 2."""
    along = row_dot(P, b, reflectors, step)
    row = P[b]
    v = reflectors[step]
    for i in range(len(row)):
        row[i] -= along * v[i]
