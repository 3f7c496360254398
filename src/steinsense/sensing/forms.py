"""Either form of A: what is measured about it, and when products are written out as a matrix."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .dense import Dense
from .frames import row_squares
from .implicit import Implicit, Product, spread

Sensing = Dense | Implicit

DENSE_LIMIT = 2**26  # entries, up to which an operator may be written out
_SMALL = 2**21  # entries, up to which a matrix is as quick as any operator
_SHORT_SIDE = 1000  # up to which factoring a matrix again and again is affordable
_FACTORING_WORK = 1e10  # likewise for the short side squared times the long one
_SAMPLED_COLUMNS = 9
_FEW_ORTHONORMAL_ROWS = 512  # beyond which their own products are quicker than a matrix's factors
_UNIT_VECTORS_AT_A_TIME = 256
_PROBES = 32  # vectors of random signs, whose products estimate a length (Hutchinson, 1989)
_PROBES_AT_A_TIME = 8
_BEYOND_CHANCE = 1.4  # times the scatter that the probes alone would give
_ROUNDING = 1e-5  # a relative difference that single precision may cause


def is_cheap_to_factor(A: Sensing) -> bool:
    short, long = sorted(A.shape)
    return short <= _SHORT_SIDE and short**2 * long <= _FACTORING_WORK


def dense_if_better(A: Implicit, dtype: DTypeLike) -> Sensing:
    """A matrix opens every part of the solver. Many orthonormal rows are handled well without one."""
    n, N = A.shape
    has_many_orthonormal_rows = A.gain and n > _FEW_ORTHONORMAL_ROWS
    is_better = n * N <= _SMALL or (is_cheap_to_factor(A) and not has_many_orthonormal_rows)
    return dense_if_it_fits(A, dtype) if is_better else A


def dense_if_it_fits(A: Sensing, dtype: DTypeLike) -> Sensing:
    if isinstance(A, Dense) or A.shape[0] * A.shape[1] > (DENSE_LIMIT // 4 if A.is_sparse else DENSE_LIMIT):
        return A
    return Dense(materialised(A, dtype))


def materialised(A: Implicit, dtype: DTypeLike) -> NDArray:
    """By products with the unit vectors of its shorter side."""
    matrix = np.empty(A.shape, dtype)
    short = min(A.shape)
    for first in range(0, short, _UNIT_VECTORS_AT_A_TIME):
        last = min(first + _UNIT_VECTORS_AT_A_TIME, short)
        units = np.eye(last - first, short, first, dtype=dtype)
        if short == A.shape[0]:
            matrix[first:last] = A.adjoint(units).conj()
        else:
            matrix[:, first:last] = A.forward(units).T
    return matrix


def columns_of(A: Sensing, chosen: NDArray) -> NDArray:
    if isinstance(A, Dense):
        return A.matrix[:, chosen].astype(np.result_type(A.matrix, float), copy=False)
    batches = np.array_split(chosen, 1 + len(chosen) * A.shape[1] // _SMALL)
    return np.vstack([A.forward(spread(np.eye(len(some)), some, A.shape[1])) for some in batches if len(some)]).T


def with_gain(A: Implicit) -> Implicit:
    """Marked, if AAᴴ is a multiple of a projection: orthonormal rows or columns, or a mask between transforms."""
    n, N = A.shape
    probes = np.random.default_rng(0).choice([-1.0, 1.0], (2, n))
    once = A.forward(A.adjoint(probes))
    twice = A.forward(A.adjoint(once))
    gain = float(np.vdot(once, twice).real / np.vdot(once, once).real)
    if not np.linalg.norm(twice - gain * once) < _ROUNDING * np.linalg.norm(twice):
        return replace(A, gain=None, rank=None)
    if np.linalg.norm(once - gain * probes) < _ROUNDING * np.linalg.norm(once):
        return replace(A, gain=gain, rank=None)
    kept = _sampled_squares(A.adjoint, n, _PROBES).sum() / gain  # the trace of the projection
    x = np.random.default_rng(1).standard_normal((1, N))
    keeps_all = np.linalg.norm(A.adjoint(A.forward(x)) - gain * x) < _ROUNDING * gain * np.linalg.norm(x)
    return replace(A, gain=gain, rank=N if keeps_all else max(1, min(round(kept), n - 1, N - 1)))


def measuring_rows(A: Sensing) -> NDArray:
    """A mask of A's rows that are not zero."""
    if isinstance(A, Dense):
        return np.any(A.matrix, axis=1)
    return np.any(A.forward(np.random.default_rng(0).standard_normal((2, A.shape[1]))), axis=0)


def column_squares(A: Sensing, probes: int = _PROBES) -> NDArray:
    """The squared length of each column. An operator's are estimates, and count as equal unless they clearly differ."""
    if isinstance(A, Dense):
        return row_squares(A.matrix).astype(float)
    if A.generic:
        return np.full(A.shape[1], A.shape[0] / A.shape[1])
    return estimated_squares(A.adjoint, A.shape[0], probes)


def estimated_squares(product: Product, size: int, probes: int) -> NDArray:
    """The mean square of each entry of the product with random signs, or their mean if chance explains the spread."""
    squares = _sampled_squares(product, size, probes)
    given = squares[squares > 0]
    if given.std() > _BEYOND_CHANCE * np.sqrt(2 / probes) * given.mean():
        return squares
    return np.where(squares > 0, given.mean(), 0)


def _sampled_squares(product: Product, size: int, probes: int) -> NDArray:
    rng = np.random.default_rng(0)
    batches = probes // _PROBES_AT_A_TIME
    total: Any = 0
    for _ in range(batches):
        total = total + row_squares(product(rng.choice([-1.0, 1.0], (_PROBES_AT_A_TIME, size))))
    return total / (_PROBES_AT_A_TIME * batches)


def coherence(A: Sensing, squares: NDArray) -> float:
    """A typical column's correlation with the one most like it, from a sample. `squares` is `column_squares(A)`."""
    seen = np.flatnonzero(squares > 0)
    if (isinstance(A, Implicit) and A.generic) or len(seen) < 2:
        return 0.0
    sample = seen[np.random.default_rng(0).choice(len(seen), min(len(seen), _SAMPLED_COLUMNS), replace=False)]
    if isinstance(A, Dense):
        columns = A.matrix[:, sample].T
    else:
        columns = A.forward(spread(np.eye(len(sample)), sample, len(squares)))
    overlaps = np.abs(A.adjoint(columns)) / np.sqrt(np.where(squares > 0, squares, np.inf))
    overlaps[np.arange(len(sample)), sample] = 0
    return float(np.median(overlaps.max(axis=1) / np.sqrt(squares[sample])))
