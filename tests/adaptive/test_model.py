"""The model on the kinds of problem that people have, and what the result says of them."""

import numpy as np
import pytest
import pywt
import scipy.integrate
import scipy.ndimage
import scipy.sparse
import scipy.stats
from helpers import on_true_support, quietly, scene
from scipy.sparse.linalg import LinearOperator
from sklearn.linear_model import RidgeCV

from benchmarks.problems import HELD_OUT, KINDS, error, problem, random_problem, sparse_rows, with_noise
from steinsense import RecoveryWarning, recover
from steinsense.adaptive.model.sbl.posterior import posterior_at
from steinsense.operators import SubsampledDCT


def blur(N, width):
    return np.exp(-0.5 * ((np.arange(N)[:, None] - np.arange(N)) / width) ** 2)


@pytest.mark.parametrize("k", [0, 4, 30])
@pytest.mark.parametrize("unit", [1, 1j])
def test_the_posterior_is_that_of_the_written_out_covariance(k, unit):
    rng = np.random.default_rng(k)
    A, Y = (rng.standard_normal((12, size)) + unit * rng.standard_normal((12, size)) for size in (k, 3))
    own, background = rng.exponential(size=k), rng.exponential(size=12)
    inverse = np.linalg.inv(A * own @ A.conj().T + np.diag(background))
    found = posterior_at(A, Y, background, own)
    np.testing.assert_allclose(found.s, np.diag(A.conj().T @ inverse @ A).real, rtol=1e-8)
    np.testing.assert_allclose(found.Q, A.conj().T @ inverse @ Y, atol=1e-8)
    np.testing.assert_allclose(found.R, inverse @ Y, atol=1e-8)
    np.testing.assert_allclose(found.inverse_diagonal, inverse.diagonal().real, rtol=1e-8)
    assert found.log_determinant == pytest.approx(-np.linalg.slogdet(inverse)[1])


@pytest.mark.parametrize(("kinds", "count"), [(KINDS, 160), (HELD_OUT, 100)])
@pytest.mark.slow
def test_never_wild(kinds, count):
    """A quick sample. benchmarks/ has thousands."""
    errors = np.array([error(quietly(A, Y).X, X) for A, X, Y, _ in (random_problem(s, kinds) for s in range(count))])
    assert np.mean(errors > 1.3) <= 0.01
    assert errors.max() < 2
    assert np.median(errors) < 0.7  # X = 0 has an error of 1, and is never wild


@pytest.mark.parametrize("n", [100, 199, 200, 201, 600])
def test_any_shape_comes_near_knowing_the_support(n):
    A, X, Y = problem(200, 5, 0.05, n / 200)
    Y = with_noise(Y, 20)
    with pytest.warns(RecoveryWarning, match="normal outcome"):
        result = recover(A, Y)
    assert (result.status, result.support.tolist()) == ("noisy", np.flatnonzero(X.any(axis=1)).tolist())
    assert error(result.X, X) < 1.15 * error(on_true_support(A, X, Y), X)
    assert result.noise == pytest.approx((Y - A @ X).std(), rel=0.1)
    assert np.count_nonzero(result.X.any(axis=1)) < 20


def test_a_square_system_without_noise_is_simply_solved():
    for seed in range(10):
        A, X, Y = problem(60, 1 + seed % 3, 1, 1, seed)
        result = quietly(A, Y)
        assert result.status == "determined"
        assert error(result.X, X) < 1e-8


@pytest.mark.parametrize("width", [2, 4])
def test_blurred_spikes(width):
    A, X = blur(200, width), np.zeros((200, 4))
    X[10::20] = np.random.default_rng(0).uniform(5, 10, (10, 4))
    Y = with_noise(A @ X, 35)
    assert error(quietly(A, Y).X, X) < 1.3 * error(on_true_support(A, X, Y), X)


def test_the_terms_of_a_differential_equation():
    """Van der Pol's, from a library of 21 polynomials and finite differences of a trajectory."""
    t = np.linspace(0, 20, 4000)
    run = scipy.integrate.solve_ivp(
        lambda _, z: [z[1], 2 * (1 - z[0] ** 2) * z[1] - z[0]], (0, 20), [0.5, 0], t_eval=t, rtol=1e-10, atol=1e-10
    )
    x, y = run.y + 1e-3 * np.random.default_rng(0).standard_normal(run.y.shape)
    powers = [(i, j) for i in range(6) for j in range(6 - i)]
    result = quietly(np.column_stack([x**i * y**j for i, j in powers]), np.gradient(y, t))
    assert {powers[row]: round(result.X[row], 1) for row in result.support} == {(0, 1): 2, (1, 0): -1, (2, 1): -2}


def outlines(side, angles, smoothness, rng):
    """A tomograph, and the edges of some blobs."""
    u, v = np.indices((side, side)).reshape(2, -1) - (side - 1) / 2
    views = []
    for angle in np.arange(angles) * np.pi / angles:
        place = np.clip(u * np.cos(angle) - v * np.sin(angle) + (side - 1) / 2, 0, side - 1.001)
        cells, columns = np.r_[place // 1, place // 1 + 1].astype(int), np.tile(np.arange(side**2), 2)
        views.append(scipy.sparse.csr_array((np.r_[1 - place % 1, place % 1], (cells, columns)), (side, side**2)))
    blobs = (scipy.ndimage.gaussian_filter(rng.standard_normal((side, side)), smoothness) > 0).ravel()
    blobs &= np.hypot(u, v) < side * 15 / 32
    x = 1.0 * (blobs & ~scipy.ndimage.binary_erosion(blobs.reshape(side, side)).ravel())
    return scipy.sparse.vstack(views), x


def test_tomography_with_half_as_many_rows_as_measurements_is_not_taken_for_a_ridge():
    errors = []
    for seed in (3, 11, 12):  # about 130 rows for 288 measurements, where the two evidences are close
        A, x = outlines(32, 9, 3, rng := np.random.default_rng(seed))
        errors.append(error(quietly(A, A @ x + 0.15 * rng.standard_normal(A.shape[0])).X, x))
    assert max(errors) < 0.45  # ridge regression has about 0.7


def test_tomography_through_a_large_sparse_matrix():
    A, x = outlines(96, 20, 7, rng := np.random.default_rng(0))
    result = quietly(A, A @ x + 0.15 * rng.standard_normal(A.shape[0]))
    assert (result.status, result.noise) == ("noisy", pytest.approx(0.15, rel=0.2))
    assert error(result.X, x) < 0.12


@pytest.mark.parametrize("seed", range(3))
def test_a_photo_from_variable_density_fourier_samples(seed):
    coefficients, places = pywt.coeffs_to_array(pywt.wavedec2(scene()[:32, :32, 30].astype(float), "haar"))
    units = (pywt.array_to_coeffs(unit.reshape(32, 32), places, "wavedec2") for unit in np.eye(1024))
    spectra = np.array([np.fft.fft2(pywt.waverec2(unit, "haar"), norm="ortho").ravel() for unit in units]).T
    f = np.fft.fftfreq(32, 1 / 32)
    keys = np.random.default_rng(seed).exponential(size=1024) * (f[:, None] ** 2 + f**2).ravel()
    A, x = spectra[np.argsort(keys)[:250]], coefficients.ravel()
    assert error(quietly(A, A @ x).X, x) < 1.1 * error(recover(A, A @ x, "convex", tol=1e-3).X, x)


def test_tones_between_the_bins_of_a_padded_fft():
    t = np.sort(np.random.default_rng(0).permutation(300)[:80])
    y = sum(np.sin(2 * np.pi * hz * np.arange(300)) for hz in (0.164, 0.1003, 0.0721))

    def adjoint(r):
        return np.fft.fft(np.bincount(t, r.real, 1024) + 1j * np.bincount(t, r.imag, 1024)) / 1024

    A = LinearOperator((80, 1024), lambda x: np.fft.ifft(x)[t], adjoint, dtype=complex)
    assert error(np.fft.ifft(quietly(A, y[t]).X)[:300], y) < 0.01


@pytest.mark.parametrize("kind", ["independent", "correlated", "non-negative", "dct"])
@pytest.mark.parametrize("B", [1, 5, 30])
def test_std_covers_the_truth(kind, B):
    scores = []
    for seed in range(max(2, 20 // B)):
        rng = np.random.default_rng(seed)
        A, X = (
            SubsampledDCT(100, 200, seed) if kind == "dct" else KINDS[kind](rng, 100, 200),
            sparse_rows(rng, 200, B, 8),
        )
        result = quietly(A, with_noise(A @ X, 25, seed))
        scores.append((np.abs(result.X - X) / result.std)[result.support].ravel())
        assert np.mean(np.abs(result.X - X) <= 1.96 * result.std) > 0.95
    assert 0.87 < np.mean(np.concatenate(scores) < 1.96) < 0.99


def test_columns_in_different_units_are_each_recovered():
    A, X, Y = problem(200, 3, 0.05, 0.5)
    units = np.array([1e-4, 1, 1e4])
    result = quietly(A, with_noise(Y, 30) * units)
    assert error(result.X / units, X) < 1.3 * error(on_true_support(A, X, with_noise(Y, 30)), X)


@pytest.mark.parametrize("B", [1, 5])
@pytest.mark.parametrize("undersampling", [0.5, 2])
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda Y: Y + 2 * Y.std(), "intercept=True"),
        (lambda Y: Y + 0.3 * Y.std() * np.sin(np.linspace(0, 4 * np.pi, len(Y)))[:, None], "trend|not sparse"),
    ],
)
def test_a_residual_that_is_not_noise_is_named(spoil, cause, undersampling, B):
    A, _, Y = problem(200, B, 0.04, undersampling)
    with pytest.warns(RecoveryWarning, match=cause):
        assert recover(A, spoil(with_noise(Y, 30))).status == "inexact"


@pytest.mark.parametrize("kind", ["independent", "correlated", "smooth", "non-negative", "steering"])
def test_ordinary_noise_is_called_noise(kind):
    statuses = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        A, X = KINDS[kind](rng, rng.choice([60, 120, 250]), 120), sparse_rows(rng, 120, rng.choice([1, 4, 20]), 4)
        statuses.append(quietly(A, with_noise(A @ X, rng.uniform(20, 40), seed)).status)
    assert statuses.count("noisy") >= 18


def test_rows_too_weak_for_the_support_keep_their_order():
    rng = np.random.default_rng(0)
    A, X = rng.standard_normal((100, 600)), np.zeros((600, 32))
    X[:40] = rng.standard_normal((40, 32)) * np.geomspace(1, 0.1, 40)[:, None]
    result = quietly(A, with_noise(A @ X, 3))
    weak = np.setdiff1d(np.arange(40), result.support)
    sizes = np.linalg.norm(result.X, axis=1)
    assert len(weak) >= 10
    assert scipy.stats.mannwhitneyu(sizes[weak], sizes[40:], alternative="greater").pvalue < 0.01


def test_columns_of_very_different_sizes_may_share_one_noise_level():
    A, X, _ = problem(300, 6, 0.3, 0.6)
    X *= [300, 100, 3, 1, 1, 1]
    Y = with_noise(A @ X, 40)
    assert error(quietly(A, Y).X, X) < 1.2 * error(on_true_support(A, X, Y), X)


def test_a_dense_x_behind_smooth_columns_does_as_well_as_ridge_regression():
    for seed in range(4):
        rng = np.random.default_rng(seed)
        contents = rng.standard_normal((100, 12))  # the one that is wanted is faint in the spectra
        A = 5 + contents * np.geomspace(1, 0.01, 12) @ rng.standard_normal((12, 300)) @ blur(300, 8)
        A, y = A + 1e-3 * rng.standard_normal(A.shape), contents[:, 9] + 0.1 * rng.standard_normal(100)
        result, ridge = quietly(A[:60], y[:60], intercept=True), RidgeCV(np.geomspace(1e-9, 1, 30)).fit(A[:60], y[:60])
        assert error(A[60:] @ result.X + result.intercept, y[60:]) < 1.3 * error(ridge.predict(A[60:]), y[60:])


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array])
def test_a_deconvolution_too_large_to_factor_is_as_good_as_a_small_one(form):
    A, X = blur(1100, 4), np.zeros((1100, 3))
    X[20::55] = np.random.default_rng(0).uniform(0.5, 1.5, (20, 3))
    Y = with_noise(A @ X, 30)
    result = quietly(form(A * (A > 1e-9)), Y)
    assert result.support.tolist() == list(range(20, 1100, 55))
    assert error(result.X, X) < 1.2 * error(on_true_support(A, X, Y), X)


@pytest.mark.parametrize("N", [400, 4096])
def test_orthonormal_rows_come_near_knowing_the_support_at_any_size(N):
    A, X = SubsampledDCT(N // 4, N), sparse_rows(np.random.default_rng(0), N, 4, N // 80)
    Y = with_noise(A @ X, 20)
    assert error(quietly(A, Y).X, X) < 1.2 * error(on_true_support(A @ np.eye(N), X, Y), X)


def test_columns_have_rows_of_their_own_if_the_data_or_the_user_say_so():
    rng = np.random.default_rng(0)
    A, X = rng.standard_normal((50, 100)), np.hstack([sparse_rows(rng, 100, 1, 5) for _ in range(12)])
    Y = with_noise(A @ X, 30)
    best = np.hstack([on_true_support(A, X[:, [b]], Y[:, [b]]) for b in range(12)])
    decided, own, shared = (error(quietly(A, Y, shared_rows=given).X, X) for given in (None, False, True))
    assert max(decided, own) < 1.6 * error(best, X) < shared / 2


@pytest.mark.parametrize("kind", ["independent", "correlated"])
def test_a_start_saves_iterations_and_still_finds_a_new_row(kind):
    rng = np.random.default_rng(0)
    A, X = KINDS[kind](rng, 100, 400), sparse_rows(rng, 400, 6, 8)
    first, Y = quietly(A, with_noise(A @ X, 20)), with_noise(A @ X, 20, 1)
    cold = quietly(A, Y)
    for start in (first, first.X):
        warm = quietly(A, Y, start=start)
        assert warm.iterations < cold.iterations
        assert error(warm.X, X) < 1.1 * error(cold.X, X)
    moved = np.roll(X, 200, axis=0)
    assert quietly(A, with_noise(A @ moved, 20), start=first).support.tolist() == np.flatnonzero(moved[:, 0]).tolist()
    assert recover(A, A @ moved, start=recover(A, A @ X)).exact
    with pytest.raises(ValueError, match="another A"):
        recover(A[:, 1:], Y, start=first)
