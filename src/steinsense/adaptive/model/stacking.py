"""For prediction: mixing the sparse fit with the lasso, in the proportion that cross-validation finds best.

This is stacking (Breiman, 1996). To choose a support is a gamble if many rows are weak, or if a few measurements have
great leverage, and the lasso hedges it. Where X is truly sparse the mixture tends to be further from X, so only
`RowSparseRegressor` asks for it.
"""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import TINY, squared
from steinsense.sensing.dense import Dense

from .fitted import Model
from .problem import Fit
from .validation import column_variances, folds_of, refitted_errors

_WORTHWHILE = 1e-3  # the gain in R² for which X gives up its zeros
_FOLDS = 5
_PENALTIES = np.geomspace(1, 1e-3, 13)  # of the lasso, over the least at which X is zero
_MOST_WORK = 1e6  # N²·B, to which the lasso's time is proportional


def stacked_with_the_lasso(model: Model, fit: Fit) -> Fit:
    """`fit` is the model's own, perhaps with its small rows set to zero. Its z-scores stay as they are.

    The lasso is fitted under the model's noise, so an outlier has no effect on it either.
    """
    if not _suits_the_lasso(model) or fit.variances is None:
        return fit
    A = model.problem.A
    assert isinstance(A, Dense)
    Yt = model.weighted_Yt
    folds = folds_of(A.shape[0], _FOLDS)
    lasso_Xt, lasso_errors = cross_validated_lasso(A.matrix, Yt, folds)
    weight, gain = best_mixture(_left_out_errors(model, fit, folds), lasso_errors, Yt)
    if gain < _WORTHWHILE:
        return fit
    move = weight * (lasso_Xt - fit.Xt)
    return replace(fit, Xt=fit.Xt + move, variances=fit.variances + squared(move))


def cross_validated_lasso(A: NDArray, Yt: NDArray, folds: list[NDArray]) -> tuple[NDArray, NDArray]:
    """The group lasso's Xt (Yuan and Lin, 2006) at the penalty that predicts best, and its left-out errors there.

    Each column of Y counts in units of its own size.
    """
    from sklearn.linear_model import lasso_path  # only the regressor, which needs scikit-learn, comes here

    scales = np.sqrt(squared(Yt).mean(axis=1)).clip(TINY)
    Y = Yt.T / scales
    n, N = A.shape
    penalties = _PENALTIES * np.linalg.norm(A.T @ Y, axis=1).max() / n

    def path_without(fold: NDArray) -> NDArray:
        """N × B × penalties. The triangular factor of [A Y] has the same solutions, and only N + B lines."""
        R: Any = np.linalg.qr(np.delete(np.hstack([A, Y]), fold, axis=0), mode="r")
        R = np.asfortranarray(R * np.sqrt(len(R) / (n - len(fold))))
        with warnings.catch_warnings(action="ignore"):  # what has not converged hardly changes a prediction
            path = lasso_path(R[:, :N], R[:, N:], alphas=penalties, max_iter=100, check_input=False)[1]
        return path.transpose(1, 0, 2)

    errors = np.empty((*Y.shape, len(penalties)))
    for fold in folds:
        errors[fold] = Y[fold, :, None] - np.tensordot(A[fold], path_without(fold), axes=1)
    best = np.argmin(squared(errors).sum(axis=(0, 1)))
    return (path_without(folds[0][:0])[:, :, best] * scales).T, (errors[:, :, best] * scales).T


def best_mixture(errors: NDArray, other_errors: NDArray, Yt: NDArray) -> tuple[float, float]:
    """The w in [0, 1] that minimises ‖(1 − w)·errors + w·other_errors‖², and what it gains in R² over w = 0.

    All three arguments are B×n. Each column counts in units of its variance.
    """
    deviations = np.sqrt(column_variances(Yt))
    own = errors / deviations
    difference = own - other_errors / deviations
    weight = float(np.clip(np.vdot(difference, own).real / max(squared(difference).sum(), TINY), 0, 1))
    return weight, float(np.mean(squared(own) - squared(own - weight * difference)))


def _suits_the_lasso(model: Model) -> bool:
    problem = model.problem
    n, N = problem.A.shape
    is_affordable = problem.is_small and N**2 * len(model.weighted_Yt) <= _MOST_WORK
    is_unconstrained = not problem.nonnegative and len(problem.groups.sizes) == N
    return n > N and is_affordable and is_unconstrained and bool(problem.column_squares.any())


def _left_out_errors(model: Model, fit: Fit, folds: list[NDArray]) -> NDArray:
    """By refitting, since a support that was chosen from all measurements would flatter itself.

    Separate supports are too costly to refit, and get leave-one-out errors.
    """
    if not fit.has_shared_support:
        assert model.smoother is not None  # a small problem always has one
        return (model.weighted_Yt - model.problem.A.forward(fit.Xt)) / model.smoother.diagonal
    errors = np.empty_like(model.weighted_Yt)
    for fold, after_a_refit in refitted_errors(model, folds, model.possible_rows):
        errors[:, fold] = after_a_refit[:, fold]
    return errors
