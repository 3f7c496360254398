"""Denoising an image by local Wiener filtering of its undecimated Haar transform.

A coefficient's prior variance is its band's, times a factor that the bands and its neighbours share (Mihçak et al.,
1999). With no decimation, the answer does not depend on where the wavelets' grid lies.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

_LEVELS = 4
_BORDER = 8  # pixels that are mirrored, so that opposite edges are not neighbours
_NEIGHBOURHOOD = 0.8  # the standard deviation of the window, in pixels
_STANDARD_ERRORS = 1.5  # by which the local energy must exceed the noise's
_WEAKEST_BAND = 0.02  # its variance, over the noise's


def denoised(image: NDArray) -> NDArray:
    """For white noise of variance 1."""
    smooth = np.pad(image, ((_BORDER, _BORDER), (_BORDER, _BORDER), (0, 0)), "symmetric")
    levels = []
    for step in (2**level for level in range(_LEVELS)):
        low, high = _split(smooth, step, 0)
        smooth, first = _split(low, step, 1)
        noise_sd = 1 / (2 * step)  # of a detail at this level
        levels.append((step, [_shrunk(detail / noise_sd) * noise_sd for detail in (first, *_split(high, step, 1))]))
    for step, (first, second, third) in reversed(levels):
        smooth = _join(_join(smooth, first, step, 1), _join(second, third, step, 1), step, 0)
    return smooth[_BORDER:-_BORDER, _BORDER:-_BORDER]


def _split(values: NDArray, step: int, axis: int) -> tuple[NDArray, NDArray]:
    shifted = np.roll(values, -step, axis)
    return (values + shifted) / 2, (values - shifted) / 2


def _join(low: NDArray, high: NDArray, step: int, axis: int) -> NDArray:
    return (low + high + np.roll(low - high, step, axis)) / 2


def _shrunk(details: NDArray) -> NDArray:
    squares = details * details
    band_variances = np.maximum(squares.mean(axis=(0, 1)) - 1, _WEAKEST_BAND)
    weights = band_variances / (1 + band_variances)
    effective_bands = weights.sum() ** 2 / (weights @ weights)
    threshold = 1 + _STANDARD_ERRORS / np.sqrt(effective_bands)
    factors = gaussian_filter((squares - threshold) @ weights / (weights @ band_variances), _NEIGHBOURHOOD)
    variances = np.maximum(factors, 0)[..., None] * band_variances
    return details * variances / (1 + variances)
