"""`noise`, `groups`, `nonnegative` and `intercept`."""

import numpy as np
import pytest
import scipy.sparse
from helpers import on_true_support, quietly

from benchmarks.problems import KINDS, error, problem, sparse_rows, with_noise
from steinsense import RecoveryWarning, recover
from steinsense.operators import SubsampledDCT

A, X, Y = problem(200, 4, 0.05, 0.4)
NOISE = np.random.default_rng(5).standard_normal(Y.shape)


def test_a_given_level_is_used_and_reported():
    result = quietly(A, Y + 0.02 * NOISE, noise=0.02)
    assert (result.status, result.noise) == ("noisy", 0.02)
    assert error(result.X, X) < 0.04
    with pytest.warns(RecoveryWarning, match="too low|not sparse"):
        assert recover(A, Y + 0.02 * NOISE, noise=0.002).status == "inexact"
    exact = recover(A, Y, noise=0.02)
    assert (exact.exact, exact.noise, exact.std.any()) == (True, 0, False)


def test_levels_and_covariances_are_the_same_as_whitening_by_hand():
    levels = np.geomspace(1e-3, 1, 80)
    noisy = Y + levels[:, None] * NOISE
    by_hand = quietly(A / levels[:, None], noisy / levels[:, None], noise=1).X
    with_levels, with_matrix = (quietly(A, noisy, noise=noise) for noise in (levels, np.diag(levels**2)))
    assert error(with_levels.X, by_hand) < 1e-6
    assert error(with_matrix.X, by_hand) < 1e-6
    assert (with_levels.noise.tolist(), with_matrix.noise) == (levels.tolist(), 1)
    assert error(by_hand, X) < error(quietly(A, noisy).X, X)  # learnt levels
    assert error(by_hand, X) < 0.1 * error(on_true_support(A, X, noisy), X)  # one level


@pytest.mark.parametrize("intercept", [False, True])
def test_an_average_reference_with_sensors_in_different_units(intercept):
    reference, units = np.eye(80) - 1 / 80, np.repeat([1e-3, 1], 40)
    root = reference @ (0.02 * units[:, None] * (np.eye(80) + np.eye(80, k=1)))
    result = quietly(
        units[:, None] * A, reference @ (units[:, None] * Y) + root @ NOISE, noise=root @ root.T, intercept=intercept
    )
    assert result.support.tolist() == np.flatnonzero(X.any(axis=1)).tolist()
    assert error(result.X, X) < 0.05


def test_complex_measurements_through_a_real_matrix():
    noisy = Y[:, :2] + 1j * Y[:, 2:] + 0.03 * (NOISE[:, :2] + 1j * NOISE[:, 2:]) / np.sqrt(2) + [1 + 2j, -3j]
    result = quietly(A, noisy, intercept=True)
    assert (result.noise, result.std.shape) == (pytest.approx(0.03, rel=0.15), (200, 2))
    np.testing.assert_allclose(result.intercept, [1 + 2j, -3j], atol=0.02)


@pytest.mark.parametrize("kind", ["independent", "correlated"])
def test_groups_need_fewer_measurements(kind):
    rng = np.random.default_rng(1)
    A, X = KINDS[kind](rng, 70, 300), sparse_rows(rng, 60, 5, 7).reshape(300, 1)
    Y, order = with_noise(A @ X, 40), rng.permutation(300)
    grouped = quietly(A, Y, groups=5)
    assert grouped.support.tolist() == np.flatnonzero(X).tolist()
    assert error(grouped.X, X) < 0.3 * error(quietly(A, Y).X, X)
    labelled = quietly(A[:, order], Y, groups=[f"source {row // 5}" for row in order])
    assert error(labelled.X, grouped.X[order]) < 0.01
    assert recover(A, A @ X, groups=5).exact


@pytest.mark.parametrize("kind", ["independent", "smooth", "decays", "sparse"])
def test_nonnegative_is_kept_and_costs_nothing(kind):
    ratios = []
    for seed in range(1 if kind == "sparse" else 8):
        rng = np.random.default_rng(seed)
        if kind == "sparse":
            A = scipy.sparse.diags_array([np.ones(5000)] * 5, offsets=range(5), shape=(5000, 5004))
        else:
            A = KINDS[kind](rng, 60, 150)
        X = np.abs(sparse_rows(rng, A.shape[1], 3, A.shape[1] // 15))
        Y = with_noise(A @ X, 25, seed)
        result = quietly(A, Y, nonnegative=True)
        assert result.X.min() >= 0
        ratios.append(error(A @ result.X, A @ X) / error(A @ quietly(A, Y).X, A @ X))
    assert np.mean(ratios) < 1.05


def test_nonnegative_certifies_no_negative_answer():
    assert recover(A, A @ np.abs(X), nonnegative=True).exact
    result = quietly(A, Y, nonnegative=True)
    assert not result.exact
    assert result.X.min() >= 0


@pytest.mark.parametrize("A", [A, np.c_[A[:, :-1], np.ones(80)], SubsampledDCT(900, 3000)])
def test_intercept(A):
    X, offsets = sparse_rows(np.random.default_rng(0), A.shape[1], 3, A.shape[1] // 20), np.array([5, 0, -100])
    X[-1] = 0
    result = recover(A, A @ X + offsets, intercept=True)
    assert result.exact
    np.testing.assert_allclose(result.intercept, offsets, atol=1e-8)
    noisy = quietly(A, with_noise(A @ X, 30) + offsets, intercept=True)
    assert (noisy.status, error(noisy.X, X) < 0.03) == ("noisy", True)
    np.testing.assert_allclose(noisy.intercept, offsets, atol=0.01)
    assert recover(A, A @ X).intercept.tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"noise": -1}, "not negative"),
        ({"noise": np.nan}, "noise contains NaN"),
        ({"noise": "auto"}, "noise must hold numbers"),
        ({"noise": True}, "not True or False"),
        ({"noise": np.ones(79)}, "each of the 80 measurements"),
        ({"noise": np.arange(80)}, "zero for measurement 0"),
        ({"noise": np.triu(np.ones((80, 80)))}, "not symmetric"),
        ({"noise": np.eye(80) - np.ones((80, 80)) / 10}, "negative eigenvalue"),
        ({"noise": np.zeros((80, 80))}, "all zero"),
        ({"groups": 3}, "divides the 200"),
        ({"groups": 0}, "positive"),
        ({"groups": 2.5}, "whole number"),
        ({"groups": [0, 1]}, "each of the 200"),
        ({"groups": [[0, 1], [2]]}, "one label"),
        ({"groups": [np.nan] * 200}, "NaN"),
        ({"nonnegative": "yes"}, "True or False"),
        ({"nonnegative": True, "Y": 1j * Y}, "real X"),
        ({"intercept": 3}, "True or False"),
        ({"intercept": True, "method": "convex"}, 'intercept needs method "auto"'),
    ],
)
def test_bad_values_name_their_cause(options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        recover(**{"A": A, "Y": Y} | options)
