"""The model's formulas by themselves, each against brute force or another library."""

import itertools

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
import scipy.stats

from steinsense.adaptive.model.imputation import with_expected_cells
from steinsense.adaptive.model.inference import adaptive_shrinkage
from steinsense.adaptive.model.noise.covariance import ColumnCovariance, learn_correlations
from steinsense.adaptive.model.noise.scales import measurement_scales
from steinsense.adaptive.model.problem import Fit, Problem, effective_columns
from steinsense.adaptive.model.rotated import ridge_path, rotate
from steinsense.adaptive.model.sbl.posterior import nonnegative_mode
from steinsense.adaptive.model.sbl.single_effects import log_bayes_factors
from steinsense.adaptive.model.smoother import linear_smoother
from steinsense.adaptive.model.vamp.linear_step import lanczos_spectrum
from steinsense.adaptive.supports import Groups, log_supports
from steinsense.adaptive.weighting import Weighting
from steinsense.sensing.dense import Dense

RNG = np.random.default_rng(0)
A = RNG.standard_normal((14, 9))
Y = RNG.standard_normal((14, 3))
GAMMA = RNG.exponential(size=9)
PROBLEM = Problem(A=Dense(A), groups=Groups(np.arange(9)))


def log_density(covariance, Y=Y):
    return scipy.stats.multivariate_normal(cov=covariance).logpdf(Y.T).sum()


def smoother_of(noise_sd):
    fit = Fit(
        Xt=None,
        variances=None,
        noise_sd=noise_sd,
        prior_variances=GAMMA,
        mean_z2=None,
        independent_columns=3,
        df_share=0,
    )
    return linear_smoother(PROBLEM, fit, np.zeros((0, 0)))


def test_the_smoother_gives_the_residuals_of_refits_without_each_measurement():
    smoother = smoother_of(0.5)
    left_out = smoother.residual(Y.T) / smoother.diagonal
    for j in range(len(A)):
        rest, y = np.delete(A, j, axis=0), np.delete(Y, j, axis=0)
        X = np.linalg.solve(rest.T @ rest + np.diag(0.25 / GAMMA), rest.T @ y)
        np.testing.assert_allclose(left_out[:, j], Y[j] - A[j] @ X, atol=1e-8)


def test_a_filled_cell_is_its_conditional_expectation():
    is_unknown = np.zeros(Y.T.shape, bool)
    is_unknown[1, [2, 5]] = True
    filled = with_expected_cells(
        Y.T, is_unknown, Weighting(), smoother_of(0.5), ColumnCovariance.diagonal(np.ones((3, 1)))
    )
    C, known = A * GAMMA @ A.T + 0.25 * np.eye(14), ~is_unknown[1]
    expected = C[~known][:, known] @ np.linalg.solve(C[known][:, known], Y[known, 1])
    np.testing.assert_allclose(filled[is_unknown], expected, atol=1e-5)


def test_the_ridge_paths_likelihoods_are_normal_densities():
    path = ridge_path(rotate(A, Y, 0))
    densities = [
        log_density(path.summed_variances[at] / 3 * (A @ A.T + path.ratios[at] * np.eye(14))) for at in (55, 60, 70)
    ]
    np.testing.assert_allclose(3 * np.diff(path.log_likelihoods[[55, 60, 70]]), np.diff(densities), rtol=1e-6)


def test_a_candidates_bayes_factor_is_a_ratio_of_densities():
    without = A[:, 3:] * GAMMA[3:] @ A[:, 3:].T + np.eye(14)
    C = without + GAMMA[0] * np.outer(A[:, 0], A[:, 0])
    white_A = np.linalg.solve(np.linalg.cholesky(C), A)
    found = log_bayes_factors(white_A, A.T @ np.linalg.solve(C, Y), np.arange(3)[:, None], GAMMA[:3], 3)
    expected = [log_density(without + GAMMA[j] * np.outer(A[:, j], A[:, j])) - log_density(without) for j in range(3)]
    np.testing.assert_allclose(found, expected, atol=1e-8)


def test_the_nonnegative_mode_is_that_of_scipys_nnls():
    system = rotate(A, Y, 0)
    covariance = np.linalg.inv(A.T @ A / 0.25 + np.diag(1 / GAMMA))
    found = nonnegative_mode(system, 0.25, GAMMA, covariance.diagonal(), Y.T @ A @ covariance / 0.25)
    stacked = np.vstack([A / 0.5, np.diag(GAMMA**-0.5)])
    expected = [scipy.optimize.nnls(stacked, np.append(y / 0.5, np.zeros(9)))[0] for y in Y.T]
    np.testing.assert_allclose(found, expected, atol=0.01)


def test_inclusion_probabilities_are_those_of_the_true_mixture():
    rng = np.random.default_rng(1)
    mean_z2 = np.where(rng.random(20_000) < 0.1, 10, 1) * rng.chisquare(4, 20_000) / 4
    null, other = 0.9 * scipy.stats.chi2.pdf(4 * mean_z2, 4), 0.1 * scipy.stats.chi2.pdf(0.4 * mean_z2, 4) / 10
    assert np.abs(adaptive_shrinkage(mean_z2, np.full(20_000, 4))[0] - other / (null + other)).max() < 0.1


def test_whitening_is_the_inverse_root_of_the_learnt_covariance():
    rng = np.random.default_rng(2)
    truth = scipy.linalg.toeplitz(0.8 ** np.arange(4))
    Zt = np.linalg.cholesky(truth) @ rng.standard_normal((4, 5000))
    covariance = learn_correlations(Zt, np.ones((4, 1)), 5000).covariance
    np.testing.assert_allclose(np.cov(covariance.whiten(Zt)), np.eye(4), atol=0.06)
    np.testing.assert_allclose(covariance.unwhiten(covariance.whiten(Zt)), Zt, atol=1e-10)
    assert effective_columns(Zt @ Zt.T, 5000) == pytest.approx(16 / np.sum(truth**2), rel=0.1)


def test_measurement_scales_follow_the_true_ones_and_are_equal_for_equal_noise():
    rng = np.random.default_rng(3)
    truth, sums = np.exp(rng.standard_normal(300)), rng.chisquare(40, 300)
    assert np.log(measurement_scales(truth**2 * sums, np.full(300, 40), 1)[0] / truth).std() < 0.2
    assert (measurement_scales(sums, np.full(300, 40), 1)[0] == 1).all()


def test_lanczos_quadrature_gives_the_trace_of_an_inverse():
    M = np.random.default_rng(4).standard_normal((200, 400))
    nodes, weights = lanczos_spectrum(lambda Vt: Vt @ M @ M.T, 200, np.dtype(float))
    assert weights @ (1 / (1 + nodes)) == pytest.approx(np.linalg.inv(np.eye(200) + M @ M.T).trace(), rel=0.03)


def test_the_number_of_supports():
    assert np.exp(log_supports(9, 4)) == pytest.approx(len(list(itertools.combinations(range(9), 4))))
