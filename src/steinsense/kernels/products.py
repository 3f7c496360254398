"""Products of a wide matrix with a few vectors, blocked for the cache.

Every array holds one long vector a row: A is stored as Aᵀ (N×n), X as Xᵀ (B×N), R as Rᵀ (B×n). Rows are padded
with zeros to a multiple of `PAD` entries, so the tiles have no ragged edges.

While they compute, the products fetch the rows of P in the range `fetch` from memory, at an even pace.
"""

import math

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .jit import compiled
from .tiles import add_tile, dot_tile

PAD = 16
NOTHING = (0, 0)
_CHUNK_BYTES = 3072  # of each row at a time, so that four rows of P stay in the first-level cache

_dot1, _dot2, _dot3 = (dot_tile(width) for width in (1, 2, 3))
_add1, _add2, _add3, _add4, _add5, _add6 = (add_tile(width, 1) for width in (1, 2, 3, 4, 5, 6))
_add1_long, _add2_long, _add3_long = (add_tile(width, 2) for width in (1, 2, 3))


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


@compiled
def add_dots(
    P: NDArray, first: int, count: int, Q: NDArray, B: int, out: NDArray, column: int, fetch: tuple[int, int]
) -> None:
    """out[b, column + j] += P[first + j]·Q[b] for b < B and j < count, a multiple of 4."""
    length = P.shape[1]
    address, pace = _stream(P, fetch, count // 4 * (P.strides[0] // 64) * -(-B // 3))
    chunks = -(-length * P.itemsize // _CHUNK_BYTES)
    chunk = -(-length // (chunks * PAD)) * PAD
    for start in range(0, length, chunk):
        stop = min(start + chunk, length)
        for j in range(0, count, 4):
            b = 0
            while b < B:
                left = B - b
                if left == 1:
                    address = _dot1(P, first + j, Q, b, start, stop, out, column + j, address, pace)
                    b += 1
                elif left in (2, 4):
                    address = _dot2(P, first + j, Q, b, start, stop, out, column + j, address, pace)
                    b += 2
                else:
                    address = _dot3(P, first + j, Q, b, start, stop, out, column + j, address, pace)
                    b += 3


@compiled
def add_combinations(
    C: NDArray, B: int, P: NDArray, offsets: NDArray, count: int, out: NDArray, fetch: tuple[int, int]
) -> None:
    """out[b] += Σ_t C[t, b]·(the row of P that starts at entry offsets[t]) for b < B and t < count."""
    length, line = out.shape[1], 64 // out.itemsize
    tiles = -(-B // 6)
    address, pace = _stream(P, fetch, count * (length // line) * tiles // (2 if B <= 3 else 1))
    done = 0
    if B <= 3:  # too few sums in one line to hide the latency of a multiply-add
        done = length - length % (2 * line)
        for i in range(0, done, 2 * line):
            if B == 1:
                address = _add1_long(C, 0, P, offsets, count, out, i, address, pace)
            elif B == 2:
                address = _add2_long(C, 0, P, offsets, count, out, i, address, pace)
            else:
                address = _add3_long(C, 0, P, offsets, count, out, i, address, pace)
    narrow, wide_tiles = B // tiles, B % tiles
    for i in range(done, length, line):
        b = 0
        for tile in range(tiles):
            width = narrow + (tile < wide_tiles)
            if width == 6:
                address = _add6(C, b, P, offsets, count, out, i, address, pace)
            elif width == 5:
                address = _add5(C, b, P, offsets, count, out, i, address, pace)
            elif width == 4:
                address = _add4(C, b, P, offsets, count, out, i, address, pace)
            elif width == 3:
                address = _add3(C, b, P, offsets, count, out, i, address, pace)
            elif width == 2:
                address = _add2(C, b, P, offsets, count, out, i, address, pace)
            else:
                address = _add1(C, b, P, offsets, count, out, i, address, pace)
            b += width


@compiled
def add_mixed(M: NDArray, P: NDArray, out: NDArray) -> None:
    """out[b] += Σ_a M[a, b]·P[a]: the product P·M for a small M, in the transposed storage."""
    offsets = np.empty(M.shape[0], np.int64)
    for a in range(M.shape[0]):
        offsets[a] = a * P.shape[1]
    add_combinations(M, M.shape[1], P, offsets, M.shape[0], out, NOTHING)


@compiled
def add_nonzero_rows(
    At: NDArray, first: int, count: int, Xt: NDArray, C: NDArray, offsets: NDArray, Zt: NDArray, fetch: tuple[int, int]
) -> None:
    """Z += A[:, rows]·X[rows] over `count` rows from `first` on. Zero rows cost nothing. C and offsets are scratch."""
    B, kept = Xt.shape[0], 0
    for j in range(first, first + count):
        nonzero = False
        for b in range(B):
            C[kept, b] = Xt[b, j]
            nonzero |= Xt[b, j] != 0
        offsets[kept] = j * At.shape[1]
        kept += nonzero
    if kept:
        add_combinations(C, B, At, offsets, kept, Zt, fetch)


@compiled
def _stream(P: NDArray, fetch: tuple[int, int], steps: int) -> tuple[int, int]:
    """Where to start and how many bytes to move a step, to fetch rows fetch[0] to fetch[1] of P in `steps` steps."""
    pace = min(64, -(-(fetch[1] - fetch[0]) * P.strides[0] // max(steps, 1)))
    return np.int64(P.ctypes.data) + fetch[0] * P.strides[0], pace  # type: ignore[return-value]
