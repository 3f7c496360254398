"""The lines and points of a phase diagram: the two fitted estimates, theory, and their legend."""

from collections.abc import Sequence
from itertools import cycle, pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.transforms import offset_copy
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator

from steinsense.experiments.experiment import nonzero_rows
from steinsense.experiments.methods import BLOCK_SOFT, JAMES_STEIN, Risk

from .observed import Baseline
from .style import BLUE, GREEN, GREY, SERIES

AUTHORS_LABEL = "Dey and Donoho's curve"
AUTHORS_STYLE: dict[str, Any] = {"color": "#A01C86", "lw": 1.2, "ls": (0, (1, 1))}
LOOKS = list(zip(["black", *SERIES], cycle("osDv^<>")))  # a colour and a marker for each of several curves

_JUMP = 0.03  # a fall of the curve, or a change in its distance from theory, across which it is not interpolated
_STEEPEST = 5  # the slope above which a rise counts as a jump, where there is no theory to compare with
_JUMP_STYLE: dict[str, Any] = {"lw": 0.7, "ls": (0, (1, 2))}
_POINT_STYLE: dict[str, Any] = {"ls": "none", "ms": 2.6, "mew": 0.6, "mfc": "white"}
_CROWDED_STYLE = {"ms": 1.8, "mew": 0.4}
_MOST_LARGE_POINTS = 25  # more would hide the curves
_OPEN_STYLE: dict[str, Any] = {"ls": "none", "marker": "$↑$", "ms": 6, "mew": 0}
_NEAR_THE_TOP = 0.95  # a curve above this has a band that may well end at 1
_BOUND_MARKERS = {"lower": "^", "upper": "v"}
_BOUND_WORDS = {"lower": "no 50% success up to here", "upper": "over 50% success down to here"}


def tried_sparsities(transitions: pd.DataFrame) -> NDArray:
    """k/N, which at small N is not quite the sparsity that was asked for."""
    N = int(transitions["N"].iloc[0])
    return np.array([nonzero_rows(sparsity, N) for sparsity in transitions["sparsity"]]) / N


def smooth_stretches(x: NDArray, curve: NDArray, theory: NDArray) -> list[slice]:
    """The runs of sparsities that a smooth line may join: each has a curve, and there is no jump between them."""
    rise = np.diff(curve)
    change_from_theory = np.abs(np.diff(curve - theory))
    is_too_steep = rise > _JUMP + _STEEPEST * np.diff(x)
    is_jump = np.where(np.isnan(change_from_theory), is_too_steep, change_from_theory > _JUMP)
    falls_or_ends = ~(rise > -_JUMP)
    breaks = 1 + np.flatnonzero(is_jump | falls_or_ends)
    return [slice(start, stop) for start, stop in pairwise([0, *breaks, len(x)]) if np.isfinite(curve[start])]


def draw_estimates(
    axes: Axes, transitions: pd.DataFrame, color: str, marker: str = "o", baseline: Baseline | None = None
) -> list[str]:
    """Our pooled curve as a line with its band, and the paper's LD50 at each sparsity as points.

    Returns which of "jump", "open", "lower" and "upper" were drawn, for `explain_marks`.
    """
    x, first_rows = np.unique(tried_sparsities(transitions), return_index=True)
    found = transitions.iloc[first_rows]
    offset = baseline(x) if baseline else np.zeros(len(x))
    marks = _draw_pooled_curve(axes, x, found, offset, color, is_interpolated=baseline is None)
    if "delta_bound" in found:  # which a Diagram that was pickled by an earlier release lacks
        is_point = (found["delta_bound"] == "").to_numpy()
        heights = found["delta"].to_numpy() - offset
        points: dict[str, Any] = _POINT_STYLE | (_CROWDED_STYLE if len(x) > _MOST_LARGE_POINTS else {})
        axes.plot(x[is_point], heights[is_point], marker=marker, color=color, zorder=4, **points)
    for side, end in (("lower", "curve_low"), ("upper", "curve_high")):
        # Where the curve is only a bound, that is marked. Elsewhere a bound of the paper's estimate is.
        of_the_curve = (found["curve"].isna() & (found["bound"] == side)).to_numpy()
        of_the_paper = (found["curve"].notna() & (found.get("delta_bound", "") == side)).to_numpy()
        heights = np.where(of_the_curve, found[end], found["delta"]) - offset
        is_bound = of_the_curve | of_the_paper
        if is_bound.any():
            style: dict[str, Any] = _POINT_STYLE | {"ms": 4.5, "clip_on": baseline is not None}
            axes.plot(x[is_bound], heights[is_bound], marker=_BOUND_MARKERS[side], color=color, zorder=4, **style)
            marks.append(side)
    return marks


def _draw_pooled_curve(
    axes: Axes, x: NDArray, found: pd.DataFrame, offset: NDArray, color: str, is_interpolated: bool
) -> list[str]:
    heights = found[["curve", "curve_low", "curve_high"]].to_numpy().T - offset
    # Where the trials do not rule out that there is no transition, the band has no upper end to draw.
    is_open = ((found["curve_high"] >= 1) & (found["curve"] < _NEAR_THE_TOP)).to_numpy()
    heights[2, is_open] = heights[0, is_open]
    stretches = smooth_stretches(x, found["curve"].to_numpy(), found["delta_theory"].to_numpy())
    for stretch in stretches:
        places = x[stretch]
        values = heights[:, stretch]
        if len(places) == 1:
            axes.plot([places[0]] * 2, values[1:, 0], color=color, lw=1, zorder=3)
            continue
        if is_interpolated:  # PCHIP keeps the points' shape, and so never rings
            roots = np.union1d(np.sqrt(places), np.linspace(np.sqrt(places[0]), np.sqrt(places[-1]), 80))
            values = PchipInterpolator(np.sqrt(places), values, axis=1)(roots)
            places = roots**2
        is_closed = np.interp(places, x, is_open) < 1e-9
        axes.fill_between(places, values[1], values[2], is_closed.tolist(), color=color, alpha=0.2, lw=0, zorder=2)
        axes.plot(places, values[0], color=color, lw=1, zorder=3)
    if is_open.any():
        for index in np.flatnonzero(~is_open & (np.convolve(is_open, [1, 0, 1])[1:-1] > 0)):  # where the band stops
            axes.plot([x[index]] * 2, heights[1:, index], color=color, alpha=0.2, lw=2, zorder=2)
        above = offset_copy(axes.transData, axes.figure.figure, y=4, units="points")
        axes.plot(x[is_open], heights[0, is_open], color=color, zorder=4, transform=above, **_OPEN_STYLE)
    jumps = [[before.stop - 1, after.start] for before, after in pairwise(stretches) if before.stop == after.start]
    for ends in jumps:
        axes.plot(x[ends], heights[0, ends], color=color, zorder=3, **_JUMP_STYLE)
    return ["jump"] * bool(jumps) + ["open"] * bool(is_open.any())


def draw_labelled_curves(axes: Axes, curves: Sequence[tuple[str, pd.DataFrame]]) -> None:
    """Each label's transitions in a look of their own, with the diagonal and the legend's entries."""
    marks = []
    for (label, transitions), (color, marker) in zip(curves, cycle(LOOKS)):
        marks += draw_estimates(axes, transitions, color, marker)
        legend_entry(axes, label, color=color, marker=marker, mfc="white", ms=3, lw=1)
    explain_marks(axes, marks)
    draw_diagonal(axes)


def explain_estimates(axes: Axes) -> None:
    """Legend entries that say which estimate is which."""
    legend_entry(axes, "our LD50 at each sparsity", marker="o", color="black", **_POINT_STYLE)
    legend_entry(axes, "our pooled curve, 95% band", color="black", lw=1)


def explain_marks(axes: Axes, marks: Sequence[str]) -> None:
    """Legend entries for those of `draw_estimates`' rarer marks that were drawn."""
    if "jump" in marks:
        legend_entry(axes, "a jump, with no trial between", color="black", **_JUMP_STYLE)
    if "open" in marks:
        legend_entry(axes, "the band has no upper end", color="black", **_OPEN_STYLE)
    for side, words in _BOUND_WORDS.items():
        if side in marks:
            legend_entry(axes, words, marker=_BOUND_MARKERS[side], color="black", **_POINT_STYLE | {"ms": 4.5})


def draw_risk(axes: Axes, risk: Risk, B: int, color: str = GREEN, dashes: str = "-") -> None:
    if B >= risk.least_B:
        sparsities = np.linspace(0, 1, 101) ** 2  # finer where the risk is steep
        axes.plot(sparsities, risk.at(sparsities, B), dashes, color=color, lw=1, label=risk.label)


def draw_prediction(axes: Axes, transitions: pd.DataFrame) -> None:
    """For a user's denoiser, whose theory is known only at the sparsities that were tried."""
    axes.plot(transitions["sparsity"], transitions["delta_theory"], "+-", color=GREEN, lw=1, label="state evolution")


def draw_theory(axes: Axes, B: int, own_risk: Risk | None) -> None:
    """The method's own risk as a full line. Any other method is also shown BlockSoft's, as the mark to beat."""
    if own_risk is BLOCK_SOFT:
        draw_risk(axes, BLOCK_SOFT, B)
    else:
        draw_risk(axes, own_risk or JAMES_STEIN, B, dashes="-" if own_risk else "--")
        draw_risk(axes, BLOCK_SOFT, B, BLUE, "--")
    draw_diagonal(axes)


def draw_diagonal(axes: Axes) -> None:
    axes.plot([1e-6, 1], [1e-6, 1], color=GREY, lw=0.6, label="diagonal δ = ε")


def legend_entry(axes: Axes, label: str, **style: Any) -> None:
    """Matplotlib hides a label that starts with an underscore, so such a one gets a space that `legend` takes away."""
    axes.plot([], [], label=f" {label}" if label.startswith("_") else label, **style)


def legend(axes: Axes, loc: Any = "lower right", **options: Any) -> None:
    """A legend in which a user's names stay text."""
    for text in axes.legend(loc=loc, **options).get_texts():
        text.set_text(text.get_text().removeprefix(" "))
        text.set_parse_math(False)
