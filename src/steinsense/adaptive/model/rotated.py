"""A dense system turned so that A's rows are orthogonal. White noise stays white, and ridge regression is diagonal."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernels.blocked import gram, product
from ...sensing.frames import row_squares
from .problem import independent_columns, parts_of

_RESOLVED = 1e-13  # of the largest eigenvalue of AAᴴ; the rest is rounding
DECISIVE = 4.0  # a difference in log-likelihood that chance gives once in some hundreds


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


def rotate(A: NDArray, Y: NDArray, lost: int) -> Rotated:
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
    is_empty = len(squares) < A.shape[1] and np.linalg.norm(left) < 1e-6 * np.linalg.norm(Y)
    spare = 0 if is_empty else max(len(A) - len(squares) - lost, 0)
    return Rotated(turned, inside, squares, left.conj().T @ left * bool(spare), spare)


class Ridge(NamedTuple):
    """Ridge regression, X ~ N(0, f), for ratios σ²/f from nearly 0 up."""

    ratios: NDArray
    energies: NDArray  # the likeliest f, summed over Y's columns
    log_likelihoods: NDArray  # of one column, but for a constant


def ridge(system: Rotated) -> Ridge:
    ratios = system.squares.max() * np.geomspace(1e-16, 1e3, 77)
    shapes = ratios[:, None] + system.squares
    energies = ((row_squares(system.Y.T) / shapes).sum(axis=1) + system.outside_energy / ratios) / system.n
    deviances = system.n * np.log(energies) + np.log(shapes).sum(axis=1) + system.spare * np.log(ratios)
    return Ridge(ratios, energies, -parts_of(system.Y) / 2 * deviances)


def shows_noise(matrix: NDArray, Yt: NDArray, lost: int) -> bool:
    """For a square A: is Y stronger in A's weak directions than an X with no preferred direction would make it?"""
    power = np.linalg.norm(Yt, axis=1, keepdims=True)
    Y, lengths = (Yt / np.where(power > 0, power, 1)).T, np.sqrt(row_squares(matrix), dtype=float)
    gains = []
    for scales in (1 / lengths.max(), 1 / np.where(lengths > 0, lengths, np.inf)):
        system = rotate(matrix * scales, Y, lost)
        likelihoods, Z = ridge(system).log_likelihoods, system.Y / np.sqrt(system.squares)[:, None]
        columns = min(independent_columns(Z.conj().T @ Z, len(Z)), len(Yt))
        gains.append((likelihoods.max(), -np.inf if system.spare else likelihoods[0], columns))
    best, noiseless, columns = np.max(gains, axis=0)
    return bool((best - noiseless) * columns > DECISIVE)
