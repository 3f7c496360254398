"""The transition of AMP with the best possible denoiser, the posterior mean, for normal non-zero rows."""

from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, gammaincinv

from steinsense.kernels.coupling import block_count, group_starts, group_variances

_ITERATIONS_A_BLOCK = 40
_RECOVERED = 1e-5  # the error, as a share of the signal
_FLOOR = 1e-30
_QUANTILES = 2000  # of χ²_B, over which means are taken
_SIGNAL_TO_NOISE = np.geomspace(1e-2, 1e5, 300)[:, None]  # 1/σ², at all the noise levels that AMP passes through


def bayes_transition(sparsity: float, B: int) -> float:
    """State evolution gets through if δ > mmse(σ²)/σ² at every noise level σ², so this is that ratio's maximum."""
    return float(np.max(_divergences(sparsity, B)))


def coupled_transition(sparsity: float, B: int, N: int) -> float | None:
    """The least undersampling from which it gets through every block of a `CoupledDCT`. None if there is just one."""
    divergences = _divergences(sparsity, B)

    def gets_through(n: int) -> bool:
        count = block_count(n, N)
        if count == 1:
            return bool(n > N * divergences.max())
        weights = group_variances(count)
        rates = np.diff(group_starts(n, N)) * count / N
        errors = np.full(count, sparsity)
        for _ in range(_ITERATIONS_A_BLOCK * count):
            noise = 1 / (weights.T @ (rates / (weights @ errors)))
            errors = noise * np.interp(-np.log(noise), np.log(_SIGNAL_TO_NOISE[:, 0]), divergences) + _FLOOR
        return bool(errors.max() < _RECOVERED * sparsity)

    n = bisect_left(range(N), True, 1, key=gets_through)
    return n / N if block_count(n, N) > 1 else None


def _divergences(sparsity: float, B: int) -> NDArray:
    """mmse(σ²)/σ² at each noise level."""
    chi2 = 2 * gammaincinv(B / 2, (np.arange(_QUANTILES) + 0.5) / _QUANTILES)
    scale = 1 + _SIGNAL_TO_NOISE  # the variance of a non-zero row's noisy entries, over σ²
    shrinkage = _SIGNAL_TO_NOISE / scale
    q = scale * chi2  # the squared length of such a row, over σ²
    probability = expit(np.log(sparsity / (1 - sparsity)) - B / 2 * np.log(scale) + q * shrinkage / 2)
    # Not knowing the support adds p·(1 − p)·shrinkage²·q to a row's posterior variance. Its mean over all rows is ε
    # times the mean of (1 − p)·shrinkage²·q over the non-zero ones.
    from_the_support = np.mean((1 - probability) * shrinkage**2 * q / B, axis=1)
    return sparsity * (shrinkage[:, 0] + from_the_support)
