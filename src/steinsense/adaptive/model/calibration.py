"""Widening a fit's posterior for what it took for granted."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from steinsense.adaptive.arrays import real_parts, squared
from steinsense.adaptive.model.noise.covariance import ColumnCovariance
from steinsense.adaptive.model.noise.learning import effective_columns_of
from steinsense.adaptive.model.sbl.posterior import inverse_root_of_one_plus
from steinsense.kernels.blocked import gram
from steinsense.sensing.frames import row_squares

from .fitted import Model
from .noise.covariance import FALSE_ALARMS
from .problem import NEARLY_SATURATED
from .smoother import scaled_columns

_MATERIAL_RATIO = 1.5  # of two variances


def calibrated(model: Model, is_missing: NDArray) -> Model:
    """The fit took filled cells for measurements, and the noise's covariance for the true one."""
    if model.has_assumed_noise:
        model = _with_each_columns_own_noise(model)
    fit = model.fit
    noise = model.noise
    filled_share = (is_missing.sum() + noise.is_outlier.sum()) / is_missing.size
    real_share_of_df = max(1 - filled_share / max(1 - fit.df_share, 1e-9), (1 - filled_share) / 2)
    fit = fit.widened(noise.optimism / real_share_of_df)
    fit = replace(fit, independent_columns=min(fit.independent_columns, noise.independent_columns))
    model = replace(model, fit=fit)
    return _with_thin_columns_widened(model, is_missing) if is_missing.any() else model


def noise_where_the_signal_is(model: Model) -> float | None:
    """The noise's standard deviation with each cell weighted by its fitted signal, if that is clearly the larger.

    It is the sandwich estimate (White, 1980) for the size of the whole signal.
    """
    fit = model.fit
    smoother = model.smoother
    if smoother is None or fit.df_share > NEARLY_SATURATED or not model.noise.is_sampled:
        return None
    Yt = model.noise.columns.whiten(model.weighted_Yt)
    Rt = smoother.residual(Yt)
    weights = squared(Yt - Rt) * smoother.diagonal  # a cell that the fit passes through says nothing
    if not weights.any():
        return None
    variance = np.sum(weights * squared(Rt) / smoother.diagonal) / weights.sum()
    by_measurement = weights.sum(axis=0)
    df = real_parts(Yt) * by_measurement.sum() ** 2 / np.sum(by_measurement**2)
    usual = max(fit.noise_sd**2, squared(Rt).mean() / smoother.diagonal.mean())
    by_chance = 1 if model.is_noisiest_at_the_signal else chdtri(df, FALSE_ALARMS) / df
    return float(np.sqrt(variance)) if variance > max(_MATERIAL_RATIO, by_chance) * usual else None


def _with_each_columns_own_noise(model: Model) -> Model:
    """The plain model takes all columns to be equally noisy, and independent. Their residuals say how far they are."""
    fit = model.fit
    covariance = model.noise.columns
    Rt = covariance.whiten(model.weighted_Yt - model.problem.A.forward(fit.Xt))
    variances = row_squares(Rt.T)[:, None]
    if not variances.any():
        return model
    ratios = np.where(variances > 0, variances / variances[variances > 0].mean(), 1)
    fit = replace(
        fit,
        variances=None if fit.variances is None else fit.variances * ratios,
        independent_columns=min(fit.independent_columns, effective_columns_of(Rt)),
    )
    columns = ColumnCovariance.diagonal(covariance.scales * np.sqrt(ratios))
    return replace(model, fit=fit, noise=replace(model.noise, columns=columns))


def _with_thin_columns_widened(model: Model, is_missing: NDArray) -> Model:
    """A column with gaps has at least the posterior variance that its measured cells alone leave."""
    fit = model.fit
    scaled = scaled_columns(model.problem, fit, model.weighting.offset_basis)
    if fit.variances is None or scaled is None or model.weighting.mixes:
        return model
    rows, W = scaled
    variances = fit.variances.copy()
    # A row's prior variance rests on the other B − 1 columns. That makes a new entry Student's t, and this much wider.
    B = len(variances)
    widening = B / max(B - 3, 1)
    expected_squares = fit.noise_sd**2 * (1 + row_squares(W[:, : len(rows)].T))
    for b in np.flatnonzero(is_missing.any(axis=1)):
        is_measured = ~is_missing[b]
        # The column's own size may show that its rows are larger than the shared prior has them.
        own_size = squared(model.weighted_Yt[b, is_measured]).sum() / expected_squares[is_measured].sum()
        size = max(own_size, model.noise.columns.scales[b, 0] ** 2)
        left = widening * _shares_of_the_prior_left(np.sqrt(widening) * W[is_measured])[: len(rows)]
        variances[b, rows] = np.maximum(variances[b, rows], size * fit.prior_variances[rows] * left)
    return replace(model, fit=replace(fit, variances=variances))


def _shares_of_the_prior_left(W: NDArray) -> NDArray:
    """The diagonal of (I + WᴴW)⁻¹, by whichever matrix is smaller."""
    if not W.size:
        return np.ones(W.shape[1])
    if W.shape[1] < len(W):
        return row_squares(inverse_root_of_one_plus(gram(W.conj().T)))
    return (1 - row_squares(inverse_root_of_one_plus(gram(W)) @ W)).clip(0)
