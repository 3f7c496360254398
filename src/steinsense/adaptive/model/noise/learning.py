"""The whole of the noise's model, and one step of learning it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import TINY, real_parts, squared
from steinsense.adaptive.model.problem import effective_columns
from steinsense.sensing.frames import row_squares

from .covariance import MATERIAL, ColumnCovariance, LearntCovariance, learn_correlations, shrunk_scales
from .outliers import find_outliers, medians
from .scales import measurement_scales

ROOM_FOR_TAILS = 1 / 3  # the share of the measurements that X may take up, if one column is to show the noise's tails

_NO_WEIGHT = 50.0  # times the usual variance, from which a whole measurement is reported as an outlier
_PROBES = 8
_BORROWED_DF = 8  # that a column with no measured cell takes from the others, for its noise level
_CHANGED_OUTLIERS = 0.05  # the share of them that may differ between two noises that are near


@dataclass(frozen=True, kw_only=True)
class Noise:
    """All but its overall level, which is the fit's."""

    columns: ColumnCovariance
    scales: NDArray  # each measurement's standard deviation over the usual one
    is_outlier: NDArray  # a mask like Yt
    growth: NDArray | float = 1.0  # the factor of `scales` that the variance function gives
    optimism: float = 1.0  # this and the next are as in `LearntCovariance`
    independent_columns: float = np.inf
    is_sampled: bool = True  # False if Y is the square root of a covariance

    @classmethod
    def white(cls, B: int, n: int) -> "Noise":
        return cls(
            columns=ColumnCovariance.diagonal(np.ones((B, 1))), scales=np.ones(n), is_outlier=np.zeros((B, n), bool)
        )

    @property
    def is_white(self) -> bool:
        return self.columns.is_white and bool(np.all(self.scales == 1)) and not self.is_outlier.any()

    @property
    def has_no_weight(self) -> NDArray:
        return self.is_outlier | ((self.scales / self.growth) ** 2 > _NO_WEIGHT)

    def is_near(self, other: "Noise") -> bool:
        """So near that a refit would change little."""
        probes = np.random.default_rng(0).standard_normal((len(self.is_outlier), _PROBES))
        turned = self.columns.whiten(other.columns.unwhiten(probes))
        turned = turned * np.linalg.norm(probes) / np.linalg.norm(turned)
        log_ratios = np.log(self.scales / other.scales)
        # Each is about a mean squared change of logarithms. One measurement or one direction counts for less.
        changes = (
            np.mean(squared(turned - probes)),
            np.var(np.log(self.columns.scales / other.columns.scales)),
            np.var(log_ratios),
            np.max(log_ratios**2) / 25,
            np.log(self.columns.condition_number / other.columns.condition_number) ** 2 / 10,
        )
        changed_outliers = np.sum(self.is_outlier != other.is_outlier)
        return max(changes) < MATERIAL / 4 and changed_outliers <= _CHANGED_OUTLIERS * self.is_outlier.sum()


class Learnable(NamedTuple):
    """Which parts of the noise may be learnt. The rest stay as they are."""

    column_scales: bool
    correlations: bool
    measurement_scales: bool
    outliers: bool


def is_sample(Zt: NDArray) -> bool:
    """Or is it the square root of a covariance?

    Its columns are then more even than chance allows, and no cell is a datum.
    """
    return effective_columns_of(Zt) < 2 * len(Zt)


def learn_noise(
    noise: Noise, Zt: NDArray, is_missing: NDArray, df: float, learnable: Learnable, floors: NDArray
) -> Noise:
    """From residuals that each have the noise's variance, and `df` degrees of freedom in a whole column.

    `floors` are added to their squares wherever the noise's tails are judged.
    """
    parts = real_parts(Zt)
    is_seen = ~is_missing & squared(Zt).any(axis=1, keepdims=True)
    is_outlier = noise.is_outlier
    scales = noise.scales
    if learnable.outliers:
        is_outlier, scales = find_outliers(squared(Zt - medians(Zt.real, is_seen)) + floors, is_seen, parts, df)
    is_seen &= ~is_outlier
    Zt = Zt * is_seen
    variances = _column_variances(Zt / scales, is_seen, df)
    df *= is_seen.sum() / is_seen.any(axis=1).sum() / is_seen.shape[1]

    column_scales = noise.columns.scales
    if learnable.column_scales:
        column_scales = shrunk_scales(variances, 2 / parts / df)
    learnt = LearntCovariance(ColumnCovariance.diagonal(column_scales))
    if learnable.correlations:
        learnt = learn_correlations(Zt / scales, column_scales, df)

    scales = noise.scales
    if learnable.measurement_scales:
        white = learnt.covariance.whiten(Zt)
        sums = row_squares(white) + np.sum(floors * is_seen / column_scales**2, axis=0)
        # Correlation that was too slight to learn still makes the columns fewer independent residuals.
        share = float(np.clip(effective_columns_of(white / np.sqrt(sums.clip(TINY))), 1, len(Zt))) / len(Zt)
        scales, _ = measurement_scales(share * sums, share * is_seen.sum(axis=0), parts)
    return Noise(
        columns=learnt.covariance,
        scales=scales,
        is_outlier=is_outlier,
        optimism=learnt.optimism,
        independent_columns=learnt.independent_columns,
    )


def _column_variances(Zt: NDArray, is_seen: NDArray, df: float) -> NDArray:
    """B×1. A fit can pass through all of a few cells, so a column with gaps leans on the others."""
    n = Zt.shape[1]
    gaps = np.sum(~is_seen, axis=1, keepdims=True)
    own_df = np.maximum(df - gaps, 0)
    sums = row_squares(Zt.T)[:, None] * df / n
    is_informative = (own_df > 0) & (sums > 0)
    if not is_informative.any():
        return np.zeros(sums.shape)
    typical = np.exp(np.average(np.log(sums[is_informative] / own_df[is_informative]), weights=own_df[is_informative]))
    borrowed_df = _BORROWED_DF * gaps / n
    return np.where(sums > 0, (sums + borrowed_df * typical) / (own_df + borrowed_df), 0)


def effective_columns_of(Zt: NDArray) -> float:
    smaller_gram = Zt @ Zt.conj().T if len(Zt) < Zt.shape[1] else Zt.conj().T @ Zt
    return effective_columns(smaller_gram, Zt.shape[1])
