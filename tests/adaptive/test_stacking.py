"""The regressor's mixture with the lasso, and the lasso itself."""

import numpy as np
import pytest
from helpers import quietly
from sklearn.linear_model import MultiTaskLasso

from steinsense import RowSparseRegressor
from steinsense.adaptive.model.stacking import best_mixture, cross_validated_lasso
from steinsense.adaptive.model.validation import folds_of

RNG = np.random.default_rng(0)
A = RNG.standard_normal((60, 12))
Y = A[:, :3] @ RNG.standard_normal((3, 2)) + RNG.standard_normal((60, 2))


def their_lasso(A, Y, penalty):
    return MultiTaskLasso(penalty, fit_intercept=False, tol=1e-10).fit(A, Y).coef_.T


def test_the_lassos_left_out_errors_are_those_of_refits_at_its_penalty():
    scaled = Y / np.sqrt(np.mean(Y**2, axis=0))
    folds = folds_of(60, 4)
    Xt, left_out_errors = cross_validated_lasso(A, scaled.T, folds)
    # At the optimum, a row that is not zero has a gradient as long as the penalty.
    penalty = np.linalg.norm(A.T @ (scaled - A @ Xt.T) / 60, axis=1).max()
    for fold in folds:
        X = their_lasso(np.delete(A, fold, axis=0), np.delete(scaled, fold, axis=0), penalty)
        np.testing.assert_allclose(left_out_errors.T[fold], scaled[fold] - A[fold] @ X, atol=1e-3)


@pytest.mark.parametrize("size", [0.1, 1, 10])
def test_the_best_mixture_is_the_best_on_a_grid(size):
    shared, own, other = np.random.default_rng(1).standard_normal((3, 2, 60))
    errors, other_errors = shared + own, shared + size * other
    grid = np.linspace(0, 1, 1001)
    losses = [np.mean(((1 - w) * errors + w * other_errors) ** 2 / np.mean(Y**2, axis=0)[:, None]) for w in grid]
    expected = grid[np.argmin(losses)], losses[0] - min(losses)
    assert best_mixture(errors, other_errors, Y.T) == pytest.approx(expected, abs=1e-3)


def with_and_without_stacking(features, target):
    features = features / features.std(axis=0)
    return RowSparseRegressor().fit(features, target).coef_, quietly(features, target, intercept=True).X


def test_with_many_weak_features_the_mixture_is_nearer_the_truth():
    errors = np.zeros(2)
    for seed in range(20):
        rng = np.random.default_rng(seed)
        features = rng.standard_normal((100, 20))
        truth = np.append(1, 0.2 * rng.choice([-1, 0, 1], 19))
        found = with_and_without_stacking(features, features @ truth + rng.standard_normal(100))
        errors += np.sum((np.array(found) - truth) ** 2, axis=1)
    assert errors[0] < 0.95 * errors[1]


@pytest.mark.parametrize("seed", range(5))
def test_a_constant_target_changes_nothing_for_the_others(seed):
    targets = Y + 2 * np.random.default_rng(seed).standard_normal(Y.shape)
    alone = RowSparseRegressor().fit(A, targets)
    beside = RowSparseRegressor().fit(A, np.column_stack([np.full(60, 7.0), targets]))
    np.testing.assert_allclose(beside.coef_, np.vstack([np.zeros(12), alone.coef_]), atol=0.02)
    assert beside.intercept_[0] == pytest.approx(7)


def test_a_clear_support_is_left_as_it_is():
    target = A[:, 0] - A[:, 5] + 0.02 * np.random.default_rng(1).standard_normal(60)
    stacked, alone = with_and_without_stacking(A, target)
    np.testing.assert_allclose(stacked, alone)
    assert np.flatnonzero(stacked).tolist() == [0, 5]
