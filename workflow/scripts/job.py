"""The first line of every script: it finds the library, opens the log, and hands over to the warm process if any."""

import logging
import signal
import sys
from types import TracebackType
from typing import Any

import warm
from locate import load_library


def start(script: dict[str, Any]) -> Any:
    """Takes the script's `globals()`, and returns its `snakemake` object."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C needs no traceback: finished trials are in the journal
    snakemake = script["snakemake"]
    if (code := warm.delegate(script["__file__"], snakemake)) is not None:
        sys.exit(code)
    load_library()
    logging.basicConfig(filename=snakemake.log[0], filemode="w", format="%(asctime)s %(message)s", encoding="utf-8")
    logging.getLogger("steinsense").setLevel(logging.INFO)
    sys.excepthook = _report
    return snakemake


def _report(kind: type[BaseException], error: BaseException, traceback: TracebackType | None) -> None:
    logging.error("failed", exc_info=error)
    if isinstance(error, ValueError | OSError | MemoryError):
        print(f"Error: {error}", file=sys.stderr)
    else:
        sys.__excepthook__(kind, error, traceback)
