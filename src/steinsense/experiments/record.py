"""The record: trials and transitions at the paper's sizes, small enough to commit."""

import json
import logging
import math
import platform
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import __version__
from ..data._prepared import Prepared
from ..files.atomic import write_text
from .design import trial_seconds
from .journal import Journal, journal_folder
from .settings import SAME_BITS_EVERYWHERE, TABLE_FORMAT, Experiment, Outcome
from .tables import completed, fit_transitions, read_table
from .versions import arithmetic

log = logging.getLogger(__name__)
_PACKAGES = ("numpy", "scipy", "numba", "pandas", "matplotlib", "snakemake")
_SETTINGS = [field.name for field in fields(Experiment)]
_TRIAL = [*_SETTINGS, "fingerprint", "arithmetic", "k", "n", "replicate"]  # all that decides how one ends
_OLDER_AGREEMENT = 0.95  # under other arithmetic, a trial at the very edge may fall the other way


def provenance(run: Mapping[str, Any], tables: Iterable[pd.DataFrame]) -> dict[str, Any]:
    trials = pd.concat(tables).drop_duplicates(_TRIAL)
    real = trials[trials["source"] != ""].drop_duplicates("source")
    sources = [f"{row.source} (fingerprint {row.fingerprint})" for row in real.itertuples()]
    methods = trials.drop_duplicates("method").sort_values("method")
    versions = [
        f"Python {platform.python_version()}",
        f"steinsense {__version__}",
        *(f"{name} {version(name)}" for name in _PACKAGES),
    ]
    return {
        **run,
        "Numerical code": ", ".join(methods["method"] + " " + methods["arithmetic"]),
        "Trials": f"{len(trials):,}",
        "Data": "; ".join(sources) or "synthetic only",
        "Versions": ", ".join(versions),
    }


def write_provenance(run: Mapping[str, Any], trials: pd.DataFrame, path: str) -> None:
    write_text(path, json.dumps(provenance(run, [trials]) | {"Format": TABLE_FORMAT}, indent=2) + "\n")


def panels_of(
    trials_path: str | Path, transitions_path: str | Path, panels: Iterable[str]
) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """Each panel's trials and transitions. What an older record's transitions lack is worked out."""
    trials = read_table(trials_path)  # which also checks the record's format
    transitions = pd.read_csv(transitions_path, keep_default_na=False, na_values=["nan"], dtype={"panel": str})
    for panel in panels:
        these, found = (table[table["panel"] == panel].drop(columns="panel") for table in (trials, transitions))
        if these.empty:
            raise ValueError(f"the record has no panel {panel}")
        if "curve" not in found:
            fitted = fit_transitions(these)
            found = found.merge(fitted[["sparsity", *(name for name in fitted if name not in found)]], on="sparsity")
        yield these, found


def resume_from(path: str | Path, journals: Path) -> int:
    """Put the record's trials of today's arithmetic in the journal, so that only the rest run. Returns their number."""
    trials = completed(read_table(path))
    trials = trials[trials["arithmetic"] == trials["method"].map(arithmetic)]
    for _, these in trials.groupby([*_SETTINGS, "fingerprint", "k"]):
        rows = these.to_dict("records")
        journal = Journal(journal_folder(journals, _experiment(rows[0]), rows[0]["fingerprint"]), rows[0]["k"])
        journal.add({(row["n"], row["replicate"]): (_outcome(row), math.nan) for row in rows})
    return len(trials)


def agreement(trials: pd.DataFrame, path: str | Path) -> str:
    """How many of a run's trials are also in the record, and which of those ended otherwise: a line each."""
    trials, record = trials.drop_duplicates(_TRIAL), completed(read_table(path)).drop_duplicates(_TRIAL)
    both = trials.merge(record, on=_TRIAL, suffixes=("", "_recorded")).to_dict("records")
    if not both:
        return f"None of this run's {len(trials):,} trials is in the record, which has other settings or arithmetic."
    lines = []
    for row in both:
        ours, recorded = _outcome(row), _outcome(row, "_recorded")
        if not _is_same(row, ours, recorded):
            trial = _experiment(row).trial_name(row["k"], row["n"], row["replicate"])
            lines.append(f"  {row['method']}, {trial}: {tuple(ours)}, recorded {tuple(recorded)}")
    verdict = (
        f"{len(lines):,} of them differ:" if lines else "All are identical (for convex recovery, in their verdict)."
    )
    return "\n".join([f"{len(both):,} of this run's {len(trials):,} trials are also in the record. {verdict}", *lines])


def check(path: str, data: Mapping[str, Prepared], count: int, seed: int, max_seconds: float) -> str:
    """Rerun a random sample of the trials that are quick enough and whose data are at hand, and say how it went."""
    from .supplied import Supplied
    from .trial import run_trial

    rows = completed(read_table(path)).drop_duplicates(_TRIAL).to_dict("records")
    usable = [
        row
        for row in rows
        if row["method"] != "auto"
        and not _experiment(row).is_own
        and row["fingerprint"] == getattr(data.get(row["signal"]), "fingerprint", "")
        and trial_seconds(_experiment(row), row["sparsity"]) <= max_seconds
    ]
    sample = [usable[index] for index in np.random.default_rng(seed).permutation(len(usable))[:count]]
    older, wrong, agreed = 0, [], 0
    for done, row in enumerate(sample, 1):
        experiment, trial = _experiment(row), (row["k"], row["n"], row["replicate"])
        outcome = run_trial(experiment, *trial, Supplied(data.get(row["signal"])))
        has_verdict = (outcome.error < experiment.tolerance) == row["success"]
        agreed += has_verdict
        if row["arithmetic"] != arithmetic(row["method"]):
            older += 1
        elif not (has_verdict and _is_same(row, outcome, _outcome(row))):
            wrong.append(f"panel {row['panel']}, {experiment.trial_name(*trial)}")
        log.info(
            "%d of %d: panel %s, seed %d: %s, recorded %s",
            done,
            len(sample),
            row["panel"],
            row["seed"],
            outcome,
            _outcome(row),
        )
    summary = f"Reran {len(sample)} trials, drawn from {len(usable):,} of the record's {len(rows):,}"
    if wrong:
        raise ValueError(f"The record is not reproduced. {summary}: {len(wrong)} differ, first {wrong[0]}.")
    if older:
        summary += f". The record is of older arithmetic, so only verdicts can be compared: {agreed} are the same."
    else:
        summary += ": all are identical (for convex recovery, in their verdict)."
    if not sample or agreed < _OLDER_AGREEMENT * len(sample):
        raise ValueError(
            f"The record is not reproduced. {summary if sample else 'None of its trials can be rerun here.'}"
        )
    return summary


def _experiment(row: Mapping[str, Any]) -> Experiment:
    return Experiment(**{name: row[name] for name in _SETTINGS})


def _outcome(row: Mapping[str, Any], suffix: str = "") -> Outcome:
    error, iterations, stopped = (row[name + suffix] for name in Outcome._fields)
    return Outcome(float(f"{error:.6g}"), iterations, stopped)  # older versions of pandas may misread the last bit


def _is_same(row: Mapping[str, Any], ours: Outcome, recorded: Outcome) -> bool:
    if row["method"] in SAME_BITS_EVERYWHERE:
        return ours == recorded
    return (ours.error < row["tolerance"]) == (recorded.error < row["tolerance"])
