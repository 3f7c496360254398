"""Sparse Bayesian learning on a working set of A's columns, which is chosen afresh until the fit's rows stay the same.

It is how a large A, an operator or the next frame of a stream gets that algorithm's accuracy.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import TINY
from steinsense.adaptive.progress import Report, reporting_through
from steinsense.adaptive.supports import best_rows
from steinsense.sensing.forms import DENSE_LIMIT, columns_of
from steinsense.sensing.frames import row_squares
from steinsense.sensing.implicit import spread

from .inference import possible_rows, significance_of
from .problem import Fit, Problem

SET_OVER_SUPPORT = 3  # a working set holds the support, and twice as many candidates

_MOST_ROWS = 600  # in the support
_MOST_WORK = 1e10  # the measurements, times the square of the set's size
_MOST_ROUNDS = 6
_FEWEST_CANDIDATES = 10
_PROBES = 16
_DEPENDENT = 1e-12  # of the largest eigenvalue of the support's Gram matrix
_STAND_IN = 0.5  # the share of a column's squared length in the support's span, from which it could stand in for one


def largest_support(problem: Problem) -> int:
    """The most rows for which a working set is affordable, and much smaller than the problem."""
    n, N = problem.A.shape
    largest_set = min(n, N, DENSE_LIMIT // n, np.sqrt(_MOST_WORK / n))
    return min(_MOST_ROWS, int(largest_set / SET_OVER_SUPPORT))


def fit_on_working_set(
    problem: Problem, Yt: NDArray, rows: NDArray, sbl: Callable[[Problem, Report], Fit], report: Report, is_warm: bool
) -> Fit | None:
    """From those rows, which are warm if they are an earlier answer's. None if there are none or too many."""
    N = problem.A.shape[1]
    fit = None
    working_set = np.zeros(0, int)
    for _ in range(_MOST_ROUNDS):
        if not 0 < len(rows) <= largest_support(problem):
            return None
        matches, stand_ins = _candidates(problem, Yt, rows)
        best_candidates = np.append(matches[:1], stand_ins[: len(stand_ins) // 4])
        if fit is not None and np.isin(best_candidates, working_set).all():
            break
        working_set = np.flatnonzero(problem.groups.sums(np.bincount(np.r_[rows, matches, stand_ins], minlength=N)))
        part = replace(problem.on_rows(working_set), likely_rows=np.isin(working_set, rows) if is_warm else None)
        fit = sbl(part, reporting_through(report, partial(spread, places=working_set, length=N)))
        fit = fit.among_all_rows(working_set, N)
        support = np.flatnonzero(significance_of(problem.groups, fit) > 1)
        if is_warm and len(support) and np.isin(support, rows).all():  # no candidate has got in
            break
        rows = possible_rows(problem.groups, fit)
    return fit


def _candidates(problem: Problem, Yt: NDArray, rows: NDArray) -> tuple[NDArray, NDArray]:
    """The other rows that would best explain what those leave of Y, and the ones that could best stand in for them."""
    A = problem.A
    columns = columns_of(A, rows)
    eigenvalues, vectors = np.linalg.eigh(columns.conj().T @ columns)
    is_independent = eigenvalues > _DEPENDENT * eigenvalues[-1]
    basis = columns @ (vectors[:, is_independent] / np.sqrt(eigenvalues[is_independent]))

    def overlaps_outside_the_span(Vt: NDArray) -> NDArray:
        return row_squares(A.adjoint(Vt - (Vt @ basis.conj()) @ basis.T))

    # Each column's squared length outside the span and in all, by random probes (Hutchinson, 1989).
    probes = np.random.default_rng(0).choice([-1.0, 1.0], (_PROBES, A.shape[0])).astype(Yt.dtype)
    outside = overlaps_outside_the_span(probes)
    whole = row_squares(A.adjoint(probes)).clip(TINY)
    explained = overlaps_outside_the_span(Yt) / (outside + 1e-6 * whole)
    share_in_span = np.where(problem.column_squares > 0, 1 - outside / whole, 0)
    explained[rows] = -1
    share_in_span[rows] = -1
    count = len(rows) + _FEWEST_CANDIDATES
    stand_ins = best_rows(share_in_span, count)
    return best_rows(problem.groups.means(explained), count), stand_ins[share_in_span[stand_ins] > _STAND_IN]
