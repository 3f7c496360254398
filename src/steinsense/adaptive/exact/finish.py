"""From a ranking of the rows to an exact answer, by least squares on the best of them."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ...sensing.forms import Dense, Sensing, spread
from ...sensing.frames import row_squares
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


def _fit(A: Sensing, Yt: NDArray, support: NDArray, precision: DTypeLike, start: NDArray | None = None) -> Found | None:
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
    if accepted is None:
        return None
    Xt, support, fit, residual = accepted
    if n < N and not beyond_chance(Yt, residual, len(support), N):
        return None
    return Found(Xt, is_unique(A, support, precision, fit))


def best_rows(scores: NDArray, count: int) -> NDArray:
    return np.argsort(-scores, kind="stable")[:count]
