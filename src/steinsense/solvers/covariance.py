"""The factors of the residuals' covariance S, by which the denoisers whiten."""

import numpy as np
from numpy.typing import NDArray

from steinsense.kernels.jit import compiled
from steinsense.kernels.orthogonal import qr
from steinsense.kernels.products import FULL, LOWER, UPPER
from steinsense.kernels.rows import convert, small_product, transposed

_ROUNDING = 1e-14  # the share of the trace under which an eigenvalue is rounding error


@compiled
def factor(S: NDArray, floor: float, W: NDArray, V: NDArray) -> int:
    """Return the rank r of S, and fill W and V = W⁻¹ so that y·W[:, :r] is white and W[:, r:] spans the null space.

    A pseudo-inverse: directions converge at different speeds, so S loses rank. It keeps the directions whose
    eigenvalues are surely above `floor`, and above rounding next to the trace. All three have padded rows.
    """
    B = len(S)
    trace = 0.0
    for a in range(B):
        trace += S[a, a]
    cutoff = max(floor, _ROUNDING * trace)
    if _cholesky(S, cutoff, W, V) == B:
        return B
    Q = qr(S.copy(), B, 0.0, True)[0]  # in this basis S is graded, from its strongest direction to its null space
    Qt = transposed(Q)
    rank = _cholesky(small_product(Qt, small_product(S, Qt, FULL), FULL), cutoff, W, V)
    convert(small_product(Q, W, FULL), W)
    convert(small_product(transposed(V), Q, LOWER), V)
    return rank


@compiled
def in_given_coordinates(M: NDArray, W: NDArray, V: NDArray, triangular: bool) -> NDArray:
    """W·M·V, for a symmetric M in whitened coordinates."""
    MV = transposed(small_product(V, M, UPPER if triangular else FULL))
    return small_product(transposed(W), MV, LOWER if triangular else FULL)


@compiled
def _cholesky(S: NDArray, cutoff: float, W: NDArray, V: NDArray) -> int:
    """S = VᵀV and W = V⁻¹ for the largest leading block whose eigenvalues are surely above the cut-off.

    Returns that block's size. Outside it, W and V are the identity.
    """
    B = len(S)
    both = np.zeros((B, 2 * B + 8))  # elimination turns [S, I] into [V, Wᵀ]; the rest pads it to whole vectors
    rank = 0
    inverse_trace = 0.0  # which is at least 1/(the smallest eigenvalue)
    for a in range(B):
        row = both[a, a : a + B + 1]  # the rest of the row is zero
        given = S[a, a:]
        for b in range(B - a):
            row[b] = given[b]
        row[B] = 1.0
        _eliminate(both, a, B)
        if not row[0] > cutoff:
            break
        scale = 1 / np.sqrt(row[0])
        for b in range(B + 1):
            row[b] *= scale
        rank += 1
    squares = np.zeros(B)
    for a in range(B):
        for b in range(B):
            W[a, b] = both[b, B + a]
        for b in range(B):
            squares[b] += W[a, b] * W[a, b]
    for a in range(rank):
        inverse_trace += squares[a]
        if not inverse_trace * cutoff < 1:
            rank = a
            break
    for a in range(B):
        for b in range(rank):
            V[a, b] = both[a, b]
        for b in range(rank, B):
            W[a, b] = V[a, b] = a == b
    return rank


@compiled
def _eliminate(M: NDArray, a: int, B: int) -> None:
    """M[a, a:] −= Σ M[k, a]·M[k, a:] over k < a. Four rows at a time spare loads and stores."""
    target = M[a, a:]
    for k in range(0, a - 3, 4):
        p = M[k, a:]
        q = M[k + 1, a:]
        r = M[k + 2, a:]
        s = M[k + 3, a:]
        p0 = p[0]
        q0 = q[0]
        r0 = r[0]
        s0 = s[0]
        for b in range((B + k - a + 11) // 8 * 8):  # row k ends at entry B + k
            target[b] -= (p0 * p[b] + q0 * q[b]) + (r0 * r[b] + s0 * s[b])
    for k in range(a - a % 4, a):
        p = M[k, a:]
        p0 = p[0]
        for b in range((B + 7) // 8 * 8):
            target[b] -= p0 * p[b]
