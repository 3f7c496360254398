"""Hashes of the source that results depend on, so that an edit to it can never leave a stale result.

Snakemake sees edits to a rule's script, but not to the modules that it imports. Those as inputs would rerun hours of
trials after a checkout, which resets their times, or after an edit to a comment.
"""

import ast
from functools import cache
from pathlib import Path

from ..experiments.settings import digest

_PACKAGE = Path(__file__).parents[1]
_TRIAL = (
    "kernels/*.py",
    "solvers/*.py",
    "sensing/frames.py",
    "theory/_minimax.py",
    "data/_signals.py",
    *(f"experiments/{name}.py" for name in ("settings", "matrices", "stopping", "trial")),
)
_AUTO = (*_TRIAL, "adaptive/**/*.py", "sensing/*.py", "_recover.py", "_posed.py", "operators.py")
_STAGES = {
    "trial": _TRIAL,
    "auto trial": _AUTO,
    "sweep": tuple(f"experiments/{name}.py" for name in ("placement", "design", "sweep", "chance")),
    "fit": tuple(f"experiments/{name}.py" for name in ("ld50", "curve", "chance", "tables")),
    "data": ("data/_counts.py", "data/_geo.py", "data/_indian_pines.py", "data/_prepared.py", "files/*.py"),
    "extras": (*_AUTO, "experiments/extras.py", "theory/*.py", "data/_wavelets.py"),
}


@cache
def code_version(stage: str) -> str:
    paths = sorted({path for pattern in _STAGES[stage] for path in _PACKAGE.glob(pattern)})
    return digest([_meaning(path) for path in paths])


def trial_version(method: str) -> str:
    return code_version("auto trial" if method == "auto" else "trial")


def plot_sources() -> list[str]:
    """Drawing is cheap to redo, so its rules simply take these files as inputs."""
    return [str(path) for folder in ("plots", "theory") for path in sorted((_PACKAGE / folder).glob("*.*"))]


@cache
def _meaning(path: Path) -> str:
    """The source without comments, docstrings or layout, which change no result."""
    tree = ast.parse(path.read_bytes())
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node) is not None:
            node.body = node.body[1:]
    return " ".join(f"{type(node).__name__}{_leaves(node)}" for node in ast.walk(tree))


def _leaves(node: ast.AST) -> list[object]:
    """A node's own values and the lengths of its lists. `ast.dump` would differ between Python versions."""
    values = [value for _, value in ast.iter_fields(node) if value is not None and value != []]
    return [_summary(value) for value in values]


def _summary(value: object) -> object:
    if isinstance(value, list):
        return [_summary(item) for item in value]
    return type(value).__name__ if isinstance(value, ast.AST) else value
