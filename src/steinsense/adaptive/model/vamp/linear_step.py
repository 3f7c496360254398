"""What VAMP's linear (LMMSE) step needs of A: solving with C = σ²·I + d·AAᴴ, and sums over its eigenvalues."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from steinsense.adaptive.arrays import squared
from steinsense.adaptive.model.problem import Problem
from steinsense.adaptive.model.rotated import rotate
from steinsense.kernels.coupling import Coupling
from steinsense.sensing.dense import Dense
from steinsense.sensing.forms import Sensing, is_cheap_to_factor
from steinsense.sensing.implicit import Implicit, Product, conjugate_gradients

from .mixture import Blocks

_LANCZOS_STEPS = 30
_PROBE_ENTRIES = 2**14  # a large operator averages itself, and needs fewer probes
_MOST_PROBES = 32
_SOLVE_ACCURACY = 1e-4
_SOLVE_STEPS = 50
_NOTHING = 1e-12  # of Y's energy


@dataclass(frozen=True, kw_only=True)
class LinearSystem:
    Yt: NDArray
    forward: Product
    adjoint: Product
    solve: Callable[[NDArray, float, NDArray], NDArray]  # C⁻¹R, from R, σ² and each column's d
    coupling: Coupling | None = None  # then d has a column for each of its blocks
    eigenvalues: NDArray  # of AAᴴ
    multiplicities: NDArray  # how often each occurs
    residual_df: int = 0  # the directions that hold noise alone
    residual_energy: float = 0  # theirs, unless it is still in Yt

    @property
    def blocks(self) -> Blocks:
        """The rows of X that share their variances."""
        return [np.sort(self.coupling.order[rows]) for rows in self.coupling.blocks] if self.coupling else [slice(None)]

    def step(self, Rt: NDArray, noise: float, d: NDArray, N: int) -> tuple[NDArray, NDArray, NDArray, NDArray]:
        """C⁻¹R, the mean aᴴC⁻¹a of a column a, the variance v of H's errors, and the residual's degrees of freedom."""
        if self.coupling:
            solved, s = self.coupling.solve(Rt, noise + d)
            return solved, s, 1 / s - d, noise * s @ np.c_[self.coupling.sizes]
        precisions = self.multiplicities / (noise + d * self.eigenvalues)
        s = (precisions @ self.eigenvalues)[:, None] / N
        residual_df = noise * precisions.sum(axis=1, keepdims=True)
        return self.solve(Rt, noise, d), s, (N - self.multiplicities.sum() + residual_df) / N / s, residual_df


def linear_system(problem: Problem, Yt: NDArray) -> LinearSystem:
    A = problem.A
    if isinstance(A, Dense) and is_cheap_to_factor(A):
        return _by_rotation(A, Yt, problem.projected_out)
    if not isinstance(A, Dense) and A.gain:
        return _with_orthogonal_rows(A, A.gain, Yt, problem.projected_out)
    return _by_conjugate_gradients(A, Yt)


def _by_rotation(A: Dense, Yt: NDArray, projected_out: int) -> LinearSystem:
    system = rotate(A.matrix.astype(Yt.dtype, copy=False), Yt.T, projected_out)
    rotated = Dense(system.A)
    return LinearSystem(
        Yt=system.Y.T,
        forward=rotated.forward,
        adjoint=rotated.adjoint,
        solve=lambda Rt, noise, d: Rt / (noise + d * system.eigenvalues),
        eigenvalues=system.eigenvalues,
        multiplicities=np.ones(len(system.eigenvalues)),
        residual_df=system.residual_df,
        residual_energy=system.residual_energy,
    )


def _with_orthogonal_rows(A: Implicit, gain: float, Yt: NDArray, projected_out: int) -> LinearSystem:
    n = A.shape[0]
    rank = A.rank or n
    in_range = A.forward(A.adjoint(Yt)) / gain if A.rank else Yt
    residual_energy = float(squared(Yt - in_range).sum())
    has_residual = residual_energy > _NOTHING * squared(Yt).sum()
    return LinearSystem(
        Yt=in_range,
        forward=A.forward,
        adjoint=A.adjoint,
        solve=lambda Rt, noise, d: Rt / (noise + d * gain),
        coupling=A.coupling,
        eigenvalues=np.array([gain]),
        multiplicities=np.array([rank]),
        residual_df=max(n - rank - projected_out, 0) if has_residual else 0,
        residual_energy=residual_energy,
    )


def _by_conjugate_gradients(A: Sensing, Yt: NDArray) -> LinearSystem:
    n, N = A.shape

    def solve(Rt: NDArray, noise: float, d: NDArray) -> NDArray:
        def times_C(Pt: NDArray) -> NDArray:
            return noise * Pt + d * A.forward(A.adjoint(Pt))

        sizes = np.linalg.norm(Rt, axis=1, keepdims=True)
        return sizes * conjugate_gradients(times_C, Rt / sizes, _SOLVE_ACCURACY, _SOLVE_STEPS)

    def smaller_gram(Pt: NDArray) -> NDArray:
        return A.forward(A.adjoint(Pt)) if n <= N else A.adjoint(A.forward(Pt))

    eigenvalues, multiplicities = lanczos_spectrum(smaller_gram, min(n, N), Yt.dtype)
    return LinearSystem(
        Yt=Yt,
        forward=A.forward,
        adjoint=A.adjoint,
        solve=solve,
        eigenvalues=eigenvalues,
        multiplicities=multiplicities,
        residual_df=max(n - N, 0),
    )


def lanczos_spectrum(apply: Product, size: int, dtype: np.dtype) -> tuple[NDArray, NDArray]:
    """Eigenvalues and multiplicities that stand in for a Hermitian operator's in sums, by Lanczos quadrature."""
    probes = int(np.clip(_PROBE_ENTRIES // size, 1, _MOST_PROBES))
    Vt = np.random.default_rng(0).choice([-1.0, 1.0], (probes, size)).astype(dtype) / np.sqrt(size)
    previous = np.zeros_like(Vt)
    diagonals = []
    off_diagonals = [np.zeros(probes)]
    for _ in range(min(_LANCZOS_STEPS, size)):
        Wt = apply(Vt) - off_diagonals[-1][:, None] * previous
        diagonals.append(np.vecdot(Vt, Wt).real)
        Wt -= diagonals[-1][:, None] * Vt
        off_diagonals.append(np.linalg.norm(Wt, axis=1))
        previous = Vt
        Vt = Wt / np.maximum(off_diagonals[-1], 1e-100)[:, None]
    nodes = []
    weights = []
    for diagonal, off_diagonal in zip(np.transpose(diagonals), np.transpose(off_diagonals)[:, 1:-1], strict=True):
        values, vectors = scipy.linalg.eigh_tridiagonal(diagonal, off_diagonal)
        nodes.append(values)
        weights.append(vectors[0] ** 2)
    return np.concatenate(nodes).clip(0), np.concatenate(weights) * size / probes
