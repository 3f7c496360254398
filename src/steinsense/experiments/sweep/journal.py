"""The journal: a cache of finished trials on disk, so that a killed or enlarged sweep repeats none of them."""

import json
import math
import re
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from steinsense.experiments.experiment import Experiment, Finished, Outcome, Trial, digest
from steinsense.files.atomic import write_text

ABOUT_FILE = "experiment.json"
HASH_FILE = "functions.txt"


def journal_folder(journals: Path, experiment: Experiment, fingerprint: str) -> Path:
    """Named after all that changes an outcome. `fingerprint` is of what is not built in."""
    name = f"{experiment.slug}-{digest([experiment.settings(), fingerprint])}"
    return journals / experiment.algorithm.arithmetic / name


def describe_folder(folder: Path, about: Mapping[str, Any]) -> None:
    """Say which experiment it holds, by the columns that all its trials share."""
    if not (folder / ABOUT_FILE).exists():
        write_text(
            folder / ABOUT_FILE,
            json.dumps({name: "inf" if value == math.inf else value for name, value in about.items()}, indent=2) + "\n",
        )


def stored_ks(folder: Path) -> set[int]:
    return {int(name[1]) for path in folder.glob("*.v1.jsonl") if (name := re.match(r"k(\d+)-", path.name))}


class Journal:
    """The finished trials of one experiment at one k.

    Each writer appends to a file of its own, so jobs need no lock, and a kill can tear only a last line.
    """

    def __init__(self, folder: Path, k: int) -> None:
        self._path = folder / f"k{k}-{uuid.uuid4().hex[:8]}.v1.jsonl"
        self.finished: dict[Trial, Finished] = {}
        for path in sorted(folder.glob(f"k{k}-*.v1.jsonl")):
            for line in path.read_bytes().splitlines():
                match _parsed(line):  # anything else was torn by a crash or damaged, and that trial runs again
                    case [
                        int(n),
                        int(replicate),
                        float() | int() as error,
                        int(iterations),
                        str(stopped),
                        float() | int() as seconds,
                        *measures,
                    ] if measures == [] or [*map(type, measures)] == [dict]:
                        outcome = Outcome(error, iterations, stopped)
                        self.finished[Trial(k, n, replicate)] = Finished(outcome, seconds, *measures)

    def add(self, trials: Mapping[Trial, Finished]) -> None:
        lines = []
        for trial, finished in trials.items():
            if trial not in self.finished:
                self.finished[trial] = finished
                values = [trial.n, trial.replicate, *finished.outcome, finished.seconds]
                lines.append(json.dumps([*values, finished.measures] if finished.measures else values) + "\n")
        if lines:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("a") as file:
                file.writelines(lines)


def _parsed(line: bytes) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None
