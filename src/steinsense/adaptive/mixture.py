"""A prior for a few columns of X that learns their signs, sizes and correlations. Vectors are rows: Ht is r×N."""

import numpy as np
from numpy.typing import NDArray


class Mixture:
    """A row is zero, or comes from one of three normal distributions, each with its own mean and covariance."""

    def __init__(self, moment: NDArray, share: float) -> None:
        """A first guess, from the mean of xxᴴ over all rows and the share that is not zero: symmetric in sign."""
        moment = moment / share
        self.weights = np.array([1 - share, 0.4 * share, 0.4 * share, 0.2 * share])
        self.means = np.zeros((4, len(moment), 1), moment.dtype)
        self.means[1:3, 0, 0] = np.array([0.7, -0.7]) * np.sqrt(moment[0, 0].real)
        self.covariances = np.array([0, 0.5, 0.5, 2])[:, None, None] * moment

    def denoise(self, Ht: NDArray, S: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        """For H = X + noise of covariance S: the posterior mean, the mean posterior covariance, and each row's log
        odds of not being zero. The prior then takes one step of EM.
        """
        N, half = Ht.shape[1], 1.0 if np.iscomplexobj(Ht) else 0.5
        precisions = np.linalg.inv(self.covariances + S)
        logs = np.empty((len(precisions), N))
        for j, K in enumerate(precisions):
            Dt = Ht - self.means[j]
            distances = np.einsum("bj,bj->j", Dt.conj(), K @ Dt).real
            logs[j] = np.log(self.weights[j]) + half * (np.linalg.slogdet(K)[1] - distances)
        chances = np.exp(logs - logs.max(axis=0))
        chances /= chances.sum(axis=0)

        # Under one part, the posterior mean is H − SZ and its covariance S − SKS.
        pull, curvature = np.zeros_like(Ht), np.zeros_like(S)
        for j, (K, chance) in enumerate(zip(precisions, chances, strict=True)):
            Zt = K @ (Ht - self.means[j])
            pull += (weighted := Zt * chance)
            curvature += chance.sum() * K - weighted @ Zt.conj().T
            if j:
                self._refit(j, Ht - S @ Zt, S - S @ K @ S, chance)
        self.weights = (chances.sum(axis=1) + 0.1) / (N + 0.1 * len(chances))
        covariance = S - S @ (curvature + pull @ pull.conj().T) @ S / N
        return Ht - S @ pull, covariance, logs[1:].max(axis=0) - logs[0]

    def _refit(self, j: int, Xt: NDArray, doubt: NDArray, chance: NDArray) -> None:
        """The old values count as one more row, which keeps a part that has no rows alive."""
        count = chance.sum()
        self.means[j] = (Xt @ chance[:, None] + self.means[j]) / (count + 1)
        Dt = Xt - self.means[j]
        self.covariances[j] = ((Dt * chance) @ Dt.conj().T + count * doubt + self.covariances[j]) / (count + 1)
