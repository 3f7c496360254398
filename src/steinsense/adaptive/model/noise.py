"""The noise, learnt from residuals. Vectors are rows: Zt is B×n.

A measurement's noise is Student's t across the columns (Lange, Little and Taylor, 1989): normal with a covariance that
all measurements share, times a level of its own. A cell far outside even that is wild, and is treated as a gap.
Each of these parts is learnt only if a test rejects white noise, so that white noise costs no accuracy and no refit.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri, fdtri, gammaln

from ...sensing.frames import row_squares
from .problem import independent_columns, parts_of, squared

_BY_CHANCE = 1e-3  # how often white noise may fail each test
_MATERIAL = 0.1  # the variance of log variances, or the sum of a column's squared correlations, that is worth a refit
_TAILS = np.array([1.0, 2, 4, 8, 16, 32])  # the t distribution's degrees of freedom
_MOST_WILD = 0.25  # the share of the cells beyond which they are not the exception
_NO_WEIGHT = 50.0  # times the usual variance


@dataclass(frozen=True)
class ColumnCovariance:
    """D·R·D, with the scales in D and the correlations R = I·rest + V·diag(values − rest)·Vᴴ."""

    scales: NDArray  # B×1
    vectors: NDArray  # V
    values: NDArray
    rest: float = 1.0

    @classmethod
    def diagonal(cls, scales: NDArray) -> "ColumnCovariance":
        return cls(scales, np.zeros((len(scales), 0)), np.zeros(0))

    @property
    def condition(self) -> float:
        """Of R."""
        return float(self.values.max(initial=self.rest) / self.rest)

    @property
    def is_white(self) -> bool:
        return not len(self.values) and bool(np.all(self.scales == 1))

    def whiten(self, Yt: NDArray) -> NDArray:
        return self.power(Yt / self.scales, -0.5)

    def colour(self, Yt: NDArray) -> NDArray:
        return self.scales * self.power(Yt, 0.5)

    def power(self, Yt: NDArray, p: float) -> NDArray:
        """Rᵖ·Yt."""
        if not len(self.values):
            return Yt
        return self.rest**p * Yt + (self.vectors * (self.values**p - self.rest**p)) @ (self.vectors.conj().T @ Yt)


@dataclass(frozen=True)
class Noise:
    columns: ColumnCovariance
    levels: NDArray  # each measurement's standard deviation over the usual one
    wild: NDArray  # B×n
    # A learnt covariance whitens its own sample best. New noise comes out this much larger, in fewer directions.
    optimism: float = 1.0
    independent: float = np.inf
    is_sampled: bool = True  # False if Y is the root of a covariance

    @classmethod
    def white(cls, B: int, n: int) -> "Noise":
        return cls(ColumnCovariance.diagonal(np.ones((B, 1))), np.ones(n), np.zeros((B, n), bool))

    @property
    def outliers(self) -> NDArray:
        return self.wild | (self.levels**2 > _NO_WEIGHT)

    def is_near(self, other: "Noise") -> bool:
        """So near that a refit would change little."""
        probes = np.random.default_rng(0).standard_normal((len(self.wild), 8))
        turned = self.columns.whiten(other.columns.colour(probes))
        turned = turned * np.linalg.norm(probes) / np.linalg.norm(turned)
        scales, levels = np.log(self.columns.scales / other.columns.scales), np.log(self.levels / other.levels)
        changes = np.mean(squared(turned - probes)), np.var(scales), np.var(levels), np.max(levels**2) / 25
        leading = np.log(self.columns.condition / other.columns.condition) ** 2 / 10
        return max(*changes, leading) < _MATERIAL / 4 and np.sum(self.wild != other.wild) <= 0.05 * self.wild.sum()


class Freedom(NamedTuple):
    """What may be learnt. The rest stays as it is."""

    scales: bool
    correlations: bool
    levels: bool
    wild: bool


def is_sample(Zt: NDArray) -> bool:
    """Or is it the root of a covariance? Its columns are then more even than chance allows, and no cell is a datum."""
    return _independent(Zt) < 2 * len(Zt)


def _independent(Zt: NDArray) -> float:
    return independent_columns(Zt @ Zt.conj().T if len(Zt) < Zt.shape[1] else Zt.conj().T @ Zt, Zt.shape[1])


def learn_noise(noise: Noise, Zt: NDArray, gaps: NDArray, df: float, free: Freedom) -> Noise:
    """From residuals that have each the noise's variance, and `df` degrees of freedom a column."""
    parts, seen = parts_of(Zt), ~gaps & Zt.any(axis=1, keepdims=True)
    wild, levels = _wild_cells(squared(Zt), seen, parts, df) if free.wild else (noise.wild, noise.levels)
    seen &= ~wild
    Zt, counts = Zt * seen, seen.sum(axis=1, keepdims=True)
    df *= seen.sum() / seen.any(axis=1).sum() / seen.shape[1]
    variances = row_squares((Zt / levels).T)[:, None] / np.maximum(counts, 1)
    scales = _scales(variances, 2 / parts / df) if free.scales else noise.columns.scales
    columns, optimism, independent = ColumnCovariance.diagonal(scales), 1.0, np.inf
    if free.correlations:
        columns, optimism, independent = _correlations(Zt / levels, scales, df)
    if not free.levels:
        return Noise(columns, noise.levels, wild, optimism, independent)
    # Correlation that was too slight to learn still makes the columns fewer witnesses of a level.
    white = columns.whiten(Zt)
    sums = row_squares(white)
    share = float(np.clip(_independent(white / np.sqrt(sums.clip(1e-300))), 1, len(Zt))) / len(Zt)
    return Noise(columns, _levels(share * sums, share * seen.sum(axis=0), parts)[0], wild, optimism, independent)


def _scales(variances: NDArray, error: float) -> NDArray:
    """The columns' standard deviations, with their logs shrunk together (James and Stein, 1961).

    `error` is the variance of each log by chance.
    """
    used, scales = variances > 0, np.ones_like(variances)
    logs, count = np.log(variances[used]), int(used.sum()) - 1
    if count > 0 and (spread := logs.var(ddof=1)) > error * chdtri(count, _BY_CHANCE) / count + _MATERIAL:
        scales[used] = np.exp((1 - error / spread) * (logs - logs.mean()) / 2)
    return scales


def _correlations(Zt: NDArray, scales: NDArray, df: float) -> tuple[ColumnCovariance, float, float]:
    """Shrunk towards none (Ledoit and Wolf, 2004; Schäfer and Strimmer, 2005). Also gives `Noise`'s last two fields."""
    lengths, parts = np.linalg.norm(Zt, axis=1, keepdims=True), parts_of(Zt)
    unit, B = Zt / np.where(lengths > 0, lengths, 1), np.count_nonzero(lengths)
    if B > 1:
        vectors, sizes, coordinates = np.linalg.svd(unit, full_matrices=False)
        mean_square, count = (np.sum(sizes**4) - B) / B / (B - 1), parts * B * (B - 1) / 2
        if mean_square > chdtri(count, _BY_CHANCE) / count / df + _MATERIAL * (1 / (B - 1) + 1 / df):
            rest = float(np.clip((1 - mean_square) ** 2 / df / mean_square, 1 / df, 1))
            values = rest + (1 - rest) * sizes**2
            # Each measurement's Mahalanobis distance, from the covariance of all and from that of the others.
            within = (sizes**2 / values) @ squared(coordinates)
            without = within / (1 - ((1 - rest) * within * len(within) / max(df, 1)).clip(0, 0.9))
            independent = 2 / parts * without.mean() ** 2 / max(without.var(), 1e-300)
            return ColumnCovariance(scales, vectors, values, rest), without.sum() / within.sum(), max(independent, 1)
    return ColumnCovariance.diagonal(scales), 1.0, np.inf


def _levels(sums: NDArray, counts: NDArray, parts: int) -> tuple[NDArray, float]:
    """From each measurement's sum of that many squares: its level, and the usual variance.

    The variances are inverse gamma. A likelihood ratio chooses the tails, or that the variances are all alike.
    """
    half, sums = parts * counts / 2, parts * sums / 2
    usual = max(sums.sum() / half.sum(), 1e-300)
    tails, scales = _TAILS[:, None] / 2, np.full((len(_TAILS), 1), usual)
    for _ in range(12):
        scales = 1 / np.mean((tails + half) / (tails * scales + sums), axis=1, keepdims=True)
    logs = gammaln(tails + half) - gammaln(tails) - half * np.log(tails * scales)
    gains = np.sum(logs - (tails + half) * np.log1p(sums / tails / scales), axis=1) + half.sum() * (np.log(usual) + 1)
    best = int(np.argmax(gains))
    variances = (tails[best] * scales[best] + sums) / (tails[best] + half)
    if gains[best] < -np.log(_BY_CHANCE) + _MATERIAL / 4 * len(sums) * min(half.mean(), 1) * 2:
        return np.ones(len(sums)), usual
    return np.sqrt(variances / np.median(variances)), float(np.median(variances))


def _wild_cells(squares: NDArray, seen: NDArray, parts: int, df: float) -> tuple[NDArray, NDArray]:
    """Cells that are too large for their column and their measurement. Also gives the levels without them."""
    limit = fdtri(parts, parts * max(df / 3, 1), 1 - _BY_CHANCE / seen.sum())  # a median is a third as efficient
    relative = squares / _scales(_medians(squares, seen), 6 / parts / df) ** 2
    relative /= max(float(np.median(relative[seen])), 1e-300) / (chdtri(parts, 0.5) / parts)
    variances: NDArray | float = 1.0
    if len(squares) > 2 and relative[seen].max() > limit:
        variances = np.maximum(_medians(relative.T, seen.T).T / (chdtri(parts, 0.5) / parts), 1)
    wild = seen & (relative > limit * variances)
    for _ in range(3):
        if wild.sum() > _MOST_WILD * seen.sum():
            return np.zeros_like(wild), np.ones(seen.shape[1])
        levels, usual = _levels(np.sum(relative, axis=0, where=seen & ~wild), np.sum(seen & ~wild, axis=0), parts)
        previous, wild = wild, seen & (relative > limit * usual * levels**2)
        if np.array_equal(previous, wild):
            break
    return wild, levels


def _medians(values: NDArray, seen: NDArray) -> NDArray:
    """Of each line's seen entries, or 0."""
    middle = seen.sum(axis=1, keepdims=True) // 2
    found = np.take_along_axis(np.sort(np.where(seen, values, np.inf), axis=1), middle, axis=1)
    return np.where(np.isfinite(found), found, 0)
