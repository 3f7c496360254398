"""Recover a row-sparse X from measurements Y = AX + noise.

The public names are those in `__all__` here and in `amp`, `theory`, `data` and `operators`, and `RowSparseRegressor`.
All else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import amp, data, operators, theory
    from ._diagram import phase_diagram
    from ._recover import RecoveryWarning, Result, recover
    from ._regressor import RowSparseRegressor as RowSparseRegressor

__version__ = "0.1.0"
__all__ = ["RecoveryWarning", "Result", "amp", "data", "operators", "phase_diagram", "recover", "theory"]


def __getattr__(name: str) -> Any:
    # On first use: the workflow starts hundreds of short jobs, and most need no compiler.
    if name in ("amp", "data", "operators", "theory"):
        return import_module(f".{name}", __name__)
    if name == "RowSparseRegressor":  # not in __all__, so that `import *` works without scikit-learn
        return import_module("._regressor", __name__).RowSparseRegressor
    if name == "phase_diagram":
        return import_module("._diagram", __name__).phase_diagram
    if name in __all__:
        return getattr(import_module("._recover", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
