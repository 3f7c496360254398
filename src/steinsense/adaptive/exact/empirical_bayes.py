"""A shrinkage rule that is learnt from the rows themselves, by nonparametric empirical Bayes."""

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.mixture_weights import mixture_weights
from steinsense.kernels.jit import compiled

_PSEUDO_COUNT = 1e-3  # which keeps every weight above zero
_MOST_BINS = 1500
_WIDEST_STEP = 0.25  # in log q
_GRID_GROWTH = 0.12  # the grid of scales is sparser where every scale means "keep the row"
_LEAST_LOG_LIKELIHOOD = -200.0


def learnt_shrinkage(q: NDArray, df: int, least_scale: float) -> tuple[NDArray, NDArray, NDArray]:
    """For each row's q: its shrinkage factor c(q), the derivative c′(q), and the probability that it is not zero.

    The model is q ~ s·χ²_df, with the scale s drawn from a mixture on a grid. Scale 1 is a zero row, and the others run
    from `least_scale` up. A row of scale s is shrunk by 1 − 1/s, and c is the posterior mean of that. EM fits the
    mixture's weights to a histogram of log q, so the cost hardly depends on N.
    """
    with np.errstate(divide="ignore"):
        return _learnt_shrinkage(q, np.log(q), df, least_scale)  # NumPy's logarithm is vectorised, and Numba's is not


@compiled
def _learnt_shrinkage(q: NDArray, log_q: NDArray, df: int, least_scale: float) -> tuple[NDArray, NDArray, NDArray]:
    step = min(_WIDEST_STEP, 0.5 * np.sqrt(2 / df))  # half a standard deviation of log χ²
    lowest = np.log(df) - 8 * step
    highest = max(log_q.max(), lowest + 16 * step)
    bins = int(min(2 * (highest - lowest) / step, _MOST_BINS)) + 2
    spacing = (highest - lowest) / (bins - 1.001)  # so that the highest q has a bin above it to interpolate with
    places = np.empty(len(q))  # in bins
    counts = np.zeros(bins)
    for i in range(len(q)):
        places[i] = max(0.0, (log_q[i] - lowest) / spacing)
        counts[int(places[i] + 0.5)] += 1

    grid = [0.0, np.log(least_scale)]
    while grid[-1] < highest - np.log(df):
        grid.append(grid[-1] + 2 * step + _GRID_GROWTH * grid[-1])
    log_scales = np.array(grid)
    inverse_scales = np.exp(-log_scales)
    likelihoods = _likelihoods(bins, lowest, spacing, df, log_scales, inverse_scales)
    weights = mixture_weights(likelihoods, counts, 0.5, np.full(len(grid), _PSEUDO_COUNT))

    binned_c = np.empty(bins)
    binned_probability = np.empty(bins)
    for at in range(bins):
        total = 0.0
        shrunk_away = 0.0
        for s in range(len(weights)):
            total += weights[s] * likelihoods[at, s]
            shrunk_away += weights[s] * likelihoods[at, s] * inverse_scales[s]
        binned_c[at] = 1 - shrunk_away / total
        binned_probability[at] = 1 - weights[0] * likelihoods[at, 0] / total

    c = np.empty_like(q)
    slope = np.empty_like(q)
    probability = np.empty_like(q)
    for i in range(len(q)):
        at = int(places[i])
        fraction = places[i] - at
        rise = binned_c[at + 1] - binned_c[at]
        c[i] = binned_c[at] + fraction * rise
        slope[i] = rise / (spacing * q[i]) if places[i] > 0 else 0.0
        probability[i] = binned_probability[at] + fraction * (binned_probability[at + 1] - binned_probability[at])
    return c, slope, probability


@compiled
def _likelihoods(
    bins: int, lowest: float, spacing: float, df: int, log_scales: NDArray, inverse_scales: NDArray
) -> NDArray:
    """Bins × scales, up to a factor for each bin."""
    likelihoods = np.empty((bins, len(log_scales)))
    for at in range(bins):
        q = np.exp(lowest + at * spacing)
        best = -np.inf
        for s in range(len(log_scales)):
            likelihoods[at, s] = -(df * log_scales[s] + q * inverse_scales[s]) / 2
            best = max(best, likelihoods[at, s])
        for s in range(len(log_scales)):
            likelihoods[at, s] = np.exp(max(likelihoods[at, s] - best, _LEAST_LOG_LIKELIHOOD))
    return likelihoods
