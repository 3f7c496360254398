"""Which stored trials of a user's functions still hold. That is checked by behaviour: a few of them are run again.

No hash can see all that a function depends on, such as a module's attribute, a registry or an external script. So each
version's trials have a folder of their own, and a folder is used only if its trials come out as they did. None is
ever deleted, so undoing an edit finds the old trials again.
"""

import logging
import math
import uuid
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from steinsense.experiments.experiment import Experiment, Finished, Trial, digest
from steinsense.experiments.trial.problem import draw_problem
from steinsense.experiments.trial.run import finish_trial
from steinsense.experiments.user.calls import global_generators_kept
from steinsense.experiments.user.command import Command
from steinsense.experiments.user.supplied import Supplied
from steinsense.kernels.threads import single_threaded_blas

from .journal import Journal, journal_folder, stored_ks

log = logging.getLogger(__name__)

_REPLAYED_SPARSITIES = 5  # at each of them one success and one failure
_ROUNDING = 1e-12  # a relative error under which two answers are both exact
_VERSION_MARK = "~"  # between the name of an experiment's folder and that of a version


Watcher = Callable[[Experiment, Trial], None]  # is told of each trial before it starts


def folders_that_hold(
    experiment: Experiment, supplied: Supplied, journals: Path, ks: Iterable[int], watcher: Watcher | None = None
) -> dict[int, Path]:
    """For each k, the folder to read its trials from and to add new ones to."""
    if not supplied.functions:
        return dict.fromkeys(ks, journal_folder(journals, experiment, supplied.fingerprint))
    depends_on = supplied.method.version() if isinstance(supplied.method, Command) else ""
    label = supplied.label if supplied.method else ""
    stem = journal_folder(journals, experiment, digest([supplied.fingerprint, label, [*supplied.metrics], depends_on]))

    chosen: dict[int, Path] = {}
    waiting = set(ks)
    is_outdated = False
    for folder in _candidates(stem, experiment):
        stored = stored_ks(folder) & waiting
        if not stored:
            continue
        # An older folder may be of another seed, which an exact answer shows only in its rounding error.
        rounding = _ROUNDING if _VERSION_MARK in folder.name else 0
        replayed = _trials_to_replay(experiment, folder, stored)
        if all(is_same(run_again(experiment, trial, supplied, watcher), was, rounding) for trial, was in replayed):
            chosen |= dict.fromkeys(stored, folder)
            waiting -= stored
        else:
            is_outdated = True
    if is_outdated and waiting:
        log.warning(
            "The stored trials of %s no longer come out as they did, so they are run again. The old ones are kept. "
            "(A function must give the same answer each time: it may draw from NumPy's or Python's global generator.)",
            supplied.label or experiment.algorithm.label,
        )
    new = stem.with_name(f"{stem.name}{_VERSION_MARK}{uuid.uuid4().hex[:8]}")
    return chosen | dict.fromkeys(waiting, next(iter(chosen.values()), new))


def is_same(first: Finished, second: Finished, rounding: float = _ROUNDING) -> bool:
    def agree(a: float, b: float) -> bool:
        return a == b or (math.isnan(a) and math.isnan(b)) or max(abs(a), abs(b)) < rounding

    return (
        agree(first.outcome.error, second.outcome.error)
        and first.outcome.iterations == second.outcome.iterations
        and first.measures.keys() == second.measures.keys()
        and all(agree(value, second.measures[name]) for name, value in first.measures.items())
    )


def _candidates(stem: Path, experiment: Experiment) -> list[Path]:
    """The experiment's versions, the newest first. Then the folders of release 0.1, whose names tell only the slug."""
    alike = sorted(stem.parent.glob(f"{experiment.slug}-*"), key=lambda folder: -folder.stat().st_mtime)
    versions = [folder for folder in alike if folder.name.startswith(stem.name + _VERSION_MARK)]
    may_be_older = not (experiment.paired or experiment.blind)
    return versions + [folder for folder in alike if may_be_older and _VERSION_MARK not in folder.name]


def _trials_to_replay(experiment: Experiment, folder: Path, ks: set[int]) -> Iterator[tuple[Trial, Finished]]:
    """Those nearest the transition, where an edit shows first: the highest failure, and the lowest success."""
    ordered = sorted(ks)
    for index in np.unique(np.linspace(0, len(ordered) - 1, _REPLAYED_SPARSITIES).round().astype(int)):
        trials = sorted(Journal(folder, ordered[index]).finished.items())
        yield from [each for each in trials if not experiment.succeeded(each[1])][-1:]
        yield from [each for each in trials if experiment.succeeded(each[1])][:1]


def run_again(experiment: Experiment, trial: Trial, supplied: Supplied, watcher: Watcher | None = None) -> Finished:
    if watcher:
        watcher(experiment, trial)
    with single_threaded_blas, global_generators_kept():
        return finish_trial(experiment, trial, supplied, draw_problem(experiment, trial, supplied))
