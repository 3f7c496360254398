"""Finished trials, kept as they come, so that a killed or enlarged sweep repeats none of them."""

import json
import uuid
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from .settings import Experiment, Outcome, digest
from .versions import arithmetic


def journal_folder(journals: Path, experiment: Experiment, fingerprint: str) -> Path:
    """Named after all that changes an outcome. `fingerprint` is of the data and functions that are not built in."""
    return journals / arithmetic(experiment.method) / f"{experiment.slug}-{digest([asdict(experiment), fingerprint])}"


class Journal:
    """The trials of one experiment at one k, each with the seconds that its method took.

    Each writer appends to a file of its own, so jobs need no lock and a kill can tear only a last line.
    """

    def __init__(self, folder: Path, k: int) -> None:
        self.path = folder / f"k{k}-{uuid.uuid4().hex[:8]}.v1.jsonl"
        self.known: dict[tuple[int, int], tuple[Outcome, float]] = {}
        for path in sorted(folder.glob(f"k{k}-*.v1.jsonl")):
            for line in path.read_bytes().splitlines():
                try:
                    n, replicate, error, iterations, stopped, seconds = json.loads(line)
                except ValueError:
                    continue  # torn: that trial runs again
                self.known[n, replicate] = Outcome(error, iterations, stopped), seconds

    def trial(self, n: int, replicate: int, run: Callable[[], tuple[Outcome, float]]) -> tuple[Outcome, float]:
        if (n, replicate) not in self.known:
            self.add({(n, replicate): run()})
        return self.known[n, replicate]

    def add(self, trials: dict[tuple[int, int], tuple[Outcome, float]]) -> None:
        if new := {key: trial for key, trial in trials.items() if key not in self.known}:
            self.known |= new
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a") as file:
                file.writelines(json.dumps([*key, *outcome, seconds]) + "\n" for key, (outcome, seconds) in new.items())
