"""The choice of how to compute the model."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...sensing.dense import Dense
from ...sensing.forms import is_cheap_to_factor
from ..progress import Tick
from .dense import fit_dense
from .operator import fit_operator
from .passing import fit_by_passing
from .problem import PARALLEL, Fit, Problem, mean_of, share_a_pattern, squared
from .support import excess_of, has_gap

_MANY_COLUMNS = 12  # with more independent ones a row shows its own variance, and averaging over it gains nothing
_CROWDED = 0.75  # the share of the measurements that X takes up, from which message passing needs a second opinion
_FAR_BETTER = 10.0  # the ratio of two fits' expected squared errors from which the worse is left out of their mean
_APART = 0.7  # the share of the worse fit's expected squared error by which a far better one must differ from it
_TRUST = np.array([2.0, 1.0])  # in message passing and the second opinion: the first averages, where the second chooses
_ENOUGH_TO_HOLD_OUT = 100  # measurements
_ENOUGH_TO_AVERAGE = 25  # measurements
_LOW_COHERENCE = 0.2
_OTHER_UNITS = 100.0  # the ratio of their sizes from which columns may be in different units
_UNLIKE_COLUMNS = 3.0  # the ratio of their noise levels from which columns are put on one scale


def fit(problem: Problem, Yt: NDArray, tick: Tick) -> tuple[Fit, NDArray]:
    """Also returns each column's noise level.

    Columns of very different sizes may have one noise level, or be in different units. The sparser fit decides.
    """
    sizes = np.linalg.norm(Yt, axis=1, keepdims=True)
    starts = [np.ones_like(sizes)]
    if problem.noise is None and sizes.max() > _OTHER_UNITS * sizes[sizes > 0].min():
        starts.append(np.where(sizes > 0, sizes / sizes.max(), 1))
    return min((_fit_with_levels(problem, Yt, levels, tick) for levels in starts), key=lambda pair: pair[0].spent)


def _fit_with_levels(problem: Problem, Yt: NDArray, levels: NDArray, tick: Tick) -> tuple[Fit, NDArray]:
    """The noise levels keep their first proportions unless the residual shows others."""
    used = Yt.any(axis=1)
    for _ in range(3):
        found = _fit(problem, Yt / levels, _mapped(tick, partial(np.multiply, levels)))
        fitted, spare = levels, (1 - found.spent) * Yt.shape[1]
        if problem.noise is not None or used.sum() < 2 or spare < max(20, 0.2 * Yt.shape[1]):
            break
        Rt = (Yt / levels - problem.A.forward(found.Xt))[used]
        left = np.linalg.norm(Rt, axis=1)
        unexplained = left / np.linalg.norm((Yt / levels)[used], axis=1)
        is_drowned = unexplained > 0.9  # taken for another's noise
        if not 0 < _UNLIKE_COLUMNS * left.min() < left.max() or (share_a_pattern(Rt, spare) and not is_drowned.any()):
            break
        levels = levels.copy()
        levels[used, 0] *= left / left.max() * np.where(is_drowned, unexplained.min(), 1)
    variances = None if found.variances is None else found.variances * fitted**2
    return replace(found, Xt=found.Xt * fitted, variances=variances), found.noise * fitted[:, 0] * used


def _fit(problem: Problem, Yt: NDArray, tick: Tick) -> Fit:
    A = problem.A
    matrix = A.matrix if isinstance(A, Dense) and is_cheap_to_factor(A) else None
    mixing, strengths, principal = np.linalg.svd(Yt, full_matrices=False)
    rank = int(np.sum(strengths > 1e-7 * strengths[0]))
    mixing, principal = mixing[:, :rank], strengths[:rank, None] * principal[:rank]
    independent = np.sum(strengths**2) ** 2 / np.sum(strengths**4)

    passed = None
    is_wide = len(Yt) > A.shape[0] or independent > _MANY_COLUMNS
    if (matrix is None or not is_wide) and _has_unrelated_columns(problem):
        passed = fit_by_passing(problem, principal, mixing, _mapped(tick, partial(np.matmul, mixing)))
    if matrix is None:
        return passed or fit_operator(problem, Yt, tick)
    if passed is not None and passed.spent < _CROWDED:
        return passed
    found = _fit_directly(problem, matrix, Yt, principal, mixing, tick)
    if passed is not None:
        return _with_second_opinion(passed, found)
    # What A does not see of a compressible X rests on the prior's tails, and the other form's are different.
    is_compressible = not has_gap(excess_of(problem, found, rank))
    if (
        is_compressible
        and not is_wide
        and problem.coherence < PARALLEL
        and _ENOUGH_TO_HOLD_OUT <= A.shape[0] < A.shape[1]
    ):
        return mean_of([found, replace(fit_operator(problem, Yt, tick), variances=found.variances)], np.ones(2))
    return found


def _fit_directly(
    problem: Problem, matrix: NDArray, Yt: NDArray, principal: NDArray, mixing: NDArray, tick: Tick
) -> Fit:
    """On Y's principal columns where that is allowed: Yt = mixing·principal."""
    if problem.nonnegative:  # which holds for Y's own columns, not for their mixtures
        return fit_dense(problem, matrix, Yt, int(Yt.any(axis=1).sum()), tick)
    rank = len(principal)
    B = len(Yt) if rank >= problem.A.shape[0] - problem.offsets - 1 else rank
    found = fit_dense(problem, matrix, principal, B, _mapped(tick, partial(np.matmul, mixing)))
    assert found.variances is not None
    shares = np.ones((len(Yt), 1)) if B > rank else squared(mixing).sum(axis=1, keepdims=True)
    return replace(found, Xt=mixing @ found.Xt, variances=shares * found.variances.mean(axis=0))


def _with_second_opinion(passed: Fit, found: Fit) -> Fit:
    errors = np.array([np.sum(each.variances) for each in (passed, found)])  # type: ignore[arg-type]
    # A fit that is far better lies about the other's whole error away from it. Nearer, it is only too sure.
    is_too_sure = squared(passed.Xt - found.Xt).sum() < _APART * errors.max()
    counts = (errors <= _FAR_BETTER * errors.min()) | is_too_sure
    return replace(mean_of([passed, found], _TRUST * counts), spent=passed.spent)


def _mapped(tick: Tick, change: Callable[[NDArray], NDArray]) -> Tick:
    return lambda left, estimate: tick(left, lambda: change(estimate()))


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
