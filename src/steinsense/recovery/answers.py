"""From a solver's `Answer`, which is about the standardised problem, to the user's `Result`."""

import numpy as np
from numpy.typing import NDArray

from steinsense.adaptive.answer import Answer
from steinsense.adaptive.supports import split_by_group
from steinsense.solvers.iterate import Callback

from .problem import Representation, StandardProblem
from .result import Result

# With no noise level to go by, a row is in the support if it is above the solver's own inaccuracy, as a share of the
# largest.
_INACCURACY_WHEN_EXACT = 1e-8
_INACCURACY = 1e-3


def result_of(
    answer: Answer,
    representation: Representation,
    Y: NDArray,
    *,
    exact: bool,
    history: list[float],
    labels: NDArray | None = None,
) -> Result:
    """Y is the user's, and `labels` are of the rows' groups."""
    X = representation.X(answer.Xt)
    if answer.status == "diverged":
        X[~np.isfinite(X)] = 0
    elif not np.isfinite(X).all():
        raise ValueError(f"X is too large for {representation.precision}, since Y is so large beside A; rescale them")
    support = representation.rows(_support(answer, exact, representation.precision))
    inclusion, sets = _inclusion_and_sets(answer, representation, support, labels)
    std: NDArray | None
    if exact:
        column_noise = np.zeros(representation.B)
        std = np.zeros(representation.X_shape, representation.precision)
    else:
        column_noise = representation.noise(answer.noise_sd)
        std = None if answer.variances is None else representation.std(answer.variances)
    intercept = np.zeros(representation.B, np.result_type(representation.precision, 1j if Y.dtype.kind == "c" else 1))
    return Result(
        X=X,
        exact=exact,
        status=answer.status,
        iterations=len(history),
        history=np.array(history),
        support=support,
        noise=float(np.sqrt(np.mean(column_noise[column_noise != 0] ** 2))) if column_noise.any() else 0.0,
        std=std,
        intercept=intercept,
        covariate_effects=np.zeros((0, representation.B), intercept.dtype),
        inclusion=inclusion,
        sets=sets,
        outliers=representation.cells(answer.outliers),
        _levels=column_noise,
    )


def zero_result(problem: StandardProblem, Y: NDArray) -> Result:
    """For a Y of zeros, which X = 0 explains."""
    Xt = np.zeros((len(problem.Yt), problem.A.shape[1]), problem.Yt.dtype)
    return result_of(Answer("exact", Xt), problem.representation, Y, exact=True, history=[])


def in_users_terms(callback: Callback | None, representation: Representation) -> Callback | None:
    """The user's callback, as one that takes a solver's X."""
    if callback is None:
        return None
    return lambda X: callback(representation.X(X.reshape(-1, representation.solver_columns).T))


def _support(answer: Answer, exact: bool, precision: np.dtype) -> NDArray:
    if answer.support is not None:
        return answer.support
    if answer.status in ("exact", "ambiguous"):
        return np.flatnonzero(answer.Xt.any(axis=0))
    is_accurate = precision == np.float64 and (exact or answer.status == "determined")
    sizes = np.abs(answer.Xt)
    thresholds = (_INACCURACY_WHEN_EXACT if is_accurate else _INACCURACY) * sizes.max(axis=1, keepdims=True)
    return np.flatnonzero((sizes > thresholds).any(axis=0))


def _inclusion_and_sets(
    answer: Answer, representation: Representation, support: NDArray, labels: NDArray | None
) -> tuple[NDArray, list[NDArray]]:
    N = representation.X_shape[0]
    if answer.inference is None:
        inclusion = np.bincount(support, minlength=N).astype(float)
        return inclusion, split_by_group(support, np.arange(N) if labels is None else labels)
    sets = answer.inference.sets
    if representation.splits_X:
        sets = [representation.rows(rows) for rows in sets]
    return representation.inclusion(answer.inference.inclusion), sets
