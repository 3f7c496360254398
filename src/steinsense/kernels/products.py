"""Products of a wide matrix with a few vectors, blocked for the cache.

Every array holds one long vector a row: A is stored as Aᵀ (N×n), X as Xᵀ (B×N), R as Rᵀ (B×n). Rows are padded
with zeros to a multiple of `PAD` entries, so the tiles have no ragged edges.

While they compute, the products fetch further rows of P from memory, at an even pace.
"""

import math

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .jit import compiled
from .tiles import (
    ADD_WIDTH,
    DOT_FETCHES,
    DOT_WIDTH,
    LONG_FETCHES,
    LONG_LINES,
    LONG_WIDTH,
    PAD,
    add_tile,
    dot_tile,
    long_add_tile,
)

NOTHING = (0, 0)  # to fetch
FULL, UPPER, LOWER = range(3)  # which part of a matrix of coefficients may be other than zero
_CHUNK_BYTES = 3072  # of each row at a time, so that four rows of P stay in the first-level cache


def padded(length: int) -> int:
    """The stored length of a vector. Never a multiple of 256: rows so far apart would share their cache sets."""
    length = -(-length // PAD) * PAD
    return length + PAD if length % 256 == 0 else length


def zeros(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray:
    """An array of zeros that starts on a cache line."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


def pad_rows(vectors: NDArray, dtype: DTypeLike) -> NDArray:
    """A copy in the kernels' layout."""
    stored = zeros((len(vectors), padded(vectors.shape[1])), dtype)
    stored[:, : vectors.shape[1]] = vectors
    return stored


def product(P: NDArray, Q: NDArray) -> NDArray:
    """P·Q in Q's precision, with the same bits on every processor."""
    stored = pad_rows(Q, Q.dtype)
    out = zeros((len(P), stored.shape[1]), Q.dtype)
    add_mixed(np.ascontiguousarray(P.T, Q.dtype), stored, out, FULL)
    return out[:, : Q.shape[1]]


@compiled
def add_dots(P: NDArray, Q: NDArray, out: NDArray, ahead: int, fetched: int, symmetric: bool) -> None:
    """out[b, j] += P[j]·Q[b], for a P of a multiple of 4 rows. It fetches so many rows, from `ahead` rows past P[0].

    If the result is `symmetric`, only the entries with j <= b can be relied on.
    """
    count, length = P.shape
    B = len(Q)
    if B == 0:
        return
    tiles = -(-B // DOT_WIDTH)
    narrow = B // tiles
    wide_tiles = B % tiles
    address, pace = _stream(P, (ahead, ahead + fetched), count // 4 * (P.strides[0] // 64) * tiles * DOT_FETCHES)
    chunks = -(-length * P.itemsize // _CHUNK_BYTES)
    chunk = -(-length // (chunks * PAD)) * PAD
    for start in range(0, length, chunk):
        stop = min(start + chunk, length)
        for j in range(0, count, 4):
            b = 0
            for tile in range(tiles):
                width = narrow + (tile < wide_tiles)
                if b + width > j or not symmetric:
                    address = dot_tile(width, P, j, Q, b, start, stop, out, address, pace)
                b += width


@compiled
def add_combinations(
    C: NDArray, P: NDArray, offsets: NDArray, out: NDArray, fetch: tuple[int, int], shape: int
) -> None:
    """out[b] += Σ_t C[t, b]·(the row of P that starts at entry offsets[t]). Terms outside C's `shape` are skipped."""
    B = len(out)
    count = len(offsets)
    length = out.shape[1]
    line = 64 // out.itemsize
    tiles = -(-B // ADD_WIDTH)
    narrow = B // tiles
    wide_tiles = B % tiles
    # One line alone has too few sums to hide the latency of a multiply-add.
    long = length // (LONG_LINES * line) if narrow + (wide_tiles > 0) <= LONG_WIDTH else 0
    done = long * LONG_LINES * line
    address, pace = _stream(P, fetch, count * tiles * (long * LONG_FETCHES + (length - done) // line))
    i = 0
    while i < length:
        b = 0
        for tile in range(tiles):
            width = narrow + (tile < wide_tiles)
            first = b if shape == LOWER else 0
            last = b + width if shape == UPPER else count
            if i < done:
                address = long_add_tile(width, C, b, P, offsets, first, last, out, i, address, pace)
            else:
                address = add_tile(width, C, b, P, offsets, first, last, out, i, address, pace)
            b += width
        i += LONG_LINES * line if i < done else line


@compiled
def add_mixed(M: NDArray, P: NDArray, out: NDArray, shape: int) -> None:
    """out[b] += Σ_a M[a, b]·P[a]: the product P·M for a small M, in the transposed storage."""
    offsets = np.empty(M.shape[0], np.int64)
    for a in range(M.shape[0]):
        offsets[a] = a * P.shape[1]
    add_combinations(M, P, offsets, out, NOTHING, shape)


@compiled
def add_nonzero_rows(
    At: NDArray, first: int, count: int, Xt: NDArray, C: NDArray, offsets: NDArray, Zt: NDArray, fetch: tuple[int, int]
) -> None:
    """Z += A[:, rows]·X[rows] over `count` rows from `first` on. Zero rows cost nothing. C and offsets are scratch."""
    B = Xt.shape[0]
    kept = 0
    for j in range(count):  # the offsets first serve as flags
        offsets[j] = 0
    for b in range(B):
        row = Xt[b, first:]
        for j in range(count):
            offsets[j] |= row[j] != 0
    for j in range(count):
        nonzero = offsets[j]
        offsets[np.uint64(kept)] = first + j  # unsigned, to spare the test for a negative index
        kept += nonzero
    for t in range(kept):
        column = np.uint64(offsets[t])
        for b in range(B):
            C[t, b] = Xt[b, column]
        offsets[t] *= At.shape[1]
    if kept:
        add_combinations(C, At, offsets[:kept], Zt, fetch, FULL)


@compiled
def _stream(P: NDArray, fetch: tuple[int, int], steps: int) -> tuple[int, int]:
    """Where to start and how many bytes to move a step, to fetch rows fetch[0] to fetch[1] of P in `steps` steps."""
    pace = min(64, -(-(fetch[1] - fetch[0]) * P.strides[0] // max(steps, 1)))
    return np.int64(P.ctypes.data) + fetch[0] * P.strides[0], pace  # type: ignore[return-value]
