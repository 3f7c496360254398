"""Adding trials to the record, which only grows.

Its files are no outputs of Snakemake's, which deletes those before a job, after a failure and on request. Each is
replaced atomically, the trials first. The others follow from the trials, and are made again if they lag behind.
"""

import gzip
import json
from collections.abc import Iterator, Mapping
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock

from steinsense.experiments.experiment import TABLE_FORMAT
from steinsense.experiments.fits.ld50 import Degree
from steinsense.experiments.tables import (
    EXPERIMENT_COLUMNS,
    PANEL_COLUMNS,
    TRIAL_COLUMNS,
    as_csv,
    by_panel,
    in_order,
    write_table,
)
from steinsense.files.atomic import atomic, copy, write_text
from steinsense.paper.provenance import summary_of, trial_provenance
from steinsense.paper.scorecard import scorecard

from .listing import FILES, record_provenance
from .store import Record

_POOLED_BY = [name for name in EXPERIMENT_COLUMNS if name != "root_seed"]
_ROW = [*TRIAL_COLUMNS, "sparsity"]


def extend_record(trials: pd.DataFrame, folder: Path, shipped: Path, run: Mapping[str, Any], degree: Degree) -> str:
    """Add those of `trials` that the record in `folder` lacks, and say how many. A new record starts as `shipped`."""
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / ".lock"):
        if not (folder / "trials.csv.gz").exists():
            for name in (name for name in FILES if (shipped / name).exists()):
                copy(shipped / name, folder / name)
        old = Record(folder).trials()
        trials = trials if len(trials) else old[:0]
        is_new = ~pd.concat([old[_ROW], trials[_ROW]]).duplicated().to_numpy()[len(old) :]
        if is_new.any():
            _append(pd.concat(_labelled(trials[is_new], old)), old, folder / "trials.csv.gz")
        total = len(old) + is_new.sum()
        if total and record_provenance(folder).get("Rows") != total:
            _write_fits(Record(folder), run, degree)
    return f"Added {is_new.sum():,} trials to the record, which now has {total:,}."


def _labelled(new: pd.DataFrame, old: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """An experiment that the record has keeps its label. Another gets its panel's, with a number if that is taken."""
    labels = {tuple(key): label for label, *key in old[["panel", *_POOLED_BY]].drop_duplicates().to_numpy().tolist()}
    for key, these in new.groupby(_POOLED_BY, sort=False):
        wanted = these["panel"].iloc[0]
        choices = (f"{wanted}_{number}" if number > 1 else wanted for number in count(1))
        labels.setdefault(key, next(label for label in choices if label not in labels.values()))
        yield in_order(these.assign(panel=labels[key]))


def _append(new: pd.DataFrame, old: pd.DataFrame, path: Path) -> None:
    """A gzip file may be a chain of them. So the old bytes stay, and git need store only the new ones."""
    stored = path.read_bytes() if path.exists() else b""
    columns = list(pd.read_csv(path, nrows=0)) if stored else []
    if set(columns) != set(new):  # an earlier release's record first gets the columns that it lacks
        columns = [*new, *(name for name in columns if name not in new)]
        stored = gzip.compress(as_csv(old.reindex(columns=columns)), mtime=0)
    with atomic(path) as temporary:
        temporary.write_bytes(stored + gzip.compress(as_csv(new.reindex(columns=columns), header=False), mtime=0))


def _write_fits(record: Record, run: Mapping[str, Any], degree: Degree) -> None:
    trials = record.trials()
    panels = dict(iter(trials.groupby("panel", sort=False)))
    transitions = by_panel({label: record.transitions(these, degree) for label, these in panels.items()})
    write_table(transitions, record.folder / "transitions.csv")
    write_table(scorecard(transitions), record.folder / "scorecard.csv")
    seeds = ", ".join(map(str, sorted(trials["root_seed"].unique())))
    about = trial_provenance({**run, "Root seed": seeds, "Scale": "record"}, map(summary_of, panels.values()))
    listed = trials[PANEL_COLUMNS].drop_duplicates().astype(str).agg(" ".join, axis=1).tolist()
    about |= {"Format": TABLE_FORMAT, "Rows": len(trials), "Panels": listed}
    write_text(record.folder / "provenance.json", json.dumps(about, indent=2) + "\n")
