"""Rescaling A so that no row or column counts for more than another. Supports are unchanged by it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...kernels.blocked import by_rows
from ...sensing.dense import Dense
from ...sensing.forms import Sensing, evened_squares
from ...sensing.frames import Frame, row_squares
from ...sensing.implicit import Implicit, Product, spread


@dataclass(frozen=True)
class Balanced:
    """A well-conditioned system with the solutions of the original, up to `restore`."""

    A: Sensing
    Yt: NDArray
    frame: Frame  # of the same system, in single precision where that will do
    columns: NDArray  # those of the original that are kept
    scales: NDArray
    N: int

    def restore(self, Xt: NDArray) -> NDArray:
        scaled = Xt * self.scales
        return scaled if len(self.columns) == self.N else spread(scaled, self.columns, self.N)


def row_scales(A: Sensing) -> NDArray:
    """What to multiply each measurement by, so that A's rows have one length."""
    if isinstance(A, Dense):
        return _reciprocal(row_squares(A.matrix.T))
    return np.ones(A.shape[0]) if A.gain else _estimated_scales(A.forward, A.shape[1])


def balance(A: Sensing, rows: NDArray, Yt: NDArray) -> Balanced:
    """`rows` is from `row_scales`, and Yt has been multiplied by it already."""
    if not isinstance(A, Dense):
        return _balance_implicit(A, rows, Yt)
    return _balance_dense(by_rows(lambda these: A.matrix[these] * rows[these, None], A.shape, A.matrix.dtype), Yt)


def _balance_dense(scaled: NDArray, Yt: NDArray) -> Balanced:
    N, scales = scaled.shape[1], _reciprocal(row_squares(scaled))
    scaled *= scales
    columns = np.flatnonzero(scales)
    if len(columns) < N:
        scaled, scales = scaled[:, columns], scales[columns]
    for attempt in range(4):
        A = Dense(scaled)
        frame = A.frame(Yt, np.float32)
        # What matters is a column's length once the rows are orthonormal. Even that out if it is far from even.
        leverage, (n, width) = row_squares(frame.Q).astype(float).clip(1e-6, 1 - 1e-4), frame.shape
        odds = np.log(leverage / (1 - leverage))
        if attempt == 3 or n == width or odds.std() < 0.1 + 2 / np.sqrt(min(n, width - n)):
            break
        change = np.exp((odds.mean() - odds).clip(-4, 4) / 2).astype(scales.dtype)
        scaled, scales = scaled * change, scales * change
    if frame.in_double is not None:
        A, Yt = Dense(frame.in_double[0]), frame.in_double[1].T
    return Balanced(A, Yt, frame, columns, scales, N)


def _balance_implicit(A: Implicit, rows: NDArray, Yt: NDArray) -> Balanced:
    (n, N), scaled = A.shape, A
    scales = np.ones(N, np.float32)
    if not A.gain:
        scales = _estimated_scales(lambda Rt: A.adjoint(Rt * rows), n)
        scaled = replace(
            A, forward=lambda Xt: A.forward(Xt * scales) * rows, adjoint=lambda Rt: A.adjoint(Rt * rows) * scales
        )
    return Balanced(scaled, Yt, scaled.frame(Yt, np.float32), np.arange(N), scales, N)


def _estimated_scales(product: Product, size: int) -> NDArray:
    return _reciprocal(evened_squares(product, size, 192))


def _reciprocal(squares: NDArray) -> NDArray:
    """1/length, and 0 for a length that is only rounding error."""
    return np.divide(1, np.sqrt(squares), out=np.zeros_like(squares), where=squares > 1e-28 * squares.max())
