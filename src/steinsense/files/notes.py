"""Silencing the readers' notes."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def hushed() -> Iterator[None]:
    """For a trial reading, whose notes the real one will repeat."""
    logger = logging.getLogger("steinsense")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
