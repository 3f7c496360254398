"""The transition of AMP with the best possible denoiser, the posterior mean, for normal non-zero rows."""

import numpy as np
from scipy.special import expit, gammaincinv

_QUANTILES = 2000  # of χ²_B, over which means are taken
_SIGNAL_TO_NOISE = np.geomspace(1e-2, 1e5, 300)[:, None]  # 1/σ², at all the noise levels that AMP passes through


def bayes_transition(sparsity: float, B: int) -> float:
    """State evolution gets through if δ > mmse(σ²)/σ² at every noise level σ², so this is that ratio's maximum."""
    chi2 = 2 * gammaincinv(B / 2, (np.arange(_QUANTILES) + 0.5) / _QUANTILES)
    scale = 1 + _SIGNAL_TO_NOISE  # the variance of a non-zero row's noisy entries, over σ²
    shrinkage = _SIGNAL_TO_NOISE / scale
    q = scale * chi2  # the squared length of such a row, over σ²
    probability = expit(np.log(sparsity / (1 - sparsity)) - B / 2 * np.log(scale) + q * shrinkage / 2)
    # Not knowing the support adds p·(1 − p)·shrinkage²·q to a row's posterior variance. Its mean over all rows is ε
    # times the mean of (1 − p)·shrinkage²·q over the non-zero ones.
    from_the_support = np.mean((1 - probability) * shrinkage**2 * q / B, axis=1)
    return float(np.max(sparsity * (shrinkage[:, 0] + from_the_support)))
