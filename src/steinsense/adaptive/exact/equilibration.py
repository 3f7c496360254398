"""Equilibration: rescaling A so that no row or column counts for more than another. Supports are unchanged by it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from steinsense.kernels.blocked import by_rows
from steinsense.sensing.dense import Dense
from steinsense.sensing.forms import Sensing, estimated_squares
from steinsense.sensing.frames import DenseFrame, Frame, row_squares
from steinsense.sensing.implicit import Implicit, spread

from .subspace import principal_directions

_MOST_RESCALINGS = 3
_LEVERAGE_RANGE = (1e-6, 1 - 1e-4)  # which keeps their log odds finite
_EVEN_ENOUGH = 0.1  # the standard deviation of those log odds, beyond what chance gives
_LARGEST_LOG_STEP = 4
_PROBES = 192  # random vectors, from which an operator's lengths are estimated to about 5%
_ROUNDING = 1e-28  # of the largest squared length


@dataclass(frozen=True, kw_only=True)
class Equilibrated:
    """A well-conditioned system with the solutions of the original, up to `restore`."""

    A: Sensing
    Yt: NDArray
    frame: Frame  # of the same system, in single precision where that will do
    columns: NDArray  # those of the original A that are kept
    scales: NDArray  # of each of them
    N: int  # of the original

    def restore(self, Xt: NDArray) -> NDArray:
        scaled = Xt * self.scales
        return scaled if len(self.columns) == self.N else spread(scaled, self.columns, self.N)


class Prepared(NamedTuple):
    """The problem as the exact search sees it: equilibrated, with Y replaced by its principal directions."""

    system: Equilibrated
    row_scales: NDArray
    mixing: NDArray  # Y's scaled columns from its principal directions
    strengths: NDArray  # of each direction with the columns in their own units, which says how well it is known


def prepare(A: Sensing, Yt: NDArray, precision: DTypeLike) -> Prepared:
    row_scales = equilibrating_row_scales(A)
    scaled = Yt * row_scales
    directions, mixing = principal_directions(scaled.T, precision)
    peaks = np.abs(scaled).max(axis=1)
    strengths = np.linalg.norm(mixing / np.where(peaks > 0, peaks, 1), axis=1)[:, None]
    return Prepared(equilibrate(A, row_scales, directions), row_scales, mixing, strengths)


def equilibrating_row_scales(A: Sensing) -> NDArray:
    """What to multiply each measurement by, so that A's rows have one length."""
    if isinstance(A, Dense):
        return _inverse_lengths(row_squares(A.matrix.T))
    if A.gain:
        return np.ones(A.shape[0])
    return _inverse_lengths(estimated_squares(A.forward, A.shape[1], _PROBES))


def equilibrate(A: Sensing, row_scales: NDArray, Yt: NDArray) -> Equilibrated:
    """Yt has been multiplied by `row_scales` already."""
    if not isinstance(A, Dense):
        return _equilibrate_operator(A, row_scales, Yt)
    scaled = by_rows(lambda these: A.matrix[these] * row_scales[these, None], A.shape, A.matrix.dtype)
    return _equilibrate_matrix(scaled, Yt)


def _equilibrate_matrix(matrix: NDArray, Yt: NDArray) -> Equilibrated:
    """It overwrites the matrix."""
    N = matrix.shape[1]
    scales = _inverse_lengths(row_squares(matrix))
    matrix *= scales
    columns = np.flatnonzero(scales)
    if len(columns) < N:
        matrix = matrix[:, columns]
        scales = scales[columns]
    frame = Dense(matrix).frame(Yt, np.float32)
    for _ in range(_MOST_RESCALINGS):
        change = _evening_of_leverages(frame)
        if change is None:
            break
        change = change.astype(scales.dtype)
        matrix = matrix * change
        scales = scales * change
        frame = Dense(matrix).frame(Yt, np.float32)
    if frame.in_double is not None:
        matrix = frame.in_double[0]
        Yt = frame.in_double[1].T
    return Equilibrated(A=Dense(matrix), Yt=Yt, frame=frame, columns=columns, scales=scales, N=N)


def _evening_of_leverages(frame: DenseFrame) -> NDArray | None:
    """What matters is a column's squared length once the rows are orthonormal, which is its leverage.

    Returns a factor for each column that makes those more even, or None if they are even enough.
    """
    rank, N = frame.shape
    leverages = row_squares(frame.Q).astype(float).clip(*_LEVERAGE_RANGE)
    log_odds = np.log(leverages / (1 - leverages))
    if rank == N or log_odds.std() < _EVEN_ENOUGH + 2 / np.sqrt(min(rank, N - rank)):
        return None
    return np.exp((log_odds.mean() - log_odds).clip(-_LARGEST_LOG_STEP, _LARGEST_LOG_STEP) / 2)


def _equilibrate_operator(A: Implicit, row_scales: NDArray, Yt: NDArray) -> Equilibrated:
    n, N = A.shape
    scaled = A
    scales = np.ones(N, np.float32)
    if not A.gain:
        scales = _inverse_lengths(estimated_squares(lambda Rt: A.adjoint(Rt * row_scales), n, _PROBES))
        scaled = replace(
            A,
            forward=lambda Xt: A.forward(Xt * scales) * row_scales,
            adjoint=lambda Rt: A.adjoint(Rt * row_scales) * scales,
        )
    return Equilibrated(A=scaled, Yt=Yt, frame=scaled.frame(Yt, np.float32), columns=np.arange(N), scales=scales, N=N)


def _inverse_lengths(squares: NDArray) -> NDArray:
    """0 for a length that is only rounding error."""
    return np.divide(1, np.sqrt(squares), out=np.zeros_like(squares), where=squares > _ROUNDING * squares.max())
