"""The record: the committed trials and transitions at the paper's sizes. This module opens it and extends it."""

import math
import platform
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from steinsense import __version__
from steinsense.experiments.experiment import Experiment, Finished, Outcome
from steinsense.experiments.fits.ld50 import Degree
from steinsense.experiments.fits.transitions import LD50_COLUMNS, fit_ld50s, fit_transitions
from steinsense.experiments.methods import method_named
from steinsense.experiments.sweep.journal import Journal, journal_folder
from steinsense.experiments.tables import experiment_of, in_order, read_trial_table, trial_of, with_later_columns

_REPORTED_PACKAGES = ("numpy", "scipy", "numba", "pandas", "statsmodels", "matplotlib", "snakemake")
EXPERIMENT_COLUMNS = [*(each.name for each in fields(Experiment)), "fingerprint", "arithmetic"]
TRIAL_COLUMNS = [*EXPERIMENT_COLUMNS, "k", "n", "replicate"]  # all that decides how a trial ends


def recorded_panels(
    trials_path: str | Path, transitions_path: str | Path, labels: Iterable[str], ld50_degree: Degree = "auto"
) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """Each of those panels' trials and transitions."""
    trials = read_trial_table(trials_path)  # which also checks the record's format
    transitions = pd.read_csv(
        transitions_path, keep_default_na=False, na_values=["nan"], dtype={"panel": str, "ld50_degree": str}
    )
    is_all_linear = "degree" in transitions and (transitions["degree"] == 1).all()
    if "ld50_degree" not in transitions and not is_all_linear:
        # The first two releases had the paper's estimate, with its bound in `bound`. The third had ours in its place.
        transitions = transitions.assign(ld50_degree="auto", delta_bound=transitions.get("bound", ""))
    for label in labels:
        these = trials[trials["panel"] == label].drop(columns="panel")
        if these.empty:
            raise ValueError(f"the record has no panel {label}")
        stored = transitions[transitions["panel"] == label].drop(columns="panel")
        yield these, _completed(stored, these, ld50_degree)


def _completed(stored: pd.DataFrame, trials: pd.DataFrame, ld50_degree: Degree) -> pd.DataFrame:
    """With what an older record lacks, and with the paper's estimate at the degree that is asked for."""
    if "ld50_degree" not in stored or (stored["ld50_degree"] != str(ld50_degree)).any():
        stored = stored.drop(columns=LD50_COLUMNS, errors="ignore").merge(fit_ld50s(trials, ld50_degree))
    if "curve" not in stored:
        fitted = fit_transitions(trials, ld50_degree)
        stored = stored.merge(fitted[["sparsity", *(name for name in fitted if name not in stored)]])
    return stored


def resume_from(path: str | Path, journals: Path) -> int:
    """Put the record's trials of today's arithmetic in the journal, so that only others run. Returns their number."""
    trials = with_later_columns(read_trial_table(path))
    trials = trials[trials["arithmetic"] == [method_named(name).arithmetic for name in trials["method"]]]
    for _, these in trials.groupby([*EXPERIMENT_COLUMNS, "k"]):
        rows = these.to_dict("records")
        folder = journal_folder(journals, experiment_of(rows[0]), rows[0]["fingerprint"])
        Journal(folder, rows[0]["k"]).add({trial_of(row): Finished(outcome_of(row), math.nan) for row in rows})
    return len(trials)


def extended_record(new: Mapping[str, pd.DataFrame], old_path: Path) -> dict[str, pd.DataFrame]:
    """Each panel's new trials, with all that the old record has of the same experiment."""
    if not old_path.exists():
        return dict(new)
    old = with_later_columns(read_trial_table(old_path)).drop(columns="panel")
    extended = {}
    for label, trials in new.items():
        kept = old.merge(trials[EXPERIMENT_COLUMNS].drop_duplicates())
        both = pd.concat([trials, kept[trials.columns]])
        extended[label] = in_order(both.drop_duplicates(["sparsity", "n", "replicate"]))
    return extended


def trial_provenance(run: Mapping[str, Any], tables: Iterable[pd.DataFrame]) -> dict[str, Any]:
    """What is known of the run, with what its trials show: their number, their data and the code's versions."""
    trials = pd.concat(map(with_later_columns, tables)).drop_duplicates(TRIAL_COLUMNS)
    real = trials[trials["source"] != ""].drop_duplicates("source")
    sources = [f"{row.source} (fingerprint {row.fingerprint})" for row in real.itertuples()]
    methods = trials.drop_duplicates("method").sort_values("method")
    versions = [f"Python {platform.python_version()}", f"steinsense {__version__}"]
    versions += [f"{name} {version(name)}" for name in _REPORTED_PACKAGES]
    return {
        **run,
        "Numerical code": ", ".join(methods["method"] + " " + methods["arithmetic"]),
        "Trials": f"{len(trials):,}",
        "Data": "; ".join(sources) or "synthetic only",
        "Versions": ", ".join(versions),
    }


def outcome_of(row: Mapping[str, Any], suffix: str = "") -> Outcome:
    error, iterations, stopped = (row[name + suffix] for name in Outcome._fields)
    return Outcome(float(f"{error:.6g}"), iterations, stopped)  # older versions of pandas may misread the last bit
