"""Does the model fit? That is, is what the support leaves of Y noise, and if not, what is it?"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from steinsense.sensing.dense import Dense
from steinsense.sensing.frames import row_squares
from steinsense.sensing.implicit import spread

from .arrays import squared
from .model.fitted import Model
from .model.inference import is_well_separated, significance_of
from .model.problem import NEARLY_SATURATED, Fit
from .residual_patterns import (
    Alignment,
    SupportResidual,
    drift_message,
    neighbour_correlation,
    offset_message,
    residual_alignment,
)
from .supports import best_rows

_SATURATED = 0.9  # the share of the measurements, or of the rows, beyond which a support is not sparse
_FEW_DEGREES_OF_FREEDOM = 0.05  # as a share of the measurements
_NONE_NEAR = 0.02  # the share of the support near the threshold, under which no row is in doubt
_PLENTY = 120  # numbers in the residual: fewer can look like noise though an exact answer exists
_ROUNDING = 1e-4  # a relative residual that may be the solver's own
_AS_GIVEN = 1.1  # times the noise level that was given, up to which a residual is that noise
_TOO_LARGE = 1.5  # likewise, beyond which the user is told, once it is also `_STANDARD_ERRORS` beyond
_STANDARD_ERRORS = 3.0
_SMOOTHEST = 0.95  # the correlation of neighbouring residuals up to which it is believed
_NOT_SPARSE = "no sparse X explains Y (too few measurements, or a signal that is not sparse); X is an estimate"


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    support: NDArray
    message: str  # why the residual is not noise, and the remedy. It is empty if it is noise.
    overdispersion: float = 1  # how many times more than noise would, the residual adds to a row's variance
    is_surely_noisy: bool = False  # so plainly that no exact answer can exist
    is_undecidable: bool = False  # X is not sparse, and through this A its small rows look just like noise
    is_separated: bool = False  # whether the support's z-scores stand well above the threshold
    clean_noise_sd: float = 0  # if no row is in doubt, the noise level that the support leaves


def diagnose(model: Model) -> Diagnosis:
    problem = model.problem
    fit = model.fit
    n = problem.degrees_of_freedom
    N = problem.A.shape[1]
    significance = significance_of(problem.groups, fit)
    support = np.flatnonzero(significance > 1)
    if fit.df_share > _SATURATED or (fit.has_shared_support and len(support) > _SATURATED * min(n, N)):
        return _diagnose_saturated_fit(model, support)

    # A few rows may stand well clear, while the fit spends nearly all its freedom on the many below them.
    has_many_small_rows = fit.df_share > NEARLY_SATURATED and 2 * len(support) < fit.df_share * n
    is_separated = is_well_separated(significance) and not has_many_small_rows
    residual = _residual(model, support)
    noise_sd = float(np.sqrt(squared(residual.Rt).sum() / len(residual.Rt) / residual.df))
    alignment, alignment_ratio = residual_alignment(problem.A, residual)
    is_large = _is_above_rounding(residual, model)
    message = offset_message(residual, model.weighting) if is_large else ""
    if problem.noise_sd:
        is_noise = alignment != "signal" or noise_sd < _AS_GIVEN * problem.noise_sd
        message = message or _too_much_noise_message(noise_sd / problem.noise_sd, residual)
    else:
        is_noise = _looks_like_noise(alignment, fit, support, is_separated)
    if not message:
        scales = model.noise.columns.scales[model.weighted_Yt.any(axis=1)]
        message = drift_message(residual.Rt / scales, model.weighting) if is_noise else _NOT_SPARSE

    has_small_support = 3 * (n - residual.df) < n and len(support) > 0
    has_plenty = residual.df * len(residual.Rt) > _PLENTY
    is_clean = fit.has_shared_support and is_well_separated(significance, _NONE_NEAR)
    return Diagnosis(
        support=support,
        message=message,
        overdispersion=_overdispersion(residual, alignment_ratio) if message else 1,
        is_surely_noisy=is_large and is_noise and has_plenty and (alignment == "noise" or has_small_support),
        is_undecidable=alignment == "blind" and not is_noise,
        is_separated=is_separated,
        clean_noise_sd=noise_sd if is_clean else 0,
    )


def _diagnose_saturated_fit(model: Model, support: NDArray) -> Diagnosis:
    """Enough rows can imitate any pattern, so one is sought in what the strongest rows leave."""
    problem = model.problem
    count = min(problem.degrees_of_freedom // 4, problem.A.shape[1] // 2)
    residual = _residual(model, best_rows(row_squares(model.fit.Xt) * problem.column_squares, count))
    message = _NOT_SPARSE
    if _is_above_rounding(residual, model) and (cause := offset_message(residual, model.weighting)):
        message += f". A likely cause: {cause}"
    alignment, _ = residual_alignment(problem.A, residual)
    return Diagnosis(support=support, message=message, is_undecidable=alignment == "blind")


def _overdispersion(residual: SupportResidual, alignment_ratio: float) -> float:
    """From its alignment with A, or from its long-run variance (1 + ρ)/(1 − ρ) if it runs smoothly."""
    correlation = min(neighbour_correlation(residual.Rt), _SMOOTHEST)
    return max(1, alignment_ratio, (1 + correlation) / (1 - correlation))


def _looks_like_noise(alignment: Alignment, fit: Fit, support: NDArray, is_separated: bool) -> bool:
    """Where the residual's alignment does not say, X does: a compressible one has rows down to the threshold."""
    if alignment in ("noise", "signal"):
        return alignment == "noise"
    has_only_a_few_weak_rows = alignment == "unsure" and fit.df_share < _FEW_DEGREES_OF_FREEDOM
    return is_separated or not len(support) or not fit.has_shared_support or has_only_a_few_weak_rows


def _too_much_noise_message(ratio: float, residual: SupportResidual) -> str:
    """`ratio` is of the residual's standard deviation to the one that was given."""
    if ratio > _TOO_LARGE + _STANDARD_ERRORS / np.sqrt(len(residual.Rt) * residual.df):
        return (
            f"the clear rows leave {ratio:.2g} times the noise that was given. Either that is too low, and is better "
            "learnt, or X is not sparse"
        )
    return ""


def _is_above_rounding(residual: SupportResidual, model: Model) -> bool:
    """Rounding errors have patterns of their own."""
    return bool(np.linalg.norm(residual.Rt) > _ROUNDING * np.linalg.norm(model.weighted_Yt))


def _residual(model: Model, rows: NDArray) -> SupportResidual:
    """What those rows leave of the columns of Y that are not zero."""
    A = model.problem.A
    fit = model.fit
    Yt = model.weighted_Yt
    n = model.problem.degrees_of_freedom
    is_used = Yt.any(axis=1)
    if not fit.has_shared_support:
        return SupportResidual((Yt - A.forward(fit.Xt))[is_used], max(round(n * (1 - fit.df_share)), 1))
    if isinstance(A, Dense):
        least_squares = A.fitter(rows)

        def project(vectors: NDArray) -> NDArray:
            return vectors - A.forward(spread(least_squares(vectors), rows, A.shape[1]))

        return SupportResidual(project(Yt[is_used]), n - len(rows), project)
    # Through an operator, least squares may take thousands of products, and n is large enough to do without.
    return SupportResidual((Yt - A.forward(fit.Xt))[is_used], n - len(rows))
