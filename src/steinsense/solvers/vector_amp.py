"""The paper's general vector AMP (Algorithm 4). SoftSense and SteinSense (1 and 2) differ only in the denoiser.

From X = 0, with δ = n/N and J the mean Jacobian of the last denoising:

    R = Y − AX + (1/δ)·R·J        `update_residual`
    S = cov(R)
    H = X + AᵀR                   `update_estimate`
    X = η(H; S), row by row

Arrays are stored transposed, as `kernels.products` describes. Only the products with A and the denoising run in A's
precision. R, S and J stay in float64: S gets a condition number of 1e10, and single-precision rounding in J would
swamp its weakest direction.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..kernels.jit import compiled, compiled_entry
from ..kernels.packed import PackedMatrix
from ..kernels.products import add_dots, add_mixed, add_nonzero_rows, zeros
from ..kernels.rows import (
    convert,
    covariance,
    distance,
    is_upper_triangular,
    load_block,
    replace_by_difference,
    store_block,
)
from ..kernels.threads import in_parallel
from ..kernels.tiles import PAD
from .denoisers import Denoiser, denoise_block, factor, jacobian_sum
from .whiten import whiten


@compiled
def update_residual(
    Yt: NDArray, n: int, floor: float, AXt: NDArray, sums: NDArray, Rt: NDArray, previous: NDArray, WV: NDArray,
    Rt_working: NDArray, W_working: NDArray, rank: int,
) -> tuple[int, float]:  # fmt: skip
    """From each slab's share of AX and of J's sums. S is kept as its factors WV. Returns rank(S) and ‖Y − AX‖²."""
    J_over_delta = jacobian_sum(sums, rank, WV[0], WV[1], n)
    misfit = replace_by_difference(Rt, previous, Yt, AXt)  # R = Y − AX
    add_mixed(J_over_delta, previous, Rt, False)  # ... + (1/δ)·R·J
    S = covariance(Rt, n, previous)  # S = cov(R)
    if not np.trace(S) < 1e300:
        return 0, np.inf
    rank = factor(S, floor, WV[0], WV[1])
    convert(Rt, Rt_working)
    convert(WV[0], W_working)
    return rank, misfit


@compiled
def update_estimate(
    At: NDArray, first: int, last: int, N: int, block: int, kind: int, level: float, rank: int, W: NDArray,
    Rt: NDArray, Xt: NDArray, AXt: NDArray, sums: NDArray, scratch: NDArray,
) -> None:  # fmt: skip
    """For rows first to last, with their share of the next AX and of J's sums, in one pass over A.

    S is known before H, so a block of A's columns serves both products while it is in the cache. Meanwhile each
    product fetches half of the next block, so that memory is never idle.
    """
    B, rows, triangular = len(Xt), -(-len(Xt) // 4) * 4, is_upper_triangular(W)
    C, offsets = np.empty((block, B), At.dtype), np.empty(block, np.int64)
    outer, kept, last = np.zeros((B, rows), At.dtype), 0.0, min(last, N)
    for start in range(first, last, block):
        count, middle = min(block, last - start), start + block + block // 2
        length = -(-count // PAD) * PAD  # the last block may be shorter, and then so is the work on it
        work = scratch[: 3 * (rows + 1) * length].reshape(3 * (rows + 1), length)
        shrinkages, Ht, blocks = work[:3], work[3:], work[3:].reshape(3, rows, length)
        load_block(Xt, start, length, Ht)
        add_dots(At, start, -(-count // 4) * 4, Rt, B, Ht, 0, (start + block, middle), False)  # H = X + AᵀR
        kept += denoise_block(kind, level, rank, W, triangular, blocks, shrinkages, outer)  # X = η(H; S)
        store_block(Ht, Xt, start, length)
        add_nonzero_rows(At, start, count, Xt, C, offsets, AXt, (middle, start + 2 * block))  # AX
    convert(outer[:, :B], sums)
    sums[B, 0], sums[B, 1] = kept, max(last - first, 0) - kept


@compiled_entry
def one_iteration(
    At: NDArray, N: int, block: int, kind: int, levels: NDArray, Xt: NDArray, scratch: NDArray, Yt: NDArray, n: int,
    floor: float, AXt: NDArray, sums: NDArray, Rt: NDArray, previous: NDArray, WV: NDArray, Rt_working: NDArray,
    W_working: NDArray, rank: int,
) -> tuple[int, float]:  # fmt: skip
    """Both halves, for an A of one slab: there the calls from Python would be a tenth of the time."""
    update_estimate(
        At, 0, N, N, block, kind, levels[rank], rank, W_working, Rt_working, Xt, AXt[0], sums[0], scratch[0]
    )
    return update_residual(Yt, n, floor, AXt, sums, Rt, previous, WV, Rt_working, W_working, rank)


class VectorAMP:
    """The state of one run. Each `step` is one turn of the loop.

    The algorithm commutes with X → XM, so it runs on whitened Y: that costs nothing, makes every tolerance
    relative, and keeps single precision sound on nearly collinear columns.
    """

    def __init__(self, A: PackedMatrix, Y: NDArray, denoiser: Denoiser) -> None:
        self.A, self.denoiser = A, denoiser
        floor = (3 * float(np.finfo(A.dtype).eps)) ** 2  # below this, an eigenvalue of S is rounding error
        white, M = whiten(Y, A.dtype)
        self.M = M.astype(A.dtype)
        B, (columns, length), slabs = len(white), A.At.shape, len(A.slabs)
        rows = -(-B // 4) * 4
        Yt, self.Rt, previous = (zeros((count, length), float) for count in (B, B, rows))
        Yt[:, : len(Y)] = white
        self.Xt, AXt = zeros((B, columns), A.dtype), zeros((slabs, B, length), A.dtype)
        self.Rt_working, self.W_working = zeros((B, length), A.dtype), np.zeros((B, B), A.dtype)
        WV, sums = np.zeros((2, B, B)), np.zeros((slabs, B + 1, B + 1))
        scratch = zeros((slabs, 3 * (rows + 1) * A.block), A.dtype)
        self.shares = list(zip(AXt, sums, scratch, strict=True))

        for_estimate = (A.At, A.shape[1], A.block, denoiser.kind, denoiser.levels, self.Xt, scratch)
        for_residual = (Yt, len(Y), floor, AXt, sums, self.Rt, previous, WV, self.Rt_working, self.W_working)
        self._update_residual = partial(update_residual, *for_residual)
        self._one_iteration = partial(one_iteration, *for_estimate, *for_residual)
        self.rank, self._entries = self._update_residual(0)[0], white.size

    def step(self) -> float:
        """Advance X by one iteration and return its relative misfit ‖Y − AX‖/‖Y‖, on whitened columns."""
        if len(self.shares) == 1:
            self.rank, misfit = self._one_iteration(self.rank)
        else:
            in_parallel(self._update_estimate, len(self.shares))
            self.rank, misfit = self._update_residual(self.rank)
        return (misfit / self._entries) ** 0.5

    def estimate(self) -> NDArray:
        return self.Xt[:, : self.A.shape[1]].T @ self.M

    def distance_from(self, X: NDArray) -> Callable[[], float]:
        """A function that gives ‖estimate − X‖. At small N, forming the estimate costs as much as an iteration."""
        target, scratch = zeros((2, X.shape[1], self.Xt.shape[1]), self.A.dtype)
        target[:, : len(X)] = X.T
        return partial(distance, np.ascontiguousarray(self.M), self.Xt, target, scratch)

    def _update_estimate(self, slab: int) -> None:
        A, denoiser = self.A, self.denoiser
        update_estimate(
            A.At, *A.slabs[slab], A.shape[1], A.block, denoiser.kind, denoiser.levels[self.rank], self.rank,
            self.W_working, self.Rt_working, self.Xt, *self.shares[slab],
        )  # fmt: skip
