"""Fitting X under white noise, by the algorithm that suits A. `fit_signal` chooses, and `_Algorithms` runs them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import squared
from steinsense.adaptive.progress import Report, reporting_through
from steinsense.sensing.dense import Dense

from .group_lasso import GroupLasso
from .inference import is_well_separated, significance_of
from .problem import COLLINEAR, NEARLY_SATURATED, Fit, Problem
from .sbl.fit import fit_by_sbl
from .vamp.fit import fit_by_vamp
from .working_set import SET_OVER_SUPPORT, fit_on_working_set, largest_support

_MANY_COLUMNS = 12  # with more independent ones a row shows its own variance, and VAMP's averaging gains nothing
_ENOUGH_TO_AVERAGE = 25  # measurements
_LOW_COHERENCE = 0.2
_EVEN_LENGTHS = 0.1  # the relative standard deviation of the columns' squared lengths, beyond what chance gives
_ROWS_CHECKED_FOR_COLLINEARITY = 200
_RANK_TOLERANCE = 1e-7
_PLAINLY_SPARSE = 0.5  # the share of the measurements that X takes up
_FAR_SMALLER_VARIANCE = 10  # times
_FAR_AWAY = 0.7  # of the other fit's expected squared error

Unwhiten = Callable[[NDArray], NDArray]  # from the columns that were whitened to the user's


def fit_signal(problem: Problem, Yt: NDArray, unwhiten: Unwhiten, report: Report, start: NDArray | None = None) -> Fit:
    """The answer's columns have been through `unwhiten`. `start` holds rows that are likely not to be zero."""
    if not (squared(Yt).any() and problem.column_squares.any()):
        return Fit.of_nothing(Yt, problem.A.shape[1])
    algorithms = _Algorithms(problem, Yt, unwhiten, report)
    if start is not None and _warm_start_pays(problem) and (fit := algorithms.working_set(start, is_warm=True)):
        return fit

    by_vamp = algorithms.vamp() if _suits_vamp(problem, algorithms.has_many_columns) else None
    if by_vamp and _has_collinear_support(problem, by_vamp):
        by_vamp = None
    if by_vamp and not (problem.is_small and by_vamp.df_share > NEARLY_SATURATED):
        return by_vamp

    if problem.is_small:
        by_sbl = algorithms.sbl(problem, report)
        return by_vamp if by_vamp and not _is_clearly_better(problem, by_sbl, by_vamp) else by_sbl

    lasso = algorithms.group_lasso()
    rough = lasso.plain_fit()
    if _fits_a_working_set(problem, rough) and (fit := algorithms.working_set(np.flatnonzero(rough.mean_z2[0] > 1))):
        return fit
    fit = lasso.reweighted_fit()
    return replace(fit, Xt=unwhiten(fit.Xt))


class _Algorithms:
    """Most of them work on Y's principal components, of which there may be far fewer than columns."""

    def __init__(self, problem: Problem, Yt: NDArray, unwhiten: Unwhiten, report: Report) -> None:
        self.problem = problem
        self.Yt = Yt
        self.unwhiten = unwhiten
        self.report = report
        mixing, strengths, directions = np.linalg.svd(Yt, full_matrices=False)
        rank = int(np.sum(strengths > _RANK_TOLERANCE * strengths[0]))
        self.mixing = unwhiten(mixing[:, :rank])  # gives the user's columns from the components
        self.components = strengths[:rank, None] * directions[:rank]
        # A rank that only the number of measurements limits says nothing against the columns' independence.
        self.independent_columns = len(Yt) if rank >= problem.degrees_of_freedom - 1 else rank
        effective_rank_is_high = np.sum(strengths**2) ** 2 > _MANY_COLUMNS * np.sum(strengths**4)
        self.has_many_columns = bool(len(Yt) > problem.A.shape[0] or effective_rank_is_high)

    def sbl(self, problem: Problem, report: Report) -> Fit:
        """On the whole problem, or on some of its rows."""
        if problem.nonnegative:  # which holds for Y's own columns, and not for their mixtures
            scales = self.unwhiten(np.eye(len(self.Yt)))
            return fit_by_sbl(problem, self.Yt, scales, len(self.Yt), reporting_through(report, self.unwhiten))
        return fit_by_sbl(problem, self.components, self.mixing, self.independent_columns, self._mixed(report))

    def vamp(self) -> Fit | None:
        return fit_by_vamp(self.problem, self.components, self.mixing, self._mixed(self.report))

    def working_set(self, rows: NDArray, is_warm: bool = False) -> Fit | None:
        return fit_on_working_set(self.problem, self.components, rows, self.sbl, self.report, is_warm)

    def group_lasso(self) -> GroupLasso:
        return GroupLasso(self.problem, self.Yt, reporting_through(self.report, self.unwhiten))

    def _mixed(self, report: Report) -> Report:
        return reporting_through(report, partial(np.matmul, self.mixing))


def _warm_start_pays(problem: Problem) -> bool:
    """With a fast operator, VAMP from nothing takes less time than materialising the start's columns."""
    return isinstance(problem.A, Dense) or not _has_incoherent_columns(problem)


def _suits_vamp(problem: Problem, has_many_columns: bool) -> bool:
    return not (problem.is_small and has_many_columns) and _has_incoherent_columns(problem)


def _fits_a_working_set(problem: Problem, rough: Fit) -> bool:
    rows = rough.df_share * problem.A.shape[0]
    return rough.df_share < NEARLY_SATURATED and rows < SET_OVER_SUPPORT * largest_support(problem)


def _is_clearly_better(problem: Problem, by_sbl: Fit, by_vamp: Fit) -> bool:
    """Is SBL's fit plainly sparse, or far more accurate than VAMP's?

    A fit that is far more accurate lies about the other's whole error away from it. Nearer, it is only overconfident.
    """
    if by_sbl.df_share < _PLAINLY_SPARSE and is_well_separated(significance_of(problem.groups, by_sbl)):
        return True
    assert by_sbl.variances is not None and by_vamp.variances is not None
    error = by_vamp.variances.sum()
    claims_far_less_error = _FAR_SMALLER_VARIANCE * by_sbl.variances.sum() < error
    return bool(claims_far_less_error and squared(by_vamp.Xt - by_sbl.Xt).sum() > _FAR_AWAY * error)


def _has_collinear_support(problem: Problem, fit: Fit) -> bool:
    """Is a column of the support collinear with another? A few such pairs don't show in a sample of columns."""
    A = problem.A
    rows = np.flatnonzero(significance_of(problem.groups, fit) > 1)[:_ROWS_CHECKED_FOR_COLLINEARITY]
    if not (isinstance(A, Dense) and len(rows)):
        return False
    overlaps = squared(A.adjoint(A.matrix[:, rows].T))
    pairs = np.sum(overlaps > COLLINEAR**2 * np.outer(problem.column_squares[rows], problem.column_squares))
    return bool(pairs > len(rows))  # each column is collinear with itself


def _has_incoherent_columns(problem: Problem) -> bool:
    """Are A's columns as even in length, and as far from collinear, as those of a random matrix?"""
    n, N = problem.A.shape
    squares = problem.column_squares
    by_chance = np.sqrt(1 - N ** (-2 / n))  # the largest of N correlations between random directions
    are_even = squares.std() <= (_EVEN_LENGTHS + 2 / np.sqrt(n)) * squares.mean()
    allowed = max(_LOW_COHERENCE, min(1.2 * by_chance, (1 + by_chance) / 2))
    return bool(n >= _ENOUGH_TO_AVERAGE and are_even and problem.coherence < allowed)
