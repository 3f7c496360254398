"""From a ranking of the rows to an exact answer, by least squares on the best of them."""

from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from steinsense.sensing.dense import Dense
from steinsense.sensing.forms import Sensing
from steinsense.sensing.frames import row_squares
from steinsense.sensing.implicit import spread

from .certificate import is_beyond_chance, is_single, is_unique, tolerances

# Working precision is checked later, on the original A. Here the limit is looser, since orthonormalising amplifies
# rounding.
_LOOSENESS = 30
_MOST_FITS = 4  # each on the rows that the last one left
_ROUNDING_MARGIN = 30  # times the size that rounding gives a row outside the true support
_RESIDUAL_GROWTH = 10  # times the rounding error, which dropping such rows may add


class _Accuracy(NamedTuple):
    """Relative sizes, for one precision."""

    fit: float  # to which least squares through an operator is solved
    least_rounding: float
    largest_dropped_row: float
    last_digit: float  # a residual that holds nothing but rounding


_IN_SINGLE = _Accuracy(fit=3e-7, least_rounding=1e-7, largest_dropped_row=1e-3, last_digit=1e-6)
_IN_DOUBLE = _Accuracy(fit=1e-12, least_rounding=1e-15, largest_dropped_row=1e-6, last_digit=1e-13)


class Refit(NamedTuple):
    Xt: NDArray
    is_unique: bool


class _LeastSquares(NamedTuple):
    Xt: NDArray
    support: NDArray
    fit: Callable[..., NDArray]  # on that support
    residual: float


def refit(A: Sensing, Yt: NDArray, ranked: NDArray, precision: DTypeLike, start: NDArray | None = None) -> Refit | None:
    """The sparse X on those rows, best first, that explains Y, if there is one and it can't be luck."""
    found = _refit_on(A, Yt, ranked, precision, start)
    if found is None or found.is_unique or not isinstance(A, Dense):
        return found
    # Least squares spreads X over dependent columns, and a sparse A has many. The first few rows may be free of them.
    fewest = bisect_left(range(len(ranked)), True, 1, key=lambda k: _refit_on(A, Yt, ranked[:k], precision) is not None)
    return _refit_on(A, Yt, ranked[:fewest], precision) or found


def fit_to_rounding(A: Sensing, Yt: NDArray, precision: DTypeLike, rows: NDArray) -> NDArray | None:
    """The Xt on some of those rows that leaves nothing of Y but rounding error, if there is one."""
    found = _pruned_least_squares(A, Yt, rows, precision, None)
    if found is None or not found.residual < _accuracy(precision).last_digit * np.linalg.norm(Yt):
        return None
    return found.Xt


def fewer_rows_that_fit(A: Sensing, Yt: NDArray, Xt: NDArray, precision: DTypeLike) -> NDArray:
    """The large rows of Xt, if it also has tiny ones and Y is explained to its last digit without them. Else no rows.

    Where some columns are nearly dependent, rounding error comes out as tiny rows that cancel each other.
    """
    lengths = np.sqrt(row_squares(Xt))
    large = np.flatnonzero(lengths > _accuracy(precision).largest_dropped_row * lengths.max())
    has_tiny_rows = isinstance(A, Dense) and len(large) < np.count_nonzero(lengths)
    if has_tiny_rows and fit_to_rounding(A, Yt, precision, large) is not None:
        return large
    return np.zeros(0, int)


def _accuracy(precision: DTypeLike) -> _Accuracy:
    return _IN_SINGLE if is_single(precision) else _IN_DOUBLE


def _refit_on(
    A: Sensing, Yt: NDArray, rows: NDArray, precision: DTypeLike, start: NDArray | None = None
) -> Refit | None:
    n, N = A.shape
    found = _pruned_least_squares(A, Yt, rows, precision, start)
    if found is None or (n < N and not is_beyond_chance(Yt, found.residual, len(found.support), N)):
        return None
    return Refit(found.Xt, is_unique(A, found.support, precision, found.fit))


def _pruned_least_squares(
    A: Sensing, Yt: NDArray, rows: NDArray, precision: DTypeLike, start: NDArray | None
) -> _LeastSquares | None:
    """If those rows explain Y, the fit without the ones that hold only rounding error."""
    n, N = A.shape
    accuracy = _accuracy(precision)
    size = float(np.linalg.norm(Yt))
    limit = _LOOSENESS * tolerances(precision).residual * size
    support = np.sort(rows)
    values = None if start is None else start[:, support]
    accepted = None
    for _ in range(_MOST_FITS):
        fit = A.fitter(support)
        values = fit(Yt, values, accuracy.fit)
        Xt = spread(values, support, N)
        residual = float(np.linalg.norm(Yt - A.forward(Xt)))
        if not residual <= limit:
            break
        accepted = _LeastSquares(Xt, support, fit, residual)

        # Rows outside the true support come out at the size of the rounding error, amplified by the fit.
        residual_df = max(n - len(support), 1)
        lengths = np.sqrt(row_squares(values))
        relative_rounding = max(residual / size * np.sqrt(n / residual_df), accuracy.least_rounding)
        rounding = relative_rounding * np.linalg.norm(lengths) / np.sqrt(n)
        is_kept = lengths > min(
            _ROUNDING_MARGIN * n / residual_df * rounding, accuracy.largest_dropped_row * lengths.max()
        )
        if is_kept.all():
            break
        support = support[is_kept]
        values = values[:, is_kept]
        # A square system fits its own rounding error, so the residual may grow at least to the last digit.
        limit = min(limit, max(_RESIDUAL_GROWTH * relative_rounding, accuracy.last_digit) * size)
    return accepted


def least_squares_on_all_rows(A: Dense, Yt: NDArray) -> NDArray:
    lengths = np.sqrt(row_squares(A.matrix), dtype=float)
    scales = 1 / np.where(lengths > 0, lengths, 1)
    return Dense(A.matrix * scales).fitter(np.arange(A.shape[1]))(Yt) * scales
