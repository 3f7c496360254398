"""Running a sweep: the trials of one experiment over a list of sparsities, as the rows of a table."""

import csv
import itertools
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from steinsense.data.prepared import Prepared
from steinsense.data.signals import built_in_signal
from steinsense.experiments.experiment import TABLE_FORMAT, Experiment, Trial, trial_row
from steinsense.experiments.trial.memory import require_memory
from steinsense.experiments.trial.problem import TrialProblem, draw_problem
from steinsense.experiments.trial.run import finish_trial
from steinsense.experiments.user.calls import global_generators_kept
from steinsense.experiments.user.supplied import NOTHING_SUPPLIED, Supplied
from steinsense.files.atomic import atomic
from steinsense.kernels.threads import single_threaded_blas

from .design import Design
from .grid import cover_band, thinned_grid
from .journal import Journal, describe_folder
from .placement import SURVEY_ABOVE, RunTrial, follow_transition
from .replay import Watcher, folders_that_hold

log = logging.getLogger(__name__)

Row = dict[str, Any]  # of the table of trials, whose columns docs/reference/formats.md lists
Unit = tuple[float, int]  # a sparsity, and a shard of its trials

_PHASES = 1000


class Entry(NamedTuple):
    """One method at one size."""

    experiment: Experiment
    supplied: Supplied = NOTHING_SUPPLIED
    folders: Mapping[int, Path] = {}  # as `folders_that_hold` gives them, where that is known already


def run_sweeps(
    entries: Sequence[Entry], design: Design, units: Sequence[Unit], journals: Path, watcher: Watcher | None = None
) -> list["Sweep"]:
    """Run trials, or read them from the journal. Each entry places its own, and all run every one that any placed."""
    with single_threaded_blas, global_generators_kept():
        sweeps = [Sweep(entry, [sparsity for sparsity, _ in units], journals, watcher) for entry in entries]
        for sparsity, shard in units:
            shared = _SharedTrials(sweeps, sparsity)
            for sweep in sweeps:
                _place_trials(sweep.experiment, design.at(sparsity), sparsity, shard, partial(shared.run, sweep))
            log.info("%s, sparsity %g: %d trials so far", sweeps[0].experiment.slug, sparsity, len(sweeps[0].rows))
    return sweeps


class Sweep:
    """One experiment's trials, as they finish."""

    def __init__(self, entry: Entry, sparsities: Sequence[float], journals: Path, watcher: Watcher | None) -> None:
        self.experiment = experiment = entry.experiment
        self.supplied = entry.supplied
        self.rows: list[Row] = []
        self.seconds: list[float] = []  # that the method took in each row's trial
        self.new_trials = 0  # that were not in the journal
        self._watcher = watcher
        highest = max(first_guess(experiment, sparsity) or 1 for sparsity in sparsities) + SURVEY_ABOVE
        require_memory(experiment, round(min(1, highest) * experiment.unknowns))
        ks = set(map(experiment.nonzero_rows, sparsities))
        self._folders = entry.folders or folders_that_hold(experiment, entry.supplied, journals, ks, watcher)
        data = self.supplied.data
        self._about = {
            "source": data.source if data else "",
            "source_rows": len(data.values) if data else 0,
            "fingerprint": self.supplied.fingerprint,
            "arithmetic": experiment.algorithm.arithmetic,
        }
        label = {"label": self.supplied.label} if self.supplied.label else {}
        for folder in {self._folders[k] for k in ks}:
            describe_folder(folder, {"format": TABLE_FORMAT, **vars(experiment), **self._about, **label})

    def journal_at(self, k: int) -> Journal:
        return Journal(self._folders[k], k)

    def finish(self, sparsity: float, trial: Trial, journal: Journal, problem: Callable[[], TrialProblem]) -> bool:
        if trial not in journal.finished:
            if self._watcher:
                self._watcher(self.experiment, trial)
            journal.add({trial: finish_trial(self.experiment, trial, self.supplied, problem())})
            self.new_trials += 1
        finished = journal.finished[trial]
        metrics = {name: finished.measures[name] for name in self.supplied.metrics}
        self.rows.append(trial_row(self.experiment, sparsity, trial, finished) | self._about | metrics)
        self.seconds.append(finished.seconds)
        return self.experiment.succeeded(finished)


class _SharedTrials:
    """The trials of some sweeps at one sparsity. A problem is drawn once, and every sweep's method gets it."""

    def __init__(self, sweeps: Sequence[Sweep], sparsity: float) -> None:
        self.sparsity = sparsity
        self.k = sweeps[0].experiment.nonzero_rows(sparsity)
        self.journals = {sweep: sweep.journal_at(self.k) for sweep in sweeps}
        self.successes: dict[Trial, dict[Sweep, bool]] = {}

    def run(self, asker: Sweep, n: int, replicate: int) -> bool:
        trial = Trial(self.k, n, replicate)
        if trial not in self.successes:
            problem = cache(partial(draw_problem, asker.experiment, trial, asker.supplied))
            self.successes[trial] = {
                sweep: sweep.finish(self.sparsity, trial, journal, problem) for sweep, journal in self.journals.items()
            }
        return self.successes[trial][asker]


def _place_trials(experiment: Experiment, design: Design, sparsity: float, shard: int, run: RunTrial) -> None:
    unknowns = experiment.unknowns
    if design.placement == "fixed":
        for undersampling, replicate in itertools.product(design.undersamplings, range(design.trials)):
            run(max(round(undersampling * unknowns), 1), replicate)
        return
    guess = first_guess(experiment, sparsity)
    band = design.band_for(experiment)
    if design.placement == "thinned":
        for n, replicate in thinned_trials(experiment, design, sparsity):
            run(n, replicate)
    elif design.placement == "grid":
        middle = guess or (1 + sparsity) / 2
        cover_band(run, unknowns, middle, band, design.trials, design.step_for(experiment), shard, design.shards)
    else:
        follow_transition(run, unknowns, guess, band, design.trials, _phase(experiment, sparsity), design.above)


def thinned_trials(experiment: Experiment, design: Design, sparsity: float) -> list[tuple[int, int]]:
    """The n and the replicate of each trial that the placement "thinned" has at that sparsity."""
    middle = first_guess(experiment, sparsity) or (1 + sparsity) / 2
    design = design.at(sparsity)
    return thinned_grid(experiment.unknowns, middle, design.reach, design.trials, _phase(experiment, sparsity))


def _phase(experiment: Experiment, sparsity: float) -> float:
    """Each sparsity has its own, or all would try the same distances from theory."""
    return experiment.seed(Trial(experiment.nonzero_rows(sparsity), 0, 0)) % _PHASES / _PHASES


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
        writer = csv.DictWriter(file, list(rows[0]) if rows else ["panel", "format"], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
