"""Fitting one model, in rounds: X under the present noise, the noise from what is left, and the unknown cells."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import real_parts, squared
from steinsense.adaptive.model.noise.learning import (
    ROOM_FOR_TAILS,
    Learnable,
    Noise,
    effective_columns_of,
    is_sample,
    learn_noise,
)
from steinsense.adaptive.prior_information import PriorInformation
from steinsense.adaptive.progress import Progress, Report, reporting_through
from steinsense.sensing.forms import Sensing, with_gain
from steinsense.sensing.implicit import Implicit, spread

from .absorbed_noise import without_absorbed_noise
from .fitted import Model
from .group_lasso import GroupLasso
from .imputation import impute, predicted_Yt
from .inference import is_well_separated, significance_of
from .noise.covariance import ColumnCovariance
from .noise.ties import tie_variances
from .noise.variance_function import VarianceTerms, growing_scales
from .problem import NEARLY_SATURATED, Fit, Problem
from .separate_supports import ColumnFit
from .signal import fit_signal
from .smoother import leakage, linear_smoother

_MOST_ROUNDS = 8
_FILLING_CONVERGED = 0.05  # the mean squared move of a filled cell, over the variance of the noise
_ROUNDING = 1e-5  # a relative residual that may be the solver's own
_FEWEST_DF = 5  # from which a residual says something of the noise


@dataclass(frozen=True)
class Fitter:
    """The data, for fitting several models to."""

    A: Sensing
    Yt: NDArray
    prior: PriorInformation
    problem: Problem  # A under the user's weighting
    progress: Progress

    @property
    def first_noise(self) -> Noise:
        """White, but for the columns' scales where each cell's noise was given."""
        noise = Noise.white(len(self.Yt), self.problem.A.shape[0])
        if self.prior.cell_noise is None:
            return noise
        variances = np.mean(self.prior.cell_noise**2, axis=1, keepdims=True, where=~self.prior.is_missing)
        return replace(noise, columns=ColumnCovariance.diagonal(np.sqrt(variances)))

    @cached_property
    def _may_grow(self) -> bool:
        """Through orthonormal rows, X's small rows pass for noise, and like a spectrum they are large where Y is."""
        return not with_gain(Implicit(self.A.shape, self.A.forward, self.A.adjoint)).gain

    def fitted(self, noise: Noise, *, learns_noise: bool) -> Model:
        """Refit the model and its noise in turn until neither changes, starting from `noise`."""
        prior = self.prior
        problem = self.problem
        weighting = prior.weighting
        start = prior.start.rows if prior.start else None
        filled, weighted = self._first_filling(noise)
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            fit = self.fit_under(noise, problem, weighted, start)
            model = Model(
                fit=fit, noise=noise, weighting=weighting, problem=problem, filled_Yt=filled, weighted_Yt=weighted
            )
            if self.progress.ending or not rounds_left:
                break

            if learns_noise:
                noise, fit = self._next_noise(model)
            if not np.array_equal(noise.scales, model.noise.scales):
                weighting = prior.weighting.scaled(1 / noise.scales)
                problem = Problem.of(self.A, prior, weighting)

            is_unknown = prior.is_missing | noise.is_outlier if noise.is_outlier.any() else prior.is_missing
            moved = 0
            if is_unknown.any():
                guessed = np.where(is_unknown, predicted_Yt(self.A, filled, weighting, fit.Xt), self.Yt)
                filled, weighted = impute(guessed, is_unknown, problem, weighting, fit, noise.columns)
                moved = squared(noise.columns.whiten(weighting.forward(filled - model.filled_Yt))).sum()
            else:
                filled = self.Yt
                weighted = weighting.forward(self.Yt)
            if noise.is_near(model.noise) and moved <= _FILLING_CONVERGED * is_unknown.sum() * fit.noise_sd**2:
                if noise.is_sampled == model.noise.is_sampled:  # a copy would have to work its smoother out again
                    return model
                return replace(model, noise=replace(model.noise, is_sampled=noise.is_sampled))
            if not problem.is_small and fit.effects:  # the working set goes on from where it is
                start = model.possible_rows
        return model

    def fit_under(self, noise: Noise, problem: Problem, weighted_Yt: NDArray, start: NDArray | None = None) -> Fit:
        return fit_under_noise(noise, problem, weighted_Yt, self.progress.report, start)

    def fit_one_column(self, model: Model, b: int, rows: NDArray) -> ColumnFit:
        """Column b alone, on those rows, and on the cells of it that are known."""
        problem = model.problem
        weighting = model.weighting
        N = self.A.shape[1]
        is_unknown = np.zeros(1, bool) if weighting.mixes else self.prior.is_missing[b] | model.noise.is_outlier[b]
        if is_unknown.any():
            weighting = weighting.scaled(~is_unknown)
            lost = weighting.projected_out + int(is_unknown.sum())
            problem = replace(Problem.of(self.A, self.prior, weighting), projected_out=lost)
        if len(rows) < N:
            problem = replace(problem.on_rows(rows), omitted_groups=0)

        def with_the_other_columns(xt: NDArray) -> NDArray:
            Xt = model.fit.Xt.copy()
            Xt[b] = spread(xt, rows, N)
            return Xt

        yt = weighting.forward(model.filled_Yt[[b]])
        report = reporting_through(self.progress.report, with_the_other_columns)
        return ColumnFit(problem, yt, fit_signal(problem, yt, lambda Xt: Xt, report))

    def _first_filling(self, noise: Noise) -> tuple[NDArray, NDArray]:
        """As `impute` gives it, from the group lasso, which can ignore cells and needs no start."""
        Yt = self.Yt
        is_missing = self.prior.is_missing
        weighting = self.prior.weighting
        if not is_missing.any():
            return Yt, weighting.forward(Yt)
        lasso_problem = self.problem
        if weighting.mixes:  # then no cell could be ignored
            weighting = replace(weighting, weights=None)
            lasso_problem = replace(Problem.of(self.A, self.prior, weighting), noise_sd=None)
        if weighting.offsets is not None:
            Yt = np.where(is_missing, weighting.offset_sizes(Yt, is_missing) @ weighting.offsets, Yt)
        lasso = GroupLasso(lasso_problem, weighting.forward(Yt) * ~is_missing, self.progress.report, is_missing)
        fit = lasso.reweighted_fit()
        guessed = np.where(is_missing, predicted_Yt(self.A, Yt, weighting, fit.Xt), Yt)
        most_rows = int(np.sum(~is_missing) / len(Yt) / 3)  # the lasso keeps many, and most of the noise must be left
        return impute(guessed, is_missing, self.problem, self.prior.weighting, fit, noise.columns, most_rows)

    def _next_noise(self, model: Model) -> tuple[Noise, Fit]:
        """What the model says of the noise, and the fit from which to fill in its outliers."""
        prior = self.prior
        noise = model.noise
        weighting = model.weighting
        residuals = _residuals_for_the_noise(model)
        if residuals is None:
            return noise, model.fit
        Rt, variance_shares, df = residuals
        is_rounding = np.linalg.norm(Rt, axis=1) <= _ROUNDING * np.linalg.norm(model.weighted_Yt, axis=1)
        if df <= _FEWEST_DF or is_rounding.all():
            return noise, model.fit
        Zt = Rt / np.sqrt(variance_shares)  # standardised, so that each has the noise's variance
        if not is_sample(Zt):
            return replace(noise, is_sampled=False), model.fit
        is_learnt = prior.noise_sd is None
        may_grow = is_learnt and not weighting.mixes and self._may_grow
        if may_grow and (absorbed := without_absorbed_noise(self.A, self.Yt, prior, model)):
            return absorbed
        if noise.is_outlier.any():  # a filled cell's residual is what it would be if it were fitted too
            Zt += (self.Yt - model.filled_Yt) * noise.is_outlier * weighting.gains() * np.sqrt(variance_shares)
        if prior.cell_noise is not None:
            Zt /= np.maximum(prior.cell_noise / noise.columns.scales, 1)

        # A fit with many rows leaves heavy tails of its own making, and only other columns could tell those from noise.
        shows_tails = len(self.Yt) > 1 or model.fit.df_share < ROOM_FOR_TAILS
        learnable = Learnable(
            column_scales=is_learnt,
            correlations=not prior.nonnegative,
            measurement_scales=is_learnt and shows_tails and prior.may_have_outliers,
            outliers=shows_tails and prior.may_have_outliers and not weighting.mixes,
        )
        is_missing = np.zeros(Zt.shape, bool) if weighting.mixes else prior.is_missing
        floors = np.zeros(1) if weighting.mixes else tie_variances(self.Yt, is_missing) * prior.weighting.gains() ** 2
        Zt *= noise.scales
        growth = np.ones(Zt.shape[1])
        if may_grow and shows_tails:
            units = noise.columns.scales
            terms = VarianceTerms.of(
                self.A.forward(model.fit.Xt) * prior.weighting.gains() / units, weighting.offsets is not None
            )
            cell_df = real_parts(Zt) * min(1, effective_columns_of(Zt / units / noise.scales) / len(Zt))
            is_seen = ~is_missing & Zt.any(axis=1, keepdims=True)
            growth = growing_scales((squared(Zt) + floors) / units**2, terms, is_seen, cell_df)
        rest = replace(noise, scales=noise.scales / growth)
        if variance_shares.ndim:
            Zt /= leakage(Zt / np.maximum(growth, noise.scales), 1 - variance_shares)
        rest = learn_noise(rest, Zt / growth, is_missing, df, learnable, floors / growth**2)
        return replace(rest, scales=rest.scales * growth, growth=growth), model.fit


def fit_under_noise(noise: Noise, problem: Problem, weighted_Yt: NDArray, report: Report, start: NDArray | None) -> Fit:
    """X, with the columns whitened by that noise's covariance."""
    covariance = noise.columns
    return fit_signal(problem, covariance.whiten(weighted_Yt), covariance.unwhiten, report, start)


def _residuals_for_the_noise(model: Model) -> tuple[NDArray, NDArray, float] | None:
    """The residuals, the share of the noise's variance that each has, and their degrees of freedom in a column."""
    fit = model.fit
    problem = model.problem
    n = problem.A.shape[0]
    # A nearly saturated fit may have swallowed the noise, which then shows only in what its strongest rows leave.
    # That holds the other rows too. They are few, so they are correlated by chance more than noise is.
    is_saturated = fit.df_share > NEARLY_SATURATED
    smoother = linear_smoother(problem, fit, model.weighting.offset_basis, n // 4) if is_saturated else model.smoother
    if smoother:
        return smoother.residual(model.weighted_Yt), smoother.diagonal, smoother.df / (3 if is_saturated else 1)
    if fit.variances is not None or is_well_separated(significance_of(problem.groups, fit)):
        return model.weighted_Yt - problem.A.forward(fit.Xt), np.array(1 - fit.df_share), n * (1 - fit.df_share)
    return None  # what is left of a large and compressible X is its small rows
