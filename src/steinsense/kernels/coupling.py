"""The layout of a spatially coupled measurement (Krzakala and others, 2012). Stored measurements depend on all of it.

A vector is cut into blocks, and each block has its own DCT. A measurement takes one frequency from each of a few
neighbouring blocks, and adds them up. The few measurements that share frequencies are made orthonormal.
"""

import hashlib
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import NDArray

# State evolution chose this design, at sparsities from 0.02 to 0.3. A group of measurements gives these variances to
# the block before its own, to its own, and to the next two.
_VARIANCES = (1.0, 1.0, 0.1, 0.01)
_FEWEST_MEASUREMENTS = 2000
_MOST_BLOCKS = 40
_SEED = 3  # the first group measures its block as well as this many independent draws of n in N would
_TAIL = 2  # times smaller than the others is the last group


class Mix(NamedTuple):
    """The same combinations of the blocks, taken at each of some frequencies."""

    frequencies: slice
    weights: NDArray  # combinations × blocks, with orthonormal rows
    measurements: slice  # which run through the frequencies for each combination in turn

    def values(self, measured: NDArray) -> NDArray:
        return measured[:, self.measurements].reshape(len(measured), len(self.weights), -1)


def block_count(n: int, N: int) -> int:
    """More blocks share the cost of the first, but chance leaves a small one too many non-zero rows."""
    if n < _FEWEST_MEASUREMENTS or 4 * n > 3 * N:
        return 1
    return max(count for count in range(_MOST_BLOCKS + 1) if 2 * count**3 <= n)


def _block_sizes(N: int, count: int) -> list[int]:
    """Nearly equal. All but the last have no prime factor over 7, so that their transforms are quick."""

    def is_smooth(size: int) -> bool:
        return 210**64 % size == 0

    short = next(filter(is_smooth, range(N // count, 0, -1)))
    long = next(filter(is_smooth, range(short + 1, 2 * short + 1)))
    longer = (N - count * short) // (long - short)
    sizes = [long] * longer + [short] * (count - 1 - longer)
    return [*sizes, N - sum(sizes)]


def group_starts(n: int, N: int) -> NDArray:
    """Where each group of measurements starts, and where the last one ends.

    The first is large, so that recovery starts there. The others are in proportion to their blocks, and a small one
    more helps the last block, which has no neighbour after it.
    """
    sizes = _block_sizes(N, block_count(n, N))
    first = min(sizes) - min(sizes) * (N - n) ** _SEED // N**_SEED
    ends = list(accumulate([*sizes[1:], min(sizes) // _TAIL], initial=0))
    return np.array([0, *(first + (n - first) * end // ends[-1] for end in ends)])


def group_variances(count: int) -> NDArray:
    """Groups × blocks."""
    return np.sum([variance * np.eye(count + 1, count, at) for at, variance in enumerate(_VARIANCES, -1)], axis=0)


class Coupling:
    """Vectors are rows here. Their *spectra* are vectors × blocks × frequencies."""

    def __init__(self, n: int, N: int, seed: int, order: NDArray, signs: NDArray) -> None:
        self.order = order  # the shuffle and the signs that come before the blocks are cut
        self.signs = signs
        self.N = N
        self.count = count = block_count(n, N)
        self.sizes = sizes = _block_sizes(N, count)
        self.blocks = [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]
        self.length = min(sizes)  # the frequencies that every block has
        self._runs = [(size, len(list(run))) for size, run in groupby(sizes)]

        starts = group_starts(n, N)
        random = hashlib.shake_256(f"steinsense coupled DCT 1 {N} {seed}".encode())
        keys = np.frombuffer(random.digest(8 * count * (self.length + (count + 1) * count)), "<u8").reshape(count, -1)
        # Each block has its frequencies in an order of its own, or entries at the same place would look alike.
        self._frequencies = (np.argsort(keys[:, : self.length], kind="stable") + self.length * np.c_[:count]).ravel()
        self._undo = np.argsort(self._frequencies)
        flips = np.where(keys[:, self.length :] & 1, -1.0, 1.0).reshape(count, count + 1, count)
        band = np.sqrt(group_variances(count))

        # The groups take the frequencies in turn, round and round. So those that share one lie far apart.
        self.mixes: list[Mix] = []
        taken = 0
        for at, (first, last) in enumerate(pairwise(np.union1d(starts % self.length, [self.length]))):
            sharing = np.searchsorted(starts, np.arange(first, n, self.length), side="right") - 1
            if len(sharing):
                rows = (band * flips[at % count])[sharing]
                weights = np.linalg.solve(np.linalg.cholesky(rows @ rows.T), rows)
                size = len(sharing) * (last - first)
                self.mixes.append(Mix(slice(first, last), weights, slice(taken, taken + size)))
                taken += size

    def _spectra(self, vectors: NDArray) -> NDArray:
        runs = np.split(vectors, np.cumsum([size * count for size, count in self._runs[:-1]], dtype=int), axis=1)
        blocks = [run.reshape(len(vectors), -1, size) for run, (size, _) in zip(runs, self._runs, strict=True)]
        spectra = np.hstack([scipy.fft.dct(each, norm="ortho")[..., : self.length] for each in blocks])
        return np.take(spectra.reshape(len(vectors), -1), self._frequencies, axis=1).reshape(spectra.shape)

    def _vectors(self, spectra: NDArray) -> NDArray:
        spectra = np.take(spectra.reshape(len(spectra), -1), self._undo, axis=1).reshape(spectra.shape)
        runs = np.split(spectra, np.cumsum([count for _, count in self._runs[:-1]], dtype=int), axis=1)
        blocks = [scipy.fft.idct(run, n=size, norm="ortho") for run, (size, _) in zip(runs, self._runs, strict=True)]
        return np.hstack([each.reshape(len(spectra), -1) for each in blocks])

    def forward(self, vectors: NDArray) -> NDArray:
        spectra = self._spectra(vectors)
        parts = [mix.weights.astype(vectors.real.dtype) @ spectra[..., mix.frequencies] for mix in self.mixes]
        return np.hstack([part.reshape(len(vectors), -1) for part in parts])

    def adjoint(self, measured: NDArray) -> NDArray:
        spectra = np.zeros((len(measured), self.count, self.length), measured.dtype)
        for mix in self.mixes:
            spectra[..., mix.frequencies] = mix.weights.T.astype(measured.real.dtype) @ mix.values(measured)
        return self._vectors(spectra)

    def solve(self, measured: NDArray, variances: NDArray) -> tuple[NDArray, NDArray]:
        """C⁻¹R, and each block's mean of aᵀC⁻¹a over its columns a, for C = A·diag(variances)·Aᵀ.

        `variances` has a column for each block, and one row or one for each vector.
        """
        parts = []
        sums = np.zeros(variances.shape)
        for mix in self.mixes:
            inverse = np.linalg.inv(mix.weights * variances[:, None] @ mix.weights.T)
            parts.append((inverse @ mix.values(measured)).reshape(len(measured), -1))
            sums += np.sum(inverse @ mix.weights * mix.weights, axis=1) * (mix.frequencies.stop - mix.frequencies.start)
        return np.hstack(parts), sums / self.sizes
