"""Versions of the code that the workflow's results depend on, so that an edit never leaves a stale result.

Snakemake sees an edit to a rule's script, but not to the modules that the script imports. To list those as inputs would
rerun everything after a checkout, which resets their times. So each stage has a hash of its module and of all that it
imports, which goes into its results' paths or parameters. A stage is cheap to redo, because finished trials come from
the journal. They depend on no hash, but on their method's stated `arithmetic`.
"""

import hashlib
import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# Ruff keeps every import in this form, and finding them by pattern takes a twentieth of the time of parsing.
_IMPORT = re.compile(r"^\s*from (steinsense|\.)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def file_version(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


@cache
def code_version(*modules: str) -> str:
    """A hash of those modules, named as in `experiments.sweep.run`, and of all of ours that they import."""
    sources = [path.read_bytes().replace(b"\r\n", b"\n") for path in source_files(*modules)]
    return hashlib.sha256(b"\0".join(sources)).hexdigest()[:10]


def source_files(*modules: str) -> list[Path]:
    """The files of those modules, and of all of ours that they import, directly or not."""
    waiting = []
    for module in modules:
        path = _file_of(_PACKAGE, module)
        if path is None:
            raise ValueError(f"steinsense has no module {module}")
        waiting.append(path)
    found = set()
    while waiting:
        path = waiting.pop()
        if path not in found:
            found.add(path)
            waiting += _imported_files(path)
    return sorted(found)


@cache
def _imported_files(path: Path) -> list[Path]:
    """Also those that are imported inside a function. The package's own `__init__` only holds its version."""
    files = []
    for start, module, names in _IMPORT.findall(path.read_text(encoding="utf-8")):
        folder = path.parent if start == "." else _PACKAGE
        files.append(_file_of(folder, module))
        files += [_file_of(folder, f"{module}.{name}") for name in re.findall(r"\w+", names.partition("#")[0])]
    return [file for file in files if file is not None and file != _PACKAGE / "__init__.py"]


def _file_of(folder: Path, module: str) -> Path | None:
    stem = folder.joinpath(*module.split("."))
    for path in (stem / "__init__.py", stem.with_suffix(".py")):
        if path.is_file():
            return path
    return None
