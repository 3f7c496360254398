"""The paper's algorithms in plain float64 NumPy, sharing no code with the solvers that must follow them."""

import numpy as np

from steinsense.theory import block_soft_threshold


def james_stein(q, rank):
    """c(q) and c′(q)."""
    a = max(rank - 2, 0)
    q = np.maximum(q, 1e-300)
    return np.maximum(1 - a / q, 0), np.where(q > a, a / q / q, 0)


def block_soft(sparsity, B):
    thresholds = np.append(0, block_soft_threshold(sparsity, np.arange(1, B + 1)))

    def shrink(q, rank):
        tau, q = thresholds[rank], np.maximum(q, 1e-200)
        return np.maximum(1 - tau / np.sqrt(q), 0), np.where(q > tau**2, tau / 2 / q**1.5, 0)

    return shrink


def vector_amp(A, Y, shrink):
    """Yield X¹, X², ... of Algorithms 1 and 2."""
    (n, N), B = A.shape, Y.shape[1]
    X, R, J = np.zeros((N, B)), np.zeros((n, B)), np.zeros((B, B))
    while True:
        R = Y - A @ X + N / n * R @ J
        S = (R - R.mean(axis=0)).T @ R / n
        H = X + A.T @ R
        values, vectors = np.linalg.eigh(S)
        kept = values > 1e-14 * values.sum()
        inverse = vectors[:, kept] / values[kept] @ vectors[:, kept].T
        null = vectors[:, ~kept] @ vectors[:, ~kept].T
        G, passed = H @ inverse, H @ null
        c, slope = shrink(np.sum(G * H, axis=1), kept.sum())
        X = passed + c[:, None] * (H - passed)
        J = null + c.mean() * (np.eye(B) - null) + 2 / N * (slope * G.T) @ (H - passed)
        yield X


def array_amp(A, y, B, shrink):
    """Yield X¹, X², ... of Algorithm 3, each as N×B."""
    n, size = A.shape
    X, r, divergence = np.zeros((size // B, B)), np.zeros(n), 0.0
    while True:
        r = y - A @ X.ravel() + size / n * r * divergence
        H = X + (A.T @ r).reshape(-1, B)
        q = np.sum(H * H, axis=1) / r.var()
        c, slope = shrink(q, B)
        X, divergence = c[:, None] * H, np.mean(c + 2 * slope * q / B)
        yield X
