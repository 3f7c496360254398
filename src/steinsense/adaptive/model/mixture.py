"""The distribution from which the rows' variances are drawn, learnt from the rows. Vectors are rows: Ht is B×N."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .problem import Groups, squared

# A first guess at the parts beside zero: their variances and means in units of a typical row, and their shares.
_VARIANCES = np.array([0, 0.5, 0.5, 2, 0.1])
_MEANS = np.array([0, 0.7, -0.7, 0, 0])
_SHARES = np.array([0, 0.3, 0.3, 0.25, 0.15])


class Denoised(NamedTuple):
    Xt: NDArray  # the posterior mean
    doubt: NDArray  # B×1: the mean posterior variance
    chances: NDArray  # parts×N


class Mixture:
    """A row is zero, or comes from one of four normal distributions, with a mean and variance for each column."""

    def __init__(self, power: NDArray, share: float, dtype: np.dtype, groups: Groups) -> None:
        """From each column's mean square over all rows, and the share of rows that is not zero."""
        self.groups = groups
        self.weights = np.append(1 - share, share * _SHARES[1:])
        self.variances = _VARIANCES[:, None] * power / share
        self.means = np.zeros(self.variances.shape, dtype)
        self.means[:, 0] = _MEANS * np.sqrt(power[0] / share)

    def denoise(self, Ht: NDArray, noise: NDArray) -> Denoised:
        """For H = X + noise with a variance for each column (B×1). The mixture then takes one step towards H."""
        squares, precisions = squared(Ht), 1 / (self.variances + noise.T)
        logs = (2 * (self.means.conj() * precisions) @ Ht).real - precisions @ squares
        logs += (np.log(precisions) - precisions * squared(self.means)).sum(axis=1, keepdims=True)
        logs = np.array([self.groups.sums(row) for row in logs]) * (1 if np.iscomplexobj(Ht) else 0.5)
        logs += np.log(self.weights)[:, None]
        chances = np.exp(logs - logs.max(axis=0))
        chances /= chances.sum(axis=0)

        kept, added = self._shrinkage(noise)
        Xt = (kept.T @ chances) * Ht + added.T @ chances
        counts, sums, energies = chances.sum(axis=1, keepdims=True), chances @ Ht.T, chances @ squares.T
        moments = (
            counts * (kept * noise.T + squared(added)) + kept**2 * energies + 2 * (kept * added.conj() * sums).real
        )
        doubt = (moments.sum(axis=0) - squared(Xt).sum(axis=1)) / Ht.shape[1]
        self._refit(counts[1:], sums[1:], energies[1:], precisions[1:])
        shares = chances @ (1 / self.groups.sizes[self.groups.labels]) + 0.1
        self.weights = shares / shares.sum()
        return Denoised(Xt, doubt[:, None], chances)

    def entry_variances(self, Ht: NDArray, noise: NDArray, denoised: Denoised, mixing: NDArray) -> NDArray:
        """The posterior variance of each entry of mixing·X."""
        kept, added = self._shrinkage(noise)
        variances = (squared(mixing) @ (kept.T * noise)) @ denoised.chances
        for c, offset, chance in zip(kept, added, denoised.chances, strict=True):
            variances += chance * squared(mixing @ (c[:, None] * Ht + offset[:, None] - denoised.Xt))
        return variances

    def _shrinkage(self, noise: NDArray) -> tuple[NDArray, NDArray]:
        """Under one part, the posterior mean is kept·H + added."""
        kept = self.variances / (self.variances + noise.T)
        return kept, (1 - kept) * self.means

    def _refit(self, counts: NDArray, sums: NDArray, energies: NDArray, precisions: NDArray) -> None:
        """MacKay's update. One imagined row pulls each part towards a multiple of the profile that all share."""
        means, variances = self.means[1:], self.variances[1:]
        kept = variances * precisions
        freedom = kept * counts
        held = kept**2 * (energies - 2 * (means.conj() * sums).real + counts * squared(means)).clip(0)
        profile = np.exp(np.average(np.log(variances), axis=0, weights=freedom + 1e-3))
        sizes = ((held / profile).sum(axis=1) + (variances / profile).mean(axis=1)) / (freedom.sum(axis=1) + 1)
        self.variances[1:] = np.maximum((held + sizes[:, None] * profile) / (freedom + 1), 1e-100)
        # A mean counts only as far as it stands two standard errors from zero.
        average = sums / (counts + 1e-100)
        self.means[1:] = average * (1 - 4 / np.maximum(squared(average) * precisions * counts, 4))
