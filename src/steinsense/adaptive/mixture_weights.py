"""Penalised EM for the weights of a mixture whose components are fixed."""

import numpy as np
from numpy.typing import NDArray

from steinsense.kernels.jit import compiled

_ITERATIONS = 25


@compiled
def mixture_weights(likelihoods: NDArray, counts: NDArray, first_null_weight: float, pseudo_counts: NDArray) -> NDArray:
    """The weights, but for a factor. `likelihoods` is bins × components, with the null first."""
    bins, components = likelihoods.shape
    rows = counts.sum()
    weights = np.full(components, (1 - first_null_weight) / (components - 1))
    weights[0] = first_null_weight
    gradient = np.empty(components)
    for _ in range(_ITERATIONS):
        gradient[:] = 0
        for at in range(bins):
            if counts[at]:
                total = 0.0
                for s in range(components):
                    total += weights[s] * likelihoods[at, s]
                for s in range(components):
                    gradient[s] += likelihoods[at, s] * (counts[at] / total)
        for s in range(components):
            weights[s] = weights[s] * gradient[s] / rows + pseudo_counts[s] / rows
    return weights
