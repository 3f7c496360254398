"""What `recover` returns, and how a solver's answer becomes that."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .adaptive.model.sureness import by_group
from .adaptive.solver import Answer

if TYPE_CHECKING:
    from ._posed import Posed

_NOT_EXACT = {
    "ambiguous": "X is sparse and explains Y, but others may too: columns of A are dependent or very short, "
    "or the measurements are too few whole numbers to rule out luck",
    "determined": "A has full column rank and Y shows no noise. X is the least-squares solution, but not a sparse one",
    "max_iter": "max_iter was reached first",
}


@dataclass(frozen=True, eq=False)
class Result:
    X: NDArray = field(repr=False)
    """(N, B), or (N,) for a 1-D Y."""
    exact: bool
    """True only if fewer than n rows of X explain Y to working precision, uniquely and beyond chance."""
    status: str
    """Why it stopped, in a word."""
    iterations: int
    history: NDArray = field(repr=False)
    """The solver's relative measure of what was left to do after each iteration. It needs no true signal."""
    support: NDArray = field(default_factory=lambda: np.zeros(0, int), repr=False)
    """The indices of the rows that stand clear of zero."""
    noise: float | NDArray = np.nan
    """The standard deviation that was learnt or given: 1 for a covariance, 0 if exact, NaN if there is none."""
    std: NDArray | None = field(default=None, repr=False)
    """Like X: the posterior standard deviation of each entry, or None where that is out of reach."""
    intercept: NDArray = field(default_factory=lambda: np.zeros(0), repr=False)
    """(B,): what is added to each column of AX. Zeros unless it was asked for."""
    inclusion: NDArray = field(default_factory=lambda: np.zeros(0), repr=False)
    """(N,): the chance that each row is not zero. Without a model of the noise, it is 1 on the support and else 0."""
    sets: list[NDArray] = field(default_factory=list, repr=False)
    """For each effect that was found, the indices of the rows that hold it with a chance of 95%."""
    outliers: NDArray = field(default_factory=lambda: np.zeros(0, bool), repr=False)
    """Like Y: True where a cell was given next to no weight. A gap is no outlier."""
    _levels: NDArray = field(default_factory=lambda: np.zeros(0), repr=False)  # each column's noise


def result_of(
    posed: "Posed",
    answer: Answer,
    exact: bool,
    history: list[float],
    intercepts: NDArray,
    labels: NDArray | None = None,
) -> Result:
    """`labels` are of the rows' groups."""
    X, support = posed.X(answer.Xt), posed.support(_support(answer, exact, posed.precision))
    if answer.status == "diverged":
        X[~np.isfinite(X)] = 0
    levels, std = posed.noise(answer.noise), None if answer.variances is None else posed.std(answer.variances)
    if exact:
        levels, std = np.zeros_like(levels), np.zeros(posed.shape, posed.precision)
    if answer.sureness is None:
        inclusion, sets = (
            np.bincount(support, minlength=len(X)).astype(float),
            by_group(support, np.arange(len(X)) if labels is None else labels),
        )
    else:
        inclusion, sets = posed.inclusion(answer.sureness.inclusion), answer.sureness.sets
        sets = [posed.support(rows) for rows in sets] if posed.splits_X else sets
    noise = float(np.sqrt(np.mean(levels[levels != 0] ** 2))) if levels.any() else 0.0
    return Result(
        X, exact, answer.status, len(history), np.array(history), support, noise, std, intercepts, inclusion, sets,
        posed.cells(answer.outliers), levels,
    )  # fmt: skip


def _support(answer: Answer, exact: bool, precision: np.dtype) -> NDArray:
    """Without a noise level to go by, a row is clear of zero if it is more than the solver's own inaccuracy."""
    if answer.support is not None:
        return answer.support
    if answer.status in ("exact", "ambiguous"):
        return np.flatnonzero(answer.Xt.any(axis=0))
    sizes = np.abs(answer.Xt)
    inaccuracy = 1e-8 if precision == np.float64 and (exact or answer.status == "determined") else 1e-3
    return np.flatnonzero((sizes > inaccuracy * sizes.max(axis=1, keepdims=True)).any(axis=0))


def remark_on(result: Result, fault: str, learnt: bool) -> str:
    """The warning, or nothing."""
    outliers, wild = "", np.flatnonzero(result.outliers.reshape(len(result.outliers), -1).any(axis=1))
    if len(wild):
        outliers = (
            f" {result.outliers.sum():,} outlier(s) had next to no weight, "
            f"the first in row {wild[0]} of Y (counting from 0)."
        )
    if result.status == "noisy":
        noise = f"noise of standard deviation {result.noise:.3g}" if learnt else "the noise that was given"
        return (
            f"X has {len(result.support):,} clear row(s) and explains Y up to {noise}. "
            f"This is the normal outcome for noisy data, whose fit is not exact.{outliers}"
        )
    fault = fault or _NOT_EXACT.get(result.status, "")
    return fault and f"The recovery is not exact: {fault}.{outliers}"
