"""The denoisers, the kernels and both kinds of AMP, against plain NumPy."""

import math
import subprocess
import sys

import numpy as np
import oracle
import pytest

from benchmarks.problems import error, problem, with_noise
from steinsense import recover
from steinsense.kernels.packed import PackedMatrix
from steinsense.kernels.products import pad_rows, padded
from steinsense.solvers.array_amp import ArrayAMP
from steinsense.solvers.covariance import factor
from steinsense.solvers.denoisers import block_soft, james_stein
from steinsense.solvers.iterate import iterate


def shrinker(method, B, sparsity=0.2):
    return oracle.james_stein if method == "steinsense" else oracle.block_soft(sparsity, B)


@pytest.mark.parametrize("denoiser", [james_stein(6), block_soft(6, 0.3)])
@pytest.mark.parametrize("rank", [6, 4, 1])
def test_jacobian_by_finite_differences(denoiser, rank):
    rng = np.random.default_rng(rank)
    root = rng.standard_normal((6, rank))
    S, H = root @ root.T, 1.2 * rng.standard_normal((40, rank)) @ root.T + 0.1 * rng.standard_normal((40, 6))
    slopes = [(denoiser(H + step, S)[0] - denoiser(H - step, S)[0]).mean(axis=0) / 2e-7 for step in 1e-7 * np.eye(6)]
    np.testing.assert_allclose(denoiser(H, S)[1], slopes, atol=1e-6)


def test_coloured_james_stein_is_whitened_james_stein():
    rng = np.random.default_rng(0)
    root, white = rng.standard_normal((5, 5)), rng.standard_normal((30, 5))
    expected = np.maximum(1 - 3 / np.sum(white**2, axis=1, keepdims=True), 0) * white @ root
    np.testing.assert_allclose(james_stein(5)(white @ root, root.T @ root)[0], expected, atol=1e-9)


def test_a_covariance_of_full_rank_gets_its_cholesky_factor_and_the_inverse():
    rng = np.random.default_rng(0)
    for B in [*range(1, 19), 50]:
        S, (W, V) = np.atleast_2d(np.cov(rng.standard_normal((B, 3 * B + 2)))), np.full((2, B, padded(B)), np.nan)
        assert factor(pad_rows(S, float), 0.0, W, V) == B
        np.testing.assert_allclose(V[:, :B], np.linalg.cholesky(S).T, atol=1e-12)
        np.testing.assert_allclose(W[:, :B] @ V[:, :B], np.eye(B), atol=1e-12)


@pytest.mark.parametrize(("B", "rank"), [(1, 0), (3, 1), (6, 5), (20, 7), (50, 49)])
def test_a_singular_covariance_gets_its_pseudo_inverse(B, rank):
    root = np.random.default_rng(B).standard_normal((B, rank)) * np.geomspace(1, 1e-3, rank)
    # S has a condition number of 1e10, so neither it nor its inverse may hang on how this processor's BLAS rounds.
    S, (W, V) = np.array([[math.fsum(a * b) for a in root] for b in root]), np.zeros((2, B, padded(B)))
    assert factor(pad_rows(S, float), 0.0, W, V) == rank
    inverse = np.linalg.pinv(root).T @ np.linalg.pinv(root)
    np.testing.assert_allclose(W[:, :rank] @ W[:, :rank].T, inverse, atol=1e-6 * np.abs(inverse).max())
    np.testing.assert_allclose(W[:, :B] @ V[:, :B], np.eye(B), atol=1e-9)
    np.testing.assert_allclose(S @ W[:, rank:B], 0, atol=1e-12)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_products_at_every_width(dtype):
    rng = np.random.default_rng(0)
    for B in [*range(1, 27), 63, 200]:
        n, N = rng.integers(1, 1100), rng.integers(1, 300)
        A, Xt, Rt = (
            rng.standard_normal((n, N)),
            rng.standard_normal((B, N)) * (rng.random(N) < 0.7),
            rng.standard_normal((B, n)),
        )
        packed, tolerance = PackedMatrix.of(A, dtype), 3000 * np.finfo(dtype).eps
        np.testing.assert_allclose(packed.forward(Xt), Xt @ A.T, atol=tolerance)
        np.testing.assert_allclose(packed.adjoint(Rt), Rt @ A, atol=tolerance)


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-9), (np.float32, 3e-4)])
@pytest.mark.parametrize(
    ("method", "B"), [("softsense", 1), ("softsense", 8), ("steinsense", 3), ("steinsense", 10), ("steinsense", 37)]
)
def test_follows_the_oracle_iteration_by_iteration(method, B, dtype, tolerance):
    A, _, Y = problem(403, B, 0.2, 0.7)
    iterates = []
    result = recover(A.astype(dtype), Y.astype(dtype), method, 0.2, max_iter=12, tol=0, callback=iterates.append)
    assert (result.status, len(iterates), len(result.history), result.X.dtype) == ("max_iter", 12, 12, dtype)
    for ours, plain in zip(iterates, oracle.vector_amp(A, Y, shrinker(method, B)), strict=False):
        assert error(ours, plain) < tolerance


@pytest.mark.parametrize("method", ["steinsense", "softsense"])
def test_follows_the_oracle_when_the_covariance_is_singular(method):
    A, X, _ = problem(300, 6, 0.2, 0.7)
    Y = A @ X
    Y[:, 0] = 1  # a constant column has no variance, so it passes through unshrunk
    Y[:, 1:] -= Y[:, 1:].mean(axis=0)
    ours = recover(A, Y, method, 0.2, max_iter=3, tol=0).X
    plain = oracle.vector_amp(A, Y, shrinker(method, 6))
    assert error(ours, [next(plain) for _ in range(3)][-1]) < 1e-8


@pytest.mark.parametrize(("method", "B"), [("steinsense", 5), ("softsense", 3), ("steinsense", 20)])
def test_array_amp_follows_its_oracle(method, B):
    rng = np.random.default_rng(B)
    X, n = problem(61, B, 0.2, 0.5)[1], 40 * B
    A = rng.standard_normal((n, X.size)) / np.sqrt(n)
    denoiser = james_stein(B) if method == "steinsense" else block_soft(B, 0.2)
    solver, plain = (
        ArrayAMP(PackedMatrix.of(A, np.float32), A @ X.ravel(), B, denoiser),
        oracle.array_amp(A, A @ X.ravel(), B, shrinker(method, B)),
    )
    for _ in range(10):
        solver.step()
        assert error(solver.estimate(), next(plain)) < 1e-4


@pytest.mark.parametrize("method", ["steinsense", "softsense", "convex", "auto"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_scale_changes_nothing(method, dtype):
    A, X, Y = (array.astype(dtype) for array in problem(300, 8, 0.2, 0.6, seed=1))
    results = [recover(A, Y * dtype(scale), method, 0.2) for scale in (1, 1e-12, 1e12)]
    for result, scale in zip(results, (1, 1e-12, 1e12), strict=True):
        assert result.exact
        assert abs(result.iterations - results[0].iterations) <= 2
        assert error(result.X.astype(float) / scale, X) < (1e-4 if dtype == np.float32 else 1e-9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("gain", [5, 1e15])
def test_divergence_is_a_status(dtype, gain):
    A, _, Y = problem(200, 5, 0.2, 0.6)
    result = recover((gain * A).astype(dtype), Y.astype(dtype), "steinsense")
    assert (result.status, result.exact) == ("diverged", False)
    assert np.isfinite(result.X).all()
    assert np.isfinite(result.history).all()


def test_a_run_ends_when_it_stalls_at_rounding_error():
    A, X, Y = problem(300, 5, 0.1, 0.6)
    # This noise holds the misfit at a few millionths, as single precision does from N = 10,000.
    A, Y, noisier = (array.astype(np.float32) for array in (A, with_noise(Y, 97), with_noise(Y, 80)))
    result = recover(A, Y, "steinsense")
    assert (result.status, result.exact) == ("converged", True)
    assert result.iterations < 100
    assert error(result.X, X) < 3e-5  # twice the noise
    assert recover(A, Y, "steinsense", tol=2e-6, max_iter=200).status == "max_iter"
    assert recover(A, noisier, "steinsense", max_iter=200).status == "max_iter"


def test_import_is_light():
    code = "import sys, steinsense; steinsense.recover; print({'matplotlib', 'snakemake', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_slow_gain_under_rounding_noise_is_no_stall():
    class Slow:
        def __init__(self, floor):
            rng = np.random.default_rng(0)
            self.measures = iter(np.maximum(1e-2 * 0.997 ** np.arange(5000), floor) * rng.uniform(0.97, 1.03, 5000))

        def step(self):
            return next(self.measures)

    assert iterate(Slow(0), 5000, 2e-6, stall_level=1e-5)[1][-1] < 2e-6
    assert iterate(Slow(4e-6), 5000, 2e-6, stall_level=1e-5)[0] == "converged"
