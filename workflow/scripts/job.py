"""The first line of every script: it finds the library that came with the workflow, and opens the job's log."""

import atexit
import gc
import importlib.util
import logging
import signal
import sys
from pathlib import Path
from types import TracebackType
from typing import Any

# Imports make many objects and no garbage. Collecting less often, and not at the end, saves a quarter of a short job.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def start(script: dict[str, Any]) -> Any:
    """Takes the script's `globals()`, and returns its `snakemake` object."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C needs no traceback: finished trials are in the journal
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    snakemake = script["snakemake"]
    _load_library()
    logging.basicConfig(filename=snakemake.log[0], filemode="w", format="%(asctime)s %(message)s", encoding="utf-8")
    logging.getLogger("steinsense").setLevel(logging.INFO)
    sys.excepthook = _report
    return snakemake


def _load_library() -> None:
    """From a checkout or a wheel. A conda environment has only what the library needs."""
    root = Path(__file__).resolve().parents[2]
    package = root.parent if root.name == "_bundle" else root / "src/steinsense"
    if "steinsense" not in sys.modules and package.is_dir():
        spec = importlib.util.spec_from_file_location("steinsense", package / "__init__.py")
        assert spec is not None and spec.loader is not None
        sys.modules["steinsense"] = module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)


def _report(kind: type[BaseException], error: BaseException, traceback: TracebackType | None) -> None:
    logging.error("failed", exc_info=error)
    if isinstance(error, ValueError | OSError | MemoryError):
        print(f"Error: {error}", file=sys.stderr)
    else:
        sys.__excepthook__(kind, error, traceback)
