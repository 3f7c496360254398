"""Filling in the cells that are missing or are outliers, as in stochastic EM (Celeux and Diebolt, 1985)."""

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.arrays import TINY
from steinsense.adaptive.weighting import Weighting
from steinsense.sensing.forms import Sensing
from steinsense.sensing.implicit import conjugate_gradients, spread

from .noise.covariance import ColumnCovariance
from .problem import Fit, Problem
from .smoother import Smoother, linear_smoother

_ACCURACY = 1e-6  # of conjugate gradients
_MOST_STEPS = 100


def predicted_Yt(A: Sensing, Yt: NDArray, weighting: Weighting, Xt: NDArray) -> NDArray:
    """AX, with the offsets that fit Yt best."""
    signal = A.forward(Xt)
    return signal if weighting.offsets is None else signal + weighting.offset_sizes(Yt - signal) @ weighting.offsets


def impute(
    Yt: NDArray,
    is_unknown: NDArray,
    problem: Problem,
    weighting: Weighting,
    fit: Fit,
    covariance: ColumnCovariance,
    most_rows: int | None = None,
) -> tuple[NDArray, NDArray]:
    """The unknown cells of Yt hold a guess. Returns Yt with their expectations, and that weighted, with noise."""
    smoother = linear_smoother(problem, fit, weighting.offset_basis, most_rows)
    if smoother is None:
        return Yt, weighting.forward(Yt)
    filled = with_expected_cells(Yt, is_unknown, weighting, smoother, covariance)
    return filled, _with_drawn_noise(filled, is_unknown, weighting, smoother, covariance)


def with_expected_cells(
    Yt: NDArray, is_unknown: NDArray, weighting: Weighting, smoother: Smoother, covariance: ColumnCovariance
) -> NDArray:
    """Yt with each unknown cell's expectation given the others, which is where the gradient of its likelihood is 0."""
    gains = np.maximum(weighting.gains(), TINY)

    def gradient(standardised: NDArray) -> NDArray:
        Rt = weighting.adjoint(smoother.residual(weighting.forward(standardised / gains)))
        return (covariance.correlation_power(Rt, -1) / gains)[is_unknown][None]

    def in_their_cells(values: NDArray) -> NDArray:
        return spread(values, np.flatnonzero(is_unknown), Yt.size).reshape(Yt.shape)

    at_the_guess = gradient(Yt * gains / covariance.scales)
    step = conjugate_gradients(lambda values: gradient(in_their_cells(values)), at_the_guess, _ACCURACY, _MOST_STEPS)
    return Yt - in_their_cells(step) * covariance.scales / gains


def _with_drawn_noise(
    Yt: NDArray, is_unknown: NDArray, weighting: Weighting, smoother: Smoother, covariance: ColumnCovariance
) -> NDArray:
    """Yt after weighting, with the noise that its filled cells lack.

    Without it the next fit would find no noise, and keep every row that had a hand in the filling. Only the part that
    the present rows can't explain is added, which spares X.
    """
    weighted = weighting.forward(Yt)
    white = covariance.whiten(weighted)
    variance = max(np.vdot(white, smoother.residual(white)).real, 0) / np.sum(~is_unknown)
    rng = np.random.default_rng(0)
    drawn = rng.standard_normal(Yt.shape)
    if np.iscomplexobj(Yt):
        drawn = (drawn + 1j * rng.standard_normal(Yt.shape)) / np.sqrt(2)
    drawn = drawn * is_unknown * Yt.any(axis=1, keepdims=True) / np.maximum(weighting.gains(), TINY)
    unexplained = smoother.residual(covariance.unwhiten(weighting.forward(drawn)))
    return weighted + unexplained * np.sqrt(variance / smoother.diagonal.mean())
