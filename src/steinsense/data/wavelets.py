"""An image cube as rows of wavelet coefficients, in which it is compressible, and back."""

import numpy as np
import pywt
from numpy.typing import NDArray

_TRANSFORM = {"wavelet": "db2", "mode": "periodization", "axes": (0, 1)}


def to_wavelets(cube: NDArray) -> NDArray:
    """Height × width × B to N × B, by up to three db2 levels on each band. An odd side adds a few rows."""
    return np.concatenate([block.reshape(-1, cube.shape[2]) for block in _blocks(cube)])


def from_wavelets(X: NDArray, shape: tuple[int, ...]) -> NDArray:
    sizes = [block.shape[:2] for block in _blocks(np.zeros((*shape[:2], 1), np.float32))]
    ends = np.cumsum([height * width for height, width in sizes])
    if ends[-1] != len(X):
        raise ValueError(f"{len(X)} rows are not the wavelet coefficients of a {shape[0]}×{shape[1]} image")
    blocks = [rows.reshape(*size, -1) for rows, size in zip(np.split(X, ends[:-1]), sizes, strict=True)]
    levels = [blocks[0], *(tuple(blocks[first : first + 3]) for first in range(1, len(blocks), 3))]
    return pywt.waverec2(levels, **_TRANSFORM)[: shape[0], : shape[1]]


def _blocks(cube: NDArray) -> list[NDArray]:
    # Three levels, or fewer for a small image. Measurement files rely on this rule: it must not change.
    level = min(3, max(0, (min(cube.shape[:2]) // 3).bit_length() - 1))
    coarse, *details = pywt.wavedec2(cube, level=level, **_TRANSFORM)
    return [coarse, *(block for three in details for block in three)]
