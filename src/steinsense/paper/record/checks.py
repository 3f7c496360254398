"""Do trials on this machine end as the record says?"""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from steinsense.data.prepared import Prepared
from steinsense.experiments.experiment import Experiment, Outcome
from steinsense.experiments.sweep.cost import trial_seconds
from steinsense.experiments.tables import TRIAL_COLUMNS, experiment_of, read_trial_table, trial_of, with_later_columns

from .store import outcome_of

log = logging.getLogger(__name__)

_LEAST_AGREEMENT = 0.95  # of the verdicts, under other arithmetic: a trial at the very edge may fall the other way
_IDENTICAL = "identical (for convex recovery, in their verdict)."


def agreement(trials: pd.DataFrame, recorded: pd.DataFrame) -> dict[str, Any]:
    """How many of a panel's trials are `shared` with the record's, and a line for each of those that `differ`."""
    ours, theirs = (table.drop_duplicates(TRIAL_COLUMNS) for table in (trials, recorded))
    shared = ours.merge(theirs, on=TRIAL_COLUMNS, suffixes=("", "_recorded")).to_dict("records") if len(theirs) else []
    lines = []
    for row in shared:
        experiment = experiment_of(row)
        now = outcome_of(row)
        then = outcome_of(row, "_recorded")
        if not _is_same(experiment, now, then):
            name = experiment.trial_name(trial_of(row))
            lines.append(f"  {experiment.method}, {name}: {tuple(now)}, recorded {tuple(then)}")
    return {"shared": len(shared), "differ": lines}


def agreement_in_words(summaries: Sequence[Mapping[str, Any]]) -> str:
    """Of a whole run, from its panels' summaries."""
    total, shared = (sum(summary.get(key, 0) for summary in summaries) for key in ("trials", "shared"))
    if not shared:
        return f"None of this run's {total:,} trials is in the record, which has other settings or arithmetic."
    lines = [line for summary in summaries for line in summary["differ"]]
    verdict = f"{len(lines):,} of them differ:" if lines else f"All are {_IDENTICAL}"
    return "\n".join([f"{shared:,} of this run's {total:,} trials are also in the record. {verdict}", *lines])


def check_record(path: str | Path, data: Mapping[str, Prepared], count: int, seed: int, max_seconds: float) -> str:
    """Rerun a random sample of the record's trials, and say how it went. It raises ValueError if they differ.

    `data` holds the real signals that are available, by their names.
    """
    from steinsense.experiments.trial.run import run_trial  # on first use, since drawing needs no Numba
    from steinsense.experiments.user.supplied import Supplied

    rows = with_later_columns(read_trial_table(path)).drop_duplicates(TRIAL_COLUMNS).to_dict("records")
    usable = [row for row in rows if _can_rerun(row, data, max_seconds)]
    sample = [usable[index] for index in np.random.default_rng(seed).permutation(len(usable))[:count]]
    if not sample:
        raise ValueError("The record is not reproduced. None of its trials can be rerun here.")

    has_older_arithmetic = False
    same_verdicts = 0
    different = []
    for done, row in enumerate(sample, 1):
        experiment = experiment_of(row)
        outcome = run_trial(experiment, trial_of(row), Supplied(data.get(row["signal"])))
        log.info("%d of %d: panel %s: %s, recorded %s", done, len(sample), row["panel"], outcome, outcome_of(row))
        has_same_verdict = (outcome.error < experiment.tolerance) == row["success"]
        same_verdicts += has_same_verdict
        if row["arithmetic"] != experiment.algorithm.arithmetic:
            has_older_arithmetic = True
        elif not (has_same_verdict and _is_same(experiment, outcome, outcome_of(row))):
            different.append(f"panel {row['panel']}, {experiment.trial_name(trial_of(row))}")

    summary = f"Reran {len(sample)} trials, drawn from {len(usable):,} of the record's {len(rows):,}"
    if different:
        raise ValueError(f"The record is not reproduced. {summary}: {len(different)} differ, first {different[0]}.")
    if not has_older_arithmetic:
        return f"{summary}: all are {_IDENTICAL}"
    summary += f". The record is of older arithmetic, so only verdicts can be compared: {same_verdicts} are the same."
    if same_verdicts < _LEAST_AGREEMENT * len(sample):
        raise ValueError(f"The record is not reproduced. {summary}")
    return summary


def _can_rerun(row: Mapping[str, Any], data: Mapping[str, Prepared], max_seconds: float) -> bool:
    """It must be one of the paper's methods, quick enough, and on data that are the same here."""
    experiment = experiment_of(row)
    fingerprint = data[row["signal"]].fingerprint if row["signal"] in data else ""
    return (
        experiment.algorithm.risk is not None
        and not experiment.is_own
        and row["fingerprint"] == fingerprint
        and trial_seconds(experiment, row["sparsity"]) <= max_seconds
    )


def _is_same(experiment: Experiment, ours: Outcome, recorded: Outcome) -> bool:
    if experiment.algorithm.is_portable:
        return ours == recorded
    return (ours.error < experiment.tolerance) == (recorded.error < experiment.tolerance)
