"""The phase transition of AMP with any denoiser, by state evolution."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from steinsense.checks import fraction, whole_number
from steinsense.data.signals import SYNTHETIC_SIGNALS, built_in_signal, from_table, synthetic

from .denoiser import AnyDenoiser, at_sparsity, call_denoiser, denoiser_at

_SAMPLE_ENTRIES = 300_000
_FEWEST_NONZERO_ROWS = 2000
_MOST_ENTRIES = 5_000_000
# The noise's variance, as a share of a non-zero row's: finely down to 1e-4, and then at the limit of no noise.
_LEVELS = np.concatenate([np.geomspace(1, 1e-4, 41), np.geomspace(3e-5, 1e-12, 9), np.full(10, 1e-12)])
_LAST_ITERATION = 10**9  # for a denoiser with a threshold for each


def transition(denoiser: AnyDenoiser, sparsity: ArrayLike, B: int, signal: Any = "normal") -> Any:
    """Predict the least undersampling n/N at which `amp.vector_amp` recovers X exactly, as N → ∞.

    Parameters
    ----------
    denoiser : callable
        `f(H, S)`, as for `amp.method`.
    sparsity : float or array_like
        The share of X's rows that are not zero.
    B : int
        The number of columns of X.
    signal : str, array_like or callable
        As for `phase_diagram`, but real. Of a table with more than B columns, one random choice of them is used.

    Returns
    -------
    float or ndarray
        Like `sparsity`. A value over 1 means that no undersampling is enough.

    Notes
    -----
    Under noise of covariance S the denoiser leaves an error of covariance Σ(S), and the next S is Σ(S)/δ. So the error
    falls to zero if δ exceeds tr Σ(S)/tr S at every level of noise on the way. The largest such ratio is found by
    Monte Carlo, with S in the shape of the last Σ. It is good to about 0.003.

    Examples
    --------
    >>> from steinsense import amp, theory
    >>> round(transition(amp.james_stein(), 0.3, 10), 2), round(float(theory.james_stein_risk(0.3, 10)), 2)
    (0.39, 0.39)
    """
    if not callable(denoiser):
        raise TypeError(f"denoiser must be a function f(H, S), got {denoiser!r:.40}")
    B = whole_number("B", B)
    signal = _real_signal(signal, B)
    sparsities = [fraction("sparsity", each) for each in np.ravel(sparsity).tolist()]
    found = [_largest_ratio(at_sparsity(denoiser, each), each, B, _drawn(signal, each, B)) for each in sparsities]
    return np.reshape(found, np.shape(sparsity)) if np.ndim(sparsity) else found[0]


def _real_signal(signal: Any, B: int) -> Any:
    """A synthetic one's name or function, or else a table."""
    from steinsense.data.own import own_table  # on first use, since they are slow to import
    from steinsense.data.packaged import packaged_data

    names = [name for name, each in SYNTHETIC_SIGNALS.items() if not each.is_complex]
    if callable(signal) or (isinstance(signal, str) and signal in names):
        return signal
    built_in = built_in_signal(signal) if isinstance(signal, str) else None
    data = built_in and packaged_data(built_in)
    if isinstance(signal, str) and not (data or Path(signal).is_file() or Path(signal.rpartition(":")[0]).is_file()):
        raise ValueError(
            f"signal must be a function f(rng, k, B), a table, a file, or one of {', '.join(names)}; got {signal!r:.40}"
        )
    table = data.values if data else own_table(signal)
    if np.iscomplexobj(table) or table.shape[1] < B:
        raise ValueError(
            f"signal must be real and have at least B = {B} columns; it is {table.dtype} of shape {table.shape}"
        )
    return table


def _drawn(signal: Any, sparsity: float, B: int) -> Any:
    """A table's non-zero rows are its largest, each as often as any other."""
    if not isinstance(signal, np.ndarray):
        return signal
    X = from_table(signal, np.random.default_rng(0), len(signal), B, max(round(sparsity * len(signal)), 1))
    return lambda rng, k, _: np.resize(rng.permutation(X[X.any(axis=1)]), (k, B))


def _largest_ratio(denoiser: AnyDenoiser, sparsity: float, B: int, signal: Any) -> float:
    rng = np.random.default_rng(0)
    count = round(max(_SAMPLE_ENTRIES / B, min(_FEWEST_NONZERO_ROWS / sparsity, _MOST_ENTRIES / B)))
    rows = synthetic(signal, rng, count, B, min(max(round(sparsity * count), 2 * B), count - 2 * B))
    is_nonzero = rows.any(axis=1)
    weights = np.where(is_nonzero, sparsity / is_nonzero.sum(), (1 - sparsity) / (~is_nonzero).sum())[:, None]
    unit_noise = np.empty_like(rows)
    for part in (is_nonzero, ~is_nonzero):
        unit_noise[part] = _evenly_spread_normals(rng, int(part.sum()), B)

    moment = (weights * rows).T @ rows
    at_the_start = moment.trace()
    largest = 0.0
    for level in _LEVELS * at_the_start / sparsity:
        S = moment * level / moment.trace()
        values, vectors = np.linalg.eigh(S)
        noisy = rows + unit_noise @ (vectors * np.sqrt(values.clip(0)) @ vectors.T)
        error = call_denoiser(denoiser_at(denoiser, _LAST_ITERATION), noisy, S)[0] - rows
        moment = (weights * error).T @ error
        if not 0 < moment.trace() < np.inf:
            return largest if moment.trace() == 0 else np.inf
        # AMP starts from the level tr Σ₀/δ. So a level counts only against a δ that is low enough to reach it.
        largest = max(largest, float(min(moment.trace(), np.inf if level < at_the_start else at_the_start) / level))
    return largest


def _evenly_spread_normals(rng: Generator, count: int, B: int) -> NDArray:
    """A Latin hypercube sample with a covariance of exactly I, which removes most of the Monte Carlo error."""
    quantiles = ndtri((np.arange(count) + 0.5) / count)
    sample = rng.permuted(np.tile(quantiles, (B, 1)), axis=1).T
    return sample @ np.linalg.inv(np.linalg.cholesky(sample.T @ sample / count)).T
