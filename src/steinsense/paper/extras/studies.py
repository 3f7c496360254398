"""Variants of the paper's algorithm that test its claims: figures/cutoff.pdf and figures/variants.pdf."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import expit

from steinsense import amp
from steinsense.experiments.experiment import Experiment
from steinsense.experiments.fits.transitions import fit_transitions
from steinsense.experiments.sweep.design import Design
from steinsense.experiments.sweep.run import Entry, run_sweeps
from steinsense.experiments.tables import in_order
from steinsense.studies.diagram import phase_diagram

# No true X stops these runs, so a failure uses every iteration.
_LIMITS: dict[str, Any] = {"max_iter": 250, "tol": 1e-4}
_LEAST_VARIANCE = 1e-14  # as a share of the largest, under which an eigenvalue of S is rounding error

Tables = tuple[pd.DataFrame, pd.DataFrame]  # trials and transitions


def _steinsense(A: NDArray, Y: NDArray, onsager: str = "matrix") -> Any:
    return amp.vector_amp(A, Y, amp.james_stein(), onsager=onsager, **_LIMITS)


def _bayes(A: NDArray, Y: NDArray, sparsity: float) -> Any:
    return amp.vector_amp(A, Y, partial(posterior_mean, sparsity=sparsity), **_LIMITS)


def posterior_mean(H: NDArray, S: NDArray, sparsity: float) -> tuple[NDArray, NDArray]:
    """The Bayes denoiser and its mean Jacobian, for rows that are N(0, I) with probability `sparsity` and else zero."""
    variances, axes = np.linalg.eigh(S)
    variances = np.maximum(variances, _LEAST_VARIANCE * variances[-1])
    U = H @ axes  # in which the noise's entries are independent
    shrinkage = 1 / (1 + variances)
    contrast = 1 / (variances * (1 + variances))  # a zero row's precision, less that of another
    log_bayes_factors = (U**2 @ contrast + np.log(variances * shrinkage).sum()) / 2
    probabilities = expit(np.log(sparsity / (1 - sparsity)) + log_bayes_factors)
    slopes = U * contrast * (probabilities * (1 - probabilities))[:, None]
    J = probabilities.mean() * np.diag(shrinkage) + (U * shrinkage).T @ slopes / len(H)
    return probabilities[:, None] * U * shrinkage @ axes.T, axes @ J @ axes.T


def _soft_threshold(H: NDArray, S: NDArray) -> tuple[NDArray, NDArray]:
    """Each entry by itself, at one standard deviation of its noise."""
    X = np.sign(H) * np.maximum(np.abs(H) - np.sqrt(S.diagonal()), 0)
    return X, np.diag(np.mean(X != 0, axis=0))


def _entry_by_entry(A: NDArray, Y: NDArray, onsager: str) -> Any:
    return amp.vector_amp(A, Y, _soft_threshold, onsager=onsager, **_LIMITS)


def _uneven_columns(rng: Generator, k: int, B: int) -> NDArray:
    """Column j fills one in j² of the k rows."""
    return rng.standard_normal((k, B)) * (rng.random((k, B)) * np.arange(1, B + 1) ** 2 < 1)


def _with_each_onsager_term(method: Callable[..., Any]) -> dict[str, Callable[..., Any]]:
    return {f"{term} Onsager term": partial(method, onsager=term) for term in ("matrix", "scalar")}


@dataclass(frozen=True, kw_only=True)
class _Variants:
    title: str
    methods: Mapping[str, Callable[..., Any]]  # by their labels
    B: int
    signal: Any
    sparsities: tuple[float, ...] = (0.1, 0.3, 0.5)


_VARIANTS = [
    _Variants(
        title="(a) The Onsager term, with James-Stein",
        methods=_with_each_onsager_term(_steinsense),
        B=5,
        signal="abs_normal",
    ),
    _Variants(
        title="(b) The Onsager term, with soft thresholding",
        methods=_with_each_onsager_term(_entry_by_entry),
        B=3,
        signal=_uneven_columns,
        sparsities=(0.1, 0.2, 0.3),
    ),
    _Variants(title="(c) The denoiser", methods={"Bayes": _bayes, "James-Stein": _steinsense}, B=5, signal="normal"),
]

_CUTOFFS = {"relative": "relative cut-off, our default", "absolute": "absolute cut-off of 1e-10, run by us"}
_CUTOFF_SPARSITIES = (0.02, 0.04, 0.06, 0.1, 0.15, 0.2, 0.3)


def run_study(name: str, N: int, trials: int, seed: int) -> Tables:
    """Trials and transitions, with the `title` of their panel and the `label` of their curve."""
    study = {"variants": _variants, "cutoff": _cutoffs}[name]
    all_trials = []
    all_transitions = []
    for title, label, (these, transitions) in study(N, trials, seed):
        all_trials.append(these.assign(title=title, label=label))
        all_transitions.append(transitions.assign(title=title, label=label))
    return pd.concat(all_trials), pd.concat(all_transitions)


def _variants(N: int, trials: int, seed: int) -> Iterator[tuple[str, str, Tables]]:
    """These use the public interface alone."""
    for variants in _VARIANTS:
        settings = {"signal": variants.signal, "sparsities": variants.sparsities, "trials": trials, "seed": seed}
        for label, method in variants.methods.items():
            diagram = phase_diagram(method, N, variants.B, cores=1, **settings)
            yield variants.title, label, (diagram.trials, diagram.transitions)


def _cutoffs(N: int, trials: int, seed: int) -> Iterator[tuple[str, str, Tables]]:
    """The same sweep as a panel with each value of `cutoff` has."""
    for cutoff, label in _CUTOFFS.items():
        experiment = Experiment("steinsense", N, 3, root_seed=seed, precision="float64", cutoff=cutoff)
        with tempfile.TemporaryDirectory() as journals:
            units = [(sparsity, 0) for sparsity in _CUTOFF_SPARSITIES]
            (sweep,) = run_sweeps([Entry(experiment)], Design("adaptive", trials), units, Path(journals))
        table = in_order(pd.DataFrame(sweep.rows))
        yield "When an eigenvalue of S counts as zero", label, (table, fit_transitions(table))
