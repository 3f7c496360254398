"""Orthogonal AMP through a `CoupledDCT`, with a variance for each block."""

import numpy as np
from numpy.typing import NDArray

from steinsense.kernels.coupling import Coupling

from .empirical_bayes import SharedPrior
from .orthogonal_amp import DAMPING, denoise

_LEAST_VARIANCE = 1e-11  # of the first, which is as far as single precision goes
_LARGEST_SHARE = 0.99
_ITERATIONS_A_BLOCK = 80
_ROOT = 0.1  # of the variances, whose product measures what is left to do


class CoupledAMP:
    """As `OrthogonalAMP`, but the step D to the constraint is the shortest in the metric of the blocks' variances.

    So a block that is already right hardly moves, and its measurements serve its neighbours. The share of a block's
    error that the step removes stands for δ, and the blocks learn one prior together.
    """

    def __init__(self, coupling: Coupling, Yt: NDArray) -> None:
        self.coupling = coupling
        self.Yt = Yt
        self.most_iterations = _ITERATIONS_A_BLOCK * coupling.count
        self.Xt = np.zeros((len(Yt), coupling.N), Yt.dtype)
        self.scores = self.probabilities = np.zeros(coupling.N)
        self.work_left = 1.0  # It falls as the wave moves, while the error of the whole hardly does.
        self._undo = np.argsort(coupling.order)
        self._Vt = np.zeros_like(self.Xt)  # shuffled
        self._first_variance = float(np.mean(Yt**2))
        self._prior = SharedPrior(self._first_variance)
        self.variances = np.full(coupling.count, self._first_variance)  # of an entry of V − X, in each block

    def step(self) -> float:
        """Returns ‖Y − AV‖/‖Y‖."""
        coupling = self.coupling
        Rt = self.Yt - coupling.forward(self._Vt)
        solved, precisions = coupling.solve(Rt, self.variances[None])
        Dt = (coupling.adjoint(solved) * np.repeat(self.variances, coupling.sizes)).astype(Rt.dtype)
        shares = np.minimum(self.variances * precisions[0], _LARGEST_SHARE) * coupling.sizes
        Xt = np.empty_like(Dt)
        found = [
            denoise(Dt[:, rows], self._Vt[:, rows], Xt[:, rows], n, self._prior)
            for rows, n in zip(coupling.blocks, shares, strict=True)
        ]
        self._prior.learn()
        scores, probabilities, noises, divergences = zip(*found, strict=True)
        undamped = np.multiply(noises, divergences) / np.subtract(1, divergences)
        variances = undamped + (1 - DAMPING) ** 2 * (self.variances - undamped)
        self.variances = variances.clip(_LEAST_VARIANCE * self._first_variance)
        self.work_left = float(np.prod((self.variances / self._first_variance) ** _ROOT))
        self.Xt = np.take(Xt * coupling.signs, self._undo, axis=1)
        self.scores = np.concatenate(scores)[self._undo]
        self.probabilities = np.concatenate(probabilities)[self._undo]
        return float(np.linalg.norm(Rt) / np.linalg.norm(self.Yt))
