"""Patterns in a residual that noise does not make. Each test gives its cause and remedy, or nothing.

Vectors are rows, and the residuals are weighted.
"""

import numpy as np
import scipy.special
from numpy.typing import NDArray

from ..sensing.frames import row_squares
from ..sensing.implicit import Product
from .model.problem import squared
from .weighting import Weighting

_BY_CHANCE = 1e-5  # how rarely noise may be called an offset


def offset(Rt: NDArray, weighting: Weighting, left_of: Product, spare: int) -> str:
    """`left_of` takes out what the fitted rows can explain, which leaves `spare` degrees of freedom."""
    n = Rt.shape[1] if weighting.weights is None else weighting.weights.shape[-1]
    ones = left_of(weighting.forward(np.ones((1, n), Rt.dtype)))[0]
    if spare < 3 or np.linalg.norm(ones) <= 1e-6 * np.max(weighting.gains()):
        return ""
    along = squared(Rt @ ones.conj()) / squared(ones).sum()
    F = along * (spare - 1) / np.maximum(row_squares(Rt.T) - along, 1e-300)
    in_one, in_all = scipy.special.fdtrc([1, len(Rt)], spare - 1, [F.max(), F.mean()])
    if min(in_one * len(Rt), in_all) > _BY_CHANCE:
        return ""
    return "Y seems to have an offset that A does not explain; fit it with intercept=True (--intercept)"


def drift(Rt: NDArray, weighting: Weighting) -> str:
    if weighting.mixes:
        return ""
    correlation = np.vdot(Rt[:, 1:], Rt[:, :-1]).real / max(squared(Rt).sum(), 1e-300)
    if correlation < max(0.4, 4 / np.sqrt(Rt.size)):
        return ""
    return (
        "the residual runs smoothly from one measurement to the next; add columns to A for a trend that it lacks, or "
        "give the noise's covariance"
    )
