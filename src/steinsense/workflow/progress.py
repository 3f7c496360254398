"""A run's progress and its closing words."""

import re
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

_PAUSE = 30  # seconds between lines, where they can't overwrite each other


class Progress:
    def __init__(self, seconds: Mapping[int, float]) -> None:
        """The expected time of each job, by its id."""
        self._left, self._count, self._total = dict(seconds), len(seconds), sum(seconds.values())
        self._started = self._shown = time.monotonic()
        self._is_live, self._is_showing = sys.stderr.isatty(), False
        print(f"{self._count:,} job(s) to run. Add --verbose for Snakemake's full output.", file=sys.stderr)

    def finish(self, job: int) -> None:
        self._left.pop(job, None)
        now, share = time.monotonic(), 1 - sum(self._left.values()) / self._total
        if self._left and (self._is_live or now - self._shown > _PAUSE):
            self._shown, self._is_showing = now, self._is_live
            left = f", about {_duration((now - self._started) * (1 - share) / share)} left" if share > 0.02 else ""
            line = f"{share:.0%} done ({self._count - len(self._left):,} of {self._count:,} jobs){left}"
            print(f"\r{line}\033[K" if self._is_live else line, end="\n" * (not self._is_live), file=sys.stderr)

    def clear(self) -> None:
        if self._is_showing:
            print("\r\033[K", end="", file=sys.stderr)
            self._is_showing = False


def closing_lines(
    figures: Sequence[str], trial_logs: Sequence[Path], had_journal: bool, notes: Sequence[str]
) -> list[str]:
    """In a run that began with no journal, a trial that is read from it is one that two sweeps share."""
    text = "".join(path.read_text(encoding="utf-8") for path in trial_logs if path.exists())
    counts = re.findall(r"finished: (\d+) trials, (\d+) of them new", text)
    total, new = (sum(int(pair[index]) for pair in counts) for index in (0, 1))
    lines = []
    if had_journal and total > new:
        lines.append(
            f"Ran {new:,} trials. {total - new:,} were not run again, but read from the journal: "
            "to see them run, add --config journal=NEW_NAME."
        )
    elif total:
        lines.append(f"Ran {new:,} trials.")
    return [*lines, *(f"Ready: {figure}" for figure in figures), *notes]


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
