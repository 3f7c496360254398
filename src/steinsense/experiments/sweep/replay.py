"""Which stored trials of a user's functions still hold.

Two checks must both pass, since each catches what the other misses. The functions' hash must be the one that the folder
was given, and a few of its trials must come out as they did when they are run again. Each version's trials have a
folder of their own. None is ever deleted, so undoing an edit finds the old trials again.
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
from steinsense.files.atomic import write_text
from steinsense.kernels.threads import single_threaded_blas

from .journal import HASH_FILE, Journal, journal_folder, stored_ks

log = logging.getLogger(__name__)

_REPLAYED_SPARSITIES = 5  # at each of them one success and one failure
_REPLAYED_WITHOUT_A_HASH = 3  # successes, and failures, at every sparsity
_EXACT = 1e-5  # a relative error that rounding alone can give, in single precision
_LAST_DIGITS = 1e-4  # the share by which rounding can change any other figure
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
    wanted_hash = digest([stem.name, supplied.functions_version], 16)

    def holds(folder: Path, ks: set[int]) -> bool:
        has_hash = (folder / HASH_FILE).exists()
        if has_hash and (folder / HASH_FILE).read_text(encoding="utf-8") != wanted_hash:
            return False
        replayed = _sample(experiment, folder, ks) if has_hash else _first_sample(experiment, folder)
        return bool(replayed) and all(
            is_same(experiment, run_again(experiment, trial, supplied, watcher), was) for trial, was in replayed
        )

    chosen: dict[int, Path] = {}
    waiting = set(ks)
    outdated: set[int] = set()
    for folder in _candidates(stem, experiment):
        stored = stored_ks(folder) & waiting
        if stored and holds(folder, stored):
            chosen |= dict.fromkeys(stored, folder)
            waiting -= stored
        elif _VERSION_MARK in folder.name:
            outdated |= stored
    if outdated & waiting:
        log.warning(
            "The functions behind the stored trials of %s have changed, or no longer answer as they did, so the trials "
            "are run again. The old ones are kept.",
            supplied.label or experiment.algorithm.label,
        )
    new = stem.with_name(f"{stem.name}{_VERSION_MARK}{uuid.uuid4().hex[:8]}")
    chosen |= dict.fromkeys(waiting, next(iter(chosen.values()), new))
    for folder in set(chosen.values()):
        if not (folder / HASH_FILE).exists():
            write_text(folder / HASH_FILE, wanted_hash)
    return chosen


def is_same(experiment: Experiment, first: Finished, second: Finished) -> bool:
    """Whether they differ by rounding at most. All that is measured of an exact answer may be rounding error."""
    if experiment.succeeded(first) != experiment.succeeded(second) or first.measures.keys() != second.measures.keys():
        return False
    pairs = [(first.outcome.error, second.outcome.error)]
    pairs += [(value, second.measures[name]) for name, value in first.measures.items()]
    return (_is_exact(first) and _is_exact(second)) or all(
        math.isclose(a, b, rel_tol=_LAST_DIGITS) or (math.isnan(a) and math.isnan(b)) for a, b in pairs
    )


def _is_exact(finished: Finished) -> bool:
    return finished.outcome.error < _EXACT


def _candidates(stem: Path, experiment: Experiment) -> list[Path]:
    """The experiment's versions, the newest first. Then the folders of release 0.1, whose names tell only the slug."""
    alike = sorted(stem.parent.glob(f"{experiment.slug}-*"), key=lambda folder: -folder.stat().st_mtime)
    versions = [folder for folder in alike if folder.name.startswith(stem.name + _VERSION_MARK)]
    may_be_older = experiment.is_own and not (experiment.paired or experiment.blind)
    return versions + [folder for folder in alike if may_be_older and _VERSION_MARK not in folder.name]


def _sample(experiment: Experiment, folder: Path, ks: set[int]) -> list[tuple[Trial, Finished]]:
    ordered = sorted(ks)
    spread = np.unique(np.linspace(0, len(ordered) - 1, _REPLAYED_SPARSITIES).round().astype(int))
    return [each for index in spread for each in _near_the_transition(experiment, folder, ordered[index], 1)]


def _first_sample(experiment: Experiment, folder: Path) -> list[tuple[Trial, Finished]]:
    """For a folder that an earlier release left without a hash. It is empty if no replay could vouch for the folder."""
    ks = sorted(stored_ks(folder))
    sample = [each for k in ks for each in _near_the_transition(experiment, folder, k, _REPLAYED_WITHOUT_A_HASH)]
    # A folder of release 0.1 may be of another seed, which exact answers would not show.
    may_be_of_another_seed = _VERSION_MARK not in folder.name and all(_is_exact(was) for _, was in sample)
    return [] if may_be_of_another_seed else sample


def _near_the_transition(experiment: Experiment, folder: Path, k: int, count: int) -> Iterator[tuple[Trial, Finished]]:
    """The highest failures and the lowest successes, which is where an edit shows first."""
    trials = sorted(Journal(folder, k).finished.items())
    yield from [each for each in trials if not experiment.succeeded(each[1])][-count:]
    yield from [each for each in trials if experiment.succeeded(each[1])][:count]


def run_again(experiment: Experiment, trial: Trial, supplied: Supplied, watcher: Watcher | None = None) -> Finished:
    if watcher:
        watcher(experiment, trial)
    with single_threaded_blas, global_generators_kept():
        return finish_trial(experiment, trial, supplied, draw_problem(experiment, trial, supplied))
