"""Minimax risks per coordinate, over all signals in which a share `sparsity` of the rows is not zero.

By state evolution, AMP succeeds wherever the undersampling n/N is above its denoiser's minimax risk (Dey and Donoho,
section 9). In the formulas ε is the sparsity, and χ_B is the length of a standard normal vector with B entries.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammaincc, poch

Floats = NDArray[np.float64]

_TAIL_UNDERFLOWS = 40  # this far past √B, P(χ_B > τ) is zero in double precision
_BISECTIONS = 100  # enough to resolve the tiny threshold next to ε = 1


def james_stein_risk(sparsity: ArrayLike, B: ArrayLike) -> Floats:
    """The minimax risk of James-Stein shrinkage, which is the undersampling that SteinSense needs.

    It is ε + (1 − ε)·(2/B)·P(χ²_B > B − 2).

    Parameters
    ----------
    sparsity : array_like
        ε, the share of rows that are not zero, from 0 to 1.
    B : array_like of int
        The number of columns, at least 3. It broadcasts against `sparsity`.

    Returns
    -------
    float or ndarray
        A number from 0 to 1.

    Examples
    --------
    >>> print(james_stein_risk(0.1, 10).round(3))
    0.213
    """
    eps, B = _checked(sparsity, B)
    if np.any(B < 3):
        raise ValueError(f"James-Stein shrinkage needs B >= 3, got B = {B.min():g}")
    return eps + (1 - eps) * 2 / B * gammaincc(B / 2, B / 2 - 1)


def block_soft_threshold(sparsity: ArrayLike, B: ArrayLike) -> Floats:
    """The minimax threshold τ of block soft thresholding, which solves (1 − ε)·E(χ_B − τ)₊ = ε·τ.

    Parameters
    ----------
    sparsity : array_like
        ε, the share of rows that are not zero, from 0 to 1.
    B : array_like of int
        The number of columns. It broadcasts against `sparsity`.

    Returns
    -------
    float or ndarray
        τ, in standard deviations of the noise. It is infinite at ε = 0.

    Examples
    --------
    >>> print(block_soft_threshold(0.1, 1).round(2))
    1.14
    """
    eps, B = _checked(sparsity, B)
    low = np.zeros(eps.shape)
    high = np.sqrt(B) + _TAIL_UNDERFLOWS
    for _ in range(_BISECTIONS):
        tau = (low + high) / 2
        is_too_small = (1 - eps) * _mean_excess(tau, B) > eps * tau
        low = np.where(is_too_small, tau, low)
        high = np.where(is_too_small, high, tau)
    return np.where(eps == 0, np.inf, low)[()]


def block_soft_risk(sparsity: ArrayLike, B: ArrayLike) -> Floats:
    """The minimax risk of block soft thresholding, which is the undersampling that SoftSense and convex recovery need.

    It is [ε·(B + τ²) + (1 − ε)·E(χ_B − τ)₊²]/B, at the minimax threshold τ.

    Parameters
    ----------
    sparsity : array_like
        ε, the share of rows that are not zero, from 0 to 1.
    B : array_like of int
        The number of columns. It broadcasts against `sparsity`.

    Returns
    -------
    float or ndarray
        A number from 0 to 1. At B = 1 it is the Donoho-Tanner curve.

    Examples
    --------
    >>> print(block_soft_risk(0.1, 1).round(3))
    0.329
    """
    eps, B = _checked(sparsity, B)
    tau = np.where(eps == 0, 0.0, block_soft_threshold(eps, B))
    x = tau**2 / 2
    mean_square_excess = B * gammaincc(B / 2 + 1, x) - tau**2 * gammaincc(B / 2, x) - 2 * tau * _mean_excess(tau, B)
    return np.where(eps == 0, 0.0, (eps * (B + tau**2) + (1 - eps) * mean_square_excess) / B)[()]


def _mean_excess(tau: Floats, B: Floats) -> Floats:
    """E(χ_B − τ)₊."""
    x = tau**2 / 2
    return np.sqrt(2) * poch(B / 2, 0.5) * gammaincc((B + 1) / 2, x) - tau * gammaincc(B / 2, x)


def _checked(sparsity: ArrayLike, B: ArrayLike) -> tuple[Floats, Floats]:
    eps, width = np.broadcast_arrays(np.asarray(sparsity, dtype=float), np.asarray(B, dtype=float))
    is_share = (eps >= 0) & (eps <= 1)
    if not is_share.all():
        raise ValueError(f"sparsity must lie in [0, 1], got {eps[~is_share].flat[0]:g}")
    is_count = np.isfinite(width) & (width >= 1) & (width == np.floor(width))
    if not is_count.all():
        raise ValueError(f"B must be a whole number of at least 1, got {width[~is_count].flat[0]:g}")
    return eps, width
