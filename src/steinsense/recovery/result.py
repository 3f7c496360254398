"""What `recover` returns, and the warning that goes with it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray


class RecoveryWarning(UserWarning):
    """The answer of the method "auto" is not exact. For noisy data that is the normal outcome."""


@dataclass(frozen=True, eq=False)
class Result:
    """The answer of `recover`, `amp.vector_amp` or `amp.array_amp`.

    Attributes
    ----------
    X : ndarray, shape (N, B), or (N,) for a 1-D Y
        The estimate.
    exact : bool
        True only if fewer than n rows of X explain Y to working precision, uniquely and beyond chance.
    status : str
        Why it stopped: "exact", "noisy", "inexact", "ambiguous", "determined", "converged", "diverged", "max_iter" or
        "stopped".
    iterations : int
        How many it took.
    history : ndarray, shape (iterations,)
        The solver's relative measure of convergence after each iteration. It needs no true signal.
    support : ndarray of int
        The indices of the rows that are clearly not zero.
    noise : float or ndarray
        The standard deviation of the noise, as it was learnt or given. It is 1 where a covariance was given, 0 if the
        answer is exact, and NaN if the method has no model of the noise.
    std : ndarray like X, or None
        The posterior standard deviation of each entry. It is zero if the answer is exact, and None if the method has
        no posterior.
    intercept : ndarray, shape (B,)
        What is added to each column of AX. It is zero unless it was asked for.
    inclusion : ndarray, shape (N,)
        The posterior probability that each row is not zero. Without a model of the noise it is 1 on the support, and
        else 0.
    sets : list of ndarray
        The 95% credible sets: for each effect that was found, the fewest rows that hold it with that probability.
    outliers : ndarray of bool, like Y
        True where a cell was given next to no weight. A missing value is no outlier.
    covariate_effects : ndarray, shape (q, B)
        The coefficient of each of the `covariates` in each column of Y.
    """

    X: NDArray = field(repr=False)
    exact: bool
    status: str
    iterations: int
    history: NDArray = field(repr=False)
    support: NDArray = field(default_factory=lambda: np.zeros(0, int), repr=False)
    noise: float | NDArray = np.nan
    std: NDArray | None = field(default=None, repr=False)
    intercept: NDArray = field(default_factory=lambda: np.zeros(0), repr=False)
    inclusion: NDArray = field(default_factory=lambda: np.zeros(0), repr=False)
    sets: list[NDArray] = field(default_factory=list, repr=False)
    outliers: NDArray = field(default_factory=lambda: np.zeros(0, bool), repr=False)
    # The standard deviation of each column's noise.
    _levels: NDArray = field(default_factory=lambda: np.zeros(0), repr=False)

    covariate_effects: NDArray = field(default_factory=lambda: np.zeros((0, 0)), repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle of an earlier release lacks the later fields, which get their defaults."""
        first_release = {name: state[name] for name in ("X", "exact", "status", "iterations", "history")}
        vars(self).update(vars(Result(**first_release)) | state)


_NOT_EXACT = {
    "ambiguous": "X is sparse and explains Y, but others may too: columns of A are dependent or very short, "
    "or the measurements are too few whole numbers to rule out luck",
    "determined": "A has full column rank and Y shows no noise. X is the least-squares solution, but not a sparse one",
    "max_iter": "max_iter was reached first",
}


def warning_about(result: Result, diagnostic: str, caution: str, noise_was_learnt: bool) -> str:
    """The text of the `RecoveryWarning`, or an empty string. `diagnostic` says why the model does not fit, if so."""
    remarks = f" {caution}" if caution else ""
    if result.outliers.any():
        first_row = np.argwhere(result.outliers)[0, 0]
        remarks += (
            f" {result.outliers.sum():,} outlier(s) had next to no weight, "
            f"the first in row {first_row} of Y (counting from 0)."
        )
    if result.status == "noisy":
        noise = f"noise of standard deviation {result.noise:.3g}" if noise_was_learnt else "the noise that was given"
        return (
            f"X has {len(result.support):,} clear row(s) and explains Y up to {noise}. "
            f"This is the normal outcome for noisy data, whose fit is not exact.{remarks}"
        )
    reason = diagnostic or _NOT_EXACT.get(result.status)
    return f"The recovery is not exact: {reason}.{remarks}" if reason else ""
