"""The constraint AX = Y in a form that is cheap to project on. Vectors are rows here: Xt is B×N, Yt is B×n."""

from typing import Protocol

import numpy as np
import scipy.linalg
from numpy.typing import DTypeLike, NDArray

from steinsense.kernels.blocked import (
    adjoint_product,
    by_rows,
    cholesky,
    gram,
    lower_inverse,
    lower_product,
    product,
    tall_product,
)
from steinsense.kernels.packed import PackedMatrix

# The least reciprocal condition number of AAᵀ at which a Cholesky factor still gives orthonormal rows.
_SAFE_RCOND = {32: 2e-5, 64: 1e-8}


class Frame(Protocol):
    """`back(Yt − forward(Xt))` is the shortest step from X to the constraint."""

    shape: tuple[int, int]  # the number of independent measurements, and N
    Yt: NDArray

    def forward(self, Xt: NDArray) -> NDArray: ...

    def back(self, Rt: NDArray) -> NDArray: ...


class DenseFrame:
    """A dense A with its rows made orthonormal: QX = Ỹ has the same solutions as AX = Y."""

    def __init__(self, A: NDArray, Y: NDArray, precision: DTypeLike) -> None:
        Q, Y = _orthonormal_rows(A, Y, np.dtype(precision))
        dtype = np.result_type(precision, np.complex64) if np.iscomplexobj(Q) else np.dtype(precision)
        self.shape = Q.shape
        # Where A was too ill-conditioned for `precision`, the double-precision pair is worth keeping.
        self.in_double = (Q, Y) if np.finfo(Q.dtype).bits == 64 else None
        self.Yt = np.ascontiguousarray(Y.T, dtype)
        self._packed = None if np.iscomplexobj(Q) else PackedMatrix.of(Q, dtype)
        self.Q = Q.astype(dtype, copy=False) if self._packed is None else self._packed.dense()

    def forward(self, Xt: NDArray) -> NDArray:
        return product(Xt, self.Q.T) if self._packed is None else self._packed.forward(Xt)

    def back(self, Rt: NDArray) -> NDArray:
        return adjoint_product(Rt, self.Q) if self._packed is None else self._packed.adjoint(Rt)


def _orthonormal_rows(A: NDArray, Y: NDArray, precision: np.dtype) -> tuple[NDArray, NDArray]:
    """By the cheapest factorisation that A's conditioning allows. Dependent rows are merged by least squares."""
    for real in dict.fromkeys([precision, np.dtype(float)]):
        work = by_rows(A.__getitem__, A.shape, np.result_type(real, np.complex64) if np.iscomplexobj(A) else real)
        if len(A) > A.shape[1] or (inverse := _inverse_cholesky(work)) is None:
            continue
        return lower_product(inverse, work), tall_product(inverse, Y)
    lengths = np.linalg.norm(work, axis=1, keepdims=True)
    lengths[lengths == 0] = 1
    U, values, Vh = scipy.linalg.svd(work / lengths, full_matrices=False, check_finite=False)
    rounding = np.finfo(A.dtype if A.dtype.kind in "fc" else float).eps
    rank = int(np.sum(values > values[0] * max(rounding * 2, 1e-14 * np.sqrt(max(A.shape)))))
    return Vh[:rank], U[:, :rank].conj().T @ (Y / lengths) / values[:rank, None]


def _inverse_cholesky(A: NDArray) -> NDArray | None:
    """L⁻¹ with LLᴴ = AAᴴ, or None if the rows are too close to dependent for A's precision."""
    G = gram(A)
    lengths = np.sqrt(G.diagonal().real)
    if not lengths.min() > 0:
        return None
    G /= lengths
    G /= lengths[:, None]
    pocon, lange = scipy.linalg.get_lapack_funcs(["pocon", "lange"], [G])
    G = G.conj().T  # the same matrix, in the order that LAPACK reads
    norm = lange("1", G)
    try:
        L = cholesky(G)
    except scipy.linalg.LinAlgError:
        return None
    if pocon(L, norm, uplo="L")[0] < _SAFE_RCOND[np.finfo(A.dtype).bits]:
        return None
    inverse = lower_inverse(L)
    inverse /= lengths
    return inverse


def row_squares(Xt: NDArray) -> NDArray:
    """The squared length of each row of X."""
    if np.iscomplexobj(Xt):
        return row_squares(Xt.real) + row_squares(Xt.imag)
    return np.einsum("bj,bj->j", Xt, Xt)
