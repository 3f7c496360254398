"""X under white noise, by the form of computation that suits A. Vectors are rows."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...sensing.dense import Dense
from ..progress import Tick, mapped
from .dense import fit_dense
from .operator import Descent
from .passing import fit_by_passing
from .problem import CROWDED, PARALLEL, Fit, Problem, squared
from .sureness import excess_of, has_gap
from .working_set import capacity, fit_working_set

_MANY_COLUMNS = 12  # with more independent ones a row shows its own variance, and averaging over it gains nothing
_ENOUGH_TO_AVERAGE = 25  # measurements
_LOW_COHERENCE = 0.2
_CHECKED = 200  # rows

Colour = Callable[[NDArray], NDArray]  # from the columns that were whitened to the user's


def fit_signal(problem: Problem, Yt: NDArray, colour: Colour, tick: Tick, start: NDArray | None = None) -> Fit:
    """The answer's columns have been through `colour`. `start` holds rows that are likely not to be zero."""
    A, (mixing, strengths, principal) = problem.A, np.linalg.svd(Yt, full_matrices=False)
    rank = int(np.sum(strengths > 1e-7 * strengths[0]))
    mixing, principal = colour(mixing[:, :rank]), strengths[:rank, None] * principal[:rank]
    B = len(Yt) if rank >= A.shape[0] - problem.lost - 1 else rank
    mixed = mapped(tick, partial(np.matmul, mixing))

    def directly(problem: Problem, tick: Tick) -> Fit:
        assert isinstance(problem.A, Dense)
        if problem.nonnegative:  # which holds for Y's own columns, not for their mixtures
            scales = colour(np.eye(len(Yt)))
            return fit_dense(problem, problem.A.matrix, Yt, scales, len(Yt), mapped(tick, colour))
        return fit_dense(problem, problem.A.matrix, principal, mixing, B, mapped(tick, partial(np.matmul, mixing)))

    # With a fast operator, message passing from nothing takes less time than writing out the columns.
    is_worth_it = start is not None and (isinstance(A, Dense) or not _has_unrelated_columns(problem))
    if is_worth_it and (found := fit_working_set(problem, principal, np.asarray(start), directly, tick, warm=True)):
        return found
    is_small = problem.is_small
    has_many_columns = len(Yt) > A.shape[0] or np.sum(strengths**2) ** 2 > _MANY_COLUMNS * np.sum(strengths**4)
    passed = None
    if not (is_small and has_many_columns) and _has_unrelated_columns(problem):
        passed = fit_by_passing(problem, principal, mixing, mixed)
        if passed and _has_twins(problem, np.flatnonzero(excess_of(problem.groups, passed) > 1)):
            passed = None
    if passed and not (is_small and passed.df_share > CROWDED):
        return passed
    if is_small:
        found = directly(problem, tick)
        is_plainly_sparse = found.df_share < 0.5 and has_gap(excess_of(problem.groups, found))
        return found if not passed or is_plainly_sparse or _is_far_surer(found, passed) else passed
    descent = Descent(problem, Yt, mapped(tick, colour))
    rough = descent.rough()
    if rough.df_share < CROWDED and rough.df_share * A.shape[0] < 3 * capacity(problem):
        found = fit_working_set(problem, principal, np.flatnonzero(rough.z_squares[0] > 1), directly, tick)
        if found:
            return found
    found = descent.fit()
    return replace(found, Xt=colour(found.Xt))


def _is_far_surer(found: Fit, passed: Fit) -> bool:
    """A fit that is far better lies about the other's whole error away from it. Nearer, it is only too sure."""
    assert found.variances is not None and passed.variances is not None
    error = passed.variances.sum()
    return bool(10 * found.variances.sum() < error and squared(passed.Xt - found.Xt).sum() > 0.7 * error)


def _has_twins(problem: Problem, rows: NDArray) -> bool:
    """Is one of those rows' columns nearly parallel to another? A few such pairs don't show in a sample of columns."""
    A, rows = problem.A, rows[:_CHECKED]
    if not (isinstance(A, Dense) and len(rows)):
        return False
    overlaps = squared(A.adjoint(A.matrix[:, rows].T))
    return bool(np.sum(overlaps > PARALLEL**2 * np.outer(problem.squares[rows], problem.squares)) > len(rows))


def _has_unrelated_columns(problem: Problem) -> bool:
    """Are A's columns as even in length, and as far from parallel, as those of a random matrix?"""
    n, N = problem.A.shape
    squares = problem.squares
    by_chance = np.sqrt(1 - N ** (-2 / n))  # the largest of N correlations between random directions
    is_even = squares.std() <= (0.1 + 2 / np.sqrt(n)) * squares.mean()
    return bool(
        n >= _ENOUGH_TO_AVERAGE
        and is_even
        and problem.coherence < max(_LOW_COHERENCE, min(1.2 * by_chance, (1 + by_chance) / 2))
    )
