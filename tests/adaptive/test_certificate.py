"""`exact` is claimed only with a certificate."""

import numpy as np
import pytest
from helpers import quietly

from benchmarks.problems import error, problem, sparse_rows
from steinsense import RecoveryWarning, recover


def test_too_few_measurements_warn():
    with pytest.warns(RecoveryWarning, match="too few measurements"):
        assert not recover(*problem(200, 5, 0.3, 0.25)[::2]).exact


def test_a_duplicate_column_in_the_support_is_not_certified():
    A, X, _ = problem(200, 5, 0.1, 0.4)
    A[:, np.flatnonzero(~X.any(axis=1))[0]] = A[:, np.flatnonzero(X.any(axis=1))[0]]
    with pytest.warns(RecoveryWarning, match="dependent"):
        assert recover(A, A @ X).status == "ambiguous"


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.slow
def test_exact_is_never_claimed_falsely(dtype):
    """On a thousand hopeless and borderline problems in each precision."""
    claims = 0
    for seed in range(1000):
        rng = np.random.default_rng(seed)
        N, B = rng.integers(8, 50), rng.choice([1, 1, 2, 3, 8, 30])
        n = rng.integers(2, N)
        k = np.clip(n + rng.integers(-6, 3), 1, N)
        A = rng.standard_normal((n, N))
        A = [A, A, A > 0, A * (rng.random((n, N)) < 0.3), A[rng.integers(n, size=n)]][seed % 5].astype(dtype)
        X = sparse_rows(rng, N, B, k) * A.any(axis=0)[:, None]  # a zero column measures nothing
        if not X.any():
            continue
        result = quietly(A, (A @ X).astype(dtype), method="convex" if seed % 7 == 0 else "auto", max_iter=60)
        assert np.isfinite(result.X).all()
        if result.exact:
            claims += 1
            assert error(result.X, X) < (1e-3 if dtype == np.float32 else 1e-8), seed
    assert 100 < claims < 700


def counts_through_a_mask(rng, n, k, B=1):
    A = [rng.random((n, 3 * n)) < 0.5, rng.choice([-1, 1], (n, 3 * n))][rng.integers(2)] * 1.0
    X = np.zeros((3 * n, B))
    X[rng.permutation(3 * n)[:k]] = 1 + rng.poisson(rng.choice([0, 2]), (k, B))
    return A, X * A.any(axis=0)[:, None]


@pytest.mark.parametrize("method", ["auto", "convex"])
@pytest.mark.slow
def test_whole_numbers_that_fit_by_luck_are_not_certified(method):
    lucky = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        n = rng.integers(7, 16)
        A, X = counts_through_a_mask(rng, n, rng.integers(n // 2, n))
        result = quietly(A, A @ X, method=method)
        if error(result.X, X) > 1e-6:
            assert not result.exact, seed
            lucky += np.sum(np.abs(result.X) > 1e-6) < n and error(A @ result.X, A @ X) < 1e-9
    assert lucky > 10


@pytest.mark.parametrize(("n", "k", "B"), [(40, 6, 1), (60, 18, 3), (200, 60, 1)])
def test_enough_whole_numbers_are_certified(n, k, B):
    for seed in range(4):
        A, X = counts_through_a_mask(np.random.default_rng(seed), n, k, B)
        assert recover(A, A @ X).exact


@pytest.mark.parametrize("method", ["auto", "convex"])
@pytest.mark.parametrize(("dtype", "length"), [(np.float32, 1e-8), (np.float64, 1e-13)])
def test_a_row_behind_a_very_short_column_is_not_certified(method, dtype, length):
    A, X, _ = problem(200, 5, 0.1, 0.5)
    A[:, np.flatnonzero(X.any(axis=1))[0]] *= length
    result = quietly(A.astype(dtype), (A @ X).astype(dtype), method=method)
    assert error(A @ result.X, A @ X) < 1e-4
    assert not result.exact
