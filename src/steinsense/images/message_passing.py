"""Orthogonal AMP (Ma and Ping, 2017) with an image denoiser, as in denoising-based AMP (Metzler et al., 2016)."""

import numpy as np
from numpy.typing import NDArray

from .denoiser import denoised
from .measurements import ImageMeasurements

_PROBE_STEP = 0.05  # in standard deviations of the noise
_DAMPING = 0.8  # the share of each step that is taken
_LARGEST_DIVERGENCE = 0.95
_LEAST_NOISE = 1e-6  # in units of the root mean square of Y, under which single precision has nothing to say


class MessagePassing:
    """It keeps its state, so that it can go on with more measurements."""

    def __init__(self, measurements: ImageMeasurements) -> None:
        self._message = measurements.zeros()  # an estimate whose error is independent of A
        self._rng = np.random.default_rng(0)

    def solve(self, measurements: ImageMeasurements, iterations: int) -> NDArray:
        n = int(measurements.used.sum())
        N = measurements.A.shape[1]
        for _ in range(iterations):
            R = measurements.residual(self._message)
            noise_sd = np.sqrt(np.sum(R * R, axis=0) / n * (N / n - 1)).clip(_LEAST_NOISE)
            noisy = (self._message + N / n * measurements.back_projected(R)) / noise_sd
            estimate = denoised(noisy)

            # The denoiser's divergence, by one random probe (Ramani, Blu and Unser, 2008).
            probe = self._rng.choice(np.array([-1, 1], noisy.dtype), noisy.shape)
            change = denoised(noisy + _PROBE_STEP * probe) - estimate
            divergence = np.minimum(np.mean(change * probe, axis=(0, 1)) / _PROBE_STEP, _LARGEST_DIVERGENCE)
            self._message += _DAMPING * ((estimate - divergence * noisy) / (1 - divergence) * noise_sd - self._message)
        return measurements.nearest_that_fits(estimate * noise_sd)
