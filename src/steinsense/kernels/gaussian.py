"""The paper's Gaussian matrix, drawn straight into the kernels' layout.

NumPy supplies the random bits. Turning them into normals here, by a Box-Muller transform that vectorises, is
several times faster than its ziggurat (see the benchmarks), and drawing A is much of a short trial.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .jit import compiled
from .packed import PackedMatrix

f32 = np.float32


def gaussian_matrix(seed: int, n: int, N: int) -> PackedMatrix:
    """An n×N matrix of independent N(0, 1/n) entries in float32."""
    A = PackedMatrix(n, N, f32)
    bits = np.random.SFC64(seed)
    pairs = (n + 1) // 2
    columns = max(1, 2**15 // pairs)
    for first in range(0, N, columns):
        count = min(columns, N - first)
        words = bits.random_raw((count, pairs)).astype("<u8", copy=False).view("<i4")
        _box_muller(words, f32(1 / math.sqrt(n)), A.At[first : first + count])
    A.At[:, n : 2 * pairs] = 0
    return A


@compiled
def _box_muller(words: NDArray, scale: float, out: NDArray) -> None:
    """Two normals from each two words. The series are good to single precision; the tail ends at 6.7 deviations."""
    pairs = words.shape[1] // 2
    for j in range(len(words)):
        radii = words[j, :pairs]
        angles = words[j, pairs:]
        cosines = out[j, :pairs]
        sines = out[j, pairs:]
        for i in range(pairs):
            high = np.int32(radii[i] & 0x7FFFFFFF)
            low = angles[i]
            # log u for u = (high + ½)/2³¹ = m·2^e, with m in [√½, √2)
            raw = f32(f32(high) + f32(0.5)).view(np.int32)
            e = np.int32(np.int32(raw - 0x3F3504F3) >> 23)
            m = np.int32(raw - (e << 23)).view(np.float32)
            z = (m - f32(1)) / (m + f32(1))
            zz = z * z
            log_m = z * (f32(2) + zz * (f32(2 / 3) + zz * (f32(2 / 5) + zz * (f32(2 / 7) + zz * f32(2 / 9)))))
            radius = scale * np.sqrt(abs(f32(2) * (log_m + (f32(e) - f32(31)) * f32(0.6931471805599453))))
            # An angle in [−π/2, π/2), and one more bit for the side of the circle
            t = f32(low) * f32(np.pi / 2**32)
            tt = t * t
            sine = f32(1 / 120) + tt * (f32(-1 / 5040) + tt * (f32(1 / 362880) + tt * f32(-1 / 39916800)))
            cosine = f32(-1 / 720) + tt * (f32(1 / 40320) + tt * (f32(-1 / 3628800) + tt * f32(1 / 479001600)))
            sines[i] = radius * t * (f32(1) + tt * (f32(-1 / 6) + tt * sine))
            cosines[i] = (radius if low & 1 else -radius) * (
                f32(1) + tt * (f32(-1 / 2) + tt * (f32(1 / 24) + tt * cosine))
            )
