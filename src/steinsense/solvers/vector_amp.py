"""The paper's general vector AMP (Algorithm 4). SoftSense and SteinSense (1 and 2) differ only in the denoiser."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.packed import PackedMatrix
from ..kernels.products import zeros
from ..kernels.threads import in_parallel
from .amp_steps import denoise_slab, update_residual
from .denoisers import Denoiser
from .whiten import whiten


class VectorAMP:
    """The state of one run, from X = 0. Each `step` is one turn of the paper's loop:

        R = Y − AX + (1/δ)·R·J;   S = cov(R);   H = X + AᵀR;   X = η(H; S)

    The algorithm commutes with X → XM, so it runs on whitened Y: that costs nothing, makes every tolerance
    relative, and keeps single precision sound on nearly collinear columns.
    """

    def __init__(self, A: PackedMatrix, Y: NDArray, denoiser: Denoiser) -> None:
        self.A, self.denoiser = A, denoiser
        self.floor = (3 * float(np.finfo(A.dtype).eps)) ** 2  # below this, an eigenvalue of S is rounding error
        white, M = whiten(Y, A.dtype)
        self.M = M.astype(A.dtype)
        B, (columns, length), slabs = len(white), A.At.shape, len(A.slabs)
        rows = -(-B // 4) * 4
        self.Yt, self.Rt, self.spare = (zeros((count, length), float) for count in (B, B, rows))
        self.Yt[:, : len(Y)] = white
        self.Xt, self.Zt = zeros((B, columns), A.dtype), zeros((slabs, B, length), A.dtype)
        self.Rt_working, self.W_working = zeros((B, length), A.dtype), np.zeros((B, B), A.dtype)
        self.WV, self.sums = np.zeros((2, B, B)), np.zeros((slabs, B + 1, B + 1))
        scratch = zeros((slabs, 3, rows, A.block), A.dtype)
        self.shares = list(zip(self.Zt, self.sums, scratch, strict=True))
        self.rank = 0
        self._update_residual()

    def step(self) -> float:
        """Advance X by one iteration and return its relative misfit ‖Y − AX‖/‖Y‖, on whitened columns."""
        if len(self.shares) == 1:
            self._denoise(0)
        else:
            in_parallel(self._denoise, len(self.shares))
        return self._update_residual()

    def estimate(self) -> NDArray:
        return self.Xt[:, : self.A.shape[1]].T @ self.M

    def _update_residual(self) -> float:
        n = self.A.shape[0]
        self.rank, misfit = update_residual(
            self.Yt, n, self.floor, self.rank, self.Zt, self.sums, self.Rt, self.spare,
            self.Rt_working, self.WV, self.W_working,
        )  # fmt: skip
        return (misfit / (n * len(self.Yt))) ** 0.5

    def _denoise(self, slab: int) -> None:
        A, denoiser = self.A, self.denoiser
        denoise_slab(
            A.At, *A.slabs[slab], A.shape[1], A.block, denoiser.kind, denoiser.levels[self.rank], self.rank,
            self.W_working, self.Rt_working, self.Xt, *self.shares[slab],
        )  # fmt: skip
