"""Which model stands: the richest that the residuals call for, unless the plain one predicts clearly better.

The *plain* model has white noise and one support, on columns of unit deviation. A *richer* one has learnt outliers,
uneven or correlated noise, or a support for each column.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.model.noise.covariance import ColumnCovariance
from steinsense.adaptive.prior_information import PriorInformation
from steinsense.adaptive.progress import Progress
from steinsense.sensing.forms import Sensing

from .fitted import Model
from .problem import Problem
from .rounds import Fitter
from .separate_supports import fit_separate_supports
from .validation import left_out_errors, misses_the_mean, predicts_better


def fit_model(A: Sensing, Yt: NDArray, prior: PriorInformation, problem: Problem, progress: Progress) -> Model:
    """`problem` is A under the user's weighting."""
    fitter = Fitter(A, Yt, prior, problem, progress)
    model = fitter.fitted(fitter.first_noise, learns_noise=True)
    model = _with_separate_supports(fitter, model) or model
    if not (model.is_plain or progress.ending or prior.shared_rows is False):
        model = _plain_if_it_predicts_better(fitter, model)
    return model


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
    noise = fitter.first_noise
    if fitter.prior.noise_sd is None and len(weighted) > 1:
        deviations = np.linalg.norm(weighted, axis=1, keepdims=True)
        typical = np.exp(np.log(deviations[deviations > 0]).mean())
        noise = replace(noise, columns=ColumnCovariance.diagonal(np.where(deviations > 0, deviations / typical, 1)))
    fit = fitter.fit_under(noise, fitter.problem, weighted, richer.possible_rows)
    quick = Model(
        fit=fit, noise=noise, weighting=weighting, problem=fitter.problem, filled_Yt=filled, weighted_Yt=weighted
    )
    if not predicts_better(quick, richer, fitter):
        errors = left_out_errors(richer, fitter)
        return replace(richer, misses_the_mean=errors is not None and misses_the_mean(errors, richer))
    return replace(fitter.fitted(noise, learns_noise=False), rejected=richer)
