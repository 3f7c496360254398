"""A user's A, whatever its form, as one of two things: a dense matrix or a pair of products.

Vectors are rows here: Xt is B×N and Yt is B×n.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.linalg
from numpy.typing import DTypeLike, NDArray

from ..kernels.blocked import by_rows, cholesky, gram, product
from ..kernels.threads import in_stripes
from .frames import DenseFrame, Frame

Product = Callable[[NDArray], NDArray]

DENSE_LIMIT = 2**26  # entries, up to which an operator is worth writing out


@dataclass(frozen=True)
class Dense:
    matrix: NDArray

    @property
    def shape(self) -> tuple[int, int]:
        return self.matrix.shape[0], self.matrix.shape[1]

    def forward(self, Xt: NDArray) -> NDArray:
        return product(Xt, self.matrix.T)

    def adjoint(self, Rt: NDArray) -> NDArray:
        return product(Rt.conj(), self.matrix).conj()

    def rows(self, kept: NDArray) -> "Dense":
        return Dense(self.matrix[kept])

    def frame(self, Yt: NDArray, precision: DTypeLike) -> DenseFrame:
        return DenseFrame(self.matrix, Yt.T, precision)

    def fitter(self, support: NDArray) -> Callable[..., NDArray]:
        """A function from Yt to the least-squares values on those rows of X."""
        shape, dtype = (len(self.matrix), len(support)), np.result_type(self.matrix, float)
        columns = by_rows(lambda rows: np.take(self.matrix[rows], support, axis=1), shape, dtype)
        chosen = Dense(columns)
        try:
            factor = cholesky(gram(columns.T).T)
            pivots = np.abs(factor.diagonal())
            sound = pivots.min() > 1e-5 * pivots.max()
        except (scipy.linalg.LinAlgError, ValueError):
            sound = False

        def solve(Yt: NDArray) -> NDArray:
            return scipy.linalg.cho_solve((factor, True), chosen.adjoint(Yt).T, check_finite=False).T

        def fit(Yt: NDArray, start: NDArray | None = None, accuracy: float = 0) -> NDArray:
            if not len(support):
                return Yt[:, :0]
            if not sound:
                return scipy.linalg.lstsq(columns, Yt.T, 1e-12, check_finite=False, lapack_driver="gelsy")[0].T
            values = solve(Yt)
            return values + solve(Yt - chosen.forward(values))  # repairs what the normal equations lose

        return fit


@dataclass(frozen=True)
class Implicit:
    shape: tuple[int, int]
    forward: Product
    adjoint: Product
    gain: float | None = None  # c where AAᴴ = c·I, which makes projection free
    generic: bool = False  # known to have no few dependent columns

    def rows(self, kept: NDArray) -> "Implicit":
        n, N = self.shape
        return replace(
            self,
            shape=(len(kept), N),
            forward=lambda Xt: self.forward(Xt)[:, kept],
            adjoint=lambda Rt: self.adjoint(spread(Rt, kept, n)),
        )

    def frame(self, Yt: NDArray, precision: DTypeLike) -> Frame:
        dtype = np.result_type(precision if self.gain else float, np.complex64 if np.iscomplexobj(Yt) else np.float32)
        return _ImplicitFrame(self, np.ascontiguousarray(Yt, dtype), 1e-5 if np.finfo(precision).bits == 32 else 1e-12)

    def fitter(self, support: NDArray) -> Callable[..., NDArray]:
        """As for `Dense`, by conjugate gradients. Orthonormal rows allow single precision between refinements."""
        N = self.shape[1]

        def normal(values: NDArray) -> NDArray:
            return _gather(self.adjoint(self.forward(spread(values, support, N))), support)

        def fit(Yt: NDArray, start: NDArray | None = None, accuracy: float = 1e-12) -> NDArray:
            values = np.zeros((len(Yt), len(support)), Yt.dtype) if start is None else start.astype(Yt.dtype)
            work = Yt.dtype if not self.gain else np.complex64 if np.iscomplexobj(Yt) else np.float32
            previous = np.inf
            while True:
                Rt = Yt - self.forward(spread(values, support, N))
                left = float(np.linalg.norm(Rt)) / max(float(np.linalg.norm(Yt)), 1e-300)
                if left < accuracy or not left < previous / 10:
                    return values
                previous, size = left, np.linalg.norm(Rt)
                target = _gather(self.adjoint((Rt / size).astype(work)), support)
                values += size * conjugate_gradients(
                    normal, target, max(accuracy / left / 3, 3e-5 if self.gain else 1e-8)
                )

        return fit


Sensing = Dense | Implicit


class _ImplicitFrame:
    def __init__(self, A: Implicit, Yt: NDArray, accuracy: float) -> None:
        self.A, self.shape, self.Yt, self.accuracy = A, A.shape, Yt, accuracy

    def forward(self, Xt: NDArray) -> NDArray:
        return self.A.forward(Xt).astype(self.Yt.dtype, copy=False)

    def back(self, Rt: NDArray) -> NDArray:
        A = self.A
        solved = Rt / A.gain if A.gain else conjugate_gradients(lambda Pt: A.forward(A.adjoint(Pt)), Rt, self.accuracy)
        return A.adjoint(solved).astype(self.Yt.dtype, copy=False)


def spread(values: NDArray, places: NDArray, length: int) -> NDArray:
    """Vectors of that length, with `values` at `places` and zeros elsewhere."""
    full = np.zeros((len(values), length), values.dtype)

    def fill(these: slice) -> None:
        for row, given in zip(full[these], values[these], strict=True):
            row[places] = given

    in_stripes(fill, len(full), max(1, 2**19 // length))
    return full


def _gather(vectors: NDArray, places: NDArray) -> NDArray:
    return by_rows(lambda these: np.take(vectors[these], places, axis=1), (len(vectors), len(places)), vectors.dtype)


def conjugate_gradients(apply: Product, target: NDArray, accuracy: float, limit: int = 1000) -> NDArray:
    """Solve apply(x) = target for each row. SciPy's solver takes one vector at a time, and so one product each."""

    def dots(a: NDArray, b: NDArray) -> NDArray:
        return np.vecdot(a, b).real[:, None]

    solution, residual, direction = np.zeros_like(target), target.copy(), target.copy()
    size = dots(residual, residual)
    goal = accuracy**2 * size.sum()
    for _ in range(limit):
        if not size.sum() > goal:
            break
        image = apply(direction).astype(target.dtype, copy=False)
        curvature = dots(direction, image)
        length = np.divide(size, curvature, out=np.zeros_like(size), where=(curvature > 0) & (size > goal * 1e-4))
        solution += length * direction
        residual -= length * image
        previous, size = size, dots(residual, residual)
        direction = residual + size / np.maximum(previous, 1e-36) * direction
    return solution


def from_operator(A: Any, dtype: DTypeLike, generic: bool) -> Sensing:
    """For a SciPy LinearOperator. A small one is written out: every stage of the solver is then open to it."""
    n, N = A.shape
    implicit = Implicit(
        (n, N), lambda Xt: np.asarray(A.matmat(Xt.T)).T, lambda Rt: np.asarray(A.rmatmat(Rt.T)).T, 1.0, generic
    )
    if not generic:
        probe = np.random.default_rng(0).standard_normal((2, n)).astype(np.result_type(dtype, float))
        image = implicit.forward(implicit.adjoint(probe))
        if not np.isfinite(image).all():
            raise ValueError("A gives NaN or infinity")
        gain = float(np.vdot(probe, image).real / np.vdot(probe, probe).real)
        is_tight = gain > 0 and np.linalg.norm(image - gain * probe) < 1e-5 * np.linalg.norm(image)
        implicit = replace(implicit, gain=gain if is_tight else None)
    if n * N <= (DENSE_LIMIT if n <= 512 or not implicit.gain else 2**21):
        return Dense(written_out(implicit, np.result_type(dtype, float)))
    return implicit


def written_out(A: Implicit, dtype: DTypeLike) -> NDArray:
    n, N = A.shape
    matrix = np.empty((n, N), dtype)
    for first in range(0, n, 256):
        matrix[first : first + 256] = A.adjoint(np.eye(min(256, n - first), n, first, dtype=dtype)).conj()
    return matrix
