"""The standardised problem: a user's A and Y in the form that the solvers take.

Solvers store vectors as rows, so they have Yt (B×n) and Xt (B×N), the transposes. A and Yt are both real or both
complex, and the largest entry of Yt is 1. `Representation` holds what it takes to give an answer back in the user's
terms.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from steinsense.operators import SubsampledDCT
from steinsense.sensing.dense import Dense
from steinsense.sensing.forms import Sensing, dense_if_better, with_gain
from steinsense.sensing.implicit import Implicit
from steinsense.sensing.probing import Probed, declared_dtype, join_parts, probe, split_parts

_SAFE_RANGE = (1e-6, 1e6)  # of A's largest entry, in which its squares fit single precision
_ROUNDING = 1e-5  # the share of Y that may be imaginary where A gives only real numbers


@dataclass(frozen=True, kw_only=True)
class Representation:
    """How the solvers' arrays stand for the user's."""

    X_shape: tuple[int, ...]  # the user's
    n: int  # the user's number of measurements
    precision: np.dtype  # float32 or float64
    dtype: np.dtype  # of the user's X
    X_scale: float
    Y_scale: float
    # Complex numbers become real ones in one of three ways. Each puts the real parts before the imaginary ones.
    doubles_columns: bool = False  # a real A measures those of a complex Y apart, so they are twice as many columns
    splits_X: bool = False  # an operator that is only real-linear takes twice as many unknowns
    splits_Y: bool = False  # or gives twice as many measurements
    kept_measurements: NDArray | None = None  # of the solvers', where some were dropped

    @property
    def B(self) -> int:
        """The user's number of columns."""
        return math.prod(self.X_shape[1:])

    @property
    def solver_columns(self) -> int:
        return 2 * self.B if self.doubles_columns else self.B

    @property
    def measurement_parts(self) -> int:
        """How many of the solvers' measurements each of the user's has become."""
        return 2 if self.splits_Y else 1

    @property
    def parts_of_a_cell(self) -> int:
        """How many of the solvers' numbers each cell of Y has become."""
        return 2 if self.doubles_columns or self.splits_Y else 1

    def X(self, Xt: NDArray) -> NDArray:
        return (self._joined(Xt).T * self.X_scale).astype(self.dtype, copy=False).reshape(self.X_shape)

    def std(self, variances: NDArray) -> NDArray:
        """A complex entry's variance is the sum of its parts'."""
        both = self._joined(variances)
        return (np.sqrt(both.real + both.imag).T * self.X_scale).astype(self.precision).reshape(self.X_shape)

    def noise(self, deviations: NDArray | float) -> NDArray:
        """The standard deviation for each of the user's columns."""
        variances = np.broadcast_to(np.square(deviations), self.solver_columns).reshape(-1, self.B).mean(axis=0)
        return np.sqrt(variances * self.parts_of_a_cell) * self.Y_scale

    def inclusion(self, probabilities: NDArray) -> NDArray:
        return probabilities.reshape(-1, self.X_shape[0]).max(axis=0)

    def rows(self, rows: NDArray) -> NDArray:
        return np.unique(rows % self.X_shape[0])

    def like_Yt(self, cells: NDArray) -> NDArray:
        """From a value for each cell of the user's Y to one for each of the solvers'."""
        return np.tile(cells.reshape(self.n, -1).T, (self.solver_columns // self.B, self.measurement_parts))

    def cells(self, mask: NDArray | None) -> NDArray:
        """From a mask like Yt to one like the user's Y. None marks nothing."""
        whole = np.zeros((self.solver_columns, self.n * self.measurement_parts), bool)
        if mask is not None:
            whole[:, slice(None) if self.kept_measurements is None else self.kept_measurements] = mask
        in_any_part = whole.reshape(-1, self.B, self.measurement_parts, self.n).any(axis=(0, 2))
        return np.transpose(in_any_part).reshape(self.n, *self.X_shape[1:])

    def _joined(self, Xt: NDArray) -> NDArray:
        if self.splits_X:
            return join_parts(Xt)
        return join_parts(Xt.T).T if self.doubles_columns else Xt


@dataclass(frozen=True, kw_only=True)
class StandardProblem:
    A: Sensing
    Yt: NDArray
    representation: Representation
    is_complex: bool  # whether the user's X is
    runs_user_code: bool  # whether the products with A are a user's functions

    @property
    def is_zero(self) -> bool:
        return not self.representation.Y_scale

    def check_that_A_reaches_Y(self) -> None:
        A = self.A
        if isinstance(A, Dense) and not any(A.matrix[row].any() for row in np.flatnonzero(self.Yt.any(axis=0))):
            raise ValueError("A is all zeros wherever Y is not, so it cannot have produced Y")

    def with_A_in_range(self) -> "StandardProblem":
        """With a matrix rescaled if its squares would not fit in single precision."""
        if not isinstance(self.A, Dense):
            return self
        matrix = self.A.matrix
        peak = float(np.abs(matrix).max() if matrix.dtype.kind == "c" else max(matrix.max(), -matrix.min()))
        if not peak or _SAFE_RANGE[0] < peak < _SAFE_RANGE[1]:
            return self
        representation = replace(self.representation, X_scale=self.representation.X_scale / peak)
        return replace(self, A=Dense(matrix / peak), representation=representation)

    def with_measurements(self, kept: NDArray) -> "StandardProblem":
        A = self.A.rows(kept)
        if isinstance(A, Implicit):
            A = dense_if_better(with_gain(A), self.Yt.dtype)
        representation = replace(self.representation, kept_measurements=kept)
        return replace(self, A=A, Yt=self.Yt[:, kept], representation=representation)


def standardise(A: Any, Y: NDArray) -> StandardProblem:
    """A is an array, a sparse array or an operator, and Y an array of finite numbers."""
    declared = declared_dtype(A)
    A_is_single = declared.kind in "biu" or np.finfo(declared).bits <= 32
    precision = np.dtype(np.float32 if A_is_single and Y.dtype in (np.float32, np.complex64) else float)
    needs_probing = hasattr(A, "matvec") and not isinstance(A, SubsampledDCT)
    form = probe(A) if needs_probing else _trusted_form(A, precision)
    sensing = form.A
    if isinstance(sensing, Implicit):
        sensing = dense_if_better(
            sensing if sensing.gain else with_gain(sensing), complex if form.is_complex else float
        )

    doubles_columns = Y.dtype.kind == "c" and not (form.is_complex or form.splits_X or form.splits_Y)
    Yt = _transposed_measurements(Y, form, doubles_columns)
    scale = float(np.abs(Yt).max())
    Yt /= scale or 1
    is_complex = form.is_complex or doubles_columns or form.splits_X
    returns_complex = is_complex or (declared.kind == "c" and not form.splits_Y)
    representation = Representation(
        X_shape=(int(A.shape[1]), *Y.shape[1:]),
        n=len(Y),
        precision=precision,
        dtype=np.result_type(precision, np.complex64 if returns_complex else np.float32),
        X_scale=scale,
        Y_scale=scale,
        doubles_columns=doubles_columns,
        splits_X=form.splits_X,
        splits_Y=form.splits_Y,
    )
    return StandardProblem(
        A=sensing,
        Yt=Yt,
        representation=representation,
        is_complex=is_complex,
        runs_user_code=needs_probing and not isinstance(sensing, Dense),
    )


def _transposed_measurements(Y: NDArray, form: Probed, doubles_columns: bool) -> NDArray:
    """A new array in double precision."""
    Yt = Y.reshape(len(Y), -1).T
    if form.is_complex:
        return Yt.astype(complex, order="C")
    if form.splits_Y:
        Yt = split_parts(Yt)
    elif doubles_columns:
        Yt = np.vstack([Yt.real, Yt.imag])
    elif np.linalg.norm(Yt.imag) > _ROUNDING * np.linalg.norm(Yt):
        raise ValueError("Y is complex, but the operator A gives only real numbers")
    return Yt.real.astype(float, order="C")


def _trusted_form(A: Any, precision: np.dtype) -> Probed:
    """Of a matrix, a sparse matrix or our own operator."""
    is_complex = A.dtype.kind == "c"
    dtype = np.result_type(precision, np.complex64) if is_complex else precision
    if isinstance(A, np.ndarray):
        return Probed(Dense(A.astype(dtype, copy=False)), is_complex)
    if isinstance(A, SubsampledDCT):
        dct = Implicit(A.shape, lambda Xt: A.matmat(Xt.T).T, lambda Rt: A.rmatmat(Rt.T).T, gain=1.0, generic=True)
        return Probed(replace(dct, coupling=getattr(A, "_coupling", None)), is_complex=False)
    matrix = A.astype(dtype, copy=False)
    if not matrix.data.any():
        raise ValueError("A is all zeros, so it cannot have produced Y")
    adjoint = scipy.sparse.csr_array(matrix.conj().T)
    products = Implicit(A.shape, lambda Xt: (matrix @ Xt.T).T, lambda Rt: (adjoint @ Rt.T).T, is_sparse=True)
    return Probed(products, is_complex)
