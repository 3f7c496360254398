"""A as a matrix in memory. Vectors are rows: Xt is B×N and Yt is B×n."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.linalg
from numpy.typing import DTypeLike, NDArray

from steinsense.kernels.blocked import adjoint_product, by_rows, cholesky, gram, product

from .frames import DenseFrame

_LEAST_PIVOT = 1e-5  # of the largest. Under it the normal equations lose more digits than one refinement repairs.
_DEPENDENT = 1e-12  # a singular value, over the largest, that counts as zero


@dataclass(frozen=True)
class Dense:
    matrix: NDArray

    @property
    def shape(self) -> tuple[int, int]:
        return self.matrix.shape[0], self.matrix.shape[1]

    def forward(self, Xt: NDArray) -> NDArray:
        return product(Xt, self.matrix.T)

    def adjoint(self, Rt: NDArray) -> NDArray:
        return adjoint_product(Rt, self.matrix)

    def rows(self, kept: NDArray) -> "Dense":
        return Dense(self.matrix[kept])

    def frame(self, Yt: NDArray, precision: DTypeLike) -> DenseFrame:
        return DenseFrame(self.matrix, Yt.T, precision)

    def fitter(self, support: NDArray) -> Callable[..., NDArray]:
        """A function from Yt to the least-squares values on those rows of X."""
        shape = (len(self.matrix), len(support))
        dtype = np.result_type(self.matrix, float)
        columns = by_rows(lambda rows: np.take(self.matrix[rows], support, axis=1), shape, dtype)
        chosen = Dense(columns)
        try:
            factor = cholesky(gram(columns.T).T)
            pivots = np.abs(factor.diagonal())
            sound = pivots.min() > _LEAST_PIVOT * pivots.max()
        except (scipy.linalg.LinAlgError, ValueError):
            sound = False

        def solve(Yt: NDArray) -> NDArray:
            return scipy.linalg.cho_solve((factor, True), chosen.adjoint(Yt).T, check_finite=False).T

        def fit(Yt: NDArray, start: NDArray | None = None, accuracy: float = 0) -> NDArray:
            if not len(support):
                return Yt[:, :0]
            if not sound:
                return scipy.linalg.lstsq(columns, Yt.T, _DEPENDENT, check_finite=False, lapack_driver="gelsy")[0].T
            values = solve(Yt)
            return values + solve(Yt - chosen.forward(values))  # repairs what the normal equations lose

        return fit
