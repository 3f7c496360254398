"""Finds the library that came with the workflow, in a checkout or a wheel. A conda environment has only its needs."""

import importlib.util
import sys
from pathlib import Path


def load_library() -> None:
    root = Path(__file__).parents[2]
    package = root.parent if root.name == "_bundle" else root / "src/steinsense"
    if "steinsense" not in sys.modules and package.is_dir():
        spec = importlib.util.spec_from_file_location("steinsense", package / "__init__.py")
        assert spec is not None and spec.loader is not None
        sys.modules["steinsense"] = module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
