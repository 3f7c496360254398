"""What `steinsense recover` says of its result."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from steinsense.files.labelled import Labelled
from steinsense.recovery.options import Options
from steinsense.recovery.result import Result

_SHOWN = 10  # of each list


def findings(
    result: Result,
    labels: list[str],
    residual: NDArray,
    Y: Labelled,
    options: Options,
    covariates: Labelled | None,
    is_noiseless: bool,
) -> str:
    """`labels` are of X's rows. `is_noiseless` says that Y is known to have no noise."""
    sizes = np.linalg.norm(result.X.reshape(len(result.X), -1), axis=1)
    rows = result.support
    largest = [_name(labels, row) for row in rows[np.argsort(-sizes[rows], kind="stable")[:_SHOWN]]]
    lines = [f"Rows clear of zero: {len(rows):,} of {len(result.X):,}"]
    if largest:
        lines[0] += f"; the largest{_numbering(labels)}: {', '.join(largest)}"
    lines += _sets(result, labels, sizes) + _outliers(result, Y)
    lines.append(_noise(result, options.noise is not None, is_noiseless))
    share = np.linalg.norm(residual) / (np.linalg.norm(Y.values) or 1)
    lines.append(f"Residual: {np.sqrt(np.mean(np.abs(residual) ** 2)):.3g} a measurement, {share:.3g} of Y")
    if options.intercept:
        lines.append(f"Intercept: {_numbers(result.intercept)}")
    if covariates is not None:
        for place, effects in enumerate(result.covariate_effects):
            lines.append(f"Effect of covariate {_name(covariates.columns, place)}: {_numbers(effects)}")
    return "\n".join(lines)


def details(result: Result, labels: list[str], columns: list[str]) -> Labelled:
    """A line for each row of X. The credible sets are numbered from 1, and 0 is none. A row in several has the last."""
    N = len(result.X)
    sets = np.zeros(N)
    for number, rows in enumerate(result.sets, 1):
        sets[rows] = number
    std = np.full((N, result.X.size // N), np.nan) if result.std is None else result.std.reshape(N, -1)
    names = columns if len(columns) == std.shape[1] else map(str, range(std.shape[1]))
    inclusion = result.inclusion if len(result.inclusion) else np.full(N, np.nan)
    values = np.column_stack([np.isin(np.arange(N), result.support), inclusion, sets, std])
    header = ["support", "inclusion", "set", *(f"std_{name}" for name in names)]
    return Labelled(values, labels or list(map(str, range(N))), header, "row")


def _numbering(labels: list[str]) -> str:
    return "" if labels else ", counting from 0"


def _numbers(values: NDArray) -> str:
    return ", ".join(f"{value:.6g}" for value in values)


def _name(labels: list[str], place: int) -> str:
    return repr(labels[place]) if labels else str(place)


def _listed(items: Sequence | NDArray, text: Callable[[Any], str], separator: str = ", ") -> str:
    more = [f"and {len(items) - _SHOWN:,} more"] if len(items) > _SHOWN else []
    return separator.join([*map(text, items[:_SHOWN]), *more])


def _noise(result: Result, is_given: bool, is_noiseless: bool) -> str:
    if result.exact:
        return "Noise: none"
    if is_given:
        return "Noise: as given"
    if np.isnan(result.noise):
        return "Noise: not estimated"
    if is_noiseless:
        return f"Rows too small to recover add {result.noise:.3g} to each measurement, which itself has no noise"
    return f"Noise: standard deviation {result.noise:.3g}"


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
        name = f"row {_name(Y.rows, row)}"
        return name if marked[row].all() else f"{name} in column {columns}"

    where = _listed(np.flatnonzero(marked.any(axis=1)), cells, "; ")
    return [f"Outliers, given next to no weight{_numbering(Y.rows)}: {where}"] if where else []
