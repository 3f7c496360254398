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
_FEW_WILD = 3  # measurements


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


def wild_cell(Rt: NDArray, weighting: Weighting, places: NDArray) -> str:
    """`places` are the measurements' rows in the user's Y."""
    sizes = np.abs(weighting.adjoint(Rt)) / np.maximum(weighting.gains(), 1e-300)
    sizes = sizes[sizes.any(axis=1)]
    if sizes.shape[1] < 10 or not len(sizes):
        return ""
    # Each column's usual size, without its few largest. The limit lets noise with exponential tails pass.
    ordinary = np.sort(sizes, axis=1)[:, : -max(1, sizes.shape[1] // 50)]
    sizes /= np.sqrt(np.mean(ordinary**2, axis=1, keepdims=True)).clip(1e-300)
    limit = (2 + 1.3 * np.sqrt(2 * np.log(sizes.size))) * (1 + 10 / sizes.shape[1])
    wild = np.count_nonzero((sizes > limit).any(axis=0))
    if wild > _FEW_WILD:
        return (
            f"the residual is far larger in {wild} measurements than in the rest; if they are outliers or noisier, "
            "remove them or give each one's noise level"
        )
    return (
        f"row {places[np.argmax(sizes.max(axis=0))]} of Y (counting from 0) is {sizes.max():.0f} times as far off as "
        "the rest, like an outlier; correct or remove that measurement, or give each one's noise level"
    ) * bool(wild)


def drift(Rt: NDArray, weighting: Weighting) -> str:
    if weighting.weights is not None and weighting.weights.ndim == 2:
        return ""
    correlation = np.vdot(Rt[:, 1:], Rt[:, :-1]).real / max(squared(Rt).sum(), 1e-300)
    if correlation < max(0.4, 4 / np.sqrt(Rt.size)):
        return ""
    return (
        "the residual runs smoothly from one measurement to the next; add columns to A for a trend that it lacks, or "
        "give the noise's covariance"
    )
