"""From the fitted model and its diagnosis to the answer for data that have no exact one."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from steinsense.sensing.forms import Sensing
from steinsense.sensing.frames import row_squares

from .answer import Answer
from .arrays import squared
from .calibration import Calibrated
from .diagnosis import Diagnosis
from .model.fitted import Model
from .model.stacking import stacked_with_the_lasso
from .prior_information import PriorInformation
from .small_rows import with_small_rows

# Rows outside the support are set to zero if each is small, all together are negligible, and the fit hardly suffers.
_SMALL_ROW = 0.1  # its squared size, over the median posterior variance of a row in the support
_NEGLIGIBLE = 0.05  # their squared size, over the support's summed posterior variance
_MISFIT_ALLOWED = 1.1  # times the noise's variance


def posterior_answer(A: Sensing, Yt: NDArray, calibrated: Calibrated, prior: PriorInformation) -> Answer:
    model, diagnosis, inference, caution = calibrated
    problem = model.problem
    fit = model.fit
    Xt = with_small_rows(model) if diagnosis.is_undecidable and problem.noise_sd is None else fit.Xt
    if not diagnosis.message:
        Xt = _thresholded(model, diagnosis)
    fit = replace(fit, Xt=Xt)
    if prior.is_for_prediction:
        fit = stacked_with_the_lasso(model, fit)
    column_scales = model.noise.columns.scales[:, 0] * model.weighted_Yt.any(axis=1)
    noise_sd = fit.noise_sd * column_scales
    offset_sizes = None
    if model.misses_the_mean:  # then its long tail counts, in the offsets and in the noise's level
        Rt = prior.weighting.forward(np.where(prior.is_missing, model.filled_Yt, Yt) - A.forward(fit.Xt))
        noise_sd = np.sqrt(squared(Rt).mean(axis=1))
    elif prior.weighting.offsets is not None:
        offset_sizes = model.weighting.offset_sizes(model.filled_Yt - A.forward(fit.Xt))
    return Answer(
        "inexact" if diagnosis.message else "noisy",
        fit.Xt,
        support=diagnosis.support,
        noise_sd=noise_sd,
        variances=fit.variances,
        caution=caution,
        diagnostic=diagnosis.message,
        inference=inference,
        outliers=None if model.weighting.mixes else model.noise.has_no_weight & ~prior.is_missing,
        offset_sizes=offset_sizes,
    )


def _thresholded(model: Model, diagnosis: Diagnosis) -> NDArray:
    """A posterior mean has no zeros. Rows outside the support become zero if that costs next to nothing.

    Where the support is not well separated they stay: some of them are weak rows of X, and their order is worth having.
    """
    fit = model.fit
    if fit.variances is None or not diagnosis.is_separated:
        return fit.Xt
    sizes = row_squares(fit.Xt)
    support_variances = fit.variances.sum(axis=0)[diagnosis.support]
    is_dropped = sizes < (np.inf if diagnosis.clean_noise_sd else _SMALL_ROW * np.median(support_variances))
    is_dropped[diagnosis.support] = False
    for effect in fit.effects:
        is_dropped[effect.candidates] = False
    if not (diagnosis.clean_noise_sd or sizes[is_dropped].sum() < _NEGLIGIBLE * support_variances.sum()):
        return fit.Xt
    Xt = fit.Xt * ~is_dropped
    misfit = np.mean(squared(model.weighted_Yt - model.problem.A.forward(Xt)))
    return Xt if misfit < _MISFIT_ALLOWED * (diagnosis.clean_noise_sd or fit.noise_sd) ** 2 else fit.Xt
