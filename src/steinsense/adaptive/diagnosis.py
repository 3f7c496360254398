"""Is what the clear rows leave of Y noise? If not, what is it? Vectors are rows."""

from dataclasses import dataclass

import numpy as np
import scipy.special
from numpy.typing import NDArray

from ..sensing.dense import Dense
from ..sensing.frames import row_squares
from ..sensing.implicit import Product, spread
from .model.problem import Fit, Problem, share_a_pattern, squared
from .weighting import Weighting

_FALSE_ROWS = 0.02  # the chance that noise alone puts some row in the support
_CROWDED = 0.9  # the share of the measurements, or of the rows, beyond which a support is not sparse
_NEAR, _FEW_NEAR = 4.0, 0.3  # a sparse X has few rows within that many thresholds; a compressible one has about half
_FEW_WILD = 3  # measurements
_SURE = 3.0  # standard errors
_PLAIN = 6.0  # standard errors, for what is said to be plainly there

NOT_SPARSE = "no sparse X explains Y (too few measurements, or a signal that is not sparse); X is an estimate"


@dataclass(frozen=True)
class Diagnosis:
    support: NDArray
    fault: str  # why the residual is not noise, and the remedy; empty if it is noise
    is_noisy: bool  # so plainly that no exact answer can exist


def diagnose(
    problem: Problem, Yt: NDArray, fit: Fit, levels: NDArray, weighting: Weighting, places: NDArray
) -> Diagnosis:
    """`problem` and Yt are weighted, and `levels` holds each column's noise level. `places` are the measurements' own."""
    A, (n, N), used = problem.A, problem.A.shape, levels > 0
    n, groups = n - problem.offsets, problem.groups
    dof = np.count_nonzero(used) * (2 if np.iscomplexobj(Yt) else 1) * groups.sizes
    unique, place = np.unique(dof, return_inverse=True)
    threshold = (scipy.special.chdtri(unique, _FALSE_ROWS / len(dof)) / unique)[place][groups.labels]
    excess = (groups.means(fit.clarity) - 1) / (threshold - 1)
    support = np.flatnonzero(excess > 1)
    Rt = (Yt - A.forward(fit.Xt))[used] / levels[used, None]
    fault = _offset(Rt, weighting) or (_wild_cell(Rt, weighting, places) if fit.spent < _CROWDED else "")
    if not 0 < len(support) <= _CROWDED * min(n, N):
        return Diagnosis(support, fault or NOT_SPARSE, False)

    # Least squares through an operator may take thousands of products, and its problems are large enough without.
    fitter = A.fitter(support) if isinstance(A, Dense) else None

    def left_of(vectors: NDArray) -> NDArray:
        return vectors if fitter is None else vectors - A.forward(spread(fitter(vectors), support, N))

    left = Rt * levels[used, None] if fitter is None else left_of(Yt[used])
    if np.linalg.norm(left) < 1e-4 * np.linalg.norm(Yt) and problem.noise is None:
        fault = ""  # rounding has patterns of its own
    spare = n - len(support)
    lean = _lean(problem, left, left_of, spare)
    has_gap = np.mean(excess[support] < _NEAR) < _FEW_NEAR
    is_noise = lean == "noise" or (not lean and has_gap and not share_a_pattern(left, spare))
    if problem.noise:
        ratio = np.sqrt(squared(left).sum() / len(left) / spare) / problem.noise
        is_noise = lean != "signal" or ratio < 1.1
        if ratio > 1.5 + _SURE / np.sqrt(len(left) * spare):
            fault = fault or (
                f"the clear rows leave {ratio:.2g} times the noise that was given. Either that is too low, and is "
                "better learnt, or X is not sparse"
            )
        if ratio < 0.5:
            return Diagnosis(support, fault, False)
    fault = fault or (_drift(Rt, weighting) if is_noise else NOT_SPARSE)
    is_large = np.linalg.norm(left) > 1e-4 * np.linalg.norm(Yt)
    return Diagnosis(support, fault, bool(is_large and is_noise and (lean == "noise" or 2 * len(support) < n)))


def _offset(Rt: NDArray, weighting: Weighting) -> str:
    n = Rt.shape[1] if weighting.weights is None else weighting.weights.shape[-1]
    ones = weighting.forward(np.ones((1, n)))[0]
    if np.linalg.norm(ones) <= 1e-6 * np.max(weighting.gains()):
        return ""
    along = squared(Rt @ ones.conj()) / squared(ones).sum()
    scores = along * (Rt.shape[1] - 1) / np.maximum(row_squares(Rt.T) - along, 1e-300)  # F, with 1 and n − 1
    is_plain = scipy.special.fdtrc(1, Rt.shape[1] - 1, scores.max()) * len(Rt) < 1e-5 or (
        scipy.special.fdtrc(len(Rt), Rt.shape[1] - 1, scores.mean()) < 1e-5
    )
    return "Y seems to have an offset that A does not explain; fit it with intercept=True (--intercept)" * bool(
        is_plain
    )


def _wild_cell(Rt: NDArray, weighting: Weighting, places: NDArray) -> str:
    sizes = np.abs(weighting.adjoint(Rt)) / np.maximum(weighting.gains(), 1e-300)
    ordered = np.sort(sizes[sizes > 0])
    if len(ordered) < 10:
        return ""
    usual = np.sqrt(np.mean(ordered[: -max(1, len(ordered) // 50)] ** 2))  # without the few that may be wild
    wild = np.count_nonzero((sizes > (_PLAIN / 2 + 1.5 * np.sqrt(2 * np.log(len(ordered)))) * usual).any(axis=0))
    if not wild:
        return ""
    if wild > _FEW_WILD:
        return (
            f"the residual is far larger in {wild} measurements than in the rest. Either X is not sparse, or they are "
            "outliers or noisier: remove them, or give each one's noise level"
        )
    return (
        f"row {places[np.argmax(sizes.max(axis=0))]} of Y (counting from 0) is {ordered[-1] / usual:.0f} times as far off "
        "as the rest, like an outlier; correct or remove that measurement, or give each one's noise level"
    )


def _drift(Rt: NDArray, weighting: Weighting) -> str:
    if weighting.weights is not None and weighting.weights.ndim == 2:
        return ""
    correlation = np.vdot(Rt[:, 1:], Rt[:, :-1]).real / max(squared(Rt).sum(), 1e-300)
    if correlation < max(0.4, _PLAIN / 1.5 / np.sqrt(Rt.size)):
        return ""
    return (
        "the residual runs smoothly from one measurement to the next. Add columns to A for a trend that it lacks, or "
        "give the noise's covariance"
    )


def _lean(problem: Problem, left: NDArray, left_of: Product, spare: int) -> str:
    """Says "signal" if the residual looks like many small rows of X, "noise" if it surely does not, else nothing.

    Small rows come through A, so they lean towards its strong directions. Simulated residuals of both kinds set the
    scale. With orthonormal rows there are no such directions.
    """
    A, (n, N), rng = problem.A, problem.A.shape, np.random.default_rng(0)
    count = 24 if isinstance(A, Dense) or n < 2000 else 4
    if not isinstance(A, Dense) and A.gain and not A.rank:
        return ""

    def strength(Rt: NDArray) -> NDArray:
        return row_squares(A.adjoint(Rt).T) / np.maximum(row_squares(Rt.T), 1e-300)

    simulated = rng.standard_normal((count, n)).astype(left.dtype), A.forward(rng.standard_normal((count, N)))
    noise, signal = (strength(left_of(vectors.astype(left.dtype))) for vectors in simulated)
    if (difference := signal.mean() - noise.mean()) < 1e-3 * noise.mean():
        return ""
    # Correlated columns are one witness many times over. Their principal directions are several.
    _, strengths, principal = np.linalg.svd(left, full_matrices=False)
    witnesses = min(int(np.sum(strengths > 1e-6 * strengths[0])), max(spare // 4, 1))
    if not witnesses:
        return ""
    seen, error = strength(principal[:witnesses]).mean(), _SURE * np.sqrt(1 / witnesses + 1 / count)
    if seen > noise.mean() + max(difference / 2, error * noise.std()):
        return "signal"
    return "noise" if seen < signal.mean() - error * signal.std() else ""
