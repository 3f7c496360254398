"""What was observed: a heat map of many trials, or a mark for each of a few."""

import math
from collections.abc import Callable, Iterator
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PolyCollection
from matplotlib.colors import Colormap
from numpy.typing import NDArray

from steinsense.experiments.tables import distinct, experiment_of

from .style import SUCCESS_COLOURS

Baseline = Callable[[NDArray], NDArray]  # what is subtracted from δ at each sparsity

OBSERVED = "steinsense-observed"  # the id of all that is drawn here

_MOST_MARKS = 350  # more would hide each other
_MOST_MARKS_AT_A_POINT = 9
_BETWEEN_REPLICATES = 0.004  # in sparsity: the marks of trials at one point stand side by side
_MARKS: dict[int, dict[str, Any]] = {
    1: {"label": "a trial that succeeded", "marker": "o", "ms": 2.4, "mew": 0, "color": "#0B5C97"},
    0: {"label": "a trial that failed", "marker": "x", "ms": 2.6, "mew": 0.7, "color": "#C2480A"},
}

# A cell reaches halfway to the next trials, but must not seem to speak for far ones.
WIDEST_CELL = 0.06  # a little over the paper's coarser step, which whole numbers of rows can stretch
_LONGEST_REACH = 0.015  # up or down from its own trials
_CELLS_IN_A_COLUMN = 20  # about, until they hold the next number of trials
_TRIALS_IN_A_FULL_CELL = 5


class _Cell(NamedTuple):
    bottom: float
    top: float
    value: float
    is_cut: bool  # along the diagonal


def are_many(trials: pd.DataFrame) -> bool:
    """Whether they are drawn as cells."""
    trials = distinct(trials)
    return len(trials) > _MOST_MARKS or trials.groupby(["k", "n"]).size().median() > _MOST_MARKS_AT_A_POINT


def draw_marks(axes: Axes, trials: pd.DataFrame, baseline: Baseline = np.zeros_like) -> None:
    """A dot for each success, and a cross for each failure."""
    trials = distinct(trials)
    x, y = _places(trials, baseline)
    for outcome, style in _MARKS.items():
        these = (trials["success"] == outcome).to_numpy()
        axes.plot(x[these], y[these], ls="none", zorder=2.5, gid=OBSERVED, **style)


def draw_coloured_marks(axes: Axes, trials: pd.DataFrame, value: str) -> Collection:
    """A dot for each trial, whose colour shows that value."""
    trials = distinct(trials)
    return axes.scatter(*_places(trials, np.zeros_like), s=12, c=trials[value], lw=0, zorder=2.5, gid=OBSERVED)


def _places(trials: pd.DataFrame, baseline: Baseline) -> tuple[NDArray, NDArray]:
    sparsities = (trials["k"] / trials["N"]).to_numpy()
    at_one_point = trials.groupby(["k", "n"])["n"]
    ranks = (at_one_point.cumcount() - (at_one_point.transform("size") - 1) / 2).to_numpy()
    step = _BETWEEN_REPLICATES * min(1, _MOST_MARKS_AT_A_POINT / (2 * ranks.max() + 1))
    return sparsities + step * ranks, trials["delta"].to_numpy() - baseline(sparsities)


def draw_cells(
    axes: Axes,
    trials: pd.DataFrame,
    baseline: Baseline | None = None,
    value: str = "success",
    widest: float = WIDEST_CELL,
    colours: Colormap = SUCCESS_COLOURS,
) -> PolyCollection:
    """The share of successes, or the median of another value, among neighbouring trials at each sparsity.

    Each sparsity has a column of cells, which are lower where its trials are denser. Nothing is drawn far from a trial.
    """
    experiment = experiment_of(trials.iloc[0])
    trials = distinct(trials)
    ks, ns, observed = (trials[name].to_numpy() for name in ("k", "n", value))
    in_order = np.lexsort((ns, ks))
    nonzero_rows, starts = np.unique(ks[in_order], return_index=True)
    columns = np.split(in_order, starts[1:])
    sparsities = nonzero_rows / experiment.N
    # Where every sparsity has the same undersamplings, a cell stands for its whole square of that grid.
    levels = len(set(ns))
    is_one_grid = min(len(columns), levels) > 1 and all(len(set(ns[column])) == levels for column in columns)
    reach = max(WIDEST_CELL if is_one_grid else _LONGEST_REACH, 0.5 / experiment.unknowns)
    shifts = baseline(sparsities) if baseline else np.zeros_like(sparsities)
    summary = fmean if value == "success" else np.median
    polygons = []
    values = []
    for column, left, right, shift in zip(columns, *_halfway(sparsities, widest / 2), shifts, strict=True):
        is_above = ns[column] * experiment.N >= ks[column] * experiment.unknowns
        may_be_cut = (is_above & (value == "success" and baseline is None)).tolist()
        results = observed[column].tolist()
        cells = [
            _Cell(bottom, top, result := summary(results[inside]), is_cut=result > 0 and may_be_cut[inside.start])
            for bottom, top, inside in _cells_of(ns[column] / experiment.unknowns, reach)
        ]
        for bottom, top, result, is_cut in _joined(cells):
            corners = (_above_the_diagonal if is_cut else _rectangle)(left, right, bottom - shift, top - shift)
            polygons.append(corners)
            values.append(result)
    drawn = PolyCollection(polygons, array=np.array(values), cmap=colours, clim=(0, 1), zorder=1, gid=OBSERVED)
    drawn.set(linewidth=0, antialiased=False)
    axes.add_collection(drawn, autolim=False)
    return drawn


def _cells_of(undersamplings: NDArray, reach: float) -> Iterator[tuple[float, float, slice]]:
    """For one sparsity's trials, in increasing order: each cell's bottom and top, and which trials it holds."""
    levels, starts = np.unique(undersamplings, return_index=True)
    bottoms, tops = _halfway(levels, reach)
    edges = [*starts.tolist(), len(undersamplings)]
    ends_a_stretch = [*(np.diff(levels) > reach), True]
    wanted = min(len(undersamplings) // _CELLS_IN_A_COLUMN, _TRIALS_IN_A_FULL_CELL)
    first = 0
    for last in range(len(levels)):
        if ends_a_stretch[last] or edges[last + 1] - edges[first] >= wanted:
            yield bottoms[first], tops[last], slice(edges[first], edges[last + 1])
            first = last + 1


def _joined(cells: list[_Cell]) -> list[_Cell]:
    """Cells that touch and look alike, as one. The picture is the same, and is saved in less time and space."""
    joined = cells[:1]
    for cell in cells[1:]:
        below = joined[-1]
        if (cell.value, cell.is_cut) == (below.value, below.is_cut) and math.isclose(cell.bottom, below.top):
            joined[-1] = below._replace(top=cell.top)
        else:
            joined.append(cell)
    return joined


def _halfway(places: NDArray, reach: float) -> tuple[NDArray, NDArray]:
    """From each place halfway to its two neighbours, and no further than `reach`."""
    half_steps = np.minimum(np.diff(places) / 2, reach) if len(places) > 1 else np.array([reach / 2])
    before = np.append(half_steps[0], half_steps)[: len(places)]
    after = np.append(half_steps, half_steps[-1])[: len(places)]
    return places - before, places + after


def _rectangle(left: float, right: float, bottom: float, top: float) -> list[tuple[float, float]]:
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def _above_the_diagonal(left: float, right: float, bottom: float, top: float) -> list[tuple[float, float]]:
    """A cell less its corner under the diagonal, where its own width would show a success that no trial had."""
    right = min(right, top)
    bottom = max(bottom, left)
    return [(left, bottom), (min(right, bottom), bottom), (right, max(right, bottom)), (right, top), (left, top)]
