"""The paper's general vector AMP (Algorithm 4), compiled for its two denoisers: SoftSense and SteinSense (1 and 2).

From X = 0, with δ = n/N and J the mean Jacobian of the last denoising:

    R = Y − AX + (1/δ)·R·Jᵀ       `update_residual`
    S = cov(R)
    H = X + AᵀR                   `update_estimate`
    X = η(H; S), row by row

Arrays are stored transposed, as `kernels.products` describes. Only the products with A and the denoising run in A's
precision. R, S and J stay in float64: S gets a condition number of 1e10, and single-precision rounding in J would
swamp its weakest direction.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steinsense.kernels.jit import bound, compiled, compiled_entry
from steinsense.kernels.orthogonal import whiten
from steinsense.kernels.packed import PackedMatrix
from steinsense.kernels.products import FULL, UPPER, add_dots, add_mixed, add_nonzero_rows, padded, product, zeros
from steinsense.kernels.rows import convert, covariance, distance, load_block, replace_by_difference, store_block
from steinsense.kernels.threads import in_parallel
from steinsense.kernels.tiles import PAD

from .covariance import factor, in_given_coordinates
from .denoisers import Denoiser, denoise_block, jacobian_sum

_CACHED_BYTES = 2**20  # a smaller A is not worth prefetching
_DIVERGED_VARIANCE = 1e100  # beyond which factoring S could overflow


class Estimate(NamedTuple):
    """X, with what each slab of its rows adds to the next residual."""

    At: NDArray
    N: int
    block: int
    Xt: NDArray
    AXt: NDArray  # for each slab
    sums: NDArray  # for each slab, as `jacobian_sum` takes them
    scratch: NDArray  # for each slab


class Residual(NamedTuple):
    """R, and its covariance S as the factors that `factor` gives."""

    Yt: NDArray
    n: int
    floor: float  # below this, an eigenvalue of S is rounding error
    Rt: NDArray
    previous: NDArray
    WV: NDArray
    Rt_working: NDArray  # in A's precision
    W_working: NDArray


@compiled
def update_residual(x: Estimate, r: Residual, rank: int) -> tuple[int, float]:
    """Takes the rank of the last S. Returns that of the new one, and ‖Y − AX‖²."""
    B = len(r.Rt)
    W = r.WV[0]
    V = r.WV[1]
    Jt_over_delta = in_given_coordinates(jacobian_sum(x.sums, rank, r.n, W.shape[1]), W, V, rank == B)
    misfit = replace_by_difference(r.Rt, r.previous, r.Yt, x.AXt)  # R = Y − AX
    add_mixed(Jt_over_delta, r.previous, r.Rt, FULL)  # ... + (1/δ)·R·Jᵀ
    S = covariance(r.Rt, r.n, r.previous, W.shape[1])  # S = cov(R)
    for b in range(B):
        if not S[b, b] < _DIVERGED_VARIANCE:
            return 0, np.inf
    rank = factor(S, r.floor, W, V)
    convert(r.Rt, r.Rt_working)
    convert(W, r.W_working)
    return rank, misfit


@compiled
def update_estimate(x: Estimate, r: Residual, denoiser: Denoiser, rank: int, slab: int, rows: tuple[int, int]) -> None:
    """For a slab's rows, with their share of the next AX and of J's sums, in one pass over A.

    S is known before H, so a block of A's columns serves both products while it is in the cache. Meanwhile each
    product fetches half of the next block, so that memory is never idle.
    """
    B = len(x.Xt)
    stored = len(r.previous)
    block = x.block
    last = min(rows[1], x.N)
    C = np.empty((block, B), x.At.dtype)
    offsets = np.empty(block, np.int64)
    outer = np.zeros((B, stored), x.At.dtype)
    kept = 0.0
    shape = UPPER if rank == B else FULL
    half = 0 if x.At.nbytes < _CACHED_BYTES else block // 2
    for start in range(rows[0], last, block):
        count = min(block, last - start)
        middle = start + block + half
        length = -(-count // PAD) * PAD  # the last block may be shorter, and then so is the work on it
        work = x.scratch[slab, : 3 * (stored + 1) * length].reshape(3 * (stored + 1), length)
        Ht = work[3 : 3 + B]
        load_block(x.Xt, start, length, Ht)
        add_dots(x.At[start : start + -(-count // 4) * 4], r.Rt_working, Ht, block, half, False)  # H = X + AᵀR
        kept += denoise_block(denoiser, rank, r.W_working, shape, work, outer)  # X = η(H; S)
        store_block(Ht, x.Xt, start, length)
        add_nonzero_rows(x.At, start, count, x.Xt, C, offsets, x.AXt[slab], (middle, middle + half))  # AX
    convert(outer[:, :B], x.sums[slab])
    x.sums[slab, B, 0] = kept
    x.sums[slab, B, 1] = max(last - rows[0], 0) - kept


@compiled_entry
def one_iteration(x: Estimate, r: Residual, denoiser: Denoiser, rank: int) -> tuple[int, float]:
    """Both halves, for an A of one slab: there the calls from Python would be a tenth of the time."""
    update_estimate(x, r, denoiser, rank, 0, (0, x.N))
    return update_residual(x, r, rank)


class VectorAMP:
    """The state of one run. Each `step` is one turn of the loop.

    The algorithm commutes with X → XM, so it runs on whitened Y: that costs nothing, makes every tolerance
    relative, and keeps single precision sound on nearly collinear columns. An absolute `cutoff` on the eigenvalues of S
    is the authors' rule, and needs Y as it is.
    """

    def __init__(self, A: PackedMatrix, Y: NDArray, denoiser: Denoiser, cutoff: float | None = None) -> None:
        self.A = A
        white, M = whiten(Y, A.dtype) if cutoff is None else (Y.T, np.eye(Y.shape[1]))
        self.M = M.astype(A.dtype)
        B = len(white)
        columns, length = A.At.shape
        slabs = len(A.slabs)
        stored = -(-B // 4) * 4
        rounding = 3 * float(np.finfo(A.dtype).eps)
        self.x = Estimate(
            A.At,
            A.shape[1],
            A.block,
            Xt=zeros((B, columns), A.dtype),
            AXt=zeros((slabs, B, length), A.dtype),
            sums=np.zeros((slabs, B + 1, B + 1)),
            scratch=zeros((slabs, 3 * (stored + 1) * A.block), A.dtype),
        )
        self.r = Residual(
            zeros((B, length), float),
            len(Y),
            floor=cutoff or rounding * rounding,
            Rt=zeros((B, length), float),
            previous=zeros((stored, length), float),
            WV=zeros((2, B, padded(B)), float),
            Rt_working=zeros((B, length), A.dtype),
            W_working=np.zeros((B, padded(B)), A.dtype),
        )
        self.r.Yt[:, : len(Y)] = white
        self._update_residual = bound(update_residual, (self.x, self.r), (0,))
        self._update_estimate = bound(update_estimate, (self.x, self.r, denoiser), (0, 0, (0, 0)))
        self._one_iteration = bound(one_iteration, (self.x, self.r, denoiser), (0,)) if slabs == 1 else None
        self.rank, squares = self._update_residual(0)
        self._squares = white.size if cutoff is None else squares

    def step(self) -> float:
        """Advance X by one iteration and return its relative misfit ‖Y − AX‖/‖Y‖, on whitened columns."""
        if self._one_iteration:
            self.rank, misfit = self._one_iteration(self.rank)
        else:
            slabs = self.A.slabs
            in_parallel(lambda slab: self._update_estimate(self.rank, slab, slabs[slab]), len(slabs))
            self.rank, misfit = self._update_residual(self.rank)
        return math.sqrt(misfit / self._squares)

    def estimate(self) -> NDArray:
        return np.ascontiguousarray(product(self.M.T, self.x.Xt)[:, : self.x.N].T)

    def residual(self) -> NDArray:
        """Rᵀ, on whitened columns."""
        return self.r.Rt[:, : self.r.n]

    def distance_from(self, X: NDArray) -> Callable[[], float]:
        """A function that gives ‖estimate − X‖. At small N, forming the estimate costs as much as an iteration."""
        target, scratch = zeros((2, X.shape[1], self.x.Xt.shape[1]), self.A.dtype)
        target[:, : len(X)] = X.T
        return partial(distance, np.ascontiguousarray(self.M), self.x.Xt, target, scratch)
