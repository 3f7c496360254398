"""Minimax risks per coordinate over the signals with a fraction `sparsity` of non-zero rows."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammaincc, poch

Floats = NDArray[np.float64]


def james_stein_risk(sparsity: ArrayLike, B: ArrayLike) -> Floats:
    """M_JS = ε + (1 − ε)·(2/B)·P(χ²_B > B − 2): the undersampling that SteinSense needs. Arguments broadcast."""
    eps, B = _checked(sparsity, B)
    if np.any(B < 3):
        raise ValueError(f"James-Stein shrinkage needs B >= 3, got B = {B.min():g}")
    return eps + (1 - eps) * 2 / B * gammaincc(B / 2, B / 2 - 1)


def block_soft_threshold(sparsity: ArrayLike, B: ArrayLike) -> Floats:
    """The minimax threshold τ, which solves (1 − ε)·E(χ_B − τ)₊ = ε·τ. Infinite at ε = 0. Arguments broadcast."""
    eps, B = _checked(sparsity, B)
    # Bisection: the χ tail underflows 40 past √B, and 100 halvings resolve the tiny τ next to ε = 1.
    low, high = np.zeros(eps.shape), np.sqrt(B) + 40
    for _ in range(100):
        tau = (low + high) / 2
        too_small = (1 - eps) * _excess(tau, B) > eps * tau
        low, high = np.where(too_small, tau, low), np.where(too_small, high, tau)
    return np.where(eps == 0, np.inf, low)[()]


def block_soft_risk(sparsity: ArrayLike, B: ArrayLike) -> Floats:
    """M_BST = [ε·(B + τ²) + (1 − ε)·E(χ_B − τ)₊²]/B: what SoftSense and convex recovery need. Arguments broadcast."""
    eps, B = _checked(sparsity, B)
    tau = np.where(eps == 0, 0.0, block_soft_threshold(eps, B))
    x = tau**2 / 2
    squared_excess = B * gammaincc(B / 2 + 1, x) - tau**2 * gammaincc(B / 2, x) - 2 * tau * _excess(tau, B)
    return np.where(eps == 0, 0.0, (eps * (B + tau**2) + (1 - eps) * squared_excess) / B)[()]


def _excess(tau: Floats, B: Floats) -> Floats:
    """E(χ_B − τ)₊."""
    x = tau**2 / 2
    return np.sqrt(2) * poch(B / 2, 0.5) * gammaincc((B + 1) / 2, x) - tau * gammaincc(B / 2, x)


def _checked(sparsity: ArrayLike, B: ArrayLike) -> tuple[Floats, Floats]:
    eps, width = np.broadcast_arrays(np.asarray(sparsity, dtype=float), np.asarray(B, dtype=float))
    if (bad := ~((eps >= 0) & (eps <= 1))).any():
        raise ValueError(f"sparsity must lie in [0, 1], got {eps[bad].flat[0]:g}")
    if (bad := ~(np.isfinite(width) & (width >= 1) & (width == np.floor(width)))).any():
        raise ValueError(f"B must be a whole number of at least 1, got {width[bad].flat[0]:g}")
    return eps, width
