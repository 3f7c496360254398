"""A dense real matrix in the layout that the kernels read."""

from typing import Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .jit import compiled
from .products import add_dots, add_nonzero_rows, pad_rows, padded, zeros
from .rows import clear, store_block
from .threads import in_parallel
from .tiles import PAD

_SLAB_ENTRIES = 2**20  # less than this is not worth a thread
_BLOCK_BYTES = 2**20  # about a second-level cache


class PackedMatrix:
    """An n×N matrix, one column to a padded row of `At`.

    The columns are cut into slabs by the shape alone, and the slabs' sums are added in order, so the number of
    threads never changes a result.
    """

    def __init__(self, n: int, N: int, dtype: DTypeLike) -> None:
        self.shape = (n, N)
        self.dtype: np.dtype = np.dtype(dtype)
        self.At = zeros((padded(N), padded(n)), dtype)
        # Columns taken at a time: few enough to be still cached when the second product comes.
        column = self.At.strides[0]
        self.block = 128 if column <= 2048 else PAD * min(max(_BLOCK_BYTES // (PAD * column), 1), 3)
        count = 1 << min(3, max(0, (n * N // _SLAB_ENTRIES).bit_length() - 1))
        edges = [len(self.At) // PAD * slab // count * PAD for slab in range(count + 1)]
        self.slabs = [(edges[slab], edges[slab + 1]) for slab in range(count)]

    @classmethod
    def of(cls, A: NDArray, dtype: DTypeLike) -> Self:
        n, N = A.shape
        packed = cls(n, N, dtype)

        def copy(slab: int) -> None:
            first = packed.slabs[slab][0]
            last = min(packed.slabs[slab][1], N)
            for i in range(0, n, 128):  # transposing in strips stays within the cache
                strip = A[i : i + 128, first:last]
                packed.At[first:last, i : i + len(strip)] = strip.T

        in_parallel(copy, len(packed.slabs))
        return packed

    def dense(self) -> NDArray:
        """A view as an ordinary n×N array."""
        return self.At[: self.shape[1], : self.shape[0]].T

    def forward(self, Xt: NDArray) -> NDArray:
        """(A·X)ᵀ from Xᵀ."""
        Xt = pad_rows(Xt, self.dtype)
        Zt = zeros((len(self.slabs), len(Xt), self.At.shape[1]), self.dtype)
        # Fetching the next block pays only if it is not cached, and most of it will be needed.
        ahead = self.block * int(self.At.nbytes > _BLOCK_BYTES and 2 * np.count_nonzero(Xt[:1]) > self.shape[1])
        in_parallel(lambda slab: _forward(self.At, *self.slabs[slab], self.block, ahead, Xt, Zt[slab]), len(self.slabs))
        return Zt.sum(axis=0)[:, : self.shape[0]]

    def adjoint(self, Rt: NDArray) -> NDArray:
        """(Aᵀ·R)ᵀ from Rᵀ."""
        Rt = pad_rows(Rt, self.dtype)
        Ht = zeros((len(Rt), self.At.shape[0]), self.dtype)
        in_parallel(lambda slab: _adjoint(self.At, *self.slabs[slab], self.block, Rt, Ht), len(self.slabs))
        return Ht[:, : self.shape[1]]


@compiled
def _forward(At: NDArray, first: int, last: int, block: int, ahead: int, Xt: NDArray, Zt: NDArray) -> None:
    C = np.empty((block, len(Xt)), At.dtype)
    offsets = np.empty(block, np.int64)
    for j in range(first, last, block):
        add_nonzero_rows(At, j, min(block, last - j), Xt, C, offsets, Zt, (j + block, j + block + ahead))


@compiled
def _adjoint(At: NDArray, first: int, last: int, block: int, Rt: NDArray, Ht: NDArray) -> None:
    part = np.empty((len(Rt), block), At.dtype)
    for j in range(first, last, block):
        clear(part)
        add_dots(At[j : min(j + block, last)], Rt, part, block, block, False)
        store_block(part, Ht, j, min(block, last - j))
