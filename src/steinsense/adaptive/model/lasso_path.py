"""The group lasso with a cross-validated penalty, for a tall matrix. All folds and penalties are solved together.

It works on AᴴA, and gives every measurement's left-out error. `group_lasso` is for problems too large for that.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import TINY, squared

_PENALTIES = np.geomspace(1, 1e-3, 13)  # over the least at which X is zero
_ITERATIONS = 100  # what has not converged by then lies in directions that hardly change a prediction


class Lasso(NamedTuple):
    Xt: NDArray
    left_out_errors: NDArray  # each cell of Y less its prediction from the other folds


def cross_validated_lasso(A: NDArray, Yt: NDArray, folds: Sequence[NDArray]) -> Lasso:
    """Minimise ‖Y − AX‖²/2n + λ·Σ‖X[i]‖ (Yuan and Lin, 2006), at the λ with the least left-out squared error.

    A is n×N and Yt is B×n. Each column of Y counts in units of its own size. `folds` divide the measurements.
    """
    scales = np.sqrt(squared(Yt).mean(axis=1)).clip(TINY)
    Y = Yt.T / scales
    grams = _means_without_each_fold(A, A, folds)
    overlaps = _means_without_each_fold(A, Y, folds)
    penalties = _PENALTIES * np.linalg.norm(overlaps[-1], axis=1).max()
    *without_each_fold, with_all = group_lassos(grams, overlaps, penalties)

    errors = np.empty((*Y.shape, len(penalties)), Y.dtype)
    for fold, X in zip(folds, without_each_fold, strict=True):
        errors[fold] = Y[fold, :, None] - np.tensordot(A[fold], X, axes=1)
    best = np.argmin(squared(errors).sum(axis=(0, 1)))
    return Lasso((with_all[:, :, best] * scales).T, (errors[:, :, best] * scales).T)


def group_lassos(grams: NDArray, overlaps: NDArray, penalties: NDArray) -> NDArray:
    """The solutions, as problems × N × B × penalties, by FISTA (Beck and Teboulle, 2009).

    Each problem is given by its AᴴA/n in `grams` and its AᴴY/n in `overlaps`.
    """
    problems, N, B = overlaps.shape
    step = 1 / np.linalg.eigvalsh(grams).max()
    descent = np.eye(N) - step * grams
    pull = step * overlaps[..., None]
    thresholds = np.maximum(step * penalties, TINY)
    X = np.zeros((problems, N, B, len(penalties)), overlaps.dtype)
    ahead = X
    for iteration in range(_ITERATIONS):
        moved = (descent @ ahead.reshape(problems, N, -1)).reshape(X.shape) + pull
        row_lengths = np.sqrt(squared(moved).sum(axis=2, keepdims=True))
        previous = X
        X = moved * (1 - thresholds / np.maximum(row_lengths, thresholds))
        ahead = X + iteration / (iteration + 3) * (X - previous)
    return X


def _means_without_each_fold(A: NDArray, M: NDArray, folds: Sequence[NDArray]) -> NDArray:
    """AᴴM over the number of measurements: without each fold in turn, and last with all of them."""
    of_each_fold = [A[fold].conj().T @ M[fold] for fold in folds]
    whole = np.sum(of_each_fold, axis=0)
    means = [(whole - part) / (len(A) - len(fold)) for part, fold in zip(of_each_fold, folds, strict=True)]
    return np.array([*means, whole / len(A)])
