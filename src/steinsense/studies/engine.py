"""Running a study's sweeps, on one core or on several, and fitting their transitions."""

import logging
import pickle
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm.auto import tqdm

from steinsense.experiments.experiment import Experiment, Finished, Trial
from steinsense.experiments.fits.predictions import with_state_evolution
from steinsense.experiments.fits.transitions import fit_transitions
from steinsense.experiments.methods import METHODS
from steinsense.experiments.sweep.design import Design
from steinsense.experiments.sweep.replay import Watcher, folders_that_hold, is_same, run_again
from steinsense.experiments.sweep.run import Entry, Row, run_sweeps
from steinsense.experiments.tables import in_order
from steinsense.experiments.trial.run import run_trial
from steinsense.experiments.user.command import Command
from steinsense.experiments.user.in_file import FunctionInFile
from steinsense.experiments.user.sources import is_users_module
from steinsense.files.notes import captured_notes

from .study import Study
from .workers import ThisProcess, Workers

log = logging.getLogger(__name__)

_PROBED_SHARES = (0.1, 0.7)  # of the way from the diagonal to an undersampling of 1

Groups = Sequence[Sequence[Entry]]  # the entries of a group get the same problems


class Findings(NamedTuple):
    """Of one entry."""

    trials: pd.DataFrame
    transitions: pd.DataFrame
    seconds: float


def run_study(study: Study, groups: Groups) -> list[list[Findings]]:
    """A job is one group at one sparsity."""
    sparsities = study.sparsity_list()
    design = study.design()
    places = [(group, member) for group, entries in enumerate(groups) for member in range(len(entries))]
    units = [(group, sparsity) for sparsity in reversed(sparsities) for group in range(len(groups))]  # slowest first
    rows: dict[tuple[int, int], list[Row]] = {place: [] for place in places}
    seconds: dict[tuple[int, int], list[float]] = {place: [] for place in places}
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        journals = (scratch if study.folder is None else Path(study.folder)).resolve()
        journals.mkdir(parents=True, exist_ok=True)
        for entry in (entry for entries in groups for entry in entries if study.folder is not None):
            _ = entry.supplied.functions_version  # as they are here and now. A worker's copies would hash otherwise.
        runner = _runner(study, groups, scratch, stack)

        folders: dict[tuple[int, int], dict[int, Path]] = {}
        for index, (found, notes) in runner.run([partial(_replay, *place, journals, sparsities) for place in places]):
            folders[places[index]] = found
            for level, note in notes:
                log.log(level, "%s", note)

        jobs = [partial(_sweep, group, sparsity, design, journals, folders) for group, sparsity in units]
        for index, answers in tqdm(runner.run(jobs), "Sparsities", len(jobs), leave=False, disable=None):
            for member, (these_rows, these_seconds) in enumerate(answers):
                rows[units[index][0], member] += these_rows
                seconds[units[index][0], member] += these_seconds

    findings: list[list[Findings]] = [[] for _ in groups]
    for place in places:
        trials = in_order(pd.DataFrame(rows[place]))
        transitions = with_state_evolution(fit_transitions(trials), trials, groups[place[0]][place[1]].supplied)
        findings[place[0]].append(Findings(trials, transitions, float(np.mean(seconds[place]))))
    return findings


def _runner(study: Study, groups: Groups, scratch: Path, stack: ExitStack) -> ThisProcess | Workers:
    """Even one job of a user's goes to a worker, where a crash can be reported."""
    cores = study.core_count()
    sparsities = study.sparsity_list()
    jobs = len(sparsities) * len(groups)
    here = ThisProcess(groups)
    functions = [function for entries in groups for entry in entries for function in entry.supplied.functions]
    if cores == 1 or (jobs == 1 and not functions):
        return here
    try:
        workers = Workers(min(cores, jobs), groups, functions, scratch)
    except pickle.PicklingError as error:
        if jobs == 1:
            return here
        raise ValueError(f"a function can't be sent to other processes ({error}); give cores=1") from error
    stack.callback(workers.close)

    # A worker imports the user's other modules afresh. They may have been edited since, or changed in memory.
    are_in_memory = not all(isinstance(function, FunctionInFile | Command) for function in functions)
    if are_in_memory and any(map(is_users_module, list(sys.modules.values()))):
        probe = partial(_probe, sparsities[0])
        ((_, theirs),) = workers.run([probe])
        if not all(map(partial(is_same, groups[0][0].experiment), theirs, probe(groups, None))):
            log.warning(
                "A function answers otherwise in another process, so the trials run in this one, on one core. It may "
                "use a module that has changed since it was imported, or a generator that has no seed."
            )
            return here
    return workers


def _probe(sparsity: float, groups: Groups, watcher: Watcher | None) -> list[Finished]:
    """A hard trial and an easy one, for each entry of the first group that has functions of the user's."""
    answers = []
    for experiment, supplied, _ in (entry for entry in groups[0] if entry.supplied.functions):
        k = experiment.nonzero_rows(sparsity)
        for undersampling in (sparsity + (1 - sparsity) * share for share in _PROBED_SHARES):
            trial = Trial(k, max(round(undersampling * experiment.unknowns), 2), 0)
            answers.append(run_again(experiment, trial, supplied, watcher))
    return answers


def _replay(
    group: int, member: int, journals: Path, sparsities: list[float], groups: Groups, watcher: Watcher | None
) -> tuple[dict[int, Path], list[Any]]:
    """The entry's folders, and what there is to say of them."""
    experiment, supplied, _ = groups[group][member]
    with captured_notes() as notes:
        ks = set(map(experiment.nonzero_rows, sparsities))
        return folders_that_hold(experiment, supplied, journals, ks, watcher), notes


def _sweep(
    group: int,
    sparsity: float,
    design: Design,
    journals: Path,
    folders: Mapping[tuple[int, int], Mapping[int, Path]],
    groups: Groups,
    watcher: Watcher | None,
) -> list[tuple[list[Row], list[float]]]:
    entries = [entry._replace(folders=folders[group, member]) for member, entry in enumerate(groups[group])]
    for experiment in (entry.experiment for entry in entries if entry.experiment.method in METHODS):
        _load_compiled_code(experiment.method, experiment.precision)
    sweeps = run_sweeps(entries, design, [(sparsity, 0)], journals, watcher)
    return [(sweep.rows, sweep.seconds) for sweep in sweeps]


@cache
def _load_compiled_code(method: str, precision: str) -> None:
    """By a tiny trial, since that is no part of a trial's time."""
    run_trial(Experiment(method, 20, 3, precision=precision), Trial(2, 15, 0))
