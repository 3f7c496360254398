"""Fitting the model, in turns: X under the present noise, the noise from what is left, and the missing cells."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import squared
from steinsense.adaptive.prior_information import PriorInformation
from steinsense.adaptive.progress import Progress, reporting_through
from steinsense.adaptive.weighting import Weighting
from steinsense.sensing.forms import Sensing
from steinsense.sensing.frames import row_squares
from steinsense.sensing.implicit import spread

from .group_lasso import GroupLasso
from .imputation import impute, predicted_Yt
from .inference import is_well_separated, possible_rows, significance_of
from .noise.learning import Learnable, Noise, is_sample, learn_noise
from .problem import NEARLY_SATURATED, Fit, Problem
from .separate_supports import ColumnFit, fit_separate_supports
from .signal import fit_signal
from .smoother import leakage, linear_smoother

_MOST_ROUNDS = 8
_FILLING_CONVERGED = 0.05  # the mean squared move of a filled cell, over the variance of the noise
_ROUNDING = 1e-5  # a relative residual that may be the solver's own
_FEWEST_DF = 5  # from which a residual says something of the noise
_ROOM_FOR_TAILS = 1 / 3  # the share of the measurements that X may take up, if one column is to show the noise's tails


@dataclass(frozen=True, kw_only=True)
class Model:
    fit: Fit
    noise: Noise
    weighting: Weighting  # the user's, and the learnt scales of the measurements
    problem: Problem  # after that weighting
    filled_Yt: NDArray  # before it, with the missing cells and the outliers filled in
    weighted_Yt: NDArray  # what was fitted: after weighting, and with noise drawn for the filled cells

    @cached_property
    def row_scores(self) -> NDArray:
        """The squared size of each row's effect on Y."""
        return self.problem.groups.means(row_squares(self.fit.Xt) * self.problem.column_squares)


def fit_model(A: Sensing, Yt: NDArray, prior: PriorInformation, problem: Problem, progress: Progress) -> Model:
    """`problem` is A under the user's weighting."""
    model = _alternate(A, Yt, prior, problem, progress)
    columns = np.flatnonzero(model.weighted_Yt.any(axis=1))
    is_forced = prior.shared_rows is False
    may_differ = is_forced or (prior.shared_rows is None and model.noise.is_sampled)
    if may_differ and not progress.ending and len(columns) > 1:
        fit_column = partial(_fit_one_column, A, prior, model, progress)
        if separate := fit_separate_supports(model.problem, model.fit, columns, fit_column, is_forced):
            return replace(model, fit=separate)
    return replace(model, fit=_calibrated(model.fit, model.noise, prior.is_missing))


def _alternate(A: Sensing, Yt: NDArray, prior: PriorInformation, problem: Problem, progress: Progress) -> Model:
    weighting = prior.weighting
    noise = Noise.white(len(Yt), problem.A.shape[0])
    start = prior.start.rows if prior.start else None
    filled = Yt
    weighted = weighting.forward(Yt)
    if prior.is_missing.any():
        filled, weighted = _first_filling(A, Yt, prior, problem, noise, progress)

    for rounds_left in reversed(range(_MOST_ROUNDS)):
        covariance = noise.columns
        whitened = replace(problem, has_mixed_columns=not covariance.is_white)
        fit = fit_signal(whitened, covariance.whiten(weighted), covariance.unwhiten, progress.report, start)
        model = Model(
            fit=fit, noise=noise, weighting=weighting, problem=problem, filled_Yt=filled, weighted_Yt=weighted
        )
        if progress.ending or not rounds_left:
            break

        noise = _next_noise(Yt, prior, model)
        if not np.array_equal(noise.scales, model.noise.scales):
            weighting = prior.weighting.scaled(1 / noise.scales)
            problem = Problem.of(A, prior, weighting)
        is_unknown = prior.is_missing | noise.is_outlier if noise.is_outlier.any() else prior.is_missing
        moved = 0
        if is_unknown.any():
            guessed = np.where(is_unknown, predicted_Yt(A, filled, weighting, fit.Xt), Yt)
            filled, weighted = impute(guessed, is_unknown, problem, weighting, fit, noise.columns)
            moved = squared(noise.columns.whiten(weighting.forward(filled - model.filled_Yt))).sum()
        else:
            filled = Yt
            weighted = weighting.forward(Yt)
        if noise.is_near(model.noise) and moved <= _FILLING_CONVERGED * is_unknown.sum() * fit.noise_sd**2:
            return replace(model, noise=replace(model.noise, is_sampled=noise.is_sampled))
        if not problem.is_small and fit.effects:  # the working set goes on from where it is
            start = possible_rows(prior.groups, fit)
    return model


def _first_filling(
    A: Sensing, Yt: NDArray, prior: PriorInformation, problem: Problem, noise: Noise, progress: Progress
) -> tuple[NDArray, NDArray]:
    """As `impute` gives it, from the group lasso, which can ignore cells and needs no start."""
    is_missing = prior.is_missing
    weighting = prior.weighting
    lasso_problem = problem
    if weighting.mixes:  # then no cell could be ignored
        weighting = replace(weighting, weights=None)
        lasso_problem = replace(Problem.of(A, prior, weighting), noise_sd=None)
    if weighting.projected_out:
        column_means = Yt.sum(axis=1, keepdims=True) / np.sum(~is_missing, axis=1, keepdims=True)
        Yt = np.where(is_missing, column_means, Yt)
    fit = GroupLasso(lasso_problem, weighting.forward(Yt) * ~is_missing, progress.report, is_missing).reweighted_fit()
    guessed = np.where(is_missing, predicted_Yt(A, Yt, weighting, fit.Xt), Yt)
    most_rows = int(np.sum(~is_missing) / len(Yt) / 3)  # the lasso keeps many, and most of the noise must be left
    return impute(guessed, is_missing, problem, prior.weighting, fit, noise.columns, most_rows)


def _next_noise(Yt: NDArray, prior: PriorInformation, model: Model) -> Noise:
    """What the model's residuals say of the noise, or the present noise if they say nothing."""
    noise = model.noise
    weighting = model.weighting
    residuals = _residuals_for_the_noise(model)
    if residuals is None:
        return noise
    Rt, variance_shares, df = residuals
    if df <= _FEWEST_DF or np.linalg.norm(Rt) <= _ROUNDING * np.linalg.norm(model.weighted_Yt):
        return noise
    Zt = Rt / np.sqrt(variance_shares)  # standardised, so that each has the noise's variance
    if not is_sample(Zt):
        return replace(noise, is_sampled=False)
    if noise.is_outlier.any():  # a filled cell's residual is what it would be if it were fitted too
        Zt += (Yt - model.filled_Yt) * noise.is_outlier * weighting.gains() * np.sqrt(variance_shares)
    if variance_shares.ndim:
        Zt /= leakage(Zt, 1 - variance_shares)

    # A fit with many rows leaves heavy tails of its own making, and only other columns could tell those from noise.
    shows_tails = len(Yt) > 1 or model.fit.df_share < _ROOM_FOR_TAILS
    is_learnt = prior.noise_sd is None
    learnable = Learnable(
        column_scales=is_learnt,
        correlations=not prior.nonnegative,
        measurement_scales=is_learnt and shows_tails,
        outliers=shows_tails and not weighting.mixes,
    )
    is_missing = np.zeros(Zt.shape, bool) if weighting.mixes else prior.is_missing
    return learn_noise(noise, Zt * noise.scales, is_missing, df, learnable)


def _residuals_for_the_noise(model: Model) -> tuple[NDArray, NDArray, float] | None:
    """The residuals, the share of the noise's variance that each has, and their degrees of freedom in a column."""
    fit = model.fit
    problem = model.problem
    n = problem.A.shape[0]
    # A nearly saturated fit may have swallowed the noise, which then shows only in what its strongest rows leave.
    # That holds the other rows too. They are few, so they are correlated by chance more than noise is.
    is_saturated = fit.df_share > NEARLY_SATURATED
    if smoother := linear_smoother(problem, fit, model.weighting.offset_basis, n // 4 if is_saturated else None):
        return smoother.residual(model.weighted_Yt), smoother.diagonal, smoother.df / (3 if is_saturated else 1)
    if fit.variances is not None or is_well_separated(significance_of(problem.groups, fit)):
        return model.weighted_Yt - problem.A.forward(fit.Xt), np.array(1 - fit.df_share), n * (1 - fit.df_share)
    return None  # what is left of a large and compressible X is its small rows


def _calibrated(fit: Fit, noise: Noise, is_missing: NDArray) -> Fit:
    """The fit took filled cells for measurements, and the learnt covariance for the true one.

    This widens it for both.
    """
    filled_share = (is_missing.sum() + noise.is_outlier.sum()) / is_missing.size
    real_share_of_df = max(1 - filled_share / max(1 - fit.df_share, 1e-9), (1 - filled_share) / 2)
    inflation = noise.optimism / real_share_of_df
    return replace(
        fit,
        mean_z2=fit.mean_z2 / inflation,
        variances=None if fit.variances is None else fit.variances * inflation,
        independent_columns=min(fit.independent_columns, noise.independent_columns),
    )


def _fit_one_column(
    A: Sensing, prior: PriorInformation, model: Model, progress: Progress, b: int, rows: NDArray
) -> ColumnFit:
    """Column b alone, on those rows, and on the cells of it that are known."""
    problem = model.problem
    weighting = model.weighting
    N = A.shape[1]
    is_unknown = prior.is_missing[b] | model.noise.is_outlier[b] if not weighting.mixes else np.zeros(1, bool)
    if is_unknown.any():
        weighting = weighting.scaled(~is_unknown)
        lost = weighting.projected_out + int(is_unknown.sum())
        problem = replace(Problem.of(A, prior, weighting), projected_out=lost)
    if len(rows) < N:
        problem = replace(problem.on_rows(rows), omitted_groups=0)

    def with_the_other_columns(xt: NDArray) -> NDArray:
        Xt = model.fit.Xt.copy()
        Xt[b] = spread(xt, rows, N)
        return Xt

    yt = weighting.forward(model.filled_Yt[[b]])
    fit = fit_signal(problem, yt, lambda Xt: Xt, reporting_through(progress.report, with_the_other_columns))
    return ColumnFit(problem, yt, fit)
