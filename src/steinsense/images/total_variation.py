"""The image of least vector total variation that fits the measurements.

It minimises Σ ‖gradient‖ over the pixels, with each norm taken over both directions and all bands (Bresson and Chan,
2008), by the primal-dual method of Chambolle and Pock (2011).
"""

import numpy as np
from numpy.typing import NDArray

from .measurements import ImageMeasurements

_PRIMAL_STEP = 0.05  # in units of the root mean square of Y
_DUAL_STEP = 1 / (8 * _PRIMAL_STEP)  # the gradient's squared norm is at most 8


class TotalVariation:
    """It keeps its state, so that it can go on with more measurements."""

    def __init__(self, measurements: ImageMeasurements) -> None:
        self._image = measurements.nearest_that_fits(measurements.zeros())
        self._dual = np.zeros((2, *self._image.shape), self._image.dtype)

    def solve(self, measurements: ImageMeasurements, iterations: int) -> NDArray:
        down, across = self._dual
        extrapolated = self._image
        for _ in range(iterations):
            down[:-1] += _DUAL_STEP * np.diff(extrapolated, axis=0)
            across[:, :-1] += _DUAL_STEP * np.diff(extrapolated, axis=1)
            lengths = np.sqrt(np.einsum("dijb,dijb->ij", self._dual, self._dual))
            self._dual /= np.maximum(lengths, 1)[..., None]

            divergence = down + across
            divergence[1:] -= down[:-1]
            divergence[:, 1:] -= across[:, :-1]
            image = measurements.nearest_that_fits(self._image + _PRIMAL_STEP * divergence)
            extrapolated = 2 * image - self._image
            self._image = image
        return self._image
