"""Columns of X with supports of their own: each is fitted alone, on the rows that the shared fit left open."""

import logging
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import TINY, real_parts, squared
from steinsense.adaptive.supports import log_supports
from steinsense.sensing.dense import Dense

from .inference import possible_rows
from .problem import Fit, Problem
from .rotated import DECISIVE, ridge_path, rotate
from .working_set import SET_OVER_SUPPORT, largest_support

log = logging.getLogger(__name__)

_TIMED_COLUMNS = 5
_LONG = 45  # seconds, from which the user is told
_SAMPLED_COLUMNS = 4  # on which the two models are compared
_OPEN_ROW = 0.01  # the signal-to-noise ratio of a row's prior from which a column may use it
_LEAST_EXCESS_KURTOSIS = 0.15
_KURTOSIS_STANDARD_ERRORS = 3


class ColumnFit(NamedTuple):
    problem: Problem
    yt: NDArray  # its weighted measurements
    fit: Fit


ColumnFitter = Callable[[int, NDArray], ColumnFit]  # from a column's index, and the rows that it may use


def fit_separate_supports(
    problem: Problem, shared: Fit, columns: NDArray, fit_column: ColumnFitter, is_forced: bool
) -> Fit | None:
    """Unless it is forced, None if a sample of those columns is likelier under the shared fit."""
    N = problem.A.shape[1]
    rows = np.arange(N)
    if not (is_forced or problem.is_small):
        is_open = shared.prior_variances * problem.column_squares > _OPEN_ROW * shared.noise_sd**2
        rows = np.flatnonzero(problem.groups.sums(is_open))
    fits: dict[int, Fit] = {}
    if not is_forced:
        most_rows = N if problem.is_small else SET_OVER_SUPPORT * largest_support(problem)
        if not (1 < len(rows) <= most_rows and _has_heavy_tailed_rows(shared.Xt[columns][:, rows])):
            return None
        gain = 0.0
        for b in _sample_by_size(shared.Xt, columns):
            alone = fit_column(b, rows)
            fits[b] = alone.fit
            gain += _penalised_likelihood_alone(alone, len(rows))
            shared_penalty = shared.df_share * alone.yt.size / 2 / len(columns)
            gain -= _log_likelihood(alone, shared.prior_variances[rows]) - shared_penalty
            if gain < -DECISIVE:
                return None
        if gain < DECISIVE:
            return None
    started = time.monotonic()
    for done, b in enumerate([b for b in columns if b not in fits], 1):
        fits[b] = fit_column(b, rows).fit
        if done == _TIMED_COLUMNS:
            _warn_if_long((time.monotonic() - started) / done * len(columns), len(columns))
    return _joined({b: fits[b].among_all_rows(rows, N) for b in columns}, shared)


def _warn_if_long(seconds: float, columns: int) -> None:
    if seconds > _LONG:
        log.warning(
            "Each of the %s columns of Y is fitted by itself, which will take about %.0f minute(s). "
            "With shared_rows=True they are fitted together.",
            f"{columns:,}",
            seconds / 60,
        )


def _sample_by_size(Xt: NDArray, columns: NDArray) -> NDArray:
    """A systematic sample, in which a larger column is likelier."""
    cumulative = np.cumsum(np.linalg.norm(Xt[columns], axis=1))
    quantiles = cumulative[-1] * (np.arange(_SAMPLED_COLUMNS) + 0.5) / _SAMPLED_COLUMNS
    return np.unique(columns[np.searchsorted(cumulative, quantiles)])


def _has_heavy_tailed_rows(Xt: NDArray) -> bool:
    """Are the entries of a row more unlike in size than normal ones? It is a cheap first look, by their kurtosis."""
    B = len(Xt)
    half_df = real_parts(Xt) / 2
    squares = squared(Xt) / squared(Xt).sum(axis=1, keepdims=True).clip(TINY)
    row_sizes = squares.sum(axis=0).clip(TINY)
    weights = np.minimum(row_sizes, row_sizes.mean())  # a few huge rows must not decide alone
    concentration = np.average(np.sum((squares / row_sizes) ** 2, axis=0), weights=weights)
    # For normal entries a row's shares are Dirichlet, which gives the concentration's mean, and about its deviation.
    excess = concentration * (B * half_df + 1) / (half_df + 1) - 1
    standard_error = 1.6 * np.sqrt(np.sum(weights**2) / B) / weights.sum() * (B - 1) / (B + 4)
    return bool(B > 1 and excess > max(_LEAST_EXCESS_KURTOSIS, _KURTOSIS_STANDARD_ERRORS * standard_error))


def _penalised_likelihood_alone(alone: ColumnFit, open_rows: int) -> float:
    """Less the extended BIC's penalty for its support, and the 1 that each variance gains by chance on one entry."""
    df = min(alone.fit.df_share * alone.yt.size, float(len(possible_rows(alone.problem.groups, alone.fit))))
    return _log_likelihood(alone, alone.fit.prior_variances) - log_supports(open_rows, min(df, open_rows / 2)) - df


def _log_likelihood(column: ColumnFit, prior_variances: NDArray) -> float:
    """With the likeliest noise level, and the likeliest multiple of that prior."""
    problem = column.problem
    assert isinstance(problem.A, Dense)
    deviations = np.sqrt(prior_variances + 1e-9 * prior_variances.max() + 1e-100)
    system = rotate(problem.A.matrix * deviations, column.yt.T, problem.projected_out)
    return float(ridge_path(system).log_likelihoods.max())


def _joined(fits: dict[int, Fit], shared: Fit) -> Fit:
    Xt = np.zeros_like(shared.Xt)
    variances = np.zeros(shared.Xt.shape)
    each = list(fits.values())
    noise_sd = float(np.sqrt(np.mean([fit.noise_sd**2 for fit in each])))
    priors = np.zeros(shared.Xt.shape)
    for b, fit in fits.items():
        Xt[b] = fit.Xt[0]
        variances[b] = np.nan if fit.variances is None else fit.variances[0]
        priors[b] = fit.prior_variances * (noise_sd / max(fit.noise_sd, 1e-100)) ** 2
    return replace(
        shared,
        Xt=Xt,
        variances=None if np.isnan(variances).any() else variances,
        noise_sd=noise_sd,
        column_priors=priors,
        mean_z2=np.vstack([fit.mean_z2 for fit in each]),
        independent_columns=1,
        df_share=float(np.mean([fit.df_share for fit in each])),
        effects=tuple(effect._replace(column=index) for index, fit in enumerate(each) for effect in fit.effects),
    )
