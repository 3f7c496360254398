"""Recover a row-sparse X from measurements Y = AX + noise.

A is an n×N matrix, X is N×B with few rows that are not zero, and Y is n×B.

The public names are those in `__all__` here and in `amp`, `theory`, `data` and `operators`, and `RowSparseRegressor`.
Every other module is private, and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from steinsense._old_names import register_old_names

if TYPE_CHECKING:
    from steinsense.experiments.user.command import command
    from steinsense.recovery.recover import recover
    from steinsense.recovery.regressor import RowSparseRegressor as RowSparseRegressor
    from steinsense.recovery.result import RecoveryWarning, Result
    from steinsense.studies.comparison import compare
    from steinsense.studies.diagram import phase_diagram
    from steinsense.studies.fitting import fit_trials
    from steinsense.studies.loading import load_trials

    from . import amp, data, operators, theory

__version__ = "0.3.0"
# RowSparseRegressor is left out, so that `import *` works without scikit-learn.
__all__ = [
    "RecoveryWarning",
    "Result",
    "amp",
    "command",
    "compare",
    "data",
    "fit_trials",
    "load_trials",
    "operators",
    "phase_diagram",
    "recover",
    "theory",
]

# Each public name is imported on first use: many of the workflow's jobs need no compiler.
_PUBLIC_MODULES = ("amp", "data", "operators", "theory")
_HOMES = {
    "RecoveryWarning": "recovery.result",
    "Result": "recovery.result",
    "RowSparseRegressor": "recovery.regressor",
    "command": "experiments.user.command",
    "compare": "studies.comparison",
    "fit_trials": "studies.fitting",
    "load_trials": "studies.loading",
    "phase_diagram": "studies.diagram",
    "recover": "recovery.recover",
}

register_old_names()


def __getattr__(name: str) -> Any:
    if name in _PUBLIC_MODULES:
        return import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
