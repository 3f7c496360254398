"""Blocked linear algebra against LAPACK, and results that no thread count changes."""

import numpy as np
import pytest
import scipy.linalg
from threadpoolctl import threadpool_limits

from benchmarks.problems import error, problem, sparse_rows
from steinsense import recover
from steinsense.adaptive.exact import orthogonal_amp
from steinsense.kernels import blocked
from steinsense.kernels.packed import PackedMatrix
from steinsense.kernels.threads import stripes
from steinsense.operators import SubsampledDCT


@pytest.fixture
def small_blocks(monkeypatch):
    for name, value in {"_MANY_ENTRIES": 2**10, "_MUCH_WORK": 2**14, "_SIDE": 24}.items():
        monkeypatch.setattr(blocked, name, value)
    monkeypatch.setattr(orthogonal_amp, "_STRIPE_ENTRIES", 1)
    monkeypatch.setenv("OMP_NUM_THREADS", "2")


def test_stripes_cover_the_length_once():
    for length in range(60):
        for most in (1, 2, 7, 50):
            ranges = stripes(length, most)
            assert [index for these in ranges for index in range(length)[these]] == list(range(length))
            assert max(these.stop - these.start for these in ranges) <= most


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex128])
@pytest.mark.parametrize("n", [5, 49, 101])
def test_blocks_agree_with_lapack(small_blocks, dtype, n):
    rng = np.random.default_rng(n)
    A = rng.standard_normal((n, 333)).astype(dtype)
    if dtype == np.complex128:
        A += 1j * rng.standard_normal(A.shape)
    P, close = rng.standard_normal((3, n)), 100 * np.finfo(dtype).eps
    G = A @ A.conj().T
    L = scipy.linalg.cholesky(G, lower=True)
    assert error(blocked.product(P, A), P @ A) < 1e-14
    assert error(blocked.gram(A), G) < close
    assert error(blocked.cholesky(G.copy(order="F")), L) < close
    assert error(blocked.lower_inverse(L), np.linalg.inv(L)) < close
    assert error(blocked.lower_product(L, A.copy()), L @ A) < close
    G[-1, -1] = -1
    with pytest.raises(scipy.linalg.LinAlgError):
        blocked.cholesky(G)


@pytest.mark.parametrize("condition", [1, 1e3, 1e6])
@pytest.mark.parametrize("unit", [1, 1j])
def test_recovery_through_blocks_is_exact(small_blocks, condition, unit):
    A, X, _ = problem(1100, 6, 0.1, 0.25)
    rotation = np.linalg.qr(np.random.default_rng(1).standard_normal((len(A), len(A))))[0]
    A = rotation * np.geomspace(1, condition, len(A)) @ (A + unit * problem(1100, 6, 0.1, 0.25, seed=2)[0])
    result = recover(A, A @ X)
    assert result.exact
    assert error(result.X, X) < 1e-8


@pytest.mark.parametrize("case", ["steinsense", "convex", "auto", "dct"])
def test_threads_do_not_change_the_result(monkeypatch, case):
    if case == "dct":
        A = SubsampledDCT(2**14, 2**16)
        Y = A @ sparse_rows(np.random.default_rng(0), 2**16, 6, 5000)
    else:  # large enough for slabs and blocks
        A, _, Y = (array.astype(np.float32) for array in problem(3000, 6, 0.2, 0.55))
        assert len(PackedMatrix(*A.shape, np.float32).slabs) > 1
        assert len(A) ** 3 >= blocked._MUCH_WORK
    answers = []
    for threads in (1, 2):
        monkeypatch.setenv("OMP_NUM_THREADS", str(threads))
        with threadpool_limits(threads):
            answers.append(recover(A, Y, "auto" if case == "dct" else case, max_iter=30, tol=1e-2).X)
    assert np.array_equal(*answers)
