"""Running a sweep: the trials of one experiment over a list of sparsities, as the rows of a table."""

import csv
import logging
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from steinsense.data._prepared import Prepared
from steinsense.data._signals import built_in_signal
from steinsense.experiments.experiment import TABLE_FORMAT, Experiment, Outcome, Trial
from steinsense.experiments.trial.memory import require_memory
from steinsense.experiments.trial.run import timed_trial
from steinsense.experiments.user.supplied import NOTHING_SUPPLIED, Supplied
from steinsense.files.atomic import atomic

from .design import Design
from .grid import cover_band
from .journal import Journal, journal_folder
from .placement import SURVEY_ABOVE, RunTrial, follow_transition

log = logging.getLogger(__name__)

Row = dict[str, Any]  # of the table of trials, whose columns docs/formats.md lists
Unit = tuple[float, int]  # a sparsity, and a shard of its trials

_SECONDS_BETWEEN_REPORTS = 10


class Sweep:
    """Runs trials, or reads them from the journal, and collects their rows."""

    def __init__(self, experiment: Experiment, journals: Path, supplied: Supplied = NOTHING_SUPPLIED) -> None:
        self.experiment = experiment
        self.supplied = supplied
        self.folder = journal_folder(journals, experiment, supplied.fingerprint + supplied.version)
        self.rows: list[Row] = []
        self.seconds: list[float] = []  # that the method took in each row's trial
        self.new_trials = 0  # that were not in the journal
        self._planned_trials = 0
        self._started = time.monotonic()
        self._last_report = self._started

    def run(self, design: Design, units: Sequence[Unit]) -> list[Row]:
        experiment = self.experiment
        unknowns = experiment.unknowns
        band = design.band_for(experiment)
        self._planned_trials += design.expected_trials(experiment) * len(units) // design.shards
        guesses = {sparsity: first_guess(experiment, sparsity) for sparsity, _ in units}
        highest = max(guess or 1 for guess in guesses.values()) + SURVEY_ABOVE
        require_memory(experiment, round(min(1, highest) * unknowns))
        for sparsity, shard in units:
            run_one = self.trials_at(sparsity)
            if design.placement == "grid":
                middle = guesses[sparsity] or (1 + sparsity) / 2
                step = design.step_for(experiment)
                cover_band(run_one, unknowns, middle, band, design.trials, step, shard, design.shards)
            else:
                # A phase of its own, or every sparsity would try the same distances from theory.
                phase = experiment.seed(Trial(experiment.nonzero_rows(sparsity), 0, 0)) % 1000 / 1000
                follow_transition(run_one, unknowns, guesses[sparsity], band, design.trials, phase)
        return self.rows

    def trials_at(self, sparsity: float) -> RunTrial:
        """A function that runs one trial at that sparsity, adds its row, and tells whether it succeeded."""
        k = self.experiment.nonzero_rows(sparsity)
        journal = Journal(self.folder, k)

        def run_one(n: int, replicate: int) -> bool:
            trial = Trial(k, n, replicate)
            if trial not in journal.finished:
                journal.add({trial: timed_trial(self.experiment, trial, self.supplied)})
                self.new_trials += 1
            outcome, seconds = journal.finished[trial]
            self.rows.append(self._row(sparsity, trial, outcome))
            self.seconds.append(seconds)
            self._report()
            return bool(self.rows[-1]["success"])

        return run_one

    def _row(self, sparsity: float, trial: Trial, outcome: Outcome) -> Row:
        experiment = self.experiment
        data = self.supplied.data
        return {
            "format": TABLE_FORMAT,
            **vars(experiment),
            "sparsity": sparsity,
            "k": trial.k,
            "n": trial.n,
            "delta": round(trial.n / experiment.unknowns, 6),
            "replicate": trial.replicate,
            "seed": experiment.seed(trial),
            **outcome._asdict(),
            "success": int(outcome.error < experiment.tolerance),
            "source": data.source if data else "",
            "source_rows": len(data.values) if data else 0,
            "fingerprint": self.supplied.fingerprint,
            "arithmetic": experiment.algorithm.arithmetic,
        }

    def _report(self) -> None:
        now = time.monotonic()
        if self.new_trials and now - self._last_report > _SECONDS_BETWEEN_REPORTS:
            self._last_report = now
            done = len(self.rows)
            remaining = max(self._planned_trials - done, 1)
            seconds = remaining * (now - self._started) / self.new_trials
            log.info("%d of about %d trials, about %.0f s left", done, done + remaining, seconds)


def first_guess(experiment: Experiment, sparsity: float) -> float | None:
    """Where to start looking for the transition: theory's place, where theory applies."""
    guess = experiment.algorithm.first_guess
    if guess is None or not experiment.has_the_papers_conditions:
        return None
    return guess(experiment.nonzero_rows(sparsity) / experiment.N, experiment.N, experiment.B)


def sized_for(experiment: Experiment, data: Prepared | None, max_N: float) -> Experiment:
    """A count table decides N and B itself. Other real data must be large enough."""
    signal = built_in_signal(experiment.signal)
    if data and signal and signal.decides_size:
        return replace(experiment, N=int(min(len(data.values), max_N)), B=data.values.shape[1])
    check_data(experiment, data)
    return experiment


def check_data(experiment: Experiment, data: Prepared | None) -> None:
    if data is None:
        return
    rows, columns = data.values.shape
    if experiment.N > rows or experiment.B > columns:
        raise ValueError(
            f"{experiment.signal} is {rows} by {columns}, too small for N = {experiment.N}, B = {experiment.B}"
        )


def write_rows(rows: Sequence[Row], path: Path) -> None:
    """With the csv module: importing pandas would double a sweep job's start-up."""
    with atomic(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
