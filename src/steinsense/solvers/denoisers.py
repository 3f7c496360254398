"""The paper's coloured denoisers. Both are η(y) = c(q)·y with q = yᵀS⁻¹y.

Where S is singular they shrink inside its range, with its rank in place of B, and pass the rest through.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..kernels.jit import compiled
from ..kernels.products import NOTHING, add_dots, add_mixed
from ..kernels.rows import clear, scale_rows, small_product, squared_lengths
from ..kernels.tiles import row_sum
from ..theory import block_soft_threshold

_JAMES_STEIN, _BLOCK_SOFT = 0, 1


@compiled
def shrinkage(kind: int, level: float, q: float) -> tuple[float, float]:
    """c(q) and c′(q), where c = (1 − level/q)₊ for James-Stein and (1 − √(level/q))₊ for BlockSoft."""
    if q <= level:
        return 0.0, 0.0
    if kind == _JAMES_STEIN:
        return 1 - level / q, level / (q * q)
    ratio = np.sqrt(level / q)
    return 1 - ratio, ratio / (2 * q)


@compiled
def denoise_block(
    kind: int, level: float, rank: int, W: NDArray, triangular: bool, scratch: NDArray, shrinkages: NDArray,
    outer: NDArray,
) -> float:  # fmt: skip
    """H ← η(H; S) for the block of rows in scratch[0], with W from `factor`.

    For the Jacobian, the lower triangle of `outer` gains Σ c′·u·uᵀ over the whitened rows u, and Σc is returned.
    """
    B, Ht, Ut, weighted = len(W), scratch[0], scratch[1], scratch[2]
    q, c, slope = shrinkages[0], shrinkages[1], shrinkages[2]
    clear(Ut)
    add_mixed(W, Ht, Ut, triangular)
    squared_lengths(Ut, rank, q)
    for j in range(len(q)):
        c[j], slope[j] = shrinkage(kind, level, q[j])
    scale_rows(Ht, 0, B, c, Ht)
    scale_rows(Ut, 0, rank, slope, weighted)
    add_dots(Ut, 0, len(Ut), weighted, rank, outer, 0, NOTHING, True)
    if rank < B:  # give the null space back what the shrinkage took from it
        for b in range(rank, B):
            for j in range(len(q)):
                weighted[b, j] = Ut[b, j] * (1 - c[j])
        add_mixed(np.ascontiguousarray(W[:, rank:].T), weighted[rank:], Ht, False)
    return row_sum(shrinkages, 1)


@compiled
def jacobian_sum(sums: NDArray, rank: int, W: NDArray, V: NDArray, n: int) -> NDArray:
    """J/δ = (1/n)·Σ Jacᵀ = W·M·V, where M is that sum in whitened coordinates.

    Each slab of `sums` holds the lower triangle of Σ c′·u·uᵀ, and in its last row Σc and Σ(1 − c).
    """
    B = len(W)
    M = np.zeros((B, B))
    for slab in range(len(sums)):
        for a in range(B):
            M[a, a] += (sums[slab, B, 0] + (a >= rank) * sums[slab, B, 1]) / n
            if a < rank:
                for b in range(a + 1):
                    M[b, a] = M[a, b] = M[a, b] + sums[slab, a, b] * (2 / n)
    return small_product(W, small_product(M, V))


@dataclass(frozen=True)
class Denoiser:
    kind: int
    levels: NDArray  # the q below which a row is zeroed, for each rank of S from 0 to B

    def __call__(self, H: NDArray, S: NDArray) -> tuple[NDArray, NDArray]:
        """η(H; S) row by row, and the mean of its transposed Jacobians c·I + 2c′·S⁻¹y·yᵀ."""
        B = len(S)
        W, V = np.empty((B, B)), np.empty((B, B))
        rank = factor(np.array(S, dtype=float, order="C"), 0.0, W, V)
        U = H @ W[:, :rank]
        c, slope = _shrinkages(self.kind, self.levels[rank], np.sum(U * U, axis=1))
        null = W[:, rank:] @ V[rank:]
        J = c.mean() * np.eye(B) + (1 - c.mean()) * null + W[:, :rank] @ (2 / len(H) * (slope * U.T) @ U) @ V[:rank]
        return c[:, None] * H + (1 - c[:, None]) * (H @ null), J


def james_stein(B: int) -> Denoiser:
    if B < 3:
        raise ValueError(f"James-Stein shrinkage needs B >= 3 columns, got B = {B}")
    return Denoiser(_JAMES_STEIN, np.maximum(np.arange(B + 1) - 2.0, 0))


@lru_cache(maxsize=64)
def block_soft(B: int, sparsity: float) -> Denoiser:
    """BlockSoft at the minimax threshold for this sparsity."""
    return Denoiser(_BLOCK_SOFT, np.append(0.0, block_soft_threshold(sparsity, np.arange(1, B + 1)) ** 2))


@compiled
def factor(S: NDArray, floor: float, W: NDArray, V: NDArray) -> int:
    """Return the rank r of S, and fill W and V = W⁻¹ so that y·W[:, :r] is white and W[:, r:] spans the null space.

    A pseudo-inverse: directions converge at different speeds, so S loses rank. Eigenvalues count as zero below
    `floor`, and where rounding next to the trace leaves nothing of them.
    """
    B = len(S)
    trace = 0.0
    for a in range(B):
        trace += S[a, a]
    cutoff = max(floor, 1e-14 * trace)
    if _cholesky(S, cutoff, W, V):
        return B
    values, vectors = np.linalg.eigh(S)
    rank = 0
    for b in range(B):
        value = values[B - 1 - b]
        rank += value > cutoff
        scale = np.sqrt(value) if value > cutoff else 1.0
        for a in range(B):
            W[a, b] = vectors[a, B - 1 - b] / scale
            V[b, a] = vectors[a, B - 1 - b] * scale
    return rank


@compiled
def _cholesky(S: NDArray, cutoff: float, W: NDArray, V: NDArray) -> bool:
    """S = VᵀV and W = V⁻¹, many times faster than eigh. False unless every eigenvalue is surely above the cut-off."""
    B = len(S)
    both = np.zeros((B, 2 * B + 8))  # elimination turns [S, I] into [V, Wᵀ]; the rest pads it to whole vectors
    for a in range(B):
        row, given = both[a, a : a + B + 1], S[a, a:]  # the rest of the row is zero
        for b in range(B - a):
            row[b] = given[b]
        row[B] = 1.0
        _eliminate(both, a, -(-(B + 1) // 8) * 8)
        if not row[0] > cutoff:
            return False
        scale = 1 / np.sqrt(row[0])
        for b in range(B + 1):
            row[b] *= scale
    inverse_trace = 0.0  # at least 1/(the smallest eigenvalue)
    for a in range(B):
        row, squares = both[a, B:], 0.0
        for b in range(B):
            V[a, b] = both[a, b]
        for b in range(B):
            W[b, a] = row[b]
        for b in range(a + 1):
            squares += row[b] * row[b]
        inverse_trace += squares
    return inverse_trace * cutoff < 1


@compiled
def _eliminate(M: NDArray, a: int, length: int) -> None:
    """M[a, a:] −= Σ M[k, a]·M[k, a:] over k < a, for `length` entries. Four rows at a time spare loads and stores."""
    target = M[a, a:]
    for k in range(0, a - 3, 4):
        p, q, r, s = M[k, a:], M[k + 1, a:], M[k + 2, a:], M[k + 3, a:]
        p0, q0, r0, s0 = p[0], q[0], r[0], s[0]
        for b in range(length):
            target[b] -= (p0 * p[b] + q0 * q[b]) + (r0 * r[b] + s0 * s[b])
    for k in range(a - a % 4, a):
        p = M[k, a:]
        p0 = p[0]
        for b in range(length):
            target[b] -= p0 * p[b]


@compiled
def _shrinkages(kind: int, level: float, q: NDArray) -> tuple[NDArray, NDArray]:
    c, slope = np.empty_like(q), np.empty_like(q)
    for i in range(len(q)):
        c[i], slope[i] = shrinkage(kind, level, q[i])
    return c, slope
