"""Rankings of the rows for a dense A that stay sharp when n is not much more than B, where AMP is weakest."""

from collections.abc import Iterator

import numpy as np
import scipy.linalg
from numpy.typing import DTypeLike, NDArray

from steinsense.adaptive.arrays import TINY
from steinsense.kernels.blocked import gram, product
from steinsense.sensing.frames import row_squares

from .certificate import is_single

_JITTER = 1e-11  # of a covariance's mean eigenvalue, which keeps it positive definite
_LEAST_VARIANCE = 1e-30


def music_scores(A: NDArray, Yt: NDArray) -> NDArray:
    """MUSIC: the share of each column of A that lies in the range of Y.

    It is 1 on the support when Y's rank is the number of non-zero rows, so one spare measurement is enough.
    """
    basis = np.linalg.qr(Yt.T)[0]
    return row_squares(product(basis.conj().T, A)) / np.maximum(row_squares(A), TINY)


def noiseless_sbl(A: NDArray, Yt: NDArray) -> Iterator[tuple[NDArray, NDArray]]:
    """Sparse Bayesian learning with no noise, and with the rows' covariance learnt too. Yields the variances and Xt.

    MacKay's update then multiplies a variance by its MUSIC score in the metric of C = A·diag(variances)·Aᴴ.
    """
    n, N = A.shape
    variances = np.ones(N)
    while True:
        variances = variances / variances.mean()
        C = gram(A * np.sqrt(variances))
        C[np.diag_indices(n)] += _JITTER * C.trace().real / n
        L = scipy.linalg.cholesky(C, lower=True, check_finite=False)
        white_A = scipy.linalg.solve_triangular(L, A, lower=True, check_finite=False)
        white_Y = scipy.linalg.solve_triangular(L, Yt.T, lower=True, check_finite=False)
        Xt = (white_Y.conj().T @ white_A).conj() * variances
        variances = variances * music_scores(white_A, white_Y.T) + _LEAST_VARIANCE
        yield variances, Xt


def principal_directions(Y: NDArray, precision: DTypeLike) -> tuple[NDArray, NDArray]:
    """Yt and M with Y ≈ Ytᵀ·M, where Yt (r×n) has orthogonal rows of mean square 1 and r is the rank of Y.

    Columns are put on one scale first, so a column in tiny units is not taken for rounding error. Directions
    that rounding in `precision` could explain are dropped.
    """
    Y = Y.astype(np.result_type(Y, np.float64), copy=False)
    scales = np.abs(Y).max(axis=0)
    U, values, Vh = np.linalg.svd(Y / np.where(scales > 0, scales, 1), full_matrices=False)
    rounding = 1e-6 if is_single(precision) else 1e-13
    rank = int(np.sum(values > rounding * values[0]))
    root_n = np.sqrt(len(Y))
    return root_n * U[:, :rank].T, values[:rank, None] / root_n * Vh[:rank] * scales
