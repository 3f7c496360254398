"""From a ranking of the rows to an exact answer, by least squares on the best of them."""

from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ...sensing.dense import Dense
from ...sensing.forms import Sensing
from ...sensing.frames import row_squares
from ...sensing.implicit import spread
from .certificate import beyond_chance, is_unique, working_precision


class Found(NamedTuple):
    Xt: NDArray
    unique: bool


def finish(
    A: Sensing, Yt: NDArray, ranked: NDArray, precision: DTypeLike, start: NDArray | None = None
) -> Found | None:
    """The sparse X on those rows, best first, that explains Y, if there is one and it can't be luck."""
    found = _fit(A, Yt, ranked, precision, start)
    if found is None or found.unique or not isinstance(A, Dense):
        return found
    # Least squares spreads X over dependent columns, and a sparse A has many. The first few rows may be free of them.
    count = bisect_left(range(len(ranked)), True, 1, key=lambda k: _fit(A, Yt, ranked[:k], precision) is not None)
    return _fit(A, Yt, ranked[:count], precision) or found


def fit_to_rounding(A: Sensing, Yt: NDArray, precision: DTypeLike, rows: NDArray) -> NDArray | None:
    """The Xt on some of those rows that leaves nothing of Y but rounding error, if there is one."""
    fitted = _least_squares(A, Yt, rows, precision, None)
    limit = (1e-6 if np.finfo(precision).bits == 32 else 1e-13) * np.linalg.norm(Yt)
    return fitted[0] if fitted is not None and fitted[3] < limit else None


def _fit(A: Sensing, Yt: NDArray, support: NDArray, precision: DTypeLike, start: NDArray | None = None) -> Found | None:
    if (fitted := _least_squares(A, Yt, support, precision, start)) is None:
        return None
    (n, N), (Xt, support, fit, residual) = A.shape, fitted
    if n < N and not beyond_chance(Yt, residual, len(support), N):
        return None
    return Found(Xt, is_unique(A, support, precision, fit))


def _least_squares(
    A: Sensing, Yt: NDArray, support: NDArray, precision: DTypeLike, start: NDArray | None
) -> tuple[NDArray, NDArray, Callable[..., NDArray], float] | None:
    """If those rows explain Y: Xt, its support without the rows that are only rounding, its fitter and residual."""
    (n, N), size = A.shape, float(np.linalg.norm(Yt))
    single = np.finfo(precision).bits == 32
    # Looser than working precision, which is checked on the original A: orthonormalising it amplifies rounding.
    limit = 30 * working_precision(precision) * size
    support, values, accepted = np.sort(support), None if start is None else start[:, np.sort(support)], None
    for _ in range(4):
        fit = A.fitter(support)
        values = fit(Yt, values, 3e-7 if single else 1e-12)
        Xt = spread(values, support, N)
        residual = float(np.linalg.norm(Yt - A.forward(Xt)))
        if not residual <= limit:
            break
        accepted = Xt, support, fit, residual
        # Rows outside the true support come out at the size of the rounding error, amplified by the fit.
        spare, lengths = max(n - len(support), 1), np.sqrt(row_squares(values))
        rounding = (
            max(residual / size * np.sqrt(n / spare), 1e-7 if single else 1e-15) * np.linalg.norm(lengths) / np.sqrt(n)
        )
        if (kept := lengths > min(30 * n / spare * rounding, (1e-3 if single else 1e-6) * lengths.max())).all():
            break
        support, values, limit = (
            support[kept],
            values[:, kept],
            min(limit, 10 * rounding / np.linalg.norm(lengths) * size * np.sqrt(n)),
        )
    return accepted


def best_rows(scores: NDArray, count: int) -> NDArray:
    return np.argsort(-scores, kind="stable")[:count]
