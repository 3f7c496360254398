"""Large dense linear algebra on our own threads.

BLAS's threads change the rounding with their number. Here the shapes alone decide the blocks, and each block is one
single-threaded call, by NumPy, because SciPy's wrappers hold the interpreter lock. Small problems are a single call.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.linalg
from numpy.typing import DTypeLike, NDArray

from .threads import in_parallel, in_stripes, stripes

_MANY_ENTRIES = 2**22
_MUCH_WORK = 2**32  # multiply-adds
_SIDE = 384


def product(P: NDArray, Q: NDArray) -> NDArray:
    """P·Q for a P of few rows. A Q of lower precision is converted a tile at a time, never as a whole."""
    if Q.size < _MANY_ENTRIES:
        return P @ Q.astype(np.result_type(P, Q), copy=False)  # left to `@`, the conversion would also transpose
    out = np.zeros((len(P), Q.shape[1]), np.result_type(P, Q))

    def multiply(columns: slice) -> None:
        for inner in stripes(len(Q), len(Q) if Q.dtype == out.dtype else _SIDE // 2):
            out[:, columns] += P[:, inner] @ Q[inner, columns].astype(out.dtype, copy=False)

    in_stripes(multiply, Q.shape[1], _SIDE)
    return out


def adjoint_product(P: NDArray, Q: NDArray) -> NDArray:
    """P·conj(Q), without a conjugated copy of Q."""
    return product(P.conj(), Q).conj()


def tall_product(P: NDArray, Q: NDArray) -> NDArray:
    """P·Q for a Q of few columns. `product` on the transposes would round differently, and so change stored trials."""
    return np.vstack(in_stripes(lambda rows: P[rows] @ Q, len(P), 512))


def gram(A: NDArray) -> NDArray:
    """A·Aᴴ."""
    if len(A) * A.size < _MUCH_WORK:
        return A @ A.conj().T
    out = np.empty((len(A), len(A)), A.dtype)
    blocks = stripes(len(A), _SIDE)
    pairs = [(rows, columns) for index, rows in enumerate(blocks) for columns in blocks[: index + 1]]

    def multiply(index: int) -> None:
        rows, columns = pairs[index]
        out[rows, columns] = block = A[rows] @ A[columns].conj().T
        out[columns, rows] = block.conj().T

    in_parallel(multiply, len(pairs))
    return out


def lower_product(L: NDArray, M: NDArray) -> NDArray:
    """L·M for a lower triangular L, in place of M."""
    if len(M) * M.size < _MUCH_WORK:
        (trmm,) = scipy.linalg.get_blas_funcs(["trmm"], [M])
        return trmm(1.0, L, M.T, side=1, lower=1, trans_a=1, overwrite_b=1).T

    def multiply(columns: slice) -> None:
        for rows in reversed(stripes(len(M), _SIDE)):
            M[rows, columns] = L[rows, : rows.stop] @ M[: rows.stop, columns]

    in_stripes(multiply, M.shape[1], 2 * _SIDE)
    return M


def cholesky(G: NDArray) -> NDArray:
    """The lower triangular L with LLᴴ = G, in place of G if that is in Fortran order. Raises LinAlgError if none is."""
    if len(G) ** 3 < _MUCH_WORK:
        return scipy.linalg.cholesky(G, lower=True, overwrite_a=True, check_finite=False)

    def finish(columns: slice, inverse: NDArray, below: slice) -> None:
        rows = slice(columns.stop + below.start, columns.stop + below.stop)
        done = slice(columns.start)
        G[rows, columns] = (G[rows, columns] - G[rows, done] @ G[columns, done].conj().T) @ inverse.conj().T
        G[columns, rows] = 0

    for columns in stripes(len(G), _SIDE // 2):
        left = G[columns, : columns.start]
        G[columns, columns] = corner = cholesky(np.asfortranarray(G[columns, columns] - left @ left.conj().T))
        in_stripes(partial(finish, columns, lower_inverse(corner)), len(G) - columns.stop, _SIDE)
    return G


def lower_inverse(L: NDArray) -> NDArray:
    """L⁻¹ for a lower triangular L."""
    if len(L) ** 3 < _MUCH_WORK:
        return scipy.linalg.get_lapack_funcs("trtri", [L])(L, lower=1)[0]
    out = np.zeros(L.shape, L.dtype)
    blocks = stripes(len(L), _SIDE // 2)
    for rows in blocks:
        out[rows, rows] = lower_inverse(L[rows, rows])

    def substitute(index: int) -> None:
        columns = blocks[index]
        for rows in blocks[index + 1 :]:
            known = slice(columns.start, rows.start)
            out[rows, columns] = -out[rows, rows] @ (L[rows, known] @ out[known, columns])

    in_parallel(substitute, len(blocks))
    return out


def by_rows(make: Callable[[slice], NDArray], shape: tuple[int, int], dtype: DTypeLike) -> NDArray:
    """A new matrix, from a function that gives a range of its rows."""
    out = np.empty(shape, dtype)

    def fill(rows: slice) -> None:
        out[rows] = make(rows)

    in_stripes(fill, shape[0], max(1, _MANY_ENTRIES // 32 // max(shape[1], 1)))
    return out
