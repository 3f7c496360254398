"""A phase diagram on a user's own axes."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .labels import SPARSITY_LABEL, conditions, duration, method_label, signal_label
from .marks import LOOKS, draw_cells, draw_diagonal, draw_estimates, legend, legend_entry
from .style import SUCCESS_COLOURS

_CURVE = "steinsense-curve"  # the ids by which a later diagram finds an earlier one's marks
_CELLS = "steinsense-cells"


def draw_diagram(
    axes: Axes, trials: pd.DataFrame, transitions: pd.DataFrame, seconds: float, label: str | None
) -> None:
    """The first on those axes has its cells. A second takes them away, since they would cover each other."""
    earlier = sum(line.get_gid() == _CURVE for line in axes.lines)
    first = trials.iloc[0]
    setting = ", ".join([signal_label(first["signal"]), f"N = {first['N']:,}", f"B = {first['B']}", *conditions(first)])
    if earlier:
        for artist in axes.get_children():
            if artist.get_gid() == _CELLS:
                artist.remove()
    else:
        draw_diagonal(axes)
        draw_cells(axes, trials).set_gid(_CELLS)
        key = axes.inset_axes((0.72, 0.3, 0.24, 0.025), gid=_CELLS)
        key.imshow([np.linspace(0, 1, 32)], SUCCESS_COLOURS, aspect="auto", extent=(0, 1, 0, 1))
        key.set(xticks=[0, 0.5, 1], yticks=[])
        key.set_title("observed success", size="small")
        axes.set(xlim=(0, 1), ylim=(0, 1.01), xlabel=SPARSITY_LABEL, ylabel="undersampling δ = n/N")
        axes.set_title(setting, loc="center", parse_math=False)
    name = label or method_label(first["method"]) + ("" if setting == axes.get_title() else f" ({setting})")
    color, marker = LOOKS[earlier % len(LOOKS)]
    draw_estimates(axes, transitions, color, marker)
    legend_entry(axes, f"{name}: {duration(seconds)} a trial", color=color, marker=marker, ms=3, lw=1, gid=_CURVE)
    legend(axes, fontsize="small")
