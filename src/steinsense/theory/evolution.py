"""State evolution (Dey and Donoho, section 9): the error of AMP at each iteration, as N → ∞."""

import math
import numbers

import numpy as np
from numpy.typing import ArrayLike, NDArray

from steinsense.checks import decibels, numeric_array, whole_number

from .denoiser import AnyDenoiser, call_denoiser, denoiser_at

_SAMPLE_ENTRIES = 500_000  # the Monte Carlo error of one iteration is then about 0.3%
_DIVERGED = 1e100  # times the signal's mean square


def state_evolution(
    denoiser: AnyDenoiser, X: ArrayLike, undersampling: float, iterations: int, snr: float | None = None
) -> NDArray:
    """Predict the relative error of `amp.vector_amp` after each iteration.

    Parameters
    ----------
    denoiser : callable
        `f(H, S)`, as for `amp.vector_amp`.
    X : array_like, shape (N, B)
        A signal, with its zero rows. The prediction is for signals whose rows are distributed like these.
    undersampling : float
        n/N.
    iterations : int
        How many to predict.
    snr : float, optional
        The signal-to-noise ratio of white noise on Y, in dB. By default there is none.

    Returns
    -------
    ndarray, shape (iterations,)
        ‖estimate − X‖/‖X‖ after each iteration. It is infinite once AMP has diverged.

    Examples
    --------
    >>> from steinsense import amp
    >>> X = np.zeros((100, 5))
    >>> X[:10] = np.random.default_rng(0).standard_normal((10, 5))
    >>> bool(state_evolution(amp.james_stein(), X, 0.6, 30)[-1] < 0.001)
    True
    """
    rows = numeric_array("X", X)
    if rows.ndim not in (1, 2) or rows.dtype.kind == "c" or not rows.any():
        raise ValueError(f"X must be a real N×B matrix that is not all zeros; its shape is {rows.shape}")
    if not (isinstance(undersampling, numbers.Real) and 0 < float(undersampling) < np.inf):
        raise ValueError(f"undersampling must be a positive number, n/N; got {undersampling!r}")
    copies = math.ceil(_SAMPLE_ENTRIES / rows.size)
    sample = np.tile(rows.reshape(len(rows), -1).astype(float), (copies, 1))
    mean_square_of_Y = np.mean(sample**2) / undersampling
    noise_variance = mean_square_of_Y * 10 ** (-decibels("snr", snr) / 10)
    iterations = whole_number("iterations", iterations)
    moments = error_moments(sample, denoiser, undersampling, iterations, noise_variance=noise_variance)
    mean_squares = moments.trace(axis1=1, axis2=2)
    return np.sqrt(mean_squares[1:] / mean_squares[0])


def error_moments(
    rows: NDArray,
    denoiser: AnyDenoiser,
    undersampling: float,
    iterations: int,
    *,
    matricial: bool = True,
    seed: int = 0,
    noise_variance: float = 0,
) -> NDArray:
    """The predicted B×B second moment Σ of a row's error in X⁰, X¹, ..., by Monte Carlo over a large sample of rows.

    The matricial form is for vector AMP. With a row m, a standard normal z and S = Σ/δ + σ²·I:

        Σ ← E[(η(m + S^½·z; S) − m)(η(m + S^½·z; S) − m)ᵀ]

    The scalar form is for array AMP, and replaces S by its mean diagonal times I. The two agree for signals with
    symmetric, exchangeable entries.
    """
    count, B = rows.shape
    rng = np.random.default_rng(seed)
    moments = np.full((iterations + 1, B, B), np.inf)
    moments[0] = rows.T @ rows / count
    for t in range(iterations):
        S = (moments[t] if matricial else moments[t].trace() / B * np.eye(B)) / undersampling
        S = S + noise_variance * np.eye(B)
        if not S.trace() < _DIVERGED * moments[0].trace():
            break
        values, vectors = np.linalg.eigh(S)
        root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
        noisy = rows + rng.standard_normal((count, B)) @ root
        error = call_denoiser(denoiser_at(denoiser, t), noisy, S)[0] - rows
        moments[t + 1] = error.T @ error / count
    return moments
