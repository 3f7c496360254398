"""The lower bound behind Theorem 10.1: at extreme sparsity no denoiser beats BlockSoft by a constant factor."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit


def two_point_risk(sparsity: NDArray, B: int) -> NDArray:
    """The largest Bayes risk among the priors (1 − ε)·δ₀ + ε·δ_a, which no denoiser's minimax risk can go below.

    That risk is ε·a²·E[1 − P(m = a | y = a + z)]/B.
    """
    log_odds = np.log1p(-sparsity)[:, None, None] - np.log(sparsity)[:, None, None]
    a = (np.sqrt(2 * np.maximum(log_odds, 0)) + np.linspace(-5, 3, 81)[:, None]).clip(0)
    z = np.linspace(-8, 8, 801)
    missed = expit(log_odds - a**2 / 2 - a * z) @ (np.exp(-(z**2) / 2) * (z[1] - z[0]) / np.sqrt(2 * np.pi))
    return sparsity * np.max(a[..., 0] ** 2 * missed, axis=1) / B
