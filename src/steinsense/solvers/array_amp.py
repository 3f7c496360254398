"""Array compressed sensing (the paper's Algorithm 3): X is one long vector, measured by one n×NB matrix."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steinsense.kernels.jit import bound, compiled
from steinsense.kernels.packed import PackedMatrix
from steinsense.kernels.portable import norm
from steinsense.kernels.products import zeros
from steinsense.kernels.rows import clear
from steinsense.kernels.tiles import STREAM_ROWS, row_dot, row_sum, stream_tile

from .denoisers import Denoiser, shrinkage

_Y, _R, _SCRATCH = range(3)


class State(NamedTuple):
    At: NDArray
    n: int
    size: int  # N·B
    B: int
    x: NDArray  # this and the next two are single rows in A's precision
    Ax: NDArray
    r_working: NDArray
    exact: NDArray  # in float64: y, r and a row of scratch


class ArrayAMP:
    """The state of one run, from x = 0. Each `step` is one turn of the paper's loop:

    r = y − Ax + (1/δ)·r·div η;   h = x + Aᵀr;   x = η(h; var(r)), on each B entries in turn
    """

    def __init__(self, A: PackedMatrix, y: NDArray, B: int, denoiser: Denoiser) -> None:
        self.scale = norm(y)
        columns, length = A.At.shape
        x = zeros((1, columns), A.dtype)
        Ax, r = zeros((2, 1, length), A.dtype)
        self.state = State(A.At, *A.shape, B, x, Ax, r, zeros((3, length), float))
        self.state.exact[[_Y, _R], : len(y)] = y / self.scale
        self._one_iteration = bound(_one_iteration, (self.state, denoiser))

    def step(self) -> float:
        """Advance x by one iteration and return its relative misfit ‖y − Ax‖/‖y‖."""
        return self._one_iteration()

    def estimate(self) -> NDArray:
        return self.state.x[0, : self.state.size].reshape(-1, self.state.B) * self.scale


@compiled
def _one_iteration(s: State, denoiser: Denoiser) -> float:
    y = s.exact[_Y]
    r = s.exact[_R]
    scratch = s.exact[_SCRATCH]
    mean = row_sum(s.exact, _R) / s.n
    for i in range(s.n):
        s.r_working[0, i] = r[i]
        scratch[i] = r[i] - mean
    onsager = _one_pass(s, denoiser, row_dot(s.exact, _SCRATCH, s.exact, _SCRATCH) / s.n) / s.n
    for i in range(s.n):
        scratch[i] = y[i] - s.Ax[0, i]
        r[i] = scratch[i] + onsager * r[i]
    return math.sqrt(row_dot(s.exact, _SCRATCH, s.exact, _SCRATCH))


@compiled
def _one_pass(s: State, denoiser: Denoiser, variance: float) -> float:
    """x ← η(x + Aᵀr) and Ax, reading A once: the iteration is bound by memory. Returns the summed divergence."""
    At = s.At
    x = s.x
    Ax = s.Ax
    B = s.B
    clear(Ax)
    kept = np.empty(s.size, np.int64)  # the entries that are not zero after denoising; Ax has the first `added` of them
    found = added = denoised = 0
    divergence = 0.0
    for j in range(0, s.size, STREAM_ROWS):
        has_enough = found - added >= STREAM_ROWS
        stream_tile(At, j, s.r_working, x, kept, added if has_enough else -1, Ax)
        added += STREAM_ROWS * has_enough
        while denoised + B <= min(j + STREAM_ROWS, s.size):
            q = 0.0
            for k in range(denoised, denoised + B):
                q += x[0, k] * x[0, k]
            q /= variance
            c, slope = shrinkage(denoiser.kind, denoiser.levels[B], q)
            divergence += B * c + 2 * slope * q
            for k in range(denoised, denoised + B):
                x[0, k] *= c
                kept[found] = k
                found += c != 0
            denoised += B
    for k in kept[added:found]:
        weight = x[0, k]
        for i in range(At.shape[1]):
            Ax[0, i] += weight * At[k, i]
    return divergence
