"""The standard deviation of a new measurement about its prediction, as in Bayesian linear regression."""

from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from ._result import Result

_MOST_ROWS = 2000  # whose joint doubt is worked out; the doubts of the rest add up as if they were independent
_MOST_ENTRIES = 2**25
_NEGLIGIBLE = 1e-3  # of the noise's variance

Matrix = Any  # an array, or a SciPy sparse one


def _squares(A: Matrix) -> Matrix:
    return A.multiply(A) if scipy.sparse.issparse(A) else A * A


class PredictiveDeviation:
    """A row's prior variance is its posterior mean square, as at a fixed point of EM. A new sample has weight 1."""

    def __init__(self, A: Matrix, weights: NDArray, result: Result, intercept: bool) -> None:
        (n, N), self.noise = A.shape, np.nan_to_num(result._levels)
        moments = result.X**2 if result.std is None else result.X**2 + result.std**2
        ratios = moments.reshape(N, -1) / np.where(self.noise > 0, self.noise, np.inf) ** 2
        self.centre = (weights @ A) / weights.sum() * intercept
        self.prior, self.least = ratios.mean(axis=1), 1 + intercept / weights.sum()
        gains = self.prior * (weights @ _squares(A) - weights.sum() * self.centre**2)
        order = np.argsort(-gains, kind="stable")[: min(_MOST_ROWS, _MOST_ENTRIES // n)]
        self.rows = order[gains[order] > _NEGLIGIBLE / N]
        self.others = self.prior / (1 + gains.clip(0))
        self.others[self.rows] = 0
        W = self._scaled(A) * np.sqrt(weights)[:, None]
        _, self.sizes, self.directions = np.linalg.svd(np.linalg.qr(W, mode="r"), full_matrices=False)

    def __call__(self, A: Matrix) -> NDArray:
        """For each line of A and each column of Y."""
        Z = self._scaled(A)
        along = Z @ self.directions.T
        joint = np.sum((Z - along @ self.directions) ** 2, axis=1) + along**2 @ (1 / (1 + self.sizes**2))
        others = _squares(A) @ self.others - 2 * (A @ (self.centre * self.others)) + self.centre**2 @ self.others
        return np.sqrt(self.least + joint + others.clip(0))[:, None] * self.noise

    def _scaled(self, A: Matrix) -> NDArray:
        chosen = A[:, self.rows]
        chosen = chosen.toarray() if scipy.sparse.issparse(chosen) else chosen
        return (chosen - self.centre[self.rows]) * np.sqrt(self.prior[self.rows])
