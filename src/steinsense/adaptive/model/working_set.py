"""The dense form on a few of A's columns, which are chosen afresh until the fit's rows stay the same.

It is how a large A, an operator or the next frame of a stream gets that form's accuracy. Vectors are rows.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...sensing.forms import DENSE_LIMIT, columns_of
from ...sensing.frames import row_squares
from ...sensing.implicit import spread
from ..exact.finish import best_rows
from ..progress import Tick, mapped
from .problem import Fit, Problem
from .sureness import excess_of

_MOST = 600  # rows that are not zero; the set is up to three times as large
_WORK = 1e10  # the measurements, times the square of the set's size
_ROUNDS = 6
_PROBES = 16


def capacity(problem: Problem) -> int:
    n, N = problem.A.shape
    return min(_MOST, n // 3, DENSE_LIMIT // (3 * n), N // 3, int(np.sqrt(_WORK / n) / 3))


def fit_working_set(
    problem: Problem,
    Yt: NDArray,
    rows: NDArray,
    directly: Callable[[Problem, Tick], Fit],
    tick: Tick,
    warm: bool = False,
) -> Fit | None:
    """From those rows, which are `warm` if they are an earlier answer's. None if there are none or too many."""
    N, fit, tried = problem.A.shape[1], None, np.zeros(0, int)
    for _ in range(_ROUNDS):
        if not 0 < len(rows) <= capacity(problem):
            return None
        matches, twins = _rivals(problem, Yt, rows)
        if fit is not None and np.isin(matches[:1], tried).all() and np.isin(twins[: len(twins) // 4], tried).all():
            break
        tried = np.flatnonzero(problem.groups.sums(np.bincount(np.r_[rows, matches, twins], minlength=N)))
        part = replace(problem.on(tried), likely=np.isin(tried, rows) if warm else None)
        fit = directly(part, mapped(tick, partial(spread, places=tried, length=N))).spread(tried, N)
        excess = excess_of(problem.groups, fit)
        if (
            warm and np.isin(np.flatnonzero(excess > 1), rows).all() and np.any(excess > 1)
        ):  # the rivals had their chance
            break
        rows = np.flatnonzero(excess > 0.5)
    return fit


def _rivals(problem: Problem, Yt: NDArray, rows: NDArray) -> tuple[NDArray, NDArray]:
    """The other rows that would best explain what those leave of Y, and the ones that could best stand in for them."""
    A, columns, count = problem.A, columns_of(problem.A, rows), len(rows) + 10
    squares, vectors = np.linalg.eigh(columns.conj().T @ columns)
    kept = squares > 1e-12 * squares[-1]
    basis = columns @ (vectors[:, kept] / np.sqrt(squares[kept]))

    def left(Vt: NDArray) -> NDArray:
        return row_squares(A.adjoint(Vt - (Vt @ basis.conj()) @ basis.T))

    # What is left of each column outside the span of `columns`, by random probes (Hutchinson, 1989).
    probes = np.random.default_rng(0).choice([-1.0, 1.0], (_PROBES, A.shape[0])).astype(Yt.dtype)
    outside, whole = left(probes), row_squares(A.adjoint(probes)).clip(1e-300)
    matches, likeness = left(Yt) / (outside + 1e-6 * whole), np.where(problem.squares > 0, 1 - outside / whole, 0)
    matches[rows] = likeness[rows] = -1
    twins = best_rows(likeness, count)
    return best_rows(problem.groups.means(matches), count), twins[likeness[twins] > 0.5]
