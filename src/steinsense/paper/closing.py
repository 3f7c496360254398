"""A run's last lines: how many trials ran, which figures are ready, and which data could not be had."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path

from steinsense.experiments.user.names import version_of
from steinsense.files.atomic import write_text

from .plan.manifest import Manifest
from .sources import SCENE, problem_of

COUNTS_SUFFIX = ".counts.json"  # of the log in which a job says how many trials it had

_MOST_AGREEMENT_LINES = 6
_SCENE_NAME = "Indian Pines"


def write_counts(path: str, trials: int, new: int) -> None:
    write_text(path, json.dumps({"trials": trials, "new": new}))


def trial_count_lines(logs: Iterable[str | Path], had_journal: bool) -> list[str]:
    """From the logs of the finished jobs. If the run began with no journal, what it read there two sweeps share."""
    counts = [json.loads(Path(log).read_text(encoding="utf-8")) for log in logs if str(log).endswith(COUNTS_SUFFIX)]
    total = sum(count["trials"] for count in counts)
    new = sum(count["new"] for count in counts)
    if had_journal and total > new:
        return [
            f"Ran {new:,} trials. {total - new:,} were not run again, but read from the journal: "
            "to see them run, add --config journal=NEW_NAME."
        ]
    return [f"Ran {new:,} trials."] if total else []


def gallery_lines(manifest: Manifest, agreement_file: Path) -> list[str]:
    """What there is to say of the default target."""
    if manifest.plan.from_record:
        lacking = [str(figure.number) for figure in manifest.wanted_figures if not figure.is_recorded]
        return [f"Not in the record, so left out: figure {', '.join(lacking)}."] if lacking else []
    lines = agreement_file.read_text(encoding="utf-8").splitlines()
    more = [f"  The rest are in {agreement_file}."] * (len(lines) > _MOST_AGREEMENT_LINES)
    return lines[:_MOST_AGREEMENT_LINES] + more


def unavailable(data_files: Iterable[str | Path]) -> dict[str, str]:
    """For each data set that could not be had, the reason."""
    problems = {}
    for path in (path for path in map(Path, sorted(data_files)) if path.exists()):
        if problem := problem_of(path):
            problems[_SCENE_NAME if path.stem.startswith(SCENE) else path.stem.removeprefix("rnaseq_")] = problem
    return problems


def stand_in_line(name: str) -> str:
    """What the run uses in place of that data set."""
    if name == _SCENE_NAME:
        return "The packaged 200-band scene stands in for the paper's."
    return "In a figure, the GTEx table stands in for a series."


def unavailable_lines(problems: Mapping[str, str], downloads: Path, is_offline: bool) -> list[str]:
    if not problems:
        return []
    stand_ins = dict.fromkeys(map(stand_in_line, problems))
    next_run = "The next run with a network" if is_offline else "The next run"
    return [
        " ".join([f"Unavailable: {', '.join(problems)}.", *stand_ins]),
        *(f"  {name}: {problem}" for name, problem in problems.items()),
        f"{next_run} tries again. Or download the files yourself, and put them in {downloads}/.",
    ]


def edited_lines(manifest: Manifest) -> list[str]:
    """After a failure: the user's functions and data that are no longer what was planned."""
    sweeps = [panel.sweep for panel in manifest.plan.panels.values() if panel.sweep]
    planned = {(role, name, version) for sweep in sweeps for role, (name, version) in sweep.own.items()}
    edited = sorted(name for role, name, version in planned if not _has_version(role, name, version))
    return [f"Since this run was planned, {', '.join(edited)} has changed. Run it again."] if edited else []


def _has_version(role: str, name: str, version: str) -> bool:
    try:
        return version_of(role, name) == version
    except (OSError, ValueError):
        return False
