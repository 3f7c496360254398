"""Heteroscedasticity: a scale of the noise for each measurement, which makes it Student's t."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from steinsense.adaptive.arrays import TINY

from .covariance import FALSE_ALARMS, MATERIAL

_TAILS = np.array([1.0, 2, 4, 8, 16, 32])  # the t distribution's degrees of freedom that are tried
_EM_ITERATIONS = 12


def measurement_scales(sums_of_squares: NDArray, counts: NDArray, parts: int) -> tuple[NDArray, float]:
    """From each measurement's sum of that many squares: its standard deviation over the usual one, and the usual
    variance.

    The variances have an inverse gamma prior. A likelihood ratio chooses its tails, or that they are all alike.
    `parts` is 2 for complex residuals.
    """
    half_df = parts * counts / 2
    half_sums = parts * sums_of_squares / 2
    pooled = max(half_sums.sum() / half_df.sum(), TINY)
    shapes = _TAILS[:, None] / 2
    typical = np.full((len(_TAILS), 1), pooled)
    for _ in range(_EM_ITERATIONS):
        typical = 1 / np.mean((shapes + half_df) / (shapes * typical + half_sums), axis=1, keepdims=True)
    normalisers = gammaln(shapes + half_df) - gammaln(shapes) - half_df * np.log(shapes * typical)
    log_likelihoods = np.sum(normalisers - (shapes + half_df) * np.log1p(half_sums / shapes / typical), axis=1)
    gains = log_likelihoods + half_df.sum() * (np.log(pooled) + 1)  # over equal variances

    best = int(np.argmax(gains))
    n = len(half_sums)
    # The gain must be beyond chance, and also as large as a material unevenness would make it.
    if gains[best] < -np.log(FALSE_ALARMS) + MATERIAL / 4 * n * min(half_df.mean(), 1) * 2:
        return np.ones(n), pooled
    variances = (shapes[best] * typical[best] + half_sums) / (shapes[best] + half_df)
    return np.sqrt(variances / np.median(variances)), float(np.median(variances))
