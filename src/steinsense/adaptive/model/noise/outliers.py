"""Cellwise outliers: residuals that are too large both for their column and for their measurement."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri, fdtri

from steinsense.adaptive.arrays import TINY

from .covariance import FALSE_ALARMS, shrunk_scales
from .scales import measurement_scales

_MOST_OUTLIERS = 0.25  # the share of the cells beyond which they are not the exception
_MEDIAN_EFFICIENCY = 3  # a median of squares needs this many times the sample that their mean does
_MOST_ROUNDS = 3


def find_outliers(squares: NDArray, is_seen: NDArray, parts: int, df: float) -> tuple[NDArray, NDArray]:
    """From the squared residuals, a mask like them. It also gives the measurements' scales without those cells."""
    limit = fdtri(parts, parts * max(df / _MEDIAN_EFFICIENCY, 1), 1 - FALSE_ALARMS / is_seen.sum())
    median_of_chi2 = chdtri(parts, 0.5) / parts
    relative = squares / shrunk_scales(medians(squares, is_seen), 2 * _MEDIAN_EFFICIENCY / parts / df) ** 2
    relative /= max(float(np.median(relative[is_seen])), TINY) / median_of_chi2

    measurement_variances: NDArray | float = 1.0
    if len(squares) > 2 and relative[is_seen].max() > limit:  # with fewer columns a median is no safer than a mean
        measurement_variances = np.maximum(medians(relative.T, is_seen.T).T / median_of_chi2, 1)
    is_outlier = is_seen & (relative > limit * measurement_variances)
    for _ in range(_MOST_ROUNDS):
        if is_outlier.sum() > _MOST_OUTLIERS * is_seen.sum():
            return np.zeros_like(is_outlier), np.ones(is_seen.shape[1])
        is_ordinary = is_seen & ~is_outlier
        scales, usual = measurement_scales(np.sum(relative, axis=0, where=is_ordinary), is_ordinary.sum(axis=0), parts)
        previous = is_outlier
        is_outlier = is_seen & (relative > limit * usual * scales**2)
        if np.array_equal(previous, is_outlier):
            break
    return is_outlier, scales


def medians(values: NDArray, is_seen: NDArray) -> NDArray:
    """Along the second axis, of the entries that are seen. It is 0 where none is."""
    middle = is_seen.sum(axis=1, keepdims=True) // 2
    found = np.take_along_axis(np.sort(np.where(is_seen, values, np.inf), axis=1), middle, axis=1)
    return np.where(np.isfinite(found), found, 0)
