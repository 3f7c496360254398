"""The claims that the record has no trials for. These run their own, which are the same as the default run's."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from steinsense.paper.extras.evolution import measure_evolution
from steinsense.paper.extras.studies import run_study
from steinsense.paper.scorecard import SPARSEST

from .evidence import Finding, curve_at, exceeds

_SEED = 2025
_EVOLUTION_N = 3000
_STUDY_N = 200
_STUDY_TRIALS = 20
_COMPARED_ITERATIONS = 15  # later, the runs' own scatter outweighs the difference between the predictions
_SMALL_DIFFERENCE = 0.05  # between two transitions


def fresh_claims() -> Iterator[Finding]:
    yield _state_evolution()
    panels = [part for _, part in run_study("variants", _STUDY_N, _STUDY_TRIALS, _SEED)[1].groupby("title")]
    cutoff = run_study("cutoff", _STUDY_N, _STUDY_TRIALS, _SEED)[1].query(f"sparsity == {SPARSEST}")
    yield _beats("The scalar Onsager term fails with James-Stein", "`variants.pdf` (a)", panels[0], "matrix", "scalar")
    yield _beats(
        "It fails with a denoiser that treats columns apart", "`variants.pdf` (b)", panels[1], "matrix", "scalar"
    )
    yield _beats(
        "The Bayes denoiser beats James-Stein at finite B", "`variants.pdf` (c)", panels[2], "Bayes", "James-Stein"
    )
    yield _beats("Ours: an absolute cut-off causes the spike at B = 3", "`cutoff.pdf`", cutoff, "relative", "absolute")


def _state_evolution() -> Finding:
    table = measure_evolution(_EVOLUTION_N, _SEED).query(
        "signal == 'abs_normal' and iteration <= @_COMPARED_ITERATIONS"
    )

    def miss(method: str, prediction: str) -> float:
        rows = table[table["method"] == method]
        return np.abs(np.log(rows[prediction] / rows["observed"])).max()

    vector = miss("steinsense", "matricial"), miss("steinsense", "scalar")
    array = miss("array_james_stein", "matricial"), miss("array_james_stein", "scalar")
    return Finding(
        claim="State evolution is matricial for vector sensing and scalar for array sensing",
        test="In `state_evolution.pdf`, on positive signals, the other prediction misses by twice as much",
        found="Largest log ratio to the matricial and the scalar one: "
        f"vector {vector[0]:.2f}, {vector[1]:.2f}; array {array[0]:.2f}, {array[1]:.2f}",
        conditions=[exceeds(vector[1], 2 * vector[0]), exceeds(array[0], 2 * array[1])],
    )


def _beats(claim: str, figure: str, transitions: pd.DataFrame, better: str, worse: str) -> Finding:
    """`better` and `worse` are the starts of two curves' labels."""
    curves = {name: transitions[transitions["label"].str.startswith(name)] for name in (better, worse)}
    points = {name: [curve_at(row) for _, row in curve.iterrows()] for name, curve in curves.items()}
    leads = [exceeds(high, low) for low, high in zip(points[better], points[worse], strict=True)]
    if all(lead.high < _SMALL_DIFFERENCE for lead in leads) and not all(lead.low > 0 for lead in leads):
        leads = [exceeds(lead, _SMALL_DIFFERENCE) for lead in leads]
    words = [f"{name} {', '.join(map(_in_words, curve.itertuples()))}" for name, curve in curves.items()]
    return Finding(
        claim=claim,
        test=f"In {figure} the first band is below the second. No: the bands keep the gap under {_SMALL_DIFFERENCE}",
        found=f"At sparsity {', '.join(map(str, curves[better]['sparsity']))}: {'; '.join(words)}",
        conditions=leads,
    )


def _in_words(row: Any) -> str:
    if row.bound == "lower":
        return f"over {row.curve_low:.2f}"
    return f"under {row.curve_high:.2f}" if row.bound else f"{row.curve:.2f}"
