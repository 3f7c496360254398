"""An image's measurements, as the two maps that its solvers need."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from steinsense.data.wavelets import from_wavelets, to_wavelets
from steinsense.operators import SubsampledDCT


@dataclass(frozen=True)
class ImageMeasurements:
    """Y = A·(the image's wavelet coefficients), of which only the `used` rows count. A's rows are orthonormal."""

    A: SubsampledDCT
    Y: NDArray
    size: tuple[int, int]
    used: NDArray  # a mask of the measurements

    def residual(self, image: NDArray) -> NDArray:
        return (self.Y - self.A @ to_wavelets(image)) * self.used[:, None]

    def back_projected(self, R: NDArray) -> NDArray:
        return from_wavelets(self.A.H @ R, self.size)

    def nearest_that_fits(self, image: NDArray) -> NDArray:
        return image + self.back_projected(self.residual(image))

    def zeros(self) -> NDArray:
        return np.zeros((*self.size, self.Y.shape[1]), self.Y.dtype)

    def using(self, used: NDArray) -> "ImageMeasurements":
        return replace(self, used=used)
