"""Small compiled loops over the transposed, padded arrays that `products` describes."""

import numpy as np
from numpy.typing import NDArray

from .jit import compiled, compiled_entry
from .products import FULL, add_dots, add_mixed
from .tiles import row_dot, row_sum


@compiled
def load_block(Xt: NDArray, start: int, count: int, block: NDArray) -> None:
    for b in range(len(Xt)):
        row = Xt[b, start:]
        for j in range(count):
            block[b, j] = row[j]


@compiled
def store_block(block: NDArray, Xt: NDArray, start: int, count: int) -> None:
    for b in range(len(Xt)):
        row = Xt[b, start:]
        for j in range(count):
            row[j] = block[b, j]


@compiled
def clear(P: NDArray) -> None:
    for a in range(P.shape[0]):
        for b in range(P.shape[1]):
            P[a, b] = 0


@compiled
def squared_lengths(Ut: NDArray, B: int, out: NDArray) -> None:
    """Of the first B entries of each row of U."""
    for j in range(len(out)):
        out[j] = 0
    for b in range(B):
        for j in range(len(out)):
            out[j] += Ut[b, j] * Ut[b, j]


@compiled
def scale_rows(Pt: NDArray, first: int, last: int, factors: NDArray, out: NDArray) -> None:
    """Columns first to last of P, with each row multiplied by its factor."""
    for b in range(first, last):
        for j in range(len(factors)):
            out[b, j] = Pt[b, j] * factors[j]


@compiled
def replace_by_difference(Rt: NDArray, previous: NDArray, Yt: NDArray, shares: NDArray) -> float:
    """Move R to `previous`, set it to Y less the sum of the shares, and clear those. Returns ‖R‖²."""
    B, length = Yt.shape
    for b in range(B):
        for i in range(length):
            previous[b, i] = Rt[b, i]
            Rt[b, i] = Yt[b, i]
        for share in range(len(shares)):
            for i in range(length):
                Rt[b, i] -= shares[share, b, i]
                shares[share, b, i] = 0
    total = 0.0
    for b in range(B):
        total += row_dot(Rt, b, Rt, b)
    return total


@compiled
def covariance(Rt: NDArray, n: int, scratch: NDArray, length: int) -> NDArray:
    """Of R's n rows, about their mean, in rows padded to that length."""
    B = len(Rt)
    for b in range(B):
        mean = row_sum(Rt, b) / n
        for i in range(n):
            scratch[b, i] = Rt[b, i] - mean
    S = np.zeros((B, length))
    add_dots(scratch, scratch[:B], S, 0, 0, True)
    for a in range(B):
        for b in range(a + 1):
            S[a, b] = S[b, a] = S[a, b] * (1 / n)
    return S


@compiled
def convert(P: NDArray, out: NDArray) -> None:
    for a in range(P.shape[0]):
        for b in range(P.shape[1]):
            out[a, b] = P[a, b]


@compiled
def small_product(P: NDArray, Q: NDArray, shape: int) -> NDArray:
    """Pᵀ·Q, for square matrices with padded rows and a P of that shape."""
    out = np.zeros(Q.shape)
    add_mixed(P, Q, out, shape)
    return out


@compiled
def transposed(P: NDArray) -> NDArray:
    """Of a square matrix with padded rows."""
    out = np.zeros(P.shape)
    for a in range(len(P)):
        for b in range(len(P)):
            out[a, b] = P[b, a]
    return out


@compiled_entry
def distance(M: NDArray, Xt: NDArray, target: NDArray, scratch: NDArray) -> float:
    """‖X·M − target‖."""
    for b in range(len(target)):
        for j in range(target.shape[1]):
            scratch[b, j] = -target[b, j]
    add_mixed(M, Xt, scratch, FULL)
    total = 0.0
    for b in range(len(target)):
        total += row_dot(scratch, b, scratch, b)
    return np.sqrt(total)
