"""Versions of the code that results depend on, so that an edit to it never leaves a stale result.

Snakemake sees edits to a rule's script, but not to the modules that it imports. Those as inputs would rerun hours of
trials after a checkout, which resets their times. So a stage that is cheap to redo has a hash of its source. Trials
have the numbers in `ARITHMETIC`; only `auto`, which no digest can guard, has a hash too.
"""

import ast
from functools import cache
from pathlib import Path

from .edits import meaning
from .settings import ARITHMETIC, OWN, digest

_PACKAGE = Path(__file__).parents[1]
_AUTO = ("adaptive/**/*.py", "sensing/*.py", "kernels/*.py", "solvers/convex.py", "_recover.py", "_posed.py")
_STAGES = {
    "auto": _AUTO,
    "sweep": tuple(f"experiments/{name}.py" for name in ("placement", "design", "sweep")),
    "fit": ("experiments/curve.py", "experiments/tables.py"),
    "data": ("data/_counts.py", "data/_geo.py", "data/_indian_pines.py", "data/_prepared.py", "files/*.py"),
    "extras": (
        *_AUTO,
        "solvers/*.py",
        "experiments/*.py",
        "theory/*.py",
        "data/_wavelets.py",
        "amp.py",
        "operators.py",
        "workflow/studies.py",
    ),
}


@cache
def code_version(stage: str) -> str:
    paths = sorted({path for pattern in _STAGES[stage] for path in _PACKAGE.glob(pattern)})
    return digest([_meaning(path) for path in paths])


def arithmetic(method: str) -> str:
    """Trials of one method with the same arithmetic end alike."""
    number = ARITHMETIC[OWN if method.startswith(OWN) else method]
    return f"v{number}" + (f"-{code_version('auto')}" if method == "auto" else "")


def plot_sources() -> list[str]:
    """Drawing is cheap to redo, so its rules simply take these files as inputs."""
    return [str(path) for folder in ("plots", "theory") for path in sorted((_PACKAGE / folder).glob("*.*"))]


@cache
def _meaning(path: Path) -> str:
    return meaning(ast.parse(path.read_bytes()))
