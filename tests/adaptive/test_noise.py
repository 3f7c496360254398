"""Noise that is not white, and gaps. The yardstick is least squares that is told the support and the noise."""

import numpy as np
import pytest
import scipy.linalg
from helpers import on_true_support, quietly

from benchmarks.problems import KINDS, NOISES, awkward_problem, error, problem, sparse_rows, with_noise
from steinsense import RecoveryWarning, recover


@pytest.mark.parametrize("noise", NOISES)
def test_noise_alone_is_called_noise_and_has_no_rows(noise):
    results = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        A = KINDS[("independent", "correlated")[seed % 2]](rng, *[(40, 80), (120, 40), (60, 60)][seed % 3])
        results.append(quietly(A, NOISES[noise](rng, rng.standard_normal((len(A), [1, 3, 8, 20, 40][seed % 5])))))
    assert sum(len(result.support) > 0 for result in results) <= 2  # one in twenty gives more only 8% of the time
    assert sum(result.status == "noisy" for result in results) >= 18


@pytest.mark.parametrize("noise", ["shared", "smooth in time"])
def test_correlated_columns_are_not_so_many_witnesses(noise):
    wrong = 0
    for seed in range(4):
        A, X, Y = problem(200, 20, 0.04, 0.5, seed)
        result = quietly(A, Y + NOISES[noise](np.random.default_rng(seed), with_noise(Y, 10, seed) - Y))
        wrong += len(np.setxor1d(result.support, np.flatnonzero(X[:, 0])))
    assert wrong <= 1


@pytest.mark.parametrize("B", [1, 5])
@pytest.mark.parametrize("undersampling", [0.5, 2])
@pytest.mark.parametrize("unit", [1, 1j])
def test_a_wild_cell_is_named_and_does_no_harm(B, undersampling, unit):
    A, X, Y = problem(200, B, 0.04, undersampling)
    A, Y = unit * A, with_noise(unit * Y, 30)
    spoilt = Y.copy()
    spoilt[17, 0] += 8 * Y.std()
    with pytest.warns(RecoveryWarning, match="row 17 of Y"):
        result = recover(A, spoilt)
    assert (result.status, np.argwhere(result.outliers).tolist()) == ("noisy", [[17, 0]])
    assert error(result.X, X) < 1.15 * error(quietly(A, Y).X, X)


def test_each_measurements_level_is_learnt():
    A, X, Y = problem(200, 20, 0.04, 0.5)
    levels = np.exp(np.random.default_rng(1).standard_normal((100, 1)))
    Y = Y + levels * (with_noise(Y, 20) - Y)
    assert error(quietly(A, Y).X, X) < 1.3 * error(on_true_support(A / levels, X, Y / levels), X)


def test_a_column_whose_noise_dwarfs_the_signal_does_not_choose_the_rows():
    A, X, Y = problem(200, 6, 0.05, 0.3)
    result = quietly(A, Y + np.geomspace(1, 100, 6) * (with_noise(Y, 26) - Y))
    assert result.support.tolist() == np.flatnonzero(X[:, 0]).tolist()


def test_white_noise_has_no_outliers():
    for seed in range(20):
        A, _, Y = problem(100, 1 + seed, 0.05, 0.6, seed)
        assert not quietly(A, with_noise(Y, 20, seed)).outliers.any()


@pytest.mark.parametrize("share", [0.2, 0.5])
def test_gaps_cost_only_the_measurements_that_are_missing(share):
    A, X, Y = problem(200, 8, 0.04, 0.5)
    gaps, noisy = np.random.default_rng(0).random(Y.shape) < share, with_noise(Y, 26)
    result = quietly(A, np.ma.masked_array(noisy, gaps))
    best = np.hstack([on_true_support(A[seen], X[:, [b]], noisy[seen][:, [b]]) for b, seen in enumerate(~gaps.T)])
    assert error(result.X, X) < 1.2 * error(best, X)
    assert result.noise == pytest.approx((noisy - Y).std(), rel=0.2)
    assert (result.support.tolist(), result.outliers.any()) == (np.flatnonzero(X[:, 0]).tolist(), False)


@pytest.mark.parametrize("root", ["eigenvectors", "symmetric", "cholesky"])
def test_any_root_of_a_covariance_gives_the_same_rows(root):
    rng = np.random.default_rng(0)
    A = np.exp(1j * np.pi * np.outer(np.arange(24), np.linspace(-0.9, 0.9, 90)))
    X = np.zeros((90, 2000), complex)
    X[[20, 45, 70]] = rng.standard_normal((3, 2000)) + 1j * rng.standard_normal((3, 2000))
    Y = with_noise(A @ X, -3)
    covariance = Y @ Y.conj().T / 2000
    values, vectors = np.linalg.eigh(covariance)
    roots = {"eigenvectors": vectors * np.sqrt(values), "cholesky": np.linalg.cholesky(covariance)}
    result = quietly(A, roots.get(root, scipy.linalg.sqrtm(covariance)))
    assert (result.support.tolist(), result.outliers.any()) == ([20, 45, 70], False)


@pytest.mark.slow
def test_never_wild_in_awkward_noise():
    """A quick sample. benchmarks/ has more."""
    errors = np.array([error(quietly(A, Y).X, X) for A, X, Y, _ in map(awkward_problem, range(35))])
    assert errors.max() < 1.3


def test_a_given_level_is_obeyed_however_uneven_the_columns():
    rng = np.random.default_rng(0)
    A, X = rng.standard_normal((80, 40)), sparse_rows(rng, 40, 3, 4)
    Y = A @ X + [0.01, 0.1, 0.3] * rng.standard_normal((80, 3))
    assert quietly(A, Y).std[X[:, 0] != 0].mean(axis=0) == pytest.approx(np.array([0.01, 0.1, 0.3]) / 80**0.5, rel=0.35)
    assert quietly(A, Y, noise=0.3).std[X[:, 0] != 0].mean(axis=0) == pytest.approx(0.3 / 80**0.5, rel=0.2)
