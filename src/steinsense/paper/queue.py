"""A run's jobs in a cluster's queue: the config that they were planned with, and why they wait."""

import json
import os
import subprocess
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from steinsense.experiments.experiment import digest
from steinsense.files.atomic import write_text

_FIRST_LOOK = 3  # seconds after the first job is submitted
_BETWEEN_LOOKS = 30  # seconds, which spares the scheduler
_NAMED = 5  # job ids on a line
_TOO_LONG = ("TimeLimit", "MaxWall")  # parts of Slurm's reasons


def keep_config(config: Mapping[str, Any], prefix: str) -> None:
    """A cluster job reads the workflow again when it starts. Tell it where this run's config is."""
    path = Path(f".snakemake/steinsense/config-{digest(config)}.json").resolve()
    write_text(path, json.dumps(config))
    os.environ[_variable(prefix)] = str(path)


def planned_config(prefix: str) -> dict[str, Any] | None:
    path = Path(os.environ.get(_variable(prefix), ""))
    return json.loads(path.read_text(encoding="utf-8")) if path.is_file() else None


def _variable(prefix: str) -> str:
    return f"STEINSENSE_PLANNED_{digest(prefix).upper()}"  # one for each import of the workflow


class SlurmQueue:
    """Says which of the run's jobs wait, with Slurm's ids and reasons, whenever that changes."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._ids: set[str] = set()
        self._said: list[str] = []

    def submitted(self, job_id: str) -> None:
        if not self._ids:
            threading.Thread(target=self._watch, daemon=True).start()
        self._ids = self._ids | {job_id}

    def _watch(self) -> None:
        pause = _FIRST_LOOK
        while True:
            time.sleep(pause)
            pause = _BETWEEN_LOOKS
            if (lines := self.lines()) != self._said:
                self._said = lines
                for line in lines:
                    self._say(line)

    def lines(self) -> list[str]:
        command = ["squeue", "--me", "--noheader", "--states=PENDING", "--format=%i %r"]
        try:
            listed = subprocess.run(command, capture_output=True, text=True, timeout=_BETWEEN_LOOKS).stdout
        except (OSError, subprocess.TimeoutExpired):
            return []  # the executor says so itself if Slurm is gone
        waiting = defaultdict(list)
        for job_id, _, reason in (line.strip().partition(" ") for line in listed.splitlines()):
            if job_id in self._ids:
                waiting[reason].append(job_id)
        lines = []
        for reason, ids in sorted(waiting.items()):
            line = f"Waiting in Slurm ({reason}): job {', '.join(sorted(ids, key=_number)[:_NAMED])}"
            if len(ids) > _NAMED:
                line += f" and {len(ids) - _NAMED:,} more"
            if any(part in reason for part in _TOO_LONG):
                line += ". It asks for more time than is allowed: set max_job_minutes"
            lines.append(line)
        return lines


def _number(job_id: str) -> tuple[int, str]:
    return len(job_id), job_id
