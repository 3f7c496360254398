"""Tests for patterns in a weighted residual that noise does not make."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtrc

from steinsense.sensing.dense import Dense
from steinsense.sensing.forms import Sensing
from steinsense.sensing.frames import row_squares
from steinsense.sensing.implicit import Product

from .arrays import TINY, squared
from .weighting import Weighting

# "signal": it looks like many small rows of X. "noise": it surely does not. "blind": this A can't tell them apart.
Alignment = Literal["signal", "noise", "unsure", "blind"]

_FALSE_OFFSETS = 1e-5  # how rarely noise may be called an offset
_FEWEST_FOR_AN_OFFSET = 3  # degrees of freedom
_EXPLAINED_OFFSET = 1e-6  # the length of a constant that the fitted rows have explained, over the largest weight
_SMOOTH = 0.4  # the correlation of neighbouring residuals from which they drift
_DRIFT_STANDARD_ERRORS = 4

_ALIGNMENT_STANDARD_ERRORS = 3.0
_SIMULATIONS = 24  # of each kind of residual
_SIMULATIONS_WHEN_LARGE = 4  # a large operator is costly, and its long residuals average themselves
_LARGE = 2000  # measurements
_NO_CONTRAST = 1e-3  # between the two kinds, as a share
_RANK_TOLERANCE = 1e-6


class SupportResidual(NamedTuple):
    """What some rows of X leave of Y."""

    Rt: NDArray
    df: int  # its degrees of freedom in each column
    project: Product = lambda vectors: vectors  # takes out of any vectors what those rows can explain


def offset_message(residual: SupportResidual, weighting: Weighting) -> str:
    """By F tests for a constant: in the column that has most of it, and in all together."""
    Rt = residual.Rt
    n = Rt.shape[1] if weighting.weights is None else weighting.weights.shape[-1]
    ones = residual.project(weighting.forward(np.ones((1, n), Rt.dtype)))[0]
    if residual.df < _FEWEST_FOR_AN_OFFSET or np.linalg.norm(ones) <= _EXPLAINED_OFFSET * np.max(weighting.gains()):
        return ""
    explained = squared(Rt @ ones.conj()) / squared(ones).sum()
    F = explained * (residual.df - 1) / np.maximum(row_squares(Rt.T) - explained, TINY)
    p_in_one, p_in_all = fdtrc([1, len(Rt)], residual.df - 1, [F.max(), F.mean()])
    if min(p_in_one * len(Rt), p_in_all) > _FALSE_OFFSETS:
        return ""
    return "Y seems to have an offset that A does not explain; fit it with intercept=True (--intercept)"


def drift_message(Rt: NDArray, weighting: Weighting) -> str:
    """By the correlation of neighbouring measurements' residuals, as in Durbin and Watson's test."""
    if weighting.mixes:
        return ""
    if neighbour_correlation(Rt) < max(_SMOOTH, _DRIFT_STANDARD_ERRORS / np.sqrt(Rt.size)):
        return ""
    return (
        "the residual runs smoothly from one measurement to the next; give a trend as covariates (--covariates), or "
        "give the noise's covariance"
    )


def neighbour_correlation(Rt: NDArray) -> float:
    return float(np.vdot(Rt[:, 1:], Rt[:, :-1]).real / max(squared(Rt).sum(), TINY))


def residual_alignment(A: Sensing, residual: SupportResidual) -> tuple[Alignment, float]:
    """Does the residual lie along A's strong directions? Small rows of X do, since they come through A. Noise does not.

    The statistic is the gain ‖AᴴR‖²/‖R‖², and simulated residuals of both kinds set its scale. With orthonormal rows
    there are no strong directions. Returns the verdict, and the gain over that of noise.
    """
    if not isinstance(A, Dense) and A.gain and not A.rank:
        return "blind", 1
    n, N = A.shape
    dtype = residual.Rt.dtype
    rng = np.random.default_rng(0)
    count = _SIMULATIONS if isinstance(A, Dense) or n < _LARGE else _SIMULATIONS_WHEN_LARGE

    def gains(Rt: NDArray) -> NDArray:
        return row_squares(A.adjoint(Rt).T) / np.maximum(row_squares(Rt.T), TINY)

    of_noise = gains(residual.project(rng.standard_normal((count, n)).astype(dtype)))
    of_signal = gains(residual.project(A.forward(rng.standard_normal((count, N))).astype(dtype)))
    contrast = of_signal.mean() - of_noise.mean()
    if contrast < _NO_CONTRAST * of_noise.mean():
        return "blind", 1

    # Correlated columns are one residual many times over. Their principal directions are independent ones.
    _, strengths, directions = np.linalg.svd(residual.Rt, full_matrices=False)
    independent = min(int(np.sum(strengths > _RANK_TOLERANCE * strengths[0])), max(residual.df // 4, 1))
    if not independent:
        return "unsure", 1
    observed = gains(directions[:independent]).mean()
    margin = _ALIGNMENT_STANDARD_ERRORS * np.sqrt(1 / independent + 1 / count)  # in standard deviations of one gain
    ratio = float(observed / max(of_noise.mean(), TINY))
    if observed > of_noise.mean() + max(contrast / 2, margin * of_noise.std()):
        return "signal", ratio
    return "noise" if observed < of_signal.mean() - margin * of_signal.std() else "unsure", ratio
