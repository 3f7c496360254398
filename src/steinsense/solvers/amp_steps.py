"""One iteration of vector AMP in two compiled halves. Arrays are stored transposed, as `_products` describes.

Only the products with A and the denoising run in A's precision. R, S and J stay in float64: S gets a condition
number of 1e10, and single-precision rounding in J would swamp its weakest direction.
"""

import numpy as np
from numpy.typing import NDArray

from ..kernels.jit import compiled
from ..kernels.products import NOTHING, add_combinations, add_dots, add_mixed
from .denoisers import factor, shrinkage


@compiled
def update_residual(
    Yt: NDArray, n: int, floor: float, rank: int, Zt: NDArray, sums: NDArray, Rt: NDArray, spare: NDArray,
    Rt_out: NDArray, WV: NDArray, W_out: NDArray,
) -> tuple[int, float]:  # fmt: skip
    """R ← Y − AX + (1/δ)·R·J, then S = cov(R) and its factors WV. Returns rank(S) and ‖Y − AX‖².

    Zt and sums hold each slab's share of AX and of J, as `denoise_slab` left them; they are cleared here.
    """
    B, length = Yt.shape
    W, V = WV[0], WV[1]
    onsager = _jacobian_sum(sums, rank, W, V, n)
    for b in range(B):
        for i in range(length):
            spare[b, i] = Rt[b, i]
            Rt[b, i] = Yt[b, i]
        for slab in range(len(Zt)):
            for i in range(length):
                Rt[b, i] -= Zt[slab, b, i]
                Zt[slab, b, i] = 0
    misfit = 0.0
    for b in range(B):
        misfit += _sum(Rt, b, True)
    add_mixed(onsager, spare, Rt)

    for b in range(B):
        mean = _sum(Rt, b, False) / n
        for i in range(n):
            Rt_out[b, i] = Rt[b, i]
            spare[b, i] = Rt[b, i] - mean
    gram = np.zeros((B, len(spare)))
    add_dots(spare, 0, len(spare), spare, B, gram, 0, NOTHING)
    S, trace = np.empty((B, B)), 0.0
    for a in range(B):
        trace += gram[a, a] / n
        for b in range(B):
            S[a, b] = gram[a, b] / n
    if not trace < 1e300:
        return 0, np.inf
    rank = factor(S, floor, W, V)
    for a in range(B):
        for b in range(B):
            W_out[a, b] = W[a, b]
    return rank, misfit


@compiled
def denoise_slab(
    At: NDArray, first: int, last: int, N: int, block: int, kind: int, level: float, rank: int, W: NDArray,
    Rt: NDArray, Xt: NDArray, Zt: NDArray, sums: NDArray, scratch: NDArray,
) -> None:  # fmt: skip
    """H = X + AᵀR and X ← η(H; S) for rows first to last, then their share of AX, in one pass over A.

    S is known before H, so a block of A's columns is used for both products while it is in the cache.
    `sums` gains Σ 2c′·u·uᵀ over the whitened rows u, and in its last row Σc and Σ(1 − c).
    """
    B, dtype = len(Xt), At.dtype
    Ht, Ut, weighted = scratch[0], scratch[1], scratch[2]
    q, c, slope = np.empty(block, dtype), np.empty(block, dtype), np.empty(block, dtype)
    C, offsets = np.empty((block, B), dtype), np.empty(block, np.int64)
    outer = np.zeros((B, len(Ut)), dtype)
    null = np.empty((B - rank, B), dtype)
    for a in range(B - rank):
        for b in range(B):
            null[a, b] = W[b, rank + a]
    total = 0.0

    for start in range(first, last, block):
        count = min(block, last - start)
        if count < block:
            Ht[:] = 0
        for b in range(B):
            row = Xt[b, start:]
            for j in range(count):
                Ht[b, j] = row[j]
        # The next block is fetched during both products, so that memory is never idle.
        middle = start + block + block // 2
        add_dots(At, start, count, Rt, B, Ht, 0, (start + block, middle))

        Ut[:] = 0
        add_mixed(W, Ht, Ut)
        q[:] = 0
        for b in range(rank):
            for j in range(block):
                q[j] += Ut[b, j] * Ut[b, j]
        for j in range(block):
            c[j], slope[j] = shrinkage(kind, level, q[j])
        for j in range(block):
            total += c[j]
        for b in range(B):
            for j in range(block):
                Ht[b, j] *= c[j]
            for j in range(block):
                weighted[b, j] = Ut[b, j] * slope[j]
        if rank < B:  # give the null space back what the shrinkage took from it
            for b in range(rank, B):
                for j in range(block):
                    weighted[b, j] = Ut[b, j] * (1 - c[j])
            add_mixed(null, weighted[rank:], Ht)
        add_dots(Ut, 0, len(Ut), weighted, rank, outer, 0, NOTHING)

        for b in range(B):
            row = Xt[b, start:]
            for j in range(count):
                row[j] = Ht[b, j]
        kept = 0
        for j in range(count):
            if c[j] > 0 or rank < B:  # zero rows cost nothing in the second product
                offsets[kept] = (start + j) * At.shape[1]
                for b in range(B):
                    C[kept, b] = Ht[b, j]
                kept += 1
        add_combinations(C, B, At, offsets, kept, Zt, (middle, start + 2 * block))

    for a in range(B):
        for b in range(B):
            sums[a, b] = 2 * outer[a, b]
    sums[B, 0], sums[B, 1] = total, min(last, N) - min(first, N) - total


@compiled
def _jacobian_sum(sums: NDArray, rank: int, W: NDArray, V: NDArray, n: int) -> NDArray:
    """J/δ = (1/n)·Σ Jacᵀ = W·M·V, where M is that sum in whitened coordinates."""
    B = len(W)
    M = np.zeros((B, B))
    for slab in range(len(sums)):
        for a in range(B):
            M[a, a] += (sums[slab, B, 0] + (a >= rank) * sums[slab, B, 1]) / n
            if a < rank:
                for b in range(rank):
                    M[a, b] += sums[slab, a, b] / n
    return _small_product(W, _small_product(M, V))


@compiled
def _small_product(P: NDArray, Q: NDArray) -> NDArray:
    """P·Q without BLAS, whose call costs more than a 10×10 product."""
    B = len(P)
    if B > 16:
        return P @ Q
    out = np.zeros((B, B))
    for a in range(B):
        for k in range(B):
            for b in range(B):
                out[a, b] += P[a, k] * Q[k, b]
    return out


@compiled
def _sum(Rt: NDArray, b: int, squared: bool) -> float:
    """The sum of a row or of its squares, in four running totals so that the additions overlap."""
    s0 = s1 = s2 = s3 = 0.0
    for i in range(Rt.shape[1] // 4):
        x0, x1, x2, x3 = Rt[b, 4 * i], Rt[b, 4 * i + 1], Rt[b, 4 * i + 2], Rt[b, 4 * i + 3]
        if squared:
            x0, x1, x2, x3 = x0 * x0, x1 * x1, x2 * x2, x3 * x3
        s0, s1, s2, s3 = s0 + x0, s1 + x1, s2 + x2, s3 + x3
    return (s0 + s1) + (s2 + s3)
