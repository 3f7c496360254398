"""Measurement operators that need no stored matrix."""

import hashlib
import operator

import numpy as np
import scipy.fft
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator

from .kernels.threads import in_stripes

__all__ = ["SubsampledDCT"]


class SubsampledDCT(LinearOperator):
    """n rows of an orthonormal DCT, applied after shuffling the N entries and flipping their signs at random.

    Its rows are orthonormal, and a product costs O(N log N) a column. It keeps the precision of what it is applied
    to. The same n, N and seed give the same operator under every version of this package and of NumPy, because its
    randomness is SHAKE-256 of those numbers: stored measurements depend on that.
    """

    def __init__(self, n: int, N: int, seed: int = 0) -> None:
        n, N, self.seed = operator.index(n), operator.index(N), operator.index(seed)
        if not 1 <= n <= N:
            raise ValueError(f"the number of measurements must be between 1 and N = {N}, got n = {n}")
        super().__init__(np.dtype(np.float32), (n, N))  # the narrowest type, so that Y decides the precision
        keys = hashlib.shake_256(f"steinsense subsampled DCT 1 {N} {self.seed}".encode()).digest(17 * N)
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
        vectors = vectors.astype(
            np.result_type(vectors, np.float32 if vectors.dtype.kind in "fc" else float), copy=False
        )
        out = np.empty((len(vectors), N if adjoint else n), vectors.dtype)
        size = max(1, min(16, 2**19 // N))  # vectors at a time: enough to vectorise, and few enough to stay cached

        def transform(these: slice) -> None:
            if adjoint:
                full = np.zeros((len(out[these]), N), out.dtype)
                full[:, self._rows] = vectors[these]
                full = scipy.fft.idct(full, norm="ortho", overwrite_x=True)
                full *= self._signs
                np.take(full, self._undo, axis=1, out=out[these], mode="clip")
            else:
                full = np.take(vectors[these], self._order, axis=1, mode="clip")
                full *= self._signs
                np.take(
                    scipy.fft.dct(full, norm="ortho", overwrite_x=True), self._rows, axis=1, out=out[these], mode="clip"
                )

        in_stripes(transform, len(vectors), size if size >= 4 else 1)  # it takes four to vectorise
        return out
