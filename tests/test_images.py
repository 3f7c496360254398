"""Images that are only compressible, against total variation as CVXPY solves it."""

import cvxpy as cp
import numpy as np
import pytest
from helpers import scene
from scipy.ndimage import gaussian_filter

from benchmarks.problems import error
from steinsense.cli.main import main
from steinsense.data.wavelets import to_wavelets
from steinsense.images.denoiser import denoised
from steinsense.images.measurements import ImageMeasurements
from steinsense.images.recover import recover_image
from steinsense.images.total_variation import TotalVariation
from steinsense.operators import SubsampledDCT


def measured(image, ratio):
    X = to_wavelets(image)
    A = SubsampledDCT(round(ratio * len(X)), len(X))
    return A, A @ X


def test_total_variation_is_cvxpys():
    image = scene()[:12, :12, [20, 90]] / 3000.0
    A, Y = measured(image, 0.4)
    M = A @ to_wavelets(np.eye(144).reshape(12, 12, 144))
    step = np.vstack([np.diff(np.eye(12), axis=0), np.zeros(12)])
    U = cp.Variable((144, 2))
    gradients = cp.hstack([np.kron(step, np.eye(12)) @ U, np.kron(np.eye(12), step) @ U])
    cp.Problem(cp.Minimize(cp.sum(cp.norm(gradients, axis=1))), [M @ U == Y]).solve()
    measurements = ImageMeasurements(A, Y, (12, 12), np.ones(len(Y), bool))
    assert error(TotalVariation(measurements).solve(measurements, 3000).reshape(144, 2), U.value) < 1e-3


def test_the_denoiser_keeps_what_is_far_above_the_noise_and_removes_the_noise():
    noise = np.random.default_rng(0).standard_normal((33, 40, 2))
    assert error(denoised(1e4 * noise), 1e4 * noise) < 1e-4
    assert denoised(noise).std() < 0.25


def test_the_denoiser_gains_from_bands_that_share_their_edges():
    clean = np.zeros((32, 32, 8))
    clean[9:22, 5:17] = 1.5 * np.random.default_rng(0).standard_normal(8)
    noisy = clean + np.random.default_rng(1).standard_normal(clean.shape)
    apart = np.dstack([denoised(noisy[..., [band]]) for band in range(8)])
    blurred = min(error(gaussian_filter(noisy, (width, width, 0)), clean) for width in (0.5, 1, 1.5, 2, 3))
    assert error(denoised(noisy), clean) < 0.9 * min(error(apart, clean), blurred)


@pytest.mark.parametrize("shape", [(48, 48, 20), (45, 51, 1)])
@pytest.mark.parametrize("ratio", [0.15, 0.4])
@pytest.mark.slow
def test_it_is_no_worse_than_total_variation_and_knows_its_error(shape, ratio):
    image = scene()[90 : 90 + shape[0], 10 : 10 + shape[1], 15::9][..., : shape[2]] / 3000.0
    A, Y = measured(image, ratio)
    measurements = ImageMeasurements(A, Y, shape[:2], np.ones(len(Y), bool))
    estimate = recover_image(A, Y, shape[:2])
    assert error(estimate.image, image) < 1.02 * error(TotalVariation(measurements).solve(measurements, 400), image)
    assert estimate.relative_error == pytest.approx(error(estimate.image, image), rel=0.35)


def test_the_command_uses_it_unless_the_image_is_exactly_sparse(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.save("image.npy", image := scene()[:32, :32, ::40] / 3000.0)
    main(["sense", "image.npy", "--wavelet", "--ratio", "0.3", "-o", "m.npz"])
    assert main(["recover", "m.npz", "-o", "X.npy"]) == 3
    assert "Noise" not in capsys.readouterr().out
    np.testing.assert_allclose(np.load("X.npy"), recover_image(*measured(image, 0.3), (32, 32)).image)
    main(["sense", "image.npy", "--wavelet", "--ratio", "0.3", "--keep", "0.15", "-o", "m.npz", "-f"])
    assert main(["recover", "m.npz", "-o", "X.npy", "-f"]) == 0
