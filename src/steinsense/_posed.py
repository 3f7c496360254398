"""A user's problem in the solvers' terms, and their answer in the user's. The solvers' vectors are rows."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from ._options import Options
from .adaptive.model.fit import Known
from .adaptive.model.problem import Groups
from .adaptive.weighting import Weighting, whitener
from .operators import SubsampledDCT
from .sensing.dense import Dense
from .sensing.forms import Sensing, dense_if_better, measuring_rows, with_gain
from .sensing.implicit import Implicit
from .sensing.probing import Probed, declared_dtype, joined, probe, split


class Posed:
    """`A` and `Yt` are both real or both complex, and the largest entry of Yt is 1."""

    def __init__(self, A: Any, Y: NDArray, complex_noise: bool = False) -> None:
        given = declared_dtype(A)
        is_single = Y.dtype in (np.float32, np.complex64) and (given.kind in "biu" or np.finfo(given).bits <= 32)
        self.precision = np.dtype(np.float32 if is_single else float)
        self.shape, self.n = (int(A.shape[1]), *Y.shape[1:]), len(Y)
        is_own = isinstance(A, SubsampledDCT) or not hasattr(A, "matvec")
        form = _own_form(A, self.precision) if is_own else probe(A)
        if complex_noise and not form.is_complex:
            raise ValueError("noise is a complex covariance, which needs a complex A")
        self.splits_X, self.splits_Y, is_complex = form.splits_X, form.splits_Y, form.is_complex
        self.A: Sensing = form.A
        if isinstance(form.A, Implicit):
            self.A = dense_if_better(form.A if form.A.gain else with_gain(form.A), complex if is_complex else float)
        self.is_foreign = not is_own and not isinstance(self.A, Dense)

        Yt = Y.reshape(len(Y), -1).T
        # A real A measures the real and imaginary parts apart, so they are just twice as many columns.
        self.doubles_B = Y.dtype.kind == "c" and not (is_complex or self.splits_X or self.splits_Y)
        if self.splits_Y:
            Yt = split(Yt)
        elif self.doubles_B:
            Yt = np.vstack([Yt.real, Yt.imag])
        elif not is_complex and np.linalg.norm(Yt.imag) > 1e-5 * np.linalg.norm(Yt):
            raise ValueError("Y is complex, but the operator A gives only real numbers")
        self.Yt = Yt.astype(complex, order="C") if is_complex else Yt.real.astype(float, order="C")
        self.is_complex = is_complex or self.doubles_B or self.splits_X
        declares_complex = given.kind == "c" and not self.splits_Y
        self.dtype = np.result_type(self.precision, np.complex64 if self.is_complex or declares_complex else np.float32)
        self.Y_scale = self.X_scale = float(np.abs(self.Yt).max())
        self.Yt /= self.Y_scale or 1

    def check_reach(self) -> None:
        A, rows = self.A, np.flatnonzero(self.Yt.any(axis=0))
        if isinstance(A, Dense) and not any(A.matrix[row].any() for row in rows):
            raise ValueError("A is all zeros wherever Y is not, so it cannot have produced Y")

    def keep_in_range(self) -> None:
        """Rescale an A whose squares would not fit in single precision."""
        if isinstance(self.A, Dense):
            matrix = self.A.matrix
            peak = float(np.abs(matrix).max() if matrix.dtype.kind == "c" else max(matrix.max(), -matrix.min()))
            if peak and not 1e-6 < peak < 1e6:
                self.A, self.X_scale = Dense(matrix / peak), self.X_scale / peak

    def known(self, options: Options) -> Known:
        """Also drops measurements that are all gaps, or in which both A and Y are zero, as a square mask has them."""
        noise, parts = options.noise, 1 + self.splits_Y
        if options.nonnegative and self.is_complex:
            raise ValueError("nonnegative needs a real X, and A or Y is complex")
        gaps = np.tile(options.gaps.reshape(self.n, -1).T, (1 + self.doubles_B, parts))
        is_kept = self.Yt.any(axis=0)
        if not is_kept.all():
            is_kept |= (measuring_rows(self.A) | (noise is not None and noise.ndim == 2)) & ~gaps.all(axis=0)
        self._kept = kept = np.flatnonzero(is_kept)
        if not is_kept.all():
            self.A, self.Yt = self.A.rows(kept), self.Yt[:, kept]
            if isinstance(self.A, Implicit):
                self.A = dense_if_better(with_gain(self.A), self.Yt.dtype)
        level, weights = None, None if options.weights is None else np.tile(options.weights, parts)[kept]
        if noise is not None:
            level = float(np.sqrt(np.mean(noise.diagonal().real if noise.ndim == 2 else noise**2)))
            if noise.ndim == 1:
                weights = np.tile(level / noise, parts)[kept]
            elif noise.ndim == 2:
                rows = kept[kept < self.n]
                weights = np.kron(np.eye(parts), whitener(noise[np.ix_(rows, rows)] / level**2))
            level /= self.Y_scale * self._parts_of_Y**0.5
        offsets = np.kron(np.eye(parts), np.ones(self.n))[:, kept] if options.intercept else None
        groups, start = Groups(np.tile(options.labels, 1 + self.splits_X)), options.start
        if start is not None and self.splits_X:
            start = start._replace(rows=np.append(start.rows, start.rows + self.shape[0]))
        return Known(
            groups, gaps[:, kept], Weighting(weights, offsets), level, options.nonnegative, options.shared_rows, start
        )

    def X(self, Xt: NDArray) -> NDArray:
        return (self._joined(Xt).T * self.X_scale).astype(self.dtype, copy=False).reshape(self.shape)

    def std(self, variances: NDArray) -> NDArray:
        both = self._joined(variances)
        return (np.sqrt(both.real + both.imag).T * self.X_scale).astype(self.precision).reshape(self.shape)

    def noise(self, levels: NDArray | float) -> NDArray:
        """For each of the user's columns."""
        variances = np.broadcast_to(np.square(levels), len(self.Yt)).reshape(1 + self.doubles_B, -1).mean(axis=0)
        return np.sqrt(variances * self._parts_of_Y) * self.Y_scale

    def inclusion(self, chances: NDArray) -> NDArray:
        return chances.reshape(-1, self.shape[0]).max(axis=0)

    def cells(self, marked: NDArray | None) -> NDArray:
        """A mask like the user's Y."""
        whole = np.zeros((len(self.Yt), self.n * (1 + self.splits_Y)), bool)
        if marked is not None:
            whole[:, self._kept] = marked
        either = whole.reshape(1 + self.doubles_B, -1, 1 + self.splits_Y, self.n).any(axis=(0, 2))
        return np.transpose(either).reshape(self.n, *self.shape[1:])

    def support(self, rows: NDArray) -> NDArray:
        return np.unique(rows % self.shape[0])

    def intercept(self, sizes: NDArray) -> NDArray:
        values = joined(sizes.reshape(1, -1, order="F")) if self.doubles_B or sizes.shape[1] > 1 else sizes
        return values.ravel() * self.Y_scale

    @property
    def _parts_of_Y(self) -> int:
        return 1 + (self.doubles_B or self.splits_Y)

    def _joined(self, Xt: NDArray) -> NDArray:
        if self.splits_X:
            return joined(Xt)
        return joined(Xt.T).T if self.doubles_B else Xt


def _own_form(A: Any, precision: np.dtype) -> Probed:
    """A matrix, a sparse matrix or our own operator, none of which needs probing."""
    is_complex = A.dtype.kind == "c"
    dtype = np.result_type(precision, np.complex64) if is_complex else precision
    if isinstance(A, np.ndarray):
        return Probed(Dense(A.astype(dtype, copy=False)), is_complex)
    if isinstance(A, SubsampledDCT):
        return Probed(
            Implicit(A.shape, lambda Xt: A.matmat(Xt.T).T, lambda Rt: A.rmatmat(Rt.T).T, 1.0, generic=True), False
        )
    matrix = A.astype(dtype, copy=False)
    transposed = scipy.sparse.csr_array(matrix.conj().T)
    products = Implicit(A.shape, lambda Xt: (matrix @ Xt.T).T, lambda Rt: (transposed @ Rt.T).T)
    if not matrix.data.any():
        raise ValueError("A is all zeros, so it cannot have produced Y")
    return Probed(replace(products, is_sparse=True), is_complex)
