"""What is known of the noise, and the covariates, as one linear map after which the noise is white.

Applying it to both A and Y is generalised least squares, with the covariates projected out. Here they are called
offsets: each is a pattern in the measurements, of mean square 1, and an intercept is the constant one.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from steinsense.sensing.dense import Dense
from steinsense.sensing.forms import Sensing, with_gain
from steinsense.sensing.frames import row_squares

_SINGULAR = 1e-7  # of a correlation matrix's largest eigenvalue: what single precision can't tell from zero
_NEGATIVE = 100 * _SINGULAR  # likewise: an eigenvalue further below zero than this is no rounding error
_VANISHED_COLUMN = 1e-24  # the share of its squared length that the projection leaves of a constant column
_VANISHED_OFFSET = 1e-6  # the length of an offset that the whitening has removed, over the largest weight


@dataclass(frozen=True)
class Weighting:
    weights: NDArray | None = None  # one for each measurement, or an m×n whitening matrix
    offsets: NDArray | None = None  # q×n: patterns in the measurements whose size is free

    @property
    def projected_out(self) -> int:
        """The degrees of freedom that the offsets take."""
        return len(self.offset_basis)

    @property
    def mixes(self) -> bool:
        """Whether it comes from a covariance, so that a weighted measurement is none of the user's."""
        return self.weights is not None and self.weights.ndim == 2

    @cached_property
    def offset_basis(self) -> NDArray:
        """Of the whitened offsets. A singular covariance, as of an average reference, may have removed them already."""
        if self.offsets is None:
            return np.zeros((0, 0))
        _, sizes, basis = np.linalg.svd(self._whiten(self.offsets), full_matrices=False)
        return basis[sizes > _VANISHED_OFFSET * np.max(self.gains())]

    def scaled(self, factors: NDArray) -> "Weighting":
        """With each measurement's weight multiplied. It must not mix them."""
        return replace(self, weights=factors * self.gains())

    def gains(self) -> NDArray | float:
        """What each measurement's length is multiplied by."""
        if self.weights is None:
            return 1.0
        return self.weights if self.weights.ndim == 1 else np.sqrt(row_squares(self.weights))

    def forward(self, Rt: NDArray) -> NDArray:
        return self.projected(self._whiten(Rt))

    def adjoint(self, Rt: NDArray) -> NDArray:
        Rt = self.projected(Rt)
        if self.weights is None:
            return Rt
        return Rt * self.weights if self.weights.ndim == 1 else Rt @ self.weights.conj()

    def applied_to(self, A: Sensing) -> Sensing:
        if self.weights is None and self.offsets is None:
            return A
        if isinstance(A, Dense):
            white = self._whiten(A.matrix.T.astype(np.result_type(A.matrix, float), copy=False))
            projected = self.projected(white)
            projected[row_squares(projected.T) < _VANISHED_COLUMN * row_squares(white.T)] = 0
            return Dense(np.ascontiguousarray(projected.T))
        weighted = replace(
            A,
            shape=(A.shape[0] if self.weights is None else len(self.weights), A.shape[1]),
            forward=lambda Xt: self.forward(A.forward(Xt)),
            adjoint=lambda Rt: A.adjoint(self.adjoint(Rt)),
            coupling=None,
        )
        return with_gain(weighted)

    def offset_sizes(self, Rt: NDArray, is_missing: NDArray | None = None) -> NDArray:
        """B×q: for each column of Y, the size of each offset in its residual, by least squares."""
        assert self.offsets is not None
        if is_missing is not None and is_missing.any():
            pairs = zip(Rt, ~is_missing, strict=True)
            return np.array([np.linalg.lstsq(self.offsets.T[seen], r[seen], _VANISHED_OFFSET)[0] for r, seen in pairs])
        whiten = self._whiten if self.projected_out else np.asarray
        return np.linalg.lstsq(whiten(self.offsets).T, whiten(Rt).T, _VANISHED_OFFSET)[0].T

    def _whiten(self, Rt: NDArray) -> NDArray:
        if self.weights is None:
            return Rt
        return Rt * self.weights if self.weights.ndim == 1 else Rt @ self.weights.T

    def projected(self, Rt: NDArray) -> NDArray:
        """Whitened vectors, less what the offsets explain of them."""
        if self.offsets is None:
            return Rt
        return Rt - (Rt @ self.offset_basis.conj().T) @ self.offset_basis


def without_offsets(A: Sensing, Yt: NDArray, offsets: NDArray | None) -> tuple[Sensing, NDArray]:
    """For the exact search. It takes differences where it can, since the certificate must see whole numbers as such."""
    if offsets is not None and len(offsets) == 1 and np.all(offsets == 1) and isinstance(A, Dense):
        return Dense(A.matrix[1:] - A.matrix[:1]), Yt[:, 1:] - Yt[:, :1]
    centring = Weighting(None, offsets)
    return centring.applied_to(A), centring.forward(Yt)


def whitening_matrix(covariance: NDArray) -> NDArray:
    """W with W·covariance·Wᴴ = I. Directions in which a singular covariance has no noise are dropped.

    It works on the correlations, so that sensors in different units are all kept.
    """
    deviations = np.sqrt(covariance.diagonal().real)
    scales = 1 / np.where(deviations > 0, deviations, deviations.max())
    values, vectors = np.linalg.eigh(covariance * np.outer(scales, scales))
    if values[0] < -_NEGATIVE * values[-1]:
        raise ValueError("noise is not a covariance: it has a negative eigenvalue")
    # A negative eigenvalue shows the size of the rounding errors, so one that is kept must be well above it.
    is_kept = values > max(_SINGULAR * values[-1], -10 * values[0])
    W = (vectors[:, is_kept] / np.sqrt(values[is_kept])).conj().T * scales
    null_space = np.linalg.qr(scales[:, None] * vectors[:, ~is_kept])[0]
    return W - (W @ null_space) @ null_space.conj().T
