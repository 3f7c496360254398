"""Noise as laboratories have it: growing with the signal, or with spikes. And the names that go with it."""

import numpy as np
import pandas as pd
import pytest
import scipy.linalg
from helpers import quietly
from scipy.fft import dct
from sklearn.linear_model import MultiTaskLassoCV

from benchmarks.problems import error, sparse_rows
from steinsense import RowSparseRegressor
from steinsense.adaptive.model.noise.variance_function import VarianceTerms, growing_scales
from steinsense.operators import SubsampledDCT


def banded(pattern, n):
    return np.tril(scipy.linalg.toeplitz(np.r_[pattern, np.zeros(n - len(pattern))]))


def pools(rng):
    return 1.0 * (rng.random((48, 192)).argsort(axis=0) < 4)


def positive_rows(rng, N, B, sizes):
    X = np.zeros((N, B))
    X[rng.choice(N, len(sizes), replace=False)] = np.array(sizes)[:, None] * rng.uniform(1, 2, (len(sizes), B))
    return X


GROWING = {
    "proportional": lambda rng, M: M * (1 + 0.04 * rng.standard_normal(M.shape)) + 0.5 * rng.standard_normal(M.shape),
    "counting": lambda rng, M: rng.poisson(M + 1) - 1.0,
}


@pytest.mark.parametrize("noise", GROWING)
@pytest.mark.parametrize("B", [1, 3])
def test_the_noise_on_a_peak_is_not_taken_for_its_neighbours(noise, B):
    A = banded([1, 0.55, 0.18, 0.04], 104)[:, :100]
    sure = false = 0
    for seed in range(6):
        rng = np.random.default_rng(seed)
        X = positive_rows(rng, 100, B, [50, 200, 1000, 5000, 20_000])
        is_sure = quietly(A, GROWING[noise](rng, A @ X)).inclusion > 0.95
        sure += is_sure.sum()
        false += np.sum(is_sure & ~X.any(axis=1))
    assert (sure - false >= 25, false <= 3) == (True, True)


def test_the_variance_function_finds_the_true_scales():
    rng = np.random.default_rng(0)
    fitted = 10 ** rng.uniform(0, 4, (1, 2000))
    deviations = np.sqrt(1 + 0.05 * fitted + 1e-3 * fitted**2)
    terms = VarianceTerms.of(fitted, has_offset=False)
    squares = rng.standard_normal(fitted.shape) ** 2
    is_seen = np.ones(fitted.shape, bool)
    assert np.log(growing_scales(squares * deviations**2, terms, is_seen, 1) / deviations[0]).std() < 0.1
    assert (growing_scales(squares, terms, is_seen, 1) == 1).all()


@pytest.mark.parametrize("giant", [1e3, 1e9])
def test_what_a_row_explains_is_no_outlier_and_a_fill_value_still_is(giant):
    rng = np.random.default_rng(1)
    A, X = pools(rng), positive_rows(rng, 192, 3, [giant, 1, 1, 1, 1])
    Y = A @ X * (1 + 0.03 * rng.standard_normal((48, 3))) + 0.02 * rng.standard_normal((48, 3))
    assert error(quietly(A, Y).X, X) < 0.06
    Y[5, 1] = 1e20
    result = quietly(A, Y)
    assert (error(result.X, X) < 0.06, result.outliers[5, 1]) == (True, True)


@pytest.mark.parametrize("offset", [0, 2])
def test_spikes_on_one_side_move_neither_x_nor_the_intercept(offset):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        A, X = rng.standard_normal((100, 150)), sparse_rows(rng, 150, 3, 5)
        spikes = (rng.random((100, 3)) < 0.15) * rng.uniform(5, 15, (100, 3))
        result = quietly(A, A @ X + offset + 0.1 * rng.standard_normal((100, 3)) + spikes, intercept=bool(offset))
        assert error(result.X, X) < 0.05
        np.testing.assert_allclose(result.intercept, offset, atol=0.1)


def test_a_short_noisy_trace_is_not_called_noiseless_and_a_noiseless_one_is():
    A = banded(0.9 ** np.arange(60), 60)
    for seed in range(5):
        rng = np.random.default_rng(seed)
        X = positive_rows(rng, 60, 1, [1] * 5)
        result = quietly(A, A @ X + 0.1 * rng.standard_normal((60, 1)))
        assert (result.status, error(result.X, X) < 0.15) == ("noisy", True)
        dense = rng.standard_normal((60, 1))
        result = quietly(A, A @ dense)
        assert (result.status, error(result.X, dense) < 1e-8) == ("determined", True)


@pytest.mark.parametrize("noise", [0.3, 1, 2])
def test_noise_is_not_fitted_through_orthonormal_rows(noise):
    errors = np.zeros(2)
    for seed in range(3):
        rng = np.random.default_rng(seed)
        A = dct(np.eye(256), norm="ortho", axis=0)[rng.choice(256, 180, replace=False)]
        X = rng.permutation(np.arange(1.0, 257))[:, None] ** -0.8 * rng.standard_normal((256, 4))
        Y = A @ X + noise * (A @ X).std() * rng.standard_normal((180, 4))
        lasso = MultiTaskLassoCV(alphas=12, eps=0.02, fit_intercept=False).fit(A, Y).coef_.T
        errors += error(quietly(A, Y).X, X), error(lasso, X)
    assert errors[0] < 1.1 * errors[1]


def test_nor_through_a_large_operator():
    rng = np.random.default_rng(0)
    A = SubsampledDCT(3000, 4096)
    X = rng.permutation(np.arange(1.0, 4097))[:, None] ** -0.8 * rng.standard_normal((4096, 2))
    Y = A @ X + 2 * (A @ X).std() * rng.standard_normal((3000, 2))
    assert error(quietly(A, Y).X, X) < 0.5


@pytest.mark.parametrize("spread", [0.5, 2])
def test_each_cells_noise_gives_weighted_least_squares(spread):
    rng = np.random.default_rng(2)
    A, X = rng.standard_normal((80, 120)), sparse_rows(rng, 120, 4, 5)
    levels = 0.02 * np.exp(spread * rng.standard_normal((80, 4))) * [1, 3, 0.3, 1]
    Y = A @ X + levels * rng.standard_normal((80, 4))
    result = quietly(A, Y, noise=levels)
    rows = np.flatnonzero(X.any(axis=1))
    scores = []
    for b, level in enumerate(levels.T):
        weighted = A[:, rows] / level[:, None]
        std = np.sqrt(np.linalg.inv(weighted.T @ weighted).diagonal())
        best = np.linalg.lstsq(weighted, Y[:, b] / level)[0]  # which is told the support
        scores.append((np.array([result.X[rows, b], best]) - X[rows, b]) / std)
        np.testing.assert_allclose(result.std[rows, b], std, rtol=0.5)
    ours, best = np.mean(np.square(scores), axis=(0, 2)) ** 0.5
    assert (ours < 1.3 * best, result.support.tolist()) == (True, rows.tolist())


def test_outliers_can_be_ruled_out_and_the_regressor_shows_them():
    rng = np.random.default_rng(3)
    A = rng.standard_normal((60, 10))
    y = A[:, 0] + 0.1 * rng.standard_normal(60)
    y[7] = 1e3
    assert not quietly(A, y, outliers=False).outliers.any()
    weights = np.arange(60) != 2
    assert np.flatnonzero(RowSparseRegressor().fit(A, y, sample_weight=weights).outliers_).tolist() == [7]
    assert not RowSparseRegressor(outliers=False).fit(A, y).outliers_.any()


def test_data_frames_are_matched_by_their_row_labels():
    rng = np.random.default_rng(4)
    A = pd.DataFrame(rng.standard_normal((30, 50)), [f"s{i}" for i in range(30)])
    known = pd.Series(rng.standard_normal(30), A.index)
    Y = (A[7] + 3 * known).sample(frac=1, random_state=0)
    result = quietly(A, Y, covariates=known)
    assert (result.exact, result.support.tolist()) == (True, [7])
    assert quietly(A, A[7].reset_index(drop=True)).exact
