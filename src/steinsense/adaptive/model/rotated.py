"""A dense system turned so that A's rows are orthogonal. White noise stays white."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...kernels.blocked import gram, product

_RESOLVED = 1e-13  # of the largest eigenvalue of AAᴴ; the rest is rounding


@dataclass(frozen=True)
class Rotated:
    A: NDArray  # r×N, where r is its rank
    Y: NDArray  # r×B
    squares: NDArray  # of the lengths of A's rows
    outside: NDArray  # B×B: the overlaps of what no X can explain, which is noise alone
    spare: int  # the number of directions that this takes up

    @property
    def n(self) -> int:
        return len(self.A) + self.spare

    @property
    def outside_energy(self) -> float:
        return float(self.outside.trace().real)


def rotate(A: NDArray, Y: NDArray, offsets: int) -> Rotated:
    is_tall = A.shape[0] > A.shape[1]
    squares, vectors = np.linalg.eigh(gram(A.conj().T if is_tall else A))
    kept = squares > _RESOLVED * squares[-1]
    squares, vectors = squares[kept], vectors[:, kept]
    if is_tall:
        lengths = np.sqrt(squares)[:, None]
        turned, inside = lengths * vectors.conj().T, vectors.conj().T @ (Y.conj().T @ A).conj().T / lengths
        left = Y - A @ (vectors @ (inside / lengths))
    else:
        turned, inside = product(vectors.conj().T, A), vectors.conj().T @ Y
        left = Y - vectors @ inside
    # Centred or re-referenced data have directions with neither signal nor noise. They would drive σ² to zero.
    is_empty = np.linalg.norm(left) < 1e-6 * np.linalg.norm(Y)
    spare = 0 if is_empty else max(len(A) - len(squares) - offsets, 0)
    return Rotated(turned, inside, squares, left.conj().T @ left * bool(spare), spare)
