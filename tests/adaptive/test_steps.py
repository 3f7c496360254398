"""The formulas round the model: weighting, cross-validation, the mixture prior and the certificate."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.stats
from helpers import quietly
from scipy.sparse.linalg import aslinearoperator

from steinsense.adaptive.diagnosis import _residual
from steinsense.adaptive.exact.certificate import is_beyond_chance, is_explained
from steinsense.adaptive.exact.refit import fit_to_rounding
from steinsense.adaptive.model.fitted import Model
from steinsense.adaptive.model.noise.covariance import shrunk_scales
from steinsense.adaptive.model.noise.learning import Noise
from steinsense.adaptive.model.problem import Fit, Problem
from steinsense.adaptive.model.rounds import Fitter
from steinsense.adaptive.model.validation import left_out_errors
from steinsense.adaptive.model.vamp.mixture import Mixture
from steinsense.adaptive.prior_information import PriorInformation
from steinsense.adaptive.progress import Progress
from steinsense.adaptive.supports import Groups
from steinsense.adaptive.weighting import Weighting, whitening_matrix
from steinsense.sensing.dense import Dense
from steinsense.sensing.implicit import Implicit

RNG = np.random.default_rng(0)
A = RNG.standard_normal((14, 9))
Y = RNG.standard_normal((14, 3))
GROUPS = Groups(np.arange(9))


def ridge(A, Y):
    return np.linalg.solve(A.T @ A + np.eye(9), A.T @ Y)


def ridge_model(filled):
    """With every prior variance equal to the noise's."""
    fit = replace(Fit.of_nothing(Y.T, 9), Xt=ridge(A, filled).T, noise_sd=1.0, prior_variances=np.ones(9))
    problem = Problem(A=Dense(A), groups=GROUPS)
    noise = Noise.white(3, 14)
    return Model(fit=fit, noise=noise, weighting=Weighting(), problem=problem, filled_Yt=filled.T, weighted_Yt=filled.T)


def test_left_out_errors_are_against_the_measured_cells_even_where_one_was_replaced():
    measured = Y.copy()
    measured[4, 1] = 50
    model = ridge_model(Y)
    prior = PriorInformation(groups=GROUPS, is_missing=np.zeros((3, 14), bool))
    errors = left_out_errors(model, Fitter(Dense(A), measured.T, prior, model.problem, Progress()))
    for j in range(14):
        X = ridge(np.delete(A, j, axis=0), np.delete(Y, j, axis=0))
        np.testing.assert_allclose(errors[:, j], measured[j] - A[j] @ X, atol=1e-8)


def test_the_residual_through_an_operator():
    model = ridge_model(Y)
    operator = Implicit(shape=A.shape, forward=Dense(A).forward, adjoint=Dense(A).adjoint)
    model = replace(model, problem=replace(model.problem, A=operator))
    np.testing.assert_allclose(_residual(model, np.arange(2)).Rt.T, Y - A @ ridge(A, Y))


@pytest.mark.parametrize("weights", [RNG.uniform(1, 3, 14), RNG.standard_normal((12, 14))])
@pytest.mark.parametrize("size", [1, 1e-9])
def test_the_weighting_has_its_adjoint_and_removes_an_offset_in_any_units(weights, size):
    weighting = Weighting(size * weights, np.ones((1, 14)))
    np.testing.assert_allclose(
        weighting.adjoint(np.eye(len(weights))), weighting.forward(np.eye(14)).T, atol=size * 1e-12
    )
    np.testing.assert_allclose(weighting.forward(np.ones((1, 14))), 0, atol=size * 1e-12)


def test_whitening_keeps_sensors_of_very_different_units():
    units = np.geomspace(1, 1e-6, 9)
    covariance = A.T @ A * np.outer(units, units)
    W = whitening_matrix(covariance)
    np.testing.assert_allclose(W @ covariance @ W.T, np.eye(9), atol=1e-8)


def test_shrunk_scales_are_nearer_the_truth_than_the_raw_ones():
    rng = np.random.default_rng(1)
    true_logs, errors = rng.standard_normal((2, 2000, 1))
    estimated_logs = 2 * np.log(shrunk_scales(np.exp(true_logs + errors), 1.0))
    assert np.mean((estimated_logs - true_logs) ** 2) == pytest.approx(0.5, rel=0.1)  # the Bayes risk


def test_the_mixture_learns_the_prior_and_reaches_its_bayes_risk():
    rng = np.random.default_rng(2)
    columns = np.array([[1.0], [0.1]])  # the deviation of a row that is not zero, about its mean
    Xt = (np.array([[3.0], [0]]) + columns * rng.standard_normal((2, 20_000))) * (rng.random(20_000) < 0.2)
    noise = np.array([[0.5], [0.01]])
    Ht = Xt + np.sqrt(noise) * rng.standard_normal(Xt.shape)
    mixture = Mixture(np.mean(Xt**2, axis=1), 0.3, Xt.dtype, Groups(np.arange(20_000)))
    for _ in range(60):
        denoised = mixture.denoise(Ht, noise)

    means = np.array([[3.0], [0]])
    if_nonzero = 0.2 * scipy.stats.norm.pdf(Ht, means, np.sqrt(columns**2 + noise)).prod(axis=0)
    if_zero = 0.8 * scipy.stats.norm.pdf(Ht, 0, np.sqrt(noise)).prod(axis=0)
    best = if_nonzero / (if_nonzero + if_zero) * (means + columns**2 / (columns**2 + noise) * (Ht - means))
    risks = np.mean((best - Xt) ** 2, axis=1)
    np.testing.assert_allclose(np.mean((denoised.Xt - Xt) ** 2, axis=1), risks, rtol=0.02)
    np.testing.assert_allclose(denoised.mean_variance[:, 0], risks, rtol=0.1)


@pytest.mark.parametrize("units", [1e-8, 1, 1e8])
def test_what_counts_as_explained_does_not_depend_on_units(units):
    assert is_explained(units * Y.T, 1e-12 * units * Y.T, float)
    assert not is_explained(units * Y.T, 1e-8 * units * Y.T, float)


def test_one_spare_measurement_of_one_column_is_never_beyond_chance():
    y = Y.T[:1]
    assert not is_beyond_chance(y, 1e-12, k=13, N=1000)
    assert is_beyond_chance(y, 1e-12, k=3, N=1000)


def test_a_fit_to_rounding_exists_only_without_noise():
    X = np.eye(9, 3)
    np.testing.assert_allclose(fit_to_rounding(Dense(A), (A @ X).T, float, np.arange(5)).T, X, atol=1e-12)
    assert fit_to_rounding(Dense(A), (A @ X + 1e-11 * Y).T, float, np.arange(5)) is None


@pytest.mark.parametrize("form", [np.asarray, aslinearoperator])
def test_the_noise_of_complex_data_through_a_real_matrix_is_that_of_a_whole_cell(form):
    rng = np.random.default_rng(3)
    A = rng.standard_normal((300, 20))
    noise = 0.1 * rng.standard_normal((300, 4)).view(complex) / np.sqrt(2)
    assert quietly(form(A), A[:, :2] * (1 + 2j) + noise).noise == pytest.approx(0.1, rel=0.1)


@pytest.mark.parametrize("size", [1e-25, 1e25])
def test_a_single_precision_matrix_whose_squares_do_not_fit(size):
    rng = np.random.default_rng(4)
    A = rng.standard_normal((30, 60)).astype(np.float32)
    result = quietly(A * np.float32(size), A[:, :2])
    assert (result.status, result.support.tolist()) == ("exact", [0, 1])
