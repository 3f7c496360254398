"""The covariance of the noise between the columns of Y."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from steinsense.adaptive.arrays import TINY, real_parts, squared

FALSE_ALARMS = 1e-3  # how often white noise may fail each test
MATERIAL = 0.1  # the variance of log variances, or the sum of a column's squared correlations, that is worth a refit

_LARGEST_LEVERAGE = 0.9  # of one measurement on the covariance


@dataclass(frozen=True)
class ColumnCovariance:
    """D·R·D, with the scales in D, and the correlations R = rest·I + V·diag(values − rest)·Vᴴ."""

    scales: NDArray  # B×1
    vectors: NDArray  # V
    values: NDArray
    rest: float = 1.0  # R's eigenvalue in every other direction

    @classmethod
    def diagonal(cls, scales: NDArray) -> "ColumnCovariance":
        return cls(scales, np.zeros((len(scales), 0)), np.zeros(0))

    @property
    def condition_number(self) -> float:
        """Of R."""
        return float(self.values.max(initial=self.rest) / self.rest)

    @property
    def is_white(self) -> bool:
        return not len(self.values) and bool(np.all(self.scales == 1))

    def whiten(self, Yt: NDArray) -> NDArray:
        return self.correlation_power(Yt / self.scales, -0.5)

    def unwhiten(self, Yt: NDArray) -> NDArray:
        return self.scales * self.correlation_power(Yt, 0.5)

    def correlation_power(self, Yt: NDArray, p: float) -> NDArray:
        """Rᵖ·Yt."""
        if not len(self.values):
            return Yt
        return self.rest**p * Yt + (self.vectors * (self.values**p - self.rest**p)) @ (self.vectors.conj().T @ Yt)


class LearntCovariance(NamedTuple):
    """A learnt covariance whitens its own sample best. New noise comes out larger, and in fewer directions."""

    covariance: ColumnCovariance
    optimism: float = 1.0  # how many times larger its variance is
    independent_columns: float = np.inf


def shrunk_scales(variances: NDArray, log_variance_error: float) -> NDArray:
    """The columns' standard deviations over their geometric mean, with their logs shrunk together (James and Stein,
    1961).

    `log_variance_error` is the variance that each log has by chance. They are all 1 unless they clearly differ.
    """
    is_used = variances > 0
    scales = np.ones_like(variances)
    logs = np.log(variances[is_used])
    df = int(is_used.sum()) - 1
    if df > 0:
        scatter = logs.var(ddof=1)
        if scatter > log_variance_error * chdtri(df, FALSE_ALARMS) / df + MATERIAL:
            scales[is_used] = np.exp((1 - log_variance_error / scatter) * (logs - logs.mean()) / 2)
    return scales


def learn_correlations(Zt: NDArray, scales: NDArray, df: float) -> LearntCovariance:
    """From residuals with `df` degrees of freedom a column. They are shrunk towards none, and are none unless they are
    clear (Ledoit and Wolf, 2004; Schäfer and Strimmer, 2005).
    """
    uncorrelated = LearntCovariance(ColumnCovariance.diagonal(scales))
    lengths = np.linalg.norm(Zt, axis=1, keepdims=True)
    B = np.count_nonzero(lengths)
    if B <= 1:
        return uncorrelated
    parts = real_parts(Zt)
    vectors, sizes, coordinates = np.linalg.svd(Zt / np.where(lengths > 0, lengths, 1), full_matrices=False)
    mean_square_correlation = (np.sum(sizes**4) - B) / B / (B - 1)
    pairs = parts * B * (B - 1) / 2
    if not mean_square_correlation > chdtri(pairs, FALSE_ALARMS) / pairs / df + MATERIAL * (1 / (B - 1) + 1 / df):
        return uncorrelated

    shrinkage = float(np.clip((1 - mean_square_correlation) ** 2 / df / mean_square_correlation, 1 / df, 1))
    values = shrinkage + (1 - shrinkage) * sizes**2
    # Each measurement's Mahalanobis distance, from the covariance of all and from that of the others.
    within = (sizes**2 / values) @ squared(coordinates)
    left_out = within / (1 - ((1 - shrinkage) * within * len(within) / max(df, 1)).clip(0, _LARGEST_LEVERAGE))
    independent = 2 / parts * left_out.mean() ** 2 / max(left_out.var(), TINY)  # the degrees of freedom of such a χ²
    covariance = ColumnCovariance(scales, vectors, values, shrinkage)
    return LearntCovariance(covariance, left_out.sum() / within.sum(), max(independent, 1))
