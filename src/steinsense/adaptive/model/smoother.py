"""A fit as a linear smoother, Ŷ = HY.

A residual over its entry on the diagonal of I − H is the leave-one-out residual.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import TINY, squared
from steinsense.kernels.blocked import gram
from steinsense.sensing.forms import columns_of
from steinsense.sensing.frames import row_squares

from .problem import Fit, Problem
from .sbl.posterior import inverse_root_of_one_plus
from .working_set import SET_OVER_SUPPORT, largest_support

# A row's signal-to-noise ratio is its prior variance times its column's squared length, over the noise's variance.
_NEGLIGIBLE = 0.01  # that ratio, for all the rows that are left out together
_WEAK_ROW = 0.1  # that ratio, under which a row of a large problem is left out
_LARGEST_RATIO = 1e12  # beyond which I + WᴴW could not be factored
_LEAKAGE_STANDARD_ERRORS = 3


class Smoother(NamedTuple):
    residual: Callable[[NDArray], NDArray]  # applies I − H to each of some vectors
    diagonal: NDArray  # of I − H, which is one less each measurement's leverage
    df: float  # how many independent numbers a column's residual is worth: tr(I − H)²/tr((I − H)²)


def scaled_columns(
    problem: Problem, fit: Fit, offset_basis: NDArray, most_rows: int | None = None
) -> tuple[NDArray, NDArray] | None:
    """The rows that matter, and W: their columns of A times their prior deviations over the noise's, then the offsets.

    `most_rows` keeps only the strongest. It is None if X has too many rows to factor.
    """
    N = problem.A.shape[1]
    ratios = fit.prior_variances * problem.column_squares / max(fit.noise_sd, 1e-100) ** 2
    rows = np.flatnonzero(ratios > (_NEGLIGIBLE / N if problem.is_small else _WEAK_ROW))
    if not problem.is_small and not 0 < len(rows) <= SET_OVER_SUPPORT * largest_support(problem):
        return None
    if most_rows is not None:
        rows = rows[np.argsort(-ratios[rows])[:most_rows]]
    W = columns_of(problem.A, rows) * np.sqrt(ratios[rows].clip(0, _LARGEST_RATIO) / problem.column_squares[rows])
    if len(offset_basis):  # an offset is a row whose prior is far wider than any other's
        W = np.hstack([W, offset_basis.T * 1e3 * np.sqrt(1 + ratios.max().clip(0, 1e6))])
    return rows, W


def linear_smoother(problem: Problem, fit: Fit, offset_basis: NDArray, most_rows: int | None = None) -> Smoother | None:
    """I − H = (I + WWᴴ)⁻¹, with W from `scaled_columns`."""
    n = problem.A.shape[0]
    scaled = scaled_columns(problem, fit, offset_basis, most_rows)
    if scaled is None:
        return None
    _, W = scaled
    if not W.size:
        return Smoother(lambda Yt: Yt, np.ones(n), n)
    if W.shape[1] < n:  # by Woodbury's identity, H = TᴴT
        T = inverse_root_of_one_plus(gram(W.conj().T)) @ W.conj().T
        diagonal = (1 - row_squares(T)).clip(1 / _LARGEST_RATIO)
        df = diagonal.sum() ** 2 / (2 * diagonal.sum() - n + squared(gram(T)).sum())
        return Smoother(lambda Yt: Yt - (Yt @ T.T) @ T.conj(), diagonal, float(np.clip(df, 1, n)))
    inverse_root = inverse_root_of_one_plus(gram(W))
    M = inverse_root.conj().T @ inverse_root
    return Smoother(lambda Yt: Yt @ M.T, M.diagonal().real, float(M.trace().real ** 2 / squared(M).sum()))


def leakage(Zt: NDArray, leverages: NDArray) -> NDArray | float:
    """How many times larger each measurement's residual is because of the rows that the fit has dropped.

    They lie near those that it kept, so they show as residuals that grow with leverage, which noise has no reason to.
    This regresses one on the other in logarithms, and gives 1 unless the slope is clearly positive.
    """
    x = _centred_logs(leverages + 0.1 * leverages.mean())
    y = _centred_logs(row_squares(Zt))
    if x @ y > _LEAKAGE_STANDARD_ERRORS * np.sqrt(x @ x * (y @ y) / len(x)):
        return np.exp(x * (x @ y) / (x @ x) / 2).clip(1)
    return 1.0


def _centred_logs(values: NDArray) -> NDArray:
    logs = np.log(values + 0.01 * np.median(values) + TINY)  # so that a value near zero does not dominate
    return logs - logs.mean()
