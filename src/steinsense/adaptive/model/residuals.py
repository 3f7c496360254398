"""A fit as a linear smoother, Ŷ = HY. I − H gives each cell's residual when it is left out. Vectors are rows."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernels.blocked import gram
from ...sensing.forms import columns_of
from ...sensing.frames import row_squares
from .posterior import inverse_root_of_one_plus
from .problem import Fit, Problem, squared
from .working_set import capacity

_NEGLIGIBLE = 0.01  # of a degree of freedom, for all the rows that are left out together


class Smoother(NamedTuple):
    residual: Callable[[NDArray], NDArray]  # applies I − H
    diagonal: NDArray  # of I − H: one less the leverage
    df: float  # how many independent numbers a column's residual is worth


def smoother(problem: Problem, fit: Fit, offsets: NDArray, most: int | None = None) -> Smoother | None:
    """Of all rows, or of the `most` strongest. `offsets` is a basis of what was projected out.

    None if X has too many rows to factor.
    """
    n, gains = problem.A.shape[0], fit.prior * problem.squares / max(fit.noise, 1e-100) ** 2
    rows = np.flatnonzero(gains > _NEGLIGIBLE / len(gains))
    if not problem.is_small:
        rows = np.flatnonzero(gains > 0.1)
        if not 0 < len(rows) <= 3 * capacity(problem):
            return None
    if most is not None:
        rows = rows[np.argsort(-gains[rows])[:most]]
    W = columns_of(problem.A, rows) * np.sqrt(gains[rows].clip(0, 1e12) / problem.squares[rows])
    if len(offsets):
        W = np.hstack([W, offsets.T * 1e3 * np.sqrt(1 + gains.max().clip(0, 1e6))])
    if not W.size:
        return Smoother(lambda Yt: Yt, np.ones(n), n)
    if W.shape[1] < n:
        T = inverse_root_of_one_plus(gram(W.conj().T)) @ W.conj().T
        diagonal = (1 - row_squares(T)).clip(1e-12)
        df = diagonal.sum() ** 2 / (2 * diagonal.sum() - n + squared(gram(T)).sum())
        return Smoother(lambda Yt: Yt - (Yt @ T.T) @ T.conj(), diagonal, float(np.clip(df, 1, n)))
    inverse = inverse_root_of_one_plus(gram(W))
    M = inverse.conj().T @ inverse
    return Smoother(lambda Yt: Yt @ M.T, M.diagonal().real, float(M.trace().real ** 2 / squared(M).sum()))


def leakage(Zt: NDArray, leverages: NDArray) -> NDArray | float:
    """How much larger each measurement's residual is for the rows that the fit has dropped.

    They lie near those that it kept, so they show as residuals that grow with leverage, which noise has no reason to.
    """
    energies = row_squares(Zt)
    x, y = (np.log(each + 0.01 * np.median(each) + 1e-300) for each in (leverages + 0.1 * leverages.mean(), energies))
    x, y = x - x.mean(), y - y.mean()
    return np.exp(x * (x @ y) / (x @ x) / 2) if x @ y > 3 * np.sqrt(x @ x * (y @ y) / len(x)) else 1.0
