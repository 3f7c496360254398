"""What a phase diagram is made of: observed cells, the fitted curve, and theory."""

from collections.abc import Callable, Iterator
from itertools import cycle, pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator

from ..experiments.placement import CELLS, cell_of
from ..theory import block_soft_risk, james_stein_risk
from .style import BLUE, GREEN, GREY, SERIES, SUCCESS

Baseline = Callable[[NDArray], NDArray]  # what is subtracted from δ at each sparsity
_CELL_WIDTH = 0.05  # at most: a cell must not seem to speak for sparsities that nobody tried
_TRIALS_FOR_FINER_CELLS = 100  # at each sparsity
_JUMP = 0.03  # a fall of the curve, or a change in its distance from theory, that no line is drawn across
_STEEPEST = 5  # the slope above which a rise counts as a jump, where there is no theory to compare with
AUTHORS: dict[str, Any] = {"color": "#A01C86", "lw": 1.3, "ls": (0, (1, 1))}
LOOKS = list(zip(["black", *SERIES], cycle("osDv^<>")))


def tried(transitions: pd.DataFrame) -> NDArray:
    """k/N, which at small N is not quite the sparsity that was asked for."""
    N = transitions["N"].iloc[0]
    return np.round(transitions["sparsity"].to_numpy() * N).clip(1, N - 1) / N


def draw_cells(
    axes: Axes, trials: pd.DataFrame, cells: int | None = None, baseline: Baseline = np.zeros_like
) -> PolyCollection:
    """The share of successes in each of so many cells of δ, at each sparsity. A cell with no trial is not drawn."""
    trials, first = trials.drop_duplicates(["k", "n", "replicate"]), trials.iloc[0]
    unknowns = first["N"] * (first["B"] if first["method"].startswith("array") else 1)
    rows, column = np.unique(trials["k"], return_inverse=True)
    cells = min(cells or CELLS * (1 + len(trials) // len(rows) // _TRIALS_FOR_FINER_CELLS), unknowns)
    used, which = np.unique(column * cells + cell_of(trials["n"].to_numpy(), unknowns, cells), return_inverse=True)
    shares = np.bincount(which, trials["success"]) / np.bincount(which)

    x = rows / first["N"]
    reach = np.minimum(np.diff(x, prepend=-1, append=2), _CELL_WIDTH) / 2
    left, right = x - np.minimum(reach[:-1], 2 * reach[1:]), x + reach[1:]
    at, bottom = used // cells, used % cells / cells - baseline(x)[used // cells]
    corners = [(left[at], bottom), (right[at], bottom), (right[at], bottom + 1 / cells), (left[at], bottom + 1 / cells)]
    drawn = PolyCollection(np.transpose(corners, (2, 0, 1)).tolist(), array=shares, cmap=SUCCESS, clim=(0, 1), zorder=1)
    drawn.set(linewidth=0, antialiased=False)
    axes.add_collection(drawn, autolim=False)
    return drawn


def stretches(x: NDArray, curve: NDArray, theory: NDArray) -> Iterator[slice]:
    """The runs of sparsities that a line may join: each has a curve, and there is no jump between them."""
    rise, off_theory = np.diff(curve), np.abs(np.diff(curve - theory))
    is_jump = np.where(np.isnan(off_theory), rise > _JUMP + _STEEPEST * np.diff(x), off_theory > _JUMP)
    breaks = 1 + np.flatnonzero(is_jump | ~(rise > -_JUMP))
    return (slice(a, b) for a, b in pairwise([0, *breaks, len(x)]) if np.isfinite(curve[a]))


def draw_curve(
    axes: Axes,
    transitions: pd.DataFrame,
    color: str,
    marker: str = "o",
    label: str = "",
    baseline: Baseline | None = None,
) -> None:
    """The fitted curve with its band, a mark at each sparsity that was tried, and a triangle for a bound."""
    x, first = np.unique(tried(transitions), return_index=True)
    found, offset = transitions.iloc[first], baseline(x) if baseline else 0
    curve, low, high = (found[name].to_numpy() for name in ("curve", "curve_low", "curve_high"))
    for part in stretches(x, curve, found["delta_theory"].to_numpy()):
        places, values = x[part], np.array([curve - offset, low - offset, high - offset])[:, part]
        if len(places) == 1:
            axes.plot([places[0]] * 2, values[1:, 0], color=color, lw=1, zorder=3)
            continue
        if baseline is None:  # it keeps the points' shape, and so never rings
            roots = np.linspace(np.sqrt(places[0]), np.sqrt(places[-1]), 80)
            places, values = roots**2, PchipInterpolator(np.sqrt(places), values, axis=1)(roots)
        axes.fill_between(places, *values[1:], color=color, alpha=0.2, lw=0, zorder=2)
        axes.plot(places, values[0], color=color, lw=1, zorder=3)
    axes.plot(x, curve - offset, marker, color=color, ms=2.2, zorder=4, label=label)
    for side, end, triangle in (("lower", low, "^"), ("upper", high, "v")):
        if (these := np.isnan(curve) & (found["bound"] == side).to_numpy()).any():
            heights = (end - offset)[these]
            axes.plot(x[these], heights, triangle, color=color, mfc="white", ms=5, zorder=4, clip_on=bool(baseline))


def draw_theory(axes: Axes, B: int, risk: str | None) -> None:
    """The method's own risk as a full line. James-Stein panels show BlockSoft's too, as the mark to beat."""
    sparsity = np.linspace(0, 1, 101) ** 2
    if risk != "block_soft" and B >= 3:
        dashes = "-" if risk else "--"
        axes.plot(sparsity, james_stein_risk(sparsity, B), dashes, color=GREEN, lw=1, label="James-Stein minimax risk")
    dashes, color = ("-", GREEN) if risk == "block_soft" else ("--", BLUE)
    axes.plot(sparsity, block_soft_risk(sparsity, B), dashes, color=color, lw=1, label="BlockSoft minimax risk")
    draw_diagonal(axes)


def draw_diagonal(axes: Axes) -> None:
    axes.plot([0, 1], [0, 1], color=GREY, lw=0.6, label="diagonal δ = ε")


def legend(axes: Axes, loc: Any = "lower right", **options: Any) -> None:
    """In which a user's names stay text."""
    for text in axes.legend(loc=loc, **options).get_texts():
        text.set_parse_math(False)
