"""When an answer may be called exact."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ...sensing.dense import Dense
from ...sensing.forms import Sensing
from ...sensing.frames import row_squares
from ...sensing.implicit import Implicit, spread
from .lattice import lattice_evidence


def working_precision(precision: DTypeLike) -> float:
    """The relative residual that counts as rounding error."""
    return 2e-5 if np.finfo(precision).bits == 32 else 1e-10


def explains(Yt: NDArray, Rt: NDArray, precision: DTypeLike) -> bool:
    """Is the residual R = Y − AX zero to working precision, with every column in its own units?"""
    scales = np.abs(Yt).max(axis=1, keepdims=True)
    scales = np.where(scales > 0, scales, scales.max())
    return bool(np.linalg.norm(Rt / scales) <= working_precision(precision) * np.linalg.norm(Yt / scales))


def is_sure(
    A: Sensing, Yt: NDArray, Xt: NDArray, Rt: NDArray, precision: DTypeLike, rows: NDArray | float = 1.0
) -> bool:
    """The tests that need A and Y as they were given. `rows` weighs the measurements, to even out their rounding."""
    if isinstance(A, Implicit) and A.generic:
        return True
    support, used = np.flatnonzero(Xt.any(axis=0)), Yt.any(axis=1)
    if isinstance(A, Dense) and not _is_unlikely(lattice_evidence(A.matrix, Yt, support), A.shape[1], len(support)):
        return False
    return _hides_nothing(A, Yt[used], Xt[used], Rt[used], precision, rows)


def _hides_nothing(
    A: Sensing, Yt: NDArray, Xt: NDArray, Rt: NDArray, precision: DTypeLike, rows: NDArray | float
) -> bool:
    """Would a row of X that matters stand above the residual, even behind A's shortest column that is not zero?"""
    probes, info = np.random.default_rng(0).standard_normal((12, A.shape[0])) * rows, np.finfo(precision)
    images = A.adjoint(probes.astype(precision) if isinstance(A, Dense) else probes)
    squares = row_squares(images.astype(np.result_type(images, float), copy=False)) / len(probes)
    residuals, sizes = (np.linalg.norm(vectors * rows, axis=1) for vectors in (Rt, Yt))
    hidden = np.maximum(residuals, info.eps * sizes) / np.sqrt(squares[squares > 0].min())
    return bool(np.all(hidden <= (1e-3 if info.bits == 32 else 1e-8) * np.linalg.norm(Xt, axis=1)))


def beyond_chance(Yt: NDArray, residual: float, k: int, N: int) -> bool:
    """Could none of the supports of k rows be expected to fit this well by luck?

    With one spare measurement and one column, some support always does. In each direction of Y that stands above
    the residual, each of the n − k spare measurements has to come out small by that ratio.
    """
    strengths = np.sqrt(np.maximum(np.linalg.eigvalsh(Yt @ Yt.conj().T), 0))
    strengths = strengths[strengths > 1e-7 * strengths.max()]  # the rest is rounding in the line above
    evidence = (Yt.shape[1] - k) * np.log(np.maximum(strengths / max(residual, 1e-15 * strengths.max()), 1)).sum()
    return _is_unlikely(evidence, N, k)


def _is_unlikely(evidence: float, N: int, k: int) -> bool:
    return bool(evidence > log_supports(N, k) + 10)


def log_supports(N: int, k: float) -> float:
    return math.lgamma(N + 1) - math.lgamma(k + 1) - math.lgamma(N - k + 1)


def is_unique(A: Sensing, support: NDArray, precision: DTypeLike, fit: Callable[..., NDArray] | None = None) -> bool:
    """Are the support's columns independent, with no other non-zero column in their span?

    Otherwise another X that is just as sparse gives the same Y. Random probes test both.
    """
    if isinstance(A, Implicit) and A.generic:
        return True
    (n, N), rng = A.shape, np.random.default_rng(0)
    planted = rng.standard_normal((1, len(support)))
    probes = np.vstack([A.forward(spread(planted, support, N)), rng.standard_normal((4, n))])
    # Dependent up to rounding is dependent, so the planted values must survive a little noise.
    rounding = 3e-6 if np.finfo(precision).bits == 32 else 1e-9
    probes[0] += rounding / 3 * np.linalg.norm(probes[0]) / np.sqrt(n) * rng.standard_normal(n)
    values = (fit or A.fitter(support))(probes)
    outside = row_squares(A.adjoint(probes[1:] - A.forward(spread(values[1:], support, N))))
    whole = row_squares(A.adjoint(probes[1:]))
    in_span = (outside <= rounding**2 * whole) & (whole > 0)
    in_span[support] = False
    return bool(not in_span.any() and np.linalg.norm(values[0] - planted) < 3e-3 * np.linalg.norm(planted))


def certified(A: Sensing, Yt: NDArray, Xt: NDArray, precision: DTypeLike) -> bool:
    """For an answer that is taken as it stands: its rows that are not negligible must pass every test."""
    n, N = A.shape
    Xt = Xt.astype(Yt.dtype)
    peaks = np.abs(Xt).max(axis=1, keepdims=True)
    sizes = row_squares(Xt / np.where(peaks > 0, peaks, 1))
    order = np.argsort(sizes)
    support = order[np.cumsum(sizes[order]) > (working_precision(precision) / 2) ** 2 * sizes.sum()]
    sparse = spread(Xt[:, support], support, N)
    return (
        0 < len(support) < n
        and explains(Yt, Rt := Yt - A.forward(sparse), precision)
        and is_sure(A, Yt, sparse, Rt, precision)
        and beyond_chance(Yt, float(np.linalg.norm(Rt)), len(support), N)
        and is_unique(A, support, precision)
    )
