"""Signals, real data and the reading of tables."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .counts import read_counts

__all__ = ["read_counts"]


def __getattr__(name: str) -> Any:
    # On first use: sweep jobs import this package, and pandas would double their start-up.
    if name == "read_counts":
        from .counts import read_counts

        return read_counts
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
