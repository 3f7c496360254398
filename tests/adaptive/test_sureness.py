"""Inclusion probabilities, credible sets and standard deviations, against the truth and against enumeration."""

import numpy as np
import pytest
import scipy.signal
import scipy.special
from helpers import quietly

from benchmarks.problems import problem, sparse_rows, with_noise
from steinsense import recover


def test_on_nearly_parallel_columns_the_doubt_is_honest():
    sure, sets, variance, misfit = [], [], 0, 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        A, x = scipy.signal.lfilter([1], [1, -0.98], rng.standard_normal((200, 350)))[:, 200:], np.zeros(150)
        x[rng.choice(150, 3, replace=False)] = rng.choice([-1, 1], 3) * rng.uniform(0.7, 1.3, 3)
        result = quietly(A, with_noise(A @ x, 6, seed))
        sure += list(x[result.inclusion > 0.95] != 0)
        sets += [x[rows].any() for rows in result.sets]
        variance, misfit = variance + np.sum(result.std**2), misfit + np.sum((result.X - x) ** 2)
    assert 60 < len(sets) < 95
    assert len(sure) > 10
    assert min(np.mean(sure), np.mean(sets)) >= 0.9
    assert 1 / 1.5 < variance / misfit < 1.5


def test_the_chances_of_one_effect_are_those_of_enumeration():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((200, 30))
    A[:, :4] = A[:, :1] + 0.1 * rng.standard_normal((200, 4))
    A /= np.linalg.norm(A, axis=0)
    y = 12 * A[:, 0] + rng.standard_normal(200)
    expected = scipy.special.softmax((y @ A[:, :4]) ** 2 / 2)  # any of them may also hold a second effect
    np.testing.assert_allclose(quietly(A, y, noise=1).inclusion[:4], expected, atol=0.06)


@pytest.mark.parametrize("size", [1, 3])
def test_equal_columns_or_groups_share_one_set(size):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((100, 60))
    A[:, 30 : 30 + size] = A[:, :size]
    result = quietly(A, with_noise(A[:, :size] @ rng.standard_normal((size, 2)), 20), groups=size)
    twins = [*range(size), *range(30, 30 + size)]
    assert [rows.tolist() for rows in result.sets] == [twins]
    assert result.inclusion[twins] == pytest.approx(0.5, abs=0.02)


def test_std_counts_the_doubt_of_more_columns_than_rows():
    rng = np.random.default_rng(0)
    A, X = rng.standard_normal((150, 50)), sparse_rows(rng, 50, 30, 8)
    result = quietly(A, with_noise(A @ X, 25))
    assert np.sum(result.std**2) == pytest.approx(np.sum((result.X - X) ** 2), rel=0.3)


@pytest.mark.parametrize("method", ["auto", "convex"])
def test_an_exact_answer_has_no_doubt(method):
    A, X, Y = problem(80, 4, 0.1, 0.5)
    result = recover(A, Y, method)
    assert result.inclusion.tolist() == X.any(axis=1).tolist()
    assert [rows.tolist() for rows in result.sets] == [[row] for row in result.support]
    assert (result.outliers.shape, result.outliers.any()) == (Y.shape, False)


def test_an_exact_answers_sets_are_its_groups():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((30, 60))
    result = recover(A, A[:, [3, 4, 5, 21, 22, 23]] @ rng.standard_normal((6, 2)), groups=3)
    assert [rows.tolist() for rows in result.sets] == [[3, 4, 5], [21, 22, 23]]
