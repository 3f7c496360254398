"""One panel of the paper: the observed share of successes, the fitted estimates, theory, and a magnified strip."""

import string
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import NDArray

from steinsense.data.signals import built_in_signal
from steinsense.experiments.tables import experiment_of

from .labels import SPARSITY_LABEL, describe, experiment_label
from .marks import (
    AUTHORS_STYLE,
    Baseline,
    draw_cells,
    draw_estimates,
    draw_theory,
    explain_estimates,
    explain_marks,
    legend,
    tried_sparsities,
)
from .style import AXES_LEFT, GREEN, GREY, PANEL_WIDTH, SUCCESS_COLOURS, Page

PANEL_SIZE = (PANEL_WIDTH, 6.6)
HOW_TO_READ = (
    "Observed: each cell's colour is the share of its trials that succeeded, and nothing was tried where there is no "
    "colour. Fitted: where half succeed. The points are the paper's estimate, from each sparsity alone. The black line "
    "is ours, pooled over the sparsities, with its 95% band. The strip magnifies them."
)

_STRIP_REACH = 0.06  # the same in every panel, so that any two can be compared
_STRIP_CELLS = 100
_RECORD_STYLE: dict[str, Any] = {"color": "#7A4300", "lw": 1.1, "ls": (0, (4, 1.5)), "marker": "x", "ms": 3}
_MATTERS = 0.01  # a difference from the record, beyond both bands, that is worth a warning


@dataclass(frozen=True, kw_only=True)
class PanelData:
    """All that a panel shows."""

    trials: pd.DataFrame
    transitions: pd.DataFrame
    scale: str = ""
    label: str = ""  # the user's name for it
    wanted_N: int | None = None  # the size that a run without any reduction would have
    size_inferred: bool = False
    published: pd.DataFrame | None = None  # the authors' curve at this size
    recorded: pd.DataFrame | None = None  # for a reduced panel, the record's transitions at the full size

    @property
    def title(self) -> str:
        return self.label or experiment_label(self.trials.iloc[0])

    def departure(self) -> str:
        """Where a reduced panel's curve clearly differs from the record's, in words."""
        if self.recorded is None:
            return ""
        both = self.transitions.merge(self.recorded, on="sparsity", suffixes=("", "_full"))
        both = both[both["curve"].notna() & both["curve_full"].notna()]
        are_apart = (both["curve_low"] > both["curve_high_full"]) | (both["curve_low_full"] > both["curve_high"])
        differences = (both["curve"] - both["curve_full"])[are_apart]
        if not (differences.abs() >= _MATTERS).any():
            return ""
        worst = differences.abs().idxmax()
        side = "above" if differences[worst] > 0 else "below"
        return f"{abs(differences[worst]):.2f} {side} the record's at sparsity {both['sparsity'][worst]:g}"


def figure_caption(panels: Sequence[PanelData], caption: str) -> str:
    """With a warning about reduced panels that differ from the record, and how to read the figure."""
    if not caption:
        return ""
    changes = []
    for letter, panel in zip(string.ascii_lowercase, panels, strict=False):
        if words := panel.departure():
            changes.append(f"({letter}) lies {words}" if len(panels) > 1 else f"the curve lies {words}")
    if changes:
        caption += f" At the reduced N, {'; '.join(changes)}."
    return f"{caption} {HOW_TO_READ}"


def draw_panel(page: Page, cell: int, panel: PanelData, letter: str = "") -> None:
    about = describe(panel.trials, panel.scale, panel.wanted_N, panel.size_inferred)
    if words := panel.departure():
        about += f"\nthe curve lies {words}"
    page.heading(cell, f"({letter}) {panel.title}" if letter else panel.title, about)

    signal = built_in_signal(panel.trials["signal"].iloc[0])
    last_sparsity = max(signal.max_sparsity if signal else 1.0, panel.trials["sparsity"].max())
    right = min(last_sparsity + 0.05, 1.0)
    _draw_main(page.axes(cell, top=0.82, height=3.45), panel, right)
    _draw_colour_key(page, cell)
    _draw_strip(page.axes(cell, top=4.42, height=1.7), panel, right)


def _draw_main(axes: Axes, panel: PanelData, right: float) -> None:
    experiment = experiment_of(panel.trials.iloc[0])
    transitions = panel.transitions
    draw_cells(axes, panel.trials)
    explain_estimates(axes)
    explain_marks(axes, draw_estimates(axes, transitions, "black"))
    _draw_references(axes, panel, np.zeros_like)
    draw_theory(axes, experiment.B, experiment.algorithm.risk if experiment.has_the_papers_conditions else None)

    top = min(1.0, max(right * 1.4, panel.trials["delta"].max() + 0.03))
    unknowns = "NB" if experiment.algorithm.is_array_sensing else "N"
    axes.set(xlim=(0, right), ylim=(0, top * 1.008), ylabel=f"undersampling δ = n/{unknowns}")
    axes.tick_params(labelbottom=False)
    is_under_the_diagonal = transitions["curve"].median() < transitions["sparsity"].median() - 0.1
    corner = "upper left" if is_under_the_diagonal else "lower right"
    legend(axes, corner, borderaxespad=0.1, fontsize=6.5, labelspacing=0.3, handlelength=1.6)


def _draw_colour_key(page: Page, cell: int) -> None:
    left = AXES_LEFT + 2.82
    width = 0.9
    key = page.axes(cell, left=left, top=2.66, width=width, height=0.08)
    key.imshow([np.linspace(0, 1, 32)], SUCCESS_COLOURS, aspect="auto", interpolation="none")
    key.set_axis_off()
    for share, words in ((0, "0"), (0.5, "½"), (1, "1")):
        page.text(cell, left + share * width, 2.77, words, size=7, ha="center")
    page.text(cell, left + width / 2, 2.52, "observed success", size=7, ha="center")


def _draw_references(axes: Axes, panel: PanelData, baseline: Baseline) -> None:
    if panel.published is not None:
        x = panel.published["sparsity"].to_numpy()
        theirs = panel.published["delta_published"].to_numpy()
        axes.plot(x, theirs - baseline(x), zorder=2.8, label="the authors' published curve", **AUTHORS_STYLE)
    if panel.recorded is not None:
        x = tried_sparsities(panel.recorded)
        label = f"the record's curve, N = {panel.recorded['N'].iloc[0]:,}"
        axes.plot(x, panel.recorded["curve"].to_numpy() - baseline(x), zorder=2.9, label=label, **_RECORD_STYLE)


def _draw_strip(axes: Axes, panel: PanelData, right: float) -> None:
    """Everything less theory. For a method that has none, everything less its own curve."""
    found = panel.transitions
    experiment = experiment_of(panel.trials.iloc[0])
    risk = experiment.algorithm.risk if found["delta_theory"].notna().all() else None

    def baseline(x: NDArray) -> NDArray:
        if risk:
            return risk.at(x, experiment.B)
        return np.interp(x, tried_sparsities(found), found["curve"].fillna(found["delta"]))

    draw_cells(axes, panel.trials, _STRIP_CELLS, baseline)
    axes.axhline(0, color=GREEN if risk else GREY, lw=1, zorder=2)
    draw_estimates(axes, found, "black", baseline=baseline)
    _draw_references(axes, panel, baseline)
    axes.set(xlim=(0, right), ylim=(-_STRIP_REACH, _STRIP_REACH), yticks=[-0.04, -0.02, 0, 0.02, 0.04])
    axes.set(xlabel=SPARSITY_LABEL, ylabel="δ − theory" if risk else "δ − pooled curve")
    axes.yaxis.set_label_coords(-0.135, 0.5)
