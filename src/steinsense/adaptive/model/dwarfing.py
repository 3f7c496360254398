"""Cells that dwarf the rest of their column, as an instrument's fill value does.

No fit that has seen one can be mended by reweighting, so `recover` starts again with those cells as gaps.
"""

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.prior_information import PriorInformation

from .fitted import Model
from .noise.ties import tie_variances

_DWARFING = 10  # times the length of the rest of the column
_MOST_CELLS = 0.25  # as a share of the column
_HARMFUL = 2  # times the other cells' length: the left-out error with which they are predicted


class DwarfingOutliers(Exception):
    """It holds a mask of the cells to leave out."""

    def __init__(self, is_outlier: NDArray) -> None:
        self.is_outlier = is_outlier


def check_for_dwarfing_outliers(Yt: NDArray, prior: PriorInformation, model: Model, is_outlier: NDArray) -> None:
    """Raise `DwarfingOutliers` for those that are outliers, or that spoil the prediction of the other cells.

    One that does neither, such as the mean among an image's Fourier coefficients, is a measurement like any other.
    """
    if prior.weighting.mixes:
        return
    if prior.weighting.projected_out:
        Yt = Yt - np.ma.median(np.ma.masked_array(Yt.real, prior.is_missing), axis=1, keepdims=True).filled(0)
    sizes = np.abs(Yt) * ~prior.is_missing * prior.weighting.gains()
    is_dwarfing = _dwarfing_cells(sizes, np.zeros(1))
    if is_dwarfing.any():  # which is rare, and only then are the ties worth counting
        is_dwarfing = _dwarfing_cells(sizes, tie_variances(sizes, prior.is_missing))
    if is_dwarfing.any() and model.smoother:
        errors = model.smoother.residual(model.weighted_Yt) / model.smoother.diagonal * model.noise.scales
        others = ~(is_dwarfing | prior.is_missing)
        is_spoilt = np.hypot.reduce(np.abs(errors) * others, axis=1) > _HARMFUL * np.hypot.reduce(
            sizes * others, axis=1
        )
        is_outlier = is_outlier | is_spoilt[:, None]
    if (is_dwarfing & is_outlier).any():
        raise DwarfingOutliers(is_dwarfing & is_outlier)


def _dwarfing_cells(sizes: NDArray, tie_variances: NDArray) -> NDArray:
    """In each column, the largest few, if each of them is far larger than all the others together."""
    n = sizes.shape[1]
    ordered = np.sort(sizes, axis=1)
    lengths_below = np.hypot(np.hypot.accumulate(ordered, axis=1), np.sqrt(n * tie_variances))  # hypot can't underflow
    is_gap = ordered[:, 1:] > _DWARFING * lengths_below[:, :-1]
    measured = np.count_nonzero(sizes, axis=1)[:, None]
    is_gap &= np.arange(n - 1, 0, -1) <= _MOST_CELLS * measured
    return sizes >= np.where(is_gap, ordered[:, 1:], np.inf).min(axis=1, keepdims=True, initial=np.inf)
