"""The interface of `recover`, and the forms that A and Y may take."""

import doctest
import threading
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

import numpy as np
import pandas as pd
import pylops
import pytest
import scipy.sparse
from helpers import quietly
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from threadpoolctl import threadpool_info, threadpool_limits

from benchmarks.problems import error, problem, sparse_rows
from steinsense import recover
from steinsense.experiments.matrices import MATRICES, with_unit_columns
from steinsense.operators import SubsampledDCT
from steinsense.sensing import forms

A, X, Y = problem(200, 5, 0.1, 0.4)
OTHER_MATRICES = [name for name, kind in MATRICES.items() if kind.draw and not kind.is_operator]


def other_matrix(kind, rng, n, N):
    return with_unit_columns(MATRICES[kind].draw(rng, n, N))


def assert_exact(A, X, tolerance=1e-8):
    result = recover(A, A @ X)
    assert (result.exact, result.status, result.X.shape) == (True, "exact", X.shape)
    assert error(result.X, X) < tolerance


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"Y": Y[:-1]}, "80 rows"),
        ({"Y": Y[:, :, None]}, "1 or 2 dimensions"),
        ({"A": A[0]}, "2-D"),
        ({"A": np.where(A > 0.3, np.nan, A)}, "A contains NaN"),
        ({"A": scipy.sparse.csr_array(np.where(A > 0.3, np.inf, A))}, "A contains NaN or infinity"),
        ({"Y": np.where(Y > 1, np.inf, Y)}, "Y contains infinity"),
        ({"Y": Y[:, :0]}, "empty"),
        ({"A": 0 * A}, "all zeros"),
        ({"A": LinearOperator(A.shape, lambda x: A @ x)}, "adjoint"),
        ({"Y": Y.astype(str)}, "numbers"),
        ({"method": "lasso"}, "method must be"),
        ({"method": "steinsense", "Y": Y[:, :2]}, "B >= 3"),
        ({"method": "steinsense", "Y": 1j * Y}, "real"),
        ({"method": "softsense"}, "needs sparsity"),
        ({"method": "softsense", "sparsity": 1.0}, "between 0 and 1"),
        ({"sparsity": 0}, "between 0 and 1"),
        ({"max_iter": 0}, "max_iter"),
        ({"tol": -1}, "tol"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        recover(**{"A": A, "Y": Y} | arguments)


@pytest.mark.parametrize("method", ["auto", "steinsense", "softsense", "convex"])
def test_controls(method):
    frozen_A, frozen_Y = A.copy(), Y.copy()
    frozen_A.flags.writeable = frozen_Y.flags.writeable = False  # so that writing to either one raises
    seen = []
    stopped = recover(frozen_A, frozen_Y, method, 0.1, callback=lambda X: seen.append(X) or len(seen) == 2)
    assert (stopped.status, stopped.iterations) == ("stopped", 2)
    np.testing.assert_allclose(seen[-1], stopped.X)
    assert quietly(frozen_A, frozen_Y, method=method, sparsity=0.1, tol=0, max_iter=70).iterations == 70
    assert not recover(A, 0 * Y, method, 0.1).X.any()


@pytest.mark.parametrize("kind", OTHER_MATRICES)
@pytest.mark.parametrize(("B", "n"), [(1, 105), (10, 54)])
def test_kinds_of_matrix(kind, B, n):
    for seed in range(3):
        rng = np.random.default_rng(seed)
        assert_exact(other_matrix(kind, rng, n, 300), sparse_rows(rng, 300, B, 30))


@pytest.mark.parametrize(
    "changed",
    [
        lambda A: A[np.r_[0:80, 0:30]],
        lambda A: np.vstack([A, 0 * A[:3], A[:5] - A[5:10]]),
        lambda A: A * np.geomspace(1e-6, 1e6, 80)[:, None],
        lambda A: A * np.geomspace(1e-3, 1e3, 200),
        lambda A: A * X.any(axis=1) + A * ~X.any(axis=1) * (np.arange(200) % 3 > 0),
        lambda A: A > 0,
        lambda A: 1e-150 * A,
        lambda A: np.asfortranarray(A)[::-1],
        lambda A: A + 1j * A[::-1, ::-1],
        lambda A: scipy.sparse.coo_matrix(A * (np.abs(A) > 0.1)),
        aslinearoperator,
        lambda A: pylops.MatrixMult(A),
        lambda A: (
            pylops.Restriction(200, np.random.default_rng(0).choice(200, 80, replace=False), dtype=complex)
            @ pylops.signalprocessing.FFT(200, dtype=complex)
        ),
    ],
)
def test_forms_of_A(changed):
    assert_exact(changed(A), X)


@pytest.mark.parametrize(
    "changed",
    [
        lambda X: X[:, 0],
        lambda X: X[:, [0, 0, 1, 1, 0]],
        lambda X: X * [1, 0, 1, 0, 0],
        lambda X: X * [1e-9, 1, 1e9, 1, 1],
        lambda X: X[:, :2] @ np.random.default_rng(0).standard_normal((2, 150)),
        lambda X: X.any(axis=1)[:, None] * np.random.default_rng(0).standard_normal((200, 200)),
        lambda X: X * np.geomspace(1, 1e-6, 200)[:, None],
        lambda X: X + 1j * X[:, ::-1],
        lambda X: X * (np.cumsum(X.any(axis=1)) == 1)[:, None],
    ],
)
def test_forms_of_X(changed):
    assert_exact(A, changed(X))


def test_complex_problem_near_the_transition():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((80, 400)) + 1j * rng.standard_normal((80, 400))
    assert_exact(A, sparse_rows(rng, 400, 6, 48).view(complex))


@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
def test_single_precision_stays_single(dtype):
    result = recover(A.astype(dtype), Y.astype(dtype))
    assert (result.exact, result.X.dtype) == (True, dtype)
    assert error(result.X, X) < 1e-5


@pytest.mark.parametrize("n", [200, 260])
def test_enough_measurements_for_least_squares(n):
    assert_exact(np.random.default_rng(0).standard_normal((n, 200)), X)


@pytest.mark.parametrize("kind", ["sparse", "uneven_columns", "mask"])
def test_operators_too_large_to_write_out(kind, monkeypatch):
    monkeypatch.setattr(forms, "DENSE_LIMIT", 0)
    rng = np.random.default_rng(0)
    assert_exact(aslinearoperator(other_matrix(kind, rng, 150, 500)), sparse_rows(rng, 500, 4, 50))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_fast_operator(dtype):
    X = sparse_rows(np.random.default_rng(0), 2**14, 10, 1638).astype(dtype)
    assert_exact(SubsampledDCT(3277, 2**14, seed=1), X, 1e-5 if dtype == np.float32 else 1e-10)


def test_dct_is_orthonormal_and_has_its_adjoint():
    operator = SubsampledDCT(7, 20, seed=3)
    matrix = operator @ np.eye(20)
    np.testing.assert_allclose(matrix @ matrix.T, np.eye(7), atol=1e-12)
    np.testing.assert_allclose(operator.H @ np.eye(7), matrix.T, atol=1e-12)
    assert not np.allclose(SubsampledDCT(7, 20, seed=4) @ np.eye(20), matrix)


def test_data_frames_with_boolean_and_nullable_columns():
    frame = pd.DataFrame(A).astype({0: "Float64", 3: "Float32"})
    frame[1], frame[2], frame[4] = A[:, 1] > 0, pd.array(A[:, 2] > 0, "boolean"), pd.array(np.arange(80), "Int64")
    assert error(recover(frame, pd.DataFrame(frame.to_numpy(float) @ X).convert_dtypes()).X, X) < 1e-8
    frame.loc[5, 0] = pd.NA
    with pytest.raises(ValueError, match="missing value, first at row 5 of column 0"):
        recover(frame, Y)


def test_calls_that_overlap_in_threads_leave_blas_as_it_was():
    first_is_in, second_is_in, first_is_out = (threading.Event() for _ in range(3))

    def first():
        result = recover(A, Y, callback=lambda _: (first_is_in.set(), second_is_in.wait(60)))
        first_is_out.set()
        return result

    def second():
        first_is_in.wait(60)
        return recover(A, Y, callback=lambda _: (second_is_in.set(), first_is_out.wait(60)))

    with threadpool_limits(2, "blas"), ThreadPoolExecutor(2) as pool:
        before = threadpool_info()
        results = [call.result() for call in [pool.submit(first), pool.submit(second)]]
        assert threadpool_info() == before
        assert 2 in {library["num_threads"] for library in before}
    assert all(np.array_equal(result.X, recover(A, Y).X) for result in results)


@pytest.mark.parametrize(
    "module",
    [
        "recovery.recover",
        "recovery.regressor",
        "amp",
        "studies.diagram",
        "studies.comparison",
        "experiments.user.command",
        "operators",
        "theory.minimax",
        "theory.evolution",
        "theory.transitions",
    ],
)
def test_the_docstrings_examples(module):
    outcome = doctest.testmod(import_module(f"steinsense.{module}"))
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("form", ["dense", "operator"])
def test_gaps_in_y(form):
    A, X, Y = problem(120, 4, 0.08, 0.4)
    gaps, offsets = np.random.default_rng(0).random(Y.shape) < 0.15, np.arange(4.0)
    given = A if form == "dense" else aslinearoperator(A)
    result = recover(given, np.where(gaps, np.nan, Y + offsets), missing=True, intercept=True)
    assert (result.exact, result.support.tolist()) == (True, np.flatnonzero(X.any(axis=1)).tolist())
    np.testing.assert_allclose(np.vstack([result.X, result.intercept]), np.vstack([X, offsets]), atol=1e-8)

    levels = np.geomspace(0.003, 0.03, len(A))
    noisy = np.ma.masked_array(Y + levels[:, None] * np.random.default_rng(1).standard_normal(Y.shape), gaps)
    for noise in (None, levels, np.diag(levels**2)):
        assert error(quietly(given, noisy, noise=noise).X, X) < 0.04
    with pytest.raises(ValueError, match='gaps needs method "auto"'):
        recover(A, noisy, "convex")
    with pytest.raises(ValueError, match="column 0 of Y has none"):
        recover(A, Y * [np.nan, 1, 1, 1], missing=True)


def test_an_operator_too_large_for_memory_says_so():
    with pytest.raises(MemoryError, match="N = 100,000,000,000 needs 6,400 GB"):
        SubsampledDCT(10, 10**11)


def test_many_columns_with_supports_of_their_own_say_what_they_will_cost(monkeypatch, caplog):
    monkeypatch.setattr("steinsense.adaptive.model.separate_supports._LONG", 0)
    quietly(A, np.random.default_rng(0).standard_normal((80, 7)), shared_rows=False)
    assert "Each of the 7 columns of Y is fitted by itself" in caplog.text
