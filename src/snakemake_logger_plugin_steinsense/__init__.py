"""What a person sees of a run: a progress bar, errors, and at the end what is ready and what is missing.

Snakemake finds this package by its name, and the profiles choose it with `logger: steinsense`. Its own account has some
fifteen lines a job. That is in .snakemake/log/, and on the screen with --verbose.
"""

import logging
import os
import signal
import sys
from collections.abc import Callable, Sequence
from typing import Any, TextIO

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from tqdm import tqdm

from .slurm import QueueWatcher, is_over_the_limit

_SECONDS_TO_START = 3  # a job, in the units of the workflow's estimates
_BANNERS = (LogEvent.WORKFLOW_STARTED, LogEvent.RESOURCES_INFO)
_BAR = "{percentage:3.0f}% done ({desc}), about {remaining} left"
_SECONDS_BETWEEN_LINES = 30  # where they can't overwrite each other


class _AsLines:
    """For a log file or a pipe, in which the bar can't overwrite itself."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> None:
        if text.strip():
            print(text.strip(), file=self._stream, flush=True)


class LogHandler(LogHandlerBase):
    writes_to_stream = True
    writes_to_file = False
    has_filter = True  # since it needs the events that --quiet hides too
    has_formatter = False
    needs_rulegraph = False

    def __post_init__(self) -> None:
        from snakemake.logging import DefaultFilter  # here, since Snakemake imports its plugins while it starts

        settings = self.common_settings
        shown = settings.quiet, settings.debug_dag, settings.verbose, settings.dryrun, settings.printshellcmds
        self._usual_filter = DefaultFilter(*shown)
        self._is_terse = not any(shown)
        self._stream = sys.stdout if settings.stdout else sys.stderr
        self._is_running = False
        self._has_failed = False
        self._is_stopping = False
        self._bar: Any = None
        self._queue = QueueWatcher(self._say)
        # The workflow sends these two once it is planned. A job is known by its first log.
        self._expected_seconds: dict[str, float] = {}
        self._last_lines: Callable[[Sequence[str], bool], list[str]] | None = None
        self._logs: dict[int, list[str]] = {}  # of the jobs that have started, by their ids
        self._finished_logs: list[str] = []
        self._jobs_left = 0

    def emit(self, record: Any) -> None:
        event = getattr(record, "event", None)
        if hasattr(record, "last_lines"):
            self._expected_seconds = record.expected_seconds
            self._last_lines = record.last_lines
        elif event == LogEvent.WORKFLOW_STARTED:
            self._is_running = not self.common_settings.dryrun
        elif event == LogEvent.RUN_INFO and self._is_running:
            self._start(record.stats["total"])
        elif event == LogEvent.JOB_INFO:
            self._logs[record.jobid] = record.log
            if self._is_running and not record.local:
                self._queue.start()
        elif event == LogEvent.JOB_FINISHED:
            self._finish(self._logs.get(record.job_id, []))
        elif event == LogEvent.JOB_ERROR and is_over_the_limit(record.rule_msg or ""):
            self._stop_submitting()
            return
        elif record.levelno >= logging.ERROR and event != LogEvent.JOB_ERROR:  # a job may yet succeed at a retry
            self._has_failed = True

        is_routine = record.levelno < logging.WARNING and (self._bar is not None or event in _BANNERS)
        if not (self._is_terse and is_routine) and self._usual_filter.filter(record) and (text := self.format(record)):
            self._say(text)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        last_lines, self._last_lines = self._last_lines, None
        if last_lines and self._is_running:
            for line in last_lines(self._finished_logs, not (self._has_failed or self._jobs_left)):
                self._say(line)
        super().close()

    def _say(self, text: str) -> None:
        tqdm.write(text, self._stream) if self._stream.isatty() else print(text, file=self._stream, flush=True)

    def _start(self, jobs: int) -> None:
        self._jobs = self._jobs_left = jobs
        if self._is_terse:
            self._say(f"{jobs:,} job(s) to run. Add --verbose for Snakemake's full output.")
            total = sum(self._expected_seconds.values()) + _SECONDS_TO_START * jobs
            pause = 1 if self._stream.isatty() else _SECONDS_BETWEEN_LINES
            pace = {"delay": pause, "mininterval": pause, "miniters": 0, "smoothing": 0}
            file = self._stream if self._stream.isatty() else _AsLines(self._stream)
            self._bar = tqdm(total=total, file=file, bar_format=_BAR, leave=False, **pace)

    def _finish(self, logs: Sequence[str]) -> None:
        self._jobs_left -= 1
        self._finished_logs += logs
        if self._bar is not None:
            self._bar.set_description_str(f"{self._jobs - self._jobs_left:,} of {self._jobs:,} jobs", refresh=False)
            self._bar.update(_SECONDS_TO_START + (self._expected_seconds.get(logs[0], 0) if logs else 0))

    def _stop_submitting(self) -> None:
        """Slurm's plugin takes a refused job for a failed one, and would use up every job's retries within seconds."""
        if not self._is_stopping:
            self._is_stopping = True
            self._say(
                "Slurm refused a job, because your site limits how many you may submit. No more are submitted, and "
                "those in the queue may finish. Then run the same command with a lower --jobs. No trial is lost."
            )
            os.kill(os.getpid(), signal.SIGTERM)  # which Snakemake takes as a request to end once its jobs have
