"""Cross-validation, by which a richer model must earn its place beside the plain one.

The loss is squared error, because the user asked for the mean: a robust fit of a skewed target finds its mode, and
loses here.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from steinsense.adaptive.arrays import TINY, squared
from steinsense.adaptive.progress import Progress

from .fitted import Model
from .rounds import Fitter, fit_under_noise
from .smoother import Smoother, linear_smoother

_NEGLIGIBLE = 1e-4  # a gain in R², as when both models miss only the error of a finite difference
_CLEARLY = 1.0  # standard errors by which the plain model must win, as in the one-standard-error rule
_FOLDS = 8
_GAP = 2  # the least spike, over the largest other error
_FALSE_SKEWNESS = 0.01  # how often errors with mean zero may be called one-sided


def predicts_better(challenger: Model, holder: Model, fitter: Fitter) -> bool:
    """Does the challenger predict left-out measurements better, by a standard error of the paired differences?

    It may fit outliers or shared noise with false rows, which flatters it. So it must stay ahead while its left-out
    errors are replaced, fold by fold, with those of a refit. One fold alone can't tell: on a skewed target the plain
    model loses a little on most measurements, and wins on a few.

    A holder that misses the mean loses to any lead. But its offsets can be fitted to the mean afterwards, and no model
    should predict the mean of spikes. So neither of those counts as an error.
    """
    errors = left_out_errors(holder, fitter)
    challengers_errors = left_out_errors(challenger, fitter)
    if errors is None or challengers_errors is None:
        return False
    Yt = fitter.prior.weighting.forward(np.where(fitter.prior.is_missing, holder.filled_Yt, fitter.Yt))
    variances = column_variances(Yt)
    weighting = fitter.prior.weighting
    margin = 0 if misses_the_mean(errors, holder) else _CLEARLY
    has_spikes = bool(margin and _spikes(errors, holder).any())

    def losses(errors: NDArray) -> NDArray:
        errors = weighting.projected(errors)
        return squared(errors - has_spikes * errors.mean(axis=1, keepdims=True))

    def is_ahead() -> bool:
        gains = np.mean((losses(errors) - losses(challengers_errors)) / variances, axis=0) - _NEGLIGIBLE
        return bool(gains.mean() > margin * gains.std() / np.sqrt(len(gains)))

    if not is_ahead():
        return False
    for fold, after_a_refit in refitted_errors(challenger, folds_of(Yt.shape[1], _FOLDS), holder.possible_rows):
        challengers_errors[:, fold] = _in_the_users_terms(after_a_refit, challenger, fitter)[:, fold]
        if not is_ahead():
            return False
    return True


def misses_the_mean(errors: NDArray, model: Model) -> bool:
    """Do the model's errors lie clearly to one side, even without spikes? A robust fit of a skewed target's do."""
    errors = errors * ~_spikes(errors, model)
    squared_z_scores = squared(errors.sum(axis=1)) / squared(errors).sum(axis=1).clip(TINY)
    return bool(squared_z_scores.sum() > chdtri(len(errors), _FALSE_SKEWNESS))


def _spikes(errors: NDArray, model: Model) -> NDArray:
    """A mask of the large errors that a clear gap divides from the others. A skewed target's tail has no such gap."""
    sizes = np.abs(errors) / model.noise.columns.scales / model.noise.growth
    larger_half = np.sort(sizes[sizes >= np.median(sizes)])
    return sizes >= larger_half[1:][larger_half[1:] > _GAP * larger_half[:-1]].min(initial=np.inf)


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


def column_variances(Yt: NDArray) -> NDArray:
    """B×1: the units in which each column's squared errors count, as in R². A column of zeros does not count."""
    variances = squared(Yt).mean(axis=1, keepdims=True)
    return np.where(variances > 0, variances, np.inf)


def folds_of(n: int, count: int) -> list[NDArray]:
    """The same random division of n measurements, each time."""
    return np.array_split(np.random.default_rng(0).permutation(n), min(count, n))


def refitted_errors(model: Model, folds: list[NDArray], start: NDArray) -> Iterator[tuple[NDArray, NDArray]]:
    """For k-fold cross-validation: each fold, and the weighted errors of a refit without it, begun from those rows."""
    A = model.problem.A
    n = A.shape[0]
    Yt = model.weighted_Yt
    for fold in folds:
        kept = np.delete(np.arange(n), fold)
        problem = replace(model.problem, A=A.rows(kept))
        refit = fit_under_noise(model.noise, problem, Yt[:, kept], Progress().report, start)
        yield fold, Yt - A.forward(refit.Xt)


def _in_the_users_terms(errors: NDArray, model: Model, fitter: Fitter) -> NDArray:
    """Without the learnt weights, and against the measured cells: outliers count, and gaps don't."""
    prior = fitter.prior
    if prior.weighting.mixes:
        return errors
    return (errors * model.noise.scales + (fitter.Yt - model.filled_Yt) * prior.weighting.gains()) * ~prior.is_missing
