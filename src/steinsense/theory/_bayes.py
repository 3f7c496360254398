"""The transition of message passing with the best possible denoiser, for normal non-zero rows."""

import numpy as np
from scipy.special import expit, gammaincinv


def bayes_transition(sparsity: float, B: int) -> float:
    """State evolution gets through if δ > mmse(σ²)/σ² at every noise level σ² that it meets."""
    chi2 = 2 * gammaincinv(B / 2, (np.arange(2000) + 0.5) / 2000)
    signal = np.geomspace(1e-2, 1e5, 300)[:, None]  # 1/σ²
    scale, shrink = 1 + signal, signal / (1 + signal)

    def doubt(q: np.ndarray) -> np.ndarray:
        """What not knowing the support adds to the posterior variance."""
        chance = expit(np.log(sparsity / (1 - sparsity)) - B / 2 * np.log(scale) + q * shrink / 2)
        return np.mean((1 - chance) * shrink**2 * q / B, axis=1)

    # The mean of p·(1 − p)·q over all rows is ε times the mean of (1 − p)·q over the non-zero ones.
    return float(np.max(sparsity * (shrink[:, 0] + doubt(scale * chi2))))
