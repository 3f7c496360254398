"""The paper's coloured denoisers. Both are η(y) = c(q)·y with q = yᵀS⁻¹y.

Where S is singular they shrink inside its range, with its rank in place of B, and pass the rest through.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steinsense.kernels.jit import compiled
from steinsense.kernels.portable import rounded
from steinsense.kernels.products import FULL, add_dots, add_mixed, pad_rows
from steinsense.kernels.rows import clear, scale_rows, squared_lengths
from steinsense.kernels.tiles import row_sum
from steinsense.theory import block_soft_threshold

from .covariance import factor

_THRESHOLD_BITS = 34  # ten digits, on which SciPy's special functions agree between processors
_JAMES_STEIN = 0
_BLOCK_SOFT = 1


class Denoiser(NamedTuple):
    kind: int
    levels: NDArray  # the q below which a row is zeroed, for each rank of S from 0 to B

    def __call__(self, H: NDArray, S: NDArray) -> tuple[NDArray, NDArray]:
        """η(H; S) row by row, and the mean of its transposed Jacobians c·I + 2c′·S⁻¹y·yᵀ."""
        B = len(S)
        stored = pad_rows(S, float)
        W, V = np.zeros((2, *stored.shape))
        rank = factor(stored, 0.0, W, V)
        W = W[:, :B]
        V = V[:, :B]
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
    thresholds = rounded(block_soft_threshold(sparsity, np.arange(1, B + 1)), _THRESHOLD_BITS)
    return Denoiser(_BLOCK_SOFT, np.append(0.0, thresholds * thresholds))


def block_soft_at(B: int, threshold: float) -> Denoiser:
    return Denoiser(_BLOCK_SOFT, np.append(0.0, np.full(B, threshold * threshold)))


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
def denoise_block(denoiser: Denoiser, rank: int, W: NDArray, shape: int, work: NDArray, outer: NDArray) -> float:
    """H ← η(H; S), with W of that shape from `factor`. `work` is three rows and three blocks, of which H is the first.

    For the Jacobian, the lower triangle of `outer` gains Σ c′·u·uᵀ over the whitened rows u, and Σc is returned.
    """
    B = len(W)
    stored = len(work) // 3 - 1
    kind = denoiser.kind
    level = denoiser.levels[rank]
    q = work[0]
    c = work[1]
    slope = work[2]
    Ht = work[3 : 3 + B]
    Ut = work[3 + stored : 3 + 2 * stored]
    weighted = work[3 + 2 * stored :]
    clear(Ut)
    add_mixed(W, Ht, Ut[:B], shape)
    squared_lengths(Ut, rank, q)
    for j in range(len(q)):
        c[j], slope[j] = shrinkage(kind, level, q[j])
    scale_rows(Ht, 0, B, c, Ht)
    scale_rows(Ut, 0, rank, slope, weighted)
    add_dots(Ut, weighted[:rank], outer, 0, 0, True)
    if rank < B:  # give the null space back what the shrinkage took from it
        for b in range(rank, B):
            for j in range(len(q)):
                weighted[b, j] = Ut[b, j] * (1 - c[j])
        add_mixed(np.ascontiguousarray(W[:, rank:B].T), weighted[rank:], Ht, FULL)
    return row_sum(work, 1)


@compiled
def jacobian_sum(sums: NDArray, rank: int, n: int, length: int) -> NDArray:
    """J/δ = (1/n)·Σ Jacᵀ in whitened coordinates, in rows padded to that length.

    Each slab of `sums` holds the lower triangle of Σ c′·u·uᵀ, and in its last row Σc and Σ(1 − c).
    """
    B = sums.shape[1] - 1
    M = np.zeros((B, length))
    for slab in range(len(sums)):
        for a in range(B):
            M[a, a] += (sums[slab, B, 0] + (a >= rank) * sums[slab, B, 1]) / n
            if a < rank:
                for b in range(a + 1):
                    M[b, a] = M[a, b] = M[a, b] + sums[slab, a, b] * (2 / n)
    return M


@compiled
def _shrinkages(kind: int, level: float, q: NDArray) -> tuple[NDArray, NDArray]:
    c = np.empty_like(q)
    slope = np.empty_like(q)
    for i in range(len(q)):
        c[i], slope[i] = shrinkage(kind, level, q[i])
    return c, slope
