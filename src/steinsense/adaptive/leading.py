"""The few strongest principal directions of X, by vector AMP that learns the noise and a prior as it goes.

The main AMP whitens Y and takes it as exact. If the signal has nearly rank one, as real data often has, that turns
noise into most of what it sees. Vectors are rows here.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from ..kernels.blocked import gram, product
from ..sensing.forms import Dense, Product, Sensing
from ..sensing.frames import row_squares
from .mixture import Mixture

Tick = Callable[[float, Callable[[], NDArray]], None]  # reports an iteration's measure, and how to get its Xt

_DIRECTIONS = 4  # more would overfit the prior's covariances when there are few non-zero rows
_ITERATIONS = 60
_DAMPING = 0.7
_FIRST_NOISE = 0.03  # of the strongest direction's power, shared among the columns


@dataclass(frozen=True)
class Leading:
    directions: NDArray  # B×r, orthonormal
    values: NDArray  # r×N: X along them
    odds: NDArray  # each row's log odds of not being zero

    def into(self, Xt: NDArray) -> NDArray:
        """Another estimate, with these directions replaced."""
        return Xt + self.directions @ (self.values - self.directions.conj().T @ Xt)


@dataclass(frozen=True)
class _Rotated:
    """A system whose A has orthogonal rows, and columns that were multiplied by `scales`."""

    Yt: NDArray
    forward: Product
    adjoint: Product
    squares: NDArray  # of the rows' lengths: n of them, or one that stands for all
    scales: NDArray | float


def leading(A: Sensing, Yt: NDArray, tick: Tick) -> Leading:
    """Alternates between the best linear estimate from Y and the posterior mean under the prior. Each passes on only
    what it adds to its input: H with an error of covariance S, and V with one of covariance C.
    """
    n, N = A.shape
    left, strengths, white = np.linalg.svd(Yt.astype(np.result_type(Yt, float)), full_matrices=False)
    rank = min(_DIRECTIONS, int(np.sum(strengths > 1e-6 * strengths[0])))
    system, sizes = _rotated(A, white[:rank]), strengths[:rank, None]

    def result(Xt: NDArray, odds: NDArray) -> Leading:
        return Leading(left[:, :rank], Xt * sizes * system.scales, odds)

    power = _outer(system.Yt) / n
    noise = np.diag(power.diagonal() * np.minimum(0.5, _FIRST_NOISE / len(Yt) * (strengths[0] / sizes[:, 0]) ** 2))
    C = power / system.squares.mean()
    prior = Mixture(C, min(0.5, 0.4 * n / N))
    Vt, Xt, odds = np.zeros((rank, N), C.dtype), np.zeros((rank, N), C.dtype), np.zeros(N)
    for _ in range(_ITERATIONS):
        try:
            Ht, S, noise = _linear_step(system, n, Vt, C, noise)
            prior.denoise(Ht, S)  # a second step of EM costs less than an iteration
            new, doubt, new_odds = prior.denoise(Ht, S)
            kept, T, undo = _diagonalised(doubt, S)
        except (scipy.linalg.LinAlgError, ValueError):
            break  # a covariance has collapsed: the last estimate stands
        kept = kept.clip(1e-6, 0.99)
        Vt += _DAMPING * (Ht + undo / (1 - kept) @ T @ (new - Ht) - Vt)
        C = C + _DAMPING * (undo * (kept / (1 - kept)) @ undo.conj().T - C)
        moved, Xt, odds = np.linalg.norm((new - Xt) * sizes), new, new_odds
        error, size = np.sqrt(N * abs(doubt.diagonal() @ sizes[:, 0] ** 2)), np.linalg.norm(Xt * sizes)
        tick(error / max(size, error), lambda: left[:, :rank] @ result(Xt, odds).values)  # noqa: B023 (called at once)
        if moved < 0.005 * error or error < 1e-6 * size:
            break
    return result(Xt, odds)


def _linear_step(system: _Rotated, n: int, Vt: NDArray, C: NDArray, noise: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """H and S, and the noise's covariance after a step of EM."""
    variances, T, undo = _diagonalised(C, noise)
    variances = variances.clip(1e-9)
    gains = 1 / (variances[:, None] * system.squares + 1)
    Wt = gains * (T @ (system.Yt - system.forward(Vt)))  # the noise's posterior mean
    reach = (gains * system.squares).mean(axis=1) * n / Vt.shape[1]
    Ht = Vt + undo / reach @ system.adjoint(Wt)
    S = undo * (1 / reach - variances) @ undo.conj().T
    return Ht, S, undo @ (_outer(Wt) / n + np.diag(1 - gains.mean(axis=1))) @ undo.conj().T


def _diagonalised(P: NDArray, Q: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """d, T and T⁻¹, with TPTᴴ = diag(d) and TQTᴴ = I."""
    values, vectors = scipy.linalg.eigh(P, Q)
    return values, vectors.conj().T, Q @ vectors


def _rotated(A: Sensing, Yt: NDArray) -> _Rotated:
    if not isinstance(A, Dense):  # through its projection, as if the noise were white on orthonormal rows
        frame = A.frame(Yt, float if A.gain else np.float32)  # both work in double; the second solves less finely
        return _Rotated(frame.back(Yt), lambda Xt: frame.back(frame.forward(Xt)), lambda Dt: Dt, np.ones(1), 1.0)
    lengths = np.sqrt(row_squares(A.matrix), dtype=float)
    scales = np.divide(1, lengths, out=np.zeros_like(lengths), where=lengths > 1e-14 * lengths.max())
    squares, U = np.linalg.eigh(gram(A.matrix * scales))
    return _Rotated(
        Yt @ U.conj(),
        lambda Xt: product(A.forward(Xt * scales), U.conj()),
        lambda Rt: A.adjoint(product(Rt, U.T)) * scales,
        squares.clip(0),
        scales,
    )


def _outer(Xt: NDArray) -> NDArray:
    return Xt @ Xt.conj().T
