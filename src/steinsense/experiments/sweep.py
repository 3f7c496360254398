"""A sweep: the trials of one experiment over a list of sparsities, as a tidy table."""

import csv
import logging
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ..data._prepared import Prepared
from ..files.atomic import atomic
from .design import Design, predicted
from .journal import Journal, journal_folder
from .memory import require_memory
from .placement import ABOVE, cover_band, follow_transition
from .settings import METHODS, SUCCESS, TABLE_FORMAT, Experiment
from .supplied import Supplied
from .trial import timed_trial
from .versions import arithmetic

log = logging.getLogger(__name__)
Row = dict[str, Any]


class Sweep:
    """Runs trials through the journal, and collects their rows and their methods' seconds."""

    def __init__(self, experiment: Experiment, journals: Path, supplied: Supplied | None = None) -> None:
        self.experiment, self.supplied = experiment, supplied or Supplied()
        data = self.supplied.data
        fingerprint = data.fingerprint if data else ""
        self._origin = {
            "source": data.source if data else "",
            "source_rows": len(data.values) if data else 0,
            "fingerprint": fingerprint,
            "arithmetic": arithmetic(experiment.method),
        }
        self.folder = journal_folder(journals, experiment, fingerprint + self.supplied.version)
        self.rows: list[Row] = []
        self.seconds: list[float] = []
        self._planned, self._started, self._reported, self._fresh = 0, time.monotonic(), time.monotonic(), 0

    def run(self, design: Design, units: Sequence[tuple[float, int]]) -> list[Row]:
        """Each unit is a sparsity and a shard of its trials."""
        experiment, band = self.experiment, design.band_for(self.experiment)
        unknowns = experiment.unknowns
        self._planned += design.expected_trials(experiment) * len(units) // design.shards
        guesses = {sparsity: self._guess(sparsity) for sparsity, _ in units}
        require_memory(experiment, round(min(1, max(guess or 1 for guess in guesses.values()) + ABOVE) * unknowns))
        for sparsity, shard in units:
            trial = self.trials_at(sparsity)
            if design.placement == "grid":
                step = design.step_for(experiment)
                centre = guesses[sparsity] or (1 + sparsity) / 2
                cover_band(trial, unknowns, centre, band, design.trials, step, shard, design.shards)
            else:
                # A phase of its own, or every sparsity would try the same offsets from theory.
                phase = experiment.seed(experiment.nonzero_rows(sparsity), 0, 0) % 1000 / 1000
                follow_transition(trial, unknowns, guesses[sparsity], band, design.trials, phase)
        return self.finish()

    def finish(self) -> list[Row]:
        log.info("finished: %d trials, %d of them new", len(self.rows), self._fresh)
        return self.rows

    def trials_at(self, sparsity: float) -> Callable[[int, int], bool]:
        """A function that runs the trial (n, replicate), adds its row, and tells whether it succeeded."""
        experiment, k = self.experiment, self.experiment.nonzero_rows(sparsity)
        journal = Journal(self.folder, k)

        def trial(n: int, replicate: int) -> bool:
            self._fresh += (n, replicate) not in journal.known
            outcome, seconds = journal.trial(
                n, replicate, lambda: timed_trial(experiment, k, n, replicate, self.supplied)
            )
            success = outcome.error < experiment.tolerance
            self.seconds.append(seconds)
            self.rows.append(
                {"format": TABLE_FORMAT, **asdict(experiment), "sparsity": sparsity, "k": k, "n": n}
                | {"delta": round(n / experiment.unknowns, 6), "replicate": replicate}
                | {"seed": experiment.seed(k, n, replicate), **outcome._asdict(), "success": int(success)}
                | self._origin
            )
            self._report()
            return success

        return trial

    def _guess(self, sparsity: float) -> float | None:
        """Theory's, where it applies."""
        experiment = self.experiment
        is_plain = (experiment.matrix, experiment.snr, experiment.tolerance) == ("gaussian", math.inf, SUCCESS)
        if experiment.method not in METHODS or not is_plain:
            return None
        sparsity = experiment.nonzero_rows(sparsity) / experiment.N
        if experiment.method == "auto":
            return sparsity + (predicted("convex", sparsity, experiment.B) - sparsity) * 0.7 / experiment.B
        dip = min(0.4 * experiment.B / experiment.N, 0.05) * (1 - sparsity) * (experiment.method == "softsense")
        return round(predicted(experiment.method, sparsity, experiment.B) - dip, 6)  # docs/reproduction.md says why

    def _report(self) -> None:
        now = time.monotonic()
        if self._fresh and now - self._reported > 10:
            self._reported, done = now, len(self.rows)
            left = max(self._planned - done, 1) * (now - self._started) / self._fresh
            log.info("%d of about %d trials, about %.0f s left", done, max(self._planned, done + 1), left)


def sized_for(experiment: Experiment, data: Prepared | None, max_N: float) -> Experiment:
    """A count table decides N and B itself. Other real data must be large enough."""
    if data and experiment.signal.startswith("rnaseq"):
        return replace(experiment, N=int(min(len(data.values), max_N)), B=data.values.shape[1])
    check_data(experiment, data)
    return experiment


def check_data(experiment: Experiment, data: Prepared | None) -> None:
    rows, columns = data.values.shape if data else (experiment.N, experiment.B)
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
