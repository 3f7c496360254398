"""The posterior of one column at a time, for what differs from cell to cell. A fit weights whole measurements only."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import real_parts, squared
from steinsense.adaptive.prior_information import PriorInformation
from steinsense.kernels.blocked import gram
from steinsense.sensing.frames import row_squares

from .fitted import Model
from .sbl.learning import evidence_threshold
from .sbl.posterior import inverse_root_of_one_plus
from .smoother import scaled_columns

_MOST_WORK = 1e9  # the cells, times the square of the number of rows
_ITERATIONS = 10
_ONE_MORE_SPIKE = 2  # the z² that a row keeps for its best cell, since that cell is more likely no spike


def with_gaps_allowed_for(model: Model, prior: PriorInformation) -> Model:
    """A column with gaps has at least the posterior variance that its measured cells alone leave."""
    fit = model.fit
    scaled = scaled_columns(model.problem, fit, model.weighting.offset_basis)
    if scaled is None or not len(scaled[0]) or fit.variances is None:
        return model
    rows, W = scaled
    variances = fit.variances.copy()
    # A row's prior variance rests on the other B − 1 columns. That makes a new entry Student's t, and this much wider.
    widening = len(fit.Xt) / max(len(fit.Xt) - 3, 1)
    priors = _sizes(model, W[:, : len(rows)], ~prior.is_missing) * fit.prior_variances[rows]
    for b in np.flatnonzero(prior.is_missing.any(axis=1)):
        left, _ = _posterior(np.sqrt(widening) * W[~prior.is_missing[b]])
        variances[b, rows] = np.maximum(variances[b, rows], widening * priors[b] * left[: len(rows)])
    return replace(model, fit=replace(fit, variances=variances))


def with_each_cells_own_noise(model: Model, prior: PriorInformation) -> Model:
    """The fit's rows are learnt again under the levels that were given, by MacKay's updates."""
    fit = model.fit
    scaled = scaled_columns(model.problem, fit, model.weighting.offset_basis)
    if scaled is None or not len(scaled[0]) or fit.variances is None:
        return model
    rows, W = scaled
    k = len(rows)
    weights = (~prior.is_missing & ~model.noise.is_outlier) / prior.cell_noise
    Yt = weights * model.weighting.forward(model.filled_Yt)
    sizes = _sizes(model, W[:, :k], ~prior.is_missing)
    factors = np.ones(W.shape[1])  # of the rows' prior variances
    for _ in range(int(np.clip(_MOST_WORK / weights.size / k**2, 1, _ITERATIONS))):
        deviations = np.sqrt(sizes * factors)
        posteriors = [_posterior(W * w[:, None] * each) for w, each in zip(weights, deviations, strict=True)]
        left = np.array([variances[:k] for variances, _ in posteriors])
        Zt = np.array([gains[:k] @ y for (_, gains), y in zip(posteriors, Yt, strict=True)])
        Zt /= fit.noise_sd
        df = (1 - left.mean(axis=0)).clip(1e-10)
        penalty = np.log(max(fit.Xt.shape[1] / max(df.sum(), 1), 1)) / real_parts(Zt) / len(Zt)
        factors[:k] *= (squared(Zt).mean(axis=0) / df / evidence_threshold(penalty, df)).clip(1e-3)
    priors = deviations[:, :k] ** 2 * fit.prior_variances[rows]
    Xt = fit.Xt.copy()
    variances = fit.variances.copy()
    Xt[:, rows] = np.sqrt(priors) * Zt
    variances[:, rows] = priors * left
    return replace(model, fit=replace(fit, Xt=Xt, variances=variances))


def _sizes(model: Model, W: NDArray, is_measured: NDArray) -> NDArray:
    """Each column's factor on the prior variances. Its own size may show that its rows are larger than the others'."""
    expected_squares = model.fit.noise_sd**2 * (1 + row_squares(W.T))
    own = np.sum(squared(model.weighted_Yt) * is_measured, axis=1) / (is_measured @ expected_squares)
    return np.maximum(own[:, None], model.noise.columns.scales**2)


def without_trust_in_any_one_cell(model: Model, is_unknown: NDArray) -> Model:
    """Where some cells are outliers, any other may be one. So a row that rests on one cell loses that cell's evidence.

    Leaving cell j out moves a coefficient by gⱼ·rⱼ/(1 − hⱼ), and adds |gⱼ|²/(1 − hⱼ) to its variance (Cook, 1977).
    """
    fit = model.fit
    count = len(model.possible_rows)
    scaled = scaled_columns(model.problem, fit, model.weighting.offset_basis, count)
    if scaled is None or not count or is_unknown.size * count**2 > _MOST_WORK:
        return model
    rows, W = scaled
    z2, lost = np.zeros((2, len(is_unknown), W.shape[1]))
    for b, is_known in enumerate(~is_unknown):
        y = model.weighted_Yt[b, is_known] / model.noise.columns.scales[b] / fit.noise_sd
        variances, gains = _posterior(W[is_known])
        x = gains @ y
        left = (1 - np.sum(W[is_known].T * gains, axis=0).real).clip(1e-12)
        moved = x[:, None] - gains * (y - W[is_known] @ x) / left
        z2[b] = squared(x) / variances
        lost[b] = z2[b] - np.min(squared(moved) / (variances[:, None] + squared(gains) / left), axis=1, initial=np.inf)
    kept = (z2.sum(axis=0) - lost.max(axis=0) + _ONE_MORE_SPIKE)[: len(rows)] / len(z2)
    rests_on_one_cell = 2 * kept < z2.mean(axis=0)[: len(rows)]
    mean_z2 = fit.mean_z2.copy()
    mean_z2[0, rows] = np.minimum(mean_z2[0, rows], np.where(rests_on_one_cell, kept, np.inf))
    return replace(model, fit=replace(fit, mean_z2=mean_z2))


def _posterior(W: NDArray) -> tuple[NDArray, NDArray]:
    """For y = Wx + noise with x and the noise standard normal: x's variances, and the matrix from y to its mean."""
    if W.shape[1] < len(W):
        inverse_root = inverse_root_of_one_plus(gram(W.conj().T))
        return row_squares(inverse_root), inverse_root.conj().T @ (inverse_root @ W.conj().T)
    inverse_root = inverse_root_of_one_plus(gram(W))
    return (1 - row_squares(inverse_root @ W)).clip(1e-14), (inverse_root @ W).conj().T @ inverse_root
