"""The tests of theory, and of variants of the paper's algorithm. These run a few trials of their own."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from steinsense.paper.extras.coupling import COUPLED, PLAIN, measure_transitions
from steinsense.paper.extras.evolution import measure_evolution
from steinsense.paper.extras.studies import run_study
from steinsense.theory.extreme import two_point_risk
from steinsense.theory.minimax import block_soft_risk

from .evidence import curve_at
from .verdicts import Finding, exceeds

_EVOLUTION_N = 3000
_COUPLING_N = 10_000
_COUPLING_TRIALS = 30
_STUDY_N = 200
_STUDY_TRIALS = 20
_COMPARED_ITERATIONS = 15  # later, the runs' own scatter outweighs the difference between the predictions
_SMALL_DIFFERENCE = 0.05  # between two transitions


class Tested(NamedTuple):
    claim: str
    where: str  # the figure that shows the same experiment
    trials: int
    finding: Finding


def variant_claims(seed: int) -> Iterator[Tested]:
    yield _extreme_sparsity_theorem()
    yield _state_evolution(seed)
    a, b, c = (part for _, part in run_study("variants", _STUDY_N, _STUDY_TRIALS, seed)[1].groupby("title"))
    yield _beats("The scalar Onsager term fails with James-Stein", "a", a, "matrix", "scalar")
    yield _beats("The scalar Onsager term fails with a denoiser that treats columns apart", "b", b, "matrix", "scalar")
    yield _beats("The Bayes denoiser beats James-Stein at finite B", "c", c, "Bayes", "James-Stein")
    yield _coupling(seed)


def _extreme_sparsity_theorem() -> Tested:
    sparsities = np.array([1e-2, 1e-20, 1e-200])
    first, second, third = block_soft_risk(sparsities, 5) / two_point_risk(sparsities, 5)
    finding = Finding(
        test="By quadrature, at B = 5, its risk over a lower bound for any denoiser falls to under 1.25.",
        found=f"The ratio is {first:.2f}, {second:.2f} and {third:.2f} at sparsity 1e-2, 1e-20 and 1e-200.",
        conditions=[exceeds(first, second), exceeds(second, third), exceeds(1.25, third)],
    )
    return Tested("BlockSoft is minimax as the sparsity goes to zero", "`extreme_sparsity.pdf`", 0, finding)


def _state_evolution(seed: int) -> Tested:
    table = measure_evolution(_EVOLUTION_N, seed).query("signal == 'abs_normal' and iteration <= @_COMPARED_ITERATIONS")

    def miss(method: str, prediction: str) -> float:
        rows = table[table["method"] == method]
        return np.abs(np.log(rows[prediction] / rows["observed"])).max()

    vector = miss("steinsense", "matricial"), miss("steinsense", "scalar")
    array = miss("array_james_stein", "scalar"), miss("array_james_stein", "matricial")
    finding = Finding(
        test="On positive signals, the other prediction's largest log ratio to the median error is twice as large.",
        found=f"It is {vector[1]:.2f} against {vector[0]:.2f} for vector sensing, and {array[1]:.2f} against "
        f"{array[0]:.2f} for array sensing.",
        conditions=[exceeds(wrong, 2 * right) for right, wrong in (vector, array)],
    )
    claim = "State evolution is matricial for vector sensing and scalar for array sensing"
    return Tested(claim, "`state_evolution.pdf`", table.groupby("method")["runs"].first().sum(), finding)


def _coupling(seed: int) -> Tested:
    trials, transitions = measure_transitions(_COUPLING_N, _COUPLING_TRIALS, seed)
    curves = {label: transitions[transitions["label"] == label] for label in (COUPLED, PLAIN)}
    coupled, plain = ([curve_at(row) for _, row in curve.iterrows()] for curve in curves.values())
    words = [", ".join(map(_in_words, curve.itertuples())) for curve in curves.values()]
    finding = Finding(
        test=f"At N = {_COUPLING_N:,} and sparsity 0.2, `auto`'s transition is lower with coupling at each B.",
        found=f"At B = 1, 2, 3: with it {words[0]}; without it {words[1]}.",
        conditions=[exceeds(high, low) for low, high in zip(coupled, plain, strict=True)],
    )
    claim = "Ours: spatial coupling comes closer to the diagonal at small B, with no known prior"
    return Tested(claim, "`coupling.pdf`", len(trials), finding)


def _beats(claim: str, letter: str, transitions: pd.DataFrame, better: str, worse: str) -> Tested:
    """`better` and `worse` are the starts of two curves' labels."""
    curves = {name: transitions[transitions["label"].str.startswith(name)] for name in (better, worse)}
    points = {name: [curve_at(row) for _, row in curve.iterrows()] for name, curve in curves.items()}
    leads = [exceeds(high, low) for low, high in zip(points[better], points[worse], strict=True)]
    words = [f"{name} {', '.join(map(_in_words, curve.itertuples()))}" for name, curve in curves.items()]
    finding = Finding(
        test=f"At each sparsity the two pooled curves are over {_SMALL_DIFFERENCE} apart.",
        found=f"At sparsity {', '.join(map(str, curves[better]['sparsity']))}: {'; '.join(words)}.",
        conditions=[exceeds(lead, _SMALL_DIFFERENCE) for lead in leads],
    )
    return Tested(claim, f"`variants.pdf` ({letter})", transitions["trials"].sum(), finding)


def _in_words(row: Any) -> str:
    if row.bound == "lower":
        return f"over {row.curve_low:.2f}"
    return f"under {row.curve_high:.2f}" if row.bound else f"{row.curve:.2f}"
