"""Is what the clear rows leave of Y noise? If not, what is it? Vectors are rows."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..sensing.dense import Dense
from ..sensing.forms import Sensing
from ..sensing.frames import row_squares
from ..sensing.implicit import Product, conjugate_gradients, spread
from . import faults
from .exact.finish import best_rows
from .model.fit import Model
from .model.problem import Problem, squared
from .model.sureness import excess_of, has_gap

_FULL = 0.9  # the share of the measurements, or of the rows, beyond which a support is not sparse
_FEW = 0.05  # of the measurements
_NONE_NEAR = 0.02  # the share of the support near the threshold, under which no row is in doubt
_PLENTY = 120  # numbers in the residual: fewer can look like noise though an exact answer exists
_SURE = 3.0  # standard errors
_ROUNDING = 1e-4  # a relative residual that may be the solver's own
_NOT_SPARSE = "no sparse X explains Y (too few measurements, or a signal that is not sparse); X is an estimate"


@dataclass(frozen=True)
class Diagnosis:
    support: NDArray
    fault: str  # why the residual is not noise, and the remedy; empty if it is noise
    is_noisy: bool = False  # so plainly that no exact answer can exist
    is_undecidable: bool = False  # X is not sparse, and through this A its small rows look just like noise
    has_gap: bool = False  # between the support and the other rows
    clean_noise: float = 0  # if no row is in doubt, the noise level that the support leaves


def diagnose(model: Model) -> Diagnosis:
    problem, fit, weighting = model.problem, model.fit, model.weighting
    A, N, Yt = problem.A, problem.A.shape[1], model.weighted
    n, excess, used = A.shape[0] - problem.lost, excess_of(problem.groups, fit), Yt.any(axis=1)
    support, scales, are_shared = np.flatnonzero(excess > 1), model.noise.columns.scales[used], len(fit.z_squares) == 1

    def residual(rows: NDArray) -> tuple[NDArray, Product, int]:
        """What those rows leave of Y, how they do it, and its degrees of freedom."""
        if not are_shared:
            return (Yt - A.forward(fit.Xt))[used], lambda vectors: vectors, max(round(n * (1 - fit.df_share)), 1)
        if not isinstance(A, Dense):  # least squares may take thousands of products, and n is large enough without
            is_sparse = rows is support and has_gap(excess)
            Rt = (Yt - A.forward(fit.Xt * (excess > 1) if is_sparse else fit.Xt))[used]
            return _without_bias(A, Rt, rows) if is_sparse else Rt, lambda vectors: vectors, n - len(rows)
        fitter = A.fitter(rows)

        def left_of(vectors: NDArray) -> NDArray:
            return vectors - A.forward(spread(fitter(vectors), rows, N))

        return left_of(Yt[used]), left_of, n - len(rows)

    def is_large(left: NDArray) -> bool:  # rounding has patterns of its own
        return bool(np.linalg.norm(left) > _ROUNDING * np.linalg.norm(Yt))

    if fit.df_share > _FULL or (are_shared and len(support) > _FULL * min(n, N)):
        # Enough rows can imitate any fault, so it is sought in what the strongest leave.
        left, left_of, spare = residual(best_rows(row_squares(fit.Xt) * problem.squares, min(n // 4, N // 2)))
        hint = faults.offset(left, weighting, left_of, spare) if is_large(left) else ""
        is_blind = _lean(problem, left, left_of, spare) == "blind"
        return Diagnosis(support, _NOT_SPARSE + (hint and f". A likely cause: {hint}"), is_undecidable=is_blind)

    left, left_of, spare = residual(support)
    fault = faults.offset(left, weighting, left_of, spare) if is_large(left) else ""
    level, lean = float(np.sqrt(squared(left).sum() / len(left) / spare)), _lean(problem, left, left_of, spare)
    is_noise = lean == "noise" or (lean != "signal" and (has_gap(excess) or not len(support) or not are_shared))
    is_noise |= lean == "unsure" and fit.df_share < _FEW  # a few weak rows show no gap either way
    if problem.noise:
        is_noise = lean != "signal" or level < 1.1 * problem.noise
        if level / problem.noise > 1.5 + _SURE / np.sqrt(len(left) * spare):
            fault = fault or (
                f"the clear rows leave {level / problem.noise:.2g} times the noise that was given. Either that is too "
                "low, and is better learnt, or X is not sparse"
            )
    fault = fault or (faults.drift(left / scales, weighting) if is_noise else _NOT_SPARSE)
    is_plain = lean == "noise" or (3 * (n - spare) < n and len(support) > 0)
    is_noisy = is_large(left) and is_noise and spare * len(left) > _PLENTY and is_plain
    is_clean = are_shared and has_gap(excess, _NONE_NEAR)
    return Diagnosis(support, fault, is_noisy, lean == "blind" and not is_noise, has_gap(excess), level * is_clean)


def _without_bias(A: Sensing, Rt: NDArray, rows: NDArray) -> NDArray:
    """Shrinkage leaves a little of each row in the residual, which for a positive X looks like an offset."""

    def forward(values: NDArray) -> NDArray:
        return A.forward(spread(values, rows, A.shape[1]))

    return Rt - forward(
        conjugate_gradients(lambda Pt: A.adjoint(forward(Pt))[:, rows], A.adjoint(Rt)[:, rows], 0.01, 20)
    )


def _lean(problem: Problem, left: NDArray, left_of: Product, spare: int) -> str:
    """Says "signal" if the residual looks like many small rows of X, "noise" if it surely does not.

    Small rows come through A, so they lean towards its strong directions. Simulated residuals of both kinds set the
    scale. With orthonormal rows there are no such directions, and it says "blind".
    """
    A, (n, N), rng = problem.A, problem.A.shape, np.random.default_rng(0)
    count = 24 if isinstance(A, Dense) or n < 2000 else 4
    if not isinstance(A, Dense) and A.gain and not A.rank:
        return "blind"

    def strength(Rt: NDArray) -> NDArray:
        return row_squares(A.adjoint(Rt).T) / np.maximum(row_squares(Rt.T), 1e-300)

    simulated = rng.standard_normal((count, n)).astype(left.dtype), A.forward(rng.standard_normal((count, N)))
    noise, signal = (strength(left_of(vectors.astype(left.dtype))) for vectors in simulated)
    if (difference := signal.mean() - noise.mean()) < 1e-3 * noise.mean():
        return "blind"
    # Correlated columns are one witness many times over. Their principal directions are several.
    _, strengths, principal = np.linalg.svd(left, full_matrices=False)
    witnesses = min(int(np.sum(strengths > 1e-6 * strengths[0])), max(spare // 4, 1))
    if not witnesses:
        return "unsure"
    seen, error = strength(principal[:witnesses]).mean(), _SURE * np.sqrt(1 / witnesses + 1 / count)
    if seen > noise.mean() + max(difference / 2, error * noise.std()):
        return "signal"
    return "noise" if seen < signal.mean() - error * signal.std() else "unsure"
