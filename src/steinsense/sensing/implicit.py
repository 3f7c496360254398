"""A as a pair of products. Vectors are rows: Xt is B×N and Yt is B×n."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import DTypeLike, NDArray

from steinsense.kernels.blocked import by_rows
from steinsense.kernels.coupling import Coupling
from steinsense.kernels.threads import in_stripes

from .frames import Frame

Product = Callable[[NDArray], NDArray]

# The relative accuracies that conjugate gradients can reach, for each precision's bits.
_PROJECTION_ACCURACY = {32: 1e-5, 64: 1e-12}
_REFINEMENT_ACCURACY = {32: 3e-5, 64: 1e-8}  # of one solve of the normal equations
_WORTHWHILE_REFINEMENT = 10  # times smaller that it must make the residual, for another to follow
_CACHED_ENTRIES = 2**19
_CONVERGED_ROW = 1e-4  # its squared residual, as a share of the goal for all rows together


@dataclass(frozen=True)
class Implicit:
    shape: tuple[int, int]
    forward: Product
    adjoint: Product
    gain: float | None = None  # c where AAᴴ is c times a projection, which makes projecting free
    rank: int | None = None  # of that projection, if it is less than n
    generic: bool = False  # known to have no few dependent columns
    is_sparse: bool = False  # then writing it out costs far more memory than it had
    coupling: Coupling | None = None  # its blocks, if it is a whole CoupledDCT

    def rows(self, kept: NDArray) -> "Implicit":
        n, N = self.shape
        return replace(
            self,
            shape=(len(kept), N),
            gain=None if self.rank else self.gain,
            rank=None,
            coupling=None,
            forward=lambda Xt: self.forward(Xt)[:, kept],
            adjoint=lambda Rt: self.adjoint(spread(Rt, kept, n)),
        )

    def frame(self, Yt: NDArray, precision: DTypeLike) -> Frame:
        dtype = np.result_type(precision if self.gain else float, np.complex64 if np.iscomplexobj(Yt) else np.float32)
        return _ImplicitFrame(self, np.ascontiguousarray(Yt, dtype), _PROJECTION_ACCURACY[np.finfo(precision).bits])

    def fitter(self, support: NDArray) -> Callable[..., NDArray]:
        """As for `Dense`, by conjugate gradients. Orthonormal rows allow single precision between refinements."""
        N = self.shape[1]

        def normal(values: NDArray) -> NDArray:
            return _gather(self.adjoint(self.forward(spread(values, support, N))), support)

        def fit(Yt: NDArray, start: NDArray | None = None, accuracy: float = 1e-12) -> NDArray:
            values = np.zeros((len(Yt), len(support)), Yt.dtype) if start is None else start.astype(Yt.dtype)
            single = np.complex64 if np.iscomplexobj(Yt) else np.float32
            work = single if self.gain else Yt.dtype
            reachable = _REFINEMENT_ACCURACY[32 if self.gain else 64]
            previous = np.inf
            while True:
                Rt = Yt - self.forward(spread(values, support, N))
                left = float(np.linalg.norm(Rt)) / max(float(np.linalg.norm(Yt)), 1e-300)
                if left < accuracy or not left < previous / _WORTHWHILE_REFINEMENT:
                    return values
                previous = left
                size = np.linalg.norm(Rt)
                target = _gather(self.adjoint((Rt / size).astype(work)), support)
                values += size * conjugate_gradients(normal, target, max(accuracy / left / 3, reachable))

        return fit


class _ImplicitFrame:
    def __init__(self, A: Implicit, Yt: NDArray, accuracy: float) -> None:
        self.A = A
        self.shape = (A.rank or A.shape[0], A.shape[1])
        self.Yt = Yt
        self.accuracy = accuracy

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

    in_stripes(fill, len(full), max(1, _CACHED_ENTRIES // length))
    return full


def _gather(vectors: NDArray, places: NDArray) -> NDArray:
    return by_rows(lambda these: np.take(vectors[these], places, axis=1), (len(vectors), len(places)), vectors.dtype)


def conjugate_gradients(apply: Product, target: NDArray, accuracy: float, limit: int = 1000) -> NDArray:
    """Solve apply(x) = target for each row. SciPy's solver takes one vector at a time, and so one product each."""

    def dots(a: NDArray, b: NDArray) -> NDArray:
        return np.vecdot(a, b).real[:, None]

    solution = np.zeros_like(target)
    residual = target.copy()
    direction = target.copy()
    size = dots(residual, residual)
    goal = accuracy**2 * size.sum()
    for _ in range(limit):
        if not size.sum() > goal:
            break
        image = apply(direction).astype(target.dtype, copy=False)
        curvature = dots(direction, image)
        is_moving = (curvature > 0) & (size > goal * _CONVERGED_ROW)
        length = np.divide(size, curvature, out=np.zeros_like(size), where=is_moving)
        solution += length * direction
        residual -= length * image
        previous = size
        size = dots(residual, residual)
        direction = residual + size / np.maximum(previous, 1e-36) * direction
    return solution
