"""Operators as people write them."""

import numpy as np
import pylops
import pytest
from helpers import quietly
from scipy.fft import dct, dctn, idct, idctn
from scipy.sparse.linalg import LinearOperator

from benchmarks.problems import error, problem, sparse_rows, with_noise
from steinsense import recover

M, X, _ = problem(128, 3, 0.06, 0.4)
MATRIX = M @ idct(np.eye(128), axis=0, norm="ortho")


def forward(v):
    return M @ idct(v, norm="ortho")


def adjoint(r):
    return dct(M.T @ r, norm="ortho")


class Loose(LinearOperator):
    def __init__(self, dtype):
        self.shape, self.dtype = M.shape, dtype

    def _matvec(self, v):
        return forward(v)

    def _rmatvec(self, r):
        return adjoint(r)


def overwriting(v):
    result, v[:] = forward(v.ravel()), 0
    return result


@pytest.mark.parametrize(
    "A",
    [
        LinearOperator(M.shape, forward, adjoint),
        LinearOperator(M.shape, overwriting, adjoint, dtype=float),
        LinearOperator(M.shape, forward, adjoint, dtype=int),
        *map(Loose, [np.float64, float, "float64", None, complex]),
    ],
)
def test_loosely_written_operators(A):
    result = recover(A, MATRIX @ X)
    assert result.exact
    assert error(result.X, X) < 1e-8


def test_a_complex_operator_that_says_it_is_real():
    C = M + 1j * M[::-1]
    assert error(recover(LinearOperator(M.shape, C.dot, C.conj().T.dot, dtype=float), C @ X).X, X) < 1e-8


@pytest.mark.parametrize("N", [256, 8192])
@pytest.mark.parametrize("dtype", [float, complex])
def test_samples_of_a_real_signal_with_a_sparse_spectrum(N, dtype):
    rng = np.random.default_rng(0)
    kept = pylops.Restriction(N, np.sort(rng.permutation(N)[: N // 4]), dtype=dtype)
    A, x = kept * pylops.signalprocessing.FFT(N, real=True).H, np.zeros(N // 2 + 1, complex)
    x[1:-1] = sparse_rows(rng, N // 2 - 1, 2, N // 64) @ [1, 1j]
    result = recover(A, A @ x)
    assert (result.exact, result.support.tolist()) == (True, np.flatnonzero(x).tolist())
    assert error(result.X, x) < 1e-8
    assert error(quietly(A, with_noise((A @ x).real, 30)).X, x) < 0.03


def test_the_spectrum_of_a_real_sparse_signal():
    rng = np.random.default_rng(0)
    A = pylops.Restriction(129, rng.permutation(129)[:30], dtype=complex) * pylops.signalprocessing.FFT(256, real=True)
    x = sparse_rows(rng, 256, 1, 8)[:, 0]
    result = recover(A, A @ x)
    assert result.X.dtype == float
    assert error(result.X, x) < 1e-8


@pytest.mark.parametrize("side", [24, 128])
@pytest.mark.parametrize("outer", [False, True])
def test_missing_pixels_as_a_square_operator(side, outer):
    """With `outer`, no row is zero: only the rank shows the mask."""
    rng = np.random.default_rng(0)
    mask, turn, back = rng.random((side, side)) < 0.4, *((dctn, idctn) if outer else (lambda v, norm: v,) * 2)
    A = LinearOperator(
        (side**2, side**2),
        lambda x: turn(mask * idctn(x.reshape(side, side), norm="ortho"), norm="ortho"),
        lambda y: dctn(mask * back(y.reshape(side, side), norm="ortho"), norm="ortho"),
    )
    x = sparse_rows(rng, side**2, 1, side**2 // 20)[:, 0]
    result = recover(A, A @ x)
    assert result.exact
    assert error(result.X, x) < 1e-8
    assert error(quietly(A, with_noise(A @ x, 30)).X, x) < 0.03


@pytest.mark.parametrize(
    ("matvec", "rmatvec", "cause"),
    [
        (forward, lambda r: M.T @ r, "not the adjoint"),
        (forward, lambda r: 2 * adjoint(r), "2 times the adjoint"),
        (lambda v: (M + 1j * M[::-1]) @ v, lambda r: (M + 1j * M[::-1]).T @ r, "not the adjoint"),
        (lambda v: forward(v) + 1, adjoint, "not linear"),
        (lambda v: np.abs(forward(v)), adjoint, "not linear"),
        (lambda v: forward(v)[1:], adjoint, "matvec fails"),
        (lambda v: forward(v) * np.nan, adjoint, "NaN"),
    ],
)
def test_a_faulty_operator_is_refused(matvec, rmatvec, cause):
    with pytest.raises(ValueError, match=cause):
        recover(LinearOperator(M.shape, matvec, rmatvec, dtype=float), MATRIX @ X)
