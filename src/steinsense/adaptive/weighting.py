"""What is known of the noise, and an intercept, as a linear map after which the noise is white. Vectors are rows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..sensing.dense import Dense
from ..sensing.forms import Sensing, with_gain
from ..sensing.frames import row_squares

_SINGULAR = 1e-7  # of a correlation matrix's largest eigenvalue: what single precision can't tell from zero


@dataclass(frozen=True)
class Weighting:
    weights: NDArray | None = None  # one for each measurement, or an m×n matrix
    offsets: NDArray | None = None  # patterns in the measurements whose size is free, one a row

    @property
    def lost(self) -> int:
        """The number of directions that the offsets take."""
        return 0 if self.offsets is None else len(self.basis)

    @property
    def mixes(self) -> bool:
        """Whether it comes from a covariance, so that a weighted measurement is none of the user's."""
        return self.weights is not None and self.weights.ndim == 2

    def scaled(self, factors: NDArray) -> "Weighting":
        """With each measurement's weight multiplied. It must not mix them."""
        return replace(self, weights=factors * self.gains())

    def forward(self, Rt: NDArray) -> NDArray:
        return self._project(self._whiten(Rt))

    def adjoint(self, Rt: NDArray) -> NDArray:
        Rt = self._project(Rt)
        if self.weights is None:
            return Rt
        return Rt * self.weights if self.weights.ndim == 1 else Rt @ self.weights.conj()

    def gains(self) -> NDArray | float:
        """What each measurement's length is multiplied by."""
        if self.weights is None:
            return 1.0
        return self.weights if self.weights.ndim == 1 else np.sqrt(row_squares(self.weights))

    def applied_to(self, A: Sensing) -> Sensing:
        if self.weights is None and self.offsets is None:
            return A
        if isinstance(A, Dense):
            white = self._whiten(A.matrix.T.astype(np.result_type(A.matrix, float), copy=False))
            kept = self._project(white)
            kept[row_squares(kept.T) < 1e-24 * row_squares(white.T)] = 0  # a constant column, but for rounding
            return Dense(np.ascontiguousarray(kept.T))
        n = A.shape[0] if self.weights is None else len(self.weights)
        return with_gain(
            replace(
                A,
                shape=(n, A.shape[1]),
                forward=lambda Xt: self.forward(A.forward(Xt)),
                adjoint=lambda Rt: A.adjoint(self.adjoint(Rt)),
            )
        )

    def intercepts(self, Rt: NDArray, gaps: NDArray | None = None) -> NDArray:
        """For each column of Y, the size of each offset in its residual."""
        if self.offsets is None:
            return np.zeros((len(Rt), 1))
        if gaps is not None and gaps.any():
            return np.asarray((Rt * ~gaps) @ self.offsets.T / (~gaps @ self.offsets.T))
        offsets, Rt = (self._whiten(self.offsets), self._whiten(Rt)) if self.lost else (self.offsets, Rt)
        return np.linalg.lstsq(offsets.T, Rt.T)[0].T

    def _whiten(self, Rt: NDArray) -> NDArray:
        if self.weights is None:
            return Rt
        return Rt * self.weights if self.weights.ndim == 1 else Rt @ self.weights.T

    def _project(self, Rt: NDArray) -> NDArray:
        return Rt if self.offsets is None else Rt - (Rt @ self.basis.conj().T) @ self.basis

    @cached_property
    def basis(self) -> NDArray:
        """Of the whitened offsets. A singular covariance, as of an average reference, may have removed them already."""
        if self.offsets is None:
            return np.zeros((0, 0))
        _, sizes, basis = np.linalg.svd(self._whiten(self.offsets), full_matrices=False)
        return basis[sizes > 1e-6 * np.max(self.gains())]


def whitener(covariance: NDArray) -> NDArray:
    """W with W·covariance·Wᴴ = I. Directions in which a singular covariance has no noise are dropped.

    It works on the correlations, so that sensors in different units are all kept.
    """
    deviations = np.sqrt(covariance.diagonal().real)
    scales = 1 / np.where(deviations > 0, deviations, deviations.max())
    values, vectors = np.linalg.eigh(covariance * np.outer(scales, scales))
    if values[0] < -100 * _SINGULAR * values[-1]:
        raise ValueError("noise is not a covariance: it has a negative eigenvalue")
    kept = values > max(_SINGULAR * values[-1], -10 * values[0])
    W = (vectors[:, kept] / np.sqrt(values[kept])).conj().T * scales
    null = np.linalg.qr(scales[:, None] * vectors[:, ~kept])[0]
    return W - (W @ null) @ null.conj().T
