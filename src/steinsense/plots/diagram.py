"""Phase diagrams on a user's own axes, and several methods' curves on one pair."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .labels import conditions, duration, method_label, signal_label
from .marks import LOOKS, draw_cells, draw_curve, draw_diagonal, legend
from .panel import LEFT, WIDTH, Shown, describe
from .style import SUCCESS, Output, page

_AXES = {"xlim": (0, 1), "ylim": (0, 1.01), "xlabel": "sparsity ε = k/N", "ylabel": "undersampling δ = n/N"}
_CURVE, _CELLS = "steinsense-curve", "steinsense-cells"


def draw_diagram(
    axes: Axes, trials: pd.DataFrame, transitions: pd.DataFrame, seconds: float, label: str | None
) -> None:
    """The first has its cells. A second takes them away, since two methods' cells would cover each other."""
    earlier, first = sum(line.get_gid() == _CURVE for line in axes.lines), trials.iloc[0]
    setting = ", ".join([signal_label(first["signal"]), f"N = {first['N']:,}", f"B = {first['B']}", *conditions(first)])
    if earlier:
        for artist in axes.get_children():
            if artist.get_gid() == _CELLS:
                artist.remove()
    else:
        draw_diagonal(axes)
        cells, key = draw_cells(axes, trials), axes.inset_axes((0.72, 0.3, 0.24, 0.025))
        key.imshow([np.linspace(0, 1, 32)], SUCCESS, aspect="auto", extent=(0, 1, 0, 1))
        key.set(xticks=[0, 0.5, 1], yticks=[])
        key.set_title("observed success", size="small")
        for artist in (cells, key):
            artist.set_gid(_CELLS)
        axes.set(**_AXES)
        axes.set_title(setting, loc="center", parse_math=False)
    name = label or method_label(first["method"]) + ("" if setting == axes.get_title() else f" ({setting})")
    color, marker = LOOKS[earlier % len(LOOKS)]
    draw_curve(axes, transitions, color, marker)
    axes.plot([], [], color=color, marker=marker, ms=3, lw=1, label=f"{name}: {duration(seconds)} a trial", gid=_CURVE)
    legend(axes, fontsize="small")


def draw_curves(axes: Axes, curves: Sequence[tuple[str, pd.DataFrame]]) -> None:
    """Each is a label and its transitions."""
    for index, (label, transitions) in enumerate(curves):
        color, marker = LOOKS[index % len(LOOKS)]
        draw_curve(axes, transitions, color, marker)
        axes.plot([], [], color=color, marker=marker, ms=3, lw=1, label=label)
    draw_diagonal(axes)
    right = max(transitions["sparsity"].max() for _, transitions in curves)
    axes.set(**_AXES | {"xlim": (0, min(right + 0.05, 1)), "ylabel": "undersampling for 50% success"})


def draw_overlay(panels: Sequence[Shown], caption: str, output: Output) -> None:
    """A figure's panels as curves on one pair of axes."""
    curves = []
    for shown in panels:
        first, about = shown.trials.iloc[0], describe(shown.trials, shown.wanted_N, "").strip().replace("\n", "; ")
        curves.append((f"{method_label(first['method'])}: {signal_label(first['signal'])}\n{about}", shown.transitions))
    caption += (
        " " * bool(caption)
        + "Each curve is fitted, with its 95% band. A triangle is a bound, where success never passes one half."
    )
    with page(output, 1, (9.4, 4.6), caption) as drawn:
        axes = drawn.axes(0, LEFT, 0.3, WIDTH, 3.8)
        draw_curves(axes, curves)
        legend(axes, "upper left", bbox_to_anchor=(1.02, 1), labelspacing=0.8)
