"""Array compressed sensing (the paper's Algorithm 3): X is one long vector, measured by one n×NB matrix."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.jit import compiled
from ..kernels.packed import PackedMatrix
from ..kernels.products import zeros
from ..kernels.tiles import STREAM_ROWS, stream_tile
from .denoisers import Denoiser, shrinkage


class ArrayAMP:
    """The state of one run, from x = 0. Each `step` is one turn of the paper's loop:

    r = y − Ax + (1/δ)·r·div η;   h = x + Aᵀr;   x = η(h; var(r)), on each B entries in turn
    """

    def __init__(self, A: PackedMatrix, y: NDArray, B: int, denoiser: Denoiser) -> None:
        self.A, self.B, self.denoiser = A, B, denoiser
        self.scale = float(np.linalg.norm(y))
        self.y = y / self.scale
        self.r = self.y.copy()
        self.x = zeros((1, A.At.shape[0]), A.dtype)
        self.r_working, self.Ax = zeros((2, 1, A.At.shape[1]), A.dtype)

    def step(self) -> float:
        """Advance x by one iteration and return its relative misfit ‖y − Ax‖/‖y‖."""
        (n, size), denoiser = self.A.shape, self.denoiser
        self.r_working[0, :n] = self.r
        divergence = _one_pass(
            self.A.At, size, self.B, denoiser.kind, denoiser.levels[self.B], float(self.r.var()),
            self.r_working, self.x, self.Ax,
        )  # fmt: skip
        misfit = self.y - self.Ax[0, :n]
        self.r = misfit + divergence / n * self.r
        return float(np.linalg.norm(misfit))

    def estimate(self) -> NDArray:
        return self.x[0, : self.A.shape[1]].reshape(-1, self.B) * self.scale


@compiled
def _one_pass(
    At: NDArray, size: int, B: int, kind: int, level: float, variance: float, r: NDArray, x: NDArray, Ax: NDArray
) -> float:
    """x ← η(x + Aᵀr) and Ax, reading A once: the iteration is bound by memory. Returns the summed divergence."""
    Ax[:] = 0
    kept = np.empty(size, np.int64)  # the entries that are not zero after denoising; Ax has the first `added` of them
    found = added = denoised = 0
    divergence = 0.0
    for j in range(0, size, STREAM_ROWS):
        has_enough = found - added >= STREAM_ROWS
        stream_tile(At, j, r, x, kept, added if has_enough else -1, Ax)
        added += STREAM_ROWS * has_enough
        while denoised + B <= min(j + STREAM_ROWS, size):
            q = 0.0
            for k in range(denoised, denoised + B):
                q += x[0, k] ** 2 / variance
            c, slope = shrinkage(kind, level, q)
            divergence += B * c + 2 * slope * q
            for k in range(denoised, denoised + B):
                x[0, k] *= c
                kept[found] = k
                found += c != 0
            denoised += B
    for k in kept[added:found]:
        weight = x[0, k]
        for i in range(At.shape[1]):
            Ax[0, i] += weight * At[k, i]
    return divergence
