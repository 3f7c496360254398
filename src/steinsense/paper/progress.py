"""A run's progress line and its closing words."""

import json
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from steinsense.files.atomic import write_text

COUNTS_SUFFIX = ".counts.json"  # of the log in which a job says how many trials it had

_SECONDS_BETWEEN_LINES = 30  # where they can't overwrite each other
# The machine's speed starts as if jobs of this many seconds had taken just as long as expected. So the first few jobs,
# which also compile the kernels, can't set it by themselves.
_PRIOR_SECONDS = 300
_ERASE_LINE = "\r\033[K"


class TimeLeft:
    """An estimate from each job's expected seconds, corrected by how long the finished ones took."""

    def __init__(self, expected: Mapping[int, float]) -> None:
        self.unfinished = dict(expected)  # by the job's id
        self._total = sum(expected.values())
        self._started: dict[int, float] = {}
        self._most_at_once = 1
        self._taken = 0.0

    def start(self, job: int, now: float) -> None:
        self._started[job] = now
        self._most_at_once = max(self._most_at_once, len(self._started))

    def finish(self, job: int, now: float) -> None:
        self.unfinished.pop(job, None)
        self._taken += now - self._started.pop(job, now)

    @property
    def share_done(self) -> float:
        return 1 - sum(self.unfinished.values()) / self._total

    def seconds(self, now: float) -> float:
        slowness = (self._taken + _PRIOR_SECONDS) / (self.share_done * self._total + _PRIOR_SECONDS)
        remaining = [
            max(slowness * expected - (now - self._started.get(job, now)), 0)
            for job, expected in self.unfinished.items()
        ]
        return max(sum(remaining) / self._most_at_once, max(remaining, default=0))


class ProgressLine:
    def __init__(self, expected: Mapping[int, float]) -> None:
        """`expected` holds the seconds of each job, by its id."""
        self._time_left = TimeLeft(expected)
        self._jobs = len(expected)
        self._last_shown = time.monotonic()
        self._is_terminal = sys.stderr.isatty()
        self._is_showing = False
        print(f"{self._jobs:,} job(s) to run. Add --verbose for Snakemake's full output.", file=sys.stderr)

    def start(self, job: int) -> None:
        self._time_left.start(job, time.monotonic())

    def finish(self, job: int) -> None:
        now = time.monotonic()
        time_left = self._time_left
        time_left.finish(job, now)
        if not time_left.unfinished or not (self._is_terminal or now - self._last_shown > _SECONDS_BETWEEN_LINES):
            return
        self._last_shown = now
        done = self._jobs - len(time_left.unfinished)
        line = f"{time_left.share_done:.0%} done ({done:,} of {self._jobs:,} jobs)"
        line += f", about {_in_words(time_left.seconds(now))} left"
        if self._is_terminal:
            print(_ERASE_LINE + line, end="", file=sys.stderr)
            self._is_showing = True
        else:
            print(line, file=sys.stderr)

    def clear(self) -> None:
        if self._is_showing:
            print(_ERASE_LINE, end="", file=sys.stderr)
            self._is_showing = False


def write_counts(path: str, trials: int, new: int) -> None:
    write_text(path, json.dumps({"trials": trials, "new": new}))


def trial_count_lines(count_files: Sequence[Path], had_journal: bool) -> list[str]:
    """In a run that began with no journal, a trial that is read from it is one that two sweeps share."""
    written = [path for path in count_files if path.exists() and path.stat().st_size]  # a failed job leaves it empty
    counts = [json.loads(path.read_text(encoding="utf-8")) for path in written]
    total = sum(count["trials"] for count in counts)
    new = sum(count["new"] for count in counts)
    if had_journal and total > new:
        return [
            f"Ran {new:,} trials. {total - new:,} were not run again, but read from the journal: "
            "to see them run, add --config journal=NEW_NAME."
        ]
    return [f"Ran {new:,} trials."] if total else []


def _in_words(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    if seconds < 90 * 60:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"
