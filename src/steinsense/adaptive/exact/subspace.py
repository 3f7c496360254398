"""Rankings of the rows for a dense A that stay sharp when n is not much more than B, where AMP is weakest."""

from collections.abc import Iterator

import numpy as np
import scipy.linalg
from numpy.typing import DTypeLike, NDArray

from ...kernels.blocked import gram, product
from ...sensing.frames import row_squares


def music(A: NDArray, Yt: NDArray) -> NDArray:
    """The share of each column of A that lies in the range of Y.

    It is 1 on the support when Y's rank is the number of non-zero rows, so one spare measurement is enough.
    """
    return row_squares(product(np.linalg.qr(Yt.T)[0].conj().T, A)) / np.maximum(row_squares(A), 1e-300)


def reweighted(A: NDArray, Yt: NDArray) -> Iterator[tuple[NDArray, NDArray]]:
    """Sparse Bayesian learning with the rows' covariance learnt too. Yields the rows' variances and X.

    MacKay's update then multiplies a variance by its MUSIC score in the metric of K = A·diag(variances)·Aᴴ.
    """
    n, variances = len(A), np.ones(A.shape[1])
    while True:
        variances = variances / variances.mean()
        K = gram(A * np.sqrt(variances))
        K[np.diag_indices(n)] += 1e-11 * K.trace().real / n
        L = scipy.linalg.cholesky(K, lower=True, check_finite=False)
        C, white = (scipy.linalg.solve_triangular(L, M, lower=True, check_finite=False) for M in (A, Yt.T))
        Xt = (white.conj().T @ C).conj() * variances
        variances = variances * music(C, white.T) + 1e-30
        yield variances, Xt


def principal_directions(Y: NDArray, precision: DTypeLike) -> tuple[NDArray, NDArray]:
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
