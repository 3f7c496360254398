"""VAMP's prior for the rows of X: a mixture of normal distributions, learnt from the rows by EM."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import real_parts, squared
from steinsense.adaptive.supports import Groups

# A first guess at the components, of which the first is zero. Variances and means are in units of a typical row.
_FIRST_VARIANCES = np.array([0, 0.5, 0.5, 2, 0.1])
_FIRST_MEANS = np.array([0, 0.7, -0.7, 0, 0])
_FIRST_SHARES = np.array([0, 0.3, 0.3, 0.25, 0.15])  # of the non-zero rows
_PSEUDO_COUNT = 0.1  # which keeps every weight above zero
_SIGNIFICANT_MEAN = 4  # a squared z-score: a mean counts only as far as it stands two standard errors from zero

Blocks = Sequence[NDArray | slice]


class Denoised(NamedTuple):
    Xt: NDArray  # the posterior mean
    mean_variance: NDArray  # B × blocks: the posterior variance, averaged over the rows
    responsibilities: NDArray  # components × N: the probability that each row is from each


class Mixture:
    """A row is zero, or comes from one of four normal distributions, with a mean and a variance for each column."""

    def __init__(
        self,
        mean_squares: NDArray,
        nonzero_share: float,
        dtype: np.dtype,
        groups: Groups,
        blocks: Blocks = (slice(None),),
        largest_share: float = 1,
    ) -> None:
        """`mean_squares` are of each column, over all rows. The share of non-zero rows never passes `largest_share`."""
        self.groups = groups
        self.blocks = blocks
        self.largest_share = largest_share
        self.weights = np.append(1 - nonzero_share, nonzero_share * _FIRST_SHARES[1:])
        self.variances = _FIRST_VARIANCES[:, None] * mean_squares / nonzero_share  # components × B
        self.means = np.zeros(self.variances.shape, dtype)
        self.means[:, 0] = _FIRST_MEANS * np.sqrt(mean_squares[0] / nonzero_share)

    def denoise(self, Ht: NDArray, noise: NDArray) -> Denoised:
        """For H = X + noise, whose variances are B × blocks. The mixture then takes one step of EM."""
        squares = squared(Ht)
        precisions = 1 / (self.variances + noise.T[:, None])  # blocks × components × B
        logs = np.empty((len(self.weights), Ht.shape[1]))
        for rows, own in zip(self.blocks, precisions, strict=True):
            constants = (np.log(own) - own * squared(self.means)).sum(axis=1, keepdims=True)
            logs[:, rows] = (2 * (self.means.conj() * own) @ Ht[:, rows]).real - own @ squares[:, rows] + constants
        logs = np.array([self.groups.sums(of_a_component) for of_a_component in logs]) * (real_parts(Ht) / 2)
        logs += np.log(self.weights)[:, None]
        responsibilities = np.exp(logs - logs.max(axis=0))
        responsibilities /= responsibilities.sum(axis=0)

        shrinkages, shifts = self._shrinkages_and_shifts(noise)
        Xt = np.empty_like(Ht)
        totals = []
        for rows, shrinkage, shift in zip(self.blocks, shrinkages, shifts, strict=True):
            shares = responsibilities[:, rows]
            Xt[:, rows] = X = (shrinkage.T @ shares) * Ht[:, rows] + shift.T @ shares
            moments = shares.sum(axis=1, keepdims=True), shares @ Ht[:, rows].T, shares @ squares[:, rows].T
            totals.append((*moments, squared(X).sum(axis=1)))
        counts, sums, energies, of_X = map(np.array, zip(*totals, strict=True))
        second_moments = (
            counts * (shrinkages * noise.T[:, None] + squared(shifts))
            + shrinkages**2 * energies
            + 2 * (shrinkages * shifts.conj() * sums).real
        )
        mean_variance = (second_moments.sum(axis=1) - of_X) / counts.sum(axis=1)

        self._update_components(counts[:, 1:], sums[:, 1:], energies[:, 1:], precisions[:, 1:])
        group_counts = responsibilities @ (1 / self.groups.sizes[self.groups.labels]) + _PSEUDO_COUNT
        group_counts[0] = max(group_counts[0], group_counts[1:].sum() * (1 / self.largest_share - 1))
        self.weights = group_counts / group_counts.sum()
        return Denoised(Xt, mean_variance.T, responsibilities)

    def entry_variances(self, Ht: NDArray, noise: NDArray, denoised: Denoised, mixing: NDArray) -> NDArray:
        """The posterior variance of each entry of mixing·X: that within the components, and that between them."""
        variances = np.empty((len(mixing), Ht.shape[1]))
        for rows, own, shrinkages, shifts in zip(
            self.blocks, noise.T, *self._shrinkages_and_shifts(noise), strict=True
        ):
            shares = denoised.responsibilities[:, rows]
            variances[:, rows] = (squared(mixing) @ (shrinkages * own).T) @ shares
            for shrinkage, shift, share in zip(shrinkages[..., None], shifts[..., None], shares, strict=True):
                variances[:, rows] += share * squared(mixing @ (shrinkage * Ht[:, rows] + shift - denoised.Xt[:, rows]))
        return variances

    def _shrinkages_and_shifts(self, noise: NDArray) -> tuple[NDArray, NDArray]:
        """Under one component, the posterior mean is shrinkage·H + shift."""
        shrinkages = self.variances / (self.variances + noise.T[:, None])
        return shrinkages, (1 - shrinkages) * self.means

    def _update_components(self, counts: NDArray, sums: NDArray, energies: NDArray, precisions: NDArray) -> None:
        """MacKay's update. A pseudo-count of one row pulls each component towards a multiple of a common profile."""
        means = self.means[1:]
        variances = self.variances[1:]
        shrinkages = variances * precisions
        df = np.sum(shrinkages * counts, axis=0)
        explained = shrinkages**2 * (energies - 2 * (means.conj() * sums).real + counts * squared(means)).clip(0)
        explained = explained.sum(axis=0)
        profile = np.exp(np.average(np.log(variances), axis=0, weights=df + 1e-3))  # over the columns
        multiples = ((explained / profile).sum(axis=1) + (variances / profile).mean(axis=1)) / (df.sum(axis=1) + 1)
        self.variances[1:] = np.maximum((explained + multiples[:, None] * profile) / (df + 1), 1e-100)
        information = np.sum(precisions * counts, axis=0)
        averages = np.sum(precisions * sums, axis=0) / (information + 1e-100)
        z_squared = squared(averages) * information
        self.means[1:] = averages * (1 - _SIGNIFICANT_MEAN / np.maximum(z_squared, _SIGNIFICANT_MEAN))
