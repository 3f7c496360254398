"""A dense system rotated so that A's rows are orthogonal. White noise stays white, and ridge regression is diagonal."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import real_parts
from steinsense.kernels.blocked import gram, product
from steinsense.sensing.frames import row_squares

DECISIVE = 4.0  # a difference in log-likelihood that chance gives once in some hundreds
ENOUGH_RESIDUAL_DF = 5  # beyond which what no X can explain gives a first estimate of the noise

_RESOLVED = 1e-13  # of the largest eigenvalue of AAᴴ: the rest is rounding
_NOTHING = 1e-6  # of Y
_RIDGE_RATIOS = np.geomspace(1e-16, 1e3, 77)  # σ²/f, over the largest eigenvalue of AAᴴ


@dataclass(frozen=True, kw_only=True)
class Rotated:
    A: NDArray  # r×N, where r is its rank
    Y: NDArray  # r×B
    eigenvalues: NDArray  # of AAᴴ, which are the squared lengths of A's rows
    residual_overlaps: NDArray  # RᴴR (B×B) for the part R of Y that no X can explain, which is noise alone
    residual_df: int  # the number of directions that R takes up

    @property
    def n(self) -> int:
        return len(self.A) + self.residual_df

    @property
    def residual_energy(self) -> float:
        return float(self.residual_overlaps.trace().real)


def rotate(A: NDArray, Y: NDArray, projected_out: int) -> Rotated:
    """By the eigenvectors of AAᴴ, or of AᴴA if that is smaller."""
    is_tall = A.shape[0] > A.shape[1]
    eigenvalues, vectors = np.linalg.eigh(gram(A.conj().T if is_tall else A))
    is_resolved = eigenvalues > _RESOLVED * eigenvalues[-1]
    eigenvalues = eigenvalues[is_resolved]
    vectors = vectors[:, is_resolved]
    if is_tall:
        lengths = np.sqrt(eigenvalues)[:, None]
        rotated_A = lengths * vectors.conj().T
        rotated_Y = vectors.conj().T @ (Y.conj().T @ A).conj().T / lengths
        R = Y - A @ (vectors @ (rotated_Y / lengths))
    else:
        rotated_A = product(vectors.conj().T, A)
        rotated_Y = vectors.conj().T @ Y
        R = Y - vectors @ rotated_Y
    # Centred or re-referenced data have directions with neither signal nor noise. They would drive σ² to zero.
    is_empty = len(eigenvalues) < A.shape[1] and np.linalg.norm(R) < _NOTHING * np.linalg.norm(Y)
    residual_df = 0 if is_empty else max(len(A) - len(eigenvalues) - projected_out, 0)
    return Rotated(
        A=rotated_A,
        Y=rotated_Y,
        eigenvalues=eigenvalues,
        residual_overlaps=R.conj().T @ R * bool(residual_df),
        residual_df=residual_df,
    )


class RidgePath(NamedTuple):
    """Ridge regression, X ~ N(0, f), at each of a range of ratios σ²/f."""

    ratios: NDArray
    summed_variances: NDArray  # the likeliest f, summed over Y's columns
    log_likelihoods: NDArray  # of one column, but for a constant


def ridge_path(system: Rotated) -> RidgePath:
    ratios = system.eigenvalues.max() * _RIDGE_RATIOS
    shapes = ratios[:, None] + system.eigenvalues  # the variance of each row of Y, over f
    variances = ((row_squares(system.Y.T) / shapes).sum(axis=1) + system.residual_energy / ratios) / system.n
    deviances = system.n * np.log(variances) + np.log(shapes).sum(axis=1) + system.residual_df * np.log(ratios)
    return RidgePath(ratios, variances, -real_parts(system.Y) / 2 * deviances)
