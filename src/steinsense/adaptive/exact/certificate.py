"""When an answer may be called exact: it explains Y, no other X as sparse does, and that can't be luck."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from steinsense.adaptive.supports import log_supports
from steinsense.sensing.dense import Dense
from steinsense.sensing.forms import Sensing
from steinsense.sensing.frames import row_squares
from steinsense.sensing.implicit import Implicit, spread

from .lattice import lattice_evidence

_LOG_ODDS_AGAINST_LUCK = 10  # after allowing for all the supports that could have been tried
_HIDDEN_ROW_PROBES = 12
_SPAN_PROBES = 4
_PLANTED_ERROR = 3e-3  # the relative error with which least squares must find planted values again
_RESOLVED_STRENGTH = 1e-7  # of Y's strongest direction: an eigenvalue of YᴴY resolves no weaker one
_LEAST_RESIDUAL = 1e-15  # likewise


class Tolerances(NamedTuple):
    """What counts as rounding error in one precision. All are relative."""

    residual: float  # of Y − AX
    hidden_row: float  # the largest row of X that the residual may hide
    dependence: float  # the distance of a column from the span of others


_IN_SINGLE = Tolerances(residual=2e-5, hidden_row=1e-3, dependence=3e-6)
_IN_DOUBLE = Tolerances(residual=1e-10, hidden_row=1e-8, dependence=1e-9)


def is_single(precision: DTypeLike) -> bool:
    return np.finfo(precision).bits == 32


def tolerances(precision: DTypeLike) -> Tolerances:
    return _IN_SINGLE if is_single(precision) else _IN_DOUBLE


def is_certified(A: Sensing, Yt: NDArray, Xt: NDArray, precision: DTypeLike) -> bool:
    """For an answer that is taken as it stands: its rows that are not negligible must pass every test."""
    n, N = A.shape
    Xt = Xt.astype(Yt.dtype)
    peaks = np.abs(Xt).max(axis=1, keepdims=True)
    sizes = row_squares(Xt / np.where(peaks > 0, peaks, 1))
    order = np.argsort(sizes)
    support = order[np.cumsum(sizes[order]) > (tolerances(precision).residual / 2) ** 2 * sizes.sum()]
    if not 0 < len(support) < n:
        return False
    sparse = spread(Xt[:, support], support, N)
    Rt = Yt - A.forward(sparse)
    return (
        is_explained(Yt, Rt, precision)
        and holds_as_given(A, Yt, sparse, Rt, precision)
        and is_beyond_chance(Yt, float(np.linalg.norm(Rt)), len(support), N)
        and is_unique(A, support, precision)
    )


def is_explained(Yt: NDArray, Rt: NDArray, precision: DTypeLike) -> bool:
    """Is the residual R = Y − AX zero to working precision, with every column in its own units?"""
    scales = np.abs(Yt).max(axis=1, keepdims=True)
    scales = np.where(scales > 0, scales, scales.max())
    return bool(np.linalg.norm(Rt / scales) <= tolerances(precision).residual * np.linalg.norm(Yt / scales))


def holds_as_given(
    A: Sensing, Yt: NDArray, Xt: NDArray, Rt: NDArray, precision: DTypeLike, row_scales: NDArray | float = 1.0
) -> bool:
    """The tests that need A and Y as they were given.

    `row_scales` weigh the measurements, to even out their rounding.
    """
    if isinstance(A, Implicit) and A.generic:
        return True
    support = np.flatnonzero(Xt.any(axis=0))
    if isinstance(A, Dense) and not _rules_out_luck(lattice_evidence(A.matrix, Yt, support), A.shape[1], len(support)):
        return False
    is_used = Yt.any(axis=1)
    return _hides_no_row(A, Yt[is_used], Xt[is_used], Rt[is_used], precision, row_scales)


def _hides_no_row(
    A: Sensing, Yt: NDArray, Xt: NDArray, Rt: NDArray, precision: DTypeLike, row_scales: NDArray | float
) -> bool:
    """Would a row of X that matters stand above the residual, even behind A's shortest column that is not zero?"""
    probes = np.random.default_rng(0).standard_normal((_HIDDEN_ROW_PROBES, A.shape[0])) * row_scales
    images = A.adjoint(probes.astype(precision) if isinstance(A, Dense) else probes)
    column_squares = row_squares(images.astype(np.result_type(images, float), copy=False)) / len(probes)
    residuals = np.linalg.norm(Rt * row_scales, axis=1)
    rounding = np.finfo(precision).eps * np.linalg.norm(Yt * row_scales, axis=1)
    largest_hidden = np.maximum(residuals, rounding) / np.sqrt(column_squares[column_squares > 0].min())
    return bool(np.all(largest_hidden <= tolerances(precision).hidden_row * np.linalg.norm(Xt, axis=1)))


def is_beyond_chance(Yt: NDArray, residual: float, k: int, N: int) -> bool:
    """Could none of the supports of k rows be expected to fit this well by luck?

    With one spare measurement and one column, some support always does. In each direction of Y that stands above
    the residual, each of the n − k spare measurements has to come out small by that ratio.
    """
    strengths = np.sqrt(np.maximum(np.linalg.eigvalsh(Yt @ Yt.conj().T), 0))
    strengths = strengths[strengths > _RESOLVED_STRENGTH * strengths.max()]
    ratios = np.maximum(strengths / max(residual, _LEAST_RESIDUAL * strengths.max()), 1)
    return _rules_out_luck((Yt.shape[1] - k) * np.log(ratios).sum(), N, k)


def _rules_out_luck(evidence: float, N: int, k: int) -> bool:
    """`evidence` is minus the log of the probability that one given support fits so well by luck."""
    return bool(evidence > log_supports(N, k) + _LOG_ODDS_AGAINST_LUCK)


def is_unique(A: Sensing, support: NDArray, precision: DTypeLike, fit: Callable[..., NDArray] | None = None) -> bool:
    """Are the support's columns independent, with no other non-zero column in their span?

    Otherwise another X that is just as sparse gives the same Y. `fit` is least squares on the support, if the caller
    has it.
    """
    if isinstance(A, Implicit) and A.generic:
        return True
    n, N = A.shape
    rng = np.random.default_rng(0)
    tolerance = tolerances(precision).dependence
    # The first probe is made from planted values. Columns that are dependent up to rounding are dependent, so the
    # values must survive a little noise.
    planted = rng.standard_normal((1, len(support)))
    probes = np.vstack([A.forward(spread(planted, support, N)), rng.standard_normal((_SPAN_PROBES, n))])
    probes[0] += tolerance / 3 * np.linalg.norm(probes[0]) / np.sqrt(n) * rng.standard_normal(n)
    values = (fit or A.fitter(support))(probes)
    are_independent = np.linalg.norm(values[0] - planted) < _PLANTED_ERROR * np.linalg.norm(planted)

    # A column in the support's span is orthogonal to what the support leaves of the other probes.
    outside_the_span = row_squares(A.adjoint(probes[1:] - A.forward(spread(values[1:], support, N))))
    whole = row_squares(A.adjoint(probes[1:]))
    is_in_span = (outside_the_span <= tolerance**2 * whole) & (whole > 0)
    is_in_span[support] = False
    return bool(are_independent and not is_in_span.any())
