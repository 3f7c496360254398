"""The standard deviation of a new measurement about its prediction, as in Bayesian linear regression."""

from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from .result import Result

_MOST_JOINT_ROWS = 2000  # whose joint posterior is worked out. The variances of the rest add up as if independent.
_FLAT = 1e8  # the signal-to-noise ratio of a prior that has no say
_MOST_ENTRIES = 2**25  # of their columns of A, which are held as a dense matrix
_NEGLIGIBLE = 1e-3  # of the noise's variance, for all the rows that are left out of the joint posterior together

Matrix = Any  # an array, or a SciPy sparse one


class PredictiveDeviation:
    """With prior variances Γ in units of the noise's, a new sample a has variance σ²·(1 + aᵀ(AᵀA + Γ⁻¹)⁻¹a).

    A row's prior variance is taken to be its posterior mean square, as at a fixed point of EM. A new sample has weight
    1. Fitted regressors are pickled with these attributes, so their names must stay.
    """

    def __init__(self, A: Matrix, weights: NDArray, result: Result, intercept: bool, free: NDArray) -> None:
        """`free` are the rows with a flat prior."""
        n, N = A.shape
        self.noise = np.nan_to_num(result._levels)
        mean_squares = result.X**2 if result.std is None else result.X**2 + result.std**2
        self.prior = (mean_squares.reshape(N, -1) / np.where(self.noise > 0, self.noise, np.inf) ** 2).mean(axis=1)
        self.prior[free] = 1
        self.centre = (weights @ A) / weights.sum() * intercept
        self.least = 1 + intercept / weights.sum()  # the noise's own variance, and the intercept's

        signal_to_noise = self.prior * (weights @ _squares(A) - weights.sum() * self.centre**2)
        self.prior[free] = _FLAT / np.where(signal_to_noise[free] > 0, signal_to_noise[free], np.inf)
        signal_to_noise[free] = _FLAT
        strongest = np.argsort(-signal_to_noise, kind="stable")[: min(_MOST_JOINT_ROWS, _MOST_ENTRIES // n)]
        self.rows = strongest[signal_to_noise[strongest] > _NEGLIGIBLE / N]
        self.others = self.prior / (1 + signal_to_noise.clip(0))  # the posterior variance of each remaining row
        self.others[self.rows] = 0
        weighted = self._scaled(A) * np.sqrt(weights)[:, None]
        _, self.sizes, self.directions = np.linalg.svd(np.linalg.qr(weighted, mode="r"), full_matrices=False)

    def __call__(self, A: Matrix) -> NDArray:
        """For each sample in A and each column of Y."""
        scaled = self._scaled(A)
        along = scaled @ self.directions.T
        unseen = np.sum((scaled - along @ self.directions) ** 2, axis=1)  # directions that no sample had
        joint = unseen + along**2 @ (1 / (1 + self.sizes**2))
        others = _squares(A) @ self.others - 2 * (A @ (self.centre * self.others)) + self.centre**2 @ self.others
        return np.sqrt(self.least + joint + others.clip(0))[:, None] * self.noise

    def _scaled(self, A: Matrix) -> NDArray:
        chosen = A[:, self.rows]
        if scipy.sparse.issparse(chosen):
            chosen = chosen.toarray()
        return (chosen - self.centre[self.rows]) * np.sqrt(self.prior[self.rows])


def _squares(A: Matrix) -> Matrix:
    return A.multiply(A) if scipy.sparse.issparse(A) else A * A
