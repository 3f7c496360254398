"""The first line of every script: it finds the library, opens the log, and hands over to the warm process if any."""

import importlib.util
import logging
import sys
from pathlib import Path
from types import TracebackType
from typing import Any

import warm


def start(script: dict[str, Any]) -> Any:
    """Takes the script's `globals()`, and returns its `snakemake` object."""
    snakemake = script["snakemake"]
    if (code := warm.delegate(script["__file__"], snakemake)) is not None:
        sys.exit(code)
    load_library()
    logging.basicConfig(filename=snakemake.log[0], filemode="w", format="%(asctime)s %(message)s", encoding="utf-8")
    logging.getLogger("steinsense").setLevel(logging.INFO)
    sys.excepthook = _report
    return snakemake


def load_library() -> None:
    """The one that this workflow came with, in a checkout or a wheel. A conda environment holds only its needs."""
    root = Path(__file__).parents[2]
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
