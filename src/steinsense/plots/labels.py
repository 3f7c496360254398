"""The words that figures use for an experiment. A `trial` here is a row of a table of trials."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from steinsense.data.signals import built_in_signal
from steinsense.experiments.experiment import PAPERS_TOLERANCE
from steinsense.experiments.matrices import MATRICES
from steinsense.experiments.methods import OWN, method_named
from steinsense.experiments.tables import experiment_of

SPARSITY_LABEL = "sparsity ε = k/N"


def method_label(method: str) -> str:
    return "Theory" if method == "theory" else method_named(method).label


def signal_label(name: str) -> str:
    signal = built_in_signal(name)
    return signal.label if signal else name.removeprefix(OWN)


def matrix_label(name: str) -> str:
    return MATRICES[name].label if name in MATRICES else name.removeprefix(OWN)


def experiment_label(trial: Any) -> str:
    return f"{method_label(trial['method'])}: {signal_label(trial['signal'])}"


def conditions(trial: Any) -> list[str]:
    """Where an experiment departs from the paper's setting, or from our defaults."""
    experiment = experiment_of(trial)
    notes = []
    if experiment.matrix != "gaussian":
        notes.append(f"matrix: {matrix_label(experiment.matrix)}")
    if experiment.snr < math.inf:
        notes.append(f"noise at {experiment.snr:g} dB")
    if experiment.criterion != "error":
        notes.append(f"success by {experiment.criterion.removeprefix(OWN)}")
    elif experiment.tolerance != PAPERS_TOLERANCE:
        notes.append(f"success under an error of {experiment.tolerance:g}")
    if experiment.cutoff != "relative":
        notes.append(f"{experiment.cutoff} cut-off")
    return notes


def seeds_in_words(seeds: Sequence[object]) -> str:
    return f"seed{'s' * (len(seeds) > 1)} {' and '.join(map(str, seeds))}"


def describe(trials: pd.DataFrame, scale: str = "", wanted_N: int | None = None, size_inferred: bool = False) -> str:
    """Two lines: the size and the run, then where the data are from and what was reduced or changed."""
    first = trials.iloc[0]
    seeds = seeds_in_words(sorted(trials["root_seed"].unique()))
    run = f"N = {first['N']:,}, B = {first['B']}, {len(trials):,} trials, {seeds}"
    if scale:
        run += f", {scale} scale"

    notes = [first["source"]] if first["source"] else []
    own_roles = [role for role in ("method", "signal", "matrix") if first.get(role, "").startswith(OWN)]
    if first["source"] and "signal" in own_roles:  # a user's data say so in their source
        own_roles.remove("signal")
    if own_roles:
        notes.append(f"the user's {' and '.join(own_roles)}")
    notes += conditions(first)
    if first["source"] and first["source_rows"] > first["N"]:
        notes.append(f"reduced: {first['N']:,} of {first['source_rows']:,} rows a trial")
    elif not first["source"] and wanted_N and wanted_N > first["N"]:
        notes.append(f"reduced from N = {wanted_N:,}")
    if size_inferred:
        notes.append("the paper's size is inferred, not stated")
    return f"{run}\n{'; '.join(notes)}"


def with_time(before: str, seconds: float) -> str:
    """Words for the time of a trial, or none where it was not kept."""
    if math.isnan(seconds):
        return ""
    return f"{before}{seconds * 1e3:.3g} ms a trial" if seconds < 1 else f"{before}{seconds:.3g} s a trial"
