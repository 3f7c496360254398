"""One panel of the paper: the observed trials, the fitted estimates, theory, and a magnified strip."""

import string
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import NDArray

from steinsense.data.signals import built_in_signal
from steinsense.experiments.published import published_curve
from steinsense.experiments.tables import PANEL_COLUMNS, distinct, experiment_of, has_the_papers_conditions

from .labels import SPARSITY_LABEL, describe, experiment_label
from .marks import (
    AUTHORS_LABEL,
    AUTHORS_STYLE,
    draw_estimates,
    draw_prediction,
    draw_theory,
    explain_estimates,
    explain_marks,
    legend,
    tried_sparsities,
)
from .observed import Baseline, are_many, draw_cells, draw_marks
from .style import AXES_LEFT, GREEN, GREY, PALE_SUCCESS_COLOURS, PANEL_WIDTH, SUCCESS_COLOURS, Page

PANEL_SIZE = (PANEL_WIDTH, 7.0)
HOW_TO_READ = "Marks and cells are observed, and the LD50s and the pooled curve are fitted. The strip magnifies them."

_SIDE = 3.4  # of the main axes, in inches
_TOP = 0.8
_STRIP_REACH = 0.06  # the same in every panel, so that any two can be compared
_RECORD_STYLE: dict[str, Any] = {"color": "#7A4300", "lw": 1.0, "ls": (0, (4, 1.5))}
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
    backdrop: pd.DataFrame | None = None  # the record's trials of the same experiment
    recorded: pd.DataFrame | None = None  # for a reduced panel, the record's transitions at the full size

    @property
    def title(self) -> str:
        return self.label or experiment_label(self.trials.iloc[0])

    @cached_property
    def has_cells(self) -> bool:
        return are_many(self.trials)

    @cached_property
    def has_backdrop(self) -> bool:
        """Only a heat map can lie behind, and only marks can lie in front of it."""
        return self.backdrop is not None and are_many(self.backdrop) and not self.has_cells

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
    """The key and the legend stand outside the axes, where they can cover nothing."""
    about = describe(panel.trials, panel.scale, panel.wanted_N, panel.size_inferred).strip()
    if words := panel.departure():
        about += f"\nthe curve lies {words}"
    if panel.backdrop is not None and panel.has_backdrop:
        about += f"\nmarks and fits: this run; pale cells: the record's {len(distinct(panel.backdrop)):,} trials"
    page.heading(cell, f"({letter}) {panel.title}" if letter else panel.title, about)

    signal = built_in_signal(panel.trials["signal"].iloc[0])
    last_sparsity = max(signal.max_sparsity if signal else 1.0, panel.trials["sparsity"].max())
    right = min(last_sparsity + 0.05, 1.0)
    main = page.axes(cell, top=_TOP, height=_SIDE, width=_SIDE)
    _draw_main(main, panel, right)
    _draw_strip(page.axes(cell, top=_TOP + _SIDE + 0.15, height=1.35, width=_SIDE), panel, right)
    legend(main, "upper left", bbox_to_anchor=(-0.14, -1.9 / _SIDE), ncols=2, fontsize=7, labelspacing=0.3)
    if panel.has_backdrop or panel.has_cells:
        _draw_colour_key(page, cell, panel.has_backdrop)


def _draw_trials(axes: Axes, panel: PanelData, baseline: Baseline | None = None) -> None:
    if panel.backdrop is not None and panel.has_backdrop:
        draw_cells(axes, panel.backdrop, baseline, colours=PALE_SUCCESS_COLOURS)
    if panel.has_cells:
        draw_cells(axes, panel.trials, baseline)
    else:
        draw_marks(axes, panel.trials, baseline or np.zeros_like)


def _draw_main(axes: Axes, panel: PanelData, right: float) -> None:
    experiment = experiment_of(panel.trials.iloc[0])
    _draw_trials(axes, panel)
    explain_estimates(axes)
    explain_marks(axes, draw_estimates(axes, panel.transitions, "black"))
    _draw_references(axes, panel, np.zeros_like)
    draw_theory(axes, experiment.B, experiment.algorithm.risk if experiment.has_the_papers_conditions else None)
    if not experiment.algorithm.risk and panel.transitions["delta_theory"].notna().any():
        draw_prediction(axes, panel.transitions)

    top = min(1.0, max(right * 1.4, panel.trials["delta"].max() + 0.03))
    unknowns = "NB" if experiment.algorithm.is_array_sensing else "N"
    axes.set(xlim=(0, right), ylim=(0, top * 1.008), ylabel=f"undersampling δ = n/{unknowns}")
    axes.tick_params(labelbottom=False)


def _draw_colour_key(page: Page, cell: int, is_of_the_record: bool) -> None:
    left = AXES_LEFT + _SIDE + 0.12
    top = _TOP + _SIDE / 4
    height = _SIDE / 2
    key = page.axes(cell, left=left, top=top, width=0.09, height=height)
    colours = PALE_SUCCESS_COLOURS if is_of_the_record else SUCCESS_COLOURS
    key.imshow(np.linspace(1, 0, 32)[:, None], colours, aspect="auto", interpolation="none")
    key.set_axis_off()
    for share, words in ((0, "0"), (0.5, "½"), (1, "1")):
        page.text(cell, left + 0.13, top + (1 - share) * height, words, size=7, va="center")
    words = "share that succeeded in the record" if is_of_the_record else "share that succeeded"
    page.text(cell, left + 0.27, top + height / 2, words, size=7, va="center", rotation=90)


def _draw_references(axes: Axes, panel: PanelData, baseline: Baseline) -> None:
    published = published_curve(*panel.trials.iloc[0][PANEL_COLUMNS])
    if published is not None and has_the_papers_conditions(panel.trials):
        x = published["sparsity"].to_numpy()
        theirs = published["delta_published"].to_numpy()
        axes.plot(x, theirs - baseline(x), zorder=2.8, label=AUTHORS_LABEL, **AUTHORS_STYLE)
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

    _draw_trials(axes, panel, baseline)
    axes.axhline(0, color=GREEN if risk else GREY, lw=1, zorder=2)
    draw_estimates(axes, found, "black", baseline=baseline)
    _draw_references(axes, panel, baseline)
    axes.set(xlim=(0, right), ylim=(-_STRIP_REACH, _STRIP_REACH), yticks=[-0.04, -0.02, 0, 0.02, 0.04])
    axes.set(xlabel=SPARSITY_LABEL, ylabel="δ − theory" if risk else "δ − pooled curve")
    axes.yaxis.set_label_coords(-0.15, 0.5)
