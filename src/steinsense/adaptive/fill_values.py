"""Fill values: cells that dwarf the rest of their column, and that no few rows of X explain.

No fit that has seen one can be mended by reweighting, so they are found first, and are treated as gaps.
"""

import numpy as np
from numpy.typing import NDArray

from steinsense.sensing.forms import Sensing, column_squares, columns_of

from .model.noise.ties import tie_variances
from .prior_information import PriorInformation
from .supports import best_rows

_DWARFING = 10  # times the length of the rest of the column
_MOST_CELLS = 0.25  # as a share of the column
_MOST_ROWS = 50  # that are tried as their explanation


def fill_values(A: Sensing, Yt: NDArray, prior: PriorInformation) -> NDArray:
    """A mask like Yt. It has only each column's largest, so that a second look may find others."""
    weighting = prior.weighting
    if weighting.mixes:
        return np.zeros(Yt.shape, bool)
    if weighting.projected_out:
        Yt = Yt - np.ma.median(np.ma.masked_array(Yt.real, prior.is_missing), axis=1, keepdims=True).filled(0)
    Yt = Yt * ~prior.is_missing * weighting.gains()
    is_fill = _dwarfing_cells(np.abs(Yt), np.zeros(1))
    if len(Yt) == Yt.shape[1]:  # the root of a covariance has such cells on its diagonal, no larger than the others'
        is_fill &= ~np.diag(np.abs(Yt.diagonal()) < _DWARFING * np.median(np.abs(Yt.diagonal())))
    if is_fill.any():  # which is rare, and only then are the ties worth counting
        is_fill = _dwarfing_cells(np.abs(Yt), tie_variances(np.abs(Yt), prior.is_missing))
    for b in np.flatnonzero(is_fill.any(axis=1)):
        is_fill[b] &= not _rows_explain(A, Yt[b] / np.abs(Yt[b]).max(), is_fill[b], ~prior.is_missing[b], prior)
    return is_fill


def _dwarfing_cells(sizes: NDArray, tie_variances: NDArray) -> NDArray:
    """In each column, the largest few, if each of them is far larger than all the others together."""
    n = sizes.shape[1]
    ordered = np.sort(sizes, axis=1)
    lengths_below = np.hypot(np.hypot.accumulate(ordered, axis=1), np.sqrt(n * tie_variances))  # hypot can't underflow
    is_gap = ordered[:, 1:] > _DWARFING * lengths_below[:, :-1]
    is_gap &= np.arange(n - 1, 0, -1) <= _MOST_CELLS * np.count_nonzero(sizes, axis=1)[:, None]
    above_the_top_gap = np.where(is_gap, ordered[:, 1:], 0).max(axis=1, keepdims=True, initial=0)
    return (sizes >= above_the_top_gap) & (above_the_top_gap > 0)


def _rows_explain(A: Sensing, y: NDArray, is_large: NDArray, is_measured: NDArray, prior: PriorInformation) -> bool:
    """Can X give each large cell at least half of its value, while it leaves the other cells about as they are?

    X may have as many rows as there are large cells, which orthogonal matching pursuit chooses. It may also be a
    multiple of the sparse part of Aᴴy, as it is for the mean among an image's Fourier coefficients.
    """
    gains = is_measured * prior.weighting.gains()
    lengths = np.sqrt(column_squares(A))
    # A large cell's error counts against its own size, and another's against the length of all the others.
    tolerances = np.where(is_large, np.abs(y), max(np.hypot.reduce(np.abs(y[~is_large])), np.finfo(float).eps))

    back = A.adjoint((y * is_large * gains)[None])
    back[0, best_rows(np.abs(back[0]), A.shape[1])[int(_MOST_CELLS * min(A.shape)) :]] = 0
    offsets = [] if prior.weighting.offsets is None else [prior.weighting.offsets]
    patterns = np.vstack([*offsets, A.forward(back)]) * gains
    residual = y
    for count in range(1, min(is_large.sum(), _MOST_ROWS) + 1):
        matches = np.abs(A.adjoint((residual * gains)[None])[0]) / np.where(lengths > 0, lengths, np.inf)
        patterns = np.vstack([patterns, columns_of(A, best_rows(matches, 1)).T * gains])
        residual = y - _projection(y, patterns[-count:])
    relative_errors = y / tolerances - _projection(y / tolerances, patterns / tolerances)
    return bool(np.abs(relative_errors[is_large]).max() < 0.5)


def _projection(y: NDArray, patterns: NDArray) -> NDArray:
    peaks = np.abs(patterns).max(axis=1, keepdims=True)
    patterns = patterns / np.where(peaks > 0, peaks, 1)
    return np.linalg.lstsq(patterns.T, y)[0] @ patterns
