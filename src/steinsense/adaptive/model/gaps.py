"""Cells that were not measured, or are wild: they are filled in, as in stochastic EM (Celeux and Diebolt, 1985).

Vectors are rows.
"""

import numpy as np
from numpy.typing import NDArray

from ...sensing.forms import Sensing
from ...sensing.implicit import conjugate_gradients, spread
from ..weighting import Weighting
from .noise import ColumnCovariance
from .residuals import Smoother


def predicted(A: Sensing, Yt: NDArray, weighting: Weighting, Xt: NDArray) -> NDArray:
    """AX, with the intercepts that fit Yt best."""
    signal = A.forward(Xt)
    return signal if weighting.offsets is None else signal + weighting.intercepts(Yt - signal) @ weighting.offsets


def expected(Yt: NDArray, unknown: NDArray, weighting: Weighting, hat: Smoother, columns: ColumnCovariance) -> NDArray:
    """Yt with each unknown cell's expectation given the others, which is where the gradient of its likelihood is 0."""
    scales, gains = columns.scales, np.maximum(weighting.gains(), 1e-300)

    def gradient(Vt: NDArray) -> NDArray:
        Rt = weighting.adjoint(hat.residual(weighting.forward(Vt / gains)))
        return (columns.power(Rt, -1) / gains)[unknown][None]

    def placed(values: NDArray) -> NDArray:
        return spread(values, np.flatnonzero(unknown), Yt.size).reshape(Yt.shape)

    step = conjugate_gradients(lambda values: gradient(placed(values)), gradient(Yt * gains / scales), 1e-6, 100)
    return Yt - placed(step) * scales / gains


def with_drawn_noise(
    Yt: NDArray, unknown: NDArray, weighting: Weighting, hat: Smoother, columns: ColumnCovariance
) -> NDArray:
    """Yt after weighting, with the noise that its filled cells lack.

    Without it the next fit would find no noise, and keep every row that had a hand in the filling. Only the part that
    the present rows can't explain is added, which spares X.
    """
    weighted, rng = weighting.forward(Yt), np.random.default_rng(0)
    white = columns.whiten(weighted)
    variance = max(np.vdot(white, hat.residual(white)).real, 0) / np.sum(~unknown)
    drawn = rng.standard_normal(Yt.shape)
    if np.iscomplexobj(Yt):
        drawn = (drawn + 1j * rng.standard_normal(Yt.shape)) / np.sqrt(2)
    drawn = drawn * unknown * Yt.any(axis=1, keepdims=True) / np.maximum(weighting.gains(), 1e-300)
    return weighted + hat.residual(columns.colour(weighting.forward(drawn))) * np.sqrt(variance / hat.diagonal.mean())
