"""Collecting the readers' notes."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def captured_notes(least_level: int = logging.INFO, package: str = "steinsense") -> Iterator[list[tuple[int, str]]]:
    """Collects what a package logs, each note with its level, in place of showing it."""
    notes: list[tuple[int, str]] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            notes.append((record.levelno, record.getMessage()))

    logger = logging.getLogger(package)
    before = logger.level, logger.handlers, logger.propagate
    logger.setLevel(least_level)
    logger.handlers = [Collector()]
    logger.propagate = False
    try:
        yield notes
    finally:
        level, logger.handlers, logger.propagate = before
        logger.setLevel(level)
