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
_SHARED_GRID = np.geomspace(1e-8, 1e6, 36)  # Smaller variances would be learnt from rounding error.
_STANDS_OUT = 3.0  # times the noise, over √df
_NEGLIGIBLE = 0.01  # times the noise


def learnt_shrinkage(q: NDArray, df: int, least_scale: float) -> tuple[NDArray, NDArray, NDArray]:
    """For each row's q: its shrinkage factor c(q), the derivative c′(q), and the probability that it is not zero.

    The model is q ~ s·χ²_df, with the scale s drawn from a mixture on a grid. Scale 1 is a zero row, and the others run
    from `least_scale` up. A row of scale s is shrunk by 1 − 1/s, and c is the posterior mean of that. EM fits the
    mixture's weights to a histogram of log q, so the cost hardly depends on N.
    """
    with np.errstate(divide="ignore"):
        return _learnt_shrinkage(q, np.log(q), df, least_scale)  # NumPy's logarithm is vectorised, and Numba's is not


class SharedPrior:
    """The same rule for blocks of rows that have one prior, and each a noise of its own.

    A row of prior variance v has the scale 1 + v/noise. A block teaches only about the variances that stand out from
    its noise, and each sweep over the blocks is one step of EM. `unit` is the mean square of X, roughly.
    """

    def __init__(self, unit: float) -> None:
        self.unit = unit
        self.variances = unit * _SHARED_GRID
        self.weights = np.where(self.variances > unit, 0.01, 0.0)
        self._held, self._seen = np.zeros((2, len(_SHARED_GRID)))

    def shrinkage(self, q: NDArray, df: int, noise: float) -> tuple[NDArray, NDArray, NDArray]:
        is_used = self.variances > _NEGLIGIBLE * noise
        weights = self.weights[is_used] + _PSEUDO_COUNT / len(q)
        weights = np.append(max(1 - weights.sum(), _PSEUDO_COUNT), weights)
        log_scales = np.append(0, np.log1p(self.variances[is_used] / noise))
        with np.errstate(divide="ignore"):
            places, counts, lowest, spacing = _histogram(np.log(q), df)
        inverse_scales = np.exp(-log_scales)
        likelihoods = _likelihoods(len(counts), lowest, spacing, df, log_scales, inverse_scales)
        held = (weights * (counts / (likelihoods @ weights) @ likelihoods))[1:]
        stands_out = is_used & (self.variances > min(_STANDS_OUT * noise / np.sqrt(df), self.unit))
        self._held[stands_out] += held[stands_out[is_used]]
        self._seen[stands_out] += len(q)
        return _rule(q, places, spacing, likelihoods, weights, inverse_scales, 1 + np.sum(is_used & ~stands_out))

    def learn(self) -> None:
        self.weights = self._held / self._seen.clip(1)
        self._held, self._seen = np.zeros((2, len(_SHARED_GRID)))


@compiled
def _learnt_shrinkage(q: NDArray, log_q: NDArray, df: int, least_scale: float) -> tuple[NDArray, NDArray, NDArray]:
    places, counts, lowest, spacing = _histogram(log_q, df)
    step = _step(df)
    grid = [0.0, np.log(least_scale)]
    while grid[-1] < max(log_q.max(), lowest + 16 * step) - np.log(df):
        grid.append(grid[-1] + 2 * step + _GRID_GROWTH * grid[-1])
    log_scales = np.array(grid)
    inverse_scales = np.exp(-log_scales)
    likelihoods = _likelihoods(len(counts), lowest, spacing, df, log_scales, inverse_scales)
    weights = mixture_weights(likelihoods, counts, 0.5, np.full(len(grid), _PSEUDO_COUNT))
    return _rule(q, places, spacing, likelihoods, weights, inverse_scales, 1)


@compiled
def _step(df: int) -> float:
    return min(_WIDEST_STEP, 0.5 * np.sqrt(2 / df))  # half a standard deviation of log χ²


@compiled
def _histogram(log_q: NDArray, df: int) -> tuple[NDArray, NDArray, float, float]:
    """Each row's place in bins, the bins' counts, and the first bin's log q and their spacing."""
    step = _step(df)
    lowest = np.log(df) - 8 * step
    highest = max(log_q.max(), lowest + 16 * step)
    bins = int(min(2 * (highest - lowest) / step, _MOST_BINS)) + 2
    spacing = (highest - lowest) / (bins - 1.001)  # so that the highest q has a bin above it to interpolate with
    places = np.empty(len(log_q))
    counts = np.zeros(bins)
    for i in range(len(log_q)):
        places[i] = max(0.0, (log_q[i] - lowest) / spacing)
        counts[int(places[i] + 0.5)] += 1
    return places, counts, lowest, spacing


@compiled
def _rule(
    q: NDArray,
    places: NDArray,
    spacing: float,
    likelihoods: NDArray,
    weights: NDArray,
    inverse_scales: NDArray,
    nulls: int,
) -> tuple[NDArray, NDArray, NDArray]:
    """The first `nulls` scales count as zero rows."""
    bins = len(likelihoods)
    binned_c = np.empty(bins)
    binned_probability = np.empty(bins)
    for at in range(bins):
        total = 0.0
        shrunk_away = 0.0
        for s in range(len(weights)):
            total += weights[s] * likelihoods[at, s]
            shrunk_away += weights[s] * likelihoods[at, s] * inverse_scales[s]
        binned_c[at] = 1 - shrunk_away / total
        binned_probability[at] = 1 - np.sum(weights[:nulls] * likelihoods[at, :nulls]) / total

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
