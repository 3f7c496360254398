"""Reading the record. Each of its labels, such as 9b, is of one experiment, which may have several root seeds."""

import gzip
import io
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from steinsense.experiments.experiment import Experiment, Finished, Outcome
from steinsense.experiments.fits.ld50 import Degree
from steinsense.experiments.fits.transitions import LD50_COLUMNS, fit_ld50s, fit_transitions
from steinsense.experiments.sweep.journal import Journal, journal_folder
from steinsense.experiments.tables import (
    EXPERIMENT_COLUMNS,
    PANEL_COLUMNS,
    TRIAL_COLUMNS,
    experiment_of,
    read_trial_table,
    trial_of,
    with_later_columns,
)

_OF_THE_PROBLEM = ("matrix", "snr", "tolerance", "cutoff", "criterion", "blind")  # beside those of a panel


@dataclass(frozen=True)
class Record:
    folder: Path  # one with no record in it counts as an empty record

    def trials(self, labels: Collection[str] | None = None) -> pd.DataFrame:
        """All of them, or those of some panels."""
        path = self.folder / "trials.csv.gz"
        if not path.exists():
            return pd.DataFrame(columns=["panel", *TRIAL_COLUMNS, "sparsity"])
        if labels is None:
            return with_later_columns(read_trial_table(path))
        starts = tuple(sorted(f"{label},".encode() for label in labels))
        if starts not in self._already_read:
            header, *lines = self._lines  # picking them takes a fifth of the time of parsing them all
            picked = b"".join([header, *(line for line in lines if line.startswith(starts))])
            self._already_read[starts] = with_later_columns(read_trial_table(io.BytesIO(picked)))
        return self._already_read[starts].copy()

    def trials_like(self, experiment: Experiment) -> pd.DataFrame:
        """Those with its method, size and signal, whatever their other settings."""
        stored = self._transitions
        is_alike = (stored[PANEL_COLUMNS] == [getattr(experiment, name) for name in PANEL_COLUMNS]).all(axis=1)
        return self.trials(set(stored["panel"][is_alike]))

    def panel(self, experiment: Experiment, fingerprint: str | None = None) -> pd.DataFrame | None:
        """The trials of the same method on the same problems, and on the same data if a `fingerprint` is given.

        Of several such panels it takes one of today's arithmetic, and then the largest.
        """
        trials = self.trials_like(experiment)
        wanted = {name: getattr(experiment, name) for name in _OF_THE_PROBLEM}
        wanted |= {} if fingerprint is None else {"fingerprint": fingerprint}
        panels = [these for _, these in trials[(trials[[*wanted]] == [*wanted.values()]).all(axis=1)].groupby("panel")]
        arithmetic = experiment.algorithm.arithmetic
        return max(panels, key=lambda these: (these["arithmetic"].iloc[0] == arithmetic, len(these)), default=None)

    def transitions(self, trials: pd.DataFrame, ld50_degree: Degree = "auto") -> pd.DataFrame:
        """Of one panel's trials: as they are stored, with whatever that lacks fitted now."""
        stored = self._transitions[self._transitions["panel"] == trials["panel"].iloc[0]].drop(columns="panel")
        if stored["trials"].sum() != len(trials):  # trials have been added since
            return fit_transitions(trials, ld50_degree)
        if "ld50_degree" not in stored or (stored["ld50_degree"] != str(ld50_degree)).any():
            stored = stored.drop(columns=LD50_COLUMNS, errors="ignore").merge(fit_ld50s(trials, ld50_degree))
        if "curve" not in stored:
            fitted = fit_transitions(trials, ld50_degree)
            stored = stored.merge(fitted[["sparsity", *(name for name in fitted if name not in stored)]])
        return stored.reset_index(drop=True)

    def copy_to_journal(self, experiment: Experiment, journals: Path) -> None:
        """Put its trials of that experiment in the journal, so that only others are run."""
        trials = self.trials_like(experiment)
        trials = trials[trials["arithmetic"] == experiment.algorithm.arithmetic]
        for _, these in trials.groupby([*EXPERIMENT_COLUMNS, "k"]):
            rows = these.to_dict("records")
            if experiment_of(rows[0]) == experiment:
                journal = Journal(journal_folder(journals, experiment, rows[0]["fingerprint"]), rows[0]["k"])
                journal.add({trial_of(row): Finished(outcome_of(row), math.nan) for row in rows})

    @cached_property
    def _already_read(self) -> dict[tuple[bytes, ...], pd.DataFrame]:
        return {}

    @cached_property
    def _lines(self) -> list[bytes]:
        return io.BytesIO(gzip.decompress((self.folder / "trials.csv.gz").read_bytes())).readlines()

    @cached_property
    def _transitions(self) -> pd.DataFrame:
        path = self.folder / "transitions.csv"
        if not path.exists():
            return pd.DataFrame(columns=["panel", *PANEL_COLUMNS, "trials"])
        stored = pd.read_csv(path, keep_default_na=False, na_values=["nan"], dtype={"panel": str, "ld50_degree": str})
        is_all_linear = "degree" in stored and (stored["degree"] == 1).all()
        if "ld50_degree" not in stored and not is_all_linear:
            # The first two releases had the paper's estimate, with its bound in `bound`. The third had ours there.
            return stored.assign(ld50_degree="auto", delta_bound=stored.get("bound", ""))
        return stored


def outcome_of(row: Mapping[str, Any], suffix: str = "") -> Outcome:
    error, iterations, stopped = (row[name + suffix] for name in Outcome._fields)
    return Outcome(float(f"{error:.6g}"), iterations, stopped)  # older versions of pandas may misread the last bit
