"""Measurement operators that need no stored matrix."""

import hashlib
import operator

import numpy as np
import psutil
import scipy.fft
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator

from steinsense.kernels.coupling import Coupling, block_count
from steinsense.kernels.threads import in_stripes

__all__ = ["CoupledDCT", "SubsampledDCT"]

_KEY_BYTES = 17  # for each entry: eight to shuffle by, eight to choose rows by, and one for the sign
_BYTES_AN_ENTRY = 64  # that making the operator takes at its peak
# Vectors are transformed several at a time: enough to vectorise, and few enough to stay in the cache.
_FEWEST_TO_VECTORISE = 4
_MOST_AT_A_TIME = 16
_CACHED_ENTRIES = 2**19


class SubsampledDCT(LinearOperator):
    """n rows of an orthonormal DCT, applied after shuffling the N entries and flipping their signs at random.

    Its rows are orthonormal, and a product costs O(N log N) a column. It keeps the precision of what it is applied
    to. The same n, N and seed give the same operator under every version of this package and of NumPy, because its
    randomness is SHAKE-256 of those numbers: stored measurements depend on that.

    Parameters
    ----------
    n : int
        The number of measurements.
    N : int
        The length of what is measured.
    seed : int
        It chooses the shuffle, the signs and the rows.

    Examples
    --------
    >>> A = SubsampledDCT(3, 8)
    >>> np.allclose(A @ (A.H @ np.eye(3)), np.eye(3))
    True
    """

    def __init__(self, n: int, N: int, seed: int = 0) -> None:
        n = operator.index(n)
        N = operator.index(N)
        self.seed = operator.index(seed)
        if not 1 <= n <= N:
            raise ValueError(f"the number of measurements must be between 1 and N = {N}, got n = {n}")
        super().__init__(np.dtype(np.float32), (n, N))  # the narrowest type, so that Y decides the precision
        needed = _BYTES_AN_ENTRY * N
        if needed > (memory := psutil.virtual_memory().total):
            raise MemoryError(
                f"an operator with N = {N:,} needs {needed / 1e9:,.0f} GB, and there are {memory / 1e9:,.0f} GB"
            )
        keys = hashlib.shake_256(f"steinsense subsampled DCT 1 {N} {self.seed}".encode()).digest(_KEY_BYTES * N)
        order, rows = np.frombuffer(keys, "<u8", 2 * N).reshape(2, N)
        self._order = np.argsort(order, kind="stable")
        self._undo = np.argsort(self._order)
        self._rows = np.sort(np.argsort(rows, kind="stable")[:n])
        self._signs = 1 - 2 * (np.frombuffer(keys, np.uint8, offset=16 * N) & 1).astype(np.int8)

    def _matmat(self, X: NDArray) -> NDArray:
        return self._apply(np.asarray(X).T, adjoint=False).T

    def _rmatmat(self, Y: NDArray) -> NDArray:
        return self._apply(np.asarray(Y).T, adjoint=True).T

    def _rmatvec(self, y: NDArray) -> NDArray:
        return self._rmatmat(y.reshape(-1, 1))

    def _apply(self, vectors: NDArray, adjoint: bool) -> NDArray:
        n, N = self.shape
        dtype = np.result_type(vectors, np.float32 if vectors.dtype.kind in "fc" else float)
        vectors = vectors.astype(dtype, copy=False)
        out = np.empty((len(vectors), N if adjoint else n), dtype)
        at_a_time = min(_MOST_AT_A_TIME, _CACHED_ENTRIES // N)

        def transform(these: slice) -> None:
            if adjoint:
                full = self._transposed(vectors[these])
                full *= self._signs
                np.take(full, self._undo, axis=1, out=out[these], mode="clip")
            else:
                full = np.take(vectors[these], self._order, axis=1, mode="clip")
                full *= self._signs
                out[these] = self._measured(full)

        in_stripes(transform, len(vectors), at_a_time if at_a_time >= _FEWEST_TO_VECTORISE else 1)
        return out

    def _measured(self, shuffled: NDArray) -> NDArray:
        return np.take(scipy.fft.dct(shuffled, norm="ortho", overwrite_x=True), self._rows, axis=1, mode="clip")

    def _transposed(self, measured: NDArray) -> NDArray:
        full = np.zeros((len(measured), self.shape[1]), measured.dtype)
        full[:, self._rows] = measured
        return scipy.fft.idct(full, norm="ortho", overwrite_x=True)


class CoupledDCT(SubsampledDCT):
    """A spatially coupled `SubsampledDCT`, from which `recover` finds a sparse X with fewer measurements.

    The shuffled entries are cut into blocks, and each measurement sees only a few neighbouring ones. The first block
    gets extra measurements, so recovery starts there and spreads. Its rows are orthonormal, and it never changes.
    Where coupling would not help, it has one block, and equals `SubsampledDCT(n, N, seed)`.

    Parameters
    ----------
    n : int
        The number of measurements.
    N : int
        The length of what is measured.
    seed : int
        It chooses the shuffle, the signs and the frequencies.

    Attributes
    ----------
    blocks : int
        Their number, which follows from n and N.

    Examples
    --------
    >>> CoupledDCT(30, 100).blocks
    1
    """

    def __init__(self, n: int, N: int, seed: int = 0) -> None:
        super().__init__(n, N, seed)
        n, N = self.shape
        self.blocks = block_count(n, N)
        self._coupling = Coupling(n, N, self.seed, self._order, self._signs) if self.blocks > 1 else None

    def _measured(self, shuffled: NDArray) -> NDArray:
        return self._coupling.forward(shuffled) if self._coupling else super()._measured(shuffled)

    def _transposed(self, measured: NDArray) -> NDArray:
        return self._coupling.adjoint(measured) if self._coupling else super()._transposed(measured)
