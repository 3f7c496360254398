"""Calibration: widening the posterior for what the fit took for granted, and saying when not to trust it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .arrays import real_parts, squared
from .diagnosis import Diagnosis, diagnose
from .model.cells import with_each_cells_own_noise, with_gaps_allowed_for, without_trust_in_any_one_cell
from .model.fitted import Model
from .model.inference import NEAR_THE_THRESHOLD, Inference, infer_support, significance_of
from .model.problem import NEARLY_SATURATED
from .prior_information import PriorInformation

_FRAGILE = 0.25  # the share of the noise that the choice of weak rows may have hidden, from which the user is told
_MOST_HIDDEN = 0.75

_DO_NOT_TRUST = (
    "Do not trust `support`, `inclusion`, `sets` or `std` as they stand, though the last three were widened."
)
_MANY_WEAK_ROWS = (
    "Many rows only just stand clear, so some may stand in for others. If some terms are known, as confounders are, "
    "give them as `covariates`."
)
_GROWING_NOISE = "The noise is larger where the signal is, as with counts, and the measurements were weighted for that."


class Calibrated(NamedTuple):
    model: Model
    diagnosis: Diagnosis
    inference: Inference
    caution: str  # whole sentences on how far the inference can be trusted


def calibrate(model: Model, prior: PriorInformation) -> Calibrated:
    """The support is chosen once the noise is allowed for. A model that fits badly is then widened further."""
    if model.fit.has_shared_support:
        model = _allowing_for_the_noise(model, prior)
    diagnosis = diagnose(model)
    hidden = _share_of_the_noise_hidden(model)
    sentences = [_GROWING_NOISE] if np.ptp(model.noise.growth) else []
    if hidden > _FRAGILE and not diagnosis.message:
        sentences.append(_MANY_WEAK_ROWS)
    if hidden > _FRAGILE or diagnosis.message:
        model = replace(model, fit=model.fit.widened(diagnosis.overdispersion / (1 - min(hidden, _MOST_HIDDEN))))
        sentences.append(_DO_NOT_TRUST)
    inference = infer_support(model.problem.groups, model.fit)
    return Calibrated(_allowing_for_missed_rows(model, diagnosis, inference), diagnosis, inference, " ".join(sentences))


def _allowing_for_missed_rows(model: Model, diagnosis: Diagnosis, inference: Inference) -> Model:
    """A fit gives a row that it dropped next to no variance, though the row may be too weak to show."""
    fit = model.fit
    if fit.variances is None:
        return model
    information = model.problem.column_squares * max(1 - fit.df_share, 1 - NEARLY_SATURATED)
    squared_errors = (fit.noise_sd * model.noise.columns.scales) ** 2 / np.where(information > 0, information, np.inf)
    least = squared_errors * inference.mean_squares.max(axis=0) * model.weighted_Yt.any(axis=1, keepdims=True)
    least[:, diagnosis.support] = 0
    return replace(model, fit=replace(fit, variances=np.maximum(fit.variances, least - squared(fit.Xt))))


def _allowing_for_the_noise(model: Model, prior: PriorInformation) -> Model:
    """The fit took filled cells for measurements, and the noise's covariance for the true one."""
    is_missing = prior.is_missing
    fit = model.fit
    noise = model.noise
    filled_share = (is_missing.sum() + noise.is_outlier.sum()) / is_missing.size
    real_share_of_df = max(1 - filled_share / max(1 - fit.df_share, 1e-9), (1 - filled_share) / 2)
    fit = fit.widened(noise.optimism / real_share_of_df)
    fit = replace(fit, independent_columns=min(fit.independent_columns, noise.independent_columns))
    model = replace(model, fit=fit)
    if model.weighting.mixes or fit.variances is None:
        return model
    if (model.rejected or model).noise.has_no_weight.any():
        model = without_trust_in_any_one_cell(model, is_missing | noise.is_outlier)
    if prior.cell_noise is not None:
        return with_each_cells_own_noise(model, prior)
    return with_gaps_allowed_for(model, prior) if is_missing.any() else model


def _share_of_the_noise_hidden(model: Model) -> float:
    """The best k of N rows explain about 2·log(N/k) more of the noise each than rows that were fixed beforehand.

    A row far above the threshold was not chosen for that, so only the others count.
    """
    problem = model.problem
    fit = model.fit
    significance = significance_of(problem.groups, fit)
    group_sizes = problem.groups.sizes[problem.groups.labels]
    chosen = np.sum((significance > 1) / group_sizes)
    weak = np.sum(((significance > 1) & (significance < NEAR_THE_THRESHOLD)) / group_sizes)
    numbers = problem.degrees_of_freedom * real_parts(fit.Xt) * fit.independent_columns * len(fit.mean_z2)
    return float(2 * weak * np.log(len(problem.groups.sizes) / max(chosen, 1)) / max(numbers, 1))
