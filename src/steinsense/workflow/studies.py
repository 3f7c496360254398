"""Variants of the paper's algorithm that test its claims. All but the cut-off use the public interface alone."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import expit

from .. import amp, phase_diagram
from ..kernels.packed import PackedMatrix
from ..solvers.denoisers import james_stein
from ..solvers.iterate import iterate
from ..solvers.vector_amp import VectorAMP

_LIMITS: dict[str, Any] = {"max_iter": 250, "tol": 1e-4}  # no truth stops these runs, so failures use every iteration


def _steinsense(A: NDArray, Y: NDArray, onsager: str) -> Any:
    return amp.vector_amp(A, Y, amp.james_stein(), onsager=onsager, **_LIMITS)


def _bayes(A: NDArray, Y: NDArray, sparsity: float) -> Any:
    def posterior_mean(H: NDArray, S: NDArray) -> tuple[NDArray, NDArray]:
        """For rows that are N(0, I) with chance `sparsity`, and else zero."""
        variances, axes = np.linalg.eigh(S)
        variances, U = np.maximum(variances, 1e-14 * variances[-1]), H @ axes
        gain, contrast = 1 / (1 + variances), 1 / (variances * (1 + variances))
        chance = expit(np.log(sparsity / (1 - sparsity)) + (U**2 @ contrast + np.log(variances * gain).sum()) / 2)
        J = chance.mean() * np.diag(gain) + (U * gain).T @ (U * contrast * (chance * (1 - chance))[:, None]) / len(H)
        return chance[:, None] * U * gain @ axes.T, axes @ J @ axes.T

    return amp.vector_amp(A, Y, posterior_mean, **_LIMITS)


def _entry_by_entry(A: NDArray, Y: NDArray, onsager: str) -> Any:
    def soft_threshold(H: NDArray, S: NDArray) -> tuple[NDArray, NDArray]:
        X = np.sign(H) * np.maximum(np.abs(H) - np.sqrt(S.diagonal()), 0)
        return X, np.diag(np.mean(X != 0, axis=0))

    return amp.vector_amp(A, Y, soft_threshold, onsager=onsager, **_LIMITS)


def _uneven_columns(rng: np.random.Generator, k: int, B: int) -> NDArray:
    """Column j fills one in j² of the k rows."""
    return rng.standard_normal((k, B)) * (rng.random((k, B)) * np.arange(1, B + 1) ** 2 < 1)


def _with_cutoff(A: NDArray, Y: NDArray, cutoff: float | None) -> NDArray:
    """As the authors run it: for up to 5,000 iterations, and judged by where it ends."""
    solver = VectorAMP(PackedMatrix.of(A, float), Y, james_stein(Y.shape[1]), cutoff)
    with np.errstate(all="ignore"):
        iterate(solver, 5000, _LIMITS["tol"])
        return solver.estimate()


def _both_terms(method: Callable[..., Any]) -> dict[str, Callable[..., Any]]:
    return {f"{term} Onsager term": partial(method, onsager=term) for term in ("matrix", "scalar")}


class Comparison(NamedTuple):
    title: str
    methods: Mapping[str, Callable[..., Any]]  # by their labels
    B: int
    signal: Any
    sparsities: tuple[float, ...] = (0.1, 0.3, 0.5)


_CUTOFFS = {
    "relative cut-off (ours)": partial(_with_cutoff, cutoff=None),
    "absolute, 1e-10 (the authors')": partial(_with_cutoff, cutoff=1e-10),
}
_DENOISERS: dict[str, Callable[..., Any]] = {"Bayes": _bayes, "James-Stein": partial(_steinsense, onsager="matrix")}
STUDIES = {
    "cutoff": [Comparison("When an eigenvalue of S counts as zero", _CUTOFFS, 3, "normal", (0.02, 0.05, 0.1, 0.3))],
    "variants": [
        Comparison("(a) The Onsager term, with James-Stein", _both_terms(_steinsense), 5, "abs_normal"),
        Comparison(
            "(b) The Onsager term, with soft thresholding",
            _both_terms(_entry_by_entry),
            3,
            _uneven_columns,
            (0.1, 0.2, 0.3),
        ),
        Comparison("(c) The denoiser", _DENOISERS, 5, "normal"),
    ],
}


def run_study(name: str, N: int, trials: int, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Trials and transitions, with the `title` of their panel and the `label` of their curve."""
    tables = []
    for title, methods, B, signal, sparsities in STUDIES[name]:
        for label, method in methods.items():
            found = phase_diagram(method, N, B, signal=signal, sparsities=sparsities, trials=trials, seed=seed, cores=1)
            tables.append([table.assign(title=title, label=label) for table in (found.trials, found.transitions)])
    return pd.concat(pair[0] for pair in tables), pd.concat(pair[1] for pair in tables)
