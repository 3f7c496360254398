"""Posterior inference about the support: which rows are selected, inclusion probabilities, and credible sets.

All three come from a fit's z-scores.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from steinsense.adaptive.arrays import real_parts
from steinsense.adaptive.mixture_weights import mixture_weights
from steinsense.adaptive.supports import Groups, split_by_group

from .problem import Effect, Fit

_FALSE_ROWS = 0.02  # the probability that noise alone puts some row in the support
_COVERAGE = 0.95  # of a credible set
_TIE = 1e-6  # the relative difference under which two candidates are equally probable
_POSSIBLE = 0.5  # the significance from which a row is worth another look
NEAR_THE_THRESHOLD = 4.0  # a significance
_FEW_NEAR = 0.3  # a compressible X has about half of its support that near

# The grid of prior variances g, in units of the noise variance.
_GRID_START_IN_SE = 3  # a g under 3 standard errors of the statistic cannot be told from g = 0
_GRID_RATIO = 3.0  # from one grid point to the next
_GRID_MAX_SPAN = 1e4  # the largest statistic that the grid follows, over its first positive point

# EM for the mixture weights. "Null" is the component g = 0. The others split their total evenly.
_START_WEIGHT_NULL = 0.9
_PSEUDO_COUNT_NULL = 1.0  # Dirichlet pseudo-counts, which keep every weight above zero
_PSEUDO_COUNT_NONNULL = 0.5


class Inference(NamedTuple):
    inclusion: NDArray  # the probability that each row is not zero
    sets: list[NDArray]
    mean_squares: (
        NDArray  # like `Fit.mean_z2`: the posterior mean of an entry's square, over its squared standard error
    )


def significance_of(groups: Groups, fit: Fit) -> NDArray:
    """Each row's mean z² above that of a zero row, in units of its Bonferroni threshold. Over 1 is in the support."""
    df, df_of_group = np.unique(fit.independent_columns * real_parts(fit.Xt) * groups.sizes, return_inverse=True)
    thresholds = chdtri(df, _FALSE_ROWS / len(groups.sizes) / len(fit.mean_z2)) / df
    largest = np.max([groups.means(of_a_column) for of_a_column in fit.mean_z2], axis=0)
    return (largest - 1) / (thresholds[df_of_group][groups.labels] - 1)


def possible_rows(groups: Groups, fit: Fit) -> NDArray:
    """The support, and the rows that are not far from it."""
    return np.flatnonzero(significance_of(groups, fit) > _POSSIBLE)


def is_well_separated(significance: NDArray, most_near: float = _FEW_NEAR) -> bool:
    """A sparse X's rows stand well above the threshold. A compressible one's reach down to it."""
    is_selected = significance > 1
    return bool(np.sum(is_selected & (significance < NEAR_THE_THRESHOLD)) < most_near * np.sum(is_selected))


def infer_support(groups: Groups, fit: Fit) -> Inference:
    """An effect's probability of being real is shared among its candidates, as in SuSiE (Wang et al., 2020)."""
    group_z2 = np.array([np.bincount(groups.labels, of_a_column) / groups.sizes for of_a_column in fit.mean_z2])
    df = np.broadcast_to(fit.independent_columns * real_parts(fit.Xt) * groups.sizes, group_z2.shape)
    posterior = adaptive_shrinkage(group_z2.ravel(), df.ravel())
    is_real, mean_squares = (each.reshape(group_z2.shape)[:, groups.labels] for each in posterior)

    is_zero = 1 - is_real  # both are probabilities, for each row
    for effect in fit.effects:
        is_zero[effect.column, groups.labels == groups.labels[effect.row]] = 1
    sets = split_by_group(np.flatnonzero((is_zero <= 1 - _COVERAGE).any(axis=0)), groups.labels)
    for effect in fit.effects:
        probabilities = is_real[effect.column, effect.row] * effect.probabilities / effect.probabilities.sum()
        is_zero[effect.column, effect.candidates] *= 1 - probabilities[:, None]
        sets.append(_credible_set(effect, probabilities))
    if fit.effects:  # columns with separate supports may find the same one
        distinct = {rows.tobytes(): rows for rows in sets if len(rows)}
        sets = sorted(distinct.values(), key=lambda rows: rows[0])
    return Inference(1 - is_zero.min(axis=0), sets, mean_squares)


def _credible_set(effect: Effect, probabilities: NDArray) -> NDArray:
    """The fewest candidates that reach the coverage, with any that tie with the last. It is empty if none do."""
    ordered = np.sort(probabilities)[::-1]
    enough = np.flatnonzero(np.cumsum(ordered) >= _COVERAGE)
    if not len(enough):
        return enough
    return np.sort(effect.candidates[probabilities >= ordered[enough[0]] * (1 - _TIE)].ravel())


def adaptive_shrinkage(mean_z2: NDArray, df: NDArray) -> tuple[NDArray, NDArray]:
    """Each row's posterior probability of not being zero, and its posterior mean square in the units of z².

    This is adaptive shrinkage (Stephens, 2017) for a chi-square statistic. Both arguments have one entry for each row
    or group. The model is

        mean_z2[i] ~ (1 + g[i])·χ²(df[i])/df[i],    P(g[i] = grid[k]) = weights[k]

    with grid[0] = 0 for a zero row. EM estimates the weights from all rows together.
    """
    grid = _variance_grid(mean_z2, df)[:, None]
    log_bayes_factors = df / 2 * (mean_z2 * (grid / (1 + grid)) - np.log1p(grid))  # grid × rows, against g = 0
    likelihoods = np.exp(log_bayes_factors - log_bayes_factors.max(axis=0))  # a factor for each row cancels below
    pseudo_counts = np.append(_PSEUDO_COUNT_NULL, np.full(len(grid) - 1, _PSEUDO_COUNT_NONNULL / (len(grid) - 1)))
    weights = mixture_weights(np.ascontiguousarray(likelihoods.T), np.ones(len(df)), _START_WEIGHT_NULL, pseudo_counts)
    posterior = weights[:, None] * likelihoods / (weights @ likelihoods)
    shrinkages = (grid / (1 + grid))[:, 0]
    return (1 - posterior[0]).clip(0, 1), shrinkages @ posterior + shrinkages**2 @ posterior * mean_z2


def _variance_grid(mean_z2: NDArray, df: NDArray) -> NDArray:
    """Zero, then a geometric grid that reaches past the largest statistic."""
    smallest = _GRID_START_IN_SE * np.sqrt(2 / df.min())
    largest = float(np.clip(mean_z2.max(), smallest, _GRID_MAX_SPAN * smallest))
    points = 2 + int(np.log(largest / smallest) / np.log(_GRID_RATIO))
    return np.append(0, smallest * _GRID_RATIO ** np.arange(points))
