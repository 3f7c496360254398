import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse
from sklearn.linear_model import LinearRegression, MultiTaskLassoCV
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from benchmarks.problems import problem, with_noise
from steinsense import RowSparseRegressor


@parametrize_with_checks([RowSparseRegressor()])
def test_scikit_learns_own_checks(estimator, check):
    check(estimator)


def test_it_stands_in_for_the_lasso():
    A, _, Y = problem(100, 4, 0.06, 0.8)
    A, Y = (A + 1) * np.geomspace(0.01, 100, 100), with_noise(Y, 10) + 3
    ours, theirs = (make_pipeline(StandardScaler(), model) for model in (RowSparseRegressor(), MultiTaskLassoCV(cv=3)))
    assert cross_val_score(ours, A, Y, cv=3).mean() > cross_val_score(theirs, A, Y, cv=3).mean() > 0.5
    for name in ("coef_", "intercept_"):
        assert getattr(ours.fit(A, Y)[-1], name).shape == getattr(theirs.fit(A, Y)[-1], name).shape


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array])
def test_the_deviation_of_a_prediction_is_that_of_least_squares_on_the_support(form):
    A, X, Y = problem(30, 3, 0.2, 3)
    A, Y, new = A + 0.2, with_noise(Y + 0.2 * X.sum(axis=0), 30), np.random.default_rng(1).standard_normal((20, 30))
    model = RowSparseRegressor().fit(form(A), Y)
    mean, std = model.predict(form(new), return_std=True)
    design, asked = (np.column_stack([np.ones(len(M)), M[:, X[:, 0] != 0]]) for M in (A, new))
    leverages = np.sum(asked @ np.linalg.inv(design.T @ design) * asked, axis=1)
    np.testing.assert_allclose(std, model.noise_ * np.sqrt(1 + leverages)[:, None] * np.ones(3), rtol=0.1)
    np.testing.assert_array_equal(mean, model.predict(form(new)))
    assert (model.inclusion_ > 0.5).tolist() == X.any(axis=1).tolist()


def test_the_deviation_of_a_prediction_counts_unpenalized_features_wherever_they_lie():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((25, 6)) * [1e-5, 1, 1, 1, 1, 1] + [1, 0, 0, 0, 0, 0]
    new = A[:8] + 3 * (A[8:16] - A[16:24]) * [1, 0, 0, 0, 0, 0]
    model = RowSparseRegressor(unpenalized=[0]).fit(A, A[:, 1] + 0.01 * rng.standard_normal(25))
    design, asked = (np.column_stack([np.ones(len(M)), 1e5 * (M[:, 0] - 1), M[:, 1]]) for M in (A, new))
    leverages = np.sum(asked @ np.linalg.inv(design.T @ design) * asked, axis=1)
    np.testing.assert_allclose(model.predict(new, return_std=True)[1], model.noise_ * np.sqrt(1 + leverages), rtol=0.05)


def test_weights_are_those_of_weighted_least_squares():
    A, X, Y = problem(30, 2, 0.2, 3)
    weights, rows = np.geomspace(1e-4, 1, 90), X.any(axis=1)
    Y = Y + (with_noise(Y, 40) - Y) / np.sqrt(weights)[:, None]
    expected = LinearRegression().fit(A[:, rows], Y, weights).coef_
    np.testing.assert_allclose(RowSparseRegressor().fit(A, Y, weights).coef_[:, rows], expected, atol=0.003)
    with pytest.raises(ValueError, match="no negative"):
        RowSparseRegressor().fit(A, Y, -weights)


def test_gaps_in_the_targets_only_when_asked():
    A, X, Y = problem(60, 4, 0.1, 1)
    Y[np.random.default_rng(0).random(Y.shape) < 0.2] = np.nan
    np.testing.assert_allclose(RowSparseRegressor(missing=True).fit(A, Y).coef_, X.T, atol=1e-8)
    with pytest.raises(ValueError, match="NaN"):
        RowSparseRegressor().fit(A, Y)


def test_the_rest_works_without_scikit_learn():
    code = """
import sys; sys.modules["sklearn"] = None
from steinsense import *
import steinsense
try:
    steinsense.RowSparseRegressor
except ImportError as error:
    print(error)
"""
    assert "needs scikit-learn" in subprocess.check_output([sys.executable, "-c", code], text=True)
