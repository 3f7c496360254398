"""Cross-validation, by which a richer model must earn its place beside the plain one.

The loss is squared error, because the user asked for the mean: a robust fit of a skewed target finds its mode, and
loses here.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import TINY, squared

from .fitted import Model
from .rounds import Fitter
from .smoother import Smoother, linear_smoother

_HOPELESS = 1.0  # standard errors that the challenger may fall behind, before the other folds are spared
_NEGLIGIBLE = 1e-4  # a gain in R², as when both models miss only the error of a finite difference
_FOLDS = 8


def predicts_better(challenger: Model, holder: Model, fitter: Fitter, margin: float) -> bool:
    """Does the challenger predict left-out measurements better, by that many standard errors of the paired differences?

    It may fit outliers or shared noise with false rows, which flatters it. So it must also win when it is refitted.
    """
    errors = left_out_errors(holder, fitter)
    challengers_errors = left_out_errors(challenger, fitter)
    if errors is None or challengers_errors is None:
        return False
    # Each column counts in units of its variance, as in R².
    Yt = fitter.prior.weighting.forward(np.where(fitter.prior.is_missing, holder.filled_Yt, fitter.Yt))
    variances = squared(Yt).mean(axis=1, keepdims=True).clip(TINY)

    def gains(other_errors: NDArray) -> NDArray:
        return np.mean((squared(errors) - squared(other_errors)) / variances, axis=0) - _NEGLIGIBLE

    if not _is_positive(gains(challengers_errors), margin):
        return False
    so_far = np.zeros(0)
    for fold, refitted_errors in _refitted_errors(challenger, fitter, holder.possible_rows):
        so_far = np.append(so_far, gains(refitted_errors)[fold])
        if _is_positive(-so_far, _HOPELESS):
            return False
    return _is_positive(so_far, margin)


def left_out_errors(model: Model, fitter: Fitter) -> NDArray | None:
    """Each cell of Y less its prediction from the other measurements. None if X has too many rows to tell.

    At fixed variances a fit is a linear smoother, so this needs no refit.
    """
    fit = model.fit
    if fit.column_priors is None:
        smoothers: Iterable[Smoother | None] = [model.smoother]
    else:
        fits = (replace(fit, prior_variances=each) for each in fit.column_priors)
        smoothers = (linear_smoother(model.problem, each, model.weighting.offset_basis) for each in fits)
    diagonals = [smoother and smoother.diagonal for smoother in smoothers]
    if any(diagonal is None for diagonal in diagonals):
        return None
    Rt = model.weighting.forward(model.filled_Yt) - model.problem.A.forward(fit.Xt)
    return _in_the_users_terms(Rt / np.array(diagonals), model, fitter)


def _refitted_errors(model: Model, fitter: Fitter, start: NDArray) -> Iterator[tuple[NDArray, NDArray]]:
    """For k-fold cross-validation: each fold, and the errors of a refit without it that begins from those rows."""
    A = model.problem.A
    n = A.shape[0]
    Yt = model.weighted_Yt
    for fold in np.array_split(np.random.default_rng(0).permutation(n), min(_FOLDS, n)):
        kept = np.delete(np.arange(n), fold)
        problem = replace(model.problem, A=A.rows(kept))
        errors = Yt - A.forward(fitter.fit_under(model.noise, problem, Yt[:, kept], start).Xt)
        yield fold, _in_the_users_terms(errors, model, fitter)


def _is_positive(differences: NDArray, margin: float) -> bool:
    return bool(differences.mean() > margin * differences.std() / np.sqrt(len(differences)))


def _in_the_users_terms(errors: NDArray, model: Model, fitter: Fitter) -> NDArray:
    """Without the learnt weights, and against the measured cells: outliers count, and gaps don't."""
    prior = fitter.prior
    if prior.weighting.mixes:
        return errors
    return (errors * model.noise.scales + (fitter.Yt - model.filled_Yt) * prior.weighting.gains()) * ~prior.is_missing
