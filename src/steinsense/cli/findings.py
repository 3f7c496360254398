"""What `steinsense recover` prints of its result."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from steinsense.files.labelled import Labelled
from steinsense.recovery.result import Result

_SHOWN = 10  # of each list
_FROM_ZERO = ", counting from 0"


def findings(result: Result, labels: list[str], residual: NDArray, Y: Labelled, known: dict[str, Any]) -> str:
    """`labels` are of X's rows."""
    sizes = np.linalg.norm(result.X.reshape(len(result.X), -1), axis=1)
    rows = result.support
    largest = [_name(labels, row) for row in rows[np.argsort(-sizes[rows], kind="stable")[:_SHOWN]]]
    which = f"; the largest{_FROM_ZERO * (not labels)}: {', '.join(largest)}" * bool(largest)
    lines = [f"Rows clear of zero: {len(rows):,} of {len(result.X):,}{which}"]
    lines += _sets(result, labels, sizes) + _outliers(result, Y)
    share = np.linalg.norm(residual) / (np.linalg.norm(Y.values) or 1)
    lines += [
        f"Noise: {_noise(result, known['noise'] is not None)}",
        f"Residual: {np.sqrt(np.mean(np.abs(residual) ** 2)):.3g} a measurement, {share:.3g} of Y",
    ]
    if known["intercept"]:
        lines.append(f"Intercept: {', '.join(f'{value:.6g}' for value in result.intercept)}")
    return "\n".join(lines)


def _name(labels: list[str], place: int) -> str:
    return repr(labels[place]) if labels else str(place)


def _listed(items: Sequence | NDArray, text: Callable[[Any], str], separator: str = ", ") -> str:
    more = [f"and {len(items) - _SHOWN:,} more"] * (len(items) > _SHOWN)
    return separator.join([*map(text, items[:_SHOWN]), *more])


def _noise(result: Result, is_given: bool) -> str:
    if result.exact:
        return "none"
    if is_given:
        return "as given"
    return "not estimated" if np.isnan(result.noise) else f"standard deviation {result.noise:.3g}"


def _sets(result: Result, labels: list[str], sizes: NDArray) -> list[str]:
    if result.status not in ("noisy", "inexact") or not result.sets:
        return []

    def members(rows: NDArray) -> str:
        likeliest = rows[np.argsort(-result.inclusion[rows], kind="stable")]
        return "  " + _listed(likeliest, lambda row: f"{_name(labels, row)} ({result.inclusion[row]:.2f})")

    strongest = sorted(result.sets, key=lambda rows: -sizes[rows].sum())
    title = f"Credible sets (95%): {len(strongest):,}, the strongest first, with each row's chance of not being zero"
    return [title, _listed(strongest, members, "\n").replace("\nand ", "\n  and ")]


def _outliers(result: Result, Y: Labelled) -> list[str]:
    marked = result.outliers.reshape(len(result.outliers), -1)

    def cells(row: int) -> str:
        columns = _listed(np.flatnonzero(marked[row]), lambda column: _name(Y.columns, column))
        return f"row {_name(Y.rows, row)}" + f" in column {columns}" * (not marked[row].all())

    where = _listed(np.flatnonzero(marked.any(axis=1)), cells, "; ")
    return [f"Outliers, given next to no weight{_FROM_ZERO * (not Y.rows)}: {where}"] * bool(where)
