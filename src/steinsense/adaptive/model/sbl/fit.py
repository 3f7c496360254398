"""Sparse Bayesian learning from end to end: choose the units, learn the variances, and give the posterior."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import TINY, squared
from steinsense.adaptive.model.problem import Fit, Problem
from steinsense.adaptive.model.rotated import DECISIVE, Rotated, ridge_path, rotate
from steinsense.adaptive.progress import Report, reporting_through
from steinsense.sensing.dense import Dense
from steinsense.sensing.frames import row_squares

from .learning import Learner
from .posterior import Variances, inverse_root_of_C, nonnegative_mode, posterior_at
from .single_effects import share_among_candidates
from .starts import best_variances

_EVEN_COLUMNS = 4.0  # the ratio of squared column lengths up to which their units don't matter
_VERY_UNEVEN_COLUMNS = 1e6  # the ratio from which short columns can be lost to rounding


def fit_by_sbl(problem: Problem, Yt: NDArray, mixing: NDArray, B: int, report: Report) -> Fit:
    """For Y = mixing·Yt, which has B independent columns. That may be more than Yt needs to hold them."""
    system, scales = _in_likelier_units(problem, Yt.T)
    learner = Learner(problem, system, B, reporting_through(report, partial(np.multiply, scales)))
    fit = _posterior_fit(problem, system, best_variances(learner), B)
    assert fit.variances is not None
    return replace(
        fit,
        Xt=mixing @ fit.Xt * scales,
        variances=squared(mixing) @ fit.variances * scales**2,
        prior_variances=fit.prior_variances * scales**2,
    )


def _in_likelier_units(problem: Problem, Y: NDArray) -> tuple[Rotated, NDArray]:
    """Are X's rows alike in their own units, as pixels are, or in their effect on Y, as predictors' are?

    The first unless Y says otherwise: under the second, noise behind a short column becomes a large row. Returns the
    system, and what A's columns were multiplied by.
    """
    assert isinstance(problem.A, Dense)
    squares = problem.column_squares
    shortest = squares[squares > 0].min()
    one_scale = np.where(squares > 0, 1 / np.sqrt(squares.mean()), 0)
    as_given = rotate(problem.A.matrix * one_scale, Y, problem.projected_out)
    if squares.max() < _EVEN_COLUMNS * shortest:
        return as_given, one_scale
    own_scales = 1 / np.sqrt(np.where(squares > 0, squares, np.inf))
    standardised = rotate(problem.A.matrix * own_scales, Y, problem.projected_out)
    gain = ridge_path(standardised).log_likelihoods.max() - ridge_path(as_given).log_likelihoods.max()
    loses_columns = len(as_given.A) < len(standardised.A) and squares.max() > _VERY_UNEVEN_COLUMNS * shortest
    if loses_columns or (gain > DECISIVE and as_given.n == standardised.n):
        return standardised, own_scales
    return as_given, one_scale


def _posterior_fit(problem: Problem, system: Rotated, variances: Variances, B: int) -> Fit:
    N = system.A.shape[1]
    diagonal = variances.noise_and_ridge(system)
    posterior = posterior_at(system.A[:, variances.rows], system.Y, diagonal, variances.gamma)
    df_share = float(len(system.A) - variances.noise * posterior.inverse_diagonal.sum()) / system.n

    # s and q for every row. Those of the rows with a γ come from the posterior, which has them more accurately.
    white_A = inverse_root_of_C(system, variances) @ system.A
    Q = (posterior.R.conj().T @ system.A).conj().T
    s = row_squares(white_A)
    q_squared = _evidence_of(problem, Q) / B
    s[variances.rows] = posterior.s
    q_squared[variances.rows] = _evidence_of(problem, posterior.Q) / B
    prior = variances.of_all_rows(N)
    mean_z2 = q_squared / s.clip(TINY) / (1 - prior * s).clip(1e-14)

    shared = share_among_candidates(system.A, white_A, Q, variances, posterior, problem.groups, B)
    if shared.effects:
        variances = shared.variances
        prior = variances.of_all_rows(N)
        posterior = posterior_at(system.A[:, variances.rows], system.Y, diagonal, variances.gamma)
        s[variances.rows] = posterior.s
    Xt = posterior.mean(system, variances)
    row_variances = prior * (1 - prior * s).clip(0)
    support_variances = (shared.location_variances - row_variances).clip(0)
    entry_variances = np.broadcast_to(row_variances * B / len(Xt), Xt.shape)
    if problem.nonnegative:
        Xt = nonnegative_mode(system, variances.noise, prior, row_variances, Xt)
    return Fit(
        Xt=Xt,
        variances=entry_variances + support_variances * B / len(Xt),
        noise_sd=float(np.sqrt(variances.noise)),
        prior_variances=prior,
        mean_z2=mean_z2[None],
        independent_columns=B,
        df_share=df_share,
        effects=shared.effects,
    )


def _evidence_of(problem: Problem, Q: NDArray) -> NDArray:
    """‖q‖² for each row. An entry that Y pulls below zero is no evidence for a row that can't go there."""
    return row_squares((np.maximum(Q, 0) if problem.nonnegative else Q).T)
