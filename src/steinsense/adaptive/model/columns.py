"""Columns with supports of their own: each is fitted alone, on the rows that the shared fit left open."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...sensing.dense import Dense
from ..exact.certificate import log_supports
from .problem import Fit, Problem, parts_of, squared
from .rotated import DECISIVE, ridge, rotate
from .sureness import excess_of
from .working_set import capacity

_SAMPLE = 4  # columns
_OPEN = 0.01  # the signal-to-noise ratio of a row's prior from which a column may use it

# Fits one column, on some rows: its problem, its weighted measurements and the fit.
ColumnFitter = Callable[[int, NDArray], tuple[Problem, NDArray, Fit]]


def fit_columns(problem: Problem, shared: Fit, used: NDArray, fit_column: ColumnFitter, forced: bool) -> Fit | None:
    """Unless it is `forced`, None if a sample of the `used` columns is likelier under the shared fit."""
    N, fits = problem.A.shape[1], {}
    rows, is_small = np.arange(N), problem.is_small
    if not (forced or is_small):
        rows = np.flatnonzero(problem.groups.sums(shared.prior * problem.squares > _OPEN * shared.noise**2))
    if not forced:
        if not (1 < len(rows) <= (N if is_small else 3 * capacity(problem)) and _is_patchy(shared.Xt[used][:, rows])):
            return None
        gain = 0.0
        energies = np.cumsum(np.linalg.norm(shared.Xt[used], axis=1))
        for b in np.unique(used[np.searchsorted(energies, energies[-1] * (np.arange(_SAMPLE) + 0.5) / _SAMPLE)]):
            part, y, fits[b] = fit_column(b, rows)
            df = min(fits[b].df_share * y.size, float(np.sum(excess_of(part.groups, fits[b]) > 0.5)))
            # Naming a row has its cost, and a variance that is fitted to one entry gains about 1 by chance.
            gain += _log_likelihood(part, y, fits[b].prior) - log_supports(len(rows), min(df, len(rows) / 2)) - df
            gain -= _log_likelihood(part, y, shared.prior[rows]) - shared.df_share * y.size / 2 / len(used)
            if gain < -DECISIVE:
                return None
        if gain < DECISIVE:
            return None
    return _joined({b: (fits.get(b) or fit_column(b, rows)[2]).spread(rows, N) for b in used}, shared)


def _is_patchy(Xt: NDArray) -> bool:
    """Are the entries of a row more unlike in size than normal ones? A cheap first look, by their kurtosis."""
    B, half = len(Xt), parts_of(Xt) / 2
    squares = squared(Xt) / squared(Xt).sum(axis=1, keepdims=True).clip(1e-300)
    sizes = squares.sum(axis=0).clip(1e-300)
    weights = np.minimum(sizes, sizes.mean())  # a few huge rows must not decide alone
    concentration = np.average(np.sum((squares / sizes) ** 2, axis=0), weights=weights)
    excess = concentration * (B * half + 1) / (half + 1) - 1
    error = 1.6 * np.sqrt(np.sum(weights**2) / B) / weights.sum() * (B - 1) / (B + 4)
    return bool(B > 1 and excess > max(0.15, 3 * error))


def _log_likelihood(problem: Problem, y: NDArray, prior: NDArray) -> float:
    """With the likeliest noise level and multiple of the prior."""
    assert isinstance(problem.A, Dense)
    sizes = np.sqrt(prior + 1e-9 * prior.max() + 1e-100)
    return float(ridge(rotate(problem.A.matrix * sizes, y.T, problem.lost)).log_likelihoods.max())


def _joined(fits: dict[int, Fit], shared: Fit) -> Fit:
    Xt, variances, each = np.zeros_like(shared.Xt), np.zeros(shared.Xt.shape), list(fits.values())
    for b, fit in fits.items():
        Xt[b], variances[b] = fit.Xt[0], np.nan if fit.variances is None else fit.variances[0]
    return replace(
        shared, Xt=Xt, variances=None if np.isnan(variances).any() else variances,
        noise=float(np.sqrt(np.mean([fit.noise**2 for fit in each]))),
        z_squares=np.vstack([fit.z_squares for fit in each]), columns=1,
        df_share=float(np.mean([fit.df_share for fit in each])),
        effects=tuple(effect._replace(part=part) for part, fit in enumerate(each) for effect in fit.effects),
    )  # fmt: skip
