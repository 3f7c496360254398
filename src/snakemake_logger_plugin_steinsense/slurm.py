"""What Slurm says of a run's jobs: why they wait, and that it takes no more."""

import os
import shutil
import subprocess
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

_FIRST_LOOK = 3  # seconds after the first job is submitted
_BETWEEN_LOOKS = 30  # seconds, which spares the scheduler
_NAMED = 5  # job ids on a line
_TOO_LONG = ("TimeLimit", "MaxWall")  # parts of Slurm's reasons
_TOO_MANY = ("MaxSubmit", "GrpSubmit", "job submit limit")


def is_over_the_limit(error: str) -> bool:
    """From what `sbatch` said. Its general sentence on limits may also be about time, which it then names."""
    return any(part in error for part in _TOO_MANY) and not any(part in error for part in _TOO_LONG)


class QueueWatcher:
    """Says which jobs of this folder wait, with Slurm's ids and reasons, whenever that changes."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def start(self) -> None:
        if self._thread.ident is None and shutil.which("squeue"):
            self._thread.start()

    def _watch(self) -> None:
        said: list[str] = []
        time.sleep(_FIRST_LOOK)
        while True:
            if (lines := waiting_lines()) != said:
                said = lines
                for line in lines:
                    self._say(line)
            time.sleep(_BETWEEN_LOOKS)


def waiting_lines() -> list[str]:
    command = ["squeue", "--me", "--noheader", "--states=PENDING", "--format=%i|%r|%Z"]
    try:
        listed = subprocess.run(command, capture_output=True, text=True, timeout=_BETWEEN_LOOKS).stdout
    except (OSError, subprocess.TimeoutExpired):
        return []  # the executor says so itself if Slurm is gone
    waiting = defaultdict(list)
    for job_id, reason, folder in (line.strip().split("|", 2) for line in listed.splitlines() if line.count("|") > 1):
        if os.path.realpath(folder) == str(Path.cwd()):
            waiting[reason].append(job_id)
    lines = []
    for reason, ids in sorted(waiting.items()):
        ids.sort(key=lambda job_id: (len(job_id), job_id))
        line = f"Waiting in Slurm ({reason}): job {', '.join(ids[:_NAMED])}"
        if len(ids) > _NAMED:
            line += f" and {len(ids) - _NAMED:,} more"
        if any(part in reason for part in _TOO_LONG):
            line += ". It asks for more time than is allowed: set max_job_minutes"
        lines.append(line)
    return lines
