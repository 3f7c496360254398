"""Which model stands: the richest that the residuals call for, unless the plain one predicts clearly better.

The *plain* model has white noise and one support, on columns of unit deviation. A *richer* one has learnt outliers,
uneven or correlated noise, or a support for each column.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.model.noise.covariance import ColumnCovariance
from steinsense.adaptive.model.noise.learning import Noise
from steinsense.adaptive.prior_information import PriorInformation
from steinsense.adaptive.progress import Progress
from steinsense.sensing.forms import Sensing

from .calibration import calibrated, noise_where_the_signal_is
from .fitted import Model
from .problem import Problem
from .rounds import Fitter
from .separate_supports import fit_separate_supports
from .validation import predicts_better

_CLEARLY = 1.0  # standard errors by which the plain model must win, as in the one-standard-error rule
_MOST_REFITS = 4
_RUNAWAY = 2.0  # a noise level that grows this much as rows are dropped is fed by those rows, so they were signal


def fit_model(A: Sensing, Yt: NDArray, prior: PriorInformation, problem: Problem, progress: Progress) -> Model:
    """`problem` is A under the user's weighting."""
    fitter = Fitter(A, Yt, prior, problem, progress)
    model = fitter.fitted(Noise.white(len(Yt), problem.A.shape[0]), learns_noise=True)
    model = _with_separate_supports(fitter, model) or model
    if not (model.is_plain or progress.ending or prior.shared_rows is False):
        model = _plain_if_it_predicts_better(fitter, model)
    if progress.ending or not model.fit.has_shared_support:
        return model
    return calibrated(_at_the_signals_noise_level(fitter, model), prior.is_missing)


def _with_separate_supports(fitter: Fitter, model: Model) -> Model | None:
    columns = np.flatnonzero(model.weighted_Yt.any(axis=1))
    is_forced = fitter.prior.shared_rows is False
    may_differ = is_forced or (fitter.prior.shared_rows is None and model.noise.is_sampled)
    if not may_differ or fitter.progress.ending or len(columns) < 2:
        return None
    fit = fit_separate_supports(model.problem, model.fit, columns, partial(fitter.fit_one_column, model), is_forced)
    return None if fit is None else replace(model, fit=fit)


def _plain_if_it_predicts_better(fitter: Fitter, richer: Model) -> Model:
    """To find that out, a quick fit from the richer model's rows will do."""
    if richer.smoother is None:
        return richer
    weighting = fitter.prior.weighting
    filled = np.where(fitter.prior.is_missing, richer.filled_Yt, fitter.Yt)
    weighted = weighting.forward(filled)
    noise = Noise.white(*weighted.shape)
    if fitter.prior.noise_sd is None and len(weighted) > 1:
        deviations = np.linalg.norm(weighted, axis=1, keepdims=True)
        typical = np.exp(np.log(deviations[deviations > 0]).mean())
        noise = replace(noise, columns=ColumnCovariance.diagonal(np.where(deviations > 0, deviations / typical, 1)))
    fit = fitter.fit_under(noise, fitter.problem, weighted, richer.possible_rows)
    quick = Model(
        fit=fit, noise=noise, weighting=weighting, problem=fitter.problem, filled_Yt=filled, weighted_Yt=weighted
    )
    if not predicts_better(quick, richer, fitter, _CLEARLY):
        return richer
    return replace(fitter.fitted(noise, learns_noise=False), has_assumed_noise=True)


def _at_the_signals_noise_level(fitter: Fitter, model: Model) -> Model:
    """Counts and fractions are noisiest where the signal is. At the average level, false rows would fit that noise.

    A refit at the higher level stands if it drops rows and predicts no worse. Otherwise the first fit is widened.
    """
    noise_sd = noise_where_the_signal_is(model) if fitter.prior.noise_sd is None else None
    if noise_sd is None:
        return model
    model = replace(model, is_noisiest_at_the_signal=True)
    widened = replace(model, fit=model.fit.widened((noise_sd / model.fit.noise_sd) ** 2))
    refitted = model
    highest = _RUNAWAY * noise_sd
    for _ in range(_MOST_REFITS):  # since the rows that are dropped give back noise that they had taken
        fit = fitter.fit_under(model.noise, replace(model.problem, noise_sd=noise_sd), model.weighted_Yt)
        refitted = replace(model, fit=fit)
        noise_sd = noise_where_the_signal_is(refitted)
        if noise_sd is None:
            break
        if noise_sd > highest:
            return widened
    drops_rows = len(refitted.support) < len(model.support)
    return refitted if drops_rows and not predicts_better(model, refitted, fitter, margin=0) else widened
