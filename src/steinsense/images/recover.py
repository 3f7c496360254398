"""The whole method: two estimates of the image, mixed in the proportion that predicts held-out measurements best.

Total variation wins on flat regions and with few measurements, and message passing wins on texture.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steinsense.operators import SubsampledDCT

from .measurements import ImageMeasurements
from .message_passing import MessagePassing
from .total_variation import TotalVariation

_COMPONENTS = 16  # of the bands. The later ones hold little, and least squares does for them.
_HELD_OUT = 0.1
_FEWEST_MEASUREMENTS = 10
# Iterations without the held-out measurements, and then with them.
_TV_ITERATIONS = (150, 200)
_AMP_ITERATIONS = (25, 8)
ITERATIONS = sum(_TV_ITERATIONS + _AMP_ITERATIONS)


class ImageEstimate(NamedTuple):
    image: NDArray
    relative_error: float  # as the held-out measurements show it


def is_worth_trying(A: SubsampledDCT) -> bool:
    return _FEWEST_MEASUREMENTS <= A.shape[0] < A.shape[1]


def recover_image(A: SubsampledDCT, Y: NDArray, size: tuple[int, int]) -> ImageEstimate:
    """From Y = A·to_wavelets(image), which has no noise. `size` is the image's height and width."""
    if np.iscomplexobj(Y):
        parts = recover_image(A, np.hstack([Y.real, Y.imag]), size)
        real, imaginary = np.split(parts.image, 2, axis=2)
        return parts._replace(image=real + 1j * imaginary)

    everything = ImageMeasurements(A, Y, size, np.ones(len(Y), bool))
    spectra = np.linalg.svd(Y, full_matrices=False)[2][:_COMPONENTS]
    components = Y @ spectra.T
    scale = np.sqrt(np.mean(components**2))
    whole = replace(everything, Y=(components / scale).astype(np.float32))
    is_held_out = np.random.default_rng(0).permutation(len(Y)) < _HELD_OUT * len(Y)
    most = whole.using(~is_held_out)

    tv = TotalVariation(most)
    amp = MessagePassing(most)
    by_tv = tv.solve(most, _TV_ITERATIONS[0])
    by_amp = amp.solve(most, _AMP_ITERATIONS[0])
    tv_errors = whole.residual(by_tv)[is_held_out]
    contrast = tv_errors - whole.residual(by_amp)[is_held_out]
    share = float(
        np.clip(np.vdot(tv_errors, contrast) / max(np.vdot(contrast, contrast), np.finfo(np.float32).tiny), 0, 1)
    )

    mixed = (1 - share) * tv.solve(whole, _TV_ITERATIONS[1]) + share * amp.solve(whole, _AMP_ITERATIONS[1])
    missed = np.mean((tv_errors - share * contrast) ** 2) * components.size * scale**2
    missed += np.sum((Y - components @ spectra) ** 2)
    unmeasured = 1 - A.shape[0] / A.shape[1]
    return ImageEstimate(
        everything.nearest_that_fits(mixed * scale @ spectra), float(np.sqrt(unmeasured * missed) / np.linalg.norm(Y))
    )
