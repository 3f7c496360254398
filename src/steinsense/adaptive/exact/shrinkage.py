"""Empirical Bayes in place of a fixed shrinkage rule."""

import numpy as np
from numpy.typing import NDArray

from ...kernels.jit import compiled

_EM_STEPS = 25


def posterior(q: NDArray, dof: int, least: float) -> tuple[NDArray, NDArray, NDArray]:
    """Model q as a mixture of scaled χ²_dof, and return for each row c(q), c′(q) and the chance that it is not zero.

    Scale 1 is a zero row; the others run from `least` up. A row of scale s is shrunk by 1 − 1/s, and c is the
    posterior mean of that. The weights are fitted by EM to a histogram of log q, so the cost hardly depends on N.
    """
    with np.errstate(divide="ignore"):
        return _posterior(q, np.log(q), dof, least)  # NumPy's logarithm is vectorised, and Numba's is not


@compiled
def _posterior(q: NDArray, log_q: NDArray, dof: int, least: float) -> tuple[NDArray, NDArray, NDArray]:
    width = min(0.25, 0.5 * np.sqrt(2 / dof))  # half a standard deviation of log χ²
    low = np.log(dof) - 8 * width
    top = max(log_q.max(), low + 16 * width)
    bins = int(min(2 * (top - low) / width, 1500)) + 2
    spacing = (top - low) / (bins - 1.001)
    place, counts = np.empty(len(q)), np.zeros(bins)
    for i in range(len(q)):
        place[i] = max(0.0, (log_q[i] - low) / spacing)
        counts[int(place[i] + 0.5)] += 1

    logs = [0.0, np.log(least)]
    while logs[-1] < top - np.log(dof):
        logs.append(logs[-1] + 2 * width + 0.12 * logs[-1])  # sparser where every scale means "keep"
    scales = len(logs)
    inverse = np.exp(-np.array(logs))
    likelihood = np.empty((bins, scales))
    for at in range(bins):
        value, best = np.exp(low + at * spacing), -np.inf
        for s in range(scales):
            likelihood[at, s] = -(dof * logs[s] + value * inverse[s]) / 2
            best = max(best, likelihood[at, s])
        for s in range(scales):
            likelihood[at, s] = np.exp(max(likelihood[at, s] - best, -200.0))

    weights, shares = np.full(scales, 0.5 / (scales - 1)), np.empty(scales)
    weights[0] = 0.5
    for _ in range(_EM_STEPS):
        shares[:] = 0
        for at in range(bins):
            if counts[at]:
                total = 0.0
                for s in range(scales):
                    total += weights[s] * likelihood[at, s]
                for s in range(scales):
                    shares[s] += likelihood[at, s] * (counts[at] / total)
        for s in range(scales):
            weights[s] = weights[s] * shares[s] / len(q) + 1e-3 / len(q)

    kept, nonzero = np.empty(bins), np.empty(bins)
    for at in range(bins):
        total = lost = 0.0
        for s in range(scales):
            total += weights[s] * likelihood[at, s]
            lost += weights[s] * likelihood[at, s] * inverse[s]
        kept[at], nonzero[at] = 1 - lost / total, 1 - weights[0] * likelihood[at, 0] / total
    c, slope, chance = np.empty_like(q), np.empty_like(q), np.empty_like(q)
    for i in range(len(q)):
        at = int(place[i])
        rise, part = kept[at + 1] - kept[at], place[i] - at
        c[i], slope[i] = kept[at] + part * rise, rise / (spacing * q[i]) if place[i] > 0 else 0.0
        chance[i] = nonzero[at] + part * (nonzero[at + 1] - nonzero[at])
    return c, slope, chance
